"""Two hops of neighbour sampling, beside NumPy on a CSR.

NumPy gets its matrix for free, and it holds no relations. Each time is the median over
batches of different seeds, so that the processor's caches do not hold the answer. Heap is
the peak growth of a new process's anonymous memory, which only Linux reports.
"""

import multiprocessing
import re
import statistics
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import mrs_graph
import numpy as np
from numpy.typing import NDArray
from python_corpus import dumps, print_head, print_row, timed
from scipy.sparse import csr_array

BATCHES = 21
SEEDS = 1024
FANOUTS = (15, 10)


def batches_of(graph: mrs_graph.Graph) -> NDArray[np.int64]:
    return np.random.default_rng(1).integers(graph.num_nodes, size=(BATCHES, SEEDS))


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


def peak_heap_of_sampling(path: Path) -> float:
    """The heap that opening the file and sampling all batches add."""

    def work() -> None:
        graph = mrs_graph.open(path)
        for nodes in batches_of(graph):
            sample(graph, nodes)

    before = peak = heap_mib()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(work)
        while not wait([running], timeout=1e-4).done:
            peak = max(peak, heap_mib())
        running.result()
    return max(peak, heap_mib()) - before


def heap_once_loaded(path: Path) -> float:
    before = heap_mib()
    graph = mrs_graph.open(path).load()
    sample(graph, batches_of(graph)[0])
    return heap_mib() - before


def in_new_process(measure: Callable[[Path], float], path: Path) -> float:
    """A new process's allocator has no freed memory, whose reuse would hide growth."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, [path])


def sampling(path: Path, matrix: csr_array[np.float64]) -> list[float]:
    graph = mrs_graph.open(path)

    def median_ms(work: Callable[..., None], source: object) -> float:
        times = [timed(work, source, nodes)[0] for nodes in batches_of(graph)]
        return statistics.median(times) * 1e3

    return [
        median_ms(sample, graph),
        median_ms(sample, graph.load()),
        median_ms(sample_in_numpy, matrix),
        path.stat().st_size / 2**20,
        in_new_process(peak_heap_of_sampling, path),
        in_new_process(heap_once_loaded, path),
        (matrix.indptr.nbytes + matrix.indices.nbytes) / 2**20,
    ]


def main() -> None:
    print_head(
        "graph",
        *["two hops, mapped, ms", "loaded", "NumPy"],
        *["file, MiB", "heap, mapped", "heap, loaded", "NumPy's CSR"],
    )
    for dump in dumps(__doc__):
        path = dump.pack()
        print_row(dump.name, *sampling(path, mrs_graph.open(path).to_scipy()))


if __name__ == "__main__":
    main()
