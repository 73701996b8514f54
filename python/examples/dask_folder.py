"""Compress a folder on a Dask cluster, and read it back: dask_folder.py SOURCE TARGET."""

import argparse
import shutil
from pathlib import Path

import dask.bag
from distributed import Client, LocalCluster

import z78


def pack(original: Path, archive: Path) -> int:
    """Compress one file, and return the size of its archive."""
    archive.parent.mkdir(parents=True, exist_ok=True)
    # One thread, since Dask already runs a task on each core.
    with original.open("rb") as source, z78.Z78File(archive, "w", threads=1) as target:
        shutil.copyfileobj(source, target)
    return archive.stat().st_size


def count_lines(archive: Path) -> int:
    with z78.Z78File(archive, threads=1) as lines:
        return sum(1 for _ in lines)


def run(client: Client, source: Path, target: Path) -> None:
    originals = sorted(path for path in source.rglob("*") if path.is_file())
    archives = [target / f"{path.relative_to(source)}.z78" for path in originals]

    sizes = client.gather(client.map(pack, originals, archives, pure=False))
    print(f"compressed {len(archives)} files to {sum(sizes)} bytes")

    lines = dask.bag.from_sequence(archives).map(count_lines).sum().compute()
    print(f"read back {lines} lines")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    arguments = parser.parse_args()
    if not arguments.source.is_dir():
        parser.error(f"{arguments.source} is not a folder")

    cluster = LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client:
        run(client, arguments.source.resolve(), arguments.target.resolve())


if __name__ == "__main__":
    main()
