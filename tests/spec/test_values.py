"""Every kind of value, and the blocks that hold them."""

import random
import zlib
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from cells import ColumnKind, NumberFormat, fits
from codes import Refusal
from container import Kind
from decoder import Graph
from support import Row, round_trip, text_name
from values import Block, Head, read_parts

LAYOUTS = [["--directed"], ["--undirected"], ["--directed", "--archive"]]


def parts_of(graph: Graph) -> tuple[Head, list[list[Block]]]:
    columns = graph.schema.stored_columns
    return graph.file.decode(
        Kind.VALUES, lambda data, codec: read_parts(data, codec, columns)
    )


def random_edges(rng: random.Random, count: int, nodes: int) -> list[Row]:
    return [
        (str(rng.randrange(nodes)), str(rng.randrange(nodes)), rng.choice("abc"))
        for _ in range(count)
    ]


def time_in(pattern: str) -> Callable[[random.Random], str]:
    start = datetime(1960, 1, 1, tzinfo=UTC)
    return lambda rng: f"{start + timedelta(rng.uniform(0, 9000)):{pattern}}"


CELLS: list[tuple[ColumnKind, Callable[[random.Random], str]]] = [
    (ColumnKind.INTEGER, lambda rng: str(rng.getrandbits(64) - 2**63)),
    (ColumnKind.INTEGER, lambda rng: str(500 * rng.randint(-999, 999))),
    (ColumnKind.INTEGER, lambda rng: rng.choice(["1"] * 50 + ["+2", ""])),
    (ColumnKind.FLOAT, lambda rng: f"{rng.uniform(-2, 2):.{rng.randint(1, 5)}f}"),
    (ColumnKind.FLOAT, lambda rng: f"{rng.lognormvariate(0, 5):.4e}"),
    (
        ColumnKind.FLOAT,
        lambda rng: rng.choice(["NaN", "-inf", ".5", "5.", "-0.0", "3"]),
    ),
    (ColumnKind.TIMESTAMP, time_in("%Y-%m-%d")),
    (ColumnKind.TIMESTAMP, time_in("0000-%m-%d")),
    (ColumnKind.TIMESTAMP, time_in("%Y-%m-%dT%H:%MZ")),
    (ColumnKind.TIMESTAMP, time_in("%Y-%m-%d %H:%M")),
    (ColumnKind.TIMESTAMP, time_in("%Y-%m-%dT%H:%M:%S.%f+05:30")),
    (ColumnKind.TIMESTAMP, time_in("%Y-%m-%d %H:%M:%S UTC")),
    (ColumnKind.TEXT, lambda rng: f"${rng.randrange(10**5) / 100:.2f} each"),
    (ColumnKind.TEXT, lambda rng: f"{rng.randrange(10**4):05}"),
    (ColumnKind.TEXT, lambda rng: rng.choice(["red", "green", "blue"])),
    (ColumnKind.TEXT, text_name),
]


@pytest.mark.parametrize("options", LAYOUTS, ids=" ".join)
def test_every_kind_of_value_comes_back(tmp_path: Path, options: list[str]) -> None:
    rng = random.Random(0)
    rows = [
        (*edge, *(cell(rng) for _, cell in CELLS[: rng.choice([-1, 99, 99])]))
        for edge in random_edges(rng, 600, nodes=30)
    ]
    head, groups = parts_of(round_trip(rows, tmp_path, *options))
    assert [column.kind for column in head.columns] == [kind for kind, _ in CELLS]
    descriptions = [column.description for column in head.columns]
    formats = [each for description in descriptions for each in description.formats]
    assert {each.notation for each in formats} == set(range(6))
    assert any(each.prefix and each.suffix for each in formats)
    assert any(each.step > 1 for each in formats)
    assert any(description.dictionary for description in descriptions)
    assert any(texts.left for block in groups[0] for texts in block.literals)


def number_for(key: str) -> int:
    return zlib.crc32(key.encode())


@pytest.mark.parametrize("options", [[], ["--archive"]], ids=" ".join)
def test_values_that_follow_a_key_come_back(tmp_path: Path, options: list[str]) -> None:
    rng = random.Random(0)
    rows = [
        (
            *edge,
            *(f"of {key}" * 3 for key in edge),
            *(str(number_for(key) + rng.randrange(1000)) for key in edge),
        )
        for edge in random_edges(rng, 3000, nodes=40)
    ]
    head, _ = parts_of(round_trip(rows, tmp_path, "--directed", *options))
    descriptions = [column.description for column in head.columns]
    assert {each.key for each in descriptions if each.key_table} >= {1, 2}
    if options:
        assert {each.deltas // 16 for each in descriptions} >= {1, 2, 3}


def test_columns_past_the_first_64_come_back(tmp_path: Path) -> None:
    rng = random.Random(0)
    rows = [
        (*edge, *(str(rng.randrange(2 + column**2)) for column in range(70)))
        for edge in random_edges(rng, 100, nodes=10)
    ]
    head, _ = parts_of(round_trip(rows, tmp_path, "--directed"))
    assert len(head.columns) == 70


def test_one_edge_may_fill_several_groups(tmp_path: Path) -> None:
    rng = random.Random(0)
    rows: list[Row] = [("1", "2", "a", str(row // 9)) for row in range(70_000)]
    rows += [(*edge, text_name(rng)) for edge in random_edges(rng, 300, nodes=20)]
    _, groups = parts_of(round_trip(rows, tmp_path, "--directed"))
    assert len(groups) > 1
    assert {block.start is None for group in groups for block in group} == {True, False}


@pytest.mark.parametrize("options", LAYOUTS, ids=" ".join)
def test_a_few_repeats_leave_most_rows_in_no_block(
    tmp_path: Path, options: list[str]
) -> None:
    rng = random.Random(0)
    rows = random_edges(rng, 3000, nodes=1000)
    rows += rng.choices(rows, k=4)
    _, groups = parts_of(round_trip(rows, tmp_path, *options))
    assert 0 < sum(block.rows for group in groups for block in group) < len(rows)


def test_numbers_are_written_as_in_the_examples() -> None:
    assert NumberFormat(0, 2, b"", b"", 1, 0).text(-5) == b"-0.05"
    assert NumberFormat(4, 1, b"", b"", 1, 0).text(-1) == b"1969-12-31T23:59:59.9"
    with pytest.raises(Refusal, match="year"):
        NumberFormat(1, 0, b"", b"", 1, 0).text(3_000_000)


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        ("-0", ColumnKind.INTEGER),
        (str(2**63), ColumnKind.TEXT),
        ("007", ColumnKind.TEXT),
        ("1E5", ColumnKind.FLOAT),
        ("+Infinity", ColumnKind.FLOAT),
        ("01.5", ColumnKind.TEXT),
        ("2024-02-29 23:59-0130", ColumnKind.TIMESTAMP),
        ("2023-02-29", ColumnKind.TEXT),
        ("2024-02-29Z", ColumnKind.TEXT),
        ("2016-12-31T23:59:60", ColumnKind.TEXT),
        ("2024-02-29T10:00+24", ColumnKind.TEXT),
    ],
)
def test_the_writer_states_the_first_kind_that_fits(
    tmp_path: Path, cell: str, kind: ColumnKind
) -> None:
    assert next(each for each in ColumnKind if fits(cell.encode(), each)) == kind
    rows = [("a", "b", "r", cell), ("b", "c", "r", "")]
    head, _ = parts_of(round_trip(rows, tmp_path, "--directed"))
    assert head.columns[0].kind == kind
