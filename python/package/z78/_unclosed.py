"""Sees to it that a writer which nobody closes still completes its file.

Finalizers alone do not. The garbage collector closes the objects of a cycle in any order, so a
writer may find its file closed. And at exit they may run when the builtins are already gone.

Nor can an exit handler simply close the writers: another handler, such as logging's, may come later
and have more to write. So it completes their files and leaves them open, and does so once more
after the last handler.
"""

from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import threading
import weakref
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from z78._compressor import Compressor

# Each writer, and what it writes to. Held here, that outlives the writer.
_targets: weakref.WeakKeyDictionary[io.IOBase, object] = weakref.WeakKeyDictionary()

# Each open `Z78File` that writes.
_compressors: weakref.WeakKeyDictionary[io.IOBase, Compressor] = weakref.WeakKeyDictionary()


def close_before(writer: io.IOBase, target: object) -> None:
    _targets[writer] = target


def complete_at_exit(writer: io.IOBase, compressor: Compressor) -> None:
    _compressors[writer] = compressor


def forget(writer: io.IOBase) -> None:
    _targets.pop(writer, None)
    _compressors.pop(writer, None)


class _ExitHandler:
    def __call__(self) -> None:
        _complete_all()

    def __del__(self) -> None:
        """`atexit` lets go of its handlers right after the last has run."""
        _complete_all()


def _complete_all() -> None:
    others = {thread.ident for thread in threading.enumerate()} - {threading.get_ident()}
    writers = []
    for writer, compressor in list(_compressors.items()):
        # A daemon thread may be halfway through a file, which must not pass for a whole one.
        if compressor.last_thread not in others:
            compressor.is_exiting = True
            writers.append(writer)

    # The stack flushes the outermost layers first, and goes on after an error.
    with contextlib.ExitStack() as stack:
        streams = writers
        # Layers may refer to themselves, or to each other.
        seen: set[int] = set()
        while streams:
            for stream in streams:
                stack.callback(_flush_if_open, stream)
                seen.add(id(stream))
            streams = [layer for layer in _layers_around(streams) if id(layer) not in seen]


def _layers_around(streams: list[io.IOBase]) -> list[io.IOBase]:
    """Return the buffers and text layers, ours and the caller's, that hold the last of the text."""
    identities = set(map(id, streams))
    # After `gc.freeze()` the collector knows of none, but ours are listed.
    ours = [layer for layer, target in list(_targets.items()) if id(target) in identities]
    kinds = (io.TextIOWrapper, io.BufferedWriter)
    layers = [it for it in [*ours, *gc.get_referrers(*streams)] if issubclass(type(it), kinds)]
    return list({id(layer): layer for layer in layers}.values())


def _flush_if_open(stream: io.IOBase) -> None:
    # It may have been closed or detached.
    with contextlib.suppress(ValueError):
        stream.flush()


def _disown_all() -> None:
    """In a forked child: drop the parent's pending text, and have the child's own fail at once."""
    for file in list(_compressors):
        # The thread that may have held the old one is not in the child.
        file._lock = threading.RLock()  # type: ignore[attr-defined]
    for writer in list(_targets):
        if isinstance(writer, io.TextIOWrapper):
            with contextlib.suppress(RuntimeError, ValueError):
                writer.flush()
            with contextlib.suppress(ValueError):
                writer.reconfigure(write_through=True)
    _targets.clear()
    _compressors.clear()


atexit.register(_ExitHandler())

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
