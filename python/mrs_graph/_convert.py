"""Hands a graph to the optional libraries, each of which is imported on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mrs_graph._arguments import Name, needs_extra
from mrs_graph._native import File, View

if TYPE_CHECKING:
    import igraph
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


def to_igraph(
    file: File, relations: list[Name] | None, weight: str | None
) -> igraph.Graph:
    with needs_extra("igraph"):
        import igraph

    view = View(file, "out", relations, weight)
    sources, targets, relation_ids, weights = view.weighted_edges()
    graph = igraph.Graph(
        file.num_nodes, np.stack([sources, targets], axis=1), view.directed
    )
    graph.vs["name"] = file.names(np.arange(file.num_nodes, dtype=np.int64)).tolist()
    if len(file.roles) > 2:
        graph.es["relation"] = np.array(file.relations(), dtype=object)[
            relation_ids
        ].tolist()
    if weight is not None:
        graph.es["weight"] = weights.tolist()
    return graph
