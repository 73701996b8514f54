"""`compress`, `decompress` and the arguments of `open`."""

import array
import csv
import io
import os
from pathlib import Path
from typing import Any

import pytest

import z78
from support import LONG, PACKED_LONG, PACKED_SHORT, REPOSITORY, SHORT

FROZEN = REPOSITORY / "testdata/frozen"


@pytest.mark.parametrize("level", range(10))
@pytest.mark.parametrize("data", [b"", b"a", SHORT], ids=len)
def test_every_level_round_trips(data: bytes, level: int) -> None:
    assert z78.decompress(z78.compress(data, level)) == data


def test_the_level_counts_and_is_5_by_default() -> None:
    data = LONG[:200_000]
    assert z78.compress(data) == z78.compress(data, level=5)
    assert len(z78.compress(data, 9)) < len(z78.compress(data)) < len(z78.compress(data, 1))


def test_the_frozen_files_extract() -> None:
    with (FROZEN / "index.tsv").open() as index:
        rows = list(csv.DictReader(index, delimiter="\t"))
    assert rows
    for row in rows:
        original = (FROZEN / "originals" / row["original"]).read_bytes() * int(row["repeats"])
        if row["file"] == "v1/concatenation.z78":
            # It was joined by hand, with zeros between members. Those are reported after its text.
            with z78.open(FROZEN / row["file"]) as file:
                assert file.read(len(original)) == original
                with pytest.raises(z78.Z78Error, match="zeros between members"):
                    file.read()
            continue
        with z78.open(FROZEN / row["file"]) as file:
            assert file.read() == original, row["file"]
            file.seek(len(original) // 2)
            assert file.read() == original[len(original) // 2 :], row["file"]


def test_members_are_concatenated() -> None:
    members = PACKED_SHORT + z78.compress(b"") + PACKED_LONG + z78.compress(b"end", 0)
    assert z78.decompress(members) == SHORT + LONG + b"end"


@pytest.mark.parametrize("size", [(1 << 20) - 1, 1 << 20, 64 << 20, (64 << 20) + 1])
def test_sizes_at_which_the_result_moves_or_grows(size: int) -> None:
    whole, rest = divmod(size, len(LONG))
    packed = PACKED_LONG * whole + z78.compress(LONG[:rest], 1)
    is_intact = z78.decompress(packed) == LONG * whole + LONG[:rest]
    assert is_intact


def test_no_members_give_no_data() -> None:
    assert z78.decompress(b"") == b""


def test_any_buffer_is_taken() -> None:
    numbers = array.array("I", range(100_000))
    assert z78.decompress(z78.compress(numbers)) == numbers.tobytes()
    assert z78.decompress(bytearray(z78.compress(bytearray(SHORT)))) == SHORT
    assert z78.decompress(memoryview(z78.compress(memoryview(SHORT)[::2]))) == SHORT[::2]


@pytest.mark.parametrize("data", ["text", "", None, 3])
def test_what_is_no_buffer_is_refused(data: Any) -> None:
    with pytest.raises(TypeError):
        z78.compress(data)
    with pytest.raises(TypeError):
        z78.decompress(data)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        *(({"mode": mode}, ValueError) for mode in ["z", "rw", "r+", "wbt", "wtt", "b"]),
        *(({"mode": "w", "level": level}, ValueError) for level in [-1, 10, 1 << 70]),
        *(({"mode": "w", "level": level}, TypeError) for level in ["5", 5.0, None]),
        ({"mode": "wb", "encoding": "utf-8"}, ValueError),
        ({"mode": "wb", "errors": "strict"}, ValueError),
        ({"mode": "wb", "newline": ""}, ValueError),
        ({"mode": "x"}, FileExistsError),
        ({"mode": "xt"}, FileExistsError),
        ({"mode": "rt", "encoding": "no such encoding"}, LookupError),
    ],
)
def test_a_refused_open_leaves_the_file_alone(
    tmp_path: Path, arguments: dict[str, Any], error: type[Exception]
) -> None:
    path = tmp_path / "kept.z78"
    path.write_bytes(PACKED_SHORT)
    with pytest.raises(error):
        z78.open(path, **arguments)
    assert path.read_bytes() == PACKED_SHORT


@pytest.mark.parametrize("file", [None, 3, object()])
def test_what_is_no_file_is_refused(file: Any) -> None:
    with pytest.raises(TypeError, match="must be a path"):
        z78.open(file)


def test_paths_of_every_kind(tmp_path: Path) -> None:
    path = tmp_path / "käse.z78"
    with pytest.raises(FileNotFoundError):
        z78.open(path)
    with z78.open(path, "x") as file:
        file.write(SHORT)
    for name in (path, str(path), os.fsencode(path)):
        with z78.open(name) as file:
            assert (file.read(), file.name, file.mode) == (SHORT, os.fspath(name), "rb")


def test_text_modes(tmp_path: Path) -> None:
    path = tmp_path / "text.z78"
    with z78.open(path, "xt", encoding="latin-1", newline="\r\n") as file:
        file.write("grün\n")
    with z78.open(path, "at", encoding="ascii", errors="replace", newline="") as file:
        file.write("weiß\n")
    assert z78.decompress(path.read_bytes()) == b"gr\xfcn\r\nwei?\n"

    with z78.open(path, "rt", encoding="latin-1") as file:
        assert isinstance(file, io.TextIOWrapper)
        assert file.readline() == "grün\n"
        second_line = file.tell()
        assert list(file) == ["wei?\n"]
        file.seek(second_line)
        assert file.read() == "wei?\n"


def test_recovery_data_is_added_and_passed_over() -> None:
    text = b"to be, or not to be\n" * 100
    packed = z78.compress(text, recovery=True)
    assert packed == z78.compress(text, recovery=2)
    assert len(packed) > len(z78.compress(text)) + 4096
    assert z78.decompress(packed) == text

    written = io.BytesIO()
    with z78.open(written, "wb", recovery=2) as file:
        file.write(text)
    assert written.getvalue() == packed
    with pytest.raises(ValueError, match="recovery must be from 0 to 100"):
        z78.compress(text, recovery=101)
