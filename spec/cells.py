"""Number formats and the kinds of columns, as values.md defines them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum

from codes import Bytes, require, wrap_signed

# None is an absent cell.
Cell = bytes | None

# Number formats

# The calendar repeats after so many days, which are 400 years.
DAYS_IN_CYCLE = 146097


def decimal_text(v: int, scale: int) -> str:
    whole, fraction = divmod(abs(v), 10**scale)
    return f"{'-' if v < 0 else ''}{whole}{fraction_text(fraction, scale)}"


def fraction_text(fraction: int, scale: int) -> str:
    return f".{fraction:0{scale}}" if scale else ""


def date_text(days: int) -> str:
    # Python has no year 0, so the date is found in the cycle that starts in 1970.
    cycles, days = divmod(days, DAYS_IN_CYCLE)
    day = date(1970, 1, 1) + timedelta(days)
    year = day.year + 400 * cycles
    require(0 <= year <= 9999, "a year is not from 0000 to 9999")
    return f"{year:04}-{day.month:02}-{day.day:02}"


def minute_text(minutes: int, separator: str) -> str:
    days, minutes = divmod(minutes, 24 * 60)
    return f"{date_text(days)}{separator}{minutes // 60:02}:{minutes % 60:02}"


def second_text(v: int, scale: int, separator: str) -> str:
    seconds, fraction = divmod(v, 10**scale)
    minutes, seconds = divmod(seconds, 60)
    minute = minute_text(minutes, separator)
    return f"{minute}:{seconds:02}{fraction_text(fraction, scale)}"


@dataclass
class NumberFormat:
    notation: int
    scale: int
    prefix: bytes
    suffix: bytes
    step: int
    base: int

    def text(self, number: int) -> bytes:
        v = wrap_signed(number * self.step)
        separator = " " if self.notation in (3, 5) else "T"
        if self.notation == 0:
            text = decimal_text(v, self.scale)
        elif self.notation == 1:
            text = date_text(v)
        elif self.notation <= 3:
            text = minute_text(v, separator)
        else:
            text = second_text(v, self.scale, separator)
        return self.prefix + text.encode() + self.suffix


def read_number_format(stream: Bytes) -> NumberFormat:
    notation, scale = stream.take(2)
    require(notation <= 5, f"the notation {notation} is unknown")
    require(scale <= [40, 0, 0, 0, 9, 9][notation], "a scale is too large")
    prefix, suffix = stream.string(), stream.string()
    require(max(len(prefix), len(suffix)) <= 64, "a prefix or suffix is too long")
    step, base = wrap_signed(stream.unsigned(64)), wrap_signed(stream.unsigned(64))
    return NumberFormat(notation, scale, prefix, suffix, step, base)


# Kinds


class ColumnKind(IntEnum):
    EMPTY = 0
    INTEGER = 1
    FLOAT = 2
    TIMESTAMP = 3
    TEXT = 4


INTEGER = re.compile(rb"[+-]?(0|[1-9]\d{0,18})")
FLOAT = re.compile(
    rb"[+-]?(inf|infinity|nan|(?!0\d)(?=.*[.e])(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)",
    re.IGNORECASE,
)
TIMESTAMP = re.compile(
    rb"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"
    rb"([T ](?P<hour>[01]\d|2[0-3]):(?P<minute>[0-5]\d)"
    rb"(:(?P<second>[0-5]\d)(\.\d{1,9})?)?"
    rb"(Z| UTC|(?P<sign>[+-])(?P<hours>[01]\d|2[0-3])(:?(?P<minutes>[0-5]\d))?)?)?"
)


def is_integer(cell: bytes) -> bool:
    return bool(INTEGER.fullmatch(cell)) and -(2**63) <= int(cell) < 2**63


def seconds_of(cell: bytes) -> int | None:
    """Gives a timestamp's whole seconds since 1970 in UTC, and None for other text."""
    match = TIMESTAMP.fullmatch(cell)
    if not match:
        return None
    # Python has no year 0, so the date is found in the cycle that starts in 2000.
    cycles, year = divmod(int(match["year"]) - 2000, 400)
    try:
        day = date(2000 + year, int(match["month"]), int(match["day"]))
    except ValueError:
        return None
    days = (day - date(1970, 1, 1)).days + DAYS_IN_CYCLE * cycles
    minutes = 60 * int(match["hour"] or 0) + int(match["minute"] or 0)
    offset = 60 * int(match["hours"] or 0) + int(match["minutes"] or 0)
    minutes += offset if match["sign"] == b"-" else -offset
    return 86400 * days + 60 * minutes + int(match["second"] or 0)


def fits(cell: Cell, kind: ColumnKind) -> bool:
    if not cell or kind == ColumnKind.TEXT:
        return True
    if kind == ColumnKind.INTEGER:
        return is_integer(cell)
    if kind == ColumnKind.FLOAT:
        return is_integer(cell) or bool(FLOAT.fullmatch(cell))
    return kind == ColumnKind.TIMESTAMP and seconds_of(cell) is not None
