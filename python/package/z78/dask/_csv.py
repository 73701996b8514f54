"""A data frame from CSV files."""

from __future__ import annotations

import bisect
import contextlib
import csv
import io
import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple, cast

import dask.dataframe
import pandas as pd

from z78._file import Z78File
from z78._parts import DEFAULT_SPLIT_BYTES
from z78.dask import _columns
from z78.dask._joined import joined
from z78.dask._partitions import Locations, Partition, line_end_of, open_uncached, partitions

# Dask looks at ten rows. More cost next to nothing, and more often show a column's missing values.
_SAMPLE_ROWS = 1000

# Those of pandas that have no meaning for a frame in partitions.
_REFUSED_OPTIONS = ("chunksize", "index_col", "iterator", "memory_map", "nrows")

# Those that say where the header is and how a row is cut, and not what becomes of its cells.
_LAYOUT_OPTIONS = (
    "comment", "delimiter", "dialect", "doublequote", "encoding", "encoding_errors", "escapechar",
    "header", "index_col", "lineterminator", "names", "on_bad_lines", "quotechar", "quoting", "sep",
    "skip_blank_lines", "skipinitialspace", "skiprows",
)  # fmt: skip

# pandas goes by this many rows for how long a row is, and whether rows have names.
_OPENING_ROWS = 2

# The search for those rows ends here, so that a file that cannot be parsed is not read whole.
_MAX_OPENING_BYTES = 1 << 26

