"""The fsspec file system `z78://`, which shows each archive as its text."""

from __future__ import annotations

import io
import os
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import fsspec
from fsspec.implementations.cached import CachingFileSystem
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.local import LocalFileSystem

from z78._file import FileUnderText
from z78._native import Z78Error

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from _typeshed import WriteableBuffer

# ruff: noqa: ANN401

_PREFIX = "z78://"

# The options that go to `Z78File`.
_FILE_OPTIONS = ("level", "threads", "long", "index", "recovery")


def _of_target(name: str) -> Callable[..., Any]:
    """Return a method that is the same for a text as for its archive."""

    def method(self: Z78FileSystem, path: str, *arguments: Any, **options: Any) -> Any:
        return getattr(self.fs, name)(self._strip_protocol(path), *arguments, **options)

    return method


class Z78FileSystem(ChainedFileSystem):  # type: ignore[misc]
    """The archives are local files, or those of `fs`, or of what follows `z78::` in a URL.

    The other options are those of `Z78File`.
    """

    protocol = "z78"

    def __init__(
        self,
        fs: fsspec.AbstractFileSystem | None = None,
        target_protocol: str = "file",
        target_options: dict[str, Any] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        self.fs = fs or fsspec.filesystem(target_protocol, **(target_options or {}))
        self._file_options = {name: options[name] for name in _FILE_OPTIONS if name in options}
        # An instance knows its target, and so how that spells a path.
        self._strip_protocol = partial(_path_in, self.fs)  # type: ignore[method-assign]

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        """A URL names a local file. That is pinned at once, as a worker has its own directory."""
        name = os.fspath(path).removeprefix(_PREFIX)
        return _path_in(LocalFileSystem, name) if name not in ("", path) else _PathOfText(name)

    exists = _of_target("exists")
    isfile = _of_target("isfile")
    isdir = _of_target("isdir")
    created = _of_target("created")
    modified = _of_target("modified")
    ukey = _of_target("ukey")
    mkdir = _of_target("mkdir")
    makedirs = _of_target("makedirs")
    rmdir = _of_target("rmdir")
    rm = _of_target("rm")
    rm_file = _of_target("rm_file")

    @property
    def transaction(self) -> Any:
        return self.fs.transaction

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        self.fs.cp_file(self._strip_protocol(path1), self._strip_protocol(path2), **options)

    def info(self, path: str, **options: Any) -> dict[str, Any]:
        """The size is that of the text, which takes reading the headers of the archive's blocks."""
        details = dict(self.fs.info(self._strip_protocol(path), **options))
        if details["type"] != "directory":
            with _naming(path), self.open(path) as file:
                details["size"] = file.size
        return details

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        """A file that is no whole archive has no size."""
        entries = self.fs.ls(self._strip_protocol(path), detail=True, **options)
        if not detail:
            return [_PathOfText(entry["name"]) for entry in entries]
        return [self._listed(entry) for entry in entries]

    def _listed(self, entry: dict[str, Any]) -> dict[str, Any]:
        try:
            return self.info(entry["name"]) if entry["type"] == "file" else entry
        except (Z78Error, EOFError):
            return {**entry, "size": None}

    def glob(self, path: str, maxdepth: int | None = None, **options: Any) -> Any:
        has_details = options.pop("detail", False)
        paths = self._strip_protocol(self.fs.glob(self._strip_protocol(path), maxdepth, **options))
        return {path: self.info(path) for path in paths} if has_details else paths

    def _open(self, path: str, mode: str = "rb", **_: Any) -> FileUnderText:
        has_text = False
        if mode == "rb" and isinstance(self.fs, LocalFileSystem):
            archive: Any = io.FileIO(self.fs._strip_protocol(path))
        elif mode == "rb":
            archive = _Ranges(self.fs, path)
        elif mode in ("wb", "ab", "xb"):
            # A bad option must not cost the file that is there.
            FileUnderText(io.BytesIO(), mode, **self._file_options).close()
            has_text = mode == "ab" and self._has_text(path)
            archive = self.fs.open(path, mode)
        else:
            raise ValueError(f"invalid mode: {mode!r}")
        file = FileUnderText(archive, mode, **self._file_options)
        file._owns_file = True
        # The text layer asks only whether that is 0.
        file._append_offset = int(has_text)
        return file

    def _has_text(self, path: str) -> bool:
        """This fails for a file that is no archive, which appending would spoil."""
        if not self.fs.exists(path) or self.fs.size(path) == 0:
            return False
        with _naming(path), self.open(path) as file:
            return bool(file.read(1))


@contextmanager
def _naming(path: str) -> Iterator[None]:
    """Say which of many files is no whole archive."""
    try:
        yield
    except (Z78Error, EOFError) as error:
        raise type(error)(f"{path}: {error}") from None


def _path_in(target: Any, path: Any) -> Any:
    if isinstance(path, list):
        return [_path_in(target, each) for each in path]
    return _PathOfText(target._strip_protocol(os.fspath(path).removeprefix(_PREFIX)))


class _PathOfText(str):
    """A path whose `.z78` is no extension to `os.path.splitext`.

    That is how fsspec and Dask infer a compression. They would then refuse to split the text.
    """

    def rfind(self, part: str, *bounds: Any) -> int:
        is_hidden = part == os.extsep and self.lower().endswith(".z78")
        return -1 if is_hidden else super().rfind(part, *bounds)


class _Ranges(io.RawIOBase):
    """A file that fetches only what is read, where a remote one's cache would fetch far more.

    It also has a position of its own, where `memory://` shares one among all who open a file.
    """

    def __init__(self, fs: fsspec.AbstractFileSystem, path: str) -> None:
        self._fs = fs
        self._path = str(path)
        self._size = fs.size(self._path)
        self._position = 0
        # The base class opens the file for each range. A caching layer chooses the cache itself.
        is_base = type(fs).cat_file is fsspec.AbstractFileSystem.cat_file
        has_cache = isinstance(fs, CachingFileSystem)
        self._options = {"cache_type": "none"} if is_base and not has_cache else {}
        if self._size is None:
            raise OSError(f"{path}: its size is not known, so it cannot be read in parts")

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        with memoryview(buffer) as room:
            end = min(self._position + len(room), self._size)
            if end <= self._position:
                return 0
            data = self._fs.cat_file(self._path, start=self._position, end=end, **self._options)
            room[: len(data)] = data
        self._position += len(data)
        return len(data)
