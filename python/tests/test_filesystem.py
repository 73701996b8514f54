"""`z78://` under fsspec, pandas and DuckDB."""

import io
import tarfile
import zipfile
from pathlib import Path

import duckdb
import fsspec
import pandas as pd
import pytest

import z78
from support import LONG, PACKED_LONG, REPOSITORY, SHORT

READINGS = REPOSITORY / "testdata/texts/readings.csv"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_pandas_writes_appends_and_reads_as_a_plain_file(tmp_path: Path, encoding: str) -> None:
    table = pd.read_csv(READINGS)
    plain, url = tmp_path / "out.csv", f"z78://{tmp_path}/out.csv.z78"
    for path in (plain, url):
        table.to_csv(path, index=False, encoding=encoding)
        table.to_csv(path, index=False, encoding=encoding, mode="a", header=False)
    assert z78.decompress((tmp_path / "out.csv.z78").read_bytes()) == plain.read_bytes()
    assert pd.read_csv(url, encoding=encoding).equals(pd.read_csv(plain, encoding=encoding))


@pytest.mark.parametrize("prefix", ["", "z78://"])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig"])
def test_a_text_has_one_byte_order_mark(tmp_path: Path, prefix: str, encoding: str) -> None:
    path = tmp_path / "a.z78"
    for mode in ("wt", "at"):
        with fsspec.open(f"{prefix}{path}", mode, compression="infer", encoding=encoding) as file:
            file.write("café")
    assert z78.decompress(path.read_bytes()) == "cafécafé".encode(encoding)


def test_a_writer_that_would_like_to_seek_does_without(tmp_path: Path) -> None:
    with fsspec.open(f"z78://{tmp_path}/a.z78", "wb") as file, zipfile.ZipFile(file, "w") as packed:
        packed.writestr("short", SHORT)
    written = io.BytesIO(z78.decompress((tmp_path / "a.z78").read_bytes()))
    assert zipfile.ZipFile(written).read("short") == SHORT


def test_duckdb_queries_a_glob_again_and_again(tmp_path: Path) -> None:
    for name in "ab":
        (tmp_path / f"{name}.csv.z78").write_bytes(z78.compress(READINGS.read_bytes()))
    database = duckdb.connect()
    database.register_filesystem(fsspec.filesystem("z78"))
    expected = database.read_csv(str(READINGS)).fetchall()

    readings = database.read_csv(f"z78://{tmp_path}/*.csv.z78")
    assert readings.fetchall() == readings.limit(10**9).fetchall() == 2 * expected
    database.read_csv(str(READINGS)).write_csv(f"z78://{tmp_path}/out.z78")
    assert database.read_csv(z78.open(tmp_path / "out.z78")).fetchall() == expected


def test_sizes_and_ranges_are_those_of_the_text(tmp_path: Path) -> None:
    (tmp_path / "long.z78").write_bytes(PACKED_LONG)
    (tmp_path / "plain").write_bytes(SHORT)
    fs, path = fsspec.url_to_fs(f"z78://{tmp_path}/long.z78")
    assert fs.size(path) == len(LONG)
    assert fs.cat_file(path, 1_000_000, -5) == LONG[1_000_000:-5]
    assert fs.cat_file(path, -5) == LONG[-5:]
    sizes = {Path(entry["name"]).name: entry["size"] for entry in fs.ls(str(tmp_path))}
    assert sizes == {"long.z78": len(LONG), "plain": None}

    fs.mv(path, f"{tmp_path}/moved.z78")
    assert (tmp_path / "moved.z78").read_bytes() == PACKED_LONG
    with pytest.raises(FileNotFoundError):
        fs.open(path)
    with pytest.raises(z78.Z78Error, match="not a z78 file"):
        fs.cat_file(f"{tmp_path}/plain")


def test_storage_options_shape_the_archive_and_a_bad_one_costs_nothing(tmp_path: Path) -> None:
    path = tmp_path / "a.z78"
    fsspec.filesystem("z78", level=1, index=True).pipe(str(path), LONG)
    assert path.read_bytes() == z78.compress(LONG, 1, index=True)
    with pytest.raises(ValueError, match="level"):
        fsspec.filesystem("z78", level=10).open(str(path), "wb")
    assert z78.decompress(path.read_bytes()) == LONG


def test_a_relative_path_is_pinned_when_it_is_given(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    (tmp_path / "from" / "sub").mkdir(parents=True)
    (tmp_path / "from" / "sub" / "a.z78").write_bytes(z78.compress(SHORT))
    monkeypatch.chdir(tmp_path)
    fsspec.filesystem("z78").cp("from", "to", recursive=True)
    url = "z78://to/sub/a.z78"
    files = [fsspec.open(url), *fsspec.open_files([url]), fsspec.open(f"filecache::{url}")]
    monkeypatch.chdir(tmp_path / "from")
    for lazy in files:
        with lazy as file:
            assert file.read() == SHORT


def test_appending_leaves_what_is_no_archive_alone(tmp_path: Path) -> None:
    path = tmp_path / "plain.csv"
    path.write_bytes(SHORT)
    with pytest.raises(z78.Z78Error, match=r"plain\.csv: not a z78 file"):
        fsspec.open(f"z78://{path}", "ab").open()
    assert path.read_bytes() == SHORT


def test_text_that_is_appended_to_none_starts_with_a_byte_order_mark(tmp_path: Path) -> None:
    path = tmp_path / "empty.z78"
    path.write_bytes(z78.compress(b""))
    with fsspec.open(f"z78://{path}", "at", encoding="utf-16") as file:
        file.write("abc")
    assert z78.decompress(path.read_bytes()) == "abc".encode("utf-16")


def test_duckdb_reads_from_other_storage() -> None:
    fsspec.filesystem("memory").pipe("bucket/t.z78", z78.compress(b"a\n1\n2\n"))
    connection = duckdb.connect()
    connection.register_filesystem(fsspec.filesystem("z78", target_protocol="memory"))
    assert connection.sql("SELECT sum(a) FROM read_csv('z78://bucket/t.z78')").fetchall() == [(3,)]


def test_fsspec_looks_into_a_compressed_tar_file(tmp_path: Path) -> None:
    (tmp_path / "a.txt").write_bytes(SHORT)
    with z78.open(tmp_path / "a.tar.z78", "wb") as file, tarfile.open(None, "w|", file) as tar:
        tar.add(tmp_path / "a.txt", "a.txt")
    with fsspec.open(f"tar://a.txt::z78://{tmp_path}/a.tar.z78") as file:
        assert file.read() == SHORT
