"""Sees to it that a writer which nobody closes still completes its file.

Finalizers alone do not. The garbage collector closes the objects of a cycle in any order, so a
writer may find its file closed. And at exit they may run when the builtins are already gone.

Nor can an exit handler simply close the writers: another handler, such as logging's, may come later
and have more to write. So it completes their files, and leaves them open.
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


@atexit.register
def _complete_all() -> None:
    others = {thread.ident for thread in threading.enumerate()} - {threading.get_ident()}
    with contextlib.ExitStack() as stack:
        for writer, compressor in list(_compressors.items()):
            # A daemon thread may be halfway through a file, which must not pass for a whole one.
            if compressor.last_thread not in others:
                compressor.is_exiting = True
                # The stack goes on after an error.
                stack.callback(_flush_with_layers, writer)


def _flush_with_layers(stream: io.IOBase) -> None:
    """The caller's own buffers and text layers hold the last of the text."""
    for layer in gc.get_referrers(stream):
        if issubclass(type(layer), io.TextIOWrapper | io.BufferedWriter):
            _flush_with_layers(layer)
    # It may have been closed or detached.
    with contextlib.suppress(ValueError):
        stream.flush()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_targets.clear)
    os.register_at_fork(after_in_child=_compressors.clear)
