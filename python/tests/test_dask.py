"""Dask gives for `z78://` what it gives for the plain file."""

import io
import json
import random
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import dask.bag
import dask.config
import dask.dataframe as dd
import fsspec
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from fsspec.spec import AbstractBufferedFile

import z78
import z78.dask
from support import BLOCK, archives, run_python, text

# Dask warns if it takes a file for compressed, and so does not split it.
pytestmark = pytest.mark.filterwarnings("error:.*does not support breaking apart")


@pytest.fixture(scope="module")
def client() -> Iterator[Client]:
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


@cache
def table() -> bytes:
    """Over 8 MiB, so that even level 0 has blocks. The rows repeat, so that blocks copy."""
    generator = random.Random(1)
    names = text(5000).decode(errors="ignore").replace(",", "").replace('"', "").split()
    rows = (
        f"{number},{generator.choice(names)},{generator.random():.3f}\n" for number in range(90_000)
    )
    return ("number,name,share\n" + "".join(rows) * 6).encode()


@cache
def packed_tables() -> dict[str, bytes]:
    return archives(table())


def save(path: Path, data: bytes) -> tuple[str, str]:
    """Return the URLs of the plain file and of its archive."""
    path.write_bytes(data)
    Path(f"{path}.z78").write_bytes(z78.compress(data, 1))
    return str(path), f"z78://{path}.z78"


def assert_same(found: Any, expected: Any, scheduler: object = "threads") -> None:
    assert found.npartitions == expected.npartitions
    result = found.compute(scheduler=scheduler)
    if isinstance(result, pd.DataFrame):
        pd.testing.assert_frame_equal(result, expected.compute(scheduler="threads"))
    else:
        assert result == expected.compute(scheduler="threads")


@pytest.mark.parametrize("kind", list(archives(b"any")))
def test_every_kind_of_archive_is_split(tmp_path: Path, kind: str) -> None:
    plain, url = save(tmp_path / "table.csv", b"")
    Path(plain).write_bytes(table())
    Path(f"{plain}.z78").write_bytes(packed_tables()[kind])
    frame = dd.read_csv(url, blocksize="2MB")
    assert frame.npartitions > 2
    assert_same(frame, dd.read_csv(plain, blocksize="2MB"))


@pytest.mark.parametrize("scheduler", ["threads", "processes", "cluster"])
def test_each_reader_on_each_scheduler(tmp_path: Path, scheduler: Any, client: Client) -> None:
    scheduler = client if scheduler == "cluster" else scheduler
    rows = table()[: table().index(b"\n", 3 * BLOCK) + 1]
    events = "".join(json.dumps({"n": n, "word": f"w{n % 7}"}) + "\n" for n in range(50_000))
    readers: list[tuple[Any, bytes, dict[str, Any]]] = [
        (dd.read_csv, rows, {"index_col": False}),
        (dask.bag.read_text, rows, {}),
        (dd.read_json, events.encode(), {"lines": True}),
    ]
    with dask.config.set(num_workers=2):
        for number, (read, data, options) in enumerate(readers):
            files = save(tmp_path / f"{number}.txt", data)
            plain, packed = (read(file, blocksize=400_000, **options) for file in files)
            assert plain.npartitions > 2
            assert_same(packed, plain, scheduler)


@pytest.mark.parametrize("blocksize", [None, 50])
def test_a_glob_and_a_list_give_their_files_in_order(tmp_path: Path, blocksize: int | None) -> None:
    texts = {"a.csv": b"25/02/2020\n", "b.csv": b"03/04/2020\n"}
    files = [save(tmp_path / name, b"day\n" + row * 20) for name, row in texts.items()]
    options: Any = {"blocksize": blocksize, "parse_dates": ["day"], "dayfirst": True}
    expected = dd.read_csv(tmp_path / "*.csv", **options)
    for urlpath in (f"z78://{tmp_path}/*.csv.z78", [url for _, url in files]):
        assert_same(dd.read_csv(urlpath, **options), expected)
    assert_same(z78.dask.read_csv(tmp_path / "*.z78", **options), expected)


