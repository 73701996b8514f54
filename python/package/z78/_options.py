"""Checks of the numeric options. They come before a file is opened, which may empty it."""

import operator

from z78._native import MAX_LEVEL, MAX_THREADS

# It suits most text.
DEFAULT_LEVEL = 5


def require_level(level: int) -> int:
    return _require_at_most(MAX_LEVEL, level, "level")


def require_threads(threads: int) -> int:
    return _require_at_most(MAX_THREADS, threads, "threads")


def _require_at_most(limit: int, value: int, name: str) -> int:
    number = operator.index(value)
    if not 0 <= number <= limit:
        raise ValueError(f"{name} must be from 0 to {limit}, not {number}")
    return number
