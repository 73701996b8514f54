"""The text file object."""

from __future__ import annotations

import codecs
import io
import sys

from z78 import _unclosed
from z78._file import Z78File

_BYTE_ORDER = "le" if sys.byteorder == "little" else "be"

# The encodings that start with a byte-order mark, and each without it. Python's text layer cannot
# tell where a stream that does not seek starts, and so would omit the mark or repeat it.
_WITHOUT_MARK = {
    "utf-8-sig": "utf-8",
    "utf-16": f"utf-16-{_BYTE_ORDER}",
    "utf-32": f"utf-32-{_BYTE_ORDER}",
}


class TextFile(io.TextIOWrapper):
    """The text layer around a `Z78File`.

    Libraries such as polars take a plain `TextIOWrapper` for an ordinary file, and use its
    descriptor. They leave a subclass alone.
    """

    def __init__(
        self, binary: Z78File, encoding: str, errors: str | None, newline: str | None
    ) -> None:
        unmarked = _unmarked(encoding) if binary.writable() else None
        super().__init__(binary, unmarked or encoding, errors, newline)
        if unmarked is not None and binary._starts_file:
            binary.write("".encode(encoding))
        if binary.writable():
            _unclosed.close_before(self, binary)


def _unmarked(encoding: str) -> str | None:
    # This is the text layer's name for the default, and no codec's.
    if encoding == "locale":
        return None
    return _WITHOUT_MARK.get(codecs.lookup(encoding).name)
