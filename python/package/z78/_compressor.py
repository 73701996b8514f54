"""Compression into the caller's file object."""

from __future__ import annotations

import errno
import io
import os
import threading
import warnings
from functools import partial
from typing import TYPE_CHECKING

from z78 import _native

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from z78._types import Writable

# Text is handed over in copies of this size, since another thread could change the caller's buffer
# while the GIL is released. It is under the smallest block, so Ctrl-C is heard after each block.
_PIECE_BYTES = 256 << 10


# A block of less text than this is far larger than it need be. So many of them are no accident.
_SMALL_BLOCK_BYTES = 32 << 10
_MANY_SMALL_BLOCKS = 50

_FLUSH_WARNING = (
    "each flush() ends a z78 block, and many small blocks make the file large: "
    'flush less often, and give pandas a file in mode "wt"'
)


class Compressor:
    """Writes a member, or one a block if `appending`.

    The `Z78File` around it keeps threads apart.
    """

    def __init__(
        self,
        file: Writable,
        level: int,
        threads: int,
        window: int | None,
        index: bool,
        recovery: int,
        appending: bool = False,
    ) -> None:
        self._file = file
        self._new_writer = partial(
            _native.Writer, level, threads, window, index, recovery, appending
        )
        self._writer = self._new_writer()
        # Whether the member has its end mark. More text then starts another.
        self._is_finished = False
        self._bytes_in_earlier_members = 0
        self._last_flush = 0
        self._small_blocks = 0
        # A forked child shares the file with this process, and must leave it alone.
        self._process = os.getpid()
        # Once Python exits, no `close` need ever come. So each flush then finishes the member.
        self.is_exiting = False
        self.last_thread = threading.get_ident()

    def tell(self) -> int:
        return self._bytes_in_earlier_members + self._writer.position

    def write(self, data: ReadableBuffer) -> int:
        if self._process != os.getpid():
            raise RuntimeError(_native.FORK_REFUSAL)
        self._require_no_loss()
        self.last_thread = threading.get_ident()
        if self._is_finished:
            self._start_member()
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
        if not self._may_write():
            return
        if self.is_exiting:
            self.finish()
        else:
            self._writer.flush(self._send)
            self._count_flush()

    def finish(self) -> None:
        """Write the rest and the end mark. After a loss there is none, so readers see a cut."""
        if self._may_write() and not self._is_finished:
            self._is_finished = True
            self._writer.finish(self._send)

    def _may_write(self) -> bool:
        return self._process == os.getpid() and not self._writer.has_lost_output

    def _start_member(self) -> None:
        self._bytes_in_earlier_members = self.tell()
        self._writer = self._new_writer()
        self._is_finished = False

    def _count_flush(self) -> None:
        block_bytes = self.tell() - self._last_flush
        self._last_flush = self.tell()
        if 0 < block_bytes < _SMALL_BLOCK_BYTES:
            self._small_blocks += 1
            if self._small_blocks == _MANY_SMALL_BLOCKS:
                # The caller of `Z78File.flush` is this many frames up.
                warnings.warn(_FLUSH_WARNING, RuntimeWarning, stacklevel=4)

    def _require_no_loss(self) -> None:
        if self._writer.has_lost_output:
            raise OSError("an earlier write failed, so this file cannot be completed")

    def _send(self, data: bytes) -> None:
        _write_all(self._file, data)
        # What stayed in the file's buffer would be written once more by each forked child.
        if hasattr(self._file, "flush"):
            self._file.flush()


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
