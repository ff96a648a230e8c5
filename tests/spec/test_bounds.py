"""The bounds on values."""

import math
from pathlib import Path

import pytest
from codes import Bytes, Refusal
from container import Kind, read_container
from decoder import Graph
from support import (
    blob,
    exact_file,
    round_trip,
    string,
    varint,
    with_section,
    without_section,
)
from value_bounds import Bounds, Zone, check_zones, number_of, read_zones


def test_the_golden_file_has_zones_that_share_a_holder() -> None:
    zones = Graph(exact_file("zones")).zones()
    assert [zone[:2] for zone in zones] == [(0, 225), (225, 451), (452, 499)]


def test_bounds_need_values() -> None:
    with pytest.raises(Refusal, match="values is missing"):
        read_container(without_section(exact_file("zones"), Kind.VALUES))


@pytest.mark.parametrize("options", [[], ["--archive"]], ids=" ".join)
def test_packed_rows_fit_their_zones(tmp_path: Path, options: list[str]) -> None:
    numbers = ["-007", ".5e3", "nan", "", "a text that is longer than any bound"]
    times = ["1969-12-31T23:59:59.9", "1970-01-02 00:00-01:30", "never"]
    # The writer gives no bounds to a file with few rows.
    rows = [
        (str(row // 900), str(row % 7), "r", numbers[row % 5], times[row % 3])
        for row in range(66_000)
    ]
    graph = round_trip(rows, tmp_path, "--directed", "--unordered", *options)
    assert Kind.VALUE_BOUNDS in graph.file.sections
    assert graph.zones()[0].columns == [
        Bounds(b"", b"nan", -7, 500),
        Bounds(b"1969-12-31T23:59:59.9", b"never", -1, 91_800),
    ]
    if not options:
        data = (tmp_path / "dump.mrs").read_bytes()
        with pytest.raises(Refusal, match="fits no zone"):
            Graph(with_section(data, Kind.VALUE_BOUNDS, blob(b""))).rows()


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        (b"+5.", 5),
        (b"-Infinity", -math.inf),
        (b"1e999", math.inf),
        (b"0000-01-01", -62_167_219_200),
        (b"1970-01-01T01:00+01", 0),
        (b"2023-02-29", None),
        (b"1_000", None),
        (b" 1", None),
    ],
)
def test_cells_give_their_numbers(cell: bytes, number: float | None) -> None:
    assert number_of(cell) == number


ZONES = [Zone(0, 1, [Bounds(b"1", b"3", 1, 3)]), Zone(1, 2, [None])]


def test_an_absent_cell_fits_any_bounds() -> None:
    check_zones(ZONES, [(0, [None]), (1, [b"2x"]), (2, [None])])


@pytest.mark.parametrize(
    "rows",
    [
        [(0, [b"x"])],
        [(0, [b"20"])],
        [(2, [b""])],
        [(3, [None])],
        [(2, [None]), (1, [b"2"])],
    ],
    ids=["text", "number", "no least text", "holder", "earlier zone"],
)
def test_a_row_outside_its_zone_is_refused(
    rows: list[tuple[int, list[bytes | None]]],
) -> None:
    with pytest.raises(Refusal, match="fits no zone"):
        check_zones(ZONES, rows)


def test_only_the_first_16_columns_have_bounds() -> None:
    zones = read_zones(Bytes(blob(bytes(2 + 16))), nodes=1, stored_columns=17)
    check_zones(zones, [(0, [*[None] * 16, b"free"])])


@pytest.mark.parametrize(
    ("reason", "contents"),
    [
        ("starts before", bytes([0, 2, 0, 1, 1, 0])),
        ("past the last node", bytes([1, 2, 0])),
        ("too long", bytes(2) + varint(1) + string(bytes(25)) + bytes(16)),
    ],
)
def test_forged_zones_are_refused(reason: str, contents: bytes) -> None:
    with pytest.raises(Refusal, match=reason):
        read_zones(Bytes(blob(contents)), nodes=3, stored_columns=1)
