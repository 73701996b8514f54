"""The Rust library's readers and writer. No object may be used by two threads at once.

`threads` is the most that work on blocks; 0 means one for each core.
"""

from collections.abc import Callable
from io import BytesIO
from typing import TypeAlias, final

from z78._source import Source

__version__: str
MAX_LEVEL: int
MAX_THREADS: int
DEFAULT_WINDOW: int
MAX_WINDOW: int
FORK_REFUSAL: str

class Z78Error(OSError):
    """The data is damaged, not z78, or from a newer z78."""

def zeros_on_huge_pages(size: int) -> bytes:
    """Return `bytes(size)`, which is to get huge pages when it is touched, if there are any."""

_SplitFields: TypeAlias = tuple[int, int, int, tuple[int, int, int] | None]

def splits_of(source: Source, text_bytes: int) -> list[_SplitFields]:
    """Return the fields of each `Split`."""

def read_split(source: Source, split: _SplitFields, line_end: int) -> bytes: ...
def read_lines(source: Source, start: int, stop: int) -> bytes: ...
def last_lines(source: Source, count: int) -> bytes: ...

@final
class Reader:
    """Extracts from start to end, and decodes ahead on other threads."""

    def __new__(cls, source: Source | BytesIO, threads: int) -> Reader: ...
    @property
    def position(self) -> int:
        """The number of bytes that have been read or skipped."""

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes of one block, or none at the end."""

    def skip(self, count: int) -> bool:
        """Move past `count` bytes if the current block has them, and say whether it has."""

@final
class SeekReader:
    """Extracts any part. The compressed data starts where `source` stands."""

    def __new__(cls, source: Source, threads: int) -> SeekReader: ...
    def read_at(self, position: int, size: int, ahead: int) -> bytes:
        """Return up to `size` bytes of one block, or none at or past the end.

        Other threads start on the blocks after it, up to `ahead` bytes from `position`.
        """

    def size(self) -> int:
        """Return the size of the original, from the headers of all blocks."""

@final
class Writer:
    """Compresses one text. Each method calls `send` with the output, if there is any yet."""

    def __new__(
        cls,
        level: int,
        threads: int,
        window: int | None,
        index: bool,
        recovery: int,
        appending: bool,
    ) -> Writer: ...
    @property
    def position(self) -> int:
        """The number of bytes that have been taken in."""

    @property
    def has_lost_output(self) -> bool:
        """Whether a `send` has raised an exception."""

    def write(self, text: bytes, send: Callable[[bytes], None]) -> None: ...
    def flush(self, send: Callable[[bytes], None]) -> None: ...
    def finish(self, send: Callable[[bytes], None]) -> None: ...
