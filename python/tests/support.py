"""Texts and file objects that the tests share."""

import io
import random
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from typing_extensions import Buffer

import z78

REPOSITORY = Path(__file__).resolve().parents[2]

# The size of a block at level 1.
BLOCK = 512 << 10

# Far more than any child process needs, also on a busy machine.
PATIENCE_SECONDS = 100


@cache
def text(size: int) -> bytes:
    """Lines of random words, `size` bytes in all."""
    generator = random.Random(78)
    words = (REPOSITORY / "testdata/texts/english.txt").read_bytes().split()
    result = bytearray()
    while len(result) < size:
        result += b" ".join(generator.choices(words, k=12)) + b"\n"
    return bytes(result[:size])


SHORT = text(5000)
LONG = text(6 * BLOCK + 1000)
PACKED_SHORT = z78.compress(SHORT)
PACKED_LONG = z78.compress(LONG, 1)


def flipped(data: bytes, position: int) -> bytes:
    changed = bytearray(data)
    changed[position] ^= 0x10
    return bytes(changed)


def pieces(data: bytes, size: int) -> Iterator[bytes]:
    return (data[start : start + size] for start in range(0, len(data), size))


def run_python(script: str, *arguments: str | Path) -> str:
    """Run `script` in a new interpreter, which must end well and silently. Return its output."""
    command = [sys.executable, "-c", textwrap.dedent(script), *arguments]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
    assert (result.returncode, result.stderr) == (0, ""), result.stderr
    return result.stdout.strip()


class Trickle(io.RawIOBase):
    """A raw file that cannot seek, and moves no more than `step` bytes in one call."""

    def __init__(self, step: int, data: bytes = b"") -> None:
        self.step = step
        self.contents = io.BytesIO(data)

    def readinto(self, buffer: Buffer, /) -> int:
        return self.contents.readinto(memoryview(buffer)[: self.step])

    def write(self, data: Buffer, /) -> int:
        return self.contents.write(memoryview(data)[: self.step])


class Watched(io.BytesIO):
    """Counts the bytes that are read. Once `fail_after` are, the next read raises `failure`."""

    bytes_read = 0
    fail_after = 0
    failure: BaseException | None = None

    def read(self, size: int | None = -1, /) -> bytes:
        if self.failure is not None and self.bytes_read >= self.fail_after:
            failure, self.failure = self.failure, None
            raise failure
        data = super().read(size)
        self.bytes_read += len(data)
        return data


def archives(data: bytes) -> dict[str, bytes]:
    """`data` packed in each way that matters to a reader of parts."""
    members = list(pieces(data, len(data) // 23 + 1))
    return {
        "level 0": z78.compress(data, 0),
        "level 5": z78.compress(data, 5),
        "index": z78.compress(data, 1, index=True),
        "copies": z78.compress(data, 1, long=True),
        "short window": z78.compress(data, 1, long=2 << 20, index=True),
        "frames": b"".join(z78.compress(member) + z78.compress(b"") for member in members),
        "streams": b"".join(z78.compress(member, 0) for member in members) + bytes(3),
    }
