"""The literal texts of a block of values, as values.md defines them."""

from collections import deque

from codes import Bytes, require, unpack_blob
from ultra_names import read_text_block

MAX_LENGTH = 2**27


def as_string(data: bytes) -> bytes:
    """Puts the length in front, as the shortest varint."""
    head, length = bytearray(), len(data)
    while length >= 128:
        head.append(128 + length % 128)
        length //= 128
    return bytes([*head, length]) + data


def deal(texts: list[bytes], counts: list[int]) -> list[list[bytes]]:
    """Gives the texts to the strings in rounds."""
    strings: list[list[bytes]] = [[] for _ in counts]
    waiting = deque(index for index, count in enumerate(counts) if count)
    for text in texts:
        index = waiting.popleft()
        strings[index].append(text)
        if len(strings[index]) < counts[index]:
            waiting.append(index)
    return strings


def read_modelled(stored: Bytes, length: int) -> bytes:
    require(stored.left >= 256, "modelled literals have fewer than 256 bytes")
    require(length <= 256 * stored.left, "modelled literals expand too much")
    stored.take(1)  # The mark.
    counts = [stored.varint() for _ in range(stored.varint())]
    count, size = stored.varint(), stored.varint()
    require(count == sum(counts), "the counts of literal texts do not add up")
    require(size <= length, "the literal texts are longer than their blob")
    texts = read_text_block(stored, count, size)
    stored.finish()
    contents = b"".join(
        as_string(b"".join(map(as_string, string))) for string in deal(texts, counts)
    )
    require(len(contents) == length, "modelled literals do not have their length")
    return contents


def read_literals(block: Bytes, codec: int, stored_columns: int) -> list[Bytes]:
    """Gives the literal texts of each stored column."""
    length, stored = block.varint(), block.string()
    require(length >= 1, "a block's literals are empty")
    require(length <= MAX_LENGTH, "a blob is too long")
    if codec == 1 and len(stored) != length and stored.startswith(b"\0"):
        strings = Bytes(read_modelled(Bytes(stored), length))
    else:
        strings = Bytes(unpack_blob(length, stored))
    literals = [Bytes(strings.string()) for _ in range(stored_columns)]
    strings.finish()
    return literals
