import doctest
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def check_examples(page):
    result = doctest.testfile(str(DOCS / page), module_relative=False)
    assert result.attempted > 0
    assert result.failed == 0


def test_the_examples_in_the_manual_run(spark):
    check_examples("python.md")


def test_the_examples_of_jobs_run():
    check_examples("jobs.md")


def test_the_examples_of_rdf_run():
    check_examples("rdf.md")


def test_the_recipes_run():
    check_examples("recipes.md")


def test_the_worked_example_runs():
    [script] = re.findall(
        r"```python\n(.*?)```", (DOCS / "jobs.md").read_text(), re.DOTALL
    )
    Path("example.py").write_text(script)
    printed = subprocess.check_output([sys.executable, "example.py"], text=True)
    *batches, counts = printed.splitlines()
    assert len(batches) == 4
    for batch in batches:
        positives, negatives = map(int, re.findall(r"\d+", batch))
        assert 0 < negatives < 5 * positives
    assert sum(map(int, re.findall(r"\d+", counts))) == 79
