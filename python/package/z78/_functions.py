"""The module's functions: `compress`, `decompress` and `open`."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, overload

from z78 import _native, _unclosed
from z78._compressor import Compressor
from z78._extractor import read_all
from z78._file import FileUnderText, Z78File
from z78._options import DEFAULT_LEVEL, require_level, require_recovery, require_window

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer
    from typing_extensions import Unpack

    from z78._types import BinaryMode, File, Options, TextMode


class _TextFile(io.TextIOWrapper):
    """polars would ask a plain `TextIOWrapper` for its descriptor. It leaves a subclass alone."""


def compress(
    data: ReadableBuffer,
    level: int = DEFAULT_LEVEL,
    *,
    long: bool | int | None = None,
    index: bool = False,
    recovery: bool | int = False,
) -> bytes:
    """Return `data` as a z78 file. `level` goes from 1, the fastest, to 9, the smallest."""
    level = require_level(level)
    window = require_window(long, level)
    packed = io.BytesIO()
    # Not a `Z78File`: after Ctrl-C, that would complete a file which nobody wants.
    compressor = Compressor(packed, level, 0, window, bool(index), require_recovery(recovery))
    compressor.write(data)
    compressor.finish()
    return packed.getvalue()


def decompress(data: ReadableBuffer) -> bytes:
    """Return the original of a z78 file, or of several that are concatenated, or of none."""
    if memoryview(data).nbytes == 0:
        return b""
    return read_all(_native.Reader(io.BytesIO(data), 0).read)


@overload
def open(
    file: File | None = ...,
    mode: BinaryMode = ...,
    compresslevel: int | None = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
    **options: Unpack[Options],
) -> Z78File: ...
@overload
def open(
    file: File | None = ...,
    mode: TextMode = ...,
    compresslevel: int | None = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    **options: Unpack[Options],
) -> io.TextIOWrapper: ...
@overload
def open(
    file: File | None = ...,
    mode: str = ...,
    compresslevel: int | None = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
    **options: Unpack[Options],
) -> Z78File | io.TextIOWrapper: ...
def open(
    file: File | None = None,
    mode: str = "rb",
    compresslevel: int | None = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    filename: File | None = None,
    level: int = DEFAULT_LEVEL,
    threads: int = 0,
    long: bool | int | None = None,
    index: bool = False,
    recovery: bool | int = False,
) -> Z78File | io.TextIOWrapper:
    """Open a z78 file, given as a path or as a binary file object.

    `mode` is "r", "w", "a" or "x". Alone or with "b", it gives a `Z78File`, which describes the
    options. With "t", it gives an `io.TextIOWrapper` around one, which takes `encoding`, `errors`
    and `newline`. `filename` and `compresslevel` are `bz2`'s names for `file` and `level`.
    """
    target = filename if file is None else file
    if target is None:
        raise TypeError("file must be a path or a file object")
    if file is not None and filename is not None:
        raise TypeError("open() takes one path, as file or as filename")
    if compresslevel is not None:
        if level not in (DEFAULT_LEVEL, compresslevel):
            raise TypeError("open() takes level or compresslevel, not both")
        level = compresslevel

    is_text = "t" in mode
    if is_text and "b" in mode:
        raise ValueError(f"invalid mode: {mode!r}")
    for name, value in (("encoding", encoding), ("errors", errors), ("newline", newline)):
        if value is not None and not is_text:
            raise ValueError(f"{name} needs a text mode, such as 'rt'")

    binary_mode = mode.replace("t", "", 1)
    binary = (FileUnderText if is_text else Z78File)(
        target, binary_mode, level=level, threads=threads, long=long, index=index, recovery=recovery
    )
    if not is_text:
        return binary
    try:
        text = _TextFile(binary, io.text_encoding(encoding), errors, newline)
    except BaseException:
        binary.close()
        raise
    if binary.writable():
        _unclosed.close_before(text, binary)
    return text
