"""Hands a graph to the optional libraries, each of which is imported on first use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from mrs_graph._arguments import Integers, Name, needs_extra
from mrs_graph._native import File, Selection, View

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array


def to_scipy(
    file: File, relations: list[Name] | None, weight: str | None
) -> csr_array[np.float64]:
    with needs_extra("scipy"):
        from scipy.sparse import csr_array

    shape = (file.num_nodes, file.num_nodes)
    if weight is not None:
        view = View(file, "out", relations, weight)
        sources, targets, _, weights = view.weighted_edges()
        back = np.flatnonzero((sources != targets) & (not view.directed))
        ends = (np.append(sources, targets[back]), np.append(targets, sources[back]))
        # SciPy keeps the width of these, and its graph routines want 32 bits.
        narrow = (ends[0].astype(np.int32), ends[1].astype(np.int32))
        return csr_array((np.append(weights, weights[back]), narrow), shape=shape)
    counts, columns, offsets = file.matrix(relations)
    # Given 64-bit offsets, SciPy would copy the column indices to 64 bits too.
    width = np.int32 if len(columns) <= np.iinfo(np.int32).max else np.int64
    return csr_array((counts, columns, offsets.astype(width)), shape=shape)


def to_networkx(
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
    graph.add_nodes_from(names)
    # Without a dict of attributes, NetworkX would take the relation "" for one.
    graph.add_edges_from(zip(*columns, attributes, strict=True))
    return graph


def _rows(
    file: File, relations: list[Name] | None
) -> tuple[list[Integers], list[dict[str, Any]]]:
    """The ids of each row's ends and relation, and those values that are not null."""
    with needs_extra("networkx"):
        import pyarrow as pa

    chosen = Selection(file, "ids", relations=relations).typed().in_order()
    table = pa.Table.from_batches(chosen.scan(0, file.num_nodes), chosen.schema())
    ids = [table[at].to_numpy().astype(np.int64) for at in file.roles]
    values = table.select(
        [at for at in range(table.num_columns) if at not in file.roles]
    )
    rows = (row.items() for row in values.to_pylist())
    return ids, [{key: it for key, it in row if it is not None} for row in rows]


def _earlier_copies(columns: list[Integers]) -> list[int]:
    """For each row of these columns, how many earlier rows are the same."""
    seen: Counter[Hashable] = Counter()
    copies = []
    for row in zip(*(column.tolist() for column in columns), strict=True):
        copies.append(seen[row])
        seen[row] += 1
    return copies
