"""Checks of the options. They come before a file is opened, which may empty it."""

import operator
import sys

from z78._native import DEFAULT_WINDOW, MAX_LEVEL, MAX_THREADS, MAX_WINDOW

# It suits most text.
DEFAULT_LEVEL = 5
# As for the tool's --recovery.
_DEFAULT_RECOVERY_PERCENT = 2


def require_level(level: int) -> int:
    return _require_at_most(MAX_LEVEL, level, "level")


def require_threads(threads: int) -> int:
    return _require_at_most(MAX_THREADS, threads, "threads")


def require_window(long: bool | int | None, level: int) -> int | None:
    """Return the window's size in bytes: 0 for none, and None for that of the level."""
    if long is None:
        return None
    window = DEFAULT_WINDOW if long is True else _require_at_most(MAX_WINDOW, long, "long")
    if window > 0 and level == 0:
        raise ValueError("long needs a level from 1 up")
    return window


def require_recovery(recovery: bool | int) -> int:
    """Return the percentage of recovery data."""
    if recovery is True:
        return _DEFAULT_RECOVERY_PERCENT
    return _require_at_most(100, recovery, "recovery")


def require_count(count: int, name: str) -> int:
    return _require_at_most(sys.maxsize, count, name)


def _require_at_most(limit: int, value: int, name: str) -> int:
    number = operator.index(value)
    if not 0 <= number <= limit:
        raise ValueError(f"{name} must be from 0 to {limit}, not {number}")
    return number
