import datetime
import decimal
from collections import Counter

import pyarrow as pa
import pytest
from conftest import random_rows, rows_of, table_of
from pyspark.sql.datasource import EqualNullSafe, EqualTo, In, Not

import mrs_graph
from mrs_graph.spark._source import MrsDataSource


def load(spark, path, **options):
    return spark.read.format("mrs").load(str(path), **options)


def collected(frame):
    return Counter(map(tuple, frame.collect()))


def read_directly(path, filters=(), **options):
    """Each partition's rows, before Spark has a chance to filter them again."""
    source = MrsDataSource({"path": str(path), "pushdown": "true", **options})
    reader = source.reader(source.schema())
    reader.pushFilters(list(filters))
    batches = map(reader.read, reader.partitions())
    return [[row for batch in some for row in rows_of(batch)] for some in batches]


def test_ranges_of_nodes_give_every_row_once(spark, case):
    frame = load(spark, case.graph.path, partitions=3)
    assert collected(frame) == Counter(case.rows)


def test_pushed_filters_leave_exactly_the_rows_that_pass(case):
    sources = ["n1", "n5", "n7", "n399", "nobody", *case.graph.names()[::12]]
    checks = [
        ([EqualTo(("source",), name)], lambda row, name=name: row[0] == name)
        for name in sources
    ]
    checks += [
        ([In(("source",), (*sources, None))], lambda row: row[0] in sources),
        ([EqualNullSafe(("relation",), "b")], lambda row: row[2] == "b"),
        (
            [In(("relation",), ("a", "b")), In(("relation",), ("b", "c", "x"))],
            lambda row: row[2] == "b",
        ),
        ([Not(EqualTo(("source",), "n1")), EqualTo(("target",), "n7")], lambda _: True),
    ]
    for filters, passes in checks:
        partitions = read_directly(case.graph.path, filters, partitions="5")
        rows = Counter(row for rows in partitions for row in rows)
        assert rows == Counter(filter(passes, case.rows)), filters


def test_a_source_skips_the_partitions_that_cannot_hold_it(spark, pack):
    path = pack(table_of(random_rows())).path
    assert load(spark, path, partitions=4).rdd.getNumPartitions() == 4
    assert len(read_directly(path, partitions="4", source="n1")) == 1
    assert read_directly(path, partitions="4", source="nobody") == []


def test_spark_pushes_filters_down_if_asked(spark, pack):
    rows = [(-7, 1, 10), (7, 2, 10), (7, 3, 20), (70, 7, 10)]
    path = pack(table_of(rows), archive=True).path
    frame = load(spark, path, pushdown=True)
    frame = frame.filter("source in (7, -7, null) and relation = 10")
    assert collected(frame) == Counter(rows[:2])
    plan = frame._jdf.queryExecution().executedPlan()
    assert plan.collectLeaves().head().metrics().apply("numOutputRows").value() == 2
    assert load(spark, path, pushdown=True).filter("source = 8").collect() == []


def test_names_read_as_integers_are_not_pushed_down(spark, pack):
    path = pack((["7", "007", "8"], ["1", "2", "3"])).path
    reader = spark.read.format("mrs").schema("target long, source long")
    frame = reader.load(str(path), pushdown=True).filter("source = 7")
    assert collected(frame) == Counter([(1, 7), (2, 7)])


def test_a_frame_can_be_queried_again_after_a_filter(spark, pack):
    rows = [("a", "b", "x"), ("c", "d", "x"), ("e", "f", "y")]
    frame = load(spark, pack(table_of(rows)).path, relation="x")
    both = frame.filter("source = 'a'").union(frame.filter("source = 'c'"))
    assert collected(both) == collected(frame) == Counter(rows[:2])


def test_types_that_spark_lacks_are_widened(spark, pack):
    moment = datetime.datetime(2020, 1, 2, 3, 4, 5)
    table = pa.table(
        {
            "source": pa.array([255], pa.uint8()),
            "target": pa.array(["b"], pa.string_view()),
            "relation": pa.array(["r"]).dictionary_encode(),
            "count": pa.array([2**64 - 1], pa.uint64()),
            "at": pa.array([moment], pa.timestamp("ns")),
            "on": pa.array([moment.date()], pa.date64()),
        }
    )
    expected = (255, "b", "r", decimal.Decimal(2**64 - 1), moment, moment.date())
    assert collected(load(spark, pack(table).path)) == {expected: 1}


def test_a_time_that_spark_would_round_is_an_error(pack):
    times = pa.array([1], pa.timestamp("ns"))
    path = pack(pa.table({"source": [1], "target": [2], "at": times})).path
    with pytest.raises(ValueError, match="lose data"):
        read_directly(path)


def test_a_folder_is_its_visible_parts_and_they_must_agree(tmp_path):
    for name, arrays in {
        "a.mrs": (["a"], ["b"]),
        "b.mrs": (["b"], ["c"]),
        "empty.mrs": ([], [], []),
        "_hidden.mrs": ([1], [2]),
    }.items():
        mrs_graph.pack(arrays, tmp_path / name)
    assert read_directly(tmp_path.as_uri()) == [[("a", "b")], [("b", "c")]]
    (tmp_path / "_hidden.mrs").rename(tmp_path / "c.mrs")
    with pytest.raises(ValueError, match=r"c\.mrs has other columns"):
        read_directly(tmp_path)


def test_a_file_replaced_after_planning_is_an_error(pack):
    path = pack(([1], [2])).path
    source = MrsDataSource({"path": str(path)})
    reader = source.reader(source.schema())
    [partition] = reader.partitions()
    mrs_graph.pack(([1, 2], [2, 3]), path, overwrite=True)
    with pytest.raises(OSError, match="replaced"):
        list(reader.read(partition))


def test_bad_options_and_paths_are_refused(pack, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"no \.mrs file"):
        read_directly(tmp_path)
    with pytest.raises(ValueError, match="cannot open dbfs:"):
        read_directly("dbfs:/graph.mrs")
    with pytest.raises(ValueError, match="no option relations"):
        read_directly(pack(([1], [2])).path, relations="a")
