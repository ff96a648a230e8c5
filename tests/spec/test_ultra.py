"""The ultra layout and its names."""

import random
from collections import Counter
from pathlib import Path

import pytest
from codes import Refusal
from container import Kind, read_container
from decoder import Graph
from support import (
    GOLDEN,
    Row,
    decoded_rows,
    distinct_names,
    flip,
    planted_edges,
    round_trip,
    with_sorted_ends,
    with_true_checksums,
)
from ultra_predictions import coarse, ex, fine, lg

ULTRA = GOLDEN / "ultra"
HEADER = b"source\ttarget\trelation\tweight\n"


@pytest.mark.parametrize("name", sorted(path.stem for path in ULTRA.glob("*.mrs")))
def test_golden_file_gives_its_rows(name: str) -> None:
    graph = Graph((ULTRA / f"{name}.mrs").read_bytes())
    dump = (ULTRA / f"{name}.tsv").read_bytes().removeprefix(HEADER)
    lines = [tuple(line.split("\t")) for line in dump.decode().splitlines()]
    rows = Counter(row if len(row) > 2 else (*row, "") for row in lines)
    assert graph.file.ultra
    if graph.file.directed:
        assert decoded_rows(graph) == rows
    else:
        assert with_sorted_ends(decoded_rows(graph)) == with_sorted_ends(rows)


@pytest.mark.parametrize(
    ("direction", "naming", "relation_count", "names_codec"),
    [
        ("directed", "text", 30, 5),
        ("directed", "padded", 1, 4),
        ("undirected", "padded", 30, 4),
        ("mirrored", "text", 2, 5),
    ],
)
def test_packed_graph_gives_its_rows(
    tmp_path: Path, direction: str, naming: str, relation_count: int, names_codec: int
) -> None:
    rng = random.Random(f"{direction} {naming}")
    nodes = distinct_names(rng, naming, 80)
    edges = planted_edges(rng, nodes, distinct_names(rng, naming, relation_count))
    if direction == "mirrored":
        edges = sorted(with_sorted_ends(Counter(edges)))
    rows: list[Row] = [
        (*edge, str(rng.randrange(9))) for edge in edges + rng.sample(edges, 20)
    ]
    if direction == "mirrored":
        rows += [(v, u, *rest) for u, v, *rest in rows if u != v]

    options = [] if direction == "mirrored" else [f"--{direction}"]
    file = round_trip(rows, tmp_path, "--ultra", *options).file
    assert file.ultra
    assert file.mirrored == (direction == "mirrored")
    assert file.sections[Kind.NODE_NAMES].codec == names_codec


def test_the_functions_give_their_examples() -> None:
    assert (lg(4), lg(6), ex(640)) == (512, 640, 6)
    assert [coarse(x) for x in (0, 1, 2, 4)] == [0, 1, 2, 3]
    assert [fine(x) for x in (0, 1, 2, 3, 5, 7)] == [0, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("bit", "reason"),
    [
        (8 * 16 + 1, "two layouts"),
        (8 * 64, "the counts of a summary"),
        (8 * 35, "too many nodes, relations and edges"),
    ],
)
def test_a_false_header_is_refused(bit: int, reason: str) -> None:
    data = (ULTRA / "one-relation.mrs").read_bytes()
    with pytest.raises(Refusal, match=reason):
        read_container(with_true_checksums(flip(data, bit)))


@pytest.mark.parametrize(("byte", "reason"), [(5, "first pair"), (-1, "code ends")])
def test_a_false_segment_is_refused(byte: int, reason: str) -> None:
    data = (ULTRA / "one-relation.mrs").read_bytes()
    section = read_container(data).sections[Kind.SEGMENTS].data
    position = data.index(section) + byte % len(section)
    with pytest.raises(Refusal, match=reason):
        Graph(with_true_checksums(flip(data, 8 * position)))
