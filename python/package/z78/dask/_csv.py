"""A data frame from CSV files."""

from __future__ import annotations

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import dask.dataframe
import pandas as pd

from z78._file import Z78File
from z78._parts import DEFAULT_SPLIT_BYTES
from z78.dask import _columns
from z78.dask._partitions import Locations, Partition, line_end_of, open_uncached, partitions

# Dask looks at ten rows. More cost next to nothing, and more often show a column's missing values.
_SAMPLE_ROWS = 1000

# Those of pandas that have no meaning for a frame in partitions.
_REFUSED_OPTIONS = ("chunksize", "index_col", "iterator", "nrows")

# Those that say where the header is and how a row is cut, and not what becomes of its cells.
_LAYOUT_OPTIONS = (
    "comment", "delimiter", "dialect", "doublequote", "encoding", "encoding_errors", "escapechar",
    "header", "index_col", "lineterminator", "names", "on_bad_lines", "quotechar", "quoting", "sep",
    "skip_blank_lines", "skipinitialspace", "skiprows",
)  # fmt: skip

_LONG_HEADER = "the header or the rows to skip go beyond the first partition: raise blocksize"
_ADVICE = (
    "If a column's type changes, give dtype= or assume_missing=True. "
    "Rows of uneven length, or with line ends in them, may need blocksize=None"
)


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

    sample = _read_start(parts[0], sample_rows, options)
    layout = {name: options[name] for name in _LAYOUT_OPTIONS if name in options}
    cells = _read_start(parts[0], len(sample), {**layout, "dtype": str})
    names = list(cells.columns)

    if assume_missing:
        sample = _columns.with_floats_for_integers(sample, options.get("dtype"))
    empty = _columns.without_rows(sample, options.get("dtype"))
    text_types = _columns.text_types(sample, names, options)
    if options.get("parse_dates") and options.get("date_format") is None:
        formats = _columns.date_formats(sample, cells, options.get("dayfirst", False))
        options["date_format"] = formats or None

    path_column = "path" if include_path_column is True else include_path_column or None
    if path_column in sample.columns:
        raise ValueError(f"the files already have a column {path_column!r}")

    paths = list(dict.fromkeys(part.path for part in parts))
    parser = _Parser(
        options, layout, names, empty, text_types, _has_row_numbers(sample), path_column, paths
    )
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
        if options.get(name) is not None and options[name] is not False:
            raise ValueError(f"{name} is not supported")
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


def _read_start(first: Partition, rows: int, options: Mapping[str, Any]) -> pd.DataFrame:
    # Neither a footer nor pyarrow's parser goes with `nrows`.
    start_options = {**options, "nrows": None if options.get("skipfooter") else rows}
    if options.get("engine") == "pyarrow":
        start_options["engine"] = "c"
    with open_uncached(first.file_system, first.path) as packed, Z78File(packed, threads=1) as file:
        return cast("pd.DataFrame", pd.read_csv(file, **start_options))


def _has_row_numbers(frame: pd.DataFrame) -> bool:
    """If the first row has more cells than there are names, pandas makes an index of the first."""
    return frame.index.equals(pd.RangeIndex(len(frame)))


@dataclass(frozen=True)
class _Parser:
    """Gives every partition the columns and types of the sample."""

    options: Mapping[str, Any]
    layout: Mapping[str, Any]
    # Those of all columns, also of the ones that are not used.
    names: list[Any]
    empty: pd.DataFrame
    text_types: Mapping[Any, Any]
    has_row_numbers: bool
    path_column: str | None
    paths: list[str]

    def parse(self, partition: Partition) -> pd.DataFrame:
        data = partition.read()
        options = dict(self.options)
        try:
            if partition.is_first:
                self._require_header(data, partition)
            else:
                options |= {"header": None, "names": self.names, "skiprows": None}
            frame = pd.read_csv(io.BytesIO(data), **options)
        except pd.errors.EmptyDataError:
            if partition.is_first and not partition.is_last:
                raise ValueError(_LONG_HEADER) from None
            return self.empty

        if len(frame) == 0:
            return self.empty
        if self.has_row_numbers and not _has_row_numbers(frame):
            raise ValueError("a partition starts with a row that has too many cells")
        if not all(_columns.is_text(frame[name]) for name in self.text_types):
            # "007" must stay text where a partition has only digits. Saying so from the start
            # would make pandas take twice as long.
            options["dtype"] = {**self.text_types, **(options.get("dtype") or {})}
            frame = pd.read_csv(io.BytesIO(data), **options)
        return _columns.with_types_of(self.empty, frame)

    def _require_header(self, data: bytes, partition: Partition) -> None:
        """Later partitions have no header, and rely on this one's being that of the first file."""
        if not partition.is_last and data.count(partition.line_end) < self._leading_lines():
            raise ValueError(_LONG_HEADER)
        start = pd.read_csv(io.BytesIO(data), nrows=1, **self.layout)
        if list(start.columns) != self.names:
            raise ValueError("it has other columns than the first file")
        # With names given, pandas does not say that it has found no header to replace.
        if not partition.is_last and self.layout.get("names") is not None and len(start) == 0:
            raise ValueError(_LONG_HEADER)

    def with_path(self, frame: pd.DataFrame, path: str) -> pd.DataFrame:
        if self.path_column is None:
            return frame
        column = pd.Series(path, index=frame.index, dtype=pd.CategoricalDtype(self.paths))
        return frame.assign(**{self.path_column: column})

    def _leading_lines(self) -> int:
        """Return how many lines at the start of a file may be no data."""
        skipped = self.options.get("skiprows")
        if skipped is not None and not isinstance(skipped, int):
            skipped = max(skipped, default=-1) + 1
        header = self.options.get("header")
        return (skipped or 0) + (header + 1 if isinstance(header, int) else 1)


def _read_partition(partition: Partition, parser: _Parser) -> pd.DataFrame:
    try:
        frame = parser.parse(partition)
    except ValueError as error:
        raise ValueError(f"{partition.path}: {error}. {_ADVICE}") from error
    return parser.with_path(frame, partition.path)
