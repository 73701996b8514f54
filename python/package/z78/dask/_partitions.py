"""Finding the files that a path, glob or URL names, and their splits."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import IO, TypeAlias, cast

import fsspec
from dask.base import tokenize
from dask.utils import parse_bytes

from z78._parts import Split, read_split, splits

Location: TypeAlias = str | os.PathLike[str]
Locations: TypeAlias = Location | Sequence[Location]


@dataclass(frozen=True)
class Partition:
    """All that a worker needs to read its lines."""

    file_system: fsspec.AbstractFileSystem
    path: str
    split: Split
    line_end: bytes
    is_first: bool
    is_last: bool
    # It differs if the file has changed, so that Dask reuses no result from before.
    token: str

    def read(self) -> bytes:
        with open_uncached(self.file_system, self.path) as file:
            return read_split(file, self.split, line_end=self.line_end)

    def __dask_tokenize__(self) -> str:
        return self.token


def partitions(
    urlpath: Locations,
    blocksize: int | str | None,
    line_end: bytes,
    storage_options: Mapping[str, object] | None,
) -> list[Partition]:
    """Return those of each file in turn. There is at least one."""
    file_system, system_token, paths = fsspec.core.get_fs_token_paths(
        urlpath, mode="rb", storage_options=dict(storage_options or {})
    )
    if not paths:
        raise FileNotFoundError(f"{urlpath} names no files")
    text_bytes = None if blocksize is None else parse_bytes(blocksize)

    found = []
    for path in paths:
        with open_uncached(file_system, path) as file:
            file_splits = splits(file, text_bytes)
        version = file_system.ukey(path)
        for number, split in enumerate(file_splits):
            token = tokenize(system_token, path, version, tuple(split), line_end)
            is_last = number == len(file_splits) - 1
            found.append(Partition(file_system, path, split, line_end, number == 0, is_last, token))
    return found


def open_uncached(file_system: fsspec.AbstractFileSystem, path: str) -> IO[bytes]:
    """fsspec's default cache would fetch megabytes for each header of a few bytes."""
    return cast("IO[bytes]", file_system.open(path, "rb", cache_type="none"))


def line_end_of(delimiter: str, encoding: str, blocksize: int | str | None) -> bytes:
    """Return the byte after which a partition may end."""
    if blocksize is None:
        return b"\n"
    # Some encodings start with a byte-order mark.
    line_end = delimiter.encode(encoding).removeprefix("".encode(encoding))
    # In some encodings, a byte from here up can be the second half of a character.
    first_unsafe = b"0"
    if len(line_end) != 1 or line_end >= first_unsafe:
        raise ValueError(f"lines that end in {delimiter!r} in {encoding} need blocksize=None")
    return line_end
