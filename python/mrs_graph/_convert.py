"""Hands a graph to the optional libraries, each of which is imported on first use."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

import numpy as np

from mrs_graph._arguments import Name, needs_extra
from mrs_graph._native import File, View

if TYPE_CHECKING:
    import networkx as nx
    from scipy.sparse import csr_array

logger = logging.getLogger("mrs_graph")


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

    if weight is None and file.num_value_columns > 0:
        logger.warning("to_networkx leaves out the rows' values; weight= keeps one")
    view = View(file, "out", relations, weight)
    sources, targets, types, weights = view.weighted_edges()
    names = file.names(np.arange(file.num_nodes, dtype=np.int64))
    columns = [names[sources], names[targets]]

    graph: nx.Graph[str]
    if len(file.roles) == 3:
        graph = nx.MultiDiGraph() if view.directed else nx.MultiGraph()
        columns.append(np.array(file.relations(), dtype=object)[types])
    else:
        graph = nx.DiGraph() if view.directed else nx.Graph()
    graph.add_nodes_from(names)
    # Without a dict of attributes, NetworkX would take the relation "" for one.
    attributes = ({} if weight is None else {weight: it} for it in weights.tolist())
    graph.add_edges_from(zip(*columns, attributes, strict=True))
    return graph
