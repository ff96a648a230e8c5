"""Writing .mrs files."""

from __future__ import annotations

import logging
import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from mrs_graph._arguments import ArrowStream, Name, StrPath, as_names, needs_extra
from mrs_graph._graph import Graph
from mrs_graph._native import File, Folder, Reader, Writer, without_credentials
from mrs_graph._networkx import to_tables

if TYPE_CHECKING:
    import networkx as nx

Data: TypeAlias = (
    StrPath | Sequence[StrPath | Graph] | tuple[Iterable[Name], ...] | ArrowStream
)

Nodes: TypeAlias = StrPath | ArrowStream | None

logger = logging.getLogger("mrs_graph")


def pack(
    data: Data | nx.Graph[Any],
    path: StrPath,
    *,
    remove: Data | None = None,
    columns: Sequence[int | str] | None = None,
    drop_columns: Sequence[int | str] | None = None,
    node_types: bool | None = None,
    relation_per_file: bool = False,
    nodes: Nodes | Sequence[Nodes] | Mapping[str, Nodes] = (),
    skip_bad_rows: StrPath | None = None,
    directed: bool | None = None,
    ordered: bool = True,
    format: str | None = None,
    blank_nodes: Literal["shared", "separate"] | None = None,
    lenient: bool = False,
    base_iri: str | None = None,
    distinct: bool = False,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    archive: bool = False,
    ultra: bool = False,
    algorithm: str = "hybrid",
    k: int | None = None,
    effort: Literal["fast", "default", "best"] = "default",
    seed: int = 0,
    threads: int | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    overwrite: bool = False,
) -> Graph:
    """Packs rows into a file, which appears whole or not at all, and opens it.

    An ambiguous dump is a `ValueError` that names the options for each reading, and
    anything that is not kept is a `UserWarning`. How the rows were read goes to the
    `mrs_graph` logger. Ctrl-C stops it, and leaves no file.

    Args:
        data: A graph, or the path of a dump, an .mrs file, a folder or an archive, or
            a list of these; a tuple of arrays of names, `(sources, targets)` or
            `(sources, targets, relations)`; a table with the Arrow stream interface; or
            a NetworkX graph, with its direction, isolated nodes and attributes.
        path: The file to write.
        remove: Rows in any of the forms of `data`. One matching row is left out for
            each, and those without a match are counted in a warning.
        columns: The columns of the source, the target and perhaps the relation, by
            name or by position from 0. By default they are guessed. The other columns
            are kept as values.
        drop_columns: Columns of values to leave out, named as in `columns`.
        node_types: Whether the two ends are different kinds of node, so that user 7
            and movie 7 are two nodes, named `TYPE:NAME`. By default they are if the
            dump says so.
        relation_per_file: Make each dump one relation, named after its file.
        nodes: A node table, with an id and values in each row, as a path or a table; or
            the path of a list of names; or a list of these; or a dict of them by type.
        skip_bad_rows: Write bad rows to this file and go on.
        directed: By default true, unless the dump says otherwise.
        ordered: With `False`, keep only the rows, and neither their order nor the
            layout of their text. The ends of an undirected row may then be swapped.
        format: A text dump's format, such as `csv`, if its content does not show it.
        blank_nodes: Whether a label means one node in all RDF inputs. It is needed
            only if two of them use the same label.
        lenient: Keep RDF terms that the grammar forbids, as they are written.
        base_iri: What the relative IRIs in a document of RDF are relative to.
        distinct: Keep only the first copy of each repeated row.
        header: Whether a text dump's first row names the columns.
        separator: The character between a text dump's fields.
        encoding: A text dump's encoding, by its WHATWG label.
        archive: Store each edge once: a smaller file, but lookups scan it.
        ultra: Predict each edge: the smallest file, but it is slow to pack, and the
            first lookup decodes all of it. It is an archive if that is smaller.
        algorithm: How to group nodes into supernodes: `hybrid`, `greedy`,
            `k-median`, `randomized`, `sweg`, `two-step`, `two-step/BASE/AGGREGATE`
            or `none`.
        k: Make exactly this many supernodes.
        effort: How much time to spend on a tighter summary.
        seed: The seed of all random choices.
        threads: By default, one for each core. The bytes do not depend on it.
        memory: The most memory that the call may add, in bytes or as a size such as
            `"512M"`. By default half of the machine's. The bytes do not depend on it.
        temp_dir: The folder for what does not fit in memory. By default, `path`'s.
        overwrite: Replace `path` if it exists.
    """
    rows: Any = data
    if (networkx := sys.modules.get("networkx")) and isinstance(rows, networkx.Graph):
        directed = rows.is_directed() if directed is None else directed
        rows, own_nodes, columns = to_tables(rows)
        nodes, node_types = (
            own_nodes if isinstance(nodes, tuple) and not nodes else nodes,
            node_types or False,
        )
    reader = Reader(
        columns=columns,
        drop_columns=drop_columns,
        node_types=node_types,
        relation_per_file=relation_per_file,
        directed=directed,
        ordered=ordered,
        format=format,
        blank_nodes=blank_nodes,
        lenient=lenient,
        base_iri=base_iri,
        distinct=distinct,
        header=header,
        separator=separator,
        encoding=encoding,
        threads=threads,
        memory=memory,
        temp_dir=temp_dir,
    )
    writer = Writer(
        archive=archive,
        ultra=ultra,
        algorithm=algorithm,
        k=k,
        effort=effort,
        seed=seed,
        overwrite=overwrite,
    )
    unwanted = [] if remove is None else _inputs(remove)
    prepared = reader.prepare(
        _inputs(rows),
        path,
        writer,
        nodes=_node_inputs(nodes),
        remove=unwanted,
        rejects=skip_bad_rows,
    )
    report(prepared.notes)
    prepared.pack()
    return Graph(path)


