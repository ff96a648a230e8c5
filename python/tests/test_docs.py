"""Every `sh` and `pycon` example of the manual.

A `bash` block builds or installs, and is not run.
"""

import doctest
import re
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

import mrs_graph

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [page for page in PAGES if re.search("```(sh|pycon)", page.read_text())]


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A server for the folder, which stands for example.org."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_the_examples_run(page, site, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    if page.name == "README.md":
        shutil.copytree(EXAMPLES, "docs/examples")
    else:
        shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
        mrs_graph.pack("film-club.tsv", "club.mrs")
    if page.name == "spark.md":
        request.getfixturevalue("spark")
    text = page.read_text().replace("https://example.org/club.mrs", f"{site}/club.mrs")
    for script in re.findall(r"```sh\n(.*?)```", text, re.DOTALL):
        subprocess.run(["bash", "-euo", "pipefail", "-c", script], check=True)
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name
)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
