"""Names in phrases, of codec 7."""

import random
from contextlib import suppress
from pathlib import Path

import pytest
from codes import Bytes, Refusal
from container import Kind, read_container
from phrases import Pair, Phrase, expand
from sections import read_names
from support import exact_file, flip, round_trip, with_header, words

A, END = Phrase(b"a", False), Phrase(b"", True)


def test_the_golden_file_has_phrases_and_needs_version_3() -> None:
    data = exact_file("phrases")
    assert read_container(data).sections[Kind.NODE_NAMES].codec == 7
    with pytest.raises(Refusal, match="node-names has an unknown codec"):
        read_container(with_header(data, version=2))


@pytest.mark.parametrize("longest_prefix", [0, 70, 300])
def test_names_in_phrases_come_back(tmp_path: Path, longest_prefix: int) -> None:
    rng = random.Random(0)

    # Long shared prefixes reach the last context and the valued tag of kept bytes.
    def name() -> str:
        return "x" * rng.choice([0, longest_prefix]) + words(rng, rng.randint(1, 7))

    rows = [(name(), name(), name()) for _ in range(200)]
    sections = round_trip(rows, tmp_path, "--directed").file.sections
    assert sections[Kind.NODE_NAMES].codec == sections[Kind.RELATION_NAMES].codec == 7


def test_damage_gives_names_or_a_refusal() -> None:
    file = read_container(exact_file("phrases"))
    section = file.sections[Kind.NODE_NAMES].data
    for byte in range(0, len(section), 13):
        with suppress(Refusal):
            damaged = Bytes(flip(section, 8 * byte + byte % 8))
            assert len(read_names(damaged, 7, file.counts.nodes)) == file.counts.nodes


def chain(length: int) -> list[Phrase | Pair]:
    """The first phrase has that many bytes and an end, in pairs that all come later."""
    return [*(Pair(length + 1, number + 1) for number in range(length)), END, A]


def test_a_phrase_may_have_255_bytes_from_later_phrases() -> None:
    assert expand(chain(255))[0] == Phrase(b"a" * 255, True)


@pytest.mark.parametrize(
    ("reason", "definitions"),
    [
        ("too long", chain(256)),
        ("part of itself", [A, Pair(0, 2), Pair(1, 0)]),
        ("first part ends a name", [A, END, Pair(1, 0)]),
    ],
)
def test_forged_phrases_are_refused(
    reason: str, definitions: list[Phrase | Pair]
) -> None:
    with pytest.raises(Refusal, match=reason):
        expand(definitions)