def report(notes: Iterable[tuple[str, bool]]) -> None:
    """Warns or logs on behalf of the public function that calls this."""
    for note, is_warning in notes:
        if is_warning:
            warnings.warn(note, stacklevel=3)
        else:
            logger.info(note)


def as_input(item: StrPath | Graph) -> StrPath | File:
    """A graph stands for the file that it has open, whatever has its path now."""
    if isinstance(item, str) and without_credentials(item):
        item = Graph(item)
    if not isinstance(item, Graph):
        return item
    is_whole_folder = isinstance(item._source, Folder) and not item._origin.conditions
    return item.path if is_whole_folder and item.path else item._rows


def _node_inputs(nodes: Any) -> list[tuple[str | None, Any]]:
    """Each list or table of nodes, after its type if that is given."""
    if not isinstance(nodes, Mapping | list | tuple):
        nodes = [nodes]
    typed = (
        nodes.items() if isinstance(nodes, Mapping) else ((None, it) for it in nodes)
    )
    return [
        (kind, rows) for kind, it in typed if it is not None for rows in _inputs(it)
    ]


def _inputs(data: Data) -> list[Any]:
    # A graph's Arrow stream has the rows, but not the direction or the isolated nodes.
    if isinstance(data, ArrowStream) and not isinstance(data, Graph):
        return [_conforming(data)]
    items: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    if items and all(isinstance(item, str | os.PathLike | Graph) for item in items):
        return [as_input(item) for item in items]
    # Only a tuple is taken for columns, since a list of pairs more likely holds edges.
    if isinstance(data, tuple):
        return [tuple(as_names(array) for array in items)]
    raise TypeError(
        "expected paths, a tuple (sources, targets[, relations]) or a table with "
        f"__arrow_c_stream__, not this {type(data).__name__}"
    )


def _conforming(table: ArrowStream) -> ArrowStream:
    """A data frame as a stream that holds all of it, by Arrow's rules."""
    pandas, polars = sys.modules.get("pandas"), sys.modules.get("polars")
    # The stream of a frame has a named range of numbers only as metadata.
    if pandas and isinstance(table, pandas.DataFrame) and any(table.index.names):
        with needs_extra("arrow"):
            import pyarrow as pa

        return pa.Table.from_pandas(table, preserve_index=True)
    # Polars exports a column of type Null with a buffer, which the C interface forbids.
    if polars and isinstance(table, polars.DataFrame) and polars.Null in table.dtypes:
        with needs_extra("arrow"):
            import pyarrow as pa

        return pa.RecordBatchReader.from_stream(table)
    return table
