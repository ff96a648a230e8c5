"""From Spark to parts and back, against Parquet, on two local workers.

Fails unless the same rows come back. Each format is given its best time.
"""

import os
import sys
from pathlib import Path

import mrs_graph.spark
import numpy as np
from pyspark.sql import DataFrame, SparkSession
from python_corpus import Dump, dumps, print_head, print_row, timed

ROUNDS = 3
WORKERS = 2


def start() -> SparkSession:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    spark = (
        SparkSession.builder.master(f"local[{WORKERS}]")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.memory", "4g")
        .config("spark.ui.enabled", False)
        .config("spark.ui.showConsoleProgress", False)
        .config("spark.sql.shuffle.partitions", WORKERS)
        .getOrCreate()
    )
    mrs_graph.spark.register(spark)
    return spark


def rows_of(spark: SparkSession, dump: Dump) -> DataFrame:
    """In memory, each relation or else each source within one partition."""
    table = dump.read().iloc[:, :3]
    table.columns = ["source", "target", "relation"][: table.shape[1]]
    path = dump.scratch / f"{dump.name}.input"
    table.to_parquet(path)
    key = "relation" if "relation" in table else "source"
    return spark.read.parquet(str(path)).repartition(WORKERS, key).cache()


def round_trip(rows: DataFrame, format: str, folder: Path) -> list[object]:
    def write() -> None:
        rows.write.format(format).mode("overwrite").save(str(folder))

    def load() -> DataFrame:
        return rows.sparkSession.read.format(format).load(str(folder))

    def read() -> None:
        load().selectExpr("sum(hash(*))").collect()

    seconds = np.min([[timed(write)[0], timed(read)[0]] for _ in range(ROUNDS)], axis=0)
    lost, gained = rows.exceptAll(load()).count(), load().exceptAll(rows).count()
    if lost or gained:
        sys.exit(f"{folder.name} lost {lost} rows and gained {gained}")
    return [sum(part.stat().st_size for part in folder.glob("part-*")), *seconds]


def main() -> None:
    print_head("graph", "format", "rows, all equal", "bytes", "write, s", "read, s")
    with start() as spark:
        for dump in dumps(__doc__):
            rows = rows_of(spark, dump)
            count = rows.count()
            for format in ("mrs", "parquet"):
                figures = round_trip(
                    rows, format, dump.scratch / f"{dump.name}.{format}"
                )
                print_row(dump.name, format, count, *figures)
            rows.unpersist()


if __name__ == "__main__":
    main()
