"""A second reader of .mrs files, written from the pages beside it alone.

    python spec/decoder.py FILE [--files DIR]

checks FILE, and prints its rows in the form of tests/golden/README.md. The rows of
an ordered file come in the order of its dump instead, and only equal rows that follow
each other share a line. Edgeless rows are among them, with a lone `%` for an absent
name. Node tables are checked, but their rows are not printed. With `--files`, it
writes the texts of an exact file under DIR and prints nothing. It needs the
`zstandard` package. It is meant to be read, and is slow.
"""

import argparse
import os
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from cells import Cell
from codes import Bytes, Refusal, require
from column_types import check_cells
from container import Container, Kind, read_container
from edgeless_rows import EdgelessRow, interleave, read_edgeless_rows
from inputs import Input, check_names, read_inputs
from node_tables import check_ids, check_self_loops, check_table, read_table_files
from row_order import MAX_ROWS, RankedRow, Row, read_row_order
from schema import Role, read_schema
from sections import read_names, read_order
from spellings import Spellings, read_spellings
from summary import Summary
from ultra_segments import Segments
from value_bounds import Zone, check_zones, read_zones
from values import Edge, HeldEdge, StoredRow, read_values
from values_1 import read_values_1


class Names:
    """The ranks and names of the nodes, or of the relations, by number."""

    def __init__(self, file: Container, names: Kind, order: Kind, count: int) -> None:
        self.by_rank = file.decode(
            names, lambda data, codec: read_names(data, codec, count)
        )
        self.rank = file.decode(
            order, lambda data, codec: read_order(data, codec, count)
        )
        self.name = [self.by_rank[rank] for rank in self.rank]


