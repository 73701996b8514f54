"""Check the speed targets of the installed z78 package, as ratios within one run.

Needs Unix, and the text of Debian's dict-gcide. The status is 1 if a target is missed.
"""

import argparse
import gzip
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import z78

DICTIONARY = Path("/usr/share/dictd/gcide.dict.dz")

# For z78 and for gzip.
LEVEL = 6

# What a program that streams a file might ask for at a time.
PIECE_BYTES = 1 << 20

TOOL = "z78 -dc"

# Each case, what it is compared with, and the most that the ratio of their wall times may be.
TARGETS = [
    ("read in pieces", TOOL, 1.2),
    ("read whole", TOOL, 1.2),
    ("lines", "gzip lines", 1.0),
    ("text lines", "gzip text lines", 1.0),
]


class Seconds(NamedTuple):
    wall: float
    cpu: float


def run_tool(binary: str, path: Path) -> None:
    subprocess.run([binary, "-dc", path], stdout=subprocess.DEVNULL, check=True)


def read_in_pieces(path: Path) -> None:
    with z78.open(path) as file:
        while file.read(PIECE_BYTES):
            pass


def read_whole(path: Path) -> None:
    with z78.open(path) as file:
        file.read()


def iterate(path: Path, mode: str) -> None:
    # The dictionary has a few bytes that are not UTF-8.
    errors = "replace" if "t" in mode else None
    encoding = "utf-8" if "t" in mode else None
    opener = gzip.open if path.suffix == ".gz" else z78.open
    with opener(path, mode, encoding=encoding, errors=errors) as file:
        for _ in file:
            pass


def cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def time_here(case: Callable[[], None]) -> Seconds:
    start = Seconds(time.perf_counter(), cpu_seconds())
    case()
    return Seconds(time.perf_counter() - start.wall, cpu_seconds() - start.cpu)


def time_in_new_interpreter(case: Callable[[], None]) -> Seconds:
    """Like the tool, each case starts with no memory to reuse. Python's start is not counted."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(time_here, (case,))


def prepare(binary: str, folder: Path) -> dict[str, Callable[[], None]]:
    """Write the archives, check that both readers give the text back, and return the cases."""
    text = gzip.decompress(DICTIONARY.read_bytes())
    packed = folder / "text.z78"
    gzipped = folder / "text.gz"
    packed.write_bytes(z78.compress(text, LEVEL))
    gzipped.write_bytes(gzip.compress(text, LEVEL))

    by_tool = subprocess.check_output([binary, "-dc", packed])
    if not by_tool == z78.decompress(packed.read_bytes()) == text:
        sys.exit("the text does not come back intact")
    print(f"{len(text)} bytes; z78 {packed.stat().st_size}, gzip {gzipped.stat().st_size}")

    return {
        TOOL: partial(run_tool, binary, packed),
        "read in pieces": partial(read_in_pieces, packed),
        "read whole": partial(read_whole, packed),
        "lines": partial(iterate, packed, "rb"),
        "gzip lines": partial(iterate, gzipped, "rb"),
        "text lines": partial(iterate, packed, "rt"),
        "gzip text lines": partial(iterate, gzipped, "rt"),
    }


def measure(cases: dict[str, Callable[[], None]], rounds: int) -> dict[str, Seconds]:
    """Return the least times of each case. They take turns, so that a busy spell hits them all."""
    runs: dict[str, list[Seconds]] = {name: [] for name in cases}
    for _ in range(rounds):
        for name, case in cases.items():
            runs[name].append(time_in_new_interpreter(case))
    return {
        name: Seconds(min(run.wall for run in times), min(run.cpu for run in times))
        for name, times in runs.items()
    }


def report(best: dict[str, Seconds]) -> bool:
    """Print a Markdown table, and say whether every target is met."""
    print("| Case | Wall ms | CPU ms | Against | Wall ms | CPU ms | Wall ratio | Target |")
    print("| --- | ---: | ---: | --- | ---: | ---: | ---: | --- |")
    all_met = True
    for name, peer, limit in TARGETS:
        ratio = best[name].wall / best[peer].wall
        all_met &= ratio <= limit
        verdict = "met" if ratio <= limit else "MISSED"
        times = " | ".join(
            f"{case} | {best[case].wall * 1000:.0f} | {best[case].cpu * 1000:.0f}"
            for case in (name, peer)
        )
        print(f"| {times} | {ratio:.2f} | {limit}: {verdict} |")
    return all_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of the z78 tool")
    parser.add_argument("--rounds", type=int, default=11)
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    if not DICTIONARY.exists():
        parser.error(f"{DICTIONARY} is missing: apt-get install dict-gcide")

    print(f"Python {sys.version.split()[0]}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as folder:
        best = measure(prepare(arguments.binary, Path(folder)), arguments.rounds)
    sys.exit(0 if report(best) else 1)


if __name__ == "__main__":
    main()
