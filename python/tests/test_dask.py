"""`z78.dask`, on a cluster of processes."""

import io
import random
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import dask.config
import fsspec
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from fsspec.spec import AbstractBufferedFile

import z78
import z78.dask
from support import BLOCK, archives, pieces, text

KINDS = list(archives(b"any"))


@pytest.fixture(scope="module", autouse=True)
def _cluster() -> Iterator[None]:
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster):
        yield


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


def in_small_members(path: Path, data: bytes, size: int = 40) -> Path:
    path.write_bytes(b"".join(z78.compress(piece) for piece in pieces(data, size)))
    return path


def in_two_partitions(path: Path, first: str, later: str) -> Path:
    path.write_bytes(z78.compress(first.encode()) + z78.compress(f"\n{later}\n".encode()))
    return path


def assert_same(frame: Any, expected: pd.DataFrame) -> None:
    found = frame.compute().reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_categorical=False)


@pytest.mark.parametrize("kind", KINDS)
def test_each_line_comes_once_and_in_order(tmp_path: Path, kind: str) -> None:
    path = tmp_path / "table.csv.z78"
    path.write_bytes(packed_tables()[kind])

    frame = z78.dask.read_csv(path, blocksize="2MB")
    assert frame.npartitions > 1
    assert_same(frame, pd.read_csv(io.BytesIO(table())))

    bag: Any = z78.dask.read_text(path, blocksize="2MB")
    assert bag.npartitions == frame.npartitions
    assert "".join(bag.map_partitions(lambda lines: ["".join(lines)]).compute()) == table().decode()


ROWS = "".join(
    f"{number};00{number};2026-01-{number + 1:02};{'ab'[number > 20]}\n" for number in range(28)
)
TITLED = "id;code;day;kind\n" + ROWS.replace("000", "x", 1)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (TITLED, {}),
        (TITLED.rstrip(), {"usecols": ["kind", "id"]}),
        (TITLED, {"usecols": [1, 2], "parse_dates": ["day"]}),
        (TITLED, {"dtype": {"kind": "category", "id": "float32"}}),
        (TITLED, {"dtype": str}),
        (TITLED, {"converters": {"code": len, 0: str}}),
        (TITLED, {"header": 0, "names": list("abcd")}),
        (ROWS, {"header": None}),
        ("a title\n" + TITLED, {"skiprows": 1}),
        ("# note\n" + TITLED + "# note\n" * 30, {"comment": "#"}),
        ("a;a;b;b\n" + ROWS, {}),
        (TITLED.replace("\n", "\r\n"), {"encoding": "utf-8-sig"}),
        (TITLED.replace("\n", "\r"), {"lineterminator": "\r"}),
        (TITLED + "1;" + "x" * 200 + ";;\n", {}),
    ],
    ids=range(14),
)
def test_options_mean_what_they_do_in_pandas(tmp_path: Path, content: str, options: Any) -> None:
    data = content.encode(options.get("encoding", "utf-8"))
    frame = z78.dask.read_csv(in_small_members(tmp_path / "t.z78", data), 1, sep=";", **options)
    assert frame.npartitions > 5
    assert_same(frame, pd.read_csv(io.BytesIO(data), sep=";", **options))


def test_a_glob_gives_its_files_in_order_with_their_paths(tmp_path: Path) -> None:
    paths = [in_small_members(tmp_path / f"{name}.z78", b"n\n" + b"1\n" * 50) for name in "ab"]
    frame = z78.dask.read_csv(f"file://{tmp_path}/*.z78", 1, include_path_column=True)
    assert list(frame.compute()["path"]) == [path.as_posix() for path in paths for _ in range(50)]
    bag: Any = z78.dask.read_text(paths, include_path=True)
    assert bag.compute()[-1] == ("1\n", paths[1].as_posix())


def test_a_late_missing_value_needs_assume_missing(tmp_path: Path) -> None:
    path = in_small_members(tmp_path / "t.z78", b"a,b\n" + b"1,2\n" * 50 + b",2\n")
    with pytest.raises(ValueError, match="assume_missing"):
        z78.dask.read_csv(path, 1, sample_rows=5).compute()
    assert z78.dask.read_csv(path, 1, sample_rows=5, assume_missing=True)["a"].sum().compute() == 50


def test_what_cannot_be_split_needs_no_blocksize(tmp_path: Path) -> None:
    content = 'a,b\n1,"' + "line\n" * 30 + '"\n'
    path = in_small_members(tmp_path / "t.z78", content.encode("utf-16"))
    with pytest.raises(ValueError, match="blocksize=None"):
        z78.dask.read_csv(path, encoding="utf-16")
    assert_same(z78.dask.read_csv(path, None, encoding="utf-16"), pd.read_csv(io.StringIO(content)))


def test_skipped_rows_never_pass_for_data(tmp_path: Path) -> None:
    path = in_small_members(tmp_path / "t.z78", b"1,2\n" * 100)
    with pytest.raises(ValueError, match="raise blocksize"):
        z78.dask.read_csv(path, 1, header=None, skiprows=50).compute()


