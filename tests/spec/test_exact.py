"""The order of the rows, the inputs and the metadata of version 3."""

import gzip
import hashlib
import random
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

import pytest
import zstandard
from codes import Bytes, Refusal, token_of
from container import ENDS_MAY_SWAP, Kind, read_container
from decoder import decode, rows_text, texts, write_files
from inputs import Shape, read_inputs
from row_order import Collation, Key, Row, Step, read_row_order
from schema import Schema, read_schema
from support import (
    EXACT,
    GOLDEN,
    ROOT,
    blob,
    exact_file,
    flip,
    pack,
    pack_dumps,
    string,
    varint,
    with_true_checksums,
    without_section,
)


def run_decoder(*arguments: str | Path) -> subprocess.CompletedProcess[bytes]:
    command = [sys.executable, ROOT / "spec" / "decoder.py", *arguments]
    return subprocess.run(command, capture_output=True, check=False)


# Golden files


@pytest.mark.parametrize("name", sorted(path.stem for path in EXACT.glob("*.mrs")))
def test_golden_file_gives_its_texts(tmp_path: Path, name: str) -> None:
    result = run_decoder(EXACT / f"{name}.mrs", "--files", tmp_path / name)
    assert (result.returncode, result.stdout, result.stderr) == (0, b"", b"")
    written = {
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  "
        + path.relative_to(tmp_path).as_posix()
        for path in tmp_path.rglob("*")
        if path.is_file()
    }
    listed = (EXACT / "SHA256SUMS").read_text().splitlines()
    assert written == {line for line in listed if f"  {name}/" in line}


def test_each_listed_text_has_a_golden_file() -> None:
    listed = (EXACT / "SHA256SUMS").read_text().splitlines()
    names = {line.split("  ")[1].split("/")[0] for line in listed}
    assert names | {"table", "times"} == {path.stem for path in EXACT.glob("*.mrs")}


@pytest.mark.parametrize("name", ["table", "times"])
def test_a_table_records_the_checksums_of_its_parquet_file(name: str) -> None:
    _, rows, [table] = decode(exact_file(name))
    parquet = (EXACT / f"{name}.parquet").read_bytes()
    assert table.name == f"{name}.parquet".encode()
    assert (table.rows, table.text) == (len(rows), None)
    assert table.checksums == (len(parquet), hashlib.sha256(parquet).digest(), None)
    assert isinstance(table.form, Shape)


# The command


def test_rows_are_printed_in_the_order_of_the_dump(tmp_path: Path) -> None:
    rows = [("b", "c"), ("a", "b"), ("a", "b"), ("b", "c")]
    printed = rows_text(pack(rows, tmp_path)).splitlines()
    assert printed[1:] == ["1\tb\tc\t", "2\ta\tb\t", "1\tb\tc\t"]
    printed = rows_text(pack(rows, tmp_path, "--unordered")).splitlines()
    assert printed[1:] == ["2\ta\tb\t", "2\tb\tc\t"]


def test_only_an_exact_file_has_texts(tmp_path: Path) -> None:
    result = run_decoder(GOLDEN / "v2-directed.mrs", "--files", tmp_path)
    assert result.returncode == 1 and b"not exact" in result.stderr


def test_no_file_is_replaced_or_written_outside_the_folder(tmp_path: Path) -> None:
    folder = tmp_path / "folder"
    write_files({b"a": b"first"}, folder)
    with pytest.raises(FileExistsError):
        write_files({b"a": b"second"}, folder)
    (folder / "link").symlink_to(tmp_path)
    with pytest.raises(Refusal, match="leads out"):
        write_files({b"link/b": b""}, folder)


# Freshly packed dumps

Edges = list[tuple[str, str, str]]

ORDERS: dict[str, Callable[[tuple[str, str, str]], object]] = {
    "shuffled": lambda _: 0,
    "as bytes": lambda edge: edge,
    "by number": lambda edge: (int(edge[0][1:]), int(edge[1][1:])),
    "by target, descending": lambda edge: (edge[1][0], -int(edge[1][1:]), edge[0]),
    "by weight": lambda edge: float(edge[2]),
}


