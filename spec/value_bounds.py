"""The value-bounds section, as values.md defines it."""

import re
import struct
from collections.abc import Iterable
from typing import NamedTuple

from cells import Cell, seconds_of
from codes import Bytes, require

BOUNDED_COLUMNS = 16
TEXT_BYTES = 24
NUMBER = re.compile(
    rb"[+-]?(inf|infinity|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)", re.IGNORECASE
)


def number_of(cell: bytes) -> float | None:
    return float(cell) if NUMBER.fullmatch(cell) else seconds_of(cell)


class Bounds(NamedTuple):
    least_text: bytes
    greatest_text: bytes
    least_number: float
    greatest_number: float

    def allow(self, cell: bytes) -> bool:
        if not self.least_text <= cell[:TEXT_BYTES] <= self.greatest_text:
            return False
        number = number_of(cell)
        return number is None or self.least_number <= number <= self.greatest_number


class Zone(NamedTuple):
    first: int
    last: int
    # None stands for a column whose cells are all absent.
    columns: list[Bounds | None]

    def fits(self, holder: int, cells: list[Cell]) -> bool:
        return self.first <= holder <= self.last and all(
            cell is None or (bounds is not None and bounds.allow(cell))
            for bounds, cell in zip(self.columns, cells[:BOUNDED_COLUMNS], strict=True)
        )


def read_bounds(contents: Bytes) -> Bounds | None:
    least = contents.optional_string()
    if least is None:
        return None
    greatest = contents.string()
    require(max(len(least), len(greatest)) <= TEXT_BYTES, "a bound is too long")
    return Bounds(least, greatest, *struct.unpack("<dd", contents.take(16)))


def read_zones(section: Bytes, nodes: int, stored_columns: int) -> list[Zone]:
    contents = Bytes(section.blob(at_most=2**26))
    columns = range(min(stored_columns, BOUNDED_COLUMNS))
    zones: list[Zone] = []
    last = 0
    while contents.left:
        require(len(zones) < 4 * len(section.data), "there are too many zones")
        first = contents.varint()
        require(first >= last, "a zone starts before the one before it ends")
        last = first + contents.varint()
        require(last < nodes, "a zone ends past the last node")
        zones.append(Zone(first, last, [read_bounds(contents) for _ in columns]))
    return zones


def check_zones(zones: list[Zone], rows: Iterable[tuple[int, list[Cell]]]) -> None:
    """Takes the holder and the cells of each stored row, in order."""
    # The earliest zone that fits a row leaves the most zones for the later rows.
    index = 0
    for holder, cells in rows:
        while index < len(zones) and not zones[index].fits(holder, cells):
            index += 1
        require(index < len(zones), "a row fits no zone")
