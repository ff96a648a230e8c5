"""The type `bare` and times as text, of version 3."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from codes import Bytes, Refusal
from column_types import check_cells, check_type, iso_type
from container import Kind, read_container
from decoder import decode
from schema import read_schema
from support import EXACT, blob, exact_file, pack_dumps, string, with_section


def test_bare_cells_are_json_as_it_was_written() -> None:
    graph, rows, _ = decode(exact_file("objects"))
    assert graph.schema.syntax == 11
    assert graph.schema.field_types() == {0: b"", 1: b"", 3: b"bare", 4: b"bare"}
    assert [row[3:] for row in rows] == [
        (b"1.5", b'[1, "x"]'),
        (None, None),
        (b"2", None),
    ]


def assert_has_the_times_of(data: bytes, table: pa.Table) -> None:
    """The table's columns are two ends, and then dates and times."""
    graph, rows, _ = decode(data)
    for field, column in enumerate(table.columns[2:], start=3):
        iso = iso_type(graph.schema.field_types()[field])
        integers = column.cast(f"int{column.type.bit_width}")
        cells = [row[field] for row in rows]
        assert [cell and iso.value(cell) for cell in cells] == integers.to_pylist()


def test_golden_file_has_the_times_of_its_table() -> None:
    assert_has_the_times_of(exact_file("times"), pq.read_table(EXACT / "times.parquet"))


def test_packed_times_come_back_at_the_limits_of_their_forms(tmp_path: Path) -> None:
    days = [-719529, -719528, -719469, -1, 0, 19782, 2932896, 2932897]
    ms = [86_400_000 * day + offset for day in days for offset in (-1, 0, 1000)]
    ns = [-(2**63), -1, 0, 1, 10**6, 86400 * 10**9 - 1, 86400 * 10**9, 2**63 - 1]
    table = pa.table(
        {
            "source": ["a"] * 24,
            "target": ["b"] * 24,
            "day": pa.array(days * 3, pa.date32()),
            "at": pa.array(ms, pa.timestamp("ms")),
            "instant": pa.array(ns * 3, pa.timestamp("ns", "+01:00")),
            "clock": pa.array(ns * 3, pa.time64("ns")),
        }
    )
    pq.write_table(table, tmp_path / "a.parquet")
    data = pack_dumps(tmp_path, tmp_path / "a.parquet", "--columns=1,2")
    assert_has_the_times_of(data, table)


@pytest.mark.parametrize(
    ("column_type", "cell", "value"),
    [
        (b"date32 iso", b"2024-02-29", 19782),
        (b"date32 iso not null", b"0000-01-01", -719528),
        (b"dictionary[int8,date32] iso", b"-719529", -719529),
        (b"date64 iso", b"1970-01-02", 86_400_000),
        (b"date64 iso", b"1", 1),
        (b"time[s] iso", b"13:05:09", 47109),
        (b"time[s] iso", b"86400", 86400),
        (b"time[us] iso as utc", b"00:00:00.250000", 250_000),
        (b"timestamp[s] iso", b"1970-01-01T00:00:10", 10),
        (b"timestamp[ms,UTC] iso", b"1969-12-31T23:59:59.999Z", -1),
        (b"dictionary[int8,timestamp[s,UTC]] iso", b"1970-01-01T00:00:00Z", 0),
        (b"timestamp[ns] iso as int96 not null", b"1" + b"0" * 21, 10**21),
    ],
)
def test_a_cell_gives_its_value(column_type: bytes, cell: bytes, value: int) -> None:
    assert iso_type(column_type).value(cell) == value


@pytest.mark.parametrize(
    ("column_type", "cell"),
    [
        (b"date32", b""),
        (b"date32", b"19782"),
        (b"date32", b"2023-02-29"),
        (b"date32", b"2024-02-29T00:00:00"),
        (b"date32", b"9" * 5000),
        (b"date32", b"2147483648"),
        (b"date64", b"0"),
        (b"date64", b"01"),
        (b"time[s]", b"24:00:00"),
        (b"time[s]", b"23:59:60"),
        (b"time[s]", b"00:00:00.5"),
        (b"time[ms]", b"00:00:00.25"),
        (b"time[ms]", b"00:00:00.000"),
        (b"timestamp[s]", b"2024-02-29 13:05:09"),
        (b"timestamp[s]", b"2024-02-29T13:05:09Z"),
        (b"timestamp[s,UTC]", b"2024-02-29T13:05:09"),
        (b"timestamp[ns]", b"9999-01-01T00:00:00"),
    ],
    ids=lambda text: text[:24].decode(),
)
def test_a_cell_in_another_form_is_refused(column_type: bytes, cell: bytes) -> None:
    with pytest.raises(Refusal, match="not a date or time"):
        check_cells(column_type + b" iso", [cell])


@pytest.mark.parametrize(
    "column_type",
    [
        b"int64 iso",
        b"duration[s] iso",
        b"dictionary[int8,string] iso",
        b"date32[s] iso",
        b"time iso",
        b"time[s,UTC] iso",
        b"time[s] iso as int96",
        b"timestamp[ns] as int96 iso",
        b"date32 not null iso",
        b"date32 iso iso",
    ],
)
def test_a_misplaced_iso_is_refused(column_type: bytes) -> None:
    with pytest.raises(Refusal):
        check_type(column_type, 3)


@pytest.mark.parametrize("column_type", [b"bare", b"date32 iso"])
def test_version_2_lacks_the_types(column_type: bytes) -> None:
    section = blob(bytes([0, 0, 0, 0, 2, 0, 0, 0, 1, 0]) + string(column_type))
    assert read_schema(Bytes(section), 3, 1).field_types()[1] == column_type
    with pytest.raises(Refusal, match="needs version 3"):
        read_schema(Bytes(section), 2, 1)


def test_the_cells_of_a_file_must_fit_its_schema() -> None:
    data = exact_file("times")
    contents = Bytes(read_container(data).sections[Kind.SCHEMA].data).blob()
    schema = blob(contents.replace(b"time[ms]", b"time[us]"))
    with pytest.raises(Refusal, match="not a date or time"):
        decode(with_section(data, Kind.SCHEMA, schema))
