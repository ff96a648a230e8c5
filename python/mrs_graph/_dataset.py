"""Rows as a PyArrow dataset, into which DuckDB pushes its columns and filters."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow.fs import LocalFileSystem

from mrs_graph._native import File, Folder
from mrs_graph._pushdown import MIRRORED, Source, Term, either

OPERATORS = {
    "equal": "in",
    "not_equal": "!=",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
}


class RowDataset(ds.FileSystemDataset):
    """A dataset whose `scanner` reads an .mrs file.

    PyArrow's C++ code cannot call that method. What it sees in its place is a file that
    does not exist, so that it fails and does not find an empty table.
    """

    def __init__(self, rows: File | Folder, typed: bool) -> None:
        self._source, self._filter = Source(rows, typed), None
        self._arguments = (rows, typed)
        ipc, files = ds.IpcFileFormat(), LocalFileSystem()
        missing = ipc.make_fragment("/call scanner() on a dataset of mrs_graph", files)
        super().__init__([missing], self._source.schema, ipc, files)

    def scanner(  # type: ignore[override]
        self, columns: Any = None, filter: Any = None, **options: Any
    ) -> ds.Scanner:
        if self._filter is not None:
            filter = self._filter if filter is None else self._filter & filter
        tree = Call("", []) if filter is None else _parse(filter, self.schema.names)
        needed = None
        if tree is not None and isinstance(columns, list):
            needed = [*columns, *_fields(tree)]
        rows = self._source.select(needed, _terms(tree) or [])
        batches = pa.RecordBatchReader.from_stream(rows)
        return ds.Scanner.from_batches(
            batches, columns=columns, filter=filter, **options
        )

    def count_rows(self, filter: Any = None, **options: Any) -> int:  # type: ignore[override]
        if filter is None and self._filter is None:
            return self._source.select([], []).count()
        return self.scanner([], filter, **options).count_rows()

    def filter(self, expression: Any) -> RowDataset:
        dataset = RowDataset(*self._arguments)
        dataset._filter = (
            expression if self._filter is None else self._filter & expression
        )
        return dataset


class Call(NamedTuple):
    """A node of a filter. An argument is a call, the name of a column or a scalar."""

    function: str
    arguments: list[Any]


def _parse(expression: Any, titles: list[str]) -> Call | None:
    """PyArrow shows a filter's tree only in its pickle: the nodes are the metadata of a
    table, in prefix order, and the scalars are its columns."""
    try:
        table = pa.ipc.open_file(expression.__reduce__()[1][0]).read_all()
    except pa.ArrowException:
        return None
    # The keys repeat, so only the schema's text has them all.
    text = table.schema.to_string(truncate_metadata=False)
    stack = [Call("and_kleene", [])]
    for line in text.partition("-- schema metadata --\n")[2].split("\n"):
        found = re.fullmatch(r"(\w+): '(.*)'", line)
        match found and found.groups():
            case ("call", function):
                stack.append(Call(function, []))
            case ("end", _):
                call = stack.pop()
                stack[-1].arguments.append(call)
            case ("field_ref", title) if title in titles:
                stack[-1].arguments.append(title)
            case ("literal" | "options", index):
                stack[-1].arguments.append(table[int(index)][0])
            case _:
                return None
    return stack[0]


def _fields(tree: Call) -> Iterator[str]:
    for argument in tree.arguments:
        if isinstance(argument, Call):
            yield from _fields(argument)
        elif isinstance(argument, str):
            yield argument


def _terms(tree: Any) -> list[Term] | None:
    """What holds where `tree` is true, or `None` if it never is."""
    match tree:
        case Call("and" | "and_kleene", parts):
            return [term for part in parts for term in _terms(part) or []]
        case Call("or" | "or_kleene", [left, right]) | Call(
            "if_else", [_, left, right]
        ):
            ours, theirs = _terms(left), _terms(right)
            if ours is None or theirs is None:
                return ours or theirs or []
            return either(ours, theirs)
        case Call(function, [str(name), pa.Scalar() as value]) if function in OPERATORS:
            return [Term(name, OPERATORS[function], [_value(value)])]
        case Call(function, [pa.Scalar() as value, str(name)]) if function in OPERATORS:
            return [Term(name, MIRRORED[OPERATORS[function]], [_value(value)])]
        case Call("is_in", [str(name), options]):
            values = [_value(value) for value in options["value_set"].values]
            return [] if None in values else [Term(name, "in", values)]
        case pa.Scalar() if not tree.as_py():
            return None
    return []


def _value(scalar: pa.Scalar[Any]) -> object:
    """A scalar that Python cannot hold, such as a far time, stays as it is."""
    try:
        return scalar.as_py()
    except (ValueError, OverflowError):
        return scalar
