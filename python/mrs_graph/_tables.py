"""Rows, as Arrow tables and as sources for query engines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from mrs_graph._arguments import (
    Direction,
    Names,
    as_batch,
    as_count,
    as_edges,
    as_list,
    needs_extra,
)
from mrs_graph._base import GraphBase
from mrs_graph._native import Selection, View, require_memory, sparql

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa
    from pyarrow.dataset import Dataset


class TablesMixin(GraphBase):
    """The methods of `Graph` that give rows."""

    def to_arrow(
        self,
        relation: Names = None,
        *,
        columns: Sequence[str] | None = None,
        typed: bool = False,
        ordered: bool = True,
        row_numbers: bool = False,
    ) -> pa.Table:
        """The rows, with repeats and values, and with names in dictionaries.

        Only the `columns` are decoded, if they are given. With `typed`, a value column
        of text comes as numbers if it holds only numbers in the whole file. Empty
        fields are then nulls. Where the sources or the targets are nodes of several
        types, all ends come as `TYPE:NAME`.

        Rows come in the order of the dump if the file keeps it, or with `ordered=False`
        in whichever is quickest. `row_numbers` adds the column `row`, which has each
        row's position in the dump from 0, and needs a file that keeps the order.
        """
        if relation is None and columns is None and not self._origin.conditions:
            # No row takes less than its two keys.
            require_memory(8 * self.num_rows)
        return self.to_batches(
            relation,
            columns=columns,
            typed=typed,
            ordered=ordered,
            row_numbers=row_numbers,
        ).read_all()

    def to_batches(
        self,
        relation: Names = None,
        *,
        columns: Sequence[str] | None = None,
        typed: bool = False,
        ordered: bool = True,
        row_numbers: bool = False,
    ) -> pa.RecordBatchReader:
        """The rows of `to_arrow` as a stream, which holds a few batches at a time."""
        rows = Selection(
            self._source,
            "dictionary",
            relations=as_list(relation),
            columns=as_list(columns),
            typed=typed,
            ordered=ordered,
            row_numbers=row_numbers,
        )
        reader: type[pa.RecordBatchReader] = _arrow().RecordBatchReader
        return reader.from_batches(rows.schema(), rows.scan())

    def find(
        self,
        *,
        source: Names = None,
        relation: Names = None,
        target: Names = None,
        columns: Sequence[str] | None = None,
        typed: bool = False,
        row_numbers: bool = False,
    ) -> pa.Table:
        """The rows of `to_arrow` that match. Each argument is a name or several.

        An undirected row matches either way round, and comes once.

        The rows come in no particular order. With `row_numbers` they come in that of
        the dump, which takes a sort of all the file's rows.
        """
        rows = Selection(
            self._source,
            "dictionary",
            sources=as_list(source),
            relations=as_list(relation),
            targets=as_list(target),
            columns=as_list(columns),
            typed=typed,
            row_numbers=row_numbers,
        )
        return _collect(rows)

    def edge_rows(
        self,
        sources: ArrayLike,
        targets: ArrayLike,
        relations: ArrayLike | None = None,
        *,
        columns: Sequence[str] | None = None,
        typed: bool = False,
    ) -> pa.Table:
        """The rows of the edges that `has_edges` would look for, such as a sample's.

        A last column, `index`, has the position of each row's edge in the arguments.
        """
        arrays = [array.flatten() for array in as_edges(sources, targets, relations)]
        edges = (arrays[0], arrays[1], None if relations is None else arrays[2])
        schema, batches = self._rows.edge_rows(*edges, as_list(columns), typed)
        return _table(batches, schema)

    def node_table(
        self, ids: ArrayLike | None = None, type: str | None = None, typed: bool = False
    ) -> pa.Table:
        """The values of these nodes, or of all nodes in the order of their ids.

        The first column, `node`, is the name. The others are those of all node tables,
        and are null where a node has no value. With a `type`, they are those of its
        table, and the nodes are by default those of that type.
        """
        nodes = None if ids is None else as_batch(ids)
        schema, batches = self._rows.node_table(nodes, type, typed)
        return _table(batches, schema)

    def subgraph(
        self,
        ids: ArrayLike,
        hops: int = 0,
        *,
        direction: Direction = "both",
        relation: Names = None,
        typed: bool = False,
    ) -> pa.Table:
        """The rows of `to_arrow` whose ends are both within `hops` of these nodes.

        `relation` limits both the hops and the rows.
        """
        view = View(self._file, direction, as_list(relation))
        return _collect(view.subgraph(as_batch(ids), as_count("hops", hops), typed))

    def sparql(self, query: str, *, base_iri: str | None = None) -> pa.Table | bool:
        """Answers a SPARQL 1.1 query, on a graph that was packed from RDF.

        `ASK` gives a `bool`. Any other query gives a table of terms as N-Triples spells
        them, with a column for each variable, or `subject`, `predicate` and `object`.
        The file's prefixes need not be declared. A bad query, an update or `SERVICE` is
        a `ValueError`. Ctrl-C stops it.
        """
        arrow = _arrow()
        result = sparql(self._file, query, base_iri, {})
        if isinstance(result, bool):
            return result
        (schema, batches), _ = result
        table: pa.Table = arrow.Table.from_batches(batches, schema)
        return table

    def scan_polars(self, *, typed: bool = False) -> pl.LazyFrame:
        """The rows as a Polars frame that can be collected any number of times.

        A query decodes only its columns, and its filters become lookups or skip blocks
        where they can. The rows of such a filter come in no particular order.
        """
        with needs_extra("polars"):
            from mrs_graph._polars import scan

        return scan(self._source, typed)

    def to_dataset(self, *, typed: bool = False) -> Dataset:
        """The rows, in no particular order, for DuckDB to push its queries into."""
        with needs_extra("arrow"):
            from mrs_graph._dataset import RowDataset

        return RowDataset(self._source, typed)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """A new stream of all rows, so DuckDB can scan a graph again and again."""
        return Selection(self._source, "plain", ordered=True).__arrow_c_stream__()


def _collect(rows: Selection) -> pa.Table:
    if few := rows.few_batches():
        return _table(few, None)
    return _table(rows.scan() if few is None else few, rows.schema())


def _table(batches: Iterable[pa.RecordBatch], schema: pa.Schema | None) -> pa.Table:
    table: pa.Table = _arrow().Table.from_batches(batches, schema)
    return table


@cache
def _arrow() -> ModuleType:
    with needs_extra("arrow"):
        import pyarrow as pa

    return pa
