"""The row-order section, as row-order.md defines it."""

import re
import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from cells import Cell
from codes import Alphabet, Bits, Bytes, Model, Refusal, divide_up, log, require, width

# Rows are sorted in memory, and a small file can stand for more than fit there.
MAX_ROWS = 10**7
BLOCK_ROWS = 65536
NUMBER = re.compile(rb"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")

# A row's fields: its source, its target, its relation and its further cells.
Row = tuple[Cell, ...]


class RankedRow(NamedTuple):
    # The ranks of the names of the source, the target and the relation.
    ranks: tuple[int, int, int]
    cells: tuple[Cell, ...]


# The base order


class Collation(IntEnum):
    RANK = 0
    DIGITS = 1
    NUMBER = 2
    BYTES = 3


class Key(NamedTuple):
    field: int
    descending: bool
    collation: Collation
    skip: int

    def number(self, text: bytes) -> int:
        if self.collation == Collation.DIGITS:
            return int(re.sub(rb"[^0-9]", b"", text)[:19] or b"0")
        if self.collation == Collation.NUMBER and NUMBER.fullmatch(text):
            bits = int.from_bytes(struct.pack(">d", float(text)), "big")
            return bits + 2**63 if bits < 2**63 else 2**64 - 1 - bits
        if self.collation == Collation.BYTES:
            return int.from_bytes(text[self.skip :][:8].ljust(8, b"\0"), "big")
        return 0

    def name_values(self, names: list[bytes]) -> list[int]:
        """Gives the ascending value of each name. Both lists are by rank."""
        entries = []
        run, prefix_before = 0, None
        for rank, name in enumerate(names):
            if self.collation == Collation.DIGITS:
                prefix = re.split(rb"[0-9]", name, maxsplit=1)[0]
                run += prefix != prefix_before
                prefix_before = prefix
            entries.append((run, self.number(name), rank))
        values = [0] * len(names)
        for index, (_, _, rank) in enumerate(sorted(entries)):
            values[rank] = index
        return values

    def values(
        self, rows: list[RankedRow], nodes: list[bytes], relations: list[bytes]
    ) -> list[int]:
        if self.field < 3:
            names = relations if self.field == 2 else nodes
            by_rank = self.name_values(names)
            values = [by_rank[row.ranks[self.field]] for row in rows]
            bits = width(len(names) - 1) if names else 0
        else:
            values = [self.number(row.cells[self.field - 3] or b"") for row in rows]
            bits = 64
        return [2**bits - 1 - value for value in values] if self.descending else values


def read_field(stream: Bytes, fields: int) -> int:
    field = stream.varint()
    require(field < fields, f"the rows lack the field {field}")
    return field


def read_key(section: Bytes, fields: int) -> Key:
    field = read_field(section, fields)
    descending = section.flag("descending")
    collation = section.unsigned(8)
    require(collation <= max(Collation), f"the collation {collation} is unknown")
    skip = section.unsigned(8) if collation == Collation.BYTES else 0
    return Key(field, descending, Collation(collation), skip)


def read_keys(section: Bytes, fields: int) -> list[Key]:
    count = section.unsigned(8)
    require(3 <= count <= 5, "there are not 3 to 5 keys")
    keys = [read_key(section, fields) for _ in range(count)]
    of_names = sorted(key.field for key in keys if key.field < 3)
    require(of_names == [0, 1, 2], "the keys do not have each name exactly once")
    return keys


def read_cuts(section: Bytes) -> list[int]:
    count = section.varint()
    require(count <= 1024, "there are too many cuts")
    cuts = [int.from_bytes(section.take(16), "big") for _ in range(count)]
    require(cuts == sorted(cuts), "the cuts descend")
    return cuts


# Steps


class Step(IntEnum):
    NEXT = 0
    ECHO = 1
    FORWARD = 2
    BACKWARD = 3


