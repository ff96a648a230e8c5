"""Files, threads and processes."""

import _thread
import io
import itertools
import multiprocessing
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from conftest import random_rows, table_of

import mrs_graph


def count_in_every_way(graph):
    return graph.to_scipy().nnz, graph.to_arrow().num_rows, graph.neighbors("a")


def test_a_graph_pickles_as_its_absolute_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph = mrs_graph.pack(table_of(random_rows()), "graph.mrs")
    monkeypatch.chdir(tmp_path.parent)
    pickled = pickle.dumps(graph)
    assert len(pickled) < len(str(tmp_path)) + 150
    assert pickle.loads(pickled).path == tmp_path / "graph.mrs"


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_workers_can_use_a_graph_that_their_parent_has_used(pack, method):
    graph = pack((["a", "a"], ["b", "b"]))
    assert count_in_every_way(graph) == (1, 2, ["b"])
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply_async(count_in_every_way, [graph]).get(60) == (1, 2, ["b"])


def sample(graph):
    return graph.sample_neighbors(np.arange(graph.num_nodes), 2, seed=1).neighbors


def test_a_forked_worker_samples_on_threads_of_its_own(pack):
    graph = pack(table_of(random_rows()))
    expected = sample(graph)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(sample, [graph]).get(60), expected)


def test_ctrl_c_stops_packing_an_endless_stream_and_leaves_no_file(tmp_path):
    [batch] = table_of(random_rows()).to_batches()

    def endless():
        for index in itertools.count():
            if index == 3:
                _thread.interrupt_main()
            yield batch

    stream = pa.RecordBatchReader.from_batches(batch.schema, endless())
    with pytest.raises(KeyboardInterrupt):
        mrs_graph.pack(stream, tmp_path / "graph.mrs")
    assert list(tmp_path.iterdir()) == []


def test_an_unmapped_graph_outlives_its_file(pack):
    path = pack((["a", "a"], ["b", "b"])).path
    with path.open("rb") as file:
        graphs = [mrs_graph.open(file), mrs_graph.open(path, mmap=False)]
    graphs += [pickle.loads(pickle.dumps(graph)) for graph in graphs]
    path.write_bytes(b"")
    assert [count_in_every_way(graph) for graph in graphs] == [(1, 2, ["b"])] * 4
    assert [graph.path for graph in graphs] == [None, path] * 2


def test_a_file_object_must_be_binary_and_hold_a_graph():
    with pytest.raises(TypeError, match="binary"):
        mrs_graph.open(io.StringIO("text"))
    with pytest.raises(mrs_graph.FormatError):
        mrs_graph.open(io.BytesIO(b"text"))


def test_threads_share_a_graph(case):
    ids = np.arange(50)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(case.graph.neighbor_ids, np.split(ids, 5)))
    joined = np.concatenate([neighbors for _, neighbors in answers])
    assert np.array_equal(joined, case.graph.neighbor_ids(ids)[1])


def test_bulk_lookups_let_other_threads_run(pack):
    graph, ids = pack((["a"], ["b"])), np.zeros(200_000, dtype=np.int64)
    has_begun, has_run = threading.Event(), threading.Event()
    thread = threading.Thread(target=lambda: has_begun.wait() and has_run.set())
    interval = sys.getswitchinterval()
    # So long that this thread is never made to give up the GIL.
    sys.setswitchinterval(1000)
    try:
        thread.start()
        has_begun.set()
        assert any(graph.neighbor_ids(ids) and has_run.is_set() for _ in range(100))
    finally:
        sys.setswitchinterval(interval)
        thread.join()


def test_what_is_not_a_graph_does_not_open(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        mrs_graph.open(tmp_path / "missing.mrs")
    assert caught.value.filename == str(tmp_path / "missing.mrs")
    with pytest.raises(ValueError, match="holds no data file"):
        mrs_graph.open(tmp_path)
    with pytest.raises(mrs_graph.FormatError, match=r"not an \.mrs file") as caught:
        mrs_graph.open(__file__)
    assert type(pickle.loads(pickle.dumps(caught.value))) is mrs_graph.FormatError


@pytest.mark.parametrize("use", ["to_arrow", "to_scipy", "edge_index", "summary"])
def test_damage_is_an_error_and_never_another_answer(pack, tmp_path, use):
    def answer(path):
        return pickle.dumps(getattr(mrs_graph.open(path), use)())

    path = pack(table_of(random_rows())).path
    expected, refusals = answer(path), 0
    for position in range(50, path.stat().st_size, 100):
        content = bytearray(path.read_bytes())
        content[position] ^= 1
        damaged = tmp_path / f"damaged-{position}.mrs"
        damaged.write_bytes(content)
        try:
            assert answer(damaged) == expected
        except mrs_graph.FormatError as error:
            assert f"{damaged} is damaged" in str(error)
            refusals += 1
    assert refusals > 5


def test_numpy_is_all_that_is_needed(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["pyarrow", "scipy", "networkx", "pandas", "pyspark"]))
import mrs_graph
graph = mrs_graph.pack(([1], [2]), "graph.mrs")
print(graph.neighbors(1))
graph.to_arrow()
"""
    command = [sys.executable, "-c", script]
    result = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert result.stdout == "['2']\n"
    assert "pip install 'mrs-graph[arrow]'" in result.stderr


def test_a_pickle_refuses_a_replaced_file_and_calls_use_the_open_one(tmp_path):
    old = mrs_graph.pack((["a"], ["b"]), tmp_path / "g.mrs")
    pickled = pickle.dumps(old)
    new = mrs_graph.pack((["x", "y"], ["y", "z"]), old.path, overwrite=True)
    with pytest.raises(OSError, match="replaced"):
        pickle.loads(pickled)
    assert mrs_graph.diff(old, new)["change"].to_pylist() == ["-", "+", "+"]


def test_a_result_that_cannot_fit_is_a_memory_error():
    golden = Path(__file__).parents[2] / "tests/golden/trillion-edges.mrs"
    graph = mrs_graph.open(golden)
    for call in (graph.edge_index, graph.to_scipy, graph.to_networkx, graph.to_arrow):
        with pytest.raises(MemoryError):
            call()
