"""The building blocks of the sections, as codes.md defines them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import zstandard


class Refusal(Exception):
    """The file breaks a rule of the specification."""


def require(rule_holds: object, message: str) -> None:
    if not rule_holds:
        raise Refusal(message)


def log(x: int) -> int:
    return x.bit_length() - 1


def width(x: int) -> int:
    return x.bit_length()


def divide_up(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def unzigzag(x: int) -> int:
    return x // 2 if x % 2 == 0 else -((x + 1) // 2)


def wrap_signed(x: int) -> int:
    """Wraps around at 64 bits."""
    return (x + 2**63) % 2**64 - 2**63


def token_of(x: int) -> int:
    if x < 4:
        return x
    raw_bits = log(x) - 1
    return 2 * (raw_bits + 1) + (x >> raw_bits) % 2


def is_utf8(text: bytes) -> bool:
    return text.decode(errors="ignore").encode() == text


def expansion_limit(stored_length: int) -> int:
    return 2**22 + 256 * stored_length


def decompress(data: bytes, length: int, dictionary: bytes = b"") -> bytes:
    """Decompresses every frame, and stops soon after `length` bytes."""
    contents = bytearray()
    raw = zstandard.ZstdCompressionDict(dictionary, zstandard.DICT_TYPE_RAWCONTENT)
    decompressor = zstandard.ZstdDecompressor(
        raw if dictionary else None, max_window_size=2**31
    )
    frame = None
    try:
        # Small pieces, since a few bytes of zstd can stand for very many.
        for start in range(0, len(data), 256):
            piece = data[start : start + 256]
            while piece:
                frame = frame or decompressor.decompressobj()
                contents += frame.decompress(piece)
                require(len(contents) <= length, "a blob is longer than it says")
                piece = frame.unused_data
                if frame.eof:
                    frame = None
    except zstandard.ZstdError as error:
        raise Refusal(f"a blob is not zstd data ({error})") from error
    require(frame is None and len(contents) == length, "a blob is cut off")
    return bytes(contents)


def unpack_blob(length: int, stored: bytes, dictionary: bytes = b"") -> bytes:
    require(length <= expansion_limit(len(stored)), "a blob expands too much")
    return stored if len(stored) == length else decompress(stored, length, dictionary)


class Bytes:
    """A stream of bytes."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    @property
    def left(self) -> int:
        return len(self.data) - self.position

    def take(self, length: int) -> bytes:
        require(length <= self.left, "the bytes end too soon")
        self.position += length
        return self.data[self.position - length : self.position]

    def finish(self) -> None:
        require(self.left == 0, "bytes are left over")

    def unsigned(self, bits: int) -> int:
        return int.from_bytes(self.take(bits // 8), "little")

    def flag(self, name: str) -> bool:
        byte = self.unsigned(8)
        require(byte <= 1, f"`{name}` is neither 0 nor 1")
        return byte == 1

    def varint(self) -> int:
        value = 0
        for index in range(9):
            byte = self.unsigned(8)
            value += (byte % 128) << (7 * index)
            if byte < 128:
                return value
        raise Refusal("a varint has more than 9 bytes")

    def string(self) -> bytes:
        return self.take(self.varint())

    def optional_string(self) -> bytes | None:
        length_plus_one = self.varint()
        return self.take(length_plus_one - 1) if length_plus_one else None

    def blob(self, at_most: int | None = None, dictionary: bytes = b"") -> bytes:
        length, stored = self.varint(), self.string()
        require(at_most is None or length <= at_most, "a blob is too long")
        return unpack_blob(length, stored, dictionary)

    def packed_array(self, count: int, item_width: int) -> list[int]:
        stream = Bits.of(self.take(divide_up(count * item_width, 8)))
        return [stream.bits(item_width) for _ in range(count)]


@dataclass
class Bits:
    """A stream of the bits `position..end` of `data`."""

    data: bytes
    position: int
    end: int

    @staticmethod
    def of(data: bytes) -> "Bits":
        return Bits(data, 0, 8 * len(data))

    @property
    def left(self) -> int:
        return self.end - self.position

    def bits(self, n: int) -> int:
        require(n <= self.left, "the bits end too soon")
        first_byte, skipped = divmod(self.position, 8)
        self.position += n
        covering = self.data[first_byte : divide_up(self.position, 8)]
        return (int.from_bytes(covering, "little") >> skipped) % (1 << n)

    def finish(self) -> None:
        require(self.left == 0, "bits are left over")

    def take(self, length: int) -> "Bits":
        """Splits off the next bits, as a stream of their own."""
        require(0 <= length <= self.left, "a part does not fit in its bits")
        self.position += length
        return Bits(self.data, self.position - length, self.position)

    def take_last(self, length: int) -> "Bits":
        """Splits off the last bits, as a stream of their own."""
        require(length <= self.left, "a part does not fit in its bits")
        self.end -= length
        return Bits(self.data, self.end, self.end + length)

    def gamma(self) -> int:
        zeros = 0
        while self.bits(1) == 0:
            zeros += 1
            require(zeros <= 31, "a gamma code has more than 31 zeros")
        return (1 << zeros) + self.bits(zeros) - 1

    def number(self, token: int) -> int:
        """Reads the token's raw bits."""
        if token < 4:
            return token
        n = token // 2 - 1
        return ((2 + token % 2) << n) + self.bits(n)


class Alphabet(NamedTuple):
    contexts: int
    plain_tags: int
    valued_tags: int
    tokens: int

    @property
    def symbols(self) -> int:
        return self.plain_tags + self.valued_tags * self.tokens


class Reading(NamedTuple):
    tag: int
    token: int
    number: int


# The symbol for each length and word.
Code = dict[tuple[int, int], int]


def read_code_lengths(stream: Bits, alphabet: Alphabet) -> dict[int, int]:
    lengths = {}
    next_symbol = length = 0
    for _ in range(stream.gamma() + 1):
        symbol = next_symbol + stream.gamma()
        length += unzigzag(stream.gamma())
        next_symbol = symbol + 1
        require(symbol < alphabet.symbols, "a symbol is not in its alphabet")
        require(1 <= length <= 15, "a code's length is not from 1 to 15")
        lengths[symbol] = length
    return lengths


def canonical_code(lengths: dict[int, int]) -> Code:
    if len(lengths) == 1:
        [(symbol, length)] = lengths.items()
        require(length == 1, "a code of one symbol does not have the length 1")
        return {(1, 0): symbol, (1, 1): symbol}
    total = sum(1 << (15 - length) for length in lengths.values())
    require(total == 1 << 15, "a code is not complete")
    code = {}
    word, length_before = -1, 0
    for length, symbol in sorted((n, symbol) for symbol, n in lengths.items()):
        word = (word + 1) << (length - length_before)
        length_before = length
        code[length, word] = symbol
    return code


class Model:
    def __init__(self, stream: Bits, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        code_count = stream.bits(8) + 1

        self.code_of_context: list[int] = []
        while contexts_left := alphabet.contexts - len(self.code_of_context):
            index = stream.bits(width(code_count - 1))
            run = stream.gamma() + 1
            require(index < code_count, "a context's code does not exist")
            require(run <= contexts_left, "a run passes the last context")
            self.code_of_context += [index] * run

        lengths = [read_code_lengths(stream, alphabet) for _ in range(code_count)]
        require(sum(map(len, lengths)) <= 2**17, "a model has too many symbols")
        self.codes = [canonical_code(each) for each in lengths]

    def read(self, stream: Bits, context: int) -> Reading:
        code = self.codes[self.code_of_context[context]]
        length = word = 0
        while (length, word) not in code:
            length, word = length + 1, 2 * word + stream.bits(1)
        symbol = code[length, word]

        plain_tags = self.alphabet.plain_tags
        if symbol < plain_tags:
            return Reading(symbol, 0, 0)
        valued_tag, token = divmod(symbol - plain_tags, self.alphabet.tokens)
        return Reading(plain_tags + valued_tag, token, stream.number(token))


class Blocks:
    """Iterating gives each block's bits, and its number of items."""

    def __init__(
        self, section: Bytes, items: int, alphabets: list[Alphabet], max_shift: int = 12
    ) -> None:
        head_length = section.unsigned(32)
        shift = section.unsigned(8)
        offset_width = section.unsigned(8)
        require(head_length <= 2**24, "the head is too long")
        require(shift <= max_shift, "the blocks' shift is too large")
        require(offset_width <= 56, "the offsets are too wide")
        self.items = items
        self.block_size = 1 << shift

        head = Bits.of(section.take(head_length))
        self.models = [Model(head, alphabet) for alphabet in alphabets]

        block_count = divide_up(items, self.block_size)
        self.offsets = section.packed_array(block_count + 1, offset_width)
        require(self.offsets[0] == 0, "the first offset is not 0")
        require(self.offsets == sorted(self.offsets), "the offsets descend")
        self.payload = section.take(divide_up(self.offsets[-1], 8))

    def __iter__(self) -> Iterator[tuple[Bits, int]]:
        for index, (start, end) in enumerate(pairwise(self.offsets)):
            block = Bits(self.payload, start, end)
            yield block, min(self.block_size, self.items - index * self.block_size)
            block.finish()


class Records:
    """Iterating gives each record's bits, and its tag."""

    def __init__(self, section: Bytes, items: int, alphabets: list[Alphabet]) -> None:
        with_lengths = [*alphabets, Alphabet(1, 0, 128, 80)]
        self.blocks = Blocks(section, items, with_lengths, max_shift=5)
        *self.models, self.lengths = self.blocks.models

    def __iter__(self) -> Iterator[tuple[Bits, int]]:
        for block, count in self.blocks:
            for tag, _, length in [self.lengths.read(block, 0) for _ in range(count)]:
                record = block.take_last(length)
                yield record, tag
                record.finish()


def read_sequence(section: Bytes, items: int, step: int) -> list[int]:
    blocks = Blocks(section, items, [Alphabet(145, 0, 6, 128), Alphabet(3, 0, 1, 64)])
    jumps, runs = blocks.models
    numbers: list[int] = []
    for block, needed in blocks:
        anchor, next_number, context = 0, 0, 144
        while needed:
            tag, token, jump = jumps.read(block, context)
            kind = tag % 3
            length = 1 if tag < 3 else 2 + runs.read(block, kind).number
            require(length <= needed, "a run passes the end of its block")
            if kind == 0:
                first = anchor + jump
            elif kind == 1:
                first = anchor - jump - 1
            else:
                first = next_number + jump
            numbers += [(first + step * i) % 2**64 for i in range(length)]
            needed -= length
            next_number = first + step * length
            if kind != 2:
                anchor = next_number
            context = 24 * tag + min(token, 8 + token // 3, 23)
    return numbers
