"""Modelled literals, of the values' codec 1."""

import random
from pathlib import Path

import pytest
import value_literals
from codes import Bytes, Refusal
from container import Kind
from decoder import Graph, node_tables
from support import pack_dumps, string, varint, words
from value_literals import deal, read_literals


def test_modelled_literals_come_back(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    rng = random.Random(0)
    # The columns have different numbers of literals, so the rounds differ. One text
    # is long enough for a length of two bytes.
    rows = [
        f"{node},{words(rng, 4 if node else 30)},{node % 7},"
        + (words(rng, 3) if node % 3 else "")
        for node in range(70)
    ]
    table = "\n".join(["id,name,age,motto", *rows, ""]).encode()
    edges, nodes = tmp_path / "edges.csv", tmp_path / "nodes.csv"
    edges.write_bytes(b"source,target\n1,2\n")
    nodes.write_bytes(table)
    data = pack_dumps(tmp_path, edges, "--nodes", nodes, "--ultra")

    # Codec 1 only allows modelled literals, so the codec does not show that any were.
    dealt: list[list[int]] = []

    def watched_deal(texts: list[bytes], counts: list[int]) -> list[list[bytes]]:
        dealt.append(counts)
        return deal(texts, counts)

    monkeypatch.setattr(value_literals, "deal", watched_deal)
    [found] = node_tables(Graph(data)).values()
    assert found.graph.file.sections[Kind.VALUES].codec == 1
    assert any(names > mottos > ages == 0 for names, ages, mottos in dealt)
    assert [each.text for each in found.inputs] == [table]


def test_texts_are_dealt_in_rounds() -> None:
    dealt = deal([b"a", b"b", b"c", b"d", b"e", b"f"], [3, 0, 1, 2])
    assert dealt == [[b"a", b"d", b"f"], [], [b"b"], [b"c", b"e"]]


def test_plain_literals_may_start_with_the_mark() -> None:
    contents = string(b"") + string(string(b"a"))
    block = Bytes(varint(len(contents)) + string(contents))
    first, second = read_literals(block, codec=1, stored_columns=2)
    assert (first.left, second.string()) == (0, b"a")


@pytest.mark.parametrize(
    ("reason", "length", "stored"),
    [
        ("fewer than 256", 999, bytes(255)),
        ("expand too much", 2**16 + 1, bytes(256)),
        ("do not add up", 999, bytes([0, 1, 2, 3, 9]) + bytes(256)),
        ("longer than their blob", 8, bytes([0, 1, 2, 2, 9]) + bytes(256)),
        ("has no names", 999, bytes(256)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_forged_literals_are_refused(reason: str, length: int, stored: bytes) -> None:
    with pytest.raises(Refusal, match=reason):
        read_literals(Bytes(varint(length) + string(stored)), codec=1, stored_columns=1)
