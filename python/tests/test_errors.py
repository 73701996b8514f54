"""Bad data, failing file objects, and calls that a file cannot serve."""

import contextlib
import gzip
import io
import pickle
from types import SimpleNamespace
from typing import Any

import pytest

import z78
from support import BLOCK, LONG, PACKED_LONG, PACKED_SHORT, SHORT, Watched, flipped
from z78 import _native

READING_CALLS = [
    ("read", ()),
    ("read1", ()),
    ("readinto", (bytearray(1),)),
    ("readline", ()),
    ("readlines", ()),
    ("peek", ()),
    ("seek", (0,)),
    ("__next__", ()),
]
WRITING_CALLS = [("write", (b"a",)), ("writelines", ([b"a"],))]
OTHER_METHODS = ["tell", "flush", "readable", "writable", "seekable", "__enter__"]


def test_every_cut_is_an_eof_error() -> None:
    for size in range(1, len(PACKED_SHORT)):
        with pytest.raises(EOFError):
            z78.decompress(PACKED_SHORT[:size])


def test_an_empty_file_is_an_eof_error() -> None:
    with pytest.raises(EOFError, match="empty"):
        z78.open(io.BytesIO()).read()


def test_no_flipped_bit_gives_wrong_data() -> None:
    for position in range(len(PACKED_SHORT)):
        with contextlib.suppress(z78.Z78Error, EOFError):
            assert z78.decompress(flipped(PACKED_SHORT, position)) == SHORT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (SHORT, "not a z78 file"),
        (gzip.compress(SHORT), "gzip"),
        (flipped(PACKED_SHORT, 100), "damaged"),
        (PACKED_SHORT + b"some other text", "trailing"),
    ],
    ids=["plain", "gzip", "damaged", "trailing"],
)
def test_a_fault_is_an_os_error_and_comes_every_time(data: bytes, message: str) -> None:
    file = z78.open(io.BytesIO(data))
    for _ in range(3):
        with pytest.raises(OSError, match=message) as caught:
            file.read()
        assert caught.type is z78.Z78Error


