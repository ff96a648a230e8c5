"""The edgeless-rows section, as sections.md defines it."""

from itertools import islice
from typing import NamedTuple

from codes import Bytes, require
from row_order import MAX_ROWS, Row
from schema import Schema, read_count


class EdgelessRow(NamedTuple):
    gap: int
    row: Row


def read_edgeless_row(contents: Bytes, schema: Schema) -> EdgelessRow:
    gap = contents.varint()
    stored = read_count(contents, schema.fields, "fields in a row")
    fields = [contents.optional_string() for _ in range(stored)]
    fields += [None] * (schema.fields - stored)
    ends = [end and schema.name_in_rows(end) for end in fields[:2]]
    return EdgelessRow(gap, (*ends, *fields[2:]))


def read_edgeless_rows(
    section: Bytes, schema: Schema, rows_with_edges: int
) -> list[EdgelessRow]:
    count = section.varint()
    require(count <= MAX_ROWS, f"this reader lists at most {MAX_ROWS} rows")
    rows: list[EdgelessRow] = []
    while section.left:
        contents = Bytes(section.blob(at_most=5 * 2**26))
        while contents.left:
            require(len(rows) < count, f"there are more than {count} rows")
            rows.append(read_edgeless_row(contents, schema))
    require(len(rows) == count, f"there are {len(rows)} rows, and not {count}")
    gaps = sum(row.gap for row in rows)
    require(gaps <= rows_with_edges, "the gaps pass the last row with an edge")
    return rows


def interleave(rows_with_edges: list[Row], edgeless: list[EdgelessRow]) -> list[Row]:
    remaining = iter(rows_with_edges)
    rows: list[Row] = []
    for gap, row in edgeless:
        rows += [*islice(remaining, gap), row]
    return [*rows, *remaining]
