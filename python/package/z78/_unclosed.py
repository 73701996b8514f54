"""Sees to it that a writer which nobody closes still completes its file.

Finalizers alone do not. The garbage collector closes the objects of a cycle in any order, so a
writer may find its file closed. And at exit, some objects are never finalized at all.

Nor can an exit handler simply close the writers: another handler, such as logging's, may come later
and have more to write. So it completes their files, and leaves them open.
"""

from __future__ import annotations

import atexit
import contextlib
import io
import os
import threading
import weakref
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from z78._compressor import Compressor

# Each writer, oldest first, and what it writes to. Held here, that outlives the writer.
_targets: weakref.WeakKeyDictionary[io.IOBase, object] = weakref.WeakKeyDictionary()

_compressors: weakref.WeakSet[Compressor] = weakref.WeakSet()


def watch(writer: io.IOBase, target: object, compressor: Compressor | None = None) -> None:
    """Have `writer` closed before `target`, and its file complete at exit at the latest."""
    _targets[writer] = target
    if compressor is not None:
        _compressors.add(compressor)


def forget(writer: io.IOBase) -> None:
    _targets.pop(writer, None)


@atexit.register
def _complete_all() -> None:
    # A daemon thread may be halfway through a file, which must not then pass for a whole one.
    if threading.active_count() > 1:
        return
    for compressor in _compressors:
        compressor.is_exiting = True
    # The stack calls the newest first, which is the outermost layer, and goes on after an error.
    with contextlib.ExitStack() as stack:
        for writer in list(_targets):
            stack.callback(_flush_unless_closed, writer)


def _flush_unless_closed(writer: io.IOBase) -> None:
    # A text layer may also have been detached.
    with contextlib.suppress(ValueError):
        writer.flush()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_targets.clear)
