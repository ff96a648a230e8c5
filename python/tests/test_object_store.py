"""Spark, fsspec and URLs against a real S3 server: SeaweedFS, as `weed` on the PATH."""

import json
import os
import socket
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, suppress

import pytest
import s3fs
from conftest import S3_ENVIRONMENT, random_rows, rows_of, table_of
from pyspark import TaskContext

import mrs_graph
from mrs_graph.spark._location import Location
from mrs_graph.spark._source import MrsDataSource
from mrs_graph.spark._writer import PartWriter

ROWS = random_rows()
SCHEMA = "source string, target string, relation string, weight double"


def free_ports(count):
    with ExitStack() as stack:
        servers = (socket.create_server(("127.0.0.1", 0)) for _ in range(count))
        return [stack.enter_context(server).getsockname()[1] for server in servers]


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    """An fsspec client of a new server, which has the bucket `graphs`."""
    os.environ.update(S3_ENVIRONMENT)
    folder = tmp_path_factory.mktemp("s3")
    keys = {
        "accessKey": S3_ENVIRONMENT["AWS_ACCESS_KEY_ID"],
        "secretKey": S3_ENVIRONMENT["AWS_SECRET_ACCESS_KEY"],
    }
    identity = {"name": "tests", "credentials": [keys], "actions": ["Admin"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    services = ("master", "volume", "filer", "s3")
    flags = [f"-{name}.port{kind}" for name in services for kind in ("", ".grpc")]
    ports = dict(zip(flags, free_ports(len(flags)), strict=True))
    command = [
        *("weed", "server", "-s3", "-s3.config=s3.json", "-dir=.", "-ip=127.0.0.1"),
        *("-master.peers=none", "-master.telemetry=false", "-s3.port.iceberg=0"),
        *("-master.volumeSizeLimitMB=64", "-volume.max=40", "-volume.minFreeSpace=0"),
        *("-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock"),
        *(f"{flag}={port}" for flag, port in ports.items()),
    ]
    client = s3fs.S3FileSystem(
        endpoint_url=f"http://127.0.0.1:{ports['-s3.port']}", use_listings_cache=False
    )
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 120
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(OSError):
                socket.create_connection(("127.0.0.1", ports["-s3.port"])).close()
                break
            time.sleep(0.2)
        assert server.poll() is None, (folder / "log").read_text()
        client.mkdir("graphs")
        yield client
    finally:
        server.kill()
        server.wait()


@pytest.fixture
def options(s3):
    return {
        "fs.endpoint_override": s3.endpoint_url.removeprefix("http://"),
        "fs.scheme": "http",
    }


def frame_of(spark, rows):
    return spark.createDataFrame(spark.sparkContext.parallelize(rows, 2), SCHEMA)


def rows_in(s3, folder):
    """Checks that nothing but whole parts and the marker is left."""
    marker, *parts = sorted(key for key in s3.find(folder) if not key.endswith("/"))
    assert marker == f"{folder}/_SUCCESS"
    assert all(key.startswith(f"{folder}/part-") for key in parts)
    graphs = (mrs_graph.open(s3.open(key), lazy=True) for key in parts)
    return Counter(row for graph in graphs for row in rows_of(graph.to_arrow()))


def test_spark_appends_reads_and_overwrites_its_own_input(spark, s3, options):
    url = "s3a://graphs/a folder#1"
    frame_of(spark, ROWS).write.format("mrs").mode("append").save(url, **options)
    frame_of(spark, ROWS[:9]).write.format("mrs").mode("append").save(url, **options)
    back = spark.read.format("mrs").load(url, partitions=5, **options)
    assert Counter(map(tuple, back.collect())) == Counter(ROWS + ROWS[:9])
    back.distinct().write.format("mrs").mode("overwrite").save(url, **options)
    assert rows_in(s3, "graphs/a folder#1") == Counter(set(ROWS))


def test_a_worker_that_dies_after_its_upload_doubles_nothing(
    spark, s3, options, tmp_path
):
    witness = tmp_path / "died"

    class DyingWriter(PartWriter):
        def write(self, iterator):
            attempt, context = super().write(iterator), TaskContext.get()
            if (context.partitionId(), context.attemptNumber()) == (1, 0):
                witness.write_text(str(attempt.part.open().num_rows))
                os._exit(1)
            return attempt

    class Dying(MrsDataSource):
        @classmethod
        def name(cls):
            return "dying_remotely"

        def writer(self, schema, overwrite):
            return DyingWriter(
                self._location(), schema, overwrite=overwrite, columns=None
            )

    spark.dataSource.register(Dying)
    writer = frame_of(spark, ROWS).write.format("dying_remotely").mode("append")
    writer.save("s3://graphs/retried", **options)
    assert int(witness.read_text()) > 0
    assert rows_in(s3, "graphs/retried") == Counter(ROWS)


def test_a_failed_overwrite_keeps_the_old_parts(spark, s3, options):
    def overwrite(rows):
        writer = frame_of(spark, rows).write.format("mrs").mode("overwrite")
        writer.save("s3a://graphs/kept", **options)

    overwrite(ROWS[:4])
    with pytest.raises(Exception, match="`relation` is null"):
        overwrite([*ROWS, ("a", "b", None, 1.0)])
    back = spark.read.format("mrs").load("s3a://graphs/kept", **options)
    assert Counter(map(tuple, back.collect())) == Counter(ROWS[:4])


def test_a_lookup_through_fsspec_or_a_signed_url_fetches_little(s3, pack):
    rows = [(f"n{at}", f"n{at % 7}", "r", os.urandom(99).hex()) for at in range(20_000)]
    local = pack(table_of(rows))
    s3.put_file(local.path, "graphs/large.mrs")
    fetched = []
    with s3.open("graphs/large.mrs") as file:
        fetch = file.cache.fetcher
        file.cache.fetcher = lambda *ends: fetched.append(fetch(*ends)) or fetched[-1]
        assert mrs_graph.open(file, lazy=True).neighbors("n3") == local.neighbors("n3")
    assert 0 < sum(map(len, fetched)) < local.path.stat().st_size / 4

    remote = mrs_graph.open(s3.url("graphs/large.mrs"))
    assert remote.neighbors("n3") == local.neighbors("n3")
    assert "?" not in repr(remote)
    s3.pipe("graphs/large.mrs", local.path.read_bytes()[::-1])
    with pytest.raises(OSError, match="has changed"):
        remote.to_arrow()


def test_a_password_in_a_path_is_refused_and_not_shown():
    with pytest.raises(ValueError, match="no password") as refusal:
        Location.parse("s3a://key:se/cret@graphs/a")
    assert "cret" not in str(refusal.value)
