"""Batched edge tests, neighbour samples and random walks."""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrs_graph._arguments import (
    Direction,
    Integers,
    Names,
    as_batch,
    as_count,
    as_edges,
    as_list,
    as_seed,
)
from mrs_graph._base import GraphBase
from mrs_graph._native import View


class EdgeBatch(NamedTuple):
    """The edges at `ids[i]` are the items `offsets[i]:offsets[i + 1]` of each array."""

    offsets: Integers
    neighbors: Integers
    """Each edge's other end, as an id."""
    relations: Integers
    """Each edge's relation, as an id."""
    weights: NDArray[np.float64] | None
    """Each edge's weight, if one was asked for."""


class SamplingMixin(GraphBase):
    """The methods of `Graph` that take batches of ids."""

    def has_edges(
        self, sources: ArrayLike, targets: ArrayLike, relations: ArrayLike | None = None
    ) -> NDArray[np.bool_]:
        """Whether each edge exists. The arrays hold ids, and are broadcast together.

        Without `relations`, an edge of any relation counts.
        """
        arrays = as_edges(sources, targets, relations)
        found = self._file.has_edges(*(array.flatten() for array in arrays))
        return found.reshape(arrays[0].shape)

    def neighbor_edges(
        self,
        ids: ArrayLike,
        *,
        direction: Direction = "both",
        relation: Names = None,
        weight: str | None = None,
    ) -> EdgeBatch:
        """All edges at these nodes, with an item for each edge.

        A node's edges ascend by neighbour and relation. With both directions, the
        outgoing ones come first, and a self-loop comes once.
        """
        view = View(self._file, direction, as_list(relation), weight)
        edges = EdgeBatch(*view.neighbor_edges(as_batch(ids)))
        return edges._replace(weights=None) if weight is None else edges

    def sample_neighbors(
        self,
        ids: ArrayLike,
        k: int,
        *,
        direction: Direction = "both",
        relation: Names = None,
        weight: str | None = None,
        replace: bool = False,
        per_relation: bool = False,
        seed: int | None = None,
    ) -> EdgeBatch:
        """Up to `k` of the `neighbor_edges` of each node, drawn at random.

        Edges are drawn in proportion to their weight, so never if that is 0. With
        `replace`, an edge may come again, and a node with edges gets exactly `k`.
        With `per_relation`, that holds in each relation, and a node's edges come
        relation by relation. `k=-1` takes all. A `seed` fixes the sample, whatever the
        number of threads.
        """
        view = View(self._file, direction, as_list(relation), weight)
        k, replace = (sys.maxsize, False) if k == -1 else (as_count("k", k), replace)
        edges = EdgeBatch(
            *view.sample_neighbors(
                as_batch(ids), k, replace, per_relation, as_seed(seed)
            )
        )
        return edges._replace(weights=None) if weight is None else edges

    def random_walks(
        self,
        ids: ArrayLike,
        length: int,
        *,
        direction: Direction = "out",
        relation: Names = None,
        weight: str | None = None,
        p: float = 1,
        q: float = 1,
        seed: int | None = None,
    ) -> Integers:
        """A walk of `length` steps from each node, in shape `(len(ids), length + 1)`.

        A step follows one of the node's edges, in proportion to their weight. After a
        dead end come -1s. As in node2vec, `p` divides the weight of going back, and `q`
        that of going to a node which the last node has no edge to.
        """
        view = View(self._file, direction, as_list(relation), weight)
        starts, length = as_batch(ids), as_count("length", length)
        walks = np.empty((len(starts), length + 1), dtype=np.int64)
        view.random_walks(starts, length, (p, q), as_seed(seed), walks.reshape(-1))
        return walks
