"""URLs and lazy file objects, whose bytes come from Python code in this process."""

import io
import multiprocessing
import pickle
import ssl
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import duckdb
import polars as pl
import pytest
import trustme
from conftest import table_of

import mrs_graph

COMMAND = Path(sys.executable).with_name("mrs")


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """It has several pages in each of the larger sections."""
    rows = [
        (
            f"n{hash((at, 1)) % 90_000}",
            f"n{hash((at, 2)) % 90_000}",
            "ab"[at % 2],
            at % 9,
        )
        for at in range(100_000)
    ]
    path = tmp_path_factory.mktemp("remote") / "graph.mrs"
    return mrs_graph.pack(table_of(rows), path, effort="fast")


@pytest.fixture
def server(local, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    content = local.path.read_bytes()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            start, last = map(int, self.headers["Range"].split("=")[1].split("-"))
            body = content[start : last + 1]
            self.send_response(206)
            ends = f"{start}-{start + len(body) - 1}"
            self.send_header("Content-Range", f"bytes {ends}/{len(content)}")
            self.send_header("Content-Length", len(body))
            self.end_headers()
            self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        yield server
        server.shutdown()


def start(server, prefix="http://"):
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"{prefix}127.0.0.1:{server.server_port}/graph.mrs"


CALLS = {
    "relations": lambda graph, name: graph.relations,
    "contains": lambda graph, name: name in graph,
    "neighbors": lambda graph, name: graph.neighbors(name, relation="a"),
    "degree": lambda graph, name: graph.degree(name),
    "find": lambda graph, name: graph.find(source=name).to_pylist(),
    "where": lambda graph, name: graph.where("weight", "<", 2).num_edges,
    "weights": lambda graph, name: graph.to_scipy(weight="weight").sum(),
    "components": lambda graph, name: graph.components().tolist(),
    "duckdb": lambda graph, name: duckdb.from_arrow(graph).sum("weight").fetchall(),
    "polars": lambda graph, name: pl.DataFrame(graph)["weight"].sum(),
    "scan": lambda graph, name: graph.scan_polars().collect()["weight"].sum(),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_each_call_lets_python_code_fetch_its_bytes(local, call):
    name = local.names([7])[0]
    with local.path.open("rb", buffering=0) as file:
        assert call(mrs_graph.open(file, lazy=True), name) == call(local, name)


def test_a_url_is_shared_by_threads_forks_and_pickles(local, server):
    graph = mrs_graph.open(start(server, "http://ada:secret@"))
    assert graph.path is None
    assert "secret" not in repr(graph)
    names = local.names(range(0, local.num_nodes, 1000))
    expected = [local.neighbors(name) for name in names]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(graph.neighbors, names)) == expected
    assert pickle.loads(pickle.dumps(graph)).neighbors(names[0]) == expected[0]
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(graph.to_arrow().num_rows != local.num_rows)
    )
    child.start()
    child.join()
    assert child.exitcode == 0


def test_an_exception_of_the_file_object_comes_through_and_is_forgotten(local):
    class Flaky(io.BytesIO):
        is_down = False

        def read(self, size):
            if self.is_down:
                raise TimeoutError("the store is down")
            return super().read(size)

    file = Flaky(local.path.read_bytes())
    graph = mrs_graph.open(file, lazy=True)
    file.is_down = True
    with pytest.raises(TimeoutError, match="the store is down"):
        graph.edge_index()
    file.is_down = False
    assert graph.to_arrow() == local.to_arrow()


@pytest.mark.skipif(sys.platform != "linux", reason="SSL_CERT_FILE is for Linux")
def test_the_command_reads_https_only_from_a_trusted_server(
    server, tmp_path, monkeypatch
):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    command = [COMMAND, "verify", start(server, "https://")]
    refused = subprocess.run(command, capture_output=True, text=True, check=False)
    assert refused.returncode == 1
    assert "certificate" in refused.stderr
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    assert "is intact" in subprocess.check_output(
        command, stderr=subprocess.STDOUT, text=True
    )
