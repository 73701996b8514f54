"""Check that two Dask workers read one z78 file faster than one gzip file, in bounded memory.

Needs Unix, and `dask[dataframe,distributed]`. The status is 1 if a target is missed.
"""

import argparse
import gzip
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import NamedTuple

import dask.dataframe
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

import z78

CSV_BYTES = 300_000_000
ROWS_PER_CHUNK = 200_000
WORKERS = 2
BLOCKSIZE = "32MB"

MIN_SPEED_RATIO = 1.6
# A worker's peak on the whole file, against that on a third of it.
MAX_MEMORY_RATIO = 1.25
# No slower, but for the noise of a run.
MIN_PATH_RATIO = 0.97


class Cost(NamedTuple):
    seconds: float
    worker_mebibytes: float


def make_csv() -> bytes:
    """Return made-up orders, with numbers, codes and times."""
    random = np.random.default_rng(78)
    towns = [f"town {number}" for number in range(500)]
    chunks: list[bytes] = []
    while sum(map(len, chunks)) < CSV_BYTES:
        numbers = np.arange(ROWS_PER_CHUNK) + len(chunks) * ROWS_PER_CHUNK
        columns = {
            "order": numbers,
            "time": pd.Timestamp("2026-01-01") + pd.to_timedelta(numbers, unit="s"),
            "town": random.choice(towns, ROWS_PER_CHUNK),
            "state": random.choice(["open", "paid", "sent"], ROWS_PER_CHUNK),
            "items": random.integers(1, 20, ROWS_PER_CHUNK),
            "price": random.gamma(2, 30, ROWS_PER_CHUNK).round(2),
        }
        chunks.append(pd.DataFrame(columns).to_csv(index=False, header=not chunks).encode())
    return b"".join(chunks)


def peak_mebibytes() -> float:
    # Linux counts in KiB, and macOS in bytes.
    unit = 1 if sys.platform == "darwin" else 1 << 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / (1 << 20)


def measure(read: Callable[[], dask.dataframe.DataFrame], rows: int, rounds: int) -> Cost:
    """Return the least time to parse every column, on a cluster of its own."""
    cluster = LocalCluster(
        n_workers=WORKERS,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        memory_limit=0,
    )
    times = []
    with cluster, Client(cluster) as client:
        for _ in range(rounds):
            start = time.perf_counter()
            found = read().map_partitions(len).compute().sum()
            times.append(time.perf_counter() - start)
            if found != rows:
                sys.exit(f"{found} rows came back, of {rows}")
        return Cost(min(times), max(client.run(peak_mebibytes).values()))


def write_files(folder: Path) -> tuple[int, int]:
    """Return the rows of the whole table, and of its first third."""
    whole = make_csv()
    third = whole[: whole.index(b"\n", len(whole) // 3) + 1]
    (folder / "whole.csv.gz").write_bytes(gzip.compress(whole, 6))
    (folder / "whole.csv.z78").write_bytes(z78.compress(whole))
    (folder / "third.csv.z78").write_bytes(z78.compress(third))
    return whole.count(b"\n") - 1, third.count(b"\n") - 1


def speed_by_path(archive: Path, rounds: int) -> float:
    """Return the speed of pandas on a path, against that on a file from `z78.open`."""
    by_path, by_file = [], []
    for _ in range(rounds):
        by_path.append(timeit(lambda: pd.read_csv(f"z78://{archive}"), number=1))
        by_file.append(timeit(lambda: pd.read_csv(z78.open(archive)), number=1))
    return min(by_file) / min(by_path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=4)
    rounds = max(parser.parse_args().rounds, 1)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In a process of its own, since a worker inherits its parent's peak of memory.
        with ProcessPoolExecutor(1) as pool:
            rows, third_rows = pool.submit(write_files, folder).result()
        read_gzip = partial(dask.dataframe.read_csv, folder / "whole.csv.gz", blocksize=None)
        theirs = measure(read_gzip, rows, rounds)
        read = partial(dask.dataframe.read_csv, blocksize=BLOCKSIZE)
        ours = measure(partial(read, f"z78://{folder}/whole.csv.z78"), rows, rounds)
        third = measure(partial(read, f"z78://{folder}/third.csv.z78"), third_rows, rounds)
        by_path = speed_by_path(folder / "third.csv.z78", rounds)

    for case, cost in (("gzip", theirs), ("z78", ours), ("z78, a third", third)):
        print(f"{case}: {cost.seconds:.2f} s, {cost.worker_mebibytes:.0f} MiB in a worker")
    speed = theirs.seconds / ours.seconds
    memory = ours.worker_mebibytes / third.worker_mebibytes
    print(f"speed against gzip: {speed:.2f}, at least {MIN_SPEED_RATIO}")
    print(f"memory against a third of the file: {memory:.2f}, at most {MAX_MEMORY_RATIO}")
    print(f"speed of pandas by path against z78.open: {by_path:.2f}, at least {MIN_PATH_RATIO}")
    are_met = speed >= MIN_SPEED_RATIO and memory <= MAX_MEMORY_RATIO and by_path >= MIN_PATH_RATIO
    sys.exit(0 if are_met else 1)


if __name__ == "__main__":
    main()
