"""Node tables, and the flag for mixed ends."""

import random
import struct
from collections import Counter
from pathlib import Path

import pytest
from codes import Bytes, Refusal
from container import Kind, read_container
from decoder import Graph, decode, node_tables, texts
from node_tables import check_ids, check_self_loops, read_table_files
from support import (
    distinct_names,
    exact_file,
    pack_dumps,
    string,
    varint,
    with_header,
    with_section,
    without_section,
    words,
)

# Golden files


def test_each_type_has_its_rows_in_the_order_of_its_dump() -> None:
    graph = Graph(exact_file("properties"))
    assert graph.file.mixed_ends
    tables = node_tables(graph)
    assert {
        node_type: [(row[0], *row[3:]) for row in table.rows]
        for node_type, table in tables.items()
    } == {
        b"Person": [(b"1", b"Ada"), (b"2", b"Bo, jr"), (b"", b"Nobody"), (b"3", b"Cy")],
        b"Tag": [(b"7", b"graphs")],
    }


def test_the_inputs_of_the_tables_follow_those_of_the_file() -> None:
    names = list(texts(exact_file("properties")))
    assert names == [b"knows.csv", b"likes.csv", b"person.csv", b"tag.csv"]


# Freshly packed dumps


def write(folder: Path, dumps: dict[str, str]) -> dict[bytes, bytes]:
    for name, text in dumps.items():
        (folder / name).write_bytes(text.encode())
    return {name.encode(): text.encode() for name, text in dumps.items()}


@pytest.mark.parametrize("naming", ["padded", "text"])
@pytest.mark.parametrize(
    "options", [[], ["--archive"], ["--ultra"], ["--unordered"]], ids=" ".join
)
def test_packed_table_comes_back(
    tmp_path: Path, options: list[str], naming: str
) -> None:
    rng = random.Random(0)
    ids = distinct_names(rng, naming, 20)
    rows = [(each, words(rng, 1), str(rng.randrange(99))) for each in ["", *ids[2:]]]
    rng.shuffle(rows)
    edges = "".join(f"{ids[index]},{ids[index // 2]}\n" for index in range(10))
    nodes = "".join(",".join(row) + "\n" for row in rows)
    dumps = write(
        tmp_path,
        {"edges.csv": "source,target\n" + edges, "nodes.csv": "id,word,age\n" + nodes},
    )
    inputs = [tmp_path / "edges.csv", "--nodes", tmp_path / "nodes.csv"]
    data = pack_dumps(tmp_path, *inputs, *options)

    graph = Graph(data)
    assert Kind.NODE_TABLES in graph.file.sections and not graph.file.mixed_ends
    [table] = node_tables(graph).values()
    assert table.graph.file.archive == ("--archive" in options)
    assert table.graph.file.ultra == ("--ultra" in options)
    found = [(row[0], *row[3:]) for row in table.rows]
    expected = [tuple(cell.encode() for cell in row) for row in rows]
    if "--unordered" in options:
        assert Counter(found) == Counter(expected)
    else:
        assert found == expected
        assert texts(data) == dumps


@pytest.mark.parametrize("mixed", [False, True])
def test_ends_are_mixed_only_if_one_end_has_several_types(
    tmp_path: Path, mixed: bool
) -> None:
    edges = {"likes.csv": "Person.id,Tag.id\n1,7\n2,7\n"}
    if mixed:
        edges["knows.csv"] = "Person.id,Person.id\n1,7\n"
    nodes = {"Person": "id,age\n7,30\n1,40\n", "Tag": "id,title\n7,graphs\n"}
    dumps = write(tmp_path, edges | {f"{each}.csv": nodes[each] for each in nodes})
    data = pack_dumps(
        tmp_path,
        *(tmp_path / name for name in edges),
        *(f"--nodes={each}={tmp_path / each}.csv" for each in nodes),
        "--relation-per-file",
    )
    graph = Graph(data)
    assert graph.file.mixed_ends == mixed
    assert list(node_tables(graph)) == graph.schema.node_types == [b"Person", b"Tag"]
    assert texts(data) == dumps


# Forged sections


def golden_tables() -> list[bytes]:
    section = read_container(exact_file("properties")).sections[Kind.NODE_TABLES]
    return list(read_table_files(Bytes(section.data), []).values())


def with_tables(*tables: tuple[bytes, bytes]) -> bytes:
    directory = b"".join(string(each) + varint(len(file)) for each, file in tables)
    files = b"".join(file for _, file in tables)
    section = struct.pack("<I", len(directory)) + directory + files
    return with_section(exact_file("properties"), Kind.NODE_TABLES, section)


def test_the_forged_tables_start_from_valid_ones() -> None:
    person, tag = golden_tables()
    assert with_tables((b"Person", person), (b"Tag", tag)) == exact_file("properties")


def test_forged_tables_are_refused() -> None:
    person, tag = golden_tables()
    forgeries = {
        "do not ascend": [(b"Tag", tag), (b"Person", person)],
        "not a type of nodes": [(b"Place", tag)],
        "node does not exist": [(b"Tag", person)],
        "has a target": [(b"Tag", exact_file("properties"))],
        "has no inputs": [(b"Tag", without_section(tag, Kind.INPUTS))],
        "one row for each node": [(b"Tag", with_header(tag, rows=2))],
        "flag 1 or 32": [(b"Tag", with_header(tag, flags=32))],
        "same name": [(b"Person", tag), (b"Tag", tag)],
    }
    for reason, tables in forgeries.items():
        with pytest.raises(Refusal, match=reason):
            decode(with_tables(*tables))


def test_a_table_is_not_a_file_by_itself() -> None:
    with pytest.raises(Refusal, match="exactly one target"):
        decode(golden_tables()[0])


def test_each_node_of_a_table_has_one_self_loop() -> None:
    with pytest.raises(Refusal, match="self-loop"):
        check_self_loops([(0, 0, 0), (0, 1, 0)], nodes=2)


def test_no_node_has_a_row_in_two_tables() -> None:
    with pytest.raises(Refusal, match="two tables"):
        check_ids({b"a": [b"1"], b"b": [b"1"]}, [b"1"], typed=False)
