"""`to_scipy` against pandas, and bulk lookups against a loop in Rust.

Contenders take turns, and each is given its best time. Cargo builds the Rust loop.
"""

import subprocess
from pathlib import Path

import mrs_graph
import numpy as np
import pandas as pd
from python_corpus import Dump, dumps, print_head, print_row, timed
from scipy.sparse import csr_array

ROUNDS = 9
ARCS = 2_000_000
MANIFEST = Path(__file__).parents[1] / "python" / "Cargo.toml"
CARGO_RUN = ["cargo", "run", "--quiet", "--release", f"--manifest-path={MANIFEST}"]


def matrix_from_file(path: Path) -> csr_array[np.float64]:
    return mrs_graph.open(path).to_scipy()


def matrix_from_text(dump: Dump) -> csr_array[np.float64]:
    """Takes names for indices where they can be, which spares pandas some work."""
    table = dump.read()
    ends = table[[0, 1]].to_numpy().T
    if ends.dtype.kind != "i" or ends.max() > len(table):
        ends = pd.factorize(ends.ravel())[0].reshape(2, -1)
    if not dump.directed:
        ends = np.hstack([ends, ends[::-1, ends[0] != ends[1]]])
    shape = (int(ends.max()) + 1,) * 2
    return csr_array((np.ones(ends.shape[1]), (ends[0], ends[1])), shape=shape)


def matrices(dump: Dump, path: Path) -> list[float]:
    rounds = []
    for _ in range(ROUNDS):
        ours, matrix = timed(matrix_from_file, path)
        theirs, peer = timed(matrix_from_text, dump)
        assert matrix.nnz == peer.nnz, "the two matrices differ"
        rounds.append([ours, theirs])
    ours, theirs = np.min(rounds, axis=0) * 1e3
    return [ours, theirs, theirs / ours]


def lookups(graph: mrs_graph.Graph) -> list[float]:
    """The out-neighbours of nodes drawn uniformly at random, on one thread."""
    count = ARCS * graph.num_nodes // graph.to_scipy().nnz
    ids = np.random.default_rng(3).integers(graph.num_nodes, size=count)
    command = [*CARGO_RUN, "--example=lookups", "--", str(graph.path)]
    rounds = []
    for _ in range(ROUNDS):
        ours, (_, found) = timed(lambda: graph.neighbor_ids(ids, direction="out"))
        output = subprocess.check_output(command, input=ids.astype("<u4").tobytes())
        total, *theirs = output.split()
        assert int(total) == found.sum(), "the two answers differ"
        rounds.append([ours, *map(float, theirs)])
    ours, collecting, adding = np.min(rounds, axis=0) * 1e9 / len(found)
    return [ours, collecting, adding, ours / collecting, ours / adding]


def main() -> None:
    print_head(
        "graph",
        *["to_scipy, ms", "pandas, ms", "pandas / to_scipy"],
        *["Python lookups, ns an arc", "Rust, collecting", "Rust, only adding"],
        *["Python / collecting", "Python / only adding"],
    )
    for dump in dumps(__doc__):
        path = dump.pack()
        print_row(dump.name, *matrices(dump, path), *lookups(mrs_graph.open(path)))


if __name__ == "__main__":
    main()
