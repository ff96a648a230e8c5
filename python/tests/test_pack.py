import datetime
import decimal
import gzip
import logging
import os
from collections import Counter

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from conftest import random_rows, rows_of, table_of

import mrs_graph

ROWS = random_rows()
TABLE = table_of(ROWS)


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table.to_reader(max_chunksize=100),
        lambda table: table.to_pandas(),
        lambda table: table.to_pandas(strings_to_categorical=True),
        pl.from_arrow,
        duckdb.from_arrow,
    ],
    ids=["stream", "pandas", "categories", "polars", "duckdb"],
)
def test_any_arrow_stream_is_packed(pack, convert):
    assert Counter(rows_of(pack(convert(TABLE)).to_arrow())) == Counter(ROWS)


def test_a_polars_column_of_nulls_is_packed(pack):
    frame = pl.DataFrame({"source": ["a"], "target": ["b"], "note": [None]})
    assert pack(frame).to_arrow()["note"].chunks == [pa.nulls(1)]


def test_values_keep_their_types_and_nulls(pack):
    table = pa.table(
        {
            "when": pa.array(
                [datetime.datetime(2020, 1, 2)], pa.timestamp("ns", "UTC")
            ),
            "dst": pa.array([2], pa.uint8()),
            "src": pa.array([1], pa.uint8()),
            "price": [decimal.Decimal("1.50")],
            "flag": pa.array([None], pa.bool_()),
        }
    )
    graph = pack(table)
    assert graph.neighbors(1, direction="out") == ["2"]
    assert graph.to_arrow().drop(["src", "dst"]) == table.drop(["src", "dst"])
    assert graph.to_arrow().cast(table.schema) == table


def test_arrays_are_names_and_keep_their_kind(pack):
    graph = pack((np.array([30, 10], np.int32), pd.Series([10, 20]), ["x", "y"]))
    assert sorted(rows_of(graph.to_arrow())) == [(10, 20, "y"), (30, 10, "x")]
    assert graph.num_nodes == 3


def test_dumps_are_read_from_paths(pack, tmp_path, caplog):
    first, second = tmp_path / "a.csv.gz", tmp_path / "b.csv"
    first.write_bytes(gzip.compress(b"from,to\n007,7\n"))
    second.write_bytes(b"to,from\nx,nan\n")
    with caplog.at_level(logging.INFO, "mrs_graph"):
        assert rows_of(pack(str(first)).to_arrow()) == [("007", "7")]
    assert "source 1 `from`" in caplog.text
    assert pack([first, second]).neighbors("nan", direction="out") == ["x"]
    pq.write_table(TABLE, tmp_path / "c.parquet")
    assert pack(tmp_path / "c.parquet").num_rows == len(ROWS)


def test_the_header_and_the_separator_can_be_stated(pack, tmp_path):
    dump = tmp_path / "dump"
    dump.write_text("a b:c\nd e:f\n")
    assert rows_of(pack(dump, separator=":", header=True).to_arrow()) == [("d e", "f")]


@pytest.mark.parametrize("columns", [(2, 1), ("2", "1")])
def test_columns_are_titles_or_positions_from_zero(pack, columns):
    graph = pack(pd.DataFrame([["x", "y", "z"]]), columns=columns)
    assert graph.neighbors("z", direction="out") == ["y"]


def test_rows_listed_both_ways_are_directed_unless_stated(pack):
    arrays = (["a", "b"], ["b", "a"])
    assert (pack(arrays).directed, pack(arrays).num_edges) == (True, 2)
    assert pack(arrays, directed=False).num_edges == 1


@pytest.mark.parametrize(
    "algorithm",
    [
        "hybrid",
        "greedy",
        "k-median",
        "randomized",
        "sweg",
        "two-step",
        "two-step/sweg/best",
        "none",
    ],
)
def test_every_algorithm_keeps_the_rows(pack, algorithm):
    graph = pack(TABLE, algorithm=algorithm, effort="fast", seed=5)
    assert Counter(rows_of(graph.to_arrow())) == Counter(ROWS)
    assert (len(graph.summary().superedges) == 0) == (algorithm == "none")


def test_k_sets_the_supernodes_and_threads_change_nothing(pack):
    one, three = (pack(TABLE, k=12, threads=threads) for threads in (1, 3))
    assert len(set(one.summary().supernodes)) == 12
    assert one.path.read_bytes() == three.path.read_bytes()


def test_nothing_is_overwritten_unasked_and_never_the_input(tmp_path):
    dump = tmp_path / "dump"
    dump.write_text("a\tb\n")
    stream = TABLE.to_reader()
    with pytest.raises(FileExistsError, match="overwrite=True"):
        mrs_graph.pack(stream, dump)
    with pytest.raises(ValueError, match="also an input"):
        mrs_graph.pack(dump, dump, overwrite=True)
    assert dump.read_text() == "a\tb\n"
    assert mrs_graph.pack(stream, dump, overwrite=True).num_rows == len(ROWS)


