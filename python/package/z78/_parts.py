"""Reading some of a file's lines: a range, the last ones, or one worker's share."""

from __future__ import annotations

import contextlib
import io
import os
from typing import TYPE_CHECKING, NamedTuple

from z78 import _native
from z78._file import open_if_path
from z78._options import require_count
from z78._source import Source

if TYPE_CHECKING:
    from collections.abc import Iterator

    from z78._types import File

# As in Dask: it outweighs a task's overhead, and many fit in memory.
DEFAULT_SPLIT_BYTES = 64_000_000

# Past any line or offset.
_NO_END = 2**64 - 1


class Split(NamedTuple):
    """One worker's share of a file, for `read_split`. It can be pickled.

    Its fields are z78's own, and may differ in another release.
    """

    # The offsets of its blocks in the compressed file.
    start: int
    end: int
    # Where its reader starts, and the state of the frame there.
    entrance: int
    frame: tuple[int, int, int] | None


def splits(file: File, blocksize: int | None = DEFAULT_SPLIT_BYTES) -> list[Split]:
    """Cut a file into runs of whole blocks, each with about `blocksize` bytes of the original.

    There is always at least one. With `None` there is exactly one, and nothing is read.
    """
    if blocksize is None:
        return [Split(0, _NO_END, 0, None)]
    text_bytes = require_count(blocksize, "blocksize")
    with _source_of(file) as source:
        return [Split(*fields) for fields in _native.splits_of(source, text_bytes)]


def read_split(file: File, split: Split, *, line_end: bytes = b"\n") -> bytes:
    """Return the whole lines of a split, if it has any. All splits in turn give the original."""
    if len(line_end) != 1:
        raise ValueError(f"line_end must be one byte, not {line_end!r}")
    with _source_of(file) as source:
        return _native.read_split(source, split, line_end[0])


def read_lines(file: File, start: int = 0, stop: int | None = None) -> list[bytes]:
    """Return the lines that `readlines()[start:stop]` would. Neither number may be negative."""
    start = require_count(start, "start")
    stop = _NO_END if stop is None else require_count(stop, "stop")
    with _source_of(file) as source:
        return io.BytesIO(_native.read_lines(source, start, stop)).readlines()


def last_lines(file: File, count: int = 10) -> list[bytes]:
    """Return the last `count` lines, or all if there are fewer."""
    count = require_count(count, "count")
    with _source_of(file) as source:
        return io.BytesIO(_native.last_lines(source, count)).readlines()


@contextlib.contextmanager
def _source_of(file: File) -> Iterator[Source]:
    """Open a path, or borrow a file object and put its position back afterwards."""
    opened = open_if_path(file, "r")
    with contextlib.ExitStack() as stack:
        if opened is not file:
            stack.enter_context(opened)
        source = Source(opened)
        if not source.seekable():
            raise io.UnsupportedOperation("a part can be read only from a file that can seek")
        stack.callback(opened.seek, opened.tell(), os.SEEK_SET)
        source.forget_head()
        yield source
