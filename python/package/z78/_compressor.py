"""Compression of one member into the caller's file object."""

from __future__ import annotations

import errno
import io
from typing import TYPE_CHECKING

from z78 import _native

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from z78._types import Writable

# Text is handed over in copies of this size, since another thread could change the caller's buffer
# while the GIL is released. It is under the smallest block, so Ctrl-C is heard after each block.
_PIECE_BYTES = 256 << 10


class Compressor:
    """Writes one member. The `Z78File` around it keeps threads apart."""

    def __init__(
        self, file: Writable, level: int, threads: int, window: int | None, index: bool
    ) -> None:
        self._file = file
        self._writer = _native.Writer(level, threads, window, index)

    def tell(self) -> int:
        return self._writer.position

    def write(self, data: ReadableBuffer) -> int:
        self._require_no_loss()
        if type(data) is bytes and len(data) <= _PIECE_BYTES:
            self._writer.write(data, self._send)
            return len(data)

        with memoryview(data) as view, _as_flat_bytes(view) as text:
            for start in range(0, len(text), _PIECE_BYTES):
                piece = text[start : start + _PIECE_BYTES].tobytes()
                self._writer.write(piece, self._send)
            return len(text)

    def flush(self) -> None:
        # The text layer flushes as it closes, and a new error there would hide the first one.
        if self._writer.has_lost_output:
            return
        self._writer.flush(self._send)
        if hasattr(self._file, "flush"):
            self._file.flush()

    def finish(self) -> None:
        """Write the rest and the end mark. After a loss there is none, so readers see a cut."""
        if not self._writer.has_lost_output:
            self._writer.finish(self._send)

    def _require_no_loss(self) -> None:
        if self._writer.has_lost_output:
            raise OSError("an earlier write failed, so this file cannot be completed")

    def _send(self, data: bytes) -> None:
        _write_all(self._file, data)


def _as_flat_bytes(view: memoryview) -> memoryview:
    can_be_cast = view.c_contiguous and view.nbytes > 0
    return view.cast("B") if can_be_cast else memoryview(view.tobytes())


def _write_all(file: Writable, data: bytes) -> None:
    """Write until `file` has all of `data`: a raw file may take only a part."""
    done = 0
    while done < len(data):
        # After a short write the parts are small, so that copying them does not take long.
        part = data[done : done + io.DEFAULT_BUFFER_SIZE] if done else data
        count = file.write(part)
        if count is None and isinstance(file, io.RawIOBase):
            raise BlockingIOError(errno.EAGAIN, "the file object cannot take data now")
        if isinstance(count, bool) or not isinstance(count, int):
            # Many file objects take all, and return no count.
            count = len(part)
        if not 0 < count <= len(part):
            raise OSError(f"write() of {len(part)} bytes returned {count}")
        done += count
