"""An open graph."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrs_graph import _convert
from mrs_graph._arguments import (
    BinaryFile,
    Direction,
    Integers,
    Name,
    Relations,
    StrPath,
    as_ids,
    as_names,
    as_relations,
)
from mrs_graph._origin import Origin

if TYPE_CHECKING:
    import networkx as nx
    import pyarrow as pa
    from scipy.sparse import csr_array


def open(path: StrPath | BinaryFile, *, mmap: bool = True) -> Graph:
    """Maps an .mrs file. Only its header is read until more is needed.

    If another program truncates a mapped file, the system ends this process. With
    `mmap=False`, or from a binary file object, all bytes are read at once, and
    nothing that happens on disk can harm the graph.
    """
    return Graph(path, mmap=mmap)


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    """A graph as supernodes, superedges and corrections.

    The last three have a row of source, target and relation id for each item.
    """

    supernodes: Integers
    """Each node's supernode, by node id."""
    superedges: Integers
    """Each joins every member of one supernode to every other member of another."""
    added: Integers
    """The edges that no superedge gives."""
    removed: Integers
    """The edges that a superedge gives and the graph lacks."""


class Graph:
    """An open .mrs file. Threads can share it, and it pickles as its path.

    A node has a *name*, which it had in the dump, and an *id* from 0, which is the
    file's own. They differ even where names are integers. Arrays hold ids and are
    indexed by them; `ids` and `names` translate.

    `relation` is one name or several, and `None` means all. An unknown node or
    relation is a `KeyError`.
    """

    def __init__(self, path: StrPath | BinaryFile, *, mmap: bool = True) -> None:
        self._origin = Origin.of(path, mmap)
        self._file = self._origin.open()

    def __getstate__(self) -> Origin:
        return self._origin

    def __setstate__(self, origin: Origin) -> None:
        self._origin = origin
        self._file = origin.open()

    def __repr__(self) -> str:
        return (
            f"<mrs_graph.Graph {self._origin}: {self.num_nodes} nodes, "
            f"{self.num_edges} {'directed' if self.directed else 'undirected'} edges>"
        )

    def __contains__(self, name: Name) -> bool:
        try:
            self._file.node_id(name)
        except KeyError:
            return False
        return True

    @property
    def path(self) -> Path | None:
        """The file's absolute path, unless it came from a file object."""
        return self._origin.path

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._file.directed

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        return self._file.num_nodes

    @property
    def num_edges(self) -> int:
        """The number of distinct (source, target, relation) triples."""
        return self._file.num_edges

    @property
    def num_rows(self) -> int:
        """The number of rows that were packed, repeats included."""
        return self._file.num_rows

    @cached_property
    def relations(self) -> tuple[str, ...]:
        """The relations' names by id; `("",)` if the rows named none."""
        return tuple(self._file.relations())

    def node_id(self, name: Name) -> int:
        """The id of the node with this name."""
        return self._file.node_id(name)

    def node_name(self, id: int) -> str:
        """The name of the node with this id."""
        return str(self.names(id).item())

    def ids(self, names: Iterable[Name]) -> Integers:
        """The ids of the nodes with these names. An integer stands for its digits."""
        return self._file.ids(as_names(names))

    def names(self, ids: ArrayLike | None = None) -> NDArray[np.object_]:
        """The names, as `str`, in the shape of `ids`; or every node's, by id."""
        array = as_ids(np.arange(self.num_nodes) if ids is None else ids)
        return self._file.names(array.ravel()).reshape(array.shape)

    def neighbors(
        self, name: Name, *, direction: Direction = "both", relation: Relations = None
    ) -> list[str]:
        """The names of the nodes that share an edge with this one, each once."""
        node = [self.node_id(name)]
        _, ids = self.neighbor_ids(node, direction=direction, relation=relation)
        return list(self._file.names(ids))

    def neighbor_ids(
        self,
        ids: ArrayLike,
        *,
        direction: Direction = "both",
        relation: Relations = None,
    ) -> tuple[Integers, Integers]:
        """Looks up many nodes by id, and returns `(offsets, neighbors)`.

        The neighbours of `ids[i]` are `neighbors[offsets[i]:offsets[i + 1]]`,
        ascending. In an archive, each node costs a scan.
        """
        array = as_ids(ids)
        if array.ndim != 1:
            raise ValueError(f"expected ids in one dimension, not {array.ndim}")
        return self._file.neighbors(array, direction, as_relations(relation))

    def degree(
        self, name: Name, *, direction: Direction = "both", relation: Relations = None
    ) -> int:
        """The number of edges at this node. A self-loop counts once."""
        return self._file.degree(name, direction, as_relations(relation))

    def degrees(
        self, *, direction: Direction = "both", relation: Relations = None
    ) -> Integers:
        """Every node's `degree`, by id."""
        return self._file.degrees(direction, as_relations(relation))

    def centrality(
        self,
        kind: Literal["degree", "eigenvector", "pagerank"],
        *,
        relation: Relations = None,
        damping: float = 0.85,
        tolerance: float = 1e-10,
        max_iterations: int = 1000,
    ) -> NDArray[np.float64]:
        """Every node's score, by id, computed on the summary.

        Scores that have not converged come with a `RuntimeWarning`.
        """
        scores, converged = self._file.centrality(
            kind, as_relations(relation), damping, tolerance, max_iterations
        )
        if not converged:
            message = f"the scores have not converged in {max_iterations=}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return scores

    def summary(self) -> Summary:
        """Decodes the supernodes, superedges and corrections."""
        superedges, added, removed = (
            triples.reshape(-1, 3) for triples in self._file.summary()
        )
        return Summary(
            supernodes=self._file.supernodes(),
            superedges=superedges,
            added=added,
            removed=removed,
        )

    def edge_index(self, relation: Relations = None) -> tuple[Integers, Integers]:
        """The edges as `(edge_index, edge_type)`, of shapes `(2, E)` and `(E,)`.

        They hold ids, not names: order features by `names()`. An undirected edge
        comes both ways, unless it is a self-loop.
        """
        ends, types = self._file.edges(as_relations(relation))
        return ends.reshape(2, -1), types

    def to_scipy(self, relation: Relations = None) -> csr_array[np.float64]:
        """The matrix whose entry `[u, v]` is the number of edges from `u` to `v`.

        `u` and `v` are ids, not names: `names()` labels the rows and columns.
        """
        return _convert.to_scipy(self._file, as_relations(relation))

    def to_networkx(self, relation: Relations = None) -> nx.Graph[str]:
        """All nodes, by name, and the edges.

        If the rows name their relation, it is a multigraph keyed by that name.
        """
        return _convert.to_networkx(self._file, as_relations(relation))

    def to_arrow(self, relation: Relations = None) -> pa.Table:
        """The rows, with repeats and values, and with names in dictionaries."""
        return self.to_batches(relation).read_all()

    def to_batches(self, relation: Relations = None) -> pa.RecordBatchReader:
        """The rows of `to_arrow` as a stream, which holds a few batches at a time."""
        return _convert.to_batches(self._file, as_relations(relation))
