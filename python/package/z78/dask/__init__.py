"""Dask collections whose partitions share out the blocks of z78 files.

This needs the extra: `pip install "z78[dask]"`.
"""

from z78.dask._csv import read_csv
from z78.dask._text import read_text

__all__ = ["read_csv", "read_text"]