_LONG_HEADER = "the header or the rows to skip go beyond the first partition: raise blocksize"
_ADVICE = (
    "If a column's type changes, give dtype=, date_format= or assume_missing=True. "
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
    if options.get("engine") == "python":
        layout["engine"] = "python"
    names = list(_read_start(parts[0], 1, layout).columns)

    if assume_missing:
        sample = _columns.with_floats_for_integers(sample, options.get("dtype"))
    empty = _columns.without_rows(sample, options.get("dtype"))
    text_types = _columns.text_types(sample, names, options)
    split_starts = [part for part in parts if part.is_first and not part.is_last]
    if split_starts and options.get("parse_dates"):
        cells = _read_cells(parts[0], len(sample), options)
        options["date_format"] = _columns.date_formats(sample, cells, options)

    path_column = "path" if include_path_column is True else include_path_column or None
    if path_column in sample.columns:
        raise ValueError(f"the files already have a column {path_column!r}")

    paths = list(dict.fromkeys(part.path for part in parts))
    openings = {start.path: _read_opening(start, options) for start in split_starts}
    booleans = _columns.boolean_names(sample)
    parser = _Parser(options, layout, names, empty, text_types, booleans, path_column, paths)
    meta = parser.with_path(parser.empty, paths[0])
    return dask.dataframe.from_map(
        _read_partition,
        parts,
        [None if part.is_first else openings[part.path] for part in parts],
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
    with _open(first) as file:
        return cast("pd.DataFrame", pd.read_csv(file, **start_options))


def _read_cells(first: Partition, rows: int, options: Mapping[str, Any]) -> pd.DataFrame:
    """Return the first rows as text, as pandas has them just before it parses dates."""
    text_options = {**options, "dtype": str, "parse_dates": None, "date_format": None}
    with warnings.catch_warnings():
        # It says that a converter wins over the type, which is what is wanted.
        warnings.simplefilter("ignore", pd.errors.ParserWarning)
        return _read_start(first, rows, text_options)


@contextlib.contextmanager
def _open(first: Partition) -> Iterator[Z78File]:
    with open_uncached(first.file_system, first.path) as packed, Z78File(packed, threads=1) as file:
        yield file


class _Opening(NamedTuple):
    """A file's header and first rows, behind which its later partitions are parsed."""

    data: bytes
    rows: int


def _read_opening(first: Partition, options: Mapping[str, Any]) -> _Opening:
    """Rows are counted with all `options`, since even `usecols` changes which lines are bad."""
    lines: list[bytes] = []
    wanted_rows = _opening_rows(options.get("skiprows"))

    def rows_in_first(count: int) -> int:
        start = b"".join(lines[:count])
        if _ends_escaped(start.removesuffix(first.line_end), options.get("escapechar")):
            return 0
        try:
            return len(pd.read_csv(io.BytesIO(start), **options))
        except (ValueError, csv.Error):
            # So far there may be only comments, or the last line may end within quotes.
            return 0

    with _open(first) as file:
        unread = _lines_of(file, first.line_end)
        step = _leading_lines(options) + _OPENING_ROWS
        while more := list(itertools.islice(unread, step)):
            lines += more
            rows = rows_in_first(len(lines))
            if rows >= wanted_rows:
                # End with a line that completes a row. One in open quotes may have been skipped.
                count = bisect.bisect_left(range(len(lines)), wanted_rows, key=rows_in_first)
                return _Opening(b"".join(lines[:count]), rows_in_first(count))
            if rows < _OPENING_ROWS and sum(map(len, lines)) > _MAX_OPENING_BYTES:
                raise ValueError(f"{first.path}: no rows at its start can be parsed. {_ADVICE}")
            step *= 2

    # This is all of the file. It has fewer rows, or pandas now says what is wrong with it.
    data = b"".join(lines)
    with _naming_errors(first):
        return _Opening(data, len(pd.read_csv(io.BytesIO(data), **options)))


def _opening_rows(skiprows: int | Iterable[int] | None) -> int:
    """An opening must go beyond the last row to skip, or every partition would lose a row."""
    if not isinstance(skiprows, Iterable):
        return _OPENING_ROWS
    skipped = _listed_rows(skiprows)
    kept_before_last = max(skipped, default=-1) + 1 - len(skipped)
    return max(_OPENING_ROWS, kept_before_last + 1)


def _listed_rows(skiprows: Iterable[int]) -> set[int]:
    """pandas ignores negative numbers."""
    return {row for row in skiprows if row >= 0}


def _ends_escaped(data: bytes, escape: str | None) -> bool:
    """Two escape characters stand for one that escapes nothing."""
    if not escape:
        return False
    escapes = len(data) - len(data.rstrip(escape.encode()))
    return escapes % 2 == 1


def _lines_of(file: Z78File, line_end: bytes) -> Iterator[bytes]:
    """Yield each line with its `line_end`, which is added to a last one that lacks it."""
    rest = b""
    while piece := file.read(max(len(rest), io.DEFAULT_BUFFER_SIZE)):
        *lines, rest = (rest + piece).split(line_end)
        yield from (line + line_end for line in lines)
    if rest:
        yield rest + line_end


def _leading_lines(layout: Mapping[str, Any]) -> int:
    """Return how many lines at the start of a file may be no data."""
    skipped = layout.get("skiprows")
    if isinstance(skipped, Iterable):
        skipped = max(_listed_rows(skipped), default=-1) + 1
    header = layout.get("header")
    return int(skipped or 0) + (int(header) + 1 if isinstance(header, Integral) else 1)


@dataclass(frozen=True)
class _Parser:
    """Gives every partition the columns and types of the sample."""

    options: Mapping[str, Any]
    layout: Mapping[str, Any]
    # Those of all columns, also of the ones that are not used.
    names: list[Any]
    empty: pd.DataFrame
    text_types: Mapping[Any, Any]
    booleans: list[Any]
    path_column: str | None
    paths: list[str]

    def parse(self, partition: Partition, opening: _Opening | None) -> pd.DataFrame:
        """A file's first partition needs no `opening`."""
        data = partition.read()
        try:
            if opening is None:
                self._require_header(data, partition)
                frame = self._parse(data)
            else:
                frame = _without_first(opening.rows, self._parse(opening.data, data))
        except pd.errors.EmptyDataError:
            if not partition.is_last:
                raise ValueError(_LONG_HEADER) from None
            return self.empty
        _columns.require_booleans(frame, self.booleans)
        return _columns.with_types_of(self.empty, frame) if len(frame) > 0 else self.empty

    def _parse(self, *pieces: bytes) -> pd.DataFrame:
        frame: pd.DataFrame = pd.read_csv(joined(pieces), **self.options)
        thousands = self.options.get("thousands")
        if all(_columns.was_read_as_text(frame[name], thousands) for name in self.text_types):
            return frame
        # "007" must stay text where a partition has only digits. Saying so from the start would
        # make pandas take three times as long.
        types = {**self.text_types, **(self.options.get("dtype") or {})}
        options = {**self.options, "dtype": types}
        return cast("pd.DataFrame", pd.read_csv(joined(pieces), **options))

    def _require_header(self, data: bytes, partition: Partition) -> None:
        """Later partitions have no header, and rely on this one's being that of the first file."""
        if not partition.is_last and data.count(partition.line_end) < _leading_lines(self.layout):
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


def _without_first(rows: int, frame: pd.DataFrame) -> pd.DataFrame:
    rest = frame.iloc[rows:]
    has_row_names = not frame.index.equals(pd.RangeIndex(len(frame)))
    return rest if has_row_names else rest.reset_index(drop=True)


def _read_partition(
    partition: Partition, opening: _Opening | None, parser: _Parser
) -> pd.DataFrame:
    with _naming_errors(partition):
        frame = parser.parse(partition, opening)
    return parser.with_path(frame, partition.path)


@contextlib.contextmanager
def _naming_errors(partition: Partition) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{partition.path}: {error}. {_ADVICE}") from error
