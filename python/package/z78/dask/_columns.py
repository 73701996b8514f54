"""Gives the columns of every partition the types of a sample, if that changes no value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

import pandas as pd
from dask.dataframe.utils import clear_known_categories
from pandas.tseries.api import guess_datetime_format

# NumPy's letters for integers with and without a sign, and floats; and for times.
_NUMBER_KINDS = "iuf"
_FLOAT_KIND = "f"
_TIME_KIND = "M"

# From this length on, an integer may not fit in 63 bits.
_HUGE_INTEGER_DIGITS = 19


def with_floats_for_integers(sample: pd.DataFrame, given_types: object) -> pd.DataFrame:
    if given_types is not None and not isinstance(given_types, Mapping):
        return sample
    integers = [name for name, kind in sample.dtypes.items() if pd.api.types.is_integer_dtype(kind)]
    return sample.astype({name: float for name in integers if name not in (given_types or {})})


def without_rows(sample: pd.DataFrame, given_types: object) -> pd.DataFrame:
    """The categories that a sample happens to have are not those of the file."""

    def has_given_categories(name: str) -> bool:
        given = given_types.get(name) if isinstance(given_types, Mapping) else given_types
        return getattr(given, "categories", None) is not None

    categorical = sample.select_dtypes("category").columns
    unknown = [name for name in categorical if not has_given_categories(name)]
    empty = sample.iloc[:0]
    return cast("pd.DataFrame", clear_known_categories(empty, cols=unknown)) if unknown else empty


def text_types(
    sample: pd.DataFrame, names: list[Any], options: Mapping[str, Any]
) -> dict[Any, Any]:
    """Return the types of the columns that pandas, left to itself, has taken for text."""
    given = options.get("dtype")
    if options.get("engine") == "pyarrow" or not (given is None or isinstance(given, Mapping)):
        return {}
    # pandas takes a column's name or its position.
    keys = [*(given or {}), *(options.get("converters") or {})]
    settled = keys + [name for position, name in enumerate(names) if position in keys]
    texts = [name for name in sample.columns if name not in settled and _is_text(sample[name])]
    return {name: sample[name].dtype for name in texts}


def _is_text(column: pd.Series[Any]) -> bool:
    return pd.api.types.infer_dtype(column) == "string"


def was_read_as_text(column: pd.Series[Any], thousands: str | None) -> bool:
    """pandas also gives text, but marks no value as missing, if it has met a huge integer."""
    if not _is_text(column):
        return False
    long_cells = column[column.str.len() >= _HUGE_INTEGER_DIGITS]
    if thousands:
        long_cells = long_cells.str.replace(thousands, "", regex=False)
    return not long_cells.str.strip(" \t+-").str.isdigit().any()


def boolean_names(sample: pd.DataFrame) -> list[Any]:
    return [name for name in sample.columns if pd.api.types.infer_dtype(sample[name]) == "boolean"]


def require_booleans(frame: pd.DataFrame, names: list[Any]) -> None:
    """With missing values they are held as objects, so their type alone would let text in."""
    for name in names:
        values = frame[name].dropna()
        if len(values) > 0 and pd.api.types.infer_dtype(values) != "boolean":
            raise ValueError(f"the column {name!r} has booleans only in its first rows")


def date_formats(sample: pd.DataFrame, cells: pd.DataFrame, options: Mapping[str, Any]) -> object:
    """pandas goes by a column's first date. In another partition, it might swap day and month."""
    given = options.get("date_format")
    if isinstance(given, str):
        return given

    def format_of(name: str) -> str:
        dates = cells[name][sample[name].notna().to_numpy()]
        if len(dates) == 0:
            # This one has no second reading, and any other is then an error.
            return "ISO8601"
        return guess_datetime_format(str(dates.iloc[0]), options.get("dayfirst", False)) or "mixed"

    times = [name for name in sample.columns if sample[name].dtype.kind == _TIME_KIND]
    return {**{name: format_of(name) for name in times}, **(given or {})}


def with_types_of(empty: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    for name, wanted in empty.dtypes.items():
        column = frame[name]
        if column.dtype == wanted or isinstance(wanted, pd.CategoricalDtype):
            continue
        kinds = {column.dtype.kind, wanted.kind}
        is_alike = kinds <= set(_NUMBER_KINDS) or kinds == {_TIME_KIND}
        # pandas holds booleans with missing values as objects. A float may have lost digits.
        fits_objects = pd.api.types.is_object_dtype(wanted) and column.dtype.kind != _FLOAT_KIND
        if is_alike or fits_objects or column.isna().all():
            converted = column.astype(wanted)
            if ((converted == column) | (converted.isna() & column.isna())).all():
                frame[name] = converted
                continue
        raise ValueError(f"the column {name!r} has {column.dtype}, and in its first rows {wanted}")
    return frame
