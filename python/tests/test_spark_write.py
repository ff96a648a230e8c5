import datetime
import decimal
import os
import re
from collections import Counter
from pathlib import Path

import pytest
from conftest import random_rows, rows_of
from pyspark import TaskContext
from pyspark.errors import PySparkException

import mrs_graph
from mrs_graph.spark._location import Location, local_path
from mrs_graph.spark._source import MrsDataSource
from mrs_graph.spark._writer import PartWriter

ROWS = random_rows()
SCHEMA = "source string, target string, relation string, weight double"


def frame_of(spark, rows, schema=SCHEMA, partitions=2):
    rdd = spark.sparkContext.parallelize(rows, partitions)
    return spark.createDataFrame(rdd, schema)


def save(frame, folder, mode="append", **options):
    frame.write.format("mrs").mode(mode).save(str(folder), **options)


def parts(folder):
    """Checks that nothing but parts and the marker is left."""
    paths = sorted(folder.glob("part-*.mrs"))
    assert set(folder.iterdir()) == {*paths, folder / "_SUCCESS"}
    return [mrs_graph.open(path) for path in paths]


def rows_in(folder):
    return Counter(row for part in parts(folder) for row in rows_of(part.to_arrow()))


def test_each_partition_is_a_part_and_the_rows_come_back(spark, tmp_path):
    save(frame_of(spark, ROWS, partitions=3), tmp_path / "new")
    assert len(parts(tmp_path / "new")) == 3
    back = spark.read.format("mrs").load(str(tmp_path / "new"))
    assert Counter(map(tuple, back.collect())) == Counter(ROWS)


def test_spark_types_come_back(spark, tmp_path):
    moment = datetime.datetime(2020, 6, 1, 12, 30, 0, 5)
    schema = (
        "src long, dst long, a timestamp, b timestamp_ntz, c date, d decimal(5,2), "
        "e binary, f boolean, g float, h interval day to second"
    )
    values = [moment, moment, moment.date(), decimal.Decimal("1.50"), b"\xff", True]
    rows = [(1, 2, *values, 0.1, datetime.timedelta(1)), (3, 4, *[None] * 8)]
    frame = frame_of(spark, rows, schema)
    save(frame, tmp_path)
    back = spark.read.format("mrs").load(str(tmp_path))
    assert back.schema == frame.schema
    assert sorted(back.collect()) == sorted(frame.collect())


def test_parts_are_directed_unless_asked_otherwise(spark, tmp_path):
    frame = frame_of(spark, [("r", 1, 2), ("r", 2, 1)], "x string, y int, z int", 1)
    save(frame, tmp_path, columns="y,z,x")
    [part] = parts(tmp_path)
    assert (part.directed, part.num_edges, part.relations) == (True, 2, ("r",))
    save(frame, tmp_path, "overwrite", columns="y,z,x", directed=False, archive=True)
    [part] = parts(tmp_path)
    assert (part.directed, part.num_edges, part.num_rows) == (False, 1, 2)


def test_append_adds_and_overwrite_replaces_even_its_own_input(spark, tmp_path):
    frame = frame_of(spark, ROWS[:10])
    save(frame, tmp_path, "overwrite")
    save(frame, tmp_path, "append")
    assert rows_in(tmp_path) == Counter(ROWS[:10] * 2)
    with pytest.raises(PySparkException, match="cannot append"):
        save(frame.drop("weight"), tmp_path)
    for mode in ("errorifexists", "ignore"):
        with pytest.raises(PySparkException, match="SAVE_MODE"):
            save(frame, tmp_path, mode)
    save(spark.read.format("mrs").load(str(tmp_path)).distinct(), tmp_path, "overwrite")
    assert rows_in(tmp_path) == Counter(ROWS[:10])


def test_every_type_that_can_be_written_can_be_appended(spark, tmp_path):
    values = [
        "interval 3 day",
        "interval '1:30' hour to minute",
        "interval 2.5 second",
        "'x' collate utf8_lcase",
        "cast('x' as varchar(3))",
        "cast(1.5 as decimal(20, 3))",
        "timestamp_ntz'2020-01-01 00:00:00'",
        "null",
    ]
    columns = [f"{value} as v{index}" for index, value in enumerate(values)]
    frame = spark.range(1, numPartitions=1).selectExpr("id src", "id dst", *columns)
    save(frame, tmp_path)
    save(frame, tmp_path)
    back = spark.read.format("mrs").load(str(tmp_path))
    assert back.collect() == frame.collect() * 2


