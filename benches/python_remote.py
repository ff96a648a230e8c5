"""The requests and bytes of lookups in a file on a web server.

The server is on this machine. Each lookup gives the names of a random node's neighbours.
"""

import re
import statistics
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import mrs_graph
import numpy as np
from python_corpus import dumps, print_head, print_row

OPENINGS = 21
# Each range has the lookups, counted from 0, that one row of the table is about.
STAGES = [range(1), range(1, 10), range(10, 100)]


@contextmanager
def served(data: bytes, sizes: list[int]) -> Iterator[str]:
    """Gives the URL of `data`, and adds the size of each answer to `sizes`."""

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self) -> None:
            first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
            body = data[first : last + 1]
            sizes.append(len(body))
            self.send_response(206)
            last = first + len(body) - 1
            self.send_header("Content-Range", f"bytes {first}-{last}/{len(data)}")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("ETag", '"1"')
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/graph.mrs"
        server.shutdown()


def main() -> None:
    print_head("graph", "lookups", "median requests", "most", "median KiB")
    for dump in dumps(__doc__):
        path, random = dump.pack(), np.random.default_rng(1)
        local = mrs_graph.open(path)
        sizes: list[int] = []
        costs: list[list[tuple[int, int]]] = [[] for _ in STAGES]
        with served(path.read_bytes(), sizes) as url:
            for _ in range(OPENINGS):
                remote = mrs_graph.open(url)
                for stage, found in zip(STAGES, costs, strict=True):
                    ids = random.integers(local.num_nodes, size=len(stage))
                    for name in local.names(ids):
                        assert remote.neighbors(name) == local.neighbors(name)
                        found.append((len(sizes), sum(sizes)))
                        sizes.clear()
        for stage, found in zip(STAGES, costs, strict=True):
            requests, sent = zip(*found, strict=True)
            print_row(
                dump.name,
                f"{stage.start + 1} to {stage.stop}",
                statistics.median(requests),
                max(requests),
                statistics.median(sent) / 1024,
            )


if __name__ == "__main__":
    main()
