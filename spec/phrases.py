"""The names of codec 7, as sections.md defines them."""

from typing import NamedTuple

from codes import Alphabet, Bits, Blocks, Bytes, Model, expansion_limit, require

END_OF_NAME = 256


class Phrase(NamedTuple):
    text: bytes
    ends_name: bool


class Pair(NamedTuple):
    """The numbers of the two phrases that a phrase is made of."""

    first: int
    second: int


def read_definition(table: Bits, model: Model, count: int) -> Phrase | Pair:
    tag, _, first = model.read(table, 0)
    if tag == 0:
        require(first <= END_OF_NAME, "a phrase is neither a byte nor an end")
        ends_name = first == END_OF_NAME
        return Phrase(b"" if ends_name else bytes([first]), ends_name)
    tag, _, second = model.read(table, 1)
    require(tag == 1, "a phrase's second part does not have the tag 1")
    require(max(first, second) < count, "a part of a phrase does not exist")
    return Pair(first, second)


def join(first: Phrase, second: Phrase) -> Phrase:
    require(not first.ends_name, "a phrase's first part ends a name")
    text = first.text + second.text
    require(len(text) <= 255, "a phrase is too long")
    return Phrase(text, second.ends_name)


def expand(definitions: list[Phrase | Pair]) -> list[Phrase]:
    phrases: dict[int, Phrase] = {}

    def phrase(number: int, depth: int) -> Phrase:
        # If an end counts as a byte, each pair is longer than either of its parts. So
        # only a cycle, or a phrase that is too long, goes deeper than this.
        require(depth <= 256, "a phrase is part of itself, or too long")
        definition = definitions[number]
        if isinstance(definition, Phrase):
            return definition
        if number not in phrases:
            first, second = definition
            phrases[number] = join(phrase(first, depth + 1), phrase(second, depth + 1))
        return phrases[number]

    return [phrase(number, 0) for number in range(len(definitions))]


def read_phrases(section: Bytes) -> list[Phrase]:
    table = Bits.of(section.take(section.unsigned(32)))
    count = table.bits(16) + 1
    model = Model(table, Alphabet(2, 0, 2, 64))
    definitions = [read_definition(table, model, count) for _ in range(count)]
    require(table.left < 8, "bytes are left over in the table of phrases")
    return expand(definitions)


def read_names_in_phrases(section: Bytes, count: int) -> list[bytes]:
    phrases = read_phrases(section)
    alphabets = [Alphabet(64, 192, 1, 64), Alphabet(3, 0, 1, 64)]
    blocks = Blocks(section, count, alphabets, max_shift=5)
    kept_model, phrase_model = blocks.models
    allowance = expansion_limit(len(section.data))
    names = []
    for block, items in blocks:
        name, kept = bytearray(), 0
        for index in range(items):
            if index:
                tag, _, more = kept_model.read(block, min(kept, 63))
                kept = tag + more
            require(kept <= len(name), "a name keeps more bytes than there are")
            del name[kept:]
            context, has_ended = min(index, 1), False
            while not has_ended:
                number = phrase_model.read(block, context).number
                require(number < len(phrases), "a phrase does not exist")
                text, has_ended = phrases[number]
                name += text
                require(len(name) <= allowance, "the names are too long together")
                context = 2
            allowance -= len(name)
            names.append(bytes(name))
    return names