class Graph:
    """A file's graph.

    The constructor checks everything except the values, their bounds, the number of
    rows, their order, the edgeless rows, the inputs and the node tables. It does not
    expand superedges.
    """

    def __init__(self, data: bytes, is_table: bool = False) -> None:
        self.file = file = read_container(data)
        self.counts = counts = file.counts
        self.schema = file.decode(
            Kind.SCHEMA,
            lambda data, _: read_schema(data, file.version, counts.relations, is_table),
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
        self.spellings: Spellings | None = None
        if Kind.SPELLINGS in file.sections:
            self.spellings = file.decode(
                Kind.SPELLINGS, lambda data, _: read_spellings(data, self.nodes.by_rank)
            )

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
        columns = self.schema.stored_columns
        if self.file.version == 1:
            return self.file.decode(
                Kind.VALUES, lambda data, _: list(read_values_1(data, edges, columns))
            )
        rows = self.file.decode(
            Kind.VALUES,
            lambda data, codec: list(read_values(data, codec, edges, columns)),
        )
        if Kind.VALUE_BOUNDS in self.file.sections:
            held = ((self.as_stored(row.edge)[0], row.cells) for row in rows)
            check_zones(self.zones(), held)
        return rows

    def zones(self) -> list[Zone]:
        columns = self.schema.stored_columns
        return self.file.decode(
            Kind.VALUE_BOUNDS,
            lambda data, _: read_zones(data, self.counts.nodes, columns),
        )

    def further_cells(self, stored: list[Cell]) -> Iterator[Cell]:
        stored_cells = iter(stored)
        for column in self.schema.columns:
            if column.role == Role.STORED_VALUE:
                yield next(stored_cells)
            elif column.role == Role.CONSTANT_VALUE:
                yield column.constant

    def ranked_rows(self) -> list[RankedRow]:
        rank = self.nodes.rank
        rows: list[RankedRow] = []
        for (source, target, relation), descends, cells in self.stored_rows():
            if not self.file.directed:
                source, target = sorted(
                    (source, target), key=rank.__getitem__, reverse=descends
                )
            ranks = rank[source], rank[target], self.relations.rank[relation]
            further = tuple(self.further_cells(cells))
            rows.append(RankedRow(ranks, further))
            if self.file.mirrored and source != target:
                rows.append(RankedRow((ranks[1], ranks[0], ranks[2]), further))
        stated = self.counts.rows
        require(len(rows) == stated, f"there are {len(rows)} rows, and not {stated}")
        return rows

    def rows_with_edges(self) -> list[Row]:
        rows = self.ranked_rows()
        nodes, relations = self.nodes.by_rank, self.relations.by_rank
        if Kind.ROW_ORDER in self.file.sections:
            order = self.file.decode(
                Kind.ROW_ORDER,
                lambda data, codec: read_row_order(
                    data, codec, len(rows), self.schema.fields
                ),
            )
            rows = order.arrange(rows, nodes, relations)
        name = [self.schema.name_in_rows(each) for each in nodes]
        return [
            (name[source], name[target], relations[relation], *cells)
            for (source, target, relation), cells in rows
        ]

    def edgeless_rows(self) -> list[EdgelessRow]:
        if Kind.EDGELESS_ROWS not in self.file.sections:
            return []
        return self.file.decode(
            Kind.EDGELESS_ROWS,
            lambda data, _: read_edgeless_rows(data, self.schema, self.counts.rows),
        )

    def rows(self) -> list[Row]:
        """Gives all rows, in the order of the dump if the file is ordered."""
        require(
            max(self.counts.edges, self.counts.rows) <= MAX_ROWS,
            f"this reader lists at most {MAX_ROWS} rows",
        )
        rows = interleave(self.rows_with_edges(), self.edgeless_rows())
        for field, column_type in self.schema.field_types().items():
            check_cells(column_type, (row[field] for row in rows))
        return rows

    def inputs(self, rows: list[Row]) -> list[Input]:
        """Gives an exact file's own inputs from its rows, and none for any other."""
        if Kind.INPUTS not in self.file.sections:
            return []
        return self.file.decode(
            Kind.INPUTS, lambda data, _: read_inputs(data, self.schema, rows)
        )


class NodeTable(NamedTuple):
    graph: Graph
    rows: list[Row]
    inputs: list[Input]


def read_node_table(data: bytes, outer: Graph) -> NodeTable:
    graph = Graph(data, is_table=True)
    check_table(graph.file, graph.schema, outer.file)
    rows = graph.rows()
    check_self_loops(graph.layout.edges(), graph.counts.nodes)
    return NodeTable(graph, rows, graph.inputs(rows))


def node_tables(outer: Graph) -> dict[bytes, NodeTable]:
    """Decodes and checks a file's node tables, and gives them by their types."""
    types = outer.schema.node_types

    def read(section: Bytes, _: int) -> dict[bytes, NodeTable]:
        files = read_table_files(section, types)
        tables = {each: read_node_table(data, outer) for each, data in files.items()}
        ids = {each: table.graph.nodes.by_rank for each, table in tables.items()}
        check_ids(ids, outer.nodes.by_rank, typed=bool(types))
        return tables

    if Kind.NODE_TABLES not in outer.file.sections:
        return {}
    return outer.file.decode(Kind.NODE_TABLES, read)


def escape(cell: Cell) -> str:
    if cell is None:
        return "%"
    return "".join(
        chr(byte) if 0x20 <= byte <= 0x7E and byte != ord("%") else f"%{byte:02X}"
        for byte in cell
    )


def decode(data: bytes) -> tuple[Graph, list[Row], list[Input]]:
    """Decodes and checks a whole file."""
    graph = Graph(data)
    rows, tables = graph.rows(), node_tables(graph)
    inputs = graph.inputs(rows)
    if Kind.INPUTS in graph.file.sections:
        inputs += [each for table in tables.values() for each in table.inputs]
        check_names(inputs)
    return graph, rows, inputs


def rows_text(data: bytes) -> str:
    """Decodes a whole file to the `.rows` form, but keeps an ordered file's order."""
    graph, rows, _ = decode(data)
    counts = graph.counts
    lines = ["\t".join(map(escape, row)) for row in rows]
    if Kind.ROW_ORDER not in graph.file.sections:
        lines.sort()
    return (
        f"{counts.nodes} nodes, {counts.relations} relations, {counts.edges} edges\n"
        + "".join(f"{len(list(equal))}\t{line}\n" for line, equal in groupby(lines))
    )


def texts(data: bytes) -> dict[bytes, bytes]:
    """Gives the bytes of each text of an exact file, by its name."""
    graph, _, inputs = decode(data)
    require(Kind.INPUTS in graph.file.sections, "the file is not exact")
    return {each.name: each.text for each in inputs if each.text is not None}


def write_files(files: dict[bytes, bytes], folder: Path) -> None:
    """Writes new files, and replaces none."""
    for name, text in files.items():
        path = folder / os.fsdecode(name)
        # A valid name can still leave by a symbolic link, or by a drive on Windows.
        inside = path.resolve().is_relative_to(folder.resolve())
        require(inside, f"{escape(name)} leads out of the folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(text)


def main() -> int:
    parser = argparse.ArgumentParser(description="Print the rows of an .mrs file.")
    parser.add_argument("file", type=Path)
    parser.add_argument(
        "--files", type=Path, metavar="DIR", help="write its texts under DIR instead"
    )
    arguments = parser.parse_args()
    try:
        data = arguments.file.read_bytes()
        if arguments.files is None:
            sys.stdout.buffer.write(rows_text(data).encode("ascii"))
        else:
            write_files(texts(data), arguments.files)
    except (Refusal, OSError) as error:
        print(f"{arguments.file}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