def lines(form: str, edges: Edges, ends: Sequence[str] = ("\n",)) -> str:
    return "".join(
        form.format(*edge) + ends[index % len(ends)] for index, edge in enumerate(edges)
    )


def adjacency(edges: Edges) -> str:
    text, source_before = "# Lists.", None
    for source, target, _ in edges:
        text += f" {target}" if source == source_before else f"\n{source} r {target}"
        source_before = source
    return text + "\nlone\n"


def untidy_dumps(edges: Edges) -> dict[str, tuple[bytes, list[str]]]:
    """Gives the bytes of each dump, and the options that it needs."""
    head, tail = edges[:20], edges[20:]
    titles = "source,target,weight\n"
    accented = titles + lines("é{},{}€,{}", edges)
    japanese = titles + lines("日{},本{},{}", edges)
    plain = {
        "ends.tsv": lines("{}\t{}\t{}", edges, ["\n", "\r\n", "\n"]).rstrip(),
        "comments.txt": f"# a\n{lines('{} {}', head)}\n# b\n{lines('{}  {} ', tail)}\n",
        "padded.txt": lines("{:>6} {:<8} {:>9}", edges),
        "quotes.csv": titles
        + lines('"{}","{}, ""x""\ny",{}', head)
        + lines("{},{},{}", tail),
        "missing.csv": '"from","to","n"\n'
        + lines('"{}","{}","{}"', head)
        + lines('"{}","{}",NA', tail),
        "ragged.tsv": lines("{}\t{}\t{}", head) + lines("{}\t{}", tail),
        "mirrored.txt": lines("{0} {1}\n{1} {0}", edges),
        "triples.nt": lines('<a:{}> <a:p>\t"{} {}"@en .', edges, ["\n", " # c\n"]),
        "lists.sif": adjacency(edges),
        "marked.csv": "\ufeff" + accented,
    }
    return {name: (text.encode(), []) for name, text in plain.items()} | {
        "wide.csv": (("\ufeff" + accented.replace("€", "𝄞")).encode("utf-16-be"), []),
        "western.csv": (accented.encode("cp1252"), ["--encoding=windows-1252"]),
        "shifted.csv": (japanese.encode("iso2022_jp"), ["--encoding=iso-2022-jp"]),
        "typed.csv": (
            ("userId,movieId,n\n" + lines("{},{},{}", edges)).encode(),
            ["--header", "--node-types"],
        ),
        "undirected.txt": (lines("{} {} {}", edges).encode(), ["--undirected"]),
    }


def some_edges(rng: random.Random) -> Edges:
    nodes = [f"{rng.choice('mn')}{rng.randrange(300)}" for _ in range(25)]
    return [
        (rng.choice(nodes), rng.choice(nodes), f"{rng.uniform(-50, 50):.3g}")
        for _ in range(150)
    ]


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", untidy_dumps([]))
def test_packed_dump_comes_back(tmp_path: Path, name: str, order: str) -> None:
    rng = random.Random(f"{name} {order}")
    text, options = untidy_dumps(sorted(some_edges(rng), key=ORDERS[order]))[name]
    (tmp_path / name).write_bytes(text)
    layout = rng.choice([[], ["--archive"], ["--ultra"]])
    packed = pack_dumps(tmp_path, tmp_path / name, *options, *layout)
    assert texts(packed) == {name.encode(): text}


def test_a_folder_comes_back_decompressed(tmp_path: Path) -> None:
    text = (
        "source,target,n\n" + lines("{},{},{}", some_edges(random.Random(0)))
    ).encode()
    compressed, folder = gzip.compress(text), tmp_path / "dumps"
    write_files(
        {b"a.csv.gz": compressed, b"b/c.csv": text, b"LICENSE": b"\xff"}, folder
    )
    _, _, inputs = decode(pack_dumps(tmp_path, folder))
    assert {(each.text, each.checksums.compressed_sha256) for each in inputs} == {
        (text, hashlib.sha256(compressed).digest()),
        (text, None),
        (b"\xff", None),
    }


# Forged containers


def test_inputs_need_the_order_of_the_rows() -> None:
    with pytest.raises(Refusal, match="row-order is missing"):
        decode(without_section(exact_file("untidy"), Kind.ROW_ORDER))