def test_a_file_with_other_columns_is_refused(tmp_path: Path) -> None:
    in_small_members(tmp_path / "a.z78", b"a,b\n1,2\n")
    in_small_members(tmp_path / "b.z78", b"b,a\n1,2\n")
    with pytest.raises(ValueError, match="other columns"):
        z78.dask.read_csv(tmp_path / "*.z78").compute()


class RemoteFile(AbstractBufferedFile):  # type: ignore[misc]
    def _fetch_range(self, start: int, end: int) -> bytes:
        data = CountingFileSystem.content[start:end]
        CountingFileSystem.fetched.append(len(data))
        return data


class CountingFileSystem(fsspec.AbstractFileSystem):  # type: ignore[misc]
    """Has one file, with the cache that remote ones have, and notes the size of each fetch."""

    protocol = "counting"
    content = b""
    fetched: ClassVar[list[int]] = []

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        return {"name": path, "size": len(self.content), "type": "file"}

    def _open(self, path: str, mode: str, **options: Any) -> RemoteFile:
        return RemoteFile(self, path, mode, **options)


def test_little_is_fetched_from_remote_storage() -> None:
    fsspec.register_implementation("counting", CountingFileSystem, clobber=True)
    packed = CountingFileSystem.content = packed_tables()["index"]

    bag: Any = z78.dask.read_text("counting://table.z78", 4 * BLOCK)
    assert sum(CountingFileSystem.fetched) < len(packed) / 100

    assert bag.count().compute(scheduler="synchronous") == table().count(b"\n")
    assert sum(CountingFileSystem.fetched) < 1.3 * len(packed)


@pytest.mark.parametrize(
    ("first", "later", "options"),
    [
        ("x,y", "p,q,r", {}),
        (",2\nTrue,2", "007,2", {}),
        (",2", "13/01/2020,2", {"parse_dates": ["a"]}),
        ("1,2", "1.5,2", {}),
        ("1,2", "True,2", {}),
        ("True,2", "no,2", {"engine": "python"}),
        ("True,2", ",2", {}),
        ("2020-01-13,2", "soon,2", {"parse_dates": ["a"]}),
    ],
)
def test_a_partition_that_differs_is_refused(
    tmp_path: Path, first: str, later: str, options: Any
) -> None:
    path = in_two_partitions(tmp_path / "t.z78", f"a,b\n{first}\n{first}", later)
    with pytest.raises(ValueError, match=r"t\.z78: "):
        z78.dask.read_csv(path, 1, sample_rows=2, **options).compute()


@pytest.mark.filterwarnings("ignore:.*(dayfirst|infer format)")
@pytest.mark.parametrize(
    ("first", "later", "options"),
    [
        ("a,b\nx,y", "p,q,r\nx,y", {"on_bad_lines": "skip", "index_col": False}),
        ("a,b\nname,x,y", "name,x", {}),
        ("a,b,c\nx,y,z,", "p,q,r,", {"usecols": ["a", "b"]}),
        ("a,b\n1,\n1,x", "2,18446744073709551615\n2,NA", {}),
        ("a,b\n1,\n1,1/2/20", "2,13/03/2020\n2,02/03/2020", {"parse_dates": ["b"]}),
        (
            "a,b\n2020-01-01,\n2020-01-01,13/01/2020",
            "2020-01-01,02/03/2020",
            {"parse_dates": ["a", "b"], "date_format": {"a": "%Y-%m-%d"}},
        ),
        ("a,b\n1,\n1,x", "2, +18446744073709551615\n2,NA", {}),
        ("1,x\n2,y,extra\n3,z", "4,w", {"header": None, "usecols": [0, 1]}),
        ("1,x\n2,y,extra", "4,w", {"header": None, "usecols": [0, 1], "on_bad_lines": "skip"}),
        (
            "a,b\n1,x13/01/2020\n2,x14/01/2020",
            "3,x02/03/2020",
            {"parse_dates": ["b"], "converters": {"b": lambda cell: cell[1:]}},
        ),
        ("a;b\n1;\n1;x", "2;18,446,744,073,709,551,615\n2;NA", {"sep": ";", "thousands": ","}),
        ("a,b\nc,d\ne,f", "g,h\ni,j,k,l\nm,n", {"engine": "python", "on_bad_lines": "skip"}),
        ("a,b\nc,d\ne,f", "i,j,k,l\nm,n", {"engine": "python", "on_bad_lines": "skip"}),
        ("a,b\nc,d\ne,f", "i,j,k,l", {"engine": "python", "on_bad_lines": lambda row: row[:2]}),
        (
            'a,b\nc,d\ne,"f\ng\nh"',
            "i,j\nk,l",
            {"engine": "python", "on_bad_lines": "skip", "header": None},
        ),
        ("#\n#\n#\nx,y\na,b\nc,d", "e,f", {"engine": "python", "header": 1, "comment": "#"}),
        ("a,b\nc,d\ne,f\\\ng", "h,i", {"escapechar": "\\"}),
        ("a,b\n#", "c,d", {"comment": "#"}),
        ("a,b\n#", "#", {"comment": "#"}),
    ],
    ids=range(19),
)
def test_the_start_of_a_partition_changes_no_value(
    tmp_path: Path, first: str, later: str, options: Any
) -> None:
    path = in_two_partitions(tmp_path / "t.z78", first, later)
    frame = z78.dask.read_csv(path, 1, sample_rows=2, **options)
    assert frame.npartitions == 2
    whole = pd.read_csv(io.StringIO(f"{first}\n{later}\n"), **options)
    assert_same(frame, whole.reset_index(drop=True))


