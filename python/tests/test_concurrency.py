"""Threads, the GIL, signals, forks and shutdown."""

import contextlib
import io
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import FrameType

import pytest

import z78
from support import BLOCK, LONG, PACKED_LONG, PATIENCE_SECONDS, pieces, run_python

THREADS = 4

unix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and Unix signals")


def test_threads_share_a_writer() -> None:
    # The long records are handed to the library in several pieces.
    records = [bytes([65 + n % 26]) * (700_000 if n % 200 == 0 else n) + b"\n" for n in range(2000)]
    packed = io.BytesIO()
    with z78.open(packed, "w", level=1) as file, ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(file.write, records))
    assert sorted(z78.decompress(packed.getvalue()).splitlines(keepends=True)) == sorted(records)


def test_threads_share_a_reader() -> None:
    size = 1000
    with z78.open(io.BytesIO(PACKED_LONG)) as file, ThreadPoolExecutor(THREADS) as pool:
        shares = pool.map(lambda _: list(iter(lambda: file.read(size), b"")), range(THREADS))
        parts = [part for share in shares for part in share]
    assert sorted(parts) == sorted(pieces(LONG, size))


def test_tell_works_while_another_thread_reads() -> None:
    positions = []

    class Watched(io.BytesIO):
        def read(self, size: int | None = -1, /) -> bytes:
            positions.append(pool.submit(file.tell).result())
            return super().read(size)

    with ThreadPoolExecutor(1) as pool, z78.Z78File(Watched(PACKED_LONG), threads=1) as file:
        assert file.read() == LONG
    assert positions == sorted(positions)
    assert 0 < positions[-1] <= len(LONG)


@pytest.mark.parametrize(
    "work",
    [lambda: z78.compress(LONG, 1), lambda: z78.decompress(PACKED_LONG * 4)],
    ids=["compress", "decompress"],
)
def test_the_gil_is_released(work: Callable[[], bytes]) -> None:
    finished = threading.Event()

    def work_for_a_while() -> None:
        for _ in range(5):
            work()
        finished.set()

    # With so long an interval, this thread gets the GIL back only if the worker gives it up.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(PATIENCE_SECONDS)
    try:
        worker = threading.Thread(target=work_for_a_while)
        worker.start()
        ran_meanwhile = not finished.is_set()
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert ran_meanwhile


@unix_only
@pytest.mark.parametrize(
    "work",
    [
        "z78.compress(terabyte_of_zeros, 1)",
        "z78.open(endless_members).read()",
        "z78.open(silent_pipe).read()",
    ],
    ids=["compress", "read", "wait"],
)
def test_ctrl_c_ends_work_that_would_go_on_and_on(work: str) -> None:
    script = f"""
        import functools, itertools, mmap, os, signal, types, z78

        terabyte_of_zeros = mmap.mmap(-1, 1 << 40, flags=mmap.MAP_PRIVATE, prot=mmap.PROT_READ)
        members = itertools.repeat(z78.compress(b""))
        endless_members = types.SimpleNamespace(read=functools.partial(next, members))
        silent_pipe = open(os.pipe()[0], "rb")

        signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.3)
            {work}
        except KeyboardInterrupt:
            print("heard")
    """
    assert run_python(script) == "heard"


@unix_only
def test_a_writer_can_be_closed_after_ctrl_c(tmp_path: Path) -> None:
    path = tmp_path / "interrupted.z78"
    script = """
        import os, signal, sys, z78

        def interrupt_the_native_call(number, frame):
            if frame.f_code.co_name == "write":
                raise KeyboardInterrupt
            signal.setitimer(signal.ITIMER_REAL, 0.01)

        text = os.urandom(1 << 20).hex().encode()
        signal.signal(signal.SIGALRM, interrupt_the_native_call)
        with z78.open(sys.argv[1], "w", level=2) as file:
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.1)
                while True:
                    file.write(text)
            except KeyboardInterrupt:
                print(file.tell())
    """
    size = int(run_python(script, path))
    assert len(z78.decompress(path.read_bytes())) == size


@contextlib.contextmanager
def ctrl_c_at(event: str, function: str) -> Iterator[None]:
    """Expect a `KeyboardInterrupt`, which strikes at this event of the profiler in `function`."""

    def strike(frame: FrameType, seen: str, _: object) -> None:
        if (seen, frame.f_code.co_name) == (event, function):
            raise KeyboardInterrupt

    sys.setprofile(strike)
    try:
        with pytest.raises(KeyboardInterrupt):
            yield
    finally:
        sys.setprofile(None)


