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
    if threading.active_count() > 1:
        return
    # The stack closes the newest first, and goes on after an error.
    with contextlib.ExitStack() as stack:
        for writer in list(_targets):
            stack.callback(_close, writer)


def _close(writer: io.IOBase) -> None:
    # The caller may have put a layer of its own on top, which still holds the last of the text.
    for layer in gc.get_referrers(writer):
        if _stream_under(layer) is writer:
            _close(layer)
    # A text layer may have been detached.
    with contextlib.suppress(ValueError):
        writer.close()


def _stream_under(layer: object) -> object:
    if isinstance(layer, io.TextIOWrapper):
        return layer.buffer
    return layer.raw if isinstance(layer, io.BufferedWriter) else None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_targets.clear)
