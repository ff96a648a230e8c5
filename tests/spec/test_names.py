"""Names in batches."""

import random
from pathlib import Path

import pytest
from codes import Bytes, Refusal
from container import Kind
from sections import read_names
from support import round_trip


def test_an_archive_with_many_megabytes_of_names_has_batches(tmp_path: Path) -> None:
    rng = random.Random(0)
    names = [rng.randbytes(8).hex() + "/page" * 400 for _ in range(5000)]
    rows = [(u, v, "r") for u, v in zip(names[::2], names[1::2], strict=True)]
    file = round_trip(rows, tmp_path, "--directed", "--archive").file
    assert file.sections[Kind.NODE_NAMES].codec == 6


def test_only_the_last_batch_may_be_short() -> None:
    def batch(name: bytes) -> bytes:
        return bytes([3, 1, 7, 2, 2, 0, 1, 1, 1]) + name

    assert read_names(Bytes(batch(b"a")), 6, 1) == [b"a"]
    with pytest.raises(Refusal, match="too short"):
        read_names(Bytes(batch(b"a") + batch(b"b")), 6, 2)