def test_tell_is_true_after_ctrl_c_as_a_native_read_returns() -> None:
    file = z78.open(io.BytesIO(PACKED_LONG))
    file.read(10)
    with ctrl_c_at("c_return", "_read_piece"):
        file.read(BLOCK)
    position = file.tell()
    assert file.read(100) == LONG[position : position + 100]


def test_ctrl_c_as_a_block_is_handed_over_leaves_a_cut_file() -> None:
    packed = io.BytesIO()
    with z78.Z78File(packed, "w", level=1, threads=1) as file:
        file.write(LONG)
        with ctrl_c_at("call", "_send"):
            file.write(LONG)
    with pytest.raises(EOFError):
        z78.decompress(packed.getvalue())


def test_a_file_object_that_calls_back_gets_an_error() -> None:
    class CallsBack(io.BytesIO):
        def write(self, data: object, /) -> int:
            return file.write(b"again")

    file = z78.open(CallsBack(), "w")
    with pytest.raises(RuntimeError):
        file.close()


@unix_only
@pytest.mark.parametrize("work", ["file.read()", "file.seek(0, os.SEEK_END)"])
def test_a_forked_child_gets_an_error_and_does_not_hang(tmp_path: Path, work: str) -> None:
    path = tmp_path / "long.z78"
    path.write_bytes(PACKED_LONG)
    script = f"""
        import os, sys, warnings, z78
        warnings.simplefilter("ignore", DeprecationWarning)
        file = z78.Z78File(sys.argv[1], threads=4)
        file.read(1)
        if os.fork() == 0:
            try:
                {work}
            except RuntimeError as error:
                file.close()
                print(error)
        else:
            print(os.wait()[1], len(file.read()))
    """
    child, parent = run_python(script, path).splitlines()
    assert "fork" in child
    assert parent == f"0 {len(LONG) - 1}"


def test_reading_works_while_the_interpreter_shuts_down(tmp_path: Path) -> None:
    path = tmp_path / "long.z78"
    path.write_bytes(PACKED_LONG)
    script = """
        import sys, z78

        class Late:
            path = sys.argv[1]

            def __del__(self):
                print(sys.is_finalizing(), len(z78.open(self.path).read()))

        late = Late()
    """
    assert run_python(script, path) == f"True {len(LONG)}"


@pytest.mark.parametrize("work", ["z78.open(Slow()).read()", "z78.open(Slow(), 'w').close()"])
def test_a_daemon_thread_inside_its_file_object_does_not_spoil_the_exit(work: str) -> None:
    script = f"""
        import io, sys, threading, time, z78

        inside = threading.Event()

        class Slow(io.BytesIO):
            def read(self, _=None):
                inside.set()
                while True:
                    time.sleep(0.001)

            write = read

        class Lingering:
            def __del__(self, sleep=time.sleep):
                sleep(0.1)

        threading.Thread(target=lambda: {work}, daemon=True).start()
        inside.wait()
        # The exit is drawn out, so that the thread wakes during it.
        sys.modules["lingering"] = Lingering()
        print("done")
    """
    assert run_python(script) == "done"


def test_daemon_threads_at_work_do_not_spoil_the_exit(tmp_path: Path) -> None:
    path = tmp_path / "long.z78"
    path.write_bytes(PACKED_LONG)
    script = """
        import sys, threading, time, z78

        def work():
            while True:
                z78.compress(z78.open(sys.argv[1]).read(), 1)

        for _ in range(3):
            threading.Thread(target=work, daemon=True).start()
        time.sleep(0.2)
        print("done")
    """
    assert run_python(script, path) == "done"


@unix_only
@pytest.mark.parametrize(
    "opened",
    [
        "z78.open(path, 'wt')",
        "z78.open(open(path, 'wb'), 'wt')",
        "fsspec.open('z78://' + path, 'wt').open()",
    ],
)
@pytest.mark.parametrize("flush", ["", "file.flush()"])
def test_a_child_never_writes_to_an_inherited_file(tmp_path: Path, opened: str, flush: str) -> None:
    path = tmp_path / "a.z78"
    script = f"""
        import os, sys, warnings, fsspec, z78
        warnings.simplefilter("ignore", DeprecationWarning)
        path = sys.argv[1]
        file = {opened}
        file.write("pending, ")
        {flush}
        if os.fork() == 0:
            try:
                file.buffer.write(b"the child's")
            except RuntimeError as error:
                print(error)
            sys.exit()
        os.wait()
        file.write("last")
        file.close()
    """
    assert "fork" in run_python(script, path)
    assert z78.decompress(path.read_bytes()) == b"pending, last"