def test_the_ends_of_an_ordered_file_may_not_swap(tmp_path: Path) -> None:
    data = pack([("b", "a"), ("b", "c")], tmp_path, "--undirected")
    with pytest.raises(Refusal, match="an ordered file"):
        decode(with_true_checksums(data[:16] + bytes([ENDS_MAY_SWAP]) + data[17:]))


def test_version_2_does_not_know_the_new_sections() -> None:
    data = with_true_checksums(flip(exact_file("untidy"), 8 * 8))
    with pytest.raises(Refusal, match="kind 13 is unknown"):
        read_container(data)


@pytest.mark.parametrize("kind", [Kind.ROW_ORDER, Kind.INPUTS])
def test_damage_is_refused_or_changes_no_text(kind: Kind) -> None:
    data = exact_file("lists")
    section = read_container(data).sections[kind].data
    start, expected = data.index(section), list(texts(data).values())
    for byte in range(start, start + len(section)):
        try:
            found = texts(with_true_checksums(flip(data, 8 * byte + byte % 8)))
        except Refusal:
            continue
        assert list(found.values()) == expected


# Forged sections


def schema(version: int = 3, more: bytes = b"", preamble: bytes = b"") -> Schema:
    """The columns are a source and a target."""
    contents = bytes(3) + string(preamble) + bytes([2, 0, 0, 0, 1, 0, 0]) + more
    return read_schema(Bytes(blob(contents)), version, 1)


def test_metadata_is_utf8_and_needs_version_3() -> None:
    more = b"\0\0" + b"\1\1k\1v" + b"\0" + b"\1\1a\0"
    assert schema(3, more).metadata == [(b"k", b"v")]
    assert [each.metadata for each in schema(3, more).columns] == [[], [(b"a", b"")]]
    for version, forged in [
        (2, more),
        (3, more[:-4]),
        (3, more.replace(b"v", b"\xff")),
    ]:
        with pytest.raises(Refusal):
            schema(version, forged)


def test_collations_give_their_numbers() -> None:
    def number(collation: Collation, text: bytes) -> int:
        return Key(3, False, collation, 1).number(text)

    assert number(Collation.DIGITS, b"a1-2" + b"0" * 30) == 12 * 10**17
    assert number(Collation.BYTES, b"abc") == 0x6263 << 48
    ascending = b"inf -1e999 -2 -0 0 .5 1. +2E1 1e999".split()
    numbers = [number(Collation.NUMBER, text) for text in ascending]
    assert numbers == sorted(set(numbers))


KEYS = bytes([3, 0, 0, 0, 1, 0, 0, 2, 0, 0])


def low_first(value: int, bits: int) -> str:
    return "".join(str(value >> bit & 1) for bit in range(bits))


def gamma(n: int) -> str:
    zeros = (n + 1).bit_length() - 1
    return "0" * zeros + "1" + low_first(n + 1, zeros)


