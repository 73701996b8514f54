"""The caller's file object, as the native readers need it."""

from __future__ import annotations

import errno
import io
import os
from typing import TYPE_CHECKING, cast

from z78 import _native

if TYPE_CHECKING:
    from z78._types import Readable


class Source:
    """Compressed data, which starts where the file object stands at the first read."""

    def __init__(self, file: Readable) -> None:
        # Nothing but `read` is used until the caller asks about seeking.
        self._file = cast("io.BufferedIOBase", file)
        self._owner: int | None = None
        self._bytes_taken = 0
        self._start: int | None = None
        # All that was read while no reader had opened yet, and what is left to give again.
        self._head: bytearray | None = bytearray()
        self._replay = io.BytesIO()

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes, or none at the end."""
        if replayed := self._replay.read(size):
            return replayed
        data = self._read_file(size)
        self._bytes_taken += len(data)
        if self._head is not None:
            self._head += data
        return data

    def replay_head(self) -> None:
        """Give again what a reader took before it failed to open, so that no seek is needed."""
        self._replay = io.BytesIO(self._head or b"")

    def forget_head(self) -> None:
        """Stop keeping what is read."""
        self._head = None

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def seek(self, offset: int, whence: int) -> int:
        self._require_same_process()
        # The `seek` of some file objects returns nothing.
        self._file.seek(offset, whence)
        return self._file.tell()

    def rewind(self) -> None:
        """Seek to the start of the compressed data."""
        self._require_same_process()
        if self._start is None:
            self._start = self._file.tell() - self._bytes_taken
        self.forget_head()
        self._replay = io.BytesIO()
        self._file.seek(self._start, io.SEEK_SET)

    def _require_same_process(self) -> None:
        """Refuse a forked child, which shares the file's position with its parent."""
        self._owner = self._owner or os.getpid()
        if self._owner != os.getpid():
            raise RuntimeError(_native.FORK_REFUSAL)

    def _read_file(self, size: int) -> bytes:
        self._require_same_process()
        # On a buffered pipe, `read` would wait for more than the other side has flushed. A
        # subclass may have its own `read`, which must not be passed over.
        if type(self._file) is io.BufferedReader and (arrived := self._file.read1(size)):
            return arrived

        data: object = self._file.read(size)
        if data is None:
            raise BlockingIOError(errno.EAGAIN, "the file object has no data ready")
        if not isinstance(data, bytes | bytearray | memoryview):
            raise TypeError(f"read() returned {type(data).__name__}: a binary file is needed")
        return bytes(data)
