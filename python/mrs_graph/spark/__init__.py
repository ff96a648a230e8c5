"""The `mrs` format for Spark. After `register(spark)`:

spark.read.format("mrs").load(path)
frame.write.format("mrs").mode("append").save(folder)
"""

from mrs_graph._arguments import needs_extra

with needs_extra("spark"):
    from pyspark.sql import SparkSession

    from mrs_graph.spark._source import MrsDataSource

__all__ = ["register"]


def register(spark: SparkSession) -> None:
    """Makes the format `mrs` known to a session."""
    # Without this, Spark refuses any reader that offers to take filters.
    spark.conf.set("spark.sql.python.filterPushdown.enabled", "true")
    spark.dataSource.register(MrsDataSource)
