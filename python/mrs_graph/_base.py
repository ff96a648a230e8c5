"""What every part of `Graph` builds on: the file, its counts and its names."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrs_graph._arguments import (
    BinaryFile,
    Integers,
    Name,
    Operator,
    StrPath,
    as_cell,
    as_ids,
    as_names,
)
from mrs_graph._native import File, Folder, Selection
from mrs_graph._origin import Origin

if TYPE_CHECKING:
    from typing_extensions import Self


class GraphBase:
    """The state of a `Graph`, whose other methods are in mixins by topic."""

    def __init__(
        self, path: StrPath | BinaryFile, *, mmap: bool = True, lazy: bool = False
    ) -> None:
        self.__setstate__(Origin.of(path, mmap, lazy))

    def __getstate__(self) -> Origin:
        return self._origin._replace(content_hash=self._source.content_hash)

    def __setstate__(self, origin: Origin) -> None:
        self._origin = origin
        self._source = origin.open()

    @property
    def _rows(self) -> File:
        """The file, for all but its edges. A view has not looked for those yet."""
        if isinstance(self._source, Folder):
            raise ValueError(  # noqa: TRY004
                f"each part in {self._origin} has its own ids, so this call needs one "
                "file; merge the parts first, with mrs_graph.pack(folder, path)"
            )
        return self._source

    @cached_property
    def _file(self) -> File:
        return self._rows.filtered() if self._origin.conditions else self._rows

    def _with(self, origin: Origin, source: File | Folder) -> Self:
        graph = object.__new__(type(self))
        graph._origin, graph._source = origin, source
        return graph

    def where(self, column: str, op: Operator, value: object) -> Self:
        """The same graph with the same ids, and only the rows that match.

        It has an edge if any of that edge's rows matches, and every call works on it.
        Numbers compare as numbers, times as instants, and all else as bytes. An empty
        cell or a null matches only `= None`. An unknown column, or a value of another
        kind than the column holds, is a `ValueError`.

        The first call that needs the edges loads those that match.
        """
        condition = (column, op, as_cell(value))
        origin = self._origin._replace(conditions=(*self._origin.conditions, condition))
        return self._with(origin, self._source.with_filtered_rows(*condition))

    def __repr__(self) -> str:
        if isinstance(self._source, Folder):
            return f"<mrs_graph.Graph {self._origin}: {self.num_rows} rows in parts>"
        return (
            f"<mrs_graph.Graph {self._origin}: {self.num_nodes} nodes, "
            f"{self.num_edges} {'directed' if self.directed else 'undirected'} edges>"
        )

    def __contains__(self, name: Name) -> bool:
        try:
            self._rows.node_id(name)
        except KeyError:
            return False
        return True

    @property
    def path(self) -> Path | None:
        """The file's absolute path, unless it came from a URL or a file object."""
        return self._origin.path

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._rows.directed

    @property
    def ordered(self) -> bool:
        """Whether the file keeps the order of its rows."""
        return self._rows.ordered

    @property
    def exact(self) -> bool:
        """Whether the file gives back the bytes of its dumps, or an equal table."""
        return self._rows.exact

    @property
    def layout(self) -> str:
        """How the file holds its edges: `default`, `archive` or `ultra`."""
        return self._rows.layout

    @property
    def num_nodes(self) -> int:
        """The number of nodes."""
        return self._rows.num_nodes

    @property
    def num_edges(self) -> int:
        """The number of distinct (source, target, relation) triples."""
        return self._file.num_edges

    @cached_property
    def num_rows(self) -> int:
        """The number of rows, repeats included."""
        return Selection(self._source, "plain", columns=[]).count()

    @cached_property
    def relations(self) -> tuple[str, ...]:
        """The relations' names by id; `("",)` if the rows named none."""
        return tuple(self._rows.relations())

    @cached_property
    def node_types(self) -> tuple[str, ...]:
        """The names of the types of nodes. If there are any, a name is `TYPE:NAME`."""
        return tuple(self._rows.node_types())

    def node_type_ids(self) -> Integers:
        """By id, each node's index into `node_types`, or -1 if there are none."""
        if not self.node_types:
            return np.full(self.num_nodes, -1)
        return self._rows.node_type_ids()

    def node_id(self, name: Name) -> int:
        """The id of the node with this name."""
        return self._rows.node_id(name)

    def node_name(self, id: int) -> str:
        """The name of the node with this id."""
        return str(self.names(id).item())

    def ids(self, names: Iterable[Name]) -> Integers:
        """The ids of the nodes with these names. An integer stands for its digits."""
        return self._rows.ids(as_names(names))

    def names(self, ids: ArrayLike | None = None) -> NDArray[np.object_]:
        """The names, as `str`, in the shape of `ids`; or every node's, by id."""
        array = as_ids(np.arange(self.num_nodes) if ids is None else ids)
        return self._rows.names(array.ravel()).reshape(array.shape)
