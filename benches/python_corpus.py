"""What the Python benchmarks share: the graphs to measure on, and the table."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import mrs_graph
import numpy as np
import pandas as pd

T = TypeVar("T")


@dataclass
class Dump:
    """Rows of source, target and perhaps relation, split by tabs, with no header."""

    name: str
    path: Path
    directed: bool
    scratch: Path

    @property
    def width(self) -> int:
        return self.read(rows=1).shape[1]

    def read(self, rows: int | None = None) -> pd.DataFrame:
        return pd.read_csv(
            self.path, sep="\t", header=None, nrows=rows, na_filter=False
        )

    def pack(self) -> Path:
        """Packs the dump, unless a `NAME.mrs` lies beside it, and returns that file."""
        path = self.path.with_name(f"{self.name}.mrs")
        if not path.exists():
            path = self.scratch / path.name
            columns = range(min(self.width, 3))
            mrs_graph.pack(
                self.path, path, columns=columns, header=False, directed=self.directed
            )
        return path


def dumps(description: str | None) -> Iterator[Dump]:
    """The dumps that the command line names."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        help="of *.tsv or *.tsv.zst graphs; without it, a graph is generated",
    )
    parser.add_argument("names", nargs="*", help="only the graphs with these names")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or generate(Path(scratch))
        found = {
            path.name.removesuffix(".zst").removesuffix(".tsv"): path
            for path in [*folder.glob("*.tsv"), *folder.glob("*.tsv.zst")]
        }
        # A graph is directed unless a line of this file has its name, a tab and `no`.
        facts = found.pop("graphs").read_text() if "graphs" in found else ""
        lines = [line.split("\t")[:2] for line in facts.splitlines()]
        if not found or set(arguments.names) - set(found):
            parser.error(f"the graphs in {folder} are {sorted(found)}")
        for name in arguments.names or sorted(found):
            yield Dump(name, found[name], [name, "no"] not in lines, Path(scratch))


def generate(folder: Path, rows: int = 2_000_000, community: int = 40) -> Path:
    """Writes a graph whose edges stay within small communities."""
    random = np.random.default_rng(1)
    sources = np.sort(random.integers(rows // 20, size=rows))
    targets = sources - sources % community + random.integers(community, size=rows)
    edges = pd.DataFrame({"source": sources, "target": targets}).drop_duplicates()
    edges.to_csv(folder / "generated.tsv.zst", sep="\t", header=False, index=False)
    return folder


def timed(work: Callable[..., T], *arguments: object) -> tuple[float, T]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def print_head(*titles: str) -> None:
    print_row(*titles)
    print_row(*["---"] * len(titles))


def print_row(*cells: object) -> None:
    texts = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print("|", " | ".join(texts), "|", flush=True)
