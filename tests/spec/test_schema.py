"""The syntaxes, node types and relation dumps of versions 2 and 3."""

from collections import Counter
from pathlib import Path

import pytest
from codes import Bytes, Refusal
from decoder import Graph
from schema import read_schema
from support import decoded_rows, pack_dumps


def pack_texts(folder: Path, texts: dict[str, str], *options: str) -> Graph:
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8")
    return Graph(pack_dumps(folder, *(folder / name for name in texts), *options))


@pytest.mark.parametrize(
    ("syntax", "name", "text", "first_row"),
    [
        (
            3,
            "a.nq",
            "<a:s> <a:p> <a:o> <a:g> .\n",
            ("<a:s>", "<a:o>", "<a:p>", "<a:g>"),
        ),
        (
            5,
            "a.tsv",
            '"from"\t"to"\t"n"\n"a"\t"b"\t1\n"b"\t"c"\t2\n',
            ("a", "b", "", "1"),
        ),
        (6, "a.txt", "a b {'n': 1}\nb c {'n': 2}\n", ("a", "b", "", "{'n': 1}")),
        (7, "a.sif", "a r b\na r c\nd\n", ("a", "b", "r")),
        (8, "a.sif", "a r b c\nb r c\n", ("a", "b", "r")),
        (9, "a.adjlist", "a b c\nb c\nc\n", ("a", "b", "")),
        (10, "a.gr", "p sp 3 2\na 1 2 7\na 2 3 8\n", ("1", "2", "", "7")),
        (11, "a.jsonl", '{"source": "a", "target": "\\u00e9"}\n', ("a", "é", "")),
    ],
)
def test_each_syntax_has_its_number(
    tmp_path: Path, syntax: int, name: str, text: str, first_row: tuple[str, ...]
) -> None:
    graph = pack_texts(tmp_path, {name: text})
    assert graph.schema.syntax == syntax
    assert min(decoded_rows(graph)) == first_row


def test_rows_leave_out_the_types_of_nodes(tmp_path: Path) -> None:
    text = "userId,movieId\n1,1\n1,a:b\n"
    graph = pack_texts(tmp_path, {"a.csv": text}, "--header", "--node-types")
    assert sorted(graph.schema.node_types) == [b"movie", b"user"]
    assert sorted(graph.nodes.name) == [b"movie:1", b"movie:a:b", b"user:1"]
    assert decoded_rows(graph) == Counter([("1", "1", ""), ("1", "a:b", "")])


def test_each_relation_keeps_its_dump(tmp_path: Path) -> None:
    texts = {
        "calls.csv": "source,target,minutes\na,b,3\nb,c,4\n",
        "pays.csv": "# In cents.\nfrom,to,sum\na,c,250\nc,b,99\n",
    }
    graph = pack_texts(tmp_path, texts, "--relation-per-file")
    assert {
        dump.relation: (dump.preamble, list(dump.columns.values()))
        for dump in graph.schema.relation_dumps
    } == {
        b"calls": (b"source,target,minutes\n", [b"source", b"target", b"minutes"]),
        b"pays": (b"# In cents.\nfrom,to,sum\n", [b"from", b"to", b"sum"]),
    }
    assert ("a", "c", "pays", "250") in decoded_rows(graph)


def schema_section(syntax: int, separator: int, lists: list[int]) -> Bytes:
    """The columns are a source, a target and a relation."""
    contents = bytes([syntax, separator, 0, 0, 3, 0, 0, 0, 1, 0, 0, 2, 0, 0, *lists])
    return Bytes(bytes([len(contents)] * 2) + contents)


@pytest.mark.parametrize(("syntax", "lists"), [(10, []), (0, [0, 0])])
def test_version_1_has_none_of_the_additions(syntax: int, lists: list[int]) -> None:
    assert read_schema(schema_section(syntax, 0, lists), 2, 1).syntax == syntax
    with pytest.raises(Refusal):
        read_schema(schema_section(syntax, 0, lists), 1, 1)


@pytest.mark.parametrize(
    ("version", "syntax", "separator", "reason"),
    [
        (1, 11, 0, "syntax 11 is unknown"),
        (2, 11, 0, "syntax 11 is unknown"),
        (3, 12, 0, "syntax 12 is unknown"),
        (3, 11, ord(","), "has no separator"),
    ],
)
def test_json_lines_need_version_3_and_no_separator(
    version: int, syntax: int, separator: int, reason: str
) -> None:
    with pytest.raises(Refusal, match=reason):
        read_schema(schema_section(syntax, separator, []), version, 1)


@pytest.mark.parametrize(
    ("indices", "reason"),
    [
        ([0], "lacks an end"),
        ([0, 1, 1], "repeats a column"),
        ([0, 1, 2], "the relation's column"),
        ([0, 1, 3], "does not exist"),
    ],
)
def test_a_relation_dump_must_have_its_columns(indices: list[int], reason: str) -> None:
    columns = [byte for index in indices for byte in (index, 0)]
    lists = [0, 1, 0, 0, 0, len(indices), *columns]
    with pytest.raises(Refusal, match=reason):
        read_schema(schema_section(0, 0, lists), 2, 1)