def test_overwriting_spares_the_folder_whose_name_only_starts_alike(spark, tmp_path):
    frame = frame_of(spark, ROWS[:1], partitions=1)
    save(frame_of(spark, ROWS[:4], partitions=1), tmp_path / "run")
    save(frame, f"file:{tmp_path}/run#2?x", "overwrite")
    assert rows_in(tmp_path / "run") == Counter(ROWS[:4])
    assert rows_in(tmp_path / "run#2?x") == Counter(ROWS[:1])


@pytest.mark.parametrize(
    "text",
    ["file:/a#b", "file:///a?b=c", "file:/a%20b c", "/a:b/", "/a//b/../c", "///a"],
)
def test_a_path_is_the_one_that_hadoop_takes_it_for(spark, text):
    hadoop = spark._jvm.org.apache.hadoop.fs.Path(text)
    assert local_path(text) == Path(hadoop.toUri().getPath())


@pytest.mark.parametrize("text", ["dbfs:/x", "file://host/x", "file:x", "a:b", "//"])
def test_a_path_on_no_known_file_system_is_refused(text):
    with pytest.raises(ValueError, match=re.escape(text)):
        Location.parse(text)


def test_each_task_gets_the_memory_budget(spark, tmp_path):
    frame, folder = frame_of(spark, ROWS, partitions=1), tmp_path / "parts"
    save(frame, folder, memory="256M", temp_dir=str(tmp_path))
    assert rows_in(folder) == Counter(ROWS)
    with pytest.raises(Exception, match="less than 64M"):
        save(frame, folder, memory="1M")


def test_an_empty_frame_keeps_its_columns(spark, tmp_path):
    frame = frame_of(spark, [])
    save(frame, tmp_path)
    back = spark.read.format("mrs").load(str(tmp_path))
    assert (len(parts(tmp_path)), back.schema, back.collect()) == (1, frame.schema, [])


def test_a_task_that_fails_amid_its_rows_is_retried_cleanly(spark, tmp_path):
    folder, witness = tmp_path / "parts", tmp_path / "failed"

    def fail_once(batches):
        context = TaskContext.get()
        yield from batches
        if (context.partitionId(), context.attemptNumber()) == (1, 0):
            witness.touch()
            raise OSError("the first attempt fails")

    save(frame_of(spark, ROWS).mapInArrow(fail_once, SCHEMA), folder)
    assert witness.exists()
    assert rows_in(folder) == Counter(ROWS)


def test_a_worker_that_dies_after_packing_doubles_nothing(spark, tmp_path):
    folder, witness = tmp_path / "parts", tmp_path / "died"

    class DyingWriter(PartWriter):
        def write(self, iterator):
            attempt, context = super().write(iterator), TaskContext.get()
            if (context.partitionId(), context.attemptNumber()) == (1, 0):
                witness.write_bytes(Path(attempt.part.path).read_bytes())
                os._exit(1)
            return attempt

    class Dying(MrsDataSource):
        @classmethod
        def name(cls):
            return "dying"

        def writer(self, schema, overwrite):
            return DyingWriter(
                Location.parse(str(folder)), schema, overwrite=overwrite, columns=None
            )

    spark.dataSource.register(Dying)
    frame_of(spark, ROWS).write.format("dying").mode("append").save()
    assert mrs_graph.open(witness).num_rows > 0
    assert rows_in(folder) == Counter(ROWS)


def test_a_failed_job_leaves_the_parts_as_they_were(spark, tmp_path):
    save(frame_of(spark, ROWS[:4]), tmp_path)
    with pytest.raises(Exception, match="`relation` is null"):
        save(frame_of(spark, [*ROWS, ("a", "b", None, 1.0)]), tmp_path, "overwrite")
    back = spark.read.format("mrs").load(str(tmp_path))
    assert Counter(map(tuple, back.collect())) == Counter(ROWS[:4])
