"""An open graph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mrs_graph import _convert, _networkx
from mrs_graph._algorithms import AlgorithmsMixin
from mrs_graph._arguments import (
    BinaryFile,
    Direction,
    Integers,
    Name,
    Names,
    StrPath,
    as_batch,
    as_list,
)
from mrs_graph._native import Folder
from mrs_graph._sampling import SamplingMixin
from mrs_graph._tables import TablesMixin

if TYPE_CHECKING:
    import igraph
    import networkx as nx
    from scipy.sparse import csr_array


def open(path: StrPath | BinaryFile, *, mmap: bool = True, lazy: bool = False) -> Graph:
    """Maps an .mrs file. Only its header is read until more is needed.

    Of an `http:` or `https:` URL, only the ranges that calls need are fetched. With
    `lazy=True` that holds for a seekable file object too, such as one from fsspec,
    which must then stay open.

    A folder of such files opens as one table, which has `num_rows`, `where`,
    `neighbors` and the calls that give rows. Other calls need the ids of one file.

    If another program writes into a mapped file, as `cp` does, answers may be wrong
    without any error, or the system may end this process. With `mmap=False`, or from
    a binary file object, all bytes are read at once, and nothing that happens on disk
    can harm the graph.
    """
    return Graph(path, mmap=mmap, lazy=lazy)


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


class Graph(AlgorithmsMixin, SamplingMixin, TablesMixin):
    """An open .mrs file. Threads can share it.

    It pickles as its path, its URL or its lazy file object, and otherwise as its bytes.
    Loading the pickle is an `OSError` if another file has taken that place.

    A node has a *name*, which it had in the dump, and an *id* from 0, which is the
    file's own. They differ even where names are integers. Arrays hold ids and are
    indexed by them; `ids` and `names` translate.

    `relation` is one name or several, and `None` means all. An unknown node or
    relation is a `KeyError`. `weight` names a value column, and an edge weighs the sum
    of it over the edge's rows.
    """

    def load(self) -> Graph:
        """The same graph with the same ids, decoded into memory for faster lookups.

        A graph that would not fit is refused at once, with a `MemoryError`.
        """
        loaded = self._with(self._origin._replace(loaded=True), self._file.load())
        loaded._file = loaded._rows
        return loaded

    def neighbors(
        self, name: Name, *, direction: Direction = "both", relation: Names = None
    ) -> list[str]:
        """The names of the nodes that share an edge with this one, each once."""
        if isinstance(self._source, Folder):
            return self._source.neighbors(name, direction, as_list(relation))
        nodes = self._rows.nodes_named(name)
        _, ids = self.neighbor_ids(nodes, direction=direction, relation=relation)
        return list(self._file.names(ids if len(nodes) == 1 else np.unique(ids)))

    def neighbor_ids(
        self,
        ids: ArrayLike,
        *,
        direction: Direction = "both",
        relation: Names = None,
    ) -> tuple[Integers, Integers]:
        """Looks up many nodes by id, and returns `(offsets, neighbors)`.

        The neighbours of `ids[i]` are `neighbors[offsets[i]:offsets[i + 1]]`,
        ascending. In an archive, each node costs a scan, unless it is loaded.
        """
        return self._file.neighbors(as_batch(ids), direction, as_list(relation))

    def degree(
        self, name: Name, *, direction: Direction = "both", relation: Names = None
    ) -> int:
        """The number of edges at this node. A self-loop counts once."""
        return self._file.degree(name, direction, as_list(relation))

    def degrees(
        self, *, direction: Direction = "both", relation: Names = None
    ) -> Integers:
        """Every node's `degree`, by id."""
        return self._file.degrees(direction, as_list(relation))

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

    def edge_index(self, relation: Names = None) -> tuple[Integers, Integers]:
        """The edges as `(edge_index, edge_type)`, of shapes `(2, E)` and `(E,)`.

        They hold ids, not names: order features by `names()`. An undirected edge
        comes both ways, unless it is a self-loop.
        """
        ends, types = self._file.edges(as_list(relation))
        return ends.reshape(2, -1), types

    def to_scipy(
        self, relation: Names = None, *, weight: str | None = None
    ) -> csr_array[np.float64]:
        """The matrix whose entry `[u, v]` is the number of edges from `u` to `v`, or
        the sum of their weights.

        `u` and `v` are ids, not names: `names()` labels the rows and columns.
        """
        return _convert.to_scipy(self._file, as_list(relation), weight)

    def to_networkx(
        self, relation: Names = None, *, weight: str | None = None
    ) -> nx.Graph[str]:
        """All nodes, by name and with their values, and the edges.

        If the rows name their relation, it is a multigraph keyed by that name. A row's
        values are its edge's attributes, as numbers where they are numbers. Repeated
        rows that have values are parallel edges, of which the later ones have the keys
        `(relation, 1)` and so on. With `weight`, each edge comes once, with the sum of
        that column as its only attribute.
        """
        return _networkx.from_file(self._file, as_list(relation), weight)

    def to_igraph(
        self, relation: Names = None, *, weight: str | None = None
    ) -> igraph.Graph:
        """All nodes, with the same ids and their `name`, and each edge once.

        An edge has its `relation`, if the rows name one, and with `weight` its
        `weight`.
        """
        return _convert.to_igraph(self._file, as_list(relation), weight)
