"""Registers the compression z78 with fsspec, whichever of the two is imported first.

fsspec has no entry point for compressions, and importing it takes far longer than importing z78.
So if it is not loaded yet, an import hook waits for it.
"""

from __future__ import annotations

import atexit
import contextlib
import importlib
import io
import sys
from typing import TYPE_CHECKING, cast

from z78._file import FileUnderText, Z78File

if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.abc import Loader
    from importlib.machinery import ModuleSpec
    from types import ModuleType

# The module that holds fsspec's table of compressions. `import fsspec` loads it.
_TABLE_MODULE = "fsspec.compression"


def _open(file: io.FileIO, mode: str = "rb") -> Z78File:
    """A file of `z78://` is the text already, whatever its name."""
    if isinstance(file, FileUnderText):
        return file
    # fsspec's local files stand at their start even to append, and so would pass for new ones.
    if mode.startswith("a"):
        with contextlib.suppress(OSError, ValueError):
            file.seek(0, io.SEEK_END)
    return FileUnderText(file, mode)


def register() -> None:
    if _TABLE_MODULE in sys.modules:
        # This waits, should another thread still be loading it.
        _add_to(importlib.import_module(_TABLE_MODULE))
    else:
        finder = _Finder()
        sys.meta_path.insert(0, finder)
        atexit.register(_remove, finder)


def _remove(finder: _Finder) -> None:
    """A hook keeps modules alive at exit, which puts off finalizers until the builtins are gone."""
    with contextlib.suppress(ValueError):
        sys.meta_path.remove(finder)


def _add_to(table: ModuleType) -> None:
    table.register_compression("z78", _open, "z78", force=True)


class _Finder:
    """Has the other finders find the table's module, and wraps its loader. It finds no other."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != _TABLE_MODULE:
            return None
        # Those before this one have had their turn, or are hooks that are calling it.
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if not hasattr(finder, "find_spec"):
                continue
            spec = finder.find_spec(name, path, target)
            if spec is not None and spec.loader is not None:
                spec.loader = cast("Loader", _RegisteringLoader(spec.loader))
                return spec
        return None


class _RegisteringLoader:
    """Another loader, which also registers z78 in the module that it has run."""

    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _add_to(module)

    def __getattr__(self, name: str) -> object:
        return getattr(self._loader, name)
