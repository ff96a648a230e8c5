import os
import random
import sys
from dataclasses import dataclass

import pyarrow as pa
import pytest

import mrs_graph

LAYOUTS = {"default": {}, "archive": {"archive": True}, "ultra": {"ultra": True}}
"""The options of `pack` that choose each layout."""


S3_ENVIRONMENT = {
    "AWS_ACCESS_KEY_ID": "tests",
    "AWS_SECRET_ACCESS_KEY": "only-for-tests",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "NO_PROXY": "127.0.0.1,localhost",
    "no_proxy": "127.0.0.1,localhost",
}
"""Spark's workers inherit this, so it must be set before Spark starts."""


@dataclass
class Case:
    """A packed graph, beside a plain model of it."""

    graph: mrs_graph.Graph
    kind: str
    """`directed`, `undirected` or `mirrored`."""
    rows: list
    """Each row as source, target, relation and weight."""
    arcs: set
    """Each edge as source, target and relation; both ways if it is undirected."""


def random_rows(count=600):
    """Dense blocks with holes, which make superedges and both kinds of correction."""
    draw = random.Random(1)
    edges = [
        (source, target, relation)
        for relation, start in [("a", 0), ("b", 4), ("c", 20)]
        for source in range(start, start + 8)
        for target in range(start + 6, start + 16)
        if draw.random() < 0.93
    ]
    while len(edges) < count:
        edges.append((draw.randrange(30, 400), draw.randrange(30, 400), "c"))
    edges += [(5, 5, "a"), (399, 399, "b"), (1, 7, "a"), (1, 7, "a"), (7, 1, "a")]
    weights = [None, 0.5, -2.0]
    return [(f"n{s}", f"n{t}", r, draw.choice(weights)) for s, t, r in edges]


def table_of(rows, names=("source", "target", "relation", "weight")):
    return pa.table(dict(zip(names, zip(*rows, strict=True), strict=False)))


def rows_of(table):
    return list(zip(*(column.to_pylist() for column in table.columns), strict=True))


@pytest.fixture(
    scope="session",
    params=[
        f"{kind}-{layout}"
        for kind in ("directed", "undirected", "mirrored")
        for layout in LAYOUTS
    ],
)
def case(request, tmp_path_factory):
    kind, layout = request.param.split("-")
    rows = random_rows()
    if kind == "mirrored":
        rows += [(t, s, *rest) for s, t, *rest in rows if s != t]
    if kind == "undirected":
        # An undirected row comes back with the lesser name first.
        rows = [(min(s, t), max(s, t), *rest) for s, t, *rest in rows]
    graph = mrs_graph.pack(
        table_of(rows),
        tmp_path_factory.mktemp("case") / "graph.mrs",
        directed=False if kind == "undirected" else None,
        **LAYOUTS[layout],
    )
    assert graph.layout == layout
    assert graph.directed == (kind != "undirected")
    arcs = {row[:3] for row in rows}
    if not graph.directed:
        arcs |= {(t, s, r) for s, t, r in arcs}
    return Case(graph, kind, rows, arcs)


@pytest.fixture
def pack(tmp_path):
    """`mrs_graph.pack`, into a new file each time."""

    def pack(data, **options):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.mrs"
        return mrs_graph.pack(data, path, **options)

    return pack


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Two workers on this machine alone, which try a task twice."""
    from pyspark.sql import SparkSession

    import mrs_graph.spark

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    os.environ.update(S3_ENVIRONMENT)
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "Europe/Rome",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    builder = SparkSession.builder.master("local[2,2]").config(map=settings)
    with builder.getOrCreate() as session:
        mrs_graph.spark.register(session)
        yield session
