"""Writing, appending, flushing and closing."""

import array
import gc
import io
import subprocess
import sys
import warnings
import weakref
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pytest

import z78
from support import LONG, PACKED_LONG, SHORT, Trickle, pieces, run_python


@pytest.mark.parametrize(("size", "threads"), [(1000, 1), (300_000, 2), (len(LONG), 5)])
def test_the_bytes_depend_neither_on_the_writes_nor_on_the_threads(size: int, threads: int) -> None:
    packed = io.BytesIO()
    with z78.Z78File(packed, "w", level=1, threads=threads) as file:
        file.writelines(pieces(LONG, size))
        assert file.tell() == len(LONG)
    assert packed.getvalue() == PACKED_LONG


def test_write_counts_bytes() -> None:
    with z78.open(io.BytesIO(), "w") as file:
        assert file.write(b"") == 0
        assert file.write(b"abc") == 3
        assert file.write(array.array("I", [1, 2])) == 8
        assert file.tell() == 11


def test_appending_adds_members_and_writing_replaces_them(tmp_path: Path) -> None:
    path = tmp_path / "log.z78"
    for level in (0, 5, 9):
        with z78.open(path, "ab", level=level) as file:
            assert file.tell() == 0
            file.write(SHORT)
    assert z78.decompress(path.read_bytes()) == 3 * SHORT

    z78.open(path, "wb").close()
    with z78.open(path) as file:
        assert file.read() == b""


@pytest.mark.parametrize("step", [1, 1000])
def test_short_writes_are_completed(step: int) -> None:
    raw = Trickle(step)
    with z78.open(raw, "w") as file:
        file.write(LONG[:100_000])
    assert z78.decompress(raw.contents.getvalue()) == LONG[:100_000]


def test_an_object_with_nothing_but_a_write_that_returns_nothing() -> None:
    parts: list[bytes] = []
    bare: Any = SimpleNamespace(write=parts.append)
    with z78.open(bare, "wt", encoding="ascii") as file:
        file.write("text")
    assert z78.decompress(b"".join(parts)) == b"text"


def test_flush_makes_all_readable_but_does_not_end_the_file(tmp_path: Path) -> None:
    path = tmp_path / "live.z78"
    with path.open("wb") as buffered, z78.open(buffered, "w") as writer:
        writer.write(b"line\n")
        writer.flush()
        with z78.open(path) as reader:
            assert reader.readline() == b"line\n"
            with pytest.raises(EOFError):
                reader.readline()


@pytest.mark.parametrize(("mode", "data"), [("wb", "b'kept'"), ("wt", "'kept'")])
@pytest.mark.parametrize(
    "ending",
    [
        "del file; os._exit(0)",
        "cycle = [file]; cycle.append(cycle); del file, cycle; gc.collect(); os._exit(0)",
        "cycle = [file]; cycle.append(cycle); del file; gc.collect(); del cycle; gc.collect()",
        "pass",
        "def refers_to_the_globals(): pass",
        "import logging; logging.basicConfig(stream=file)",
        "import typing; typing.List[type('Cached', (), {'method': lambda self: None})]",
    ],
)
def test_an_unclosed_writer_is_finished(tmp_path: Path, mode: str, data: str, ending: str) -> None:
    path = tmp_path / "unclosed.z78"
    script = f"""
        import gc, os, sys, z78
        file = z78.open(sys.argv[1], "{mode}")
        file.write({data})
        {ending}
    """
    run_python(script, path)
    assert z78.decompress(path.read_bytes()) == b"kept"


@pytest.mark.parametrize("layer", ["file", "io.BufferedWriter(file)"])
@pytest.mark.parametrize(
    "ending",
    [
        "",
        "def refers_to_the_globals(): pass",
        "import logging; logging.root.addFilter(lambda _: True)",
        "import typing; typing.List[type('Cached', (), {'method': lambda self: None})]",
    ],
)
def test_unclosed_layers_around_a_writer_lose_nothing(
    tmp_path: Path, layer: str, ending: str
) -> None:
    path = tmp_path / "layered.z78"
    script = f"""
        import io, sys, z78
        file = z78.open(sys.argv[1], "wb")
        text = io.TextIOWrapper({layer}, encoding="ascii")
        text.write("kept")
        idle = io.TextIOWrapper(file, encoding="ascii")
        {ending}
    """
    run_python(script, path)
    assert z78.decompress(path.read_bytes()) == b"kept"