class Remaining:
    """The places that remain, in a Fenwick tree, since a list is slow to delete from.

    `counts[n]` is the number that remain among the last `n & -n` places below `n`. So
    `counts[6]` is about the places 4 and 5, and `counts[4]` about 0 to 3.
    """

    def __init__(self, places: int) -> None:
        self.counts = [n & -n for n in range(places + 1)]

    def index_of(self, place: int) -> int:
        index = 0
        while place:
            index += self.counts[place]
            place -= place & -place
        return index

    def place_at(self, index: int) -> int:
        place = 0
        for bit in reversed(range(width(len(self.counts)))):
            above = place + (1 << bit)
            if above < len(self.counts) and self.counts[above] <= index:
                index -= self.counts[above]
                place = above
        return place

    def remove(self, place: int) -> None:
        n = place + 1
        while n < len(self.counts):
            self.counts[n] -= 1
            n += n & -n


class Walk:
    """The state that a reader keeps from the first block to the last."""

    def __init__(self, rows: int, echoes: bool) -> None:
        self.rows = rows
        self.echoes = echoes
        self.remaining = Remaining(rows)
        self.index = 0
        self.places: list[int] = []
        # Each place that is taken is a key, and the last one has no follower yet.
        self.follower: dict[int, int | None] = {}

    @property
    def left(self) -> int:
        return self.rows - len(self.places)

    def take(self, place: int) -> None:
        remains = place < self.rows and place not in self.follower
        require(remains, "a step takes a place that does not remain")
        self.index = self.remaining.index_of(place)
        if self.places:
            self.follower[self.places[-1]] = place
        self.follower[place] = None
        self.places.append(place)
        self.remaining.remove(place)

    def go(self, index: int) -> None:
        require(0 <= index < self.left, "a step leaves the remaining places")
        self.take(self.remaining.place_at(index))

    def echo(self) -> None:
        require(self.echoes, "there is an echo, but `echoes` is 0")
        follower = self.follower.get(self.places[-1] - 1) if self.places else None
        if follower is None:
            raise Refusal("an echo's follower does not exist")
        self.take(follower + 1)

    def read_shuffled(self, block: Bits, rows: int) -> None:
        for _ in range(rows):
            w = log(self.left)
            short = 2 ** (w + 1) - self.left
            index = block.bits(w)
            self.go(index if index < short else 2 * index + block.bits(1) - short)

    def read_steps(self, block: Bits, rows: int, model: Model) -> None:
        context = 0
        while rows:
            tag, _, k = model.read(block, context)
            times = k + 1 if tag in (Step.NEXT, Step.ECHO) else 1
            require(times <= rows, "a step passes the end of its block")
            for _ in range(times):
                if tag == Step.NEXT:
                    self.go(self.index)
                elif tag == Step.ECHO:
                    self.echo()
                elif tag == Step.FORWARD:
                    self.go(self.index + k + 1)
                else:
                    self.go(self.index - k - 1)
            rows -= times
            context = 8 * tag + min(7, divide_up(width(k), 2))


def read_places(section: Bytes, rows: int) -> list[int]:
    echoes = section.flag("echoes")
    require(not echoes or rows <= 2**22, "there are too many rows for echoes")
    model = Model(Bits.of(section.string()), Alphabet(32, 0, 4, 80))
    walk = Walk(rows, echoes)
    while walk.left:
        block = Bits.of(section.string())
        block_rows = min(BLOCK_ROWS, walk.left)
        if block.bits(1):
            walk.read_shuffled(block, block_rows)
        else:
            walk.read_steps(block, block_rows, model)
        require(block.left < 8, "a block has bytes after its last bit")
    return walk.places


# The section


@dataclass
class RowOrder:
    keys: list[Key]
    cuts: list[int]
    # The place of the row at each position.
    places: list[int]

    def arrange(
        self, rows: list[RankedRow], nodes: list[bytes], relations: list[bytes]
    ) -> list[RankedRow]:
        """Puts the rows in the order of the dump. The names are by rank."""
        values = [key.values(rows, nodes, relations) for key in self.keys]
        ties = [
            [(-1, b"") if cell is None else (len(cell), cell) for cell in row.cells]
            for row in rows
        ]
        base = [row for *_, row in sorted(zip(*values, ties, rows, strict=True))]
        return [base[place] for place in self.places]


def read_row_order(section: Bytes, codec: int, rows: int, fields: int) -> RowOrder:
    require(rows < 2**40, "there are too many rows")
    keys, cuts = read_keys(section, fields), read_cuts(section)
    places = read_places(section, rows) if codec == 1 else list(range(rows))
    return RowOrder(keys, cuts, places)
