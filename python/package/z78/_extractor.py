"""The original as a raw stream, over whichever native reader suits what is asked."""

from __future__ import annotations

import contextlib
import io
import sys
from typing import TYPE_CHECKING

from z78 import _native
from z78._source import Source

if TYPE_CHECKING:
    from collections.abc import Callable

    from _typeshed import WriteableBuffer

    from z78._types import Readable

# Text is copied out of a block with the GIL held. This much is quick, and stays in the cache.
_PIECE_BYTES = 256 << 10

# The size of the largest block. Who has read this much since a seek will probably read on.
_LONG_RUN_BYTES = 8 << 20

# A text of this size is worth huge pages: on small ones, faults add a fifth to a whole read.
_LONG_TEXT_BYTES = 1 << 20

# The address space that such a text starts with. Only the part that it fills takes memory.
_LONG_TEXT_ROOM = 64 << 20


class Extractor(io.RawIOBase):
    """Streams until the first seek out of the current block, and has random access from then on.

    It reads nothing until it is used. The `BufferedReader` around it keeps threads apart, except
    in `tell`.
    """

    def __init__(self, file: Readable, threads: int) -> None:
        self._source = Source(file)
        self._threads = threads
        self._reader: _native.Reader | None = None
        self._seek_reader: _native.SeekReader | None = None
        self._is_streaming = True
        # A `_reader` keeps the position itself. This is then where its last read began.
        self._position = 0
        self._last_seek = 0
        self._longest_read = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._source.seekable()

    def tell(self) -> int:
        # The reader cannot be asked while another thread is inside it.
        with contextlib.suppress(RuntimeError):
            if reader := self._reader:
                return reader.position
        return self._position

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        with memoryview(buffer) as room:
            piece = self._read_piece(len(room))
            room[: len(piece)] = piece
        return len(piece)

    def readall(self) -> bytes:
        return read_all(lambda _: self._read_piece(sys.maxsize))

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        """Move to a position, or to the nearer end if that is outside the original."""
        if whence == io.SEEK_SET:
            position = self._reach(max(offset, 0))
        elif whence == io.SEEK_CUR:
            position = self._reach(max(self.tell() + offset, 0))
        elif whence == io.SEEK_END:
            size = self._open_seek_reader().size()
            position = max(size + min(offset, 0), 0)
        else:
            raise ValueError(f"invalid whence: {whence}")

        self._position = position
        self._last_seek = position
        self._longest_read = 0
        return position

    def close(self) -> None:
        self._reader = None
        self._seek_reader = None
        super().close()

    def _read_piece(self, wanted: int) -> bytes:
        size = min(wanted, _PIECE_BYTES)
        if self._is_streaming:
            reader = self._open_reader()
            self._position = reader.position
            return reader.read(size)
        # A read that is long in itself says how far to work ahead.
        self._longest_read = max(self._longest_read, wanted)
        is_reading_on = self._longest_read < _LONG_RUN_BYTES <= self._position - self._last_seek
        ahead = sys.maxsize if is_reading_on else wanted
        piece = self._open_seek_reader().read_at(self._position, size, ahead)
        self._position += len(piece)
        return piece

    def _reach(self, target: int) -> int:
        """Get ready to read at `target`. Return that, or the size of the original if it is less."""
        distance = target - self.tell()
        if distance == 0:
            return target
        if distance > 0 and self._reader is not None and self._reader.skip(distance):
            return target

        seek_reader = self._open_seek_reader()
        # To ask for the size first would read every header, and fail on a cut far beyond `target`.
        if target == 0 or seek_reader.read_at(target, 1, ahead=0):
            return target
        return seek_reader.size()

    def _open_reader(self) -> _native.Reader:
        if self._reader is None:
            self._source.replay_head()
            self._reader = _native.Reader(self._source, self._threads)
            self._source.forget_head()
        return self._reader

    def _open_seek_reader(self) -> _native.SeekReader:
        if self._seek_reader is None:
            self._position = self.tell()
            self._is_streaming = False
            self._reader = None
            self._source.rewind()
            self._seek_reader = _native.SeekReader(self._source, self._threads)
        return self._seek_reader


def read_all(read: Callable[[int], bytes]) -> bytes:
    """Return all the pieces that `read` gives."""
    # A `BytesIO` grows in place and gives its buffer away, where a join would copy it all. It
    # writes into its initial bytes if nothing else refers to them.
    text = io.BytesIO()
    while piece := read(_PIECE_BYTES):
        if text.tell() < _LONG_TEXT_BYTES <= text.tell() + len(piece):
            start, text = text, io.BytesIO(_native.zeros_on_huge_pages(_LONG_TEXT_ROOM))
            text.write(start.getvalue())
        text.write(piece)
    text.truncate()
    return text.getvalue()
