"""Splits, ranges of lines, and the last lines."""

import io
import pickle
from pathlib import Path

import pytest

import z78
from support import BLOCK, LONG, PACKED_LONG, SHORT, Trickle, Watched, archives, flipped, text

# Its second half is a copy, so that blocks depend on earlier ones.
REPEATING = text(3 * BLOCK) * 3 + LONG
ARCHIVES = archives(REPEATING)


def parts_of(packed: bytes, blocksize: int | None) -> list[bytes]:
    file = io.BytesIO(packed)
    splits = pickle.loads(pickle.dumps(z78.splits(file, blocksize)))
    return [z78.read_split(file, split) for split in splits]


@pytest.mark.parametrize("kind", ARCHIVES)
@pytest.mark.parametrize("blocksize", [1, 3 * BLOCK, None])
def test_splits_have_each_line_once(kind: str, blocksize: int | None) -> None:
    parts = parts_of(ARCHIVES[kind], blocksize)
    assert b"".join(parts) == REPEATING
    assert all(part.endswith(b"\n") for part in parts[:-1])
    assert (len(parts) > 1) == (blocksize is not None and kind != "level 0")


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"\n",
        b"x" * 3 * BLOCK,
        b"\n" * 3 * BLOCK,
        (b"x" * (BLOCK - 1) + b"\n") * 3,
        b"a\n" + b"x" * 3 * BLOCK + b"\nb",
    ],
    ids=range(6),
)
def test_lines_may_end_anywhere(data: bytes) -> None:
    parts = [part for part in parts_of(z78.compress(data, 1), 1) if part]
    assert b"".join(parts) == data
    assert all(part.endswith(b"\n") for part in parts[:-1])


def test_listing_reads_headers_and_a_split_reads_one_block_more() -> None:
    file = Watched(PACKED_LONG)
    splits = z78.splits(file, 1)
    assert file.bytes_read < 600 * len(splits)
    for split in splits:
        z78.read_split(file, split)
    assert file.bytes_read < 2 * len(PACKED_LONG)


def test_a_split_needs_nothing_of_the_blocks_before_it() -> None:
    split = z78.splits(io.BytesIO(PACKED_LONG), 1)[3]
    blanked = bytes(split.start) + PACKED_LONG[split.start :]
    assert z78.read_split(io.BytesIO(blanked), split) == parts_of(PACKED_LONG, 1)[3]


def test_damage_a_cut_and_another_file_are_noticed() -> None:
    splits = z78.splits(io.BytesIO(PACKED_LONG), 1)
    with pytest.raises(z78.Z78Error):
        z78.read_split(io.BytesIO(flipped(PACKED_LONG, splits[2].start + 500)), splits[2])
    with pytest.raises(EOFError):
        z78.splits(io.BytesIO(PACKED_LONG[:-1]))
    with pytest.raises(EOFError):
        z78.read_split(io.BytesIO(PACKED_LONG[: splits[1].start]), splits[3])
    for other in (z78.compress(LONG[::-1], 1), z78.compress(SHORT)):
        with pytest.raises((z78.Z78Error, EOFError)):
            z78.read_split(io.BytesIO(other), splits[2])


def test_a_split_of_members_notices_a_shorter_file() -> None:
    packed = ARCHIVES["streams"]
    splits = z78.splits(io.BytesIO(packed), 1)
    for split in (splits[3], splits[-1]):
        with pytest.raises(EOFError):
            z78.read_split(io.BytesIO(packed[: splits[2].start]), split)


@pytest.mark.parametrize("kind", ARCHIVES)
def test_a_range_of_lines_and_the_last_ones(tmp_path: Path, kind: str) -> None:
    path = tmp_path / "lines.z78"
    path.write_bytes(ARCHIVES[kind])
    lines = REPEATING.splitlines(keepends=True)
    assert z78.read_lines(path, 50_000, 50_020) == lines[50_000:50_020]
    assert z78.read_lines(path, len(lines) - 2) == lines[-2:]
    assert z78.read_lines(path, 5, 5) == z78.last_lines(path, 0) == []
    assert z78.last_lines(path) == lines[-10:]


def test_bad_arguments_are_refused() -> None:
    with pytest.raises(ValueError, match="start"):
        z78.read_lines(io.BytesIO(PACKED_LONG), -1)
    with pytest.raises(io.UnsupportedOperation):
        z78.last_lines(Trickle(100, PACKED_LONG))
