"""A second reader of .mrs files, written from the pages beside it alone.

    python spec/decoder.py FILE

checks FILE, and prints its rows in the form of tests/golden/README.md. It needs
the `zstandard` package. It is meant to be read, and is slow.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from cells import Cell
from codes import Refusal, require
from container import Container, Kind, read_container
from schema import Role, read_schema
from sections import read_names, read_order
from summary import Summary
from ultra_segments import Segments
from values import Edge, HeldEdge, StoredRow, read_values
from values_1 import read_values_1

# Rows are sorted in memory, and a small file can stand for more than fit there.
MAX_ROWS = 10**7


class Names:
    """The ranks and names of the nodes, or of the relations, by number."""

    def __init__(self, file: Container, names: Kind, order: Kind, count: int) -> None:
        by_rank = file.decode(names, lambda data, codec: read_names(data, codec, count))
        self.rank = file.decode(
            order, lambda data, codec: read_order(data, codec, count)
        )
        self.name = [by_rank[rank] for rank in self.rank]


class Graph:
    """A file's graph.

    The constructor checks everything except the values and the number of rows. It
    does not expand superedges.
    """

    def __init__(self, data: bytes) -> None:
        self.file = file = read_container(data)
        self.counts = counts = file.counts
        self.schema = file.decode(
            Kind.SCHEMA,
            lambda data, _: read_schema(data, file.version, counts.relations),
        )
        require(
            Kind.VALUES in file.sections or not self.schema.stored_columns,
            "values is missing",
        )
        self.nodes = Names(file, Kind.NODE_NAMES, Kind.NODE_ORDER, counts.nodes)
        self.relations = Names(
            file, Kind.RELATION_NAMES, Kind.RELATION_ORDER, counts.relations
        )
        self.layout = Segments(file) if file.ultra else Summary(file)

    def as_stored(self, edge: Edge) -> tuple[int, int, int]:
        """Gives the holder, the other end and the relation as it is stored."""
        source, target, relation = edge
        if not self.file.folded:
            return edge
        if source <= target:
            return source, target, 2 * relation
        return target, source, 2 * relation + 1

    def held_edges(self) -> list[HeldEdge]:
        edges = sorted(self.layout.edges(), key=self.as_stored)
        return [
            HeldEdge(*self.as_stored(edge), earlier_edges, edge)
            for _, held in groupby(edges, lambda edge: self.as_stored(edge)[0])
            for earlier_edges, edge in enumerate(held)
        ]

    def stored_rows(self) -> list[StoredRow]:
        edges = self.held_edges()
        if Kind.VALUES not in self.file.sections:
            return [StoredRow(held.edge, False, []) for held in edges]
        read = read_values_1 if self.file.version == 1 else read_values
        return self.file.decode(
            Kind.VALUES,
            lambda data, _: list(read(data, edges, self.schema.stored_columns)),
        )

    def further_cells(self, stored: list[Cell]) -> Iterator[Cell]:
        stored_cells = iter(stored)
        for column in self.schema.columns:
            if column.role == Role.STORED_VALUE:
                yield next(stored_cells)
            elif column.role == Role.CONSTANT_VALUE:
                yield column.constant

    def rows(self) -> list[tuple[Cell, ...]]:
        """Gives each row's source, target, relation and further cells."""
        rank = self.nodes.rank
        name = [self.schema.name_in_rows(each) for each in self.nodes.name]
        rows: list[tuple[Cell, ...]] = []
        for (source, target, relation), descends, cells in self.stored_rows():
            if not self.file.directed:
                source, target = sorted(
                    (source, target), key=rank.__getitem__, reverse=descends
                )
            rest = self.relations.name[relation], *self.further_cells(cells)
            rows.append((name[source], name[target], *rest))
            if self.file.mirrored and source != target:
                rows.append((name[target], name[source], *rest))
        stated = self.counts.rows
        require(len(rows) == stated, f"there are {len(rows)} rows, and not {stated}")
        return rows


def escape(cell: Cell) -> str:
    if cell is None:
        return "%"
    return "".join(
        chr(byte) if 0x20 <= byte <= 0x7E and byte != ord("%") else f"%{byte:02X}"
        for byte in cell
    )


def rows_text(data: bytes) -> str:
    """Decodes a whole file to the `.rows` form."""
    graph = Graph(data)
    counts = graph.counts
    require(
        max(counts.edges, counts.rows) <= MAX_ROWS,
        f"this reader lists at most {MAX_ROWS} rows",
    )
    times = Counter("\t".join(map(escape, row)) for row in graph.rows())
    return (
        f"{counts.nodes} nodes, {counts.relations} relations, {counts.edges} edges\n"
        + "".join(f"{times[row]}\t{row}\n" for row in sorted(times))
    )


def main() -> int:
    parser = argparse.ArgumentParser(description="Print the rows of an .mrs file.")
    parser.add_argument("file", type=Path)
    path = parser.parse_args().file
    try:
        text = rows_text(path.read_bytes())
    except (Refusal, OSError) as error:
        print(f"{path}: {error}", file=sys.stderr)
        return 1
    sys.stdout.buffer.write(text.encode("ascii"))
    return 0


if __name__ == "__main__":
    sys.exit(main())
