"""Rows that lack their source or their target."""

import random
from pathlib import Path

import pytest
from codes import Refusal
from container import Kind, read_container
from decoder import Graph, rows_text, texts
from support import (
    blob,
    exact_file,
    flip,
    pack_dumps,
    varint,
    with_section,
    with_true_checksums,
)


def pack_text(folder: Path, name: str, text: str, *options: str) -> bytes:
    (folder / name).write_bytes(text.encode())
    return pack_dumps(folder, folder / name, *options)


# Golden files


def test_rows_are_printed_at_their_positions_without_node_types() -> None:
    assert rows_text(exact_file("edgeless")).splitlines() == [
        "5 nodes, 1 relations, 3 edges",
        "1\t\t1\t\tfirst\tkg",
        "1\t1\t1\t\ta\tkg",
        "1\t2\t\t\tb\tkg",
        "1\t3\tNA\t\t\tg",
        "1\t2\t1\t\tc\tkg",
        "1\t1\t2\t\td\tkg",
        "1\t\t\t\te\tkg",
    ]


def test_a_null_end_is_printed_as_absent() -> None:
    assert rows_text(exact_file("times")).splitlines()[-1].startswith("1\t%\tc\t\t")


# Freshly packed dumps


@pytest.mark.parametrize("order", ["ordered", "unordered"])
@pytest.mark.parametrize("direction", ["directed", "both ways"])
@pytest.mark.parametrize("options", [[], ["--archive"], ["--ultra"]], ids=" ".join)
def test_packed_dump_gives_its_rows(
    tmp_path: Path, options: list[str], direction: str, order: str
) -> None:
    rng = random.Random(f"{options} {direction} {order}")
    ends = ["", "", "NA", *map(str, range(12))]
    rows = [
        (*rng.choices(ends, k=2), rng.choice("rs"), str(rng.randrange(9)))
        for _ in range(60)
    ]
    if direction == "both ways":
        rows += [(v, u, *rest) for u, v, *rest in rows if u != v]
    rows.append(("99", "", "of no edge", "0"))
    rng.shuffle(rows)
    text = "".join(",".join(row) + "\n" for row in [("s", "t", "r", "n"), *rows])

    unordered = ["--unordered"] if order == "unordered" else []
    reading = ["--header", "--columns=1,2,3", "--no-node-types"]
    data = pack_text(tmp_path, "a.csv", text, *reading, *options, *unordered)
    graph = Graph(data)
    expected = [tuple(map(str.encode, row)) for row in rows]
    assert graph.file.stored_once == (direction == "both ways")
    assert graph.counts.rows == sum(not {"", "NA"} & {*row[:2]} for row in rows)
    if unordered:
        assert sorted(graph.rows()) == sorted(expected)
    else:
        assert graph.rows() == expected
        assert texts(data) == {b"a.csv": text.encode()}


def test_a_file_may_have_only_edgeless_rows(tmp_path: Path) -> None:
    graph = Graph(pack_text(tmp_path, "a.csv", "source,target\na,\n,b\n"))
    assert (graph.counts.rows, graph.counts.relations) == (0, 0)
    assert graph.rows() == [(b"a", b"", b""), (b"", b"b", b"")]


def test_json_lines_with_null_ends_come_back(tmp_path: Path) -> None:
    text = (
        '{"source": "a", "target": "b", "relation": "r"}\n'
        '{"source": null, "target": "b", "relation": "s"}\n'
        '{"source": "a", "relation": null}\n'
    )
    data = pack_text(tmp_path, "a.jsonl", text)
    assert Graph(data).rows()[1:] == [(None, b"b", b"s"), (b"a", None, None)]
    assert texts(data) == {b"a.jsonl": text.encode()}


# Forged files


def row(gap: int, *fields: bytes | None) -> bytes:
    stored = (b"\0" if f is None else varint(len(f) + 1) + f for f in fields)
    return varint(gap) + varint(len(fields)) + b"".join(stored)


def forged(section: bytes) -> bytes:
    """The file has three rows with edges, node types, and five fields."""
    return with_section(exact_file("edgeless"), Kind.EDGELESS_ROWS, section)


def test_gaps_go_on_across_blobs_and_unstored_fields_are_absent() -> None:
    blobs = blob(row(1, b"user:1")) + blob(b"") + blob(row(2) + row(0, None, b"NA"))
    rows = Graph(forged(b"\3" + blobs)).rows()
    assert len(rows) == 6
    assert rows[1] == (b"1", None, None, None, None)
    assert rows[4:] == [(None,) * 5, (None, b"NA", None, None, None)]


FORGED = [
    ("end too soon", b""),
    ("0 rows, and not 1", b"\1"),
    ("1 rows, and not 2", b"\2" + blob(row(0))),
    ("more than 1 rows", b"\1" + blob(row(0)) * 2),
    ("lists at most", varint(2**40)),
    ("too many fields", b"\1" + blob(row(0, *[b""] * 6))),
    ("gaps pass the last row", b"\2" + blob(row(2) + row(2))),
    ("end too soon", b"\1" + blob(row(0, b"a")[:2]) + blob(row(0, b"a")[2:])),
    ("end too soon", b"\1" + blob(row(0)) + b"\0"),
    ("too long", b"\1" + varint(5 * 2**26 + 1) + varint(2**21) + bytes(2**21)),
]


@pytest.mark.parametrize(("reason", "section"), FORGED, ids=[f[0] for f in FORGED])
def test_forged_section_is_refused(reason: str, section: bytes) -> None:
    with pytest.raises(Refusal, match=f"edgeless-rows: .*{reason}"):
        Graph(forged(section)).rows()


def test_the_inputs_count_the_edgeless_rows() -> None:
    with pytest.raises(Refusal, match="the inputs have 7 rows, and not 3"):
        texts(forged(b"\0"))


def test_the_section_has_one_codec() -> None:
    data = exact_file("edgeless")
    entry = 96 + 16 * list(read_container(data).sections).index(Kind.EDGELESS_ROWS)
    with pytest.raises(Refusal, match="edgeless-rows has an unknown codec"):
        read_container(with_true_checksums(flip(data, 8 * (entry + 2))))


def test_version_2_does_not_know_the_section(tmp_path: Path) -> None:
    data = pack_text(tmp_path, "a.csv", "source,target\na,b\na,\n", "--unordered")
    with pytest.raises(Refusal, match="kind 15 is unknown"):
        read_container(with_true_checksums(flip(data, 8 * 8)))


def test_damage_is_refused_or_changes_no_text() -> None:
    data = exact_file("edgeless")
    section = read_container(data).sections[Kind.EDGELESS_ROWS].data
    expected = texts(data)
    for byte in range(len(section)):
        try:
            found = texts(forged(flip(section, 8 * byte + byte % 8)))
        except Refusal:
            continue
        assert found == expected
