"""z78 under pandas, polars, tarfile, fsspec and Dask."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

import fsspec
import pandas as pd
import polars
import pytest

import z78
from support import LONG, PATIENCE_SECONDS, REPOSITORY, SHORT, Trickle, run_python

TABLE = pd.read_csv(REPOSITORY / "testdata/texts/readings.csv")
MEMBERS = {"long.txt": LONG, "empty.txt": b"", "short.txt": SHORT}


@pytest.mark.parametrize("kind", ["b", "t"])
def test_pandas_writes_and_reads_csv(tmp_path: Path, kind: str) -> None:
    path = tmp_path / "table.csv.z78"
    with z78.open(path, "w" + kind) as file:
        TABLE.to_csv(file, index=False)
    assert z78.decompress(path.read_bytes()).decode() == TABLE.to_csv(index=False)

    with z78.open(path, "r" + kind) as file:
        pd.testing.assert_frame_equal(pd.read_csv(file), TABLE)
        file.seek(0)
        pd.testing.assert_frame_equal(pd.concat(pd.read_csv(file, chunksize=100)), TABLE)


def test_pandas_in_text_mode_pays_nothing_for_chunks(tmp_path: Path) -> None:
    path = tmp_path / "table.csv.z78"
    with z78.open(path, "wt", newline="") as file:
        for start in range(0, len(TABLE), 10):
            TABLE[start : start + 10].to_csv(file, index=False, header=start == 0)
    assert path.stat().st_size < 1.02 * len(z78.compress(TABLE.to_csv(index=False).encode()))


@pytest.mark.parametrize("kind", ["b", "t"])
def test_polars_does_not_go_past_the_compressor(tmp_path: Path, kind: str) -> None:
    path = tmp_path / "table.csv.z78"
    table = polars.DataFrame({"hour": range(1000), "place": ["café"] * 1000})
    encoding = "utf-8" if kind == "t" else None
    with z78.open(path, "w" + kind, encoding=encoding) as file:
        table.write_csv(file)
    assert z78.decompress(path.read_bytes()).decode() == table.write_csv()
    with z78.open(path, "r" + kind, encoding=encoding) as file:
        assert polars.read_csv(file).equals(table)


def test_pandas_writes_and_reads_a_pickle(tmp_path: Path) -> None:
    path = tmp_path / "table.pickle.z78"
    with z78.open(path, "wb") as file:
        TABLE.to_pickle(file)
    with z78.open(path) as file:
        assert TABLE.equals(pd.read_pickle(file))


def packed_tar() -> bytes:
    packed = io.BytesIO()
    with z78.open(packed, "w", level=1) as file, tarfile.open(fileobj=file, mode="w") as tar:
        for name, data in MEMBERS.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return packed.getvalue()


def contents(tar: tarfile.TarFile, member: str | tarfile.TarInfo) -> bytes:
    file = tar.extractfile(member)
    assert file is not None
    return file.read()


def test_tarfile_reads_members_in_any_order() -> None:
    with z78.open(io.BytesIO(packed_tar())) as file, tarfile.open(fileobj=file) as tar:
        assert tar.getnames() == list(MEMBERS)
        assert {name: contents(tar, name) for name in reversed(MEMBERS)} == MEMBERS


def test_tarfile_reads_a_stream() -> None:
    pipe = Trickle(4096, packed_tar())
    with z78.open(pipe) as file, tarfile.open(fileobj=file, mode="r|") as tar:
        assert {member.name: contents(tar, member) for member in tar} == MEMBERS


def test_fsspec_infers_z78_from_the_extension(tmp_path: Path) -> None:
    path = tmp_path / "table.csv.z78"
    with fsspec.open(str(path), "wt", compression="infer") as file:
        TABLE.to_csv(file, index=False)
    assert z78.decompress(path.read_bytes()).decode() == TABLE.to_csv(index=False)
    with fsspec.open(str(path), compression="infer") as file:
        pd.testing.assert_frame_equal(pd.read_csv(file), TABLE)


def test_fsspec_appends_on_another_file_system() -> None:
    for mode in ("wb", "ab"):
        with fsspec.open("memory://log", mode, compression="z78") as file:
            file.write(SHORT)
    with fsspec.open("memory://log", compression="z78") as file:
        file.seek(10)
        assert file.read() == (2 * SHORT)[10:]


@pytest.mark.parametrize("imports", ["z78, fsspec", "fsspec, z78"])
def test_the_order_of_the_imports_does_not_matter(imports: str) -> None:
    assert run_python(f"import {imports}; print(fsspec.utils.infer_compression('a.z78'))") == "z78"


def test_z78_does_not_import_fsspec() -> None:
    assert run_python("import sys, z78; print('fsspec' in sys.modules)") == "False"


def test_the_dask_recipe(tmp_path: Path) -> None:
    files = {"a.txt": b"one\ntwo\n", "empty": b"", "deep/a[1].txt": b"caf\xe9\n" * 1000}
    for name, data in files.items():
        path = tmp_path / "plain" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)

    recipe = REPOSITORY / "python/examples/dask_folder.py"
    command = [sys.executable, str(recipe), str(tmp_path / "plain"), str(tmp_path / "packed")]
    output = subprocess.check_output(command, text=True, timeout=PATIENCE_SECONDS)

    assert "3 files" in output
    assert "1002 lines" in output
    for name, data in files.items():
        assert z78.decompress((tmp_path / "packed" / f"{name}.z78").read_bytes()) == data
