"""A bag of lines."""

from __future__ import annotations

import codecs
import io
from collections.abc import Mapping
from typing import TYPE_CHECKING

import dask.bag
from dask.delayed import delayed

from z78._parts import DEFAULT_SPLIT_BYTES
from z78.dask._partitions import Locations, Partition, line_end_of, partitions

if TYPE_CHECKING:
    from dask.delayed import Delayed

# The values that `open` takes as its `newline`.
_NEWLINES = (None, "", "\n", "\r", "\r\n")


def read_text(
    urlpath: Locations,
    blocksize: int | str | None = DEFAULT_SPLIT_BYTES,
    *,
    encoding: str = "utf-8",
    errors: str = "strict",
    linedelimiter: str | None = None,
    collection: bool = True,
    storage_options: Mapping[str, object] | None = None,
    include_path: bool = False,
) -> dask.bag.Bag | list[Delayed]:
    """As `dask.bag.read_text`, with a partition for about each `blocksize` bytes of the original.

    With `blocksize=None`, each file is one partition.
    """
    line_end = line_end_of(linedelimiter or "\n", encoding, blocksize)
    read = delayed(_read_lines, pure=True)
    parts = [
        # Dask would take a dataclass apart, to look for tasks in it.
        read(
            delayed(partition, name=partition.token, traverse=False),
            encoding,
            errors,
            linedelimiter,
            include_path,
        )
        for partition in partitions(urlpath, blocksize, line_end, storage_options)
    ]
    return dask.bag.from_delayed(parts) if collection else parts


def _read_lines(
    partition: Partition, encoding: str, errors: str, delimiter: str | None, include_path: bool
) -> list[str] | list[tuple[str, str]]:
    data = io.BytesIO(partition.read())
    if not partition.is_first and codecs.lookup(encoding).name == "utf-8-sig":
        # Only at the start of a file is U+FEFF a byte-order mark.
        encoding = "utf-8"
    if delimiter in _NEWLINES:
        lines = io.TextIOWrapper(data, encoding, errors, delimiter).readlines()
    else:
        *whole, rest = data.getvalue().decode(encoding, errors).split(delimiter)
        lines = [f"{line}{delimiter}" for line in whole] + ([rest] if rest else [])
    return [(line, partition.path) for line in lines] if include_path else lines
