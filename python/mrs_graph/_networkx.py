"""NetworkX graphs, in and out, with their attributes."""

from __future__ import annotations

import json
import warnings
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mrs_graph._arguments import Integers, Name, needs_extra
from mrs_graph._native import File, Selection, View

if TYPE_CHECKING:
    import networkx as nx
    import pyarrow as pa


def to_tables(graph: nx.Graph[Any]) -> tuple[pa.Table, pa.Table, list[int]]:
    """The edges, the nodes, and the columns of the edges' ends and relation.

    A multigraph's keys are its relations, if they are all text.
    """
    are_integers = all(type(node) is int and abs(node) < 2**63 for node in graph)
    name = int if are_integers else str
    if len({name(node) for node in graph}) < len(graph):
        raise ValueError("two nodes have the same text, as 1 and '1' do; rename one")
    if graph.graph:
        lost = ", ".join(map(str, graph.graph))
        warnings.warn(f"not kept: the graph's own attributes ({lost})", stacklevel=3)

    given: Any = graph.edges
    edges = list(given(keys=True, data=True) if graph.is_multigraph() else given.data())
    names = {
        "source": [name(edge[0]) for edge in edges],
        "target": [name(edge[1]) for edge in edges],
    }
    if graph.is_multigraph():
        # The later copies of a row come out with keys such as `("knows", 1)`.
        keys = [
            key[0] if isinstance(key, tuple) and key else key for _, _, key, _ in edges
        ]
        if all(isinstance(key, str) for key in keys):
            names["relation"] = keys
    nodes = _table({"id": [name(node) for node in graph]}, list(graph.nodes.values()))
    return _table(names, [edge[-1] for edge in edges]), nodes, list(range(len(names)))


def _table(
    names: Mapping[str, Sequence[object]], attributes: list[dict[Any, Any]]
) -> pa.Table:
    with needs_extra("networkx"):
        import pyarrow as pa

    def column(values: Sequence[Any]) -> pa.Array[Any]:
        """The values in their one plain type, or else as text, with JSON for lists."""
        try:
            array = pa.array(values, None if values else pa.string())
            if not pa.types.is_nested(array.type):
                return array
        except (pa.ArrowException, OverflowError):
            pass
        return pa.array(
            [
                it if it is None or isinstance(it, str) else json.dumps(it, default=str)
                for it in values
            ],
            pa.string(),
        )

    keys = dict.fromkeys(key for own in attributes for key in own)
    values = {str(key): column([own.get(key) for own in attributes]) for key in keys}
    columns = {}
    for title, cells in names.items():
        while title in values:
            title = f"_{title}"
        columns[title] = column(cells)
    return pa.table(columns | values)


def from_file(
    file: File, relations: list[Name] | None, weight: str | None
) -> nx.Graph[str]:
    with needs_extra("networkx"):
        import networkx as nx

    attributes: list[dict[str, Any]]
    if weight is None and file.num_value_columns > 0:
        (sources, targets, *types), attributes = _rows(file, relations)
        is_directed = file.has_directed_rows
    else:
        view = View(file, "out", relations, weight)
        sources, targets, relation_ids, weights = view.weighted_edges()
        types, is_directed = [relation_ids][: len(file.roles) - 2], view.directed
        attributes = [{} if weight is None else {weight: it} for it in weights.tolist()]

    names = file.names(np.arange(file.num_nodes, dtype=np.int64))
    columns: list[Any] = [names[sources], names[targets]]
    ends = [sources, targets] if is_directed else np.sort([sources, targets], axis=0)
    copies = _earlier_copies([*ends, *types])
    if types:
        keys = np.array(file.relations(), dtype=object)[types[0]]
        pairs = zip(keys, copies, strict=True)
        columns.append([(key, copy) if copy else key for key, copy in pairs])

    graph: nx.Graph[str]
    if types or any(copies):
        graph = nx.MultiDiGraph() if is_directed else nx.MultiGraph()
    else:
        graph = nx.DiGraph() if is_directed else nx.Graph()
    graph.add_nodes_from(zip(names, _node_values(file), strict=True))
    # Without a dict of attributes, NetworkX would take the relation "" for one.
    graph.add_edges_from(zip(*columns, attributes, strict=True))
    return graph


def _rows(
    file: File, relations: list[Name] | None
) -> tuple[list[Integers], list[dict[str, Any]]]:
    """The ids of each row's ends and relation, and those values that are not null."""
    with needs_extra("networkx"):
        import pyarrow as pa

    chosen = Selection(file, "ids", relations=relations, typed=True, ordered=True)
    table = pa.Table.from_batches(chosen.scan(), chosen.schema())
    ids = [table[at].to_numpy().astype(np.int64) for at in file.roles]
    values = table.select(
        [at for at in range(table.num_columns) if at not in file.roles]
    )
    return ids, _attributes(values)


def _node_values(file: File) -> list[dict[str, Any]]:
    if not file.has_node_tables:
        return [{}] * file.num_nodes
    with needs_extra("networkx"):
        import pyarrow as pa

    schema, batches = file.node_table(None, None, True)
    return _attributes(pa.Table.from_batches(batches, schema).remove_column(0))


def _attributes(values: pa.Table) -> list[dict[str, Any]]:
    rows = (row.items() for row in values.to_pylist())
    return [{key: it for key, it in row if it is not None} for row in rows]


def _earlier_copies(columns: list[Integers]) -> list[int]:
    """For each row of these columns, how many earlier rows are the same."""
    seen: Counter[Hashable] = Counter()
    copies = []
    for row in zip(*(column.tolist() for column in columns), strict=True):
        copies.append(seen[row])
        seen[row] += 1
    return copies