def test_the_blocks_before_a_fault_are_given() -> None:
    file = z78.open(io.BytesIO(flipped(PACKED_LONG, len(PACKED_LONG) // 2 + 20_000)))
    assert file.read(3 * BLOCK) == LONG[: 3 * BLOCK]
    with pytest.raises(z78.Z78Error):
        file.read(1)


@pytest.mark.parametrize(
    "kind", [KeyError, InterruptedError, BlockingIOError, EOFError, KeyboardInterrupt]
)
@pytest.mark.parametrize("fail_after", [0, 1, len(PACKED_LONG) // 2])
@pytest.mark.parametrize("start", [0, 10])
def test_an_exception_in_read_comes_through_and_reading_can_go_on(
    kind: type[BaseException], fail_after: int, start: int
) -> None:
    packed = Watched(z78.compress(SHORT, 0) + PACKED_LONG)
    packed.failure = failure = kind("theirs")
    packed.fail_after = fail_after
    file = z78.open(packed)
    raised = []
    result = bytearray()
    while len(result) < len(SHORT + LONG) - start:
        try:
            file.seek(start + len(result))
            result += file.read1(BLOCK)
        except kind as error:
            raised.append(error)
    assert raised == [failure]
    assert result == (SHORT + LONG)[start:]


def test_an_exception_while_reading_ahead_is_not_held_back() -> None:
    packed = Watched(PACKED_LONG)
    packed.failure = KeyboardInterrupt()
    packed.fail_after = len(PACKED_LONG) // 4
    with pytest.raises(KeyboardInterrupt):
        z78.Z78File(packed, threads=4).read(1)


def test_an_exception_while_working_ahead_of_a_seek_comes_once() -> None:
    packed = Watched(PACKED_LONG * 4)
    packed.failure = TimeoutError()
    packed.fail_after = len(PACKED_LONG) * 7 // 2
    file = z78.Z78File(packed, threads=4)
    file.seek(1)
    with pytest.raises(TimeoutError):
        file.read()
    position = file.tell()
    assert file.read() == (LONG * 4)[position:]


def test_a_seek_after_a_failed_read_lands_where_it_should() -> None:
    packed = Watched(PACKED_LONG)
    packed.failure = TimeoutError()
    packed.fail_after = len(PACKED_LONG) // 2
    file = z78.Z78File(packed, threads=1)
    with pytest.raises(TimeoutError):
        file.read()
    file.read(10)
    file.seek(0)
    assert file.read(100) == LONG[:100]


def test_an_exception_in_seek_comes_through() -> None:
    class Stuck(io.BytesIO):
        def seek(self, offset: int, whence: int = 0, /) -> int:
            if offset > 0:
                raise KeyError("theirs")
            return super().seek(offset, whence)

    with pytest.raises(KeyError, match="theirs"):
        z78.open(Stuck(PACKED_LONG)).seek(3 * BLOCK)


@pytest.mark.parametrize(
    ("answer", "error"), [(None, BlockingIOError), ("text", TypeError), (LONG, OSError)], ids=type
)
def test_a_bad_answer_from_read(answer: object, error: type[Exception]) -> None:
    bad: Any = SimpleNamespace(read=lambda size: answer)
    with pytest.raises(error):
        z78.open(bad).read()


@pytest.mark.parametrize(
    ("answer", "error"), [(None, BlockingIOError), (0, OSError), (1 << 30, OSError)]
)
def test_a_bad_answer_from_write(answer: int | None, error: type[Exception]) -> None:
    class Bad(io.RawIOBase):
        def write(self, data: object, /) -> int | None:
            return answer

    file = z78.open(Bad(), "w")
    with pytest.raises(error):
        file.close()
    assert file.closed


class FailsOnce(io.BytesIO):
    """Its second write raises `failure`."""

    failure = KeyError("theirs")
    writes = 0

    def write(self, data: Any, /) -> int:
        self.writes += 1
        if self.writes == 2:
            raise self.failure
        return super().write(data)


@pytest.mark.parametrize(("mode", "data"), [("wb", LONG), ("wt", LONG.decode("latin-1"))], ids=type)
def test_an_exception_in_write_comes_through_and_leaves_a_cut_file(mode: str, data: Any) -> None:
    packed = FailsOnce()
    file = z78.open(packed, mode, level=1)
    with pytest.raises(KeyError) as caught, file:
        file.write(data)
    assert caught.value is packed.failure
    with pytest.raises(EOFError):
        z78.decompress(packed.getvalue())


def test_nothing_is_written_after_a_failed_write() -> None:
    file = z78.Z78File(FailsOnce(), "w", level=1, threads=1)
    with pytest.raises(KeyError):
        file.write(LONG)
    with pytest.raises(OSError, match="earlier write failed"):
        file.write(b"more")


@pytest.mark.parametrize(("mode", "calls"), [("r", WRITING_CALLS), ("w", READING_CALLS)])
def test_the_other_direction_is_unsupported(mode: str, calls: list[tuple[str, Any]]) -> None:
    file = z78.Z78File(io.BytesIO(), mode)
    assert file.readable() == file.seekable() == (mode == "r") != file.writable()
    for name, arguments in calls:
        with pytest.raises(io.UnsupportedOperation):
            getattr(file, name)(*arguments)


@pytest.mark.parametrize("mode", ["r", "w"])
def test_use_after_close(mode: str) -> None:
    file = z78.Z78File(io.BytesIO(PACKED_SHORT), mode)
    file.close()
    file.close()
    assert file.closed
    other_calls = [(name, ()) for name in OTHER_METHODS]
    for name, arguments in [*READING_CALLS, *WRITING_CALLS, *other_calls]:
        with pytest.raises(ValueError, match="closed file"):
            getattr(file, name)(*arguments)


def test_functions_and_errors_can_be_pickled_but_open_files_cannot() -> None:
    for thing in (z78.compress, z78.decompress, z78.open, z78.Z78File):
        assert pickle.loads(pickle.dumps(thing)) is thing
    error = pickle.loads(pickle.dumps(z78.Z78Error("damaged")))
    assert (type(error), str(error)) == (z78.Z78Error, "damaged")
    with pytest.raises(TypeError, match="send its path"):
        pickle.dumps(z78.open(io.BytesIO(PACKED_SHORT)))


def test_a_panic_is_an_ordinary_exception() -> None:
    provoke_panic = getattr(_native, "provoke_panic", None)
    if provoke_panic is None:
        pytest.skip("only a dev build can be made to panic")
    with pytest.raises(RuntimeError, match="internal error in z78: provoked"):
        provoke_panic()


def test_zeros_between_members_are_an_error_after_all_of_the_text() -> None:
    packed = z78.compress(b"1\n") + bytes(30) + z78.compress(b"3\n")
    with z78.open(io.BytesIO(packed)) as file:
        assert [file.readline(), file.readline()] == [b"1\n", b"3\n"]
        with pytest.raises(z78.Z78Error, match="zeros between members"):
            file.read()
    with pytest.raises(z78.Z78Error, match="zeros between members"):
        z78.decompress(packed)
    assert z78.decompress(z78.compress(b"1\n") + bytes(30)) == b"1\n"
