"""Lets the tests import the reader, which lives beside the pages that it follows."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "spec"))
