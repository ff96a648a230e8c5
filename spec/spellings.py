"""The spellings section, as sections.md defines it."""

import re
from typing import NamedTuple

from codes import Bytes, require

# Terms

UCHAR = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
ECHAR = r"\\[btnfr\"'\\]"
SURROGATE_PAIR = r"\\u[Dd][89ABab][0-9A-Fa-f]{2}\\u[Dd][C-Fc-f][0-9A-Fa-f]{2}"
ESCAPE = re.compile(rf"(?P<pair>{SURROGATE_PAIR})|{UCHAR}|{ECHAR}")
IRI = rf"<(?:[^<>\\]|{UCHAR})*>"
LABEL_START = (
    r"0-9A-Za-z_\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C\u200D"
    r"\u2070-\u218F\u2C00-\u2FEF\u3001-\uD7FF\uF900-\uFDCF\uFDF0-\uFFFD"
    r"\U00010000-\U000EFFFF"
)
LABEL_PART = rf"{LABEL_START}\-\xB7\u0300-\u036F\u203F\u2040"
BLANK_NODE = rf"_:[{LABEL_START}](?:[{LABEL_PART}.]*[{LABEL_PART}])?"
LANGUAGE = r"@[A-Za-z][A-Za-z0-9]*(?:-[A-Za-z0-9]+)*(?:--ltr|--rtl)?"
SPACE = r"[ \t]*"
SIMPLE_TERM = re.compile(
    rf"(?P<iri>{IRI})|(?P<blank_node>{BLANK_NODE})"
    rf'|"(?P<text>(?:[^"\\\n\r]|{UCHAR}|{ECHAR})*)"'
    rf"(?:{SPACE}(?:(?P<language>{LANGUAGE})|\^\^{SPACE}(?P<datatype>{IRI})))?"
)
TRIPLE_START = re.compile(
    rf"<<\({SPACE}(?P<subject>{IRI}|{BLANK_NODE}){SPACE}(?P<predicate>{IRI}){SPACE}"
)
TRIPLE_END = re.compile(rf"{SPACE}\)>>")

XSD_STRING = "<http://www.w3.org/2001/XMLSchema#string>"
SHORT_ESCAPES = dict(zip('btnfr"\\', '\b\t\n\f\r"\\', strict=True))
CANONICAL_ESCAPES = {
    **{code: f"\\u{code:04X}" for code in [*range(0x20), 0x7F, 0xFFFE, 0xFFFF]},
    **{ord(character): f"\\{letter}" for letter, character in SHORT_ESCAPES.items()},
}


def character_of(escape: re.Match[str]) -> str:
    if escape["pair"]:
        return bytes.fromhex(escape[0].replace("\\u", "")).decode("utf-16-be")
    letter, digits = escape[0][1], escape[0][2:]
    if not digits:
        return SHORT_ESCAPES.get(letter, letter)
    # The function `chr` raises another kind of error for the greatest numbers.
    if int(digits, 16) > 0x10FFFF:
        raise ValueError(escape[0])
    return chr(int(digits, 16))


def unescape(text: str) -> str:
    return ESCAPE.sub(character_of, text)


def unescape_iri(iri: str) -> str:
    if "\\" in (plain := unescape(iri)):
        raise ValueError(iri)
    return plain


def canonical_simple_term(term: re.Match[str]) -> str:
    if term["text"] is None:
        return unescape_iri(term[0])
    literal = f'"{unescape(term["text"]).translate(CANONICAL_ESCAPES)}"'
    if term["language"]:
        return literal + term["language"].lower()
    datatype = unescape_iri(term["datatype"] or XSD_STRING)
    return literal if datatype == XSD_STRING else f"{literal}^^{datatype}"


def canonical_term(name: str) -> str:
    # Only an object can be a triple term, so a loop reads any depth of them.
    parts, position, depth = [], 0, 0
    while start := TRIPLE_START.match(name, position):
        parts += ["<<(", *map(unescape_iri, start.group("subject", "predicate"))]
        position, depth = start.end(), depth + 1
    term = SIMPLE_TERM.match(name, position)
    if not term:
        raise ValueError(name)
    parts.append(canonical_simple_term(term))
    position = term.end()
    while depth and (end := TRIPLE_END.match(name, position)):
        parts.append(")>>")
        position, depth = end.end(), depth - 1
    if depth or position < len(name):
        raise ValueError(name)
    return " ".join(parts)


def canonical(name: bytes) -> bytes | None:
    """Gives the canonical spelling, or None if the name spells no term."""
    try:
        return canonical_term(name.decode()).encode()
    except ValueError:
        # Bytes that are not UTF-8, and lone surrogates, raise this error too.
        return None


# The section


class Twin(NamedTuple):
    rank: int
    first: int


class Spellings(NamedTuple):
    twins: list[Twin]
    odd_names: list[int]


def spellings_of(names: list[bytes]) -> Spellings:
    """Takes the nodes' names by rank, and gives what the section must hold."""
    odd = sorted(
        (term, rank)
        for rank, name in enumerate(names)
        if (term := canonical(name)) is not None and term != name
    )
    first = {name: rank for rank, name in enumerate(names)}
    for term, rank in odd:
        first.setdefault(term, rank)
    twins = [Twin(rank, first[term]) for term, rank in odd if rank != first[term]]
    return Spellings(twins, [rank for _, rank in odd])


def read_spellings(section: Bytes, names: list[bytes]) -> Spellings:
    """Takes the nodes' names by rank."""

    def read_rank() -> int:
        rank = section.unsigned(32)
        require(rank < len(names), "a name does not exist")
        return rank

    twins = [Twin(read_rank(), read_rank()) for _ in range(section.unsigned(32))]
    odd_names = [read_rank() for _ in range(section.left // 4)]
    section.finish()

    expected = spellings_of(names)
    listed, odd = set(odd_names), set(expected.odd_names)
    require(listed <= odd, "a listed name is not odd")
    require(odd <= listed, "an odd name is not listed")
    require(len(listed) == len(odd_names), "an odd name is listed twice")
    require(odd_names == expected.odd_names, "the odd names are out of order")
    require(twins == expected.twins, "the twins are wrong")
    return Spellings(twins, odd_names)
