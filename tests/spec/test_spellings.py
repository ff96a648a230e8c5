"""The spellings of RDF terms."""

import struct
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import pytest
from codes import Bytes, Refusal
from container import Kind, read_container
from decoder import Graph, decode, texts
from spellings import Spellings, Twin, canonical, read_spellings
from support import (
    decoded_rows,
    pack_dumps,
    with_header,
    with_section,
    without_section,
)

XSD = "http://www.w3.org/2001/XMLSchema#"

# Each odd name has its canonical spelling as its value.
ODD = {
    f'"a"^^<{XSD}string>': '"a"',
    f'"a"^^<{XSD}\\u0073tring>': '"a"',
    r'"\u0061"': '"a"',
    r'"\U00000061"': '"a"',
    '"a"@EN': '"a"@en',
    '"a" @en': '"a"@en',
    '"a"@en-GB--rtl': '"a"@en-gb--rtl',
    '"a"@E1': '"a"@e1',
    '"1" ^^\t<x:type>': '"1"^^<x:type>',
    r'"\u00e9\'"': '"é\'"',
    r'"\uD83D\ude00"': '"\U0001f600"',
    r'"\u0008\u0009\u000A\u000C\u000D\u0022\u005C"': r'"\b\t\n\f\r\"\\"',
    '"\t\x01\x7f\ufffe\uffff"': r'"\t\u0001\u007F\uFFFE\uFFFF"',
    r'"\u001f"': r'"\u001F"',
    r"<x:\u00E9>": "<x:é>",
    r"<x:\u007B>": "<x:{>",
    r"<x:\u007B}>": "<x:{}>",
    '<<(_:b <x:p>"a"@EN)>>': '<<( _:b <x:p> "a"@en )>>',
    r"<<( <x:\u0073> <x:p> <<(_:b  <x:p> _:c)>> )>>": (
        "<<( <x:s> <x:p> <<( _:b <x:p> _:c )>> )>>"
    ),
}
CANONICAL = ['"a"', '"a"@en', r'"\\u0061"', "<x:é>", "<x:{>", "_:b"]
# The writer keeps these with `--lenient`, and each would be odd if it were a term.
NOT_TERMS = [
    r'"\q\u0061"',
    r'"\uD83D\u0061"',
    r'"\U0000D83D\U0000DE00"',
    r'"\U00110000"',
    r'"\UFFFFFFFF"',
    '"a"@EN--up',
    r"<x:\u0061\n>",
    '<< <x:s>  <x:p> "a" >>',
]


def triples(objects: Iterable[str]) -> bytes:
    return "".join(f"<x:s> <x:p> {each} .\n" for each in objects).encode()


def pack_text(folder: Path, name: str, text: bytes, *options: str) -> bytes:
    (folder / name).write_bytes(text)
    return pack_dumps(folder, folder / name, *options)


def by_name(graph: Graph) -> tuple[list[tuple[str, str]], list[str]]:
    """Gives the twins and the odd names, with names in place of their ranks."""
    assert graph.spellings is not None
    names = [name.decode() for name in graph.nodes.by_rank]
    twins, odd_names = graph.spellings
    return [(names[a], names[b]) for a, b in twins], [names[a] for a in odd_names]


def section(twins: list[tuple[int, int]], odd_names: list[int]) -> bytes:
    numbers = [len(twins), *(rank for twin in twins for rank in twin), *odd_names]
    return struct.pack(f"<{len(numbers)}I", *numbers)


# Terms


@pytest.mark.parametrize(
    ("name", "term"), [*ODD.items(), *((name, name) for name in CANONICAL)]
)
def test_a_name_gives_its_canonical_spelling(name: str, term: str) -> None:
    assert canonical(name.encode()) == canonical(term.encode()) == term.encode()


@pytest.mark.parametrize(
    "name",
    [
        *(name.encode() for name in NOT_TERMS),
        b"",
        b'"\xff"',
        b'"a" ',
        b"<<( <x:s> <x:p> <x:o>",
        b"<x:o> )>>",
    ],
)
def test_some_names_spell_no_term(name: bytes) -> None:
    assert canonical(name) is None


def test_triple_terms_may_be_nested_deeply() -> None:
    name = b"<<(<x:s><x:p>" * 5000 + b"<x:o>" + b")>>" * 5000
    assert canonical(name) == b"<<( <x:s> <x:p> " * 5000 + b"<x:o>" + b" )>>" * 5000


# Freshly packed files


def test_a_twin_points_at_the_first_name_of_its_term(tmp_path: Path) -> None:
    typed, escaped = f'"a"^^<{XSD}string>', r'"\u0061"'
    objects = ['"a"', typed, escaped, '"b"@EN', '"b"@En', r'"\u0063"']
    twins, odd_names = by_name(Graph(pack_text(tmp_path, "x.nt", triples(objects))))
    assert twins == [(escaped, '"a"'), (typed, '"a"'), ('"b"@En', '"b"@EN')]
    assert odd_names == [escaped, typed, '"b"@EN', '"b"@En', r'"\u0063"']


