"""Sees to it that a writer which nobody closes still completes its file.

Finalizers alone do not. The garbage collector closes the objects of a cycle in any order, so a
writer may find its file closed. And at exit they may run when the builtins are already gone.
"""

import atexit
import contextlib
import gc
import io
import os
import threading
import weakref
from collections.abc import Callable

# Each writer, oldest first, and what it writes to. Held here, that outlives the writer.
_targets: weakref.WeakKeyDictionary[io.IOBase, object] = weakref.WeakKeyDictionary()


def watch(writer: io.IOBase, target: object) -> None:
    """Have `writer` closed before `target`, and at exit at the latest."""
    _targets[writer] = target


def forget(writer: io.IOBase) -> None:
    _targets.pop(writer, None)


@atexit.register
def _close_all() -> None:
    # A daemon thread may be halfway through a file, which must not then pass for a whole one.
    if threading.active_count() > 1 or not _targets:
        return
    # The stack calls the newest first, and goes on after an error.
    with contextlib.ExitStack() as stack:
        for writer in list(_targets):
            stack.callback(_unless_detached, writer.close)
        for layer in _outer_layers():
            stack.callback(_unless_detached, layer.flush)


def _unless_detached(step: Callable[[], None]) -> None:
    with contextlib.suppress(ValueError):
        step()


def _outer_layers() -> list[io.IOBase]:
    """Return the buffers and text layers around the writers, which hold the last of the text."""
    # Unlike `isinstance`, this runs no code of the objects' own.
    kinds = (io.TextIOWrapper, io.BufferedWriter)
    layers = [found for found in gc.get_objects() if issubclass(type(found), kinds)]
    writers = {id(writer) for writer in _targets}
    return [layer for layer in layers if id(_innermost_stream(layer)) in writers]


def _innermost_stream(layer: object) -> object:
    if isinstance(layer, io.TextIOWrapper):
        return _innermost_stream(layer.buffer)
    return _innermost_stream(layer.raw) if isinstance(layer, io.BufferedWriter) else layer


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_targets.clear)
