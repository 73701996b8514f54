"""The binary file object."""

from __future__ import annotations

import contextlib
import io
import os
import threading
from typing import TYPE_CHECKING, NoReturn, cast

from z78 import _unclosed
from z78._compressor import Compressor
from z78._extractor import Extractor
from z78._options import (
    DEFAULT_LEVEL,
    require_level,
    require_recovery,
    require_threads,
    require_window,
)

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

    from z78._types import File

_MODES = ("", "r", "rb", "w", "wb", "a", "ab", "x", "xb")

# Large enough that refilling costs little beside splitting lines, and small enough to `peek` at.
_BUFFER_BYTES = 64 << 10


class Z78File(io.BufferedIOBase):
    """A binary file that compresses what is written, or extracts what is read.

    `file` is a path, or a binary file object, which is left open. `mode` is "r", "w", "a" or "x",
    with or without "b". `level` goes from 1, the fastest, to 9, the smallest; 0 is the classic
    pair format. At most `threads` work on blocks; 0 means one for each core. `long` says
    whether blocks copy from earlier ones, or how many bytes back; by default levels from 6 up do.
    `index` makes searches and ranges of lines quick. `recovery` adds data with which
    `z78 --repair` mends that percentage of the file; True is 2.

    Threads may share one file: each `read`, `readline` or `write` happens as a whole.
    It has no `fileno`, since the bytes of its descriptor are not the text.
    """

    # Not a property, since the text layer looks at it for every line. It is true until `__init__`
    # succeeds, so that nothing is closed that was never opened.
    closed: bool = True

    def __init__(
        self,
        file: File,
        mode: str = "r",
        *,
        level: int = DEFAULT_LEVEL,
        threads: int = 0,
        long: bool | int | None = None,
        index: bool = False,
        recovery: bool | int = False,
    ) -> None:
        self._lock = threading.RLock()
        if mode not in _MODES:
            raise ValueError(f"invalid mode: {mode!r}")
        level = require_level(level)
        threads = require_threads(threads)
        window = require_window(long, level)
        percent = require_recovery(recovery)

        action = mode[:1] or "r"
        self._file = open_if_path(file, action)
        self._owns_file = self._file is not file
        self._name: str | bytes | int | None = getattr(self._file, "name", None)
        self._append_offset = _position_of(self._file) if action == "a" else 0
        self._reader: io.BufferedReader[Extractor] | None = None
        self._compressor: Compressor | None = None
        if action == "r":
            self._reader = io.BufferedReader(Extractor(self._file, threads), _BUFFER_BYTES)
        else:
            self._compressor = Compressor(
                self._file, level, threads, window, bool(index), percent, appending=action == "a"
            )
            _unclosed.close_before(self, self._file)
            _unclosed.complete_at_exit(self, self._compressor)
        self.closed = False

    @property
    def mode(self) -> str:
        """Either "rb" or "wb"."""
        return "wb" if self._reader is None else "rb"

    @property
    def name(self) -> str | bytes | int:
        """The name of the compressed file, if that has one."""
        if self._name is None:
            raise AttributeError("the file object has no name")
        return self._name

    def readable(self) -> bool:
        self._require_open()
        return self._reader is not None

    def writable(self) -> bool:
        self._require_open()
        return self._compressor is not None

    def seekable(self) -> bool:
        self._require_open()
        return self._reader is not None and self._reader.seekable()

    def read(self, size: int | None = -1) -> bytes:
        """Return `size` bytes, or fewer at the end. Without a size, return all that is left."""
        reader = self._reader or self._refuse("reading")
        return reader.read(size)

    def read1(self, size: int = -1) -> bytes:
        """Return up to `size` bytes, and wait for one block at most."""
        reader = self._reader or self._refuse("reading")
        return reader.read1(size)

    def readinto(self, buffer: WriteableBuffer) -> int:
        """Fill `buffer`, unless the end comes first. Return the number of bytes."""
        reader = self._reader or self._refuse("reading")
        return reader.readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        """Return the next line with its line end, but no more than `size` bytes."""
        reader = self._reader or self._refuse("reading")
        return reader.readline(size)

    def readlines(self, size: int = -1) -> list[bytes]:
        """Return the remaining lines, or stop once they hold `size` bytes."""
        reader = self._reader or self._refuse("reading")
        return reader.readlines(size)

    def __next__(self) -> bytes:
        reader = self._reader or self._refuse("reading")
        if line := reader.readline():
            return line
        raise StopIteration

    def peek(self, n: int = 0) -> bytes:
        """Return some of the next bytes without moving: at least one, except at the end."""
        reader = self._reader or self._refuse("reading")
        return reader.peek(n)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move within the original, with no decoding of the blocks between. Return the position.

        A position outside the original becomes the nearer end.
        """
        reader = self._reader or self._refuse("reading, so it cannot seek")
        # After a read that failed, the buffer has a stale position until it is asked for it.
        reader.tell()
        return reader.seek(offset, whence)

    def tell(self) -> int:
        """Return the position in the original. When appending, it counts from 0."""
        if self._reader is not None:
            self._require_open()
            return self._reader.tell()
        with self._lock:
            compressor = self._compressor or self._refuse("writing")
            return compressor.tell()

    def write(self, data: ReadableBuffer) -> int:
        """Compress all of `data`, and return its size in bytes. Output comes a block at a time."""
        with self._lock:
            compressor = self._compressor or self._refuse("writing")
            return compressor.write(data)

    def flush(self) -> None:
        """End the current block, so that all that was written can be read.

        Each block starts with an empty dictionary, so frequent flushes cost size.
        """
        with self._lock:
            self._require_open()
            if self._compressor is not None:
                self._compressor.flush()

    def close(self) -> None:
        """Complete the file, and close it if it was given as a path. Later calls do nothing."""
        with self._lock:
            if self.closed:
                return
            try:
                if self._reader is not None:
                    self._reader.close()
                if self._compressor is not None:
                    self._compressor.finish()
            finally:
                self.closed = True
                self._compressor = None
                _unclosed.forget(self)
                if self._owns_file:
                    self._file.close()
                else:
                    # It may refer to the text layer, which `_unclosed` would then keep for ever.
                    del self._file

    def __reduce__(self) -> NoReturn:
        raise TypeError("cannot pickle an open Z78File: send its path")

    def _require_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _refuse(self, purpose: str) -> NoReturn:
        self._require_open()
        raise io.UnsupportedOperation(f"the file is not open for {purpose}")


class FileUnderText(Z78File):
    """A file that may get a text layer, from `z78.open` or from fsspec.

    That writes a byte-order mark only if the file says that it can seek, and stands at 0.
    """

    def seekable(self) -> bool:
        return self.writable() or super().seekable()

    def tell(self) -> int:
        return self._append_offset + super().tell()

    @property
    def size(self) -> int:
        """The size of the text, as fsspec's own files have it."""
        position = self.tell()
        size = self.seek(0, io.SEEK_END)
        self.seek(position)
        return size


def open_if_path(file: File, action: str) -> io.FileIO:
    """Return a file object. The caller's own may lack the methods that it is never asked for."""
    if isinstance(file, str | bytes | os.PathLike):
        # With no buffer a block is one write, which others who append to the file cannot split.
        return io.FileIO(os.fspath(file), action)
    method = "read" if action == "r" else "write"
    if not hasattr(file, method):
        raise TypeError(f"file must be a path or have a {method}(), not {type(file).__name__}")
    return cast("io.FileIO", file)


def _position_of(file: io.FileIO) -> int:
    """A pipe cannot tell, and counts as new."""
    with contextlib.suppress(OSError, AttributeError):
        return file.tell()
    return 0
