"""What every part of `Graph` builds on: the file, its counts and its names."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrs_graph._arguments import BinaryFile, Integers, Name, StrPath, as_ids, as_names
from mrs_graph._origin import Origin


class GraphBase:
    """The state of a `Graph`, whose other methods are in mixins by topic."""

    def __init__(self, path: StrPath | BinaryFile, *, mmap: bool = True) -> None:
        self.__setstate__(Origin.of(path, mmap))

    def __getstate__(self) -> Origin:
        return self._origin._replace(content_hash=self._file.content_hash)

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
    def ordered(self) -> bool:
        """Whether the file keeps the order of its rows."""
        return self._file.ordered

    @property
    def exact(self) -> bool:
        """Whether the file gives back the bytes of its dumps, or an equal table."""
        return self._file.exact

    @property
    def layout(self) -> str:
        """How the file holds its edges: `default`, `archive` or `ultra`."""
        return self._file.layout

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
