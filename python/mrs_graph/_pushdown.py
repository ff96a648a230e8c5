"""Turns what a query engine wants into a selection that reads no more than it must.

The engine always applies its whole filter to the rows that it gets. So a part of a
filter that is not understood here only makes the scan read more.
"""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from typing import Any, NamedTuple

import pyarrow as pa

from mrs_graph._arguments import as_cell
from mrs_graph._native import File, Folder, Selection

MIRRORED = {"in": "in", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
"""Each operator, and the one that it becomes if its two sides change places."""


class Term(NamedTuple):
    """What every row that passes a filter has in one column."""

    column: str
    operator: str
    """One of `MIRRORED`."""
    values: list[Any]
    """Only `in` has other than one."""


def either(left: list[Term], right: list[Term]) -> list[Term]:
    """The terms that hold for the rows of two filters together."""
    return [
        Term(ours.column, "in", ours.values + theirs.values)
        for ours in left
        for theirs in right
        if ours[:2] == theirs[:2] == (ours.column, "in")
    ][:1]


class Source:
    """The rows of a file or a folder, with plain columns."""

    def __init__(self, rows: File | Folder, typed: bool) -> None:
        self._rows, self._typed = rows, typed
        whole = Selection(rows, "plain", typed=typed)
        self.schema = whole.schema()
        titles = [self.schema.names[position] for position in whole.roles]
        self._roles = dict(
            zip(titles, ["sources", "targets", "relations"], strict=False)
        )

    def select(
        self, columns: Iterable[str] | None, terms: list[Term], *, ordered: bool = False
    ) -> Selection:
        names: dict[str, Any] = {}
        hints = []
        for column, operator, values in terms:
            kind = self.schema.field(column).type
            values = [value for value in values if value is not None]
            if not all(_compares_as_stored(kind, value) for value in values):
                continue
            if (
                operator == "in"
                and column in self._roles
                and not pa.types.is_temporal(kind)
            ):
                role = self._roles[column]
                names[role] = min(names.get(role, values), values, key=len)
            elif values:
                bounds = [(">=", min(values)), ("<=", max(values))]
                if operator != "in" or len(values) == 1:
                    bounds = [("=" if operator == "in" else operator, values[0])]
                is_text = isinstance(values[0], str | bytes)
                hints += [(column, op, as_cell(it), is_text) for op, it in bounds]
        return Selection(
            self._rows,
            "plain",
            as_filter=True,
            hints=hints,
            columns=None if columns is None else list(dict.fromkeys(columns)),
            typed=self._typed,
            ordered=ordered,
            **names,
        )


def _compares_as_stored(kind: pa.DataType, value: object) -> bool:
    """Whether an engine compares a column with `value` as the file's cells would be.

    Floats are left out, since engines differ on NaN and on narrow types.
    """
    if isinstance(value, str):
        return pa.types.is_string(kind) or pa.types.is_large_string(kind)
    if isinstance(value, bytes):
        return pa.types.is_binary(kind) or pa.types.is_large_binary(kind)
    if isinstance(value, datetime.datetime):
        # Python's times have no nanoseconds, so a finer value may have been cut.
        is_exact = isinstance(kind, pa.TimestampType) and kind.unit != "ns"
        return is_exact and (getattr(kind, "tz", None) is None) == (
            value.tzinfo is None
        )
    if isinstance(value, datetime.date):
        return pa.types.is_date(kind)
    return type(value) is int and pa.types.is_integer(kind)
