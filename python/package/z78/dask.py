"""Dask's own readers, on z78 files. This needs the extra: `pip install "z78[dask]"`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import dask.bag
import dask.dataframe
import fsspec

from z78._parts import DEFAULT_SPLIT_BYTES

if TYPE_CHECKING:
    from dask.delayed import Delayed

_Location: TypeAlias = str | os.PathLike[str]
_Locations: TypeAlias = _Location | Sequence[_Location]

# Dask looks at ten rows. More cost next to nothing, and more often show a column's missing values.
_SAMPLE_ROWS = 1000


def read_csv(
    urlpath: _Locations,
    blocksize: int | str | None = DEFAULT_SPLIT_BYTES,
    *,
    sample_rows: int = _SAMPLE_ROWS,
    storage_options: Mapping[str, object] | None = None,
    **options: Any,  # noqa: ANN401
) -> dask.dataframe.DataFrame:
    """As `dask.dataframe.read_csv` on the files' texts."""
    urls, options["storage_options"] = _as_texts(urlpath, storage_options)
    return dask.dataframe.read_csv(urls, blocksize=blocksize, sample_rows=sample_rows, **options)


def read_text(
    urlpath: _Locations,
    blocksize: int | str | None = DEFAULT_SPLIT_BYTES,
    *,
    encoding: str = "utf-8",
    storage_options: Mapping[str, object] | None = None,
    **options: Any,  # noqa: ANN401
) -> dask.bag.Bag | list[Delayed]:
    """As `dask.bag.read_text` on the files' texts."""
    urls, options["storage_options"] = _as_texts(urlpath, storage_options)
    return dask.bag.read_text(urls, blocksize=blocksize, encoding=encoding, **options)


def _as_texts(
    urlpath: _Locations, storage_options: Mapping[str, object] | None
) -> tuple[list[str], dict[str, object]]:
    """Return the URLs and the storage options for the texts of these archives."""
    locations = [urlpath] if isinstance(urlpath, str | os.PathLike) else urlpath
    archives = [os.fspath(each).removeprefix("z78://").removeprefix("z78::") for each in locations]
    found = [fsspec.url_to_fs(archive, **(storage_options or {})) for archive in archives]
    if len({type(target) for target, _ in found}) != 1:
        raise ValueError("give at least one file, and all with the same protocol")
    return [path for _, path in found], {"protocol": "z78", "fs": found[0][0]}
