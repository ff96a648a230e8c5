"""The specification is enough: a reader written from it agrees with the product."""

import random
import subprocess
import sys
import zlib
from collections import Counter
from pathlib import Path

import pytest
import zstandard
from codes import Bytes, Refusal, decompress
from container import Counts, Kind, read_container
from decoder import Graph, rows_text
from schema import read_schema
from support import (
    GOLDEN,
    NAMINGS,
    ROOT,
    Row,
    decoded_rows,
    distinct_names,
    flip,
    pack,
    pack_dumps,
    planted_edges,
    text_name,
    with_sorted_ends,
    with_true_checksums,
)


def run_decoder(path: Path) -> subprocess.CompletedProcess[bytes]:
    command = [sys.executable, str(ROOT / "spec" / "decoder.py"), str(path)]
    return subprocess.run(command, capture_output=True, check=False)


def golden(name: str) -> bytes:
    return (GOLDEN / f"{name}.mrs").read_bytes()


# Golden files


@pytest.mark.parametrize("name", sorted(path.stem for path in GOLDEN.glob("*.rows")))
def test_golden_file_gives_its_rows(name: str) -> None:
    result = run_decoder(GOLDEN / f"{name}.mrs")
    assert (result.returncode, result.stderr) == (0, b"")
    assert result.stdout == (GOLDEN / f"{name}.rows").read_bytes()


REASONS = {
    "cut-off": "the length is not",
    "later-version": "the version 255 is unknown",
    "missing-section": "is missing",
    "repeated-section": "is repeated",
    "text-mode-transfer": "the magic number is not",
    "too-many-nodes": "there are too many",
    "trailing-byte": "the length is not",
    "unknown-codec": "unknown codec",
    "unknown-required-flag": "a required flag is unknown",
    "unknown-required-section": "the required section kind",
}


@pytest.mark.parametrize(
    "name", sorted({*REASONS, *(path.stem for path in GOLDEN.glob("refused/*.mrs"))})
)
def test_refused_file_is_refused_for_its_reason(name: str) -> None:
    result = run_decoder(GOLDEN / "refused" / f"{name}.mrs")
    assert (result.returncode, result.stdout) == (1, b"")
    [message] = result.stderr.decode().splitlines()
    assert REASONS[name] in message


def test_a_trillion_edges_are_checked_without_expanding_them() -> None:
    assert Graph(golden("trillion-edges")).counts.edges == 10**12
    with pytest.raises(Refusal, match="lists at most"):
        rows_text(golden("trillion-edges"))


def test_golden_file_of_escapes_gives_the_rows_that_its_readme_describes() -> None:
    expected: Counter[Row] = Counter()
    for n in range(24):
        expected[str(n), "x", "r", "0"] = 29_999
        expected[str(n), "x", "r", str(-(30_000 * n + 17) * 3**n)] = 1
    assert decoded_rows(Graph(golden("v2-escapes"))) == expected


def test_no_golden_file_is_left_out() -> None:
    tested = [
        *GOLDEN.glob("*.rows"),
        *GOLDEN.glob("refused/*.mrs"),
        *GOLDEN.glob("ultra/*.mrs"),  # In test_ultra.py.
        *GOLDEN.glob("exact/*.mrs"),  # In test_exact.py.
        GOLDEN / "trillion-edges.mrs",
        GOLDEN / "v2-escapes.mrs",
    ]
    assert set(GOLDEN.rglob("*.mrs")) == {path.with_suffix(".mrs") for path in tested}


# Damaged files


def test_a_flipped_bit_in_any_byte_is_refused() -> None:
    data = golden("ignorable-additions")
    for byte in range(len(data)):
        with pytest.raises(Refusal):
            rows_text(flip(data, 8 * byte + byte % 8))


@pytest.mark.parametrize("count", Counts._fields)
def test_a_false_count_in_the_header_is_refused(count: str) -> None:
    offset = 24 + 8 * Counts._fields.index(count)
    with pytest.raises(Refusal) as refusal:
        rows_text(with_true_checksums(flip(golden("directed"), 8 * offset)))
    assert "checksum" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "kind", "byte", "reason"),
    [
        ("directed", Kind.MAPPING, 8, "count of groups"),
        ("directed", Kind.MAPPING, 12, "node's word"),
        ("directed", Kind.MAPPING, 16, "count of 1 bits"),
        ("many-sets", Kind.NODE_ORDER, 0, "shortcut"),
        ("example", Kind.IN_LISTS, 29, "in-lists"),
    ],
)
def test_the_aids_to_lookups_are_checked(
    name: str, kind: Kind, byte: int, reason: str
) -> None:
    data = golden(name)
    start = data.index(read_container(data).sections[kind].data)
    with pytest.raises(Refusal, match=reason):
        rows_text(with_true_checksums(flip(data, 8 * (start + byte))))