@pytest.mark.parametrize("engine", ["c", "python"])
@pytest.mark.parametrize("first_row", ["0,x", '0,"x\ny\nz"'])
@pytest.mark.parametrize(
    "skiprows", [[], [1], [3], [5, 6, 7], [12, 2, 2], [-1, -2, 8], [-4], [-5], range(5, 10)]
)
def test_listed_rows_are_skipped_only_once(
    tmp_path: Path, engine: Any, first_row: str, skiprows: Any
) -> None:
    first = "\n".join(["a,b", first_row, *(f"{number},x" for number in range(1, 20))])
    later = "\n".join(f"{number},x" for number in range(20, 40))
    path = in_two_partitions(tmp_path / "t.z78", first, later)
    frame = z78.dask.read_csv(path, 1, skiprows=skiprows, engine=engine)
    assert frame.npartitions == 2
    whole = pd.read_csv(io.StringIO(f"{first}\n{later}\n"), skiprows=skiprows, engine=engine)
    assert_same(frame, whole)


def test_a_row_far_into_the_file_can_be_skipped(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr("z78.dask._csv._MAX_OPENING_BYTES", 10)
    first = "\n" * 5 + "\n".join(["a", *map(str, range(30))])
    path = in_two_partitions(tmp_path / "t.z78", first, "30\n31")
    frame = z78.dask.read_csv(path, 1, skiprows=[20])
    assert frame["a"].compute().tolist() == [*range(14), *range(15, 32)]


def test_rows_may_end_in_an_escaped_escape(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr("z78.dask._csv._MAX_OPENING_BYTES", 10)
    row = r"1,C:\\"
    path = in_two_partitions(tmp_path / "t.z78", f"a,b\n{row}\n{row}", row)
    frame = z78.dask.read_csv(path, 1, escapechar="\\")
    assert frame["b"].compute().tolist() == ["C:\\"] * 3


def test_booleans_with_missing_values_keep_them(tmp_path: Path) -> None:
    path = in_two_partitions(tmp_path / "t.z78", "a,b\nTrue,1\n,2", ",3\nFalse,4")
    with dask.config.set({"dataframe.convert-string": False}):
        column = z78.dask.read_csv(path, 1, sample_rows=2)["a"].compute()
    assert column.isna().tolist() == [False, True, True, False]
    assert column.dropna().tolist() == [True, False]


def test_booleans_with_missing_values_let_no_text_in(tmp_path: Path) -> None:
    path = in_two_partitions(tmp_path / "t.z78", "a,b\nTrue,1\n,2", "maybe,3\nFalse,4")
    with pytest.raises(ValueError, match="'a' has booleans only in its first rows"):
        z78.dask.read_csv(path, 1, sample_rows=2).compute()


def test_each_file_goes_by_its_own_first_row(tmp_path: Path) -> None:
    with_names = in_two_partitions(tmp_path / "1.z78", "a,b\nname,x,y", "name,p,q")
    without = in_two_partitions(tmp_path / "2.z78", "a,b\nc,d", "e,f")
    frame = z78.dask.read_csv([with_names, without], 1, sample_rows=1)
    assert frame.compute().to_numpy().tolist() == [["x", "y"], ["p", "q"], ["c", "d"], ["e", "f"]]


def test_all_partitions_read_dates_as_the_first_does(tmp_path: Path) -> None:
    data = b"day,n\n" + b"13/01/2020,1\n" * 10 + b"02/03/2020,1\n" * 20
    path = in_small_members(tmp_path / "t.z78", data)
    with pytest.warns(UserWarning, match="dayfirst"):
        frame = z78.dask.read_csv(path, 1, sample_rows=5, parse_dates=["day"])
    assert frame["day"].compute().iloc[-1] == pd.Timestamp("2020-03-02")


def test_columns_that_are_not_used_must_agree_too(tmp_path: Path) -> None:
    in_small_members(tmp_path / "a.z78", b"a,b,c\n" + b"1,2,3\n" * 20)
    in_small_members(tmp_path / "b.z78", b"a,c,b\n" + b"1,3,2\n" * 20)
    with pytest.raises(ValueError, match="other columns"):
        z78.dask.read_csv(tmp_path / "*.z78", 1, usecols=["a", "b"]).compute()
