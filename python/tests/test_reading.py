"""Reading and seeking in sound files."""

import array
import bz2
import gc
import io
import os
import random
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pytest

import z78
from support import BLOCK, LONG, PACKED_LONG, PACKED_SHORT, SHORT, Trickle, Watched, flipped


def random_call(generator: random.Random, size: int) -> tuple[str, tuple[int, ...]]:
    count = generator.randrange(1 << generator.randrange(1, 18))
    calls = [
        ("read", (count,)),
        ("readline", ()),
        ("readline", (count % 50,)),
        ("readlines", (1 + count,)),
        ("tell", ()),
        ("seek", (generator.randrange(-size // 8, size + size // 8),)),
        ("seek", (generator.choice([count, -count]), io.SEEK_CUR)),
        ("seek", (generator.choice([count, -count]), io.SEEK_END)),
    ]
    return generator.choice(calls)


@pytest.mark.parametrize("seed", range(8))
def test_random_calls_give_what_bz2_gives(seed: int) -> None:
    generator = random.Random(seed)
    data = LONG[:300_000]
    packed = z78.compress(data[:1000], 0) + z78.compress(data[1000:200_000], 1)
    packed += z78.compress(data[200_000:])
    ours = z78.open(io.BytesIO(packed))
    theirs = bz2.open(io.BytesIO(bz2.compress(data, 1)))
    for _ in range(60):
        name, arguments = random_call(generator, len(data))
        assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments), name


def test_iteration() -> None:
    file = z78.open(io.BytesIO(PACKED_LONG))
    assert iter(file) is file
    assert list(file) == LONG.splitlines(keepends=True)


def test_peek_read1_and_readinto() -> None:
    file = z78.open(io.BytesIO(PACKED_SHORT))
    assert file.peek()[:1] == SHORT[:1]
    assert file.read1(4) == SHORT[:4]
    numbers = array.array("I", [0] * 10)
    assert file.readinto(numbers) == 40
    assert numbers.tobytes() == SHORT[4:44]
    assert file.read(None) == SHORT[44:]
    assert (file.peek(), file.read1(), file.readinto(bytearray(9))) == (b"", b"", 0)


def test_readinto_fills_a_buffer_of_many_blocks() -> None:
    buffer = bytearray(len(LONG) + 1)
    assert z78.open(io.BytesIO(PACKED_LONG)).readinto(buffer) == len(LONG)
    assert buffer[:-1] == LONG


def test_a_seek_reads_only_the_block_that_it_needs() -> None:
    packed = Watched(PACKED_LONG)
    file = z78.open(packed)
    assert file.seek(0, io.SEEK_END) == len(LONG)
    assert packed.bytes_read < len(PACKED_LONG) / 100
    file.seek(4 * BLOCK + 10)
    assert file.read(100) == LONG[4 * BLOCK + 10 :][:100]
    assert packed.bytes_read < len(PACKED_LONG) / 5


def test_a_seek_passes_damage_and_does_not_meet_a_later_cut() -> None:
    file = z78.open(io.BytesIO(flipped(PACKED_LONG, 1000)[:-5000]))
    with pytest.raises(z78.Z78Error):
        file.read(1)
    file.seek(2 * BLOCK)
    assert file.read(BLOCK) == LONG[2 * BLOCK : 3 * BLOCK]


def test_one_long_read_decodes_each_of_its_blocks_once_and_no_others() -> None:
    packed = Watched(PACKED_LONG * 5)
    file = z78.Z78File(packed, threads=4)
    size = 3 * len(LONG)
    # As fsspec does, to find the line ends around a partition.
    for position in (1, size, 1):
        file.seek(position)
    assert file.read(size) == (LONG * 5)[1:][:size]
    assert packed.bytes_read < 3.5 * len(PACKED_LONG)


def test_reading_on_after_a_seek_works_ahead() -> None:
    repeats = 5
    packed = Watched(PACKED_LONG * repeats)
    data = LONG * repeats
    file = z78.Z78File(packed, threads=4)
    file.seek(1)
    assert b"".join(file.read(len(LONG)) for _ in range(3)) == data[1:][: 3 * len(LONG)]
    assert packed.bytes_read > 3.5 * len(PACKED_LONG)
    assert file.read() == data[1:][3 * len(LONG) :]
    file.seek(10)
    assert file.read(10) == data[10:20]


def test_the_data_starts_where_the_file_object_stands() -> None:
    packed = io.BytesIO(b"header" + PACKED_LONG)
    packed.seek(6)
    file = z78.open(packed)
    assert file.read(2 * BLOCK) == LONG[: 2 * BLOCK]
    file.seek(0)
    assert file.read(10) == LONG[:10]


def test_a_bad_whence_is_refused() -> None:
    file = z78.open(io.BytesIO(PACKED_SHORT))
    for whence in (-1, 3, 9):
        with pytest.raises(ValueError, match="whence"):
            file.seek(0, whence)


@pytest.mark.parametrize("step", [1, 7, 1000])
def test_short_reads_from_a_file_that_cannot_seek(step: int) -> None:
    file = z78.open(Trickle(step, PACKED_SHORT + z78.compress(SHORT, 0)))
    assert not file.seekable()
    with pytest.raises(io.UnsupportedOperation):
        file.seek(1)
    assert file.read() == 2 * SHORT
    assert file.tell() == 2 * len(SHORT)


def test_an_object_with_nothing_but_read() -> None:
    bare: Any = SimpleNamespace(read=io.BytesIO(PACKED_SHORT).read)
    with z78.open(bare, "rt", encoding="utf-8", newline="") as file:
        assert file.read() == SHORT.decode()
        with pytest.raises(io.UnsupportedOperation):
            file.fileno()


def test_what_was_flushed_into_a_pipe_can_be_read() -> None:
    read_end, write_end = os.pipe()
    with open(read_end, "rb") as source, open(write_end, "wb") as sink:
        reader = z78.open(source)
        with z78.open(sink, "w") as writer:
            for line in (b"one\n", b"two\n"):
                writer.write(line)
                writer.flush()
                assert reader.readline() == line


def test_only_a_file_given_as_a_path_is_closed(tmp_path: Path) -> None:
    path = tmp_path / "a.z78"
    path.write_bytes(PACKED_SHORT)
    with path.open("rb") as theirs:
        z78.open(theirs).close()
        assert not theirs.closed
    with z78.open(path) as file:
        ours = file._file
        with pytest.raises(io.UnsupportedOperation):
            file.fileno()
    assert ours.closed


@pytest.mark.parametrize("position", [0, BLOCK])
def test_a_cycle_through_the_file_object_is_collected(position: int) -> None:
    class Owner(io.BytesIO):
        file: z78.Z78File

    owner = Owner(PACKED_LONG)
    owner.file = z78.open(owner)
    owner.file.seek(position)
    owner.file.read(1)
    del owner
    gc.collect()
    assert not any(type(thing) is Owner for thing in gc.get_objects())
