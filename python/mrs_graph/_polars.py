"""Rows as a source of Polars, which pushes down its columns and filters."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator
from typing import Any

import polars as pl
import pyarrow as pa
from polars.io.plugins import register_io_source

from mrs_graph._native import File, Folder
from mrs_graph._pushdown import MIRRORED, Source, Term, either

OPERATORS = {
    "Eq": "in",
    "NotEq": "!=",
    "Lt": "<",
    "LtEq": "<=",
    "Gt": ">",
    "GtEq": ">=",
}


class Rows(pl.LazyFrame):
    """A frame that knows its length. Polars would read a column to count its rows."""

    _source: Source | None = None

    def select(self, *exprs: Any, **named_exprs: Any) -> pl.LazyFrame:
        only = exprs[0] if len(exprs) == 1 and not named_exprs else None
        if (
            self._source is None
            or not isinstance(only, pl.Expr)
            or not only.meta.eq(pl.len())
        ):
            return super().select(*exprs, **named_exprs)
        rows, schema = self._source.select([], []), {"len": pl.get_index_type()}
        return pl.defer(lambda: pl.DataFrame([[rows.count()]], schema), schema=schema)


def scan(rows: File | Folder, typed: bool) -> pl.LazyFrame:
    source = Source(rows, typed)

    def read(
        columns: list[str] | None,
        predicate: pl.Expr | None,
        limit: int | None,
        _batch_size: int | None,
    ) -> Iterator[pl.DataFrame]:
        # The limit counts rows before the filter, so a limit rules out pushdown.
        terms = _terms(_tree(predicate)) if limit is None else []
        tested = [] if predicate is None else predicate.meta.root_names()
        needed = None if columns is None else [*columns, *tested]
        for batch in source.select(needed, terms, ordered=not terms).scan():
            frame = pl.DataFrame(pa.Table.from_batches([batch]))
            if limit is not None:
                frame = frame.head(limit)
                limit -= frame.height
            if predicate is not None:
                frame = frame.filter(predicate)
            yield frame if columns is None else frame.select(columns)
            if limit == 0:
                return

    plain = register_io_source(
        read, schema=pl.DataFrame(source.schema.empty_table()).schema
    )
    frame = Rows()
    frame.__dict__.update(plain.__dict__, _source=source)
    return frame


def _tree(predicate: pl.Expr | None) -> Any:
    """The syntax tree of a filter, whose form is not stable."""
    if predicate is None:
        return {}
    try:
        return json.loads(predicate.meta.serialize(format="json"))
    except pl.exceptions.PolarsError:
        return {}


def _terms(tree: Any) -> list[Term]:
    match tree:
        case {"BinaryExpr": {"op": "And", "left": left, "right": right}}:
            return _terms(left) + _terms(right)
        case {"BinaryExpr": {"op": "Or", "left": left, "right": right}}:
            return either(_terms(left), _terms(right))
        case {"BinaryExpr": {"op": op, "left": {"Column": name}, "right": value}} if (
            op in OPERATORS
        ):
            return _term(name, OPERATORS[op], value)
        case {"BinaryExpr": {"op": op, "left": value, "right": {"Column": name}}} if (
            op in OPERATORS
        ):
            return _term(name, MIRRORED[OPERATORS[op]], value)
        case {
            "Function": {
                "function": {"Boolean": {**test}},
                "input": [{"Column": name}, *values],
            }
        }:
            if "IsBetween" in test:
                return _term(name, ">=", values[0]) + _term(name, "<=", values[1])
            options: Any = test.get("IsIn") or {}
            if "IsIn" in test and not options.get("nulls_equal"):
                return _term(name, "in", values[0])
    return []


def _term(column: str, operator: str, literal: Any) -> list[Term]:
    if "Literal" not in literal:
        return []
    expression = pl.Expr.deserialize(io.StringIO(json.dumps(literal)), format="json")
    series = pl.select(expression).to_series()
    values = (series.explode() if series.dtype == pl.List else series).to_list()
    return (
        [Term(column, operator, values)] if operator == "in" or len(values) == 1 else []
    )