def test_the_writer_lists_just_the_odd_names(tmp_path: Path) -> None:
    text = triples([*ODD, *CANONICAL, *NOT_TERMS])
    data = pack_text(tmp_path, "x.nt", text, "--lenient")
    _, odd_names = by_name(Graph(data))
    assert odd_names == sorted(ODD, key=lambda name: (ODD[name], name))
    assert texts(data) == {b"x.nt": text}


def test_an_iri_with_an_escaped_backslash_spells_no_term(tmp_path: Path) -> None:
    objects = [r"<x:\u005Cu0061>", r"<x:\u0061>", "<x:a>"]
    twins, _ = by_name(Graph(pack_text(tmp_path, "x.nt", triples(objects))))
    assert twins == [(objects[1], objects[2])]


def test_relations_and_graph_names_are_not_listed(tmp_path: Path) -> None:
    text = rb'<x:s> <x:\u0070> "a" <x:\u0067> .' + b"\n"
    assert Graph(pack_text(tmp_path, "x.nq", text)).spellings == ([], [])


@pytest.mark.parametrize(
    "options", [[], ["--unordered"], ["--archive"], ["--ultra"]], ids=" ".join
)
def test_spellings_change_no_row(tmp_path: Path, options: list[str]) -> None:
    objects = ['"a"@en', '"a"@EN', r'"\u0061"@en']
    graph, _, _ = decode(pack_text(tmp_path, "x.nt", triples(objects), *options))
    assert decoded_rows(graph) == Counter(("<x:s>", o, "<x:p>") for o in objects)


TURTLE = rf"""@prefix : <http://example.org/> .
PREFIX xsd: <{XSD}>
:s a :Thing ;
    :p "a", "a"^^xsd:string, 'b'@EN, "\u0063", 1 .
"""


@pytest.mark.parametrize("options", [[], ["--archive"], ["--ultra"]], ids=" ".join)
def test_turtle_gives_its_triples_and_prefixes(
    tmp_path: Path, options: list[str]
) -> None:
    graph, rows, _ = decode(pack_text(tmp_path, "x.ttl", TURTLE.encode(), *options))
    s, p, thing = (f"<http://example.org/{name}>" for name in ("s", "p", "Thing"))
    objects = ['"a"', '"a"', '"b"@en', '"c"', f'"1"^^<{XSD}integer>']
    expected = [(s, thing, "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>")]
    expected += [(s, each, p) for each in objects]
    assert rows == [tuple(cell.encode() for cell in row) for row in expected]
    assert graph.schema.syntax == 3
    assert dict(graph.schema.metadata) == {
        b"rdf:syntax": b"turtle",
        b"rdf:prefix:": b"http://example.org/",
        b"rdf:prefix:xsd": XSD.encode(),
    }
    assert options or graph.spellings == ([], [])


def test_the_section_is_optional_checked_and_of_version_3(tmp_path: Path) -> None:
    data = pack_text(tmp_path, "x.nt", triples(['"a"@EN']), "--unordered")
    assert Graph(without_section(data, Kind.SPELLINGS)).spellings is None
    with pytest.raises(Refusal, match="spellings: an odd name is not listed"):
        decode(with_section(data, Kind.SPELLINGS, section([], [])))
    with pytest.raises(Refusal, match="section kind 18 is unknown"):
        read_container(with_header(data, version=2))


# Forged sections

NAMES = [rb'"\u0062"', b'"a"@EN', b'"a"@En', b'"b"', b"no term"]
TWINS, ODD_NAMES = [(2, 1), (0, 3)], [1, 2, 0]


def test_odd_names_are_in_the_order_of_their_canonical_spellings() -> None:
    spellings = read_spellings(Bytes(section(TWINS, ODD_NAMES)), NAMES)
    assert spellings == Spellings([Twin(2, 1), Twin(0, 3)], ODD_NAMES)


@pytest.mark.parametrize(
    ("reason", "contents"),
    [
        ("end too soon", b""),
        ("end too soon", b"\xff" * 4),
        ("left over", section(TWINS, ODD_NAMES) + b"\0"),
        ("does not exist", section(TWINS, [*ODD_NAMES, 5])),
        ("does not exist", section([(2, 5), (0, 3)], ODD_NAMES)),
        ("is not odd", section(TWINS, [*ODD_NAMES, 3])),
        ("is not odd", section(TWINS, [*ODD_NAMES, 4])),
        ("is not listed", section(TWINS, [1, 2])),
        ("listed twice", section(TWINS, [1, 2, 0, 0])),
        ("out of order", section(TWINS, [0, 1, 2])),
        ("out of order", section(TWINS, [2, 1, 0])),
        ("twins are wrong", section(TWINS[:1], ODD_NAMES)),
        ("twins are wrong", section(TWINS[::-1], ODD_NAMES)),
        ("twins are wrong", section([(1, 2), (0, 3)], ODD_NAMES)),
        ("twins are wrong", section([(1, 1), *TWINS], ODD_NAMES)),
    ],
)
def test_a_forged_section_is_refused(reason: str, contents: bytes) -> None:
    with pytest.raises(Refusal, match=reason):
        read_spellings(Bytes(contents), NAMES)
