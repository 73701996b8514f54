"""The module's functions: `compress`, `decompress` and `open`."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, overload

from z78 import _unclosed
from z78._compressor import Compressor
from z78._file import Z78File
from z78._options import DEFAULT_LEVEL, require_level, require_window

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from z78._types import BinaryMode, File, TextMode


def compress(
    data: ReadableBuffer, level: int = DEFAULT_LEVEL, *, long: bool | int | None = None
) -> bytes:
    """Return `data` as a z78 file. `level` goes from 1, the fastest, to 9, the smallest."""
    packed = io.BytesIO()
    # Not a `Z78File`: after Ctrl-C, that would complete a file which nobody wants.
    compressor = Compressor(packed, require_level(level), 0, require_window(long, level), False)
    compressor.write(data)
    compressor.finish()
    return packed.getvalue()


def decompress(data: ReadableBuffer) -> bytes:
    """Return the original of a z78 file, or of several that are concatenated, or of none."""
    if memoryview(data).nbytes == 0:
        return b""
    with Z78File(io.BytesIO(data)) as file:
        return file.read()


@overload
def open(
    file: File,
    mode: BinaryMode = "rb",
    *,
    level: int = ...,
    long: bool | int | None = ...,
    encoding: None = None,
    errors: None = None,
    newline: None = None,
) -> Z78File: ...
@overload
def open(
    file: File,
    mode: TextMode,
    *,
    level: int = ...,
    long: bool | int | None = ...,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...
@overload
def open(
    file: File,
    mode: str,
    *,
    level: int = ...,
    long: bool | int | None = ...,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> Z78File | io.TextIOWrapper: ...
def open(
    file: File,
    mode: str = "rb",
    *,
    level: int = DEFAULT_LEVEL,
    long: bool | int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> Z78File | io.TextIOWrapper:
    """Open a z78 file, given as a path or as a binary file object.

    `mode` is "r", "w", "a" or "x". Alone or with "b", it gives a `Z78File`. With "t", it gives an
    `io.TextIOWrapper` around one, which takes `encoding`, `errors` and `newline`.
    """
    if "t" not in mode:
        for name, value in (("encoding", encoding), ("errors", errors), ("newline", newline)):
            if value is not None:
                raise ValueError(f"{name} needs a text mode, such as 'rt'")
        return Z78File(file, mode, level=level, long=long)

    if "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")

    binary = Z78File(file, mode.replace("t", "", 1), level=level, long=long)
    try:
        text = io.TextIOWrapper(binary, io.text_encoding(encoding), errors, newline)
    except BaseException:
        binary.close()
        raise
    if binary.writable():
        _unclosed.watch(text, binary)
    return text