def packed_bits(bits: str) -> bytes:
    return int(bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little")


def steps(*taken: tuple[Step, int], echoes: int = 1, padding: bytes = b"") -> bytes:
    """The model has one code, with a word of 4 bits for each tag and `k` below 4."""
    model = low_first(0, 8) + gamma(31) + gamma(15) + gamma(0) + gamma(8)
    model += "".join(gamma(0 if n % 4 else 76) + gamma(0) for n in range(1, 16))
    block = "0" + "".join(f"{4 * tag + token_of(k):04b}" for tag, k in taken)
    strings = string(packed_bits(model)) + string(packed_bits(block) + padding)
    return KEYS + bytes([0, echoes]) + strings


def test_each_step_takes_its_places() -> None:
    section = steps(
        (Step.FORWARD, 1),
        (Step.BACKWARD, 1),
        (Step.FORWARD, 0),
        (Step.ECHO, 0),
        (Step.NEXT, 1),
    )
    assert read_row_order(Bytes(section), 1, 6, 3).places == [2, 0, 3, 1, 4, 5]


FORGED_ORDERS = [
    ("3 to 5 keys", b"\2" + KEYS[1:], 1),
    ("3 to 5 keys", b"\6" + KEYS[1:], 1),
    ("exactly once", KEYS[:-3] + b"\1\0\0", 1),
    ("exactly once", b"\4" + KEYS[1:] + b"\1\0\0", 1),
    ("lack the field", b"\4" + KEYS[1:] + b"\3\0\0", 1),
    ("`descending`", KEYS[:-2] + b"\2\0", 1),
    ("collation 4", KEYS[:-1] + b"\4", 1),
    ("too many cuts", KEYS + varint(1025), 1),
    ("cuts descend", KEYS + b"\2" + b"\1" + bytes(30) + b"\2", 1),
    ("too many rows", steps(), 2**40),
    ("rows for echoes", steps(), 2**22 + 1),
    ("`echoes` is neither", steps(echoes=2), 1),
    ("`echoes` is 0", steps((Step.ECHO, 0), echoes=0), 1),
    ("follower does not exist", steps((Step.ECHO, 0)), 1),
    ("follower does not exist", steps((Step.NEXT, 0), (Step.ECHO, 0)), 2),
    (
        "does not remain",
        steps((Step.NEXT, 0), (Step.FORWARD, 1), (Step.BACKWARD, 1), (Step.ECHO, 0)),
        4,
    ),
    ("leaves the remaining", steps((Step.FORWARD, 0)), 1),
    ("leaves the remaining", steps((Step.BACKWARD, 0)), 1),
    ("end of its block", steps((Step.NEXT, 1)), 1),
    ("after its last bit", steps((Step.NEXT, 0), padding=b"\0"), 1),
]


@pytest.mark.parametrize(
    ("reason", "section", "rows"),
    FORGED_ORDERS,
    ids=[case[0] for case in FORGED_ORDERS],
)
def test_forged_order_is_refused(reason: str, section: bytes, rows: int) -> None:
    with pytest.raises(Refusal, match=reason):
        read_row_order(Bytes(section), 1, rows, 3)


ROWS: list[Row] = [(b"a", b"b", b""), (b"a", b"c", b"")]
TEXT = b"a b\na c"
EMPTY_TEXT, TWO_ROWS, END = b"\1", b"\x08", b"\3"


def piece(gap: bytes, field: int, padding: int = 0, quoting: int = 0) -> bytes:
    return string(gap) + varint(padding) + bytes([field, quoting])


def template(*pieces: bytes, shared: int = 0) -> bytes:
    return varint(4 * len(pieces) + 2) + varint(shared) + b"".join(pieces)


PIECES = piece(b"\n", 0), piece(b" ", 1)
SCRIPT = template(*PIECES) + EMPTY_TEXT + TWO_ROWS + END


def text_input(
    name: bytes = b"a",
    rows: int = 2,
    text: bytes = TEXT,
    kind: int = 0,
    encoding: bytes = bytes(3),
) -> bytes:
    checksums = b"\1" + varint(len(text)) + hashlib.sha256(text).digest() + b"\0"
    return string(name) + varint(rows) + checksums + bytes([kind]) + encoding


def table_input(rows: int, *fields: int) -> bytes:
    columns = b"".join(bytes([field, 0, 0, 0]) for field in fields)
    return string(b"t") + bytes([rows, 0, 2, 0, len(fields)]) + columns


def inputs(
    *listed: bytes, script: bytes = SCRIPT, rows: int = 2, lists: int = 0
) -> bytes:
    listed = listed or (text_input(),)
    contents = bytes([lists, len(listed)]) + b"".join(listed)
    return blob(contents) + varint(rows) + blob(script)


def test_the_forged_inputs_start_from_valid_ones() -> None:
    [text] = read_inputs(Bytes(inputs()), schema(), ROWS)
    assert text.text == TEXT
    tables = inputs(table_input(2, 0, 1), script=b"", rows=0)
    assert len(read_inputs(Bytes(tables), schema(), ROWS)) == 1


def test_an_absent_name_is_written_as_an_empty_one() -> None:
    rows: list[Row] = [(b"a", None, None), (None, b"c", b"")]
    section = inputs(text_input(text=b"a \n c"))
    assert read_inputs(Bytes(section), schema(), rows)[0].text == b"a \n c"


def test_a_spelling_lasts_until_the_next_of_its_character() -> None:
    encoding = b"\1<\1>\3\2" + b"\0\1X" + b"\3\2YZ"
    section = inputs(text_input(text=b"<X b\nYZ c>", encoding=encoding))
    assert read_inputs(Bytes(section), schema(), ROWS)[0].text == b"<X b\nYZ c>"


def test_only_the_first_block_has_the_dictionary() -> None:
    preamble = b"# " + random.Random(0).randbytes(20).hex().encode() + b"\n"
    raw = zstandard.ZstdCompressionDict(
        b"\n" + preamble, zstandard.DICT_TYPE_RAWCONTENT
    )
    script = varint(4 * len(preamble) + 1) + preamble + END
    frame = zstandard.ZstdCompressor(dict_data=raw).compress(script)
    block = b"\0" + varint(len(script)) + string(frame)
    listed = blob(b"\0\1" + text_input(rows=0, text=preamble))
    [text] = read_inputs(Bytes(listed + block), schema(preamble=preamble), [])
    assert text.text == preamble
    with pytest.raises(Refusal, match="not zstd data"):
        read_inputs(
            Bytes(listed + b"\0" + blob(b"") + block), schema(preamble=preamble), []
        )


FORGED_INPUTS = [
    *(
        ("name is not allowed", inputs(text_input(name)))
        for name in [b"", b"/a", b"a/", b"a//b", b"./a", b"a/../b", b"a\0"]
    ),
    ("`has lists` is neither", inputs(lists=2)),
    ("same name", inputs(text_input(), text_input(rows=0))),
    ("have 3 rows", inputs(text_input(rows=3))),
    ("both texts and tables", inputs(text_input(rows=1), table_input(1, 0, 1))),
    ("attachment has rows", inputs(text_input(kind=1))),
    ("kind of input 3", inputs(text_input(kind=3))),
    ("no checksums", inputs(b"\1a\2" + bytes(5))),
    ("left over", inputs(text_input() + b"\0")),
    ("its size", inputs(text_input(text=TEXT + b"\n"))),
    ("its SHA-256", inputs(text_input(text=TEXT.upper()))),
    ("encoding 4", inputs(text_input(encoding=b"\0\0\4"))),
    ("not UTF-8", inputs(text_input(encoding=b"\0\0\1"), script=b"\5\xff" + SCRIPT)),
    ("1 to 4,096 columns", inputs(table_input(2))),
    ("lack the field", inputs(table_input(2, 0, 3))),
    ("not a date", inputs(table_input(2, 0)[:-2] + string(b"date32 iso") + b"\0")),
    ("the rows it says", inputs(rows=1)),
    ("does not end each text", inputs(script=SCRIPT[:-1])),
    ("after its last text", inputs(script=SCRIPT + END)),
    ("after its last text", inputs(script=SCRIPT + b"\5x")),
    ("before its last row", inputs(script=b"\4" + END)),
    ("too many rows", inputs(script=b"\x0c")),
    ("writes no rows", inputs(script=b"\0" + SCRIPT)),
    ("end has a number", inputs(script=SCRIPT[:-1] + b"\7")),
    ("end too soon", inputs(script=b"\x09x")),
    ("too many pieces", inputs(script=varint(4 * 4097 + 2))),
    ("more pieces than", inputs(script=template(*PIECES, shared=3), lists=1)),
    ("`has lists` is 0", inputs(script=template(*PIECES, shared=1))),
    ("repeats a field", inputs(script=template(*PIECES, PIECES[0]))),
    ("lack the field", inputs(script=template(piece(b"", 3)))),
    ("too wide", inputs(script=template(piece(b"", 0, padding=4 * 4097)))),
    ("quoting 4", inputs(script=template(piece(b"", 0, quoting=4)))),
]


@pytest.mark.parametrize(
    ("reason", "section"), FORGED_INPUTS, ids=[case[0] for case in FORGED_INPUTS]
)
def test_forged_inputs_are_refused(reason: str, section: bytes) -> None:
    with pytest.raises(Refusal, match=reason):
        read_inputs(Bytes(section), schema(), ROWS)