def broken_stream():
    def batches():
        yield from TABLE.to_batches()
        raise OSError("the disk is gone")

    return pa.RecordBatchReader.from_batches(TABLE.schema, batches())


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        ("missing.tsv", {}, FileNotFoundError, "missing.tsv"),
        ([("a", "b"), ("c", "d")], {}, TypeError, "a tuple"),
        ((["a"], ["b", "c"]), {}, ValueError, "differ in length"),
        ((["a"],), {}, ValueError, "sources, targets"),
        ((["a"], [None]), {}, TypeError, "not None"),
        (([1], np.ma.array([2], mask=True)), {}, TypeError, "masked"),
        (pa.table({"a": [1], "b": [2], "c": [[3]]}), {}, ValueError, "`c` is of type"),
        (broken_stream(), {}, ValueError, "the disk is gone"),
        (TABLE, {"columns": ["source", "x"]}, ValueError, "no column `x`"),
        (TABLE, {"algorithm": "magic"}, ValueError, "hybrid"),
        (TABLE, {"algorithm": "two-step/sweg/x"}, ValueError, "no aggregate `x`"),
        (TABLE, {"k": 0}, ValueError, "0 supernodes"),
        (TABLE, {"separator": "€"}, ValueError, "ASCII"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(
    pack, tmp_path, data, options, error, words
):
    with pytest.raises(error, match=words):
        pack(data, **options)
    assert list(tmp_path.iterdir()) == []


def test_the_bytes_do_not_depend_on_the_memory_budget(pack, tmp_path_factory):
    small = pack(TABLE, memory="256M", temp_dir=tmp_path_factory.mktemp("spill"))
    assert small.path.read_bytes() == pack(TABLE, memory=2**34).path.read_bytes()


def test_a_bad_budget_is_refused_and_leaves_no_file(pack, tmp_path):
    with pytest.raises(ValueError, match="less than 64M"):
        pack(TABLE, memory="1K")
    with pytest.raises(ValueError, match="is not a size"):
        pack(TABLE, memory="lots")
    with pytest.raises(FileNotFoundError, match="missing"):
        pack(TABLE, temp_dir=tmp_path / "missing")
    assert list(tmp_path.iterdir()) == []


def test_columns_are_dropped_by_name_or_position(pack):
    table = TABLE.append_column("1", TABLE["weight"])
    with pytest.warns(UserWarning, match="dropped"):
        kept = pack(table, drop_columns=["1", 3]).to_arrow()
    assert kept.column_names == ["source", "target", "relation"]


def test_typed_nodes_are_filtered_by_the_names_in_their_rows(pack):
    table = pa.table({"userId": [7, 8], "movieId": [8, 7]})
    graph = pack(table, node_types=True)
    assert sorted(graph.names()) == ["movie:7", "movie:8", "user:7", "user:8"]
    assert rows_of(graph.find(source="user:7")) == [(7, 8)]
    assert graph.scan_polars().filter(movieId=7).collect().rows() == [(8, 7)]


def test_a_format_can_be_named(pack, tmp_path):
    (tmp_path / "lists").write_text("a b c\nb c d\n")
    assert pack(tmp_path / "lists", format="adjlist").num_edges == 4


@pytest.mark.skipif(os.name != "posix", reason="it needs Unix modes")
def test_a_private_dump_gives_a_private_file(pack, tmp_path):
    dump = tmp_path / "dump.tsv"
    dump.write_text("a\tb\n")
    dump.chmod(0o600)
    assert pack(dump).path.stat().st_mode & 0o777 == 0o600


def test_a_file_has_one_layout(pack):
    with pytest.raises(ValueError, match="either archive or ultra"):
        pack(TABLE, archive=True, ultra=True)


def test_every_option_of_the_command_is_a_keyword(tmp_path):
    dumps = [tmp_path / "calls.csv", tmp_path / "texts.csv"]
    dumps[0].write_text("source,target\na,b\nlonely\n")
    dumps[1].write_text("source,target\nb,c\n")
    (tmp_path / "nodes").write_text("d\n")
    with pytest.warns(UserWarning, match="bad row"):
        graph = mrs_graph.pack(
            dumps,
            tmp_path / "g.mrs",
            relation_per_file=True,
            nodes=tmp_path / "nodes",
            skip_bad_rows=tmp_path / "rejects",
        )
    assert (graph.num_nodes, sorted(graph.relations)) == (4, ["calls", "texts"])
    assert (tmp_path / "rejects").read_text() == "lonely\n"