def test_true_from_a_write_is_not_a_count() -> None:
    class Agreeable(io.BytesIO):
        def write(self, data: Any, /) -> bool:
            return super().write(data) > 0

    packed = Agreeable()
    with z78.open(packed, "wb") as file:
        file.write(b"kept")
    assert z78.decompress(packed.getvalue()) == b"kept"


@pytest.mark.parametrize(("mode", "data"), [("wb", b"kept"), ("wt", "kept")])
def test_a_writer_in_a_cycle_is_closed_before_its_file(
    tmp_path: Path, mode: str, data: Any
) -> None:
    path = tmp_path / "cycle.z78"
    # The file is the older object, which the collector would close first.
    cycle: list[Any] = [z78.open(path.open("wb"), mode)]
    cycle[0].write(data)
    cycle.append(cycle)
    del cycle
    gc.collect()
    assert z78.decompress(path.read_bytes()) == b"kept"


def test_a_closed_writer_that_its_file_refers_to_is_freed() -> None:
    owner: Any = SimpleNamespace(write=len)
    owner.text = z78.open(owner, "wt")
    owner.text.close()
    text = weakref.ref(owner.text)
    del owner
    gc.collect()
    assert text() is None


def test_what_a_daemon_thread_has_half_written_stays_cut(tmp_path: Path) -> None:
    path = tmp_path / "half.z78"
    script = """
        import sys, threading, z78
        halfway = threading.Event()

        def work():
            with z78.open(sys.argv[1], "w") as file:
                file.write(b"half")
                halfway.set()
                threading.Event().wait()

        threading.Thread(target=work, daemon=True).start()
        halfway.wait()
    """
    run_python(script, path)
    with pytest.raises(EOFError):
        z78.open(path).read()


def test_long_finds_far_repeats(tmp_path: Path) -> None:
    data = LONG * 3
    packed = z78.compress(data, 1, long=True)
    assert len(packed) < 1.1 * len(z78.compress(LONG, 1))
    assert z78.decompress(packed) == data
    assert z78.compress(data, 1, long=1 << 20) != packed
    assert len(z78.compress(data, 6)) < len(z78.compress(data, 6, long=False))

    with z78.open(io.BytesIO(packed)) as file:
        file.seek(-100, io.SEEK_END)
        assert file.read() == data[-100:]
    for level, long in ((0, True), (5, -1), (5, 1 << 40)):
        with pytest.raises(ValueError, match="long"):
            z78.open(tmp_path / "new", "w", level=level, long=long)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("imports", ["logging.handlers, z78", "z78, logging.handlers"])
@pytest.mark.parametrize("other_thread", ["", "threading.Timer(99, print)"])
def test_logging_loses_no_line_at_exit(tmp_path: Path, imports: str, other_thread: str) -> None:
    path = tmp_path / "log.z78"
    script = f"""
        import {imports}, sys, threading, warnings
        stream = logging.StreamHandler(z78.open(sys.argv[1], "wt"))
        logging.root.addHandler(logging.handlers.MemoryHandler(1000, target=stream))
        warnings.filterwarnings("ignore", "each flush")
        for number in range(500):
            logging.warning(number)
        if thread := {other_thread or None}:
            thread.daemon = True
            thread.start()
    """
    run_python(script, path)
    assert z78.decompress(path.read_bytes()).split() == [b"%d" % number for number in range(500)]


@pytest.mark.parametrize("ending", ["pass", "file.flush()", "file.close(); assert file.closed"])
def test_an_earlier_exit_handler_can_still_write(tmp_path: Path, ending: str) -> None:
    path = tmp_path / "late.z78"
    script = f"""
        import atexit, sys

        @atexit.register
        def last_words():
            file.write("last")
            {ending}

        import z78
        file = z78.open(sys.argv[1], "wt")
        file.write("first, ")
        # This keeps the file from being finalized in time.
        sys.excepthook = lambda *_: None
    """
    run_python(script, path)
    assert z78.decompress(path.read_bytes()) == b"first, last"


