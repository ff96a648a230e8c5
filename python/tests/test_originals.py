"""The order of the rows, and the inputs themselves, come back."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import random_rows, rows_of, table_of

import mrs_graph

ROWS = random_rows()


def test_rows_come_in_their_order_and_with_their_numbers(pack):
    graph = pack(table_of(ROWS))
    assert graph.ordered and graph.exact
    assert rows_of(graph.to_arrow()) == ROWS
    found = graph.find(relation="b", row_numbers=True)
    assert rows_of(found) == [
        (*row, at) for at, row in enumerate(ROWS) if row[2] == "b"
    ]


def test_an_unordered_file_has_no_row_numbers(pack):
    graph = pack(table_of(ROWS), ordered=False)
    assert not graph.ordered and not graph.exact
    with pytest.raises(ValueError, match="that keeps their order"):
        graph.to_arrow(row_numbers=True)


def test_a_folder_comes_back_as_its_files(tmp_path):
    files = {"README": b"About.\n", "a.csv": b"from,to\r\nb,a\r\n\r\na,b"}
    (tmp_path / "data").mkdir()
    for name, content in files.items():
        (tmp_path / "data" / name).write_bytes(content)
    graph = mrs_graph.pack(tmp_path / "data", tmp_path / "data.mrs")
    mrs_graph.unpack_files(graph, tmp_path / "back")
    assert {it.name: it.read_bytes() for it in (tmp_path / "back").iterdir()} == files


def test_pandas_gets_its_frame_back(pack, tmp_path):
    big = pd.array([2**53 + 1, None], "Int64")
    frame = pd.DataFrame({"source": ["b", "a"], "target": ["a", "c"], "big": big})
    frame.index = pd.RangeIndex(100, 102, name="step")
    mrs_graph.unpack(pack(frame), tmp_path / "back.parquet")
    back = pd.read_parquet(tmp_path / "back.parquet")
    assert back.equals(frame) and back.index.name == "step"


def test_a_row_with_a_null_end_is_kept_and_makes_no_edge(pack, tmp_path):
    table = pa.table({"src": [1, 2, 3], "dst": [3, None, 1]}, metadata={"by": "a test"})
    graph = pack(table)
    assert (graph.num_nodes, graph.num_edges, graph.num_rows) == (3, 2, 3)
    mrs_graph.unpack(graph, tmp_path / "back.parquet")
    assert pq.read_table(tmp_path / "back.parquet").equals(table, check_metadata=True)


def test_a_conversion_to_csv_makes_no_formula_unasked(pack, tmp_path):
    graph, path = pack((["=A1"], ["b"])), tmp_path / "rows.csv"
    with pytest.raises(ValueError, match="verbatim"):
        mrs_graph.unpack(graph, path)
    mrs_graph.unpack(graph, path, spreadsheet_safe=True)
    assert "'=A1" in path.read_text()
