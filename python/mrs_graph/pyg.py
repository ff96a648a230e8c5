"""Mini-batches for PyTorch Geometric, sampled from the mapped file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mrs_graph._arguments import Direction, Integers, Name, as_batch, needs_extra
from mrs_graph._graph import Graph

with needs_extra("pyg"):
    import pyarrow as pa
    import torch
    from torch.utils.data import DataLoader, get_worker_info
    from torch_geometric.data import Data

__all__ = ["NeighborLoader"]

# PyTorch's losses skip this class.
_NO_CLASS = -100
_NODES_PER_READ = 1 << 16


class NeighborLoader(DataLoader[int]):
    """Samples the neighbourhoods of `input_nodes`, which are ids and by default all.

    `num_neighbors` has the number of edges to draw at each node in each hop, where -1
    takes all. A dict of such lists gives each relation its own, and leaves out the
    others. `weight` and `replace` are as in `Graph.sample_neighbors`.

    Messages flow along the edges that reach a node, or with `direction="out"` against
    those that leave it. `"both"` draws from each, and numbers the relations of the
    latter from `len(graph.relations)`.

    Each batch is a `Data`, whose first `batch_size` nodes are its input nodes:

    - `n_id` has the nodes' ids in the file, and `input_id` the input nodes' positions.
    - `edge_index` and `edge_type` have the drawn edges.
    - `x` has the node table's columns `features`, by default those of numbers but for
      `label`. A node without a value has `missing`.
    - `y` has the column `label`. Text is numbered as in `classes`. A node without a
      label has -100, or NaN among floats.
    - `edge_attr` has the columns `edge_features`, by default those of numbers, summed
      over each edge's rows.

    `seed` fixes the order and the samples. Other keywords, such as `batch_size`,
    `shuffle` and `num_workers`, are those of PyTorch's `DataLoader`.
    """

    def __init__(
        self,
        graph: Graph,
        num_neighbors: Sequence[int] | Mapping[Name, Sequence[int]],
        input_nodes: ArrayLike | None = None,
        *,
        direction: Direction = "in",
        weight: str | None = None,
        replace: bool = False,
        features: Sequence[str] | None = None,
        label: str | None = None,
        edge_features: Sequence[str] | None = None,
        missing: float = 0.0,
        transform: Callable[[Data], Any] | None = None,
        seed: int | None = None,
        **options: Any,
    ) -> None:
        if seed is not None:
            options["generator"] = torch.Generator().manual_seed(seed)
        node_columns = graph.node_table([], typed=True).schema.remove(0)
        row_columns = graph.edge_rows([], [], typed=True).schema
        # The ends and the relation are names, even where a table had them as integers.
        for position in sorted(
            [*graph._rows.roles, len(row_columns) - 1], reverse=True
        ):
            row_columns = row_columns.remove(position)
        if label is not None and label not in node_columns.names:
            raise ValueError(f"the node table has no column `{label}`")
        self.classes = (
            _classes(graph, label)
            if label is not None and not _is_number(node_columns.field(label).type)
            else None
        )
        sampler = _Sampler(
            graph=graph,
            inputs=_input_ids(graph, input_nodes),
            hops=_hops(num_neighbors),
            sides=["in", "out"][: 1 + graph.directed]
            if direction == "both"
            else [direction],
            weight=weight,
            replace=replace,
            features=_numeric(node_columns, features, label),
            label=label,
            classes={name: at for at, name in enumerate(self.classes or [])},
            edge_features=_numeric(row_columns, edge_features, None),
            missing=missing,
            transform=transform,
            generator=options.get("generator"),
        )
        positions: Any = range(len(sampler.inputs))
        super().__init__(positions, collate_fn=sampler, **options)


@dataclass(kw_only=True)
class _Sampler:
    """Turns positions among the input nodes into a batch. Workers get it pickled."""

    graph: Graph
    inputs: Integers
    hops: list[dict[int, list[Name] | None]]
    """For each hop, each fan-out with the relations that have it, or `None` for all."""
    sides: list[Any]
    weight: str | None
    replace: bool
    features: list[str]
    label: str | None
    classes: dict[Any, int]
    edge_features: list[str]
    missing: float
    transform: Callable[[Data], Any] | None
    generator: torch.Generator | None

    def __getstate__(self) -> dict[str, Any]:
        # A generator cannot be sent to a spawned worker, which has its own anyway.
        return {**self.__dict__, "generator": None}

    def __call__(self, positions: list[int]) -> Any:
        nodes = self.inputs[positions]
        node_counts, edge_counts = [len(nodes)], []
        parts = [np.empty((4, 0), dtype=np.int64)]
        for fan_outs in self.hops:
            start = len(nodes) - node_counts[-1]
            drawn = np.hstack([parts[0], *self._draw(nodes, start, fan_outs)])
            nodes = np.concatenate([nodes, np.setdiff1d(drawn[0], nodes)])
            node_counts.append(len(nodes) - sum(node_counts))
            edge_counts.append(drawn.shape[1])
            parts.append(drawn)
        neighbors, receivers, relations, is_outgoing = np.hstack(parts)
        order = np.argsort(nodes, kind="stable")
        senders = order[np.searchsorted(nodes, neighbors, sorter=order)]
        offset = len(self.graph.relations) * (len(self.sides) - 1)
        batch = Data(
            edge_index=torch.from_numpy(np.stack([senders, receivers])),
            edge_type=torch.from_numpy(relations + offset * is_outgoing),
            n_id=torch.from_numpy(nodes),
            input_id=torch.tensor(positions),
            batch_size=len(positions),
            num_nodes=len(nodes),
            num_sampled_nodes=node_counts,
            num_sampled_edges=edge_counts,
        )
        self._add_node_values(batch, nodes)
        if self.edge_features:
            ends = np.stack([neighbors, nodes[receivers]])
            sources, targets = np.where(is_outgoing, ends[::-1], ends)
            batch.edge_attr = self._edge_values(sources, targets, relations)
        return batch if self.transform is None else self.transform(batch)

    def _draw(
        self, nodes: Integers, start: int, fan_outs: dict[int, list[Name] | None]
    ) -> Iterator[Integers]:
        """Edges at `nodes[start:]`, as rows of the neighbour's id, the node's position,
        the relation, and whether the edge leaves the node."""
        # PyTorch gives each worker a seed of its own, which comes from the generator.
        generator = None if get_worker_info() else self.generator
        for side in self.sides:
            for count, relations in fan_outs.items():
                edges = self.graph.sample_neighbors(
                    nodes[start:],
                    count,
                    direction=side,
                    relation=relations,
                    weight=self.weight,
                    replace=self.replace,
                    per_relation=relations is not None,
                    seed=int(torch.randint(2**62, (), generator=generator)),
                )
                own = np.repeat(np.arange(start, len(nodes)), np.diff(edges.offsets))
                is_outgoing = np.full(len(own), side == "out")
                yield np.stack([edges.neighbors, own, edges.relations, is_outgoing])

    def _add_node_values(self, batch: Data, nodes: Integers) -> None:
        if not self.features and self.label is None:
            return
        table = self.graph.node_table(nodes, typed=True)
        if self.features:
            batch.x = torch.from_numpy(_matrix(table, self.features, self.missing))
        if self.label is None:
            return
        labels = table[self.label]
        if not _is_number(labels.type):
            batch.y = torch.tensor(
                [self.classes.get(name, _NO_CLASS) for name in labels.to_pylist()]
            )
        elif pa.types.is_floating(labels.type):
            batch.y = torch.from_numpy(_matrix(table, [self.label], np.nan)[:, 0])
        else:
            batch.y = torch.tensor(
                [_NO_CLASS if it is None else int(it) for it in labels.to_pylist()]
            )

    def _edge_values(
        self, sources: Integers, targets: Integers, relations: Integers
    ) -> torch.Tensor:
        rows = self.graph.edge_rows(
            sources, targets, relations, columns=self.edge_features, typed=True
        )
        sums = np.zeros((len(sources), len(self.edge_features)), dtype=np.float32)
        edges = rows.column(rows.num_columns - 1).to_numpy()
        np.add.at(sums, edges, _matrix(rows, self.edge_features, self.missing))
        return torch.from_numpy(sums)


def _input_ids(graph: Graph, nodes: ArrayLike | None) -> Integers:
    if nodes is None:
        return np.arange(graph.num_nodes, dtype=np.int64)
    given = np.asarray(nodes)
    if given.dtype != bool:
        return as_batch(given)
    if given.shape != (graph.num_nodes,):
        raise ValueError(
            f"a mask must have an item for each of {graph.num_nodes} nodes"
        )
    return as_batch(np.flatnonzero(given))


def _hops(
    num_neighbors: Sequence[int] | Mapping[Name, Sequence[int]],
) -> list[dict[int, list[Name] | None]]:
    if not isinstance(num_neighbors, Mapping):
        return [{count: None} for count in num_neighbors]
    if len({len(counts) for counts in num_neighbors.values()}) > 1:
        raise ValueError("every relation must have the same number of hops")
    hops: list[dict[int, list[Name] | None]] = []
    for counts in zip(*num_neighbors.values(), strict=True):
        relations = defaultdict(list)
        for relation, count in zip(num_neighbors, counts, strict=True):
            relations[count].append(relation)
        hops.append(dict(relations))
    return hops


def _is_number(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean)
    return any(test(kind) for test in tests)


def _numeric(
    schema: pa.Schema, chosen: Sequence[str] | None, label: str | None
) -> list[str]:
    """The `chosen` columns, which must hold numbers, or all that do but `label`."""
    numeric = [field.name for field in schema if _is_number(field.type)]
    if chosen is None:
        return [name for name in numeric if name != label]
    for name in chosen:
        if name not in numeric:
            raise ValueError(f"`{name}` is no column of numbers; choose from {numeric}")
    return list(chosen)


def _classes(graph: Graph, label: str) -> list[Any]:
    names: set[Any] = set()
    for start in range(0, graph.num_nodes, _NODES_PER_READ):
        nodes = np.arange(start, min(start + _NODES_PER_READ, graph.num_nodes))
        names.update(graph.node_table(nodes, typed=True)[label].unique().to_pylist())
    return sorted(names - {None, ""})


def _matrix(table: pa.Table, columns: list[str], missing: float) -> NDArray[np.float32]:
    floats = (table[name].cast(pa.float64(), safe=False) for name in columns)
    filled = [
        column.fill_null(pa.scalar(float(missing))).to_numpy() for column in floats
    ]
    return np.stack(filled, axis=1, dtype=np.float32)
