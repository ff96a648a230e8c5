"""Directed graphs that list every edge both ways, and are stored once."""

import random
from pathlib import Path

import pytest
from codes import Refusal
from container import DIRECTED, ENDS_MAY_SWAP, MIRRORED, SYMMETRIC, Kind, read_container
from decoder import Graph, decode
from sections import Relation
from support import (
    GOLDEN,
    Row,
    distinct_names,
    exact_file,
    pack,
    planted_edges,
    round_trip,
    with_header,
    with_section,
)

LAYOUTS = {"default": [], "archive": ["--archive"], "ultra": ["--ultra"]}
BOTH_WAYS = ["both-ways", "both-ways-archive", "both-ways-ultra"]


def both_ways(edges: list[Row]) -> list[Row]:
    return sorted({*edges, *((v, u, relation) for u, v, relation in edges)})


# Golden files


@pytest.mark.parametrize("name", [*BOTH_WAYS, "flows"])
def test_golden_file_counts_its_directed_edges(name: str) -> None:
    graph, rows, _ = decode(exact_file(name))
    edges = {row[:3] for row in rows}
    assert graph.file.stored_once and not graph.file.directed
    assert graph.file.mirrored == (name != "flows")
    assert edges == {(v, u, relation) for u, v, relation in edges}
    assert graph.counts.edges == len(edges)


def test_a_mirrored_file_without_the_flag_counts_undirected_edges() -> None:
    graph = Graph(exact_file("each-row-twice"))
    assert graph.file.mirrored and not graph.file.stored_once
    assert (graph.counts.edges, graph.counts.rows) == (3, 5)


def test_a_symmetric_file_of_version_2_counts_undirected_edges() -> None:
    graph, rows, _ = decode((GOLDEN / "v2-two-way.mrs").read_bytes())
    assert graph.file.symmetric and not graph.file.stored_once
    assert graph.counts.edges == len({(frozenset(row[:2]), row[2]) for row in rows})


# Freshly packed graphs


@pytest.mark.parametrize("further", ["plain", "repeats", "values"])
@pytest.mark.parametrize("order", ["ordered", "unordered"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_packed_graph_gives_its_rows(
    tmp_path: Path, layout: str, order: str, further: str
) -> None:
    rng = random.Random(f"{layout} {order} {further}")
    nodes, relations = distinct_names(rng, "text", 45), distinct_names(rng, "text", 3)
    rows = edges = both_ways(planted_edges(rng, nodes, relations))
    if further != "plain":
        rows = edges + rng.choices(edges, k=30)
    if further == "values":
        rows = [(*row, str(rng.randrange(99))) for row in rows]
    rng.shuffle(rows)

    options = LAYOUTS[layout] + (["--unordered"] if order == "unordered" else [])
    graph = round_trip(rows, tmp_path, *options)
    assert graph.file.stored_once
    assert graph.file.mirrored == (further == "plain")
    assert graph.counts.edges == len(edges)
    if order == "ordered":
        assert graph.rows() == [tuple(map(str.encode, row)) for row in rows]


def test_the_zones_must_cover_both_ends(tmp_path: Path) -> None:
    path = [(str(node), str(node + 1), "path") for node in range(300)]
    rows = both_ways([*path, ("0", "150", "chord")])
    graph = Graph(pack(rows, tmp_path, "--columns=1,2,3", "--algorithm=none"))
    chord = graph.relations.name.index(b"chord")
    [ends] = [ends for ends, held in graph.layout.entries.items() if chord in held]

    def check(zones: set[int]) -> None:
        relations = [Relation(600, 32, set())]
        relations.insert(chord, Relation(2, 0, zones))
        graph.layout.check_relations(relations)

    check(set(ends))
    for end in ends:
        with pytest.raises(Refusal, match="in no zone"):
            check({end})


# Forged files


@pytest.mark.parametrize(
    ("version", "flags", "reason"),
    [
        (3, SYMMETRIC | DIRECTED, "a flag of undirected files"),
        (3, SYMMETRIC | ENDS_MAY_SWAP, "does not keep the order"),
        (2, SYMMETRIC | MIRRORED, "before version 3"),
        (1, SYMMETRIC, "a required flag is unknown"),
    ],
)
def test_flags_that_exclude_each_other_are_refused(
    version: int, flags: int, reason: str
) -> None:
    data = with_header(exact_file("both-ways"), version=version, flags=flags)
    with pytest.raises(Refusal, match=reason):
        read_container(data)


@pytest.mark.parametrize("name", [*BOTH_WAYS, "flows", "each-row-twice"])
def test_the_flag_changes_the_counts(name: str) -> None:
    data = exact_file(name)
    with pytest.raises(Refusal, match="and not|end too soon"):
        Graph(with_header(data, flags=data[16] ^ SYMMETRIC))


@pytest.mark.parametrize("count", ["edges", "superedges", "corrections"])
@pytest.mark.parametrize("name", ["both-ways", "both-ways-archive"])
def test_a_false_count_is_refused(name: str, count: str) -> None:
    data = exact_file(name)
    true = getattr(read_container(data).counts, count)
    with pytest.raises(Refusal, match=f"there are {true} {count}"):
        Graph(with_header(data, **{count: true + 1}))


def test_the_relations_section_must_count_directed_edges(tmp_path: Path) -> None:
    rows = both_ways([("a", "b", "r"), ("b", "c", "s")])
    undirected = read_container(pack(rows, tmp_path, "--columns=1,2,3", "--undirected"))
    data = pack(rows, tmp_path, "--columns=1,2,3")
    section = undirected.sections[Kind.RELATIONS].data
    with pytest.raises(Refusal, match="a relation's count"):
        Graph(with_section(data, Kind.RELATIONS, section))


@pytest.fixture
def ultra(tmp_path: Path) -> bytes:
    """Has five directed edges, which are stored as three."""
    rows = both_ways([("a", "b", "r"), ("b", "c", "r"), ("c", "c", "r")])
    return pack(rows, tmp_path, "--columns=1,2,3", "--ultra")


@pytest.mark.parametrize("edges", [3, 4, 6])
def test_the_segments_must_stand_for_the_directed_edges(
    ultra: bytes, edges: int
) -> None:
    with pytest.raises(Refusal, match="there are 5 edges"):
        Graph(with_header(ultra, edges=edges, corrections=edges))


def test_the_segments_end_at_the_padding(ultra: bytes) -> None:
    segments = read_container(ultra).sections[Kind.SEGMENTS].data
    padded = with_section(ultra, Kind.SEGMENTS, segments + bytes(3))
    assert Graph(padded).rows() == Graph(ultra).rows()
    with pytest.raises(Refusal, match="the padding is not 0"):
        Graph(with_section(ultra, Kind.SEGMENTS, segments + b"\0\1"))
