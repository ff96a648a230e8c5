"""The container and its limits, as README.md defines them."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeVar

from codes import Bytes, Refusal, divide_up, require

MAGIC = bytes.fromhex("89 4D 52 53 0D 0A 1A 0A")
PAGE = 32768
DIRECTED, ARCHIVE, MIRRORED, ENDS_MAY_SWAP, ULTRA, SYMMETRIC = 1, 2, 4, 8, 16, 32
MIXED_ENDS = 1
MUST_UNDERSTAND = 1

Decoded = TypeVar("Decoded")


class Kind(IntEnum):
    SCHEMA = 1
    NODE_NAMES = 2
    NODE_ORDER = 3
    RELATION_NAMES = 4
    RELATION_ORDER = 5
    MAPPING = 6
    SETS = 7
    OUT_LISTS = 8
    IN_LISTS = 9
    VALUES = 10
    RELATIONS = 11
    SEGMENTS = 12
    ROW_ORDER = 13
    INPUTS = 14
    EDGELESS_ROWS = 15
    NODE_TABLES = 16
    VALUE_BOUNDS = 17
    SPELLINGS = 18

    @property
    def section_name(self) -> str:
        return self.name.lower().replace("_", "-")


OPTIONAL_KINDS = (
    Kind.VALUES,
    Kind.RELATIONS,
    Kind.ROW_ORDER,
    Kind.INPUTS,
    Kind.EDGELESS_ROWS,
    Kind.NODE_TABLES,
    Kind.VALUE_BOUNDS,
    Kind.SPELLINGS,
)


class Counts(NamedTuple):
    nodes: int
    relations: int
    edges: int
    rows: int
    supernodes: int
    superedges: int
    corrections: int
    slots: int
    sets: int


class Section(NamedTuple):
    codec: int
    data: bytes


@dataclass
class Container:
    version: int
    directed: bool
    archive: bool
    ultra: bool
    mirrored: bool
    symmetric: bool
    mixed_ends: bool
    counts: Counts
    sections: dict[Kind, Section]

    @property
    def folded(self) -> bool:
        return self.directed and (self.archive or self.ultra)

    @property
    def has_in_lists(self) -> bool:
        return self.directed and not self.folded

    @property
    def stored_once(self) -> bool:
        return self.symmetric and self.version >= 3

    def times_counted(self, a: int, b: int) -> int:
        """Says how often the counts include an edge, or an entry, with these ends."""
        return 2 if self.stored_once and a != b else 1

    def decode(self, kind: Kind, read: Callable[[Bytes, int], Decoded]) -> Decoded:
        """Calls `read` with the section and its codec, and has it use up the bytes."""
        codec, data = self.sections[kind]
        try:
            section = Bytes(data)
            decoded = read(section, codec)
            section.finish()
        except Refusal as refusal:
            raise Refusal(f"{kind.section_name}: {refusal}") from refusal
        return decoded


def read_container(data: bytes) -> Container:
    require(data.startswith(MAGIC), "the magic number is not that of an .mrs file")
    file = Bytes(data)
    file.take(len(MAGIC))
    version = file.unsigned(32)
    require(version in (1, 2, 3), f"the version {version} is unknown")
    section_count = file.unsigned(32)
    require(section_count <= 256, "there are too many sections")
    flags = file.unsigned(32)
    optional_flags = file.unsigned(32)
    counts = Counts(*(file.unsigned(64) for _ in Counts._fields))
    table = [
        (file.unsigned(16), file.unsigned(16), file.unsigned(32), file.unsigned(64))
        for _ in range(section_count)
    ]
    checksum = zlib.crc32(data[: file.position])
    require(file.unsigned(32) == checksum, "the header does not match its checksum")

    require(flags < (16 if version == 1 else 64), "a required flag is unknown")
    require(not (flags & ARCHIVE and flags & ULTRA), "the file has two layouts")
    require(
        not (flags & DIRECTED and flags & (MIRRORED | ENDS_MAY_SWAP | SYMMETRIC)),
        "a directed file has a flag of undirected files",
    )
    require(
        not (flags & SYMMETRIC and flags & ENDS_MAY_SWAP),
        "a symmetric file does not keep the order of its rows' ends",
    )
    require(
        not (flags & SYMMETRIC and flags & MIRRORED) or version >= 3,
        "a symmetric file is mirrored before version 3",
    )
    lengths = [length for *_, length in table]
    implied = sum(length + 4 * divide_up(length, PAGE) for length in lengths)
    require(file.left == implied, "the length is not what the header implies")
    contents = [file.take(length) for length in lengths]

    container = Container(
        version,
        bool(flags & DIRECTED),
        bool(flags & ARCHIVE),
        bool(flags & ULTRA),
        bool(flags & MIRRORED),
        bool(flags & SYMMETRIC),
        version >= 3 and bool(optional_flags & MIXED_ENDS),
        counts,
        {},
    )
    for (number, codec, section_flags, _), content in zip(table, contents, strict=True):
        if number not in known_kinds(version):
            ignorable = not section_flags & MUST_UNDERSTAND
            require(ignorable, f"the required section kind {number} is unknown")
        else:
            add_section(container, Kind(number), Section(codec, content))
        for start in range(0, len(content), PAGE):
            require(
                file.unsigned(32) == zlib.crc32(content[start : start + PAGE]),
                f"a page of the section of kind {number} does not match its checksum",
            )
    check_presence(container)
    require(
        not (flags & ENDS_MAY_SWAP and Kind.ROW_ORDER in container.sections),
        "an ordered file does not keep the order of its rows' ends",
    )
    check_limits(container)
    return container


def known_kinds(version: int) -> list[Kind]:
    last = {1: Kind.VALUES, 2: Kind.SEGMENTS, 3: Kind.SPELLINGS}[version]
    return [kind for kind in Kind if kind <= last]


def add_section(container: Container, kind: Kind, section: Section) -> None:
    default_lists = 0 if container.version == 1 else 2
    names = list(range({1: 4, 2: 7, 3: 8}[container.version]))
    codecs = {
        Kind.NODE_NAMES: names,
        Kind.RELATION_NAMES: names,
        Kind.NODE_ORDER: [0, 1, 2],
        Kind.RELATION_ORDER: [0, 1, 2],
        Kind.MAPPING: [0, 1],
        Kind.OUT_LISTS: [1 if container.archive else default_lists],
        Kind.IN_LISTS: [default_lists],
        Kind.VALUES: [0, 1] if container.version >= 3 else [0],
        Kind.ROW_ORDER: [0, 1],
    }.get(kind, [0])
    require(section.codec in codecs, f"{kind.section_name} has an unknown codec")
    require(kind not in container.sections, f"{kind.section_name} is repeated")
    container.sections[kind] = section


def check_presence(container: Container) -> None:
    if container.ultra:
        excluded = {Kind.MAPPING, Kind.SETS, Kind.OUT_LISTS, Kind.RELATIONS}
    else:
        excluded = {Kind.SEGMENTS}
    if not container.has_in_lists:
        excluded.add(Kind.IN_LISTS)
    for kind in Kind:
        present = kind in container.sections
        if kind in excluded:
            require(not present, f"{kind.section_name} does not belong in this layout")
        elif kind not in OPTIONAL_KINDS:
            require(present, f"{kind.section_name} is missing")
    if Kind.INPUTS in container.sections:
        require(Kind.ROW_ORDER in container.sections, "row-order is missing")
    if Kind.VALUE_BOUNDS in container.sections:
        require(Kind.VALUES in container.sections, "values is missing")


def check_limits(container: Container) -> None:
    counts = container.counts
    for name, count, limit in [
        ("nodes", counts.nodes, min(2**31 - 1, counts.slots)),
        ("supernodes", counts.supernodes, counts.nodes),
        ("relations", counts.relations, 2**31 - 1),
        ("sets", counts.sets, 2**31 - 1),
        ("slots", counts.slots, counts.nodes + counts.nodes // 2),
        ("entries", counts.superedges + counts.corrections, 2**64 - 1),
        *limits_by_size(container),
    ]:
        require(count <= limit, f"there are too many {name}")
    if container.ultra:
        require(
            counts.supernodes == counts.slots == counts.nodes
            and counts.corrections == counts.edges
            and counts.superedges == counts.sets == 0,
            "an ultra file has the counts of a summary",
        )


def limits_by_size(container: Container) -> list[tuple[str, int, int]]:
    """Gives the name, the count and the limit of each."""
    counts = container.counts
    length = {kind: len(section.data) for kind, section in container.sections.items()}
    if container.ultra:
        items = counts.nodes + counts.relations + counts.edges
        return [("nodes, relations and edges", items, 256 * length[Kind.SEGMENTS])]
    return [
        ("relations", counts.relations, 8 * length[Kind.SETS]),
        ("sets", counts.sets, 8 * length[Kind.SETS]),
        ("slots", counts.slots, 8 * length[Kind.OUT_LISTS]),
    ]
