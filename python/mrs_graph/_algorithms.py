"""Algorithms on the whole graph."""

from __future__ import annotations

import os
import warnings
from typing import Any, Literal, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrs_graph._arguments import Direction, Integers, Names, as_batch, as_list
from mrs_graph._base import GraphBase
from mrs_graph._native import Traversal, View, centrality

Floats: TypeAlias = NDArray[np.float64]
Memory: TypeAlias = int | str | None


class AlgorithmsMixin(GraphBase):
    """The methods of `Graph` that go through all of it, on all cores.

    `memory` is a number of bytes or a size such as `"4G"`. It decides how much stays
    decoded between passes, and never the result.
    """

    _last_search: tuple[object, Traversal] | None = None

    def centrality(
        self,
        kind: Literal["degree", "eigenvector", "pagerank"],
        *,
        relation: Names = None,
        weight: str | None = None,
        personalization: ArrayLike | None = None,
        damping: float = 0.85,
        tolerance: float = 1e-10,
        max_iterations: int = 1000,
        memory: Memory = None,
    ) -> Floats:
        """Every node's score, by id. Without weights it is computed on the summary.

        Every jump of PageRank goes to one of the ids in `personalization`, if it is
        given. Scores that have not converged come with a `RuntimeWarning`.
        """
        scores, converged = centrality(
            self._file,
            kind,
            as_list(relation),
            weight,
            (damping, tolerance, max_iterations),
            None if personalization is None else as_batch(personalization),
            memory,
        )
        if not converged:
            message = f"the scores have not converged in {max_iterations=}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return scores

    @overload
    def distances(
        self,
        id: int,
        *,
        direction: Direction = ...,
        relation: Names = ...,
        weight: None = ...,
        memory: Memory = ...,
    ) -> Integers: ...

    @overload
    def distances(
        self,
        id: int,
        *,
        direction: Direction = ...,
        relation: Names = ...,
        weight: str,
        memory: Memory = ...,
    ) -> Floats: ...

    def distances(
        self,
        id: int,
        *,
        direction: Direction = "both",
        relation: Names = None,
        weight: str | None = None,
        memory: Memory = None,
    ) -> NDArray[Any]:
        """By id, the fewest hops from this node to each node, or -1 without a path.

        With `weight`, it is the least weight of a path, or infinity. Without, a second
        search with the same arguments keeps the summary decoded for further ones.
        """
        start, relations = as_batch([id]).item(), as_list(relation)
        view = View(self._file, direction, relations, weight, memory)
        if weight is not None:
            return view.weighted_distances(start)
        key = (os.getpid(), direction, relations, memory)
        # The old summary is freed first, and a search that is interrupted is not kept.
        last, self._last_search = self._last_search, None
        if last is None or last[0] != key:
            del last
            last = (key, view.traversal())
        hops = last[1].distances(start)
        self._last_search = last
        return hops

    def shortest_path(
        self,
        source: int,
        target: int,
        *,
        direction: Direction = "both",
        relation: Names = None,
        weight: str | None = None,
        memory: Memory = None,
    ) -> Integers:
        """The ids along a path of the fewest hops, or of the least `weight`.

        It has both ends, and is empty if there is no path.
        """
        view = View(self._file, direction, as_list(relation), weight, memory)
        return view.shortest_path(*as_batch([source, target]).tolist())

    def components(
        self,
        kind: Literal["weak", "strong"] = "weak",
        *,
        relation: Names = None,
        memory: Memory = None,
    ) -> Integers:
        """By id, each node's connected component. They are numbered from 0."""
        if kind not in ("weak", "strong"):
            raise ValueError(f"there is no kind `{kind}`; choose from weak, strong")
        return self._whole(relation, memory).components(kind == "strong")

    def core_numbers(
        self, *, relation: Names = None, memory: Memory = None
    ) -> Integers:
        """By id, each node's core number, among distinct pairs without self-loops."""
        return self._whole(relation, memory).core_numbers()

    def triangles(self, *, relation: Names = None, memory: Memory = None) -> Integers:
        """By id, each node's triangles, among distinct pairs without self-loops."""
        return self._whole(relation, memory).triangles()

    def _whole(self, relation: Names, memory: Memory) -> View:
        return View(self._file, "both", as_list(relation), None, memory)
