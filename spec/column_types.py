"""The type `bare` and times as text, as column-types.md defines them.

This reader gives cells as bytes, so it may ignore all other types, and does.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from cells import DAYS_IN_CYCLE, Cell, date_text, second_text
from codes import Refusal, require

BARE = b"bare"
SECONDS_IN_DAY = 86400
SCALES = {b"s": 0, b"ms": 3, b"us": 6, b"ns": 9}
# The days of the years 0000 to 9999, counted from 1970-01-01.
DAYS_WITH_TEXT = range(-719528, 2932897)

SAYS_ISO = re.compile(rb" iso( [^\]]*)?\Z")
ISO_TYPE = re.compile(
    rb"(?P<dictionary>dictionary\[u?int(8|16|32|64),)?"
    rb"(?P<name>date32|date64|time(?=\[)|timestamp(?=\[))"
    rb"((?<!\d)\[(?P<unit>s|ms|us|ns)(?P<zone>,.+)?\])?"
    rb"(?(dictionary)\]) iso( as (?P<annotation>\w+))?( not null)?"
)
ANNOTATIONS = {b"time": b"utc", b"timestamp": b"int96"}
INTEGER = re.compile(rb"0|-?[1-9]\d{0,28}")
ISO_CELL = re.compile(
    rb"((?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d))?T?"
    rb"((?P<hour>\d\d):(?P<minute>\d\d):(?P<second>\d\d)(\.(?P<fraction>\d{1,9}))?)?Z?"
)


class IsoType(NamedTuple):
    name: bytes
    # A value counts units of `10^-scale` seconds, or days in a `date32`.
    scale: int
    has_zone: bool
    # The width of the signed integer that holds a value.
    bits: int

    @property
    def units_in_day(self) -> int:
        return 1 if self.name == b"date32" else SECONDS_IN_DAY * int(10**self.scale)

    def text(self, value: int) -> bytes:
        days, units = divmod(value, self.units_in_day)
        is_date = self.name.startswith(b"date")
        has_form = days == 0 if self.name == b"time" else days in DAYS_WITH_TEXT
        if not has_form or (is_date and units):
            return str(value).encode()
        if is_date:
            return date_text(days).encode()
        text = second_text(value, self.scale, "T").removesuffix("." + "0" * self.scale)
        if self.name == b"time":
            text = text.partition("T")[2]
        return (text + "Z" * self.has_zone).encode()

    def value(self, cell: bytes) -> int:
        """Gives the integer that the cell would be without ` iso`."""
        # Each value has one text, so writing it back finds any part that is wrong.
        with suppress(ValueError):
            value = int(cell) if INTEGER.fullmatch(cell) else self.sum_of_parts(cell)
            limit = 1 << (self.bits - 1)
            if -limit <= value < limit and self.text(value) == cell:
                return value
        raise Refusal("a cell is not a date or time of its type")

    def sum_of_parts(self, cell: bytes) -> int:
        parts = ISO_CELL.fullmatch(cell)
        if not parts:
            raise ValueError(cell)
        # Python has no year 0, so the date is found in the cycle that starts in 1970.
        cycles, years = divmod(int(parts["year"] or 1970) - 1970, 400)
        day = date(1970 + years, int(parts["month"] or 1), int(parts["day"] or 1))
        days = DAYS_IN_CYCLE * cycles + (day - date(1970, 1, 1)).days
        h, m, s = (int(parts[each] or 0) for each in ("hour", "minute", "second"))
        units = (3600 * h + 60 * m + s) * int(10**self.scale)
        return days * self.units_in_day + units + int(parts["fraction"] or 0)


def iso_type(column_type: bytes) -> IsoType | None:
    """Gives none for a type without ` iso`."""
    if not SAYS_ISO.search(column_type):
        return None
    parts = ISO_TYPE.fullmatch(column_type)
    if not parts:
        raise Refusal("` iso` does not follow the name of a date or time")
    name, zone = parts["name"], parts["zone"]
    require(not zone or name == b"timestamp", "only a timestamp has a zone")
    allowed = parts["annotation"] in (None, ANNOTATIONS.get(name))
    require(allowed, "an annotation does not suit its type")
    scale = 3 if name == b"date64" else SCALES.get(parts["unit"], 0)
    bits = 32 if name == b"date32" else 96 if parts["annotation"] == b"int96" else 64
    return IsoType(name, scale, bool(zone), bits)


def check_type(column_type: bytes, version: int) -> None:
    is_of_version_3 = column_type == BARE or iso_type(column_type)
    require(version >= 3 or not is_of_version_3, "a type needs version 3")


def check_cells(column_type: bytes, cells: Iterable[Cell]) -> None:
    if iso := iso_type(column_type):
        for cell in cells:
            if cell is not None:
                iso.value(cell)
