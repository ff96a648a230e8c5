"""A second reader of .mrs files, written from the pages beside it alone.

    python spec/decoder.py FILE

checks FILE, and prints its rows in the form of tests/golden/README.md. It needs
the `zstandard` package. It is meant to be read, and is slow.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, product
from pathlib import Path

from codes import Refusal, require
from container import Container, Kind, read_container
from sections import (
    Role,
    SlotList,
    read_lists,
    read_mapping,
    read_names,
    read_order,
    read_schema,
    read_sets,
)
from values import Cell, Edge, HeldEdge, StoredRow, read_values

# Rows are sorted in memory, and a small file can stand for more than fit there.
MAX_ROWS = 10**7

# The set for each source slot and target slot. An undirected entry has the lower first.
Entries = dict[tuple[int, int], frozenset[int]]


class Names:
    """The ranks and names of the nodes, or of the relations, by number."""

    def __init__(self, file: Container, names: Kind, order: Kind, count: int) -> None:
        by_rank = file.decode(names, lambda data, codec: read_names(data, codec, count))
        self.rank = file.decode(
            order, lambda data, codec: read_order(data, codec, count)
        )
        self.name = [by_rank[rank] for rank in self.rank]


class Graph:
    """A file's graph. Making one checks all but the values, and expands no superedge."""

    def __init__(self, data: bytes) -> None:
        self.file = file = read_container(data)
        self.counts = counts = file.counts
        self.columns = file.decode(
            Kind.SCHEMA, lambda data, _: read_schema(data, counts.relations)
        )
        self.stored_columns = sum(c.role == Role.STORED_VALUE for c in self.columns)
        require(
            Kind.VALUES in file.sections or not self.stored_columns,
            "values is missing",
        )
        self.nodes = Names(file, Kind.NODE_NAMES, Kind.NODE_ORDER, counts.nodes)
        self.relations = Names(
            file, Kind.RELATION_NAMES, Kind.RELATION_ORDER, counts.relations
        )
        self.slots = file.decode(
            Kind.MAPPING, lambda data, codec: read_mapping(data, codec, counts.slots)
        )
        self.sets = file.decode(
            Kind.SETS,
            lambda data, _: read_sets(data, counts.sets, counts.relations, file.folded),
        )
        self.entries = self.read_entries()
        self.check_counts()

    def read_listed(self, kind: Kind) -> Entries:
        """Gives the set for each list's own slot and each slot in that list."""
        slots, sets = self.counts.slots, self.counts.sets
        lists: list[SlotList] = self.file.decode(
            kind, lambda data, codec: read_lists(data, codec, slots, sets)
        )
        return {
            (own, other): self.sets[number]
            for own, items in enumerate(lists)
            for other, number in items.items()
        }

    def read_entries(self) -> Entries:
        listed = self.read_listed(Kind.OUT_LISTS)
        if self.file.archive:
            return self.unfold(listed) if self.file.directed else listed
        reverse = {(b, a): relations for (a, b), relations in listed.items()}
        if self.file.directed:
            in_lists = self.read_listed(Kind.IN_LISTS)
            require(in_lists == reverse, "the in-lists differ from the out-lists")
            return listed
        require(listed == reverse, "an entry is in only one of its two lists")
        return {(a, b): relations for (a, b), relations in listed.items() if a <= b}

    def unfold(self, listed: Entries) -> Entries:
        entries = {}
        for (lower, higher), stored in listed.items():
            upward = frozenset(item // 2 for item in stored if item % 2 == 0)
            downward = frozenset(item // 2 for item in stored if item % 2 == 1)
            if lower == higher and self.slots[lower].is_group:
                require(upward == downward, "a group's own superedge runs one way")
            elif lower == higher:
                require(not downward, "a self-loop runs downward")
            entries[higher, lower] = downward
            entries[lower, higher] = upward
        return {ends: relations for ends, relations in entries.items() if relations}

    def is_superedge(self, source: int, target: int) -> bool:
        return self.slots[source].is_group or self.slots[target].is_group

    def pairs_of_superedge(self, source: int, target: int) -> int:
        sources, targets = self.slots[source], self.slots[target]
        require(
            not (sources.is_member or targets.is_member),
            "a superedge ends at a member",
        )
        if source != target:
            return len(sources.nodes) * len(targets.nodes)
        ordered_pairs = len(sources.nodes) * (len(sources.nodes) - 1)
        return ordered_pairs if self.file.directed else ordered_pairs // 2

    def superedge_over(self, source: int, target: int) -> frozenset[int]:
        """Gives the set of the superedge that claims a correction's pair, if any."""
        ends = self.slots[source].supernode_slot, self.slots[target].supernode_slot
        if source == target or not self.is_superedge(*ends):
            return frozenset()
        return self.entries.get(ends, frozenset())

    def check_counts(self) -> None:
        edges = superedges = corrections = 0
        for ends, relations in self.entries.items():
            if self.is_superedge(*ends):
                superedges += len(relations)
                edges += len(relations) * self.pairs_of_superedge(*ends)
            else:
                corrections += len(relations)
                removed = relations & self.superedge_over(*ends)
                edges += len(relations) - 2 * len(removed)
        for name, count in [
            ("nodes", sum(not slot.is_group for slot in self.slots)),
            ("supernodes", sum(not slot.is_member for slot in self.slots)),
            ("superedges", superedges),
            ("corrections", corrections),
            ("edges", edges),
        ]:
            stated = getattr(self.counts, name)
            require(count == stated, f"there are {count} {name}, and not {stated}")

    def claims(self) -> Iterator[Edge]:
        """The source of an undirected edge is its lower end."""
        for (source, target), relations in self.entries.items():
            is_superedge = self.is_superedge(source, target)
            for u, v in product(self.slots[source].nodes, self.slots[target].nodes):
                if (u != v or not is_superedge) and (u <= v or self.file.directed):
                    yield from (Edge(u, v, relation) for relation in relations)

    def as_stored(self, edge: Edge) -> tuple[int, int, int]:
        """Gives the holder, the other end and the relation as it is stored."""
        source, target, relation = edge
        if not self.file.folded:
            return edge
        if source <= target:
            return source, target, 2 * relation
        return target, source, 2 * relation + 1

    def held_edges(self) -> list[HeldEdge]:
        edges = [edge for edge, claims in Counter(self.claims()).items() if claims == 1]
        edges.sort(key=self.as_stored)
        return [
            HeldEdge(holder, earlier_edges, edge)
            for holder, held in groupby(edges, lambda edge: self.as_stored(edge)[0])
            for earlier_edges, edge in enumerate(held)
        ]

    def stored_rows(self) -> list[StoredRow]:
        edges = self.held_edges()
        if Kind.VALUES not in self.file.sections:
            return [StoredRow(held.edge, False, []) for held in edges]
        return self.file.decode(
            Kind.VALUES,
            lambda data, _: list(read_values(data, edges, self.stored_columns)),
        )

    def further_cells(self, stored: list[Cell]) -> Iterator[Cell]:
        stored_cells = iter(stored)
        for column in self.columns:
            if column.role == Role.STORED_VALUE:
                yield next(stored_cells)
            elif column.role == Role.CONSTANT_VALUE:
                yield column.constant

    def rows(self) -> list[tuple[Cell, ...]]:
        """Gives each row's source, target, relation and further cells."""
        rank, name = self.nodes.rank, self.nodes.name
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


def spell(cell: Cell) -> str:
    if cell is None:
        return "%"
    if isinstance(cell, int):
        return str(cell)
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
    times = Counter("\t".join(map(spell, row)) for row in graph.rows())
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
