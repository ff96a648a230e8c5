"""Searches beside SciPy, and two hops of neighbour sampling beside NumPy on a CSR.

The peers are given their matrix for free. Each time is the best of several. Heap is
the peak growth of the process's anonymous memory, so it needs Linux.
"""

import multiprocessing
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import mrs_graph
import numpy as np
from numpy.typing import NDArray
from python_corpus import dumps, print_head, print_row, timed
from scipy.sparse import csgraph, csr_array

ROUNDS = 5
SEEDS = 1024
FANOUTS = (15, 10)


def best_ms(work: Callable[[], object]) -> float:
    return min(timed(work)[0] for _ in range(ROUNDS)) * 1e3


def searches(path: Path, matrix: csr_array[np.float64]) -> list[float]:
    """From the node with the most neighbours."""
    graph, start = mrs_graph.open(path), int(np.diff(matrix.indptr).argmax())
    hops = graph.distances(start, direction="out")
    reached = csgraph.breadth_first_order(matrix, start, return_predecessors=False)
    assert np.count_nonzero(hops >= 0) == len(reached), "the two searches differ"
    return [
        best_ms(lambda: mrs_graph.open(path).distances(start, direction="out")),
        best_ms(lambda: graph.distances(start, direction="out")),
        best_ms(lambda: csgraph.breadth_first_order(matrix, start)),
        best_ms(lambda: graph.components()),
        best_ms(lambda: csgraph.connected_components(matrix, connection="weak")),
    ]


def seeds_of(graph: mrs_graph.Graph) -> NDArray[np.int64]:
    return np.random.default_rng(1).integers(graph.num_nodes, size=SEEDS)


def sample(graph: mrs_graph.Graph, nodes: NDArray[np.int64]) -> None:
    for k in FANOUTS:
        nodes = graph.sample_neighbors(nodes, k, direction="out", seed=k).neighbors


def sample_in_numpy(matrix: csr_array[np.float64], nodes: NDArray[np.int64]) -> None:
    """It draws with replacement, which is less work than drawing distinct edges."""
    random = np.random.default_rng(2)
    for k in FANOUTS:
        starts = matrix.indptr[nodes]
        degrees = matrix.indptr[nodes + 1] - starts
        counts = np.minimum(degrees, k)
        positions = random.integers(np.repeat(degrees, counts))
        nodes = matrix.indices[np.repeat(starts, counts) + positions].astype(np.int64)


def heap_mib() -> float:
    found = re.search(r"RssAnon:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found is not None, "Linux reports it"
    return int(found[1]) / 1024


def heap_of_sampling(path: Path) -> float:
    """Runs in a new process, whose allocator has no freed memory to use again."""
    graph = mrs_graph.open(path)
    nodes = seeds_of(graph)
    before = peak = heap_mib()
    with ThreadPoolExecutor(1) as pool:
        sampling = pool.submit(sample, graph, nodes)
        while not wait([sampling], timeout=1e-4).done:
            peak = max(peak, heap_mib())
        sampling.result()
    return max(peak, heap_mib()) - before


def sampling(graph: mrs_graph.Graph, matrix: csr_array[np.float64]) -> list[float]:
    nodes, loaded = seeds_of(graph), graph.load()
    assert graph.path is not None, "it was packed to a path"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        heap = pool.apply(heap_of_sampling, [graph.path])
    return [
        best_ms(lambda: sample(graph, nodes)),
        best_ms(lambda: sample(loaded, nodes)),
        best_ms(lambda: sample_in_numpy(matrix, nodes)),
        heap,
        (matrix.indptr.nbytes + matrix.indices.nbytes) / 2**20,
    ]


def main() -> None:
    print_head(
        "graph",
        *["first distances, ms", "later distances", "SciPy's search"],
        *["components", "SciPy's components"],
        *["two hops, mapped", "loaded", "NumPy", "heap, MiB", "CSR, MiB"],
    )
    for dump in dumps(__doc__):
        path = dump.scratch / f"{dump.name}.mrs"
        graph = mrs_graph.pack(
            dump.path,
            path,
            columns=range(min(dump.width, 3)),
            header=False,
            directed=dump.directed,
        )
        matrix = graph.to_scipy()
        print_row(dump.name, *searches(path, matrix), *sampling(graph, matrix))


if __name__ == "__main__":
    main()
