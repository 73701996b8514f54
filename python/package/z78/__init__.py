"""Read and write z78 files, as the bz2 module does for bzip2.

    with z78.open("log.z78", "rt", encoding="utf-8") as lines:
        for line in lines:
            ...

Damaged data raises `Z78Error`, which is an `OSError`. Data that ends early raises `EOFError`.
"""

from z78 import _fsspec
from z78._file import Z78File
from z78._functions import compress, decompress, open
from z78._native import Z78Error, __version__
from z78._parts import Split, last_lines, read_lines, read_split, splits

__all__ = [
    "Split",
    "Z78Error",
    "Z78File",
    "__version__",
    "compress",
    "decompress",
    "last_lines",
    "open",
    "read_lines",
    "read_split",
    "splits",
]

_fsspec.register()