def test_the_preamble_must_be_whole_lines() -> None:
    def schema(preamble: bytes) -> Bytes:
        contents = bytes([0, 0, 0, len(preamble), *preamble, 2, 0, 0, 0, 1, 0, 0])
        return Bytes(bytes([len(contents)] * 2) + contents)

    assert len(read_schema(schema(b"# a\n"), 1, 1).columns) == 2
    with pytest.raises(Refusal, match="with a line feed"):
        read_schema(schema(b"# a"), 1, 1)


def test_a_blob_must_have_exactly_its_length() -> None:
    contents = random.Random(0).randbytes(1000)
    frame = zstandard.compress(contents)
    assert decompress(frame, 1000) == contents
    for data, length in [(frame, 999), (frame, 1001), (frame[:-1], 1000), (b"x", 9)]:
        with pytest.raises(Refusal):
            decompress(data, length)


def test_a_blob_may_have_several_frames() -> None:
    skippable = bytes.fromhex("50 2A 4D 18 00 00 00 00")
    frames = zstandard.compress(b"ab") + skippable + zstandard.compress(b"c")
    assert decompress(frames, 3) == b"abc"


def test_a_frame_may_have_a_window_of_at_most_2_gib() -> None:
    def frame(window_log: int) -> bytes:
        header = bytes.fromhex("28 B5 2F FD 00") + bytes([8 * (window_log - 10)])
        return header + bytes.fromhex("09 00 00") + b"a"

    assert decompress(frame(31), 1) == b"a"
    with pytest.raises(Refusal):
        decompress(frame(32), 1)


# Freshly packed graphs


@pytest.mark.parametrize("options", [[], ["--archive"], ["--ultra"]], ids=" ".join)
@pytest.mark.parametrize("nodes", [0, 2000])
def test_a_graph_may_have_no_edges(
    tmp_path: Path, nodes: int, options: list[str]
) -> None:
    names, dump = tmp_path / "nodes.txt", tmp_path / "dump.tsv"
    names.write_text("".join(f"{node}\n" for node in range(nodes)))
    dump.write_text("source\ttarget\n")
    node_list = [f"--nodes={names}"] if nodes else []
    graph = Graph(pack_dumps(tmp_path, dump, "--header", *node_list, *options))
    assert (len(graph.nodes.name), graph.rows()) == (nodes, [])


def with_values(rng: random.Random, edges: list[Row]) -> list[Row]:
    """Adds a column that suits each predictor, a constant, and cells that may lack."""
    rows: list[Row] = []
    for source, target, relation in edges:
        for _ in range(rng.choice([1, 1, 1, 2])):
            cells = [
                str(zlib.crc32(source.encode())),
                f"to {target}",
                str(-zlib.crc32(relation.encode())),
                "kg",
                str(10**6 + len(rows) * 3),
                rng.choice(["", "007", "-0", "1.5", str(-(2**63)), str(2**63 - 1)]),
                text_name(rng),
            ]
            rows.append((source, target, relation, *cells[: rng.choice([5, 6, 7, 7])]))
    return rows


@pytest.mark.parametrize("further", ["plain", "repeats", "values"])
@pytest.mark.parametrize("relation_count", [1, 30])
@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("layout", ["default", "archive"])
@pytest.mark.parametrize("direction", ["directed", "undirected", "mirrored"])
def test_packed_graph_gives_its_rows(
    tmp_path: Path,
    direction: str,
    layout: str,
    naming: str,
    relation_count: int,
    further: str,
) -> None:
    rng = random.Random(f"{direction} {layout} {naming} {relation_count} {further}")
    nodes = distinct_names(rng, naming, rng.randint(45, 90))
    relations = (
        distinct_names(rng, naming, relation_count) if relation_count > 1 else [""]
    )
    rows = planted_edges(rng, nodes, relations)
    if direction == "mirrored":
        rows = sorted(with_sorted_ends(Counter(rows)))
    if further == "repeats":
        rows += rng.choices(rows, k=40)
    if further == "values":
        rows = with_values(rng, rows)
    if direction == "mirrored":
        rows += [(v, u, *rest) for u, v, *rest in rows if u != v]
    rng.shuffle(rows)

    options = [] if direction == "mirrored" else [f"--{direction}"]
    options += ["--archive"] if layout == "archive" else []
    if relation_count == 1:
        dump = [row[:2] + row[3:] for row in rows]
        graph = Graph(pack(dump, tmp_path, "--columns=1,2", *options))
    else:
        graph = Graph(pack(rows, tmp_path, "--columns=1,2,3", *options))

    assert graph.file.directed == (direction == "directed")
    assert graph.file.mirrored == (direction == "mirrored")
    assert graph.file.archive == (layout == "archive")
    assert graph.file.version == 3
    assert graph.counts.superedges > 0
    if direction == "undirected":
        assert with_sorted_ends(decoded_rows(graph)) == with_sorted_ends(Counter(rows))
    else:
        assert decoded_rows(graph) == Counter(rows)