def test_our_readers_take_any_name_and_give_it_back(tmp_path: Path) -> None:
    paths = [tmp_path / "a.z78", tmp_path / "b.bin"]
    for path in paths:
        path.write_bytes(z78.compress("n\ncafé\n".encode()))
    frame = z78.dask.read_csv(f"file://{tmp_path}/*", include_path_column=True)
    assert list(frame.compute()["path"]) == [path.as_posix() for path in paths]
    bag: Any = z78.dask.read_text(paths, include_path=True)
    assert bag.compute(scheduler="threads")[-1] == ("café\n", paths[1].as_posix())


def test_dask_writes_archives(tmp_path: Path) -> None:
    frame = dd.from_pandas(pd.DataFrame({"n": range(10)}), npartitions=2)
    frame.to_csv(f"z78://{tmp_path}/new/part-*.csv.z78", index=False)
    assert z78.decompress((tmp_path / "new/part-1.csv.z78").read_bytes()) == b"n\n5\n6\n7\n8\n9\n"

    lines = dask.bag.from_sequence(["one", "two"], npartitions=1)
    lines.to_textfiles(f"z78://{tmp_path}/*.txt.z78", scheduler="threads")
    assert z78.decompress((tmp_path / "0.txt.z78").read_bytes()) == b"one\ntwo"


def test_no_import_is_needed(tmp_path: Path) -> None:
    _, url = save(tmp_path / "n.csv", b"n\n" + b"1\n" * 500)
    script = """
        import sys, dask.dataframe as dd
        frame = dd.read_csv(sys.argv[1], blocksize=100)
        print(frame.npartitions, frame["n"].sum().compute())
    """
    assert run_python(script, url) == "10 500"


class RemoteFile(AbstractBufferedFile):  # type: ignore[misc]
    def _fetch_range(self, start: int, end: int) -> bytes:
        data = packed_tables()["index"][start:end]
        Remote.fetched.append(len(data))
        return data


class Remote(fsspec.AbstractFileSystem):  # type: ignore[misc]
    """Has one file, with the cache that remote ones have, and notes the size of each fetch."""

    protocol = "remote"
    fetched: ClassVar[list[int]] = []

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        return {"name": path, "size": len(packed_tables()["index"]), "type": "file"}

    def ls(self, _: str, detail: bool = True) -> list[dict[str, Any]]:
        return [self.info("table.z78")]

    def _open(self, path: str, mode: str = "rb", **options: Any) -> RemoteFile:
        return RemoteFile(self, path, mode, **options)


fsspec.register_implementation("remote", Remote, clobber=True)


def test_a_worker_fetches_only_headers_and_its_own_blocks() -> None:
    size = len(packed_tables()["index"])
    Remote.fetched.clear()
    bag = dask.bag.read_text("z78::remote://table.z78", blocksize=4 * BLOCK)
    assert sum(Remote.fetched) < size / 100

    last_lines = bag.to_delayed()[-1].compute(scheduler="synchronous")
    assert table().decode().endswith("".join(last_lines))
    assert sum(Remote.fetched) < 2 * size / bag.npartitions


@pytest.mark.parametrize(
    "place",
    ["memory://", "blockcache::remote://", "simplecache::remote://", "filecache::memory://"],
)
def test_other_file_systems_on_threads(tmp_path: Path, place: str) -> None:
    fsspec.filesystem("memory").pipe("table.z78", packed_tables()["index"])
    cache_options = (
        {place.split("::")[0]: {"cache_storage": str(tmp_path)}} if "::" in place else {}
    )
    expected = pd.read_csv(io.BytesIO(table()))
    for read, prefix in ((dd.read_csv, "z78::"), (z78.dask.read_csv, "")):
        frame = read(f"{prefix}{place}table.z78", blocksize=BLOCK, storage_options=cache_options)
        found = frame.compute(scheduler="threads", num_workers=8).reset_index(drop=True)
        pd.testing.assert_frame_equal(found, expected, check_dtype=False)
