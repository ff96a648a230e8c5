"""Rows, as Arrow tables and as sources for query engines."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from mrs_graph._arguments import (
    Direction,
    Names,
    as_batch,
    as_count,
    as_list,
    needs_extra,
)
from mrs_graph._base import GraphBase
from mrs_graph._native import Selection, View, require_memory

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa


class TablesMixin(GraphBase):
    """The methods of `Graph` that give rows."""

    def to_arrow(
        self,
        relation: Names = None,
        *,
        typed: bool = False,
        ordered: bool = True,
        row_numbers: bool = False,
    ) -> pa.Table:
        """The rows, with repeats and values, and with names in dictionaries.

        With `typed`, a value column of text comes as numbers if it holds only numbers
        in the whole file. Empty fields are then nulls.

        Rows come in the order of the dump if the file keeps it, or with `ordered=False`
        in whichever is quickest. `row_numbers` adds the column `row`, which has each
        row's position in the dump from 0, and needs a file that keeps the order.
        """
        if relation is None:
            # No row takes less than its two keys.
            require_memory(8 * self.num_rows)
        return self.to_batches(
            relation, typed=typed, ordered=ordered, row_numbers=row_numbers
        ).read_all()

    def to_batches(
        self,
        relation: Names = None,
        *,
        typed: bool = False,
        ordered: bool = True,
        row_numbers: bool = False,
    ) -> pa.RecordBatchReader:
        """The rows of `to_arrow` as a stream, which holds a few batches at a time."""
        rows = Selection(self._file, "dictionary", relations=as_list(relation))
        if ordered or row_numbers:
            rows = rows.in_order(row_numbers=row_numbers)
        return self._batches(rows, typed)

    def find(
        self,
        *,
        source: Names = None,
        relation: Names = None,
        target: Names = None,
        typed: bool = False,
        row_numbers: bool = False,
    ) -> pa.Table:
        """The rows of `to_arrow` that match. Each argument is a name or several.

        An undirected row matches either way round, and comes once.

        The rows come in no particular order. With `row_numbers` they come in that of
        the dump, which takes a sort of all the file's rows.
        """
        rows = Selection(
            self._file,
            "dictionary",
            sources=as_list(source),
            relations=as_list(relation),
            targets=as_list(target),
        )
        if row_numbers:
            rows = rows.in_order(row_numbers=True)
        return self._batches(rows, typed).read_all()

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
        rows = view.subgraph(as_batch(ids), as_count("hops", hops))
        return self._batches(rows, typed).read_all()

    def scan_polars(self, *, typed: bool = False) -> pl.LazyFrame:
        """The rows as a Polars frame that can be collected any number of times.

        Filters by `==` or `is_in` on the source, relation or target become lookups,
        whose rows come in no particular order.
        """
        with needs_extra("polars"):
            from mrs_graph._polars import scan

        return scan(self._file, typed)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """A new stream of all rows, so DuckDB can scan a graph again and again."""
        return Selection(self._file, "plain").in_order().__arrow_c_stream__()

    def _batches(self, rows: Selection, typed: bool) -> pa.RecordBatchReader:
        with needs_extra("arrow"):
            import pyarrow as pa

        rows = rows.typed() if typed else rows
        batches = rows.scan(0, self.num_nodes)
        return pa.RecordBatchReader.from_batches(rows.schema(), batches)
