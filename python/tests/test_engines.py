"""DuckDB and Polars, which scan a graph as often as they like."""

from collections import Counter

import duckdb
import polars as pl
import pyarrow as pa
import pytest
from conftest import rows_of

from mrs_graph._polars import _terms, _tree

SOURCE, TARGET = pl.col("source"), pl.col("target")


def test_duckdb_scans_a_graph_again_and_again(case):
    graph = case.graph  # noqa: F841
    query = duckdb.sql("select * from graph union all select * from graph")
    assert Counter(query.fetchall()) == Counter(case.rows * 2)
    assert len(duckdb.sql("select * from graph limit 1").fetchall()) == 1


def test_an_error_in_the_stream_reaches_the_engine(pack, tmp_path):
    dump = tmp_path / "dump.tsv"
    dump.write_bytes(b"caf\xe9\tb\n")
    with pytest.warns(UserWarning, match="UTF-8"):
        graph = pack(dump)
    with pytest.raises(pa.ArrowException, match="cannot hold"):
        pa.table(graph)


@pytest.mark.parametrize(
    "query",
    [
        lambda frame: frame,
        lambda frame: frame.filter(SOURCE == "n7").select("weight", "target"),
        lambda frame: frame.filter(SOURCE == "nobody"),
        lambda frame: frame.filter(TARGET.is_in(["n7", "n9", None]), relation="a"),
        lambda frame: frame.filter((SOURCE == "n7") | (TARGET == "n7")),
        lambda frame: frame.filter(~SOURCE.is_in(["n7"]), pl.col("weight") > 0),
        lambda frame: frame.head(100).filter(pl.col("relation") == "c"),
        lambda frame: (
            frame.filter(pl.col("relation") == "b").head(1).select("relation")
        ),
        lambda frame: frame.select(pl.len()),
    ],
)
def test_polars_gives_what_it_would_on_a_table(case, query):
    expected = query(pl.DataFrame(pa.table(case.graph)).lazy()).collect()
    frame = query(case.graph.scan_polars())
    for _ in range(2):
        found = frame.collect()
        assert found.schema == expected.schema
        assert Counter(found.rows()) == Counter(expected.rows())


def test_polars_filters_on_names_become_lookups():
    def sources(predicate):
        return [term.values for term in _terms(_tree(predicate)) if term[0] == "source"]

    assert sources((TARGET == "b") & (pl.lit("a") == SOURCE)) == [["a"]]
    assert sources(SOURCE.is_in(["a", "b"]) | (SOURCE == "c")) == [["a", "b", "c"]]
    assert sources((SOURCE == "a") | (TARGET == "b")) == []


def test_polars_takes_integer_names_and_typed_values(pack):
    table = pa.table({"source": [7, 8], "target": [8, 9], "n": ["1", "2"]})
    frame = pack(table, columns=[0, 1]).scan_polars(typed=True).filter(SOURCE == 8)
    assert rows_of(frame.collect().to_arrow()) == [(8, 9, 2)]
