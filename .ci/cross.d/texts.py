"""Writes the inputs of .ci/cross. Usage: texts.py TESTDATA FOLDER

FOLDER/texts/    texts that together reach every method
FOLDER/starts/   the start of each, for the slowest levels
FOLDER/long.txt  a text of several blocks at -1
FOLDER/versions.txt  the same, with repeats from block to block
FOLDER/frozen/   what each frozen file extracts to
"""

import base64
import random
import sys
from collections.abc import Callable
from pathlib import Path

# Lanes start at 128 KiB, and sampling below that. Emulators are slow, so texts are little longer.
LONG = 132 << 10
# Two blocks at -1, and a part of a third.
SEVERAL_BLOCKS = 1200 << 10
# Over the 16 KiB up to which -6 and -7 mix.
SHORT = 20 << 10
# Enough for the wrappers to pay.
START = 4 << 10

STATIONS = ["south-pier", "lock-gate", "river-mouth", "north-quay", "old-mill"]

chance = random.Random(78)


def lines(line_at: Callable[[int], str], size: int) -> bytes:
    """Joins `line_at(0)`, `line_at(1)` and so on, until there are `size` characters."""
    parts: list[str] = []
    while size > 0:
        parts.append(line_at(len(parts)) + "\n")
        size -= len(parts[-1])
    return "".join(parts).encode()


def log_line(number: int) -> str:
    """Its numbers pass 32 bits, and its steps go both ways."""
    nanoseconds = 1_583_020_800_000_000_000 + number * 7_654_321_000 + chance.randrange(10**9)
    station = chance.choice(STATIONS)
    event = chance.choice(
        [
            f"INFO read {chance.randrange(-99, 500)} cm from {station}",
            f"INFO wrote page {number} with checksum {chance.getrandbits(64):016x}",
            f"WARN {station} is at offset {(1 << 32) - 900_000 + number * 1024}",
        ]
    )
    return f"{nanoseconds} {number // 60 % 60:02}:{number % 60:02} {event}"


def table_row(number: int) -> str:
    if number == 0:
        return "id,day,station,height,total,note"
    day = f"2020-{1 + number // 28 % 12:02}-{1 + number % 28:02}"
    note = chance.choice(["", "", "calm", '"fog, then rain"'])
    height = f"{chance.gauss(1, 2):.2f}"
    total = number * 3_000_000_019
    return f"{number},{day},{chance.choice(STATIONS)},{height},{total},{note}"


def made_texts(prose: bytes) -> dict[str, bytes]:
    words = sorted({word for word in prose.decode().split() if word.isalpha()})
    paths = lines(lambda _: "/".join([chance.choice(STATIONS), *chance.sample(words, 2)]), SHORT)
    return {
        "log": lines(log_line, LONG),
        "table": lines(table_row, LONG),
        "paths": b"".join(sorted(paths.splitlines(keepends=True))),
        "utf16": prose[:SHORT].decode(errors="ignore").replace("\n", "\r\n").encode("utf-16"),
        "base64": base64.encodebytes(prose[:SHORT]),
        "base64-of-noise": base64.encodebytes(chance.randbytes(SHORT)),
        "noise": chance.randbytes(SHORT),
        "runs": b"".join(bytes([byte]) * chance.randrange(2000) for byte in range(20)),
    }


def write(path: Path, text: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text)


def main(testdata: Path, folder: Path) -> None:
    # Each of these was made to reach a method. The prose is long enough for lanes.
    originals = {path.name: path.read_bytes() for path in (testdata / "frozen/originals").iterdir()}

    texts = {f"frozen-{name}": text for name, text in originals.items()}
    texts.update(made_texts(originals["prose"]))

    for name, text in texts.items():
        write(folder / f"texts/{name}.txt", text)
        write(folder / f"starts/{name}.txt", text[:START])
    write(folder / "long.txt", lines(log_line, SEVERAL_BLOCKS))
    version = lines(log_line, 2 * LONG)
    edited = [version.replace(b" 07:", b" %d:" % number) for number in range(5)]
    write(folder / "versions.txt", b"".join(edited))

    for row in (testdata / "frozen/index.tsv").read_text().splitlines()[1:]:
        file, original, repeats = row.split("\t")[:3]
        write(folder / f"frozen/{file}.txt", originals[original] * int(repeats))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
