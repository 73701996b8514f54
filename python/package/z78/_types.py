"""What the arguments may be. Only type checkers import this."""

from os import PathLike
from typing import Literal, Protocol, TypeAlias, TypedDict


class Readable(Protocol):
    """A binary file object to read from. To seek, it also needs `seekable`, `seek` and `tell`."""

    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    """A binary file object to write to."""

    def write(self, data: bytes, /) -> object: ...


File: TypeAlias = str | bytes | PathLike[str] | PathLike[bytes] | Readable | Writable
BinaryMode: TypeAlias = Literal["", "r", "rb", "w", "wb", "a", "ab", "x", "xb"]
TextMode: TypeAlias = Literal["rt", "wt", "at", "xt"]


class Options(TypedDict, total=False):
    """The keywords of `open`."""

    filename: File | None
    level: int
    threads: int
    long: bool | int | None
    index: bool
    recovery: bool | int
