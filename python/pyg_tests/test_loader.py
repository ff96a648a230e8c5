"""The loader, with PyTorch Geometric itself."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import torch
from torch_geometric.data import Data

import mrs_graph
from mrs_graph.pyg import NeighborLoader

NODES = 60


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    """An edge's `code` is made of its ends, and a node's `size` is its name."""
    rows = [
        {
            "source": source,
            "target": (target := (7 * source + step) % NODES),
            "relation": "near" if step < 5 else "far",
            "code": 100 * source + target,
            "split": "test" if step % 3 == 0 else "train",
        }
        for source in range(NODES)
        for step in range(9)
    ]
    described = range(NODES - 1)
    nodes = pa.table(
        {
            "id": described,
            "size": described,
            "kind": ["odd" if it % 2 else "even" for it in described],
        }
    )
    path = tmp_path_factory.mktemp("loader") / "graph.mrs"
    return mrs_graph.pack(
        pa.Table.from_pylist(rows),
        path,
        nodes=nodes,
        columns=["source", "target", "relation"],
    )


def names_in(graph, batch):
    return graph.names(batch.n_id.numpy()).astype(int)


@pytest.mark.parametrize("direction", ["in", "out", "both"])
def test_a_batch_has_the_values_of_its_nodes_and_edges(graph, direction):
    loader = NeighborLoader(
        graph, [3, 2], direction=direction, label="kind", batch_size=16
    )
    assert loader.classes == ["even", "odd"]
    inputs = []
    for batch in loader:
        assert isinstance(batch, Data) and batch.validate()
        names = names_in(graph, batch)
        is_described = names < NODES - 1
        assert len(set(names)) == len(names) == sum(batch.num_sampled_nodes)
        assert batch.x[:, 0].tolist() == (names * is_described).tolist()
        assert batch.y.tolist() == np.where(is_described, names % 2, -100).tolist()
        senders, receivers = names[batch.edge_index.numpy()]
        is_reversed = (batch.edge_type.numpy() >= 2) | (direction == "out")
        codes = np.where(
            is_reversed, 100 * receivers + senders, 100 * senders + receivers
        )
        assert batch.edge_attr[:, 0].tolist() == codes.tolist()
        assert batch.num_sampled_edges[0] == batch.batch_size * (
            6 if direction == "both" else 3
        )
        inputs += batch.n_id[: batch.batch_size].tolist()
    assert inputs == list(range(NODES))


def test_each_relation_has_its_own_fan_out(graph):
    [batch] = NeighborLoader(graph, {"near": [1], "far": [-1]}, [0, 1], batch_size=2)
    counts = Counter(graph.relations[it] for it in batch.edge_type)
    assert counts == {"near": 2, "far": 8}


def test_a_view_leaks_no_other_edge(graph):
    train = graph.where("split", "=", "train")
    [batch] = NeighborLoader(train, [-1], batch_size=NODES)
    assert sorted(batch.edge_attr[:, 0].tolist()) == sorted(
        train.to_arrow()["code"].to_pylist()
    )
    assert batch.num_edges < graph.num_edges


@pytest.mark.parametrize(
    "workers", [{}, {"num_workers": 1, "multiprocessing_context": "spawn"}]
)
def test_a_seed_fixes_the_batches(graph, workers):
    def codes(seed):
        loader = NeighborLoader(
            graph, [2], batch_size=20, shuffle=True, seed=seed, **workers
        )
        return torch.cat([batch.edge_attr for batch in loader]).tolist()

    first = codes(1)
    assert first == codes(1)
    assert workers or first != codes(2)


def test_a_column_of_text_is_no_feature(graph):
    with pytest.raises(ValueError, match="`kind` is no column of numbers"):
        NeighborLoader(graph, [1], features=["kind"])


def test_the_manual_s_model_learns(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "training.md").read_text()
    [script] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    printed = subprocess.check_output(
        [sys.executable, "-c", script], text=True, cwd=tmp_path
    )
    assert float(printed.split()[-1]) > 0.9
