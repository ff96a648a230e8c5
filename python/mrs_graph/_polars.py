"""A file as a source of Polars, which turns filters on names into lookups."""

import io
import json
from collections.abc import Iterator
from typing import Any

import polars as pl
import pyarrow as pa
from polars.io.plugins import register_io_source

from mrs_graph._arguments import Name
from mrs_graph._native import File, Selection


def scan(file: File, typed: bool) -> pl.LazyFrame:
    def select(**names: list[Name] | None) -> Selection:
        rows = Selection(file, "plain", as_filter=True, **names)
        if all(wanted is None for wanted in names.values()):
            rows = rows.in_order()
        return rows.typed() if typed else rows

    fields = select().schema()
    schema = pl.DataFrame(fields.empty_table()).schema
    titles = [schema.names()[position] for position in file.roles]
    roles = {
        role: title
        for role, title in zip(
            ["sources", "targets", "relations"], titles, strict=False
        )
        # The name of a UUID is its text, and not the bytes that Polars compares.
        if not isinstance(fields.field(title).type, pa.BaseExtensionType)
    }

    def read(
        columns: list[str] | None,
        predicate: pl.Expr | None,
        limit: int | None,
        _batch_size: int | None,
    ) -> Iterator[pl.DataFrame]:
        # The limit counts rows before the filter, so a limit rules out pushdown.
        tree = _tree(predicate) if limit is None else {}
        wanted = {role: _allowed(tree, it, schema[it]) for role, it in roles.items()}
        left = file.num_rows if limit is None else limit
        for batch in select(**wanted).scan(0, file.num_nodes):
            frame = pl.DataFrame(pa.Table.from_batches([batch])).head(left)
            left -= frame.height
            if predicate is not None:
                frame = frame.filter(predicate)
            yield frame if columns is None else frame.select(columns)
            if left == 0:
                return

    return register_io_source(read, schema=schema)


def _tree(predicate: pl.Expr | None) -> Any:
    """The syntax tree of a filter. Its form is not stable, and any part of it that is
    not understood only makes the scan read more rows."""
    if predicate is None:
        return {}
    try:
        return json.loads(predicate.meta.serialize(format="json"))
    except pl.exceptions.PolarsError:
        return {}


def _allowed(tree: Any, column: str, dtype: pl.DataType) -> list[Name] | None:
    """The only names in `column` that can pass the filter, if it has such a list."""
    match tree:
        case {"BinaryExpr": {"op": "And" | "Or" as op, "left": left, "right": right}}:
            sides = [_allowed(side, column, dtype) for side in (left, right)]
            lists = [names for names in sides if names is not None]
            if op == "And":
                return min(lists, key=len, default=None)
            return lists[0] + lists[1] if len(lists) == 2 else None
        case (
            {"BinaryExpr": {"op": "Eq", "left": {"Column": name}, "right": value}}
            | {"BinaryExpr": {"op": "Eq", "right": {"Column": name}, "left": value}}
            | {
                "Function": {
                    "function": {"Boolean": {"IsIn": _}},
                    "input": [{"Column": name}, value],
                }
            }
        ) if name == column and "Literal" in value:
            return _names(value, dtype)
    return None


def _names(literal: Any, dtype: pl.DataType) -> list[Name] | None:
    """The names in a literal, if being equal to one means having that name."""
    expression = pl.Expr.deserialize(io.StringIO(json.dumps(literal)), format="json")
    values = pl.select(expression).to_series()
    if values.dtype == pl.List:
        values = values.explode()
    is_text = values.dtype == dtype and dtype in (pl.String, pl.Binary)
    if is_text or (values.dtype.is_integer() and dtype.is_integer()):
        return values.drop_nulls().to_list()
    return None
