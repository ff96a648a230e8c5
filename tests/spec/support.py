"""Ways to make, pack and damage files, which the tests share."""

import itertools
import os
import random
import struct
import subprocess
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from container import PAGE, Counts, Kind, read_container
from decoder import Graph

ROOT = Path(__file__).resolve().parents[2]
GOLDEN = ROOT / "tests" / "golden"
EXACT = GOLDEN / "exact"
MRS = Path(os.environ.get("MRS") or ROOT / "target" / "debug" / "mrs")

Row = tuple[str, ...]


def exact_file(name: str) -> bytes:
    return (EXACT / f"{name}.mrs").read_bytes()


def varint(n: int) -> bytes:
    return bytes([n]) if n < 128 else bytes([128 + n % 128]) + varint(n // 128)


def string(data: bytes) -> bytes:
    return varint(len(data)) + data


def blob(contents: bytes) -> bytes:
    return varint(len(contents)) + string(contents)


def flip(data: bytes, bit: int) -> bytes:
    damaged = bytearray(data)
    damaged[bit // 8] ^= 1 << bit % 8
    return bytes(damaged)


def with_true_checksums(data: bytes) -> bytes:
    header_end = 96 + 16 * int.from_bytes(data[12:16], "little")
    position = header_end + 4
    pages = []
    for entry in range(96, header_end, 16):
        length = int.from_bytes(data[entry + 8 : entry + 16], "little")
        section = data[position : position + length]
        pages += [section[start : start + PAGE] for start in range(0, length, PAGE)]
        position += length
    header, *_ = parts = [data[:header_end], *pages]
    checksums = [zlib.crc32(part).to_bytes(4, "little") for part in parts]
    return b"".join([header, checksums[0], *pages, *checksums[1:]])


def with_header(data: bytes, **fields: int) -> bytes:
    """Changes the version, the required flags or any of the counts."""
    places = {"version": (8, 4), "flags": (16, 4)}
    places |= {name: (24 + 8 * index, 8) for index, name in enumerate(Counts._fields)}
    forged = bytearray(data)
    for name, value in fields.items():
        offset, length = places[name]
        forged[offset : offset + length] = value.to_bytes(length, "little")
    return with_true_checksums(bytes(forged))


def with_section(data: bytes, kind: Kind, contents: bytes) -> bytes:
    sections = {each: old.data for each, old in read_container(data).sections.items()}
    sections[kind] = contents
    header = bytearray(data[: 100 + 16 * len(sections)])
    offset = 104 + 16 * list(sections).index(kind)
    header[offset : offset + 8] = len(contents).to_bytes(8, "little")
    return with_true_checksums(b"".join([header, *sections.values()]))


def without_section(data: bytes, kind: Kind) -> bytes:
    """Gives the section an unknown kind, which a reader may ignore."""
    entry = 96 + 16 * list(read_container(data).sections).index(kind)
    unknown = struct.pack("<HHI", 99, 0, 0)
    return with_true_checksums(data[:entry] + unknown + data[entry + 8 :])


def pack_dumps(folder: Path, *arguments: str | Path) -> bytes:
    assert MRS.is_file(), f"{MRS} is missing: run `cargo build`, or set MRS"
    packed = folder / "dump.mrs"
    subprocess.run([MRS, "pack", "-q", "-f", "-o", packed, *arguments], check=True)
    return packed.read_bytes()


def pack(rows: Sequence[Row], folder: Path, *options: str) -> bytes:
    dump = folder / "dump.tsv"
    dump.write_bytes("".join("\t".join(row) + "\n" for row in rows).encode())
    reading = ["--from=tsv", "--separator=tab", "--no-header"]
    return pack_dumps(folder, dump, *reading, *options)


def round_trip(rows: Sequence[Row], folder: Path, *options: str) -> Graph:
    """Packs rows that start with their ends and relation, and expects them back."""
    graph = Graph(pack(rows, folder, "--columns=1,2,3", *options))
    if "--undirected" in options:
        assert with_sorted_ends(decoded_rows(graph)) == with_sorted_ends(Counter(rows))
    else:
        assert decoded_rows(graph) == Counter(rows)
    return graph


def decoded_rows(graph: Graph) -> Counter[Row]:
    return Counter(
        tuple(cell.decode() for cell in row if cell is not None) for row in graph.rows()
    )


WORDS = ["anchor", "copper", "harbour", "lantern", "maple", "rivière", "thistle"]


def words(rng: random.Random, count: int) -> str:
    return " ".join(rng.choices(WORDS, k=count))


def text_name(rng: random.Random) -> str:
    stem = rng.choice(["", "ash", "ashen ", "é", "http://example.org/", "100%"])
    return stem + "".join(rng.choices("abcxyz_", k=rng.randint(1, 6)))


NAMINGS: dict[str, Callable[[random.Random], str]] = {
    "integer": lambda rng: str(rng.getrandbits(rng.choice([8, 8, 20, 64]))),
    "padded": lambda rng: f"{rng.randrange(5000):06}",
    "text": text_name,
}


def distinct_names(rng: random.Random, naming: str, count: int) -> list[str]:
    names: dict[str, None] = {}
    while len(names) < count:
        names[NAMINGS[naming](rng)] = None
    return list(names)


def planted_edges(
    rng: random.Random, nodes: list[str], relations: list[str]
) -> list[Row]:
    """Nearly full blocks between groups, scattered edges, and self-loops."""

    def some_relations() -> list[str]:
        return rng.sample(relations, rng.randint(1, min(4, len(relations))))

    groups = [nodes[start : start + rng.randint(4, 8)] for start in range(0, 40, 8)]
    blocks = [
        (groups[0], groups[0]),
        (groups[1], nodes[-1:]),
        (nodes[-2:-1], groups[2]),
    ]
    blocks += [(rng.choice(groups), rng.choice(groups)) for _ in range(4)]
    edges: set[Row] = set()
    for sources, targets in blocks:
        block = itertools.product(sources, targets, some_relations())
        edges.update(edge for edge in block if rng.random() < 0.96)
    for _ in range(2 * len(nodes)):
        source, target = rng.choices(nodes, k=2)
        edges.update((source, target, relation) for relation in some_relations())
    edges.update((node, node, rng.choice(relations)) for node in rng.sample(nodes, 5))
    return sorted(edges)


def with_sorted_ends(rows: Counter[Row]) -> Counter[Row]:
    return Counter((*sorted(row[:2]), *row[2:]) for row in rows.elements())
