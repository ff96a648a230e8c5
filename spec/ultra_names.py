"""The names of codecs 4 and 5, as ultra.md defines them."""

from codes import Bytes, require, unzigzag, width
from ultra_predictions import (
    ArithmeticCode,
    Inputs,
    Network,
    both,
    fine,
    hash_of,
    read_ascending,
)

END_OF_NAME = 256


def allowance_of(section: Bytes) -> int:
    return 2**16 + 256 * len(section.data)


def read_predicted_integers(section: Bytes, count: int) -> list[int]:
    require(count <= allowance_of(section), "there are too many names")
    code = ArithmeticCode(section.take(section.left))
    integers = read_ascending(code, count, below=2**64 - 1)
    code.finish()
    return integers


def read_predicted_text(section: Bytes, count: int) -> list[bytes]:
    allowance = allowance_of(section)
    names: list[bytes] = []
    while section.left:
        in_block, size = section.varint(), section.varint()
        allowance -= max(size, 2**16)
        require(size <= 2**27 and allowance >= 0, "the names are too long together")
        names += read_text_block(section, in_block, size)
    require(len(names) == count, "the number of names is wrong")
    return names


def read_text_block(stream: Bytes, count: int, size: int) -> list[bytes]:
    """Reads the code that follows a block's two numbers."""
    require(count >= 1, "a block has no names")
    code = ArithmeticCode(stream.string())
    block = TextBlock(code, size)
    names = [block.read_name() for _ in range(count)]
    require(len(block.text) == size, "a block is shorter than it says")
    code.finish()
    return names


def at(text: bytes | bytearray, index: int) -> int:
    return text[index] if 0 <= index < len(text) else 256


def guess(expected: int, known: int) -> int:
    """Gives 1 plus the bit that the expected byte has next, or 0 if there is none."""
    if expected == 256:
        return 0
    if known == 0:
        return 1 + (expected == 0)
    n = width(known) - 1
    return 1 + (expected >> (7 - n)) % 2 if (256 + expected) >> (8 - n) == known else 0


class TextBlock:
    def __init__(self, code: ArithmeticCode, size: int) -> None:
        self.kept_network, self.bytes_network = Network(code), Network(code)
        self.size = size
        self.text = bytearray()
        self.previous = b""
        self.kept = 0
        # The check and the history of each bucket and entry.
        self.table: dict[tuple[int, int], tuple[int, int]] = {}
        self.positions: dict[int, int] = {}
        self.match = self.match_length = self.word = 0

    def kept_inputs(self, kind: int, threshold: int) -> Inputs:
        step = 2**16 * kind + min(threshold, 65535)
        dropped = len(self.previous) - self.kept
        last = at(self.previous, len(self.previous) - 1)
        others = (
            self.kept,
            dropped,
            at(self.previous, self.kept),
            hash_of(last, dropped),
        )
        return Inputs(features=[kind], keys=[(step, other) for other in others])

    def read_name(self) -> bytes:
        self.kept += unzigzag(self.kept_network.number(self.kept_inputs))
        require(
            0 <= self.kept <= len(self.previous), "a name keeps bytes that it cannot"
        )
        start = len(self.text)
        self.text += self.previous[: self.kept]
        self.match = self.match_length = self.word = 0
        symbol = 0
        while symbol != END_OF_NAME:
            require(len(self.text) < self.size, "a block is longer than it says")
            symbol = self.read_symbol(column=len(self.text) - start)
            self.append(symbol % 256)
        self.previous = bytes(self.text[start:-1])
        return self.previous

    def append(self, byte: int) -> None:
        if self.match > 0 and at(self.text, self.match) == byte:
            self.match += 1
            self.match_length += 1
        else:
            self.match = self.match_length = 0
        is_letter = byte >= 128 or bytes([byte]).isalpha()
        self.word = hash_of(self.word, byte | 32) if is_letter else 0
        self.text.append(byte)

    def read_symbol(self, column: int) -> int:
        high, low = divmod(int.from_bytes(self.text[-6:], "big"), 2**32)
        p = hash_of(low, high % 256) >> 14
        self.match = self.match or self.positions.get(p, 0)
        self.positions[p] = len(self.text)
        above = 2 * at(self.previous, column) + (column == self.kept)
        hashes = [
            hash_of(low % 2**8, 0),
            hash_of(low % 2**16, 1),
            hash_of(low % 2**24, 2),
            hash_of(low, 3),
            hash_of(low, 4 + 8 * high),
            hash_of(self.word, 5),
            hash_of(above, 6 + 8 * min(column, 255)),
        ]
        contexts = [0, low % 256, above, min(column, 255)]
        if self.decide(hashes, contexts, entry=0, known=0):
            return END_OF_NAME
        known = entry = 1
        for index in range(8):
            if index == 4:
                hashes, entry = [hash_of(h, known) for h in hashes], 1
            bit = self.decide(hashes, contexts, entry, known)
            known, entry = 2 * known + bit, 2 * entry + bit
        return known - 256

    def decide(
        self, hashes: list[int], contexts: list[int], entry: int, known: int
    ) -> int:
        histories = []
        for h in hashes:
            check, history = self.table.get((h >> 14, entry), (0, 0))
            histories.append(max(history, 1) if check == h // 64 % 256 else 1)
        expected = at(self.text, self.match) if self.match > 0 else 256
        match = both(
            min(fine(self.match_length), 15), 2 * guess(expected, known) + (known == 0)
        )
        keys = [(known, context) for context in contexts]
        bit = self.bytes_network.decide(Inputs([*histories, match], keys))
        for h, history in zip(hashes, histories, strict=True):
            longer = (2 * history + bit) % 256 | history & 128
            self.table[h >> 14, entry] = h // 64 % 256, longer
        return bit