def test_a_layer_that_refers_to_itself_is_completed_at_exit(tmp_path: Path) -> None:
    path = tmp_path / "cycle.z78"
    script = """
        import io, sys, z78
        class Layer(io.TextIOWrapper):
            __slots__ = ("itself",)
        file = Layer(z78.open(sys.argv[1], "wb"))
        file.itself = file
        file.write("all of it")
    """
    run_python(script, path)
    assert z78.decompress(path.read_bytes()) == b"all of it"


def test_a_frozen_writer_is_completed_at_exit(tmp_path: Path) -> None:
    path = tmp_path / "frozen.z78"
    script = """
        import gc, sys, z78
        file = z78.open(sys.argv[1], "wt")
        def keep_the_globals_in_a_cycle(): pass
        gc.freeze()
        file.write("all of it")
    """
    run_python(script, path)
    assert z78.decompress(path.read_bytes()) == b"all of it"


@pytest.mark.parametrize("mode", ["wb", "wt", "ab"])
def test_nothing_can_write_past_the_compressor(tmp_path: Path, mode: str) -> None:
    path = tmp_path / "a.z78"
    file: Any = z78.open(path, mode)
    with file, pytest.raises(io.UnsupportedOperation):
        subprocess.run([sys.executable, "-c", "print('plain')"], stdout=file, check=True)
    assert z78.decompress(path.read_bytes()) == b""


@pytest.mark.parametrize(("size", "count"), [(100, 1), (0, 0), (40_000, 0)])
def test_many_small_flushes_give_one_warning(size: int, count: int) -> None:
    with warnings.catch_warnings(record=True) as caught, z78.open(io.BytesIO(), "wb") as file:
        warnings.simplefilter("always")
        for _ in range(120):
            file.write(LONG[:size])
            file.flush()
    assert [warning.filename for warning in caught] == [__file__] * count


@pytest.mark.parametrize("encoding", ["utf-16", "UTF32", "utf-8-sig", "utf-16-be"])
@pytest.mark.parametrize("modes", [["wt"], ["at"], ["xt", "at"]])
def test_a_text_has_one_byte_order_mark(tmp_path: Path, encoding: str, modes: list[str]) -> None:
    path = tmp_path / "marked.z78"
    for mode in modes:
        with z78.open(path, mode, encoding=encoding) as file:
            assert isinstance(file, io.TextIOWrapper)
            file.write("café")
    text = "café" * len(modes)
    assert z78.decompress(path.read_bytes()) == text.encode(encoding)
    with z78.open(path, "rt", encoding=encoding) as file:
        assert file.read() == text


def test_open_takes_the_arguments_of_bz2(tmp_path: Path) -> None:
    path = tmp_path / "like.z78"
    with z78.open(filename=path, mode="wb", compresslevel=1, threads=1) as file:
        file.write(LONG)
    assert path.read_bytes() == z78.compress(LONG, 1)
    with z78.open(path, "rt", 9, "ascii", "replace") as text:
        assert text.encoding == "ascii"
    with pytest.raises(TypeError, match="one path"):
        z78.open(path, filename=path)
    with pytest.raises(TypeError, match="not both"):
        z78.open(path, "wb", 1, level=2)


def test_the_name_outlasts_close(tmp_path: Path) -> None:
    with (tmp_path / "named.z78").open("wb") as raw, z78.open(raw, "wt") as file:
        pass
    assert file.name == raw.name
    assert not hasattr(z78.open(io.BytesIO()), "name")


def test_an_idle_daemon_thread_does_not_leave_a_log_cut(tmp_path: Path) -> None:
    script = """
        import logging, sys, threading, time, z78
        threading.Thread(target=time.sleep, args=(99,), daemon=True).start()
        logging.basicConfig(stream=z78.open(sys.argv[1], "wt"), format="%(message)s")
        logging.error("kept")
    """
    run_python(script, tmp_path / "log.z78")
    assert z78.last_lines(tmp_path / "log.z78") == [b"kept\n"]


def test_two_long_appends_at_once_do_not_harm_each_other(tmp_path: Path) -> None:
    path = tmp_path / "log.z78"
    lines = [b"first\n", b"second\n"]
    with z78.open(path, "a", level=1) as first, z78.open(path, "a", level=1) as second:
        for _ in range(8):
            first.write(lines[0] * 50_000)
            second.write(lines[1] * 50_000)
    found = z78.decompress(path.read_bytes()).splitlines(keepends=True)
    assert sorted(found) == [lines[0]] * 400_000 + [lines[1]] * 400_000
