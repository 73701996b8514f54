"""A data frame from CSV files."""

from __future__ import annotations

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import dask.dataframe
import pandas as pd
from dask.dataframe.utils import clear_known_categories

from z78._file import Z78File
from z78._parts import DEFAULT_SPLIT_BYTES
from z78.dask._partitions import Locations, Partition, line_end_of, open_uncached, partitions

# Dask looks at ten rows. More cost next to nothing, and more often show a column's missing values.
_SAMPLE_ROWS = 1000

# Those of pandas that have no meaning for a frame in partitions.
_REFUSED_OPTIONS = ("chunksize", "iterator", "nrows")

# Those that say where the header is and how a row is cut, and not what becomes of its cells.
_LAYOUT_OPTIONS = (
    "comment", "delimiter", "dialect", "doublequote", "encoding", "encoding_errors", "escapechar",
    "header", "index_col", "lineterminator", "names", "on_bad_lines", "quotechar", "quoting", "sep",
    "skip_blank_lines", "skipinitialspace", "skiprows",
)  # fmt: skip


def read_csv(
    urlpath: Locations,
    blocksize: int | str | None = DEFAULT_SPLIT_BYTES,
    *,
    sample_rows: int = _SAMPLE_ROWS,
    assume_missing: bool = False,
    storage_options: Mapping[str, object] | None = None,
    include_path_column: bool | str = False,
    **options: Any,  # noqa: ANN401
) -> dask.dataframe.DataFrame:
    """As `dask.dataframe.read_csv`, with a partition for about each `blocksize` bytes of CSV.

    `options` go to `pandas.read_csv`. The first `sample_rows` rows give the columns their types.
    A partition may end at a line end within quotes, so a file that has those needs
    `blocksize=None`, which makes each file one partition.
    """
    _require_supported(options, blocksize)
    encoding = options.get("encoding") or "utf-8"
    line_end = line_end_of(options.get("lineterminator") or "\n", encoding, blocksize)
    parts = partitions(urlpath, blocksize, line_end, storage_options)

    sample, names = _read_sample(parts[0], sample_rows, options)
    if assume_missing:
        sample = _with_floats_for_integers(sample, options.get("dtype"))
    path_column = "path" if include_path_column is True else include_path_column or None
    if path_column in sample.columns:
        raise ValueError(f"the files already have a column {path_column!r}")

    paths = list(dict.fromkeys(part.path for part in parts))
    parser = _Parser(options, names, _without_rows(sample, options), path_column, paths)
    meta = parser.with_path(parser.empty, paths[0])
    return dask.dataframe.from_map(
        _read_partition,
        parts,
        parser=parser,
        meta=meta,
        label="z78-read-csv",
        enforce_metadata=False,
    )


def _require_supported(options: Mapping[str, Any], blocksize: int | str | None) -> None:
    for name in _REFUSED_OPTIONS:
        if options.get(name):
            raise ValueError(f"{name} is not supported")
    if options.get("index_col") is not None and options["index_col"] is not False:
        raise ValueError("index_col is not supported: use set_index on the result")
    if isinstance(options.get("header"), list | tuple):
        raise ValueError("a header of several rows is not supported")
    if blocksize is None:
        return
    # Each of these needs to see all of a file, or its start in every partition.
    if options.get("skipfooter") or callable(options.get("skiprows")):
        raise ValueError("skipfooter, and a function for skiprows, need blocksize=None")
    # It cannot pick columns by names that it does not read from a header.
    if options.get("engine") == "pyarrow":
        raise ValueError('engine="pyarrow" needs blocksize=None')
    if options.get("sep", ",") is None and options.get("delimiter") is None:
        raise ValueError("sep=None needs blocksize=None")


