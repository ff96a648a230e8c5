"""The node-tables section, as node-tables.md defines it."""

from collections.abc import Iterable
from itertools import pairwise

from codes import Bytes, require
from container import Container, Kind
from schema import Schema
from values import Edge


def read_table_files(section: Bytes, node_types: list[bytes]) -> dict[bytes, bytes]:
    """Gives the file of each table, by its type."""
    directory = Bytes(section.take(section.unsigned(32)))
    entries: list[tuple[bytes, int]] = []
    while directory.left:
        require(len(entries) < 2**17, "there are too many tables")
        entries.append((directory.string(), directory.varint()))
    types = [node_type for node_type, _ in entries]
    require(all(a < b for a, b in pairwise(types)), "the types do not ascend")
    known = not node_types or set(types) <= set(node_types)
    require(known, "a table's type is not a type of nodes")
    return {node_type: section.take(length) for node_type, length in entries}


def check_table(table: Container, schema: Schema, outer: Container) -> None:
    """Checks the rules that the table's header and schema alone decide."""
    require(table.version == outer.version, "a table has another version")
    require(not (table.directed or table.symmetric), "a table has the flag 1 or 32")
    require(not schema.node_types, "a table has types of nodes")
    require(Kind.NODE_TABLES not in table.sections, "a table has node tables")
    require(
        table.counts.nodes == table.counts.edges == table.counts.rows,
        "a table does not have one edge and one row for each node",
    )
    require(
        Kind.INPUTS in table.sections or Kind.INPUTS not in outer.sections,
        "a table of an exact file has no inputs",
    )


def check_self_loops(edges: Iterable[Edge], nodes: int) -> None:
    ends = sorted((source, target) for source, target, _ in edges)
    loops = [(node, node) for node in range(nodes)]
    require(ends == loops, "a table's edges are not one self-loop for each node")


def check_ids(ids: dict[bytes, list[bytes]], nodes: list[bytes], typed: bool) -> None:
    """Takes the names of each table's nodes by its type, and those of the file's."""
    described = [
        node_type + b":" + name if typed else name
        for node_type, names in ids.items()
        for name in names
    ]
    require(set(described) <= set(nodes), "a table's node does not exist")
    require(len(set(described)) == len(described), "a node has a row in two tables")
