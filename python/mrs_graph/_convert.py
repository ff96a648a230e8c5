"""Hands a graph to the optional libraries, each of which is imported on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mrs_graph._arguments import Name, needs_extra
from mrs_graph._native import File, Selection

if TYPE_CHECKING:
    import networkx as nx
    import pyarrow as pa
    from scipy.sparse import csr_array


def to_scipy(file: File, relations: list[Name] | None) -> csr_array[np.float64]:
    with needs_extra("scipy"):
        from scipy.sparse import csr_array

    counts, targets, offsets = file.matrix(relations)
    # With wide offsets, SciPy would widen the targets too.
    width = np.int32 if len(targets) <= np.iinfo(np.int32).max else np.int64
    shape = (file.num_nodes, file.num_nodes)
    return csr_array((counts, targets, offsets.astype(width)), shape=shape)


def to_networkx(file: File, relations: list[Name] | None) -> nx.Graph[str]:
    with needs_extra("networkx"):
        import networkx as nx

    ends, types = file.edges(relations)
    sources, targets = ends.reshape(2, -1)
    once = slice(None) if file.directed else sources <= targets
    names = file.names(np.arange(file.num_nodes, dtype=np.int64))
    columns = [names[sources[once]], names[targets[once]]]

    graph: nx.Graph[str]
    if len(file.roles) == 3:
        graph = nx.MultiDiGraph() if file.directed else nx.MultiGraph()
        columns.append(np.array(file.relations(), dtype=object)[types[once]])
    else:
        graph = nx.DiGraph() if file.directed else nx.Graph()
    graph.add_nodes_from(names)
    # `add_edges_from` would take the relation "" for an empty dict of attributes.
    for edge in zip(*columns, strict=True):
        graph.add_edge(*edge)
    return graph


def to_batches(file: File, relations: list[Name] | None) -> pa.RecordBatchReader:
    with needs_extra("arrow"):
        import pyarrow as pa

    file.check_relations(relations)
    rows = Selection(file, "dictionary", relations=relations)
    batches = rows.scan(0, file.num_nodes)
    return pa.RecordBatchReader.from_batches(rows.schema(), batches)
