"""Time each use of the installed package against gzip's, on the texts in a folder.

`cargo bench --bench peers -- --uses` calls this. Each line has a use, a tab, and its speed against
that of gzip.
"""

import gzip
import io
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import z78

# gzip's usual level, and not the 9 that Python has by default.
GZIP_LEVEL = 6

# A slow use is not repeated after this long, and a quick one is until then.
MAX_SECONDS = 1.0
MIN_SECONDS = 0.03


def speed(ours: Callable[[], object], theirs: Callable[[], object], runs: int) -> float:
    """Return the ratio of the least times. The two take turns."""
    times: tuple[list[float], list[float]] = ([], [])
    while sum(map(sum, times)) < (MAX_SECONDS if len(times[0]) < runs else MIN_SECONDS):
        for way, its_times in zip((ours, theirs), times, strict=True):
            start = time.perf_counter()
            way()
            its_times.append(time.perf_counter() - start)
    return min(times[1]) / min(times[0])


def uses(module: Any, texts: list[bytes], folder: Path) -> dict[str, Callable[[], object]]:  # noqa: ANN401
    """Return each use of `module`, which is z78 or gzip, on all of the texts."""
    level = GZIP_LEVEL if module is gzip else 5
    packed = [module.compress(text, level) for text in texts]
    paths = [folder / f"{number}.{module.__name__}" for number in range(len(texts))]
    for path, data in zip(paths, packed, strict=True):
        path.write_bytes(data)
    lines = [text.decode(errors="replace").splitlines(keepends=True) for text in texts]

    def write_lines() -> None:
        for its_lines in lines:
            with module.open(io.BytesIO(), "wt", level, encoding="utf-8") as file:
                file.writelines(its_lines)

    def read(work: Callable[[Any], object], mode: str = "rb", **options: str) -> None:
        for path in paths:
            with module.open(path, mode, **options) as file:
                work(file)

    def last_lines() -> object:
        if module is z78:
            return [z78.last_lines(path) for path in paths]
        return [deque(gzip.open(path), 10) for path in paths]

    return {
        "compress": lambda: [module.compress(text, level) for text in texts],
        "decompress": lambda: [module.decompress(data) for data in packed],
        "write by lines": write_lines,
        "read a file": lambda: read(lambda file: file.read()),
        "read by lines": lambda: read(lambda file: deque(file, 0), "rt", errors="replace"),
        "the second half": lambda: read(lambda file: (file.seek(len(texts[0]) // 2), file.read())),
        "the last lines": last_lines,
    }


def main() -> None:
    texts = [path.read_bytes() for path in sorted(Path(sys.argv[1]).iterdir())]
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = (uses(module, texts, Path(folder)) for module in (z78, gzip))
        for name in ours:
            print(f"{name}\t{speed(ours[name], theirs[name], int(sys.argv[2]))}")


if __name__ == "__main__":
    main()