def _read_sample(
    first: Partition, rows: int, options: Mapping[str, Any]
) -> tuple[pd.DataFrame, list[Any]]:
    """Return the first rows, and the names of all columns, also of those that are not used."""
    # Neither `skipfooter` nor this engine goes with `nrows`.
    sample_options = {**options, "skipfooter": 0, "nrows": rows}
    if options.get("engine") == "pyarrow":
        sample_options["engine"] = "c"
    layout = {name: options[name] for name in _LAYOUT_OPTIONS if name in options}

    with open_uncached(first.file_system, first.path) as packed, Z78File(packed, threads=1) as file:
        sample = pd.read_csv(file, **sample_options)
        file.seek(0)
        names = list(pd.read_csv(file, nrows=1, **layout).columns)
    return sample, names


def _with_floats_for_integers(sample: pd.DataFrame, given_types: object) -> pd.DataFrame:
    if given_types is not None and not isinstance(given_types, Mapping):
        return sample
    integers = [name for name, kind in sample.dtypes.items() if pd.api.types.is_integer_dtype(kind)]
    return sample.astype({name: float for name in integers if name not in (given_types or {})})


def _without_rows(sample: pd.DataFrame, options: Mapping[str, Any]) -> pd.DataFrame:
    """The categories that a sample happens to have are not those of the file."""
    given = options.get("dtype")
    unknown = [
        name
        for name in sample.select_dtypes("category")
        if getattr(given.get(name) if isinstance(given, Mapping) else given, "categories", None)
        is None
    ]
    empty = sample.iloc[:0]
    return cast("pd.DataFrame", clear_known_categories(empty, cols=unknown)) if unknown else empty


@dataclass(frozen=True)
class _Parser:
    """Gives every partition the columns and types of the sample."""

    options: Mapping[str, Any]
    names: list[Any]
    empty: pd.DataFrame
    path_column: str | None
    paths: list[str]

    def parse(self, partition: Partition) -> pd.DataFrame:
        data = partition.read()
        options = {**self.options, "dtype": self._types()}
        if not partition.is_first:
            options |= {"header": None, "names": self.names, "skiprows": None}
        elif not partition.is_last and data.count(partition.line_end) < self._leading_lines():
            raise ValueError("the rows to skip go beyond the first partition: raise blocksize")

        try:
            frame = pd.read_csv(io.BytesIO(data), **options)
        except pd.errors.EmptyDataError:
            if partition.is_first and not partition.is_last:
                raise
            return self.empty
        except ValueError as error:
            raise ValueError(
                f"{partition.path}: {error}. If a column's type differs from that of its first "
                "rows, give dtype= or assume_missing=True. "
                "A line end within quotes needs blocksize=None"
            ) from error

        if list(frame.columns) != list(self.empty.columns):
            raise ValueError(f"{partition.path} has other columns than the first file")
        return frame if len(frame) > 0 else self.empty

    def with_path(self, frame: pd.DataFrame, path: str) -> pd.DataFrame:
        if self.path_column is None:
            return frame
        column = pd.Series(path, index=frame.index, dtype=pd.CategoricalDtype(self.paths))
        return frame.assign(**{self.path_column: column})

    def _types(self) -> object:
        """Left to itself, pandas would read "007" as a number where a partition has only digits."""
        given = self.options.get("dtype")
        if given is not None and not isinstance(given, Mapping):
            return given
        converted = self.options.get("converters") or {}
        by_position = [
            self.names[key] for key in [*converted, *(given or {})] if self._is_position(key)
        ]
        inferred = {
            name: kind
            for name, kind in self.empty.dtypes.items()
            if name not in converted
            and name not in by_position
            and kind.kind != "M"
            and not pd.api.types.is_object_dtype(kind)
        }
        return {**inferred, **(given or {})}

    def _is_position(self, key: object) -> bool:
        return isinstance(key, int) and key not in self.names and key < len(self.names)

    def _leading_lines(self) -> int:
        """Return how many lines at the start of a file may be no data."""
        skipped = self.options.get("skiprows")
        if skipped is not None and not isinstance(skipped, int):
            skipped = max(skipped, default=-1) + 1
        header = self.options.get("header")
        return (skipped or 0) + (header + 1 if isinstance(header, int) else 1)


def _read_partition(partition: Partition, parser: _Parser) -> pd.DataFrame:
    return parser.with_path(parser.parse(partition), partition.path)
