"""The values section of versions 2 and 3, as values.md defines it."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from cells import Cell, ColumnKind, NumberFormat, fits, read_number_format
from codes import (
    Alphabet,
    Bits,
    Bytes,
    Model,
    Reading,
    divide_up,
    require,
    wrap_signed,
)
from value_literals import read_literals

COLUMNS_WITH_HISTORY = 64
ABSENT, LITERAL, REPEAT, BY_KEY, ENTRY, FIRST_NUMBER = range(1, 7)


class Edge(NamedTuple):
    source: int
    target: int
    relation: int


class HeldEdge(NamedTuple):
    holder: int
    other_end: int
    stored_relation: int
    earlier_edges_of_holder: int
    edge: Edge


class StoredRow(NamedTuple):
    edge: Edge
    descends: bool
    cells: list[Cell]


# The head


@dataclass
class Description:
    deltas: int
    formats: list[NumberFormat]
    dictionary: list[bytes]
    # The index into an `Edge` of the key table's key.
    key: int
    key_table: dict[int, Cell]


class StoredColumn(NamedTuple):
    kind: ColumnKind
    description: Description
    model: Model


class Head(NamedTuple):
    shapes: Model
    columns: list[StoredColumn]


def read_description(stream: Bytes) -> Description:
    deltas, format_count = stream.take(2)
    require(deltas < 64, "a column's deltas are not below 64")
    require(format_count <= 32, "a column has too many number formats")
    formats = [read_number_format(stream) for _ in range(format_count)]
    dictionary = [stream.string() for _ in range(stream.varint())]
    key = stream.unsigned(8)
    require(key <= 2, f"the key {key} is unknown")
    return Description(deltas, formats, dictionary, key, read_key_table(stream))


def read_key_table(stream: Bytes) -> dict[int, Cell]:
    count = stream.varint()
    gaps = Bytes(stream.string())
    keys = list(
        accumulate((gaps.varint() for _ in range(count)), lambda a, b: a + b + 1)
    )
    gaps.finish()
    require(all(key < 2**32 for key in keys), "a key is not below 2^32")
    return {key: stream.optional_string() for key in keys}


def read_model(stream: Bits, alphabet: Alphabet) -> Model:
    model = Model(stream, alphabet)
    require(len(model.codes) <= alphabet.contexts, "there are more codes than contexts")
    return model


def read_head(head: Bytes, stored_columns: int) -> Head:
    kinds = head.take(stored_columns)
    require(all(kind <= max(ColumnKind) for kind in kinds), "a kind is unknown")
    descriptions = Bytes(head.blob(at_most=2**25))
    models = Bits.of(head.take(head.left))
    shapes = read_model(models, Alphabet(5, 1, 4, 128))
    columns = []
    for index, kind in enumerate(kinds):
        description = read_description(descriptions)
        contexts = 256 if index < COLUMNS_WITH_HISTORY else 4
        alphabet = Alphabet(contexts, 3, 3 + 2 * len(description.formats), 128)
        model = read_model(models, alphabet)
        columns.append(StoredColumn(ColumnKind(kind), description, model))
    descriptions.finish()
    require(models.left < 8, "bytes are left over in the head")
    return Head(shapes, columns)


# Block groups and blocks


@dataclass
class Block:
    holder: int
    rows: int
    start: tuple[int, int] | None
    # The literal texts of each stored column.
    literals: list[Bytes]
    symbols: Bits


def read_block(stream: Bytes, codec: int, holder: int, stored_columns: int) -> Block:
    header = stream.varint()
    rows = header // 4 + 1
    require(rows <= 2**16, "a block has too many rows")
    start = (stream.varint(), stream.varint()) if header & 1 else None
    require(max(start or [0]) < 2**32, "a block's start is not below 2^32")
    literals = [Bytes(b"")] * stored_columns
    if header & 2:
        literals = read_literals(stream, codec, stored_columns)
    return Block(holder, rows, start, literals, Bits.of(stream.take(stream.left)))


def read_block_group(
    group: Bytes, codec: int, holder: int, stored_columns: int
) -> list[Block]:
    count = group.unsigned(32)
    holder_width, end_width = group.take(2)
    require(1 <= count <= group.left, "a block group's count is wrong")
    require(holder_width <= 31 and end_width <= 32, "a block group's index is too wide")
    index = Bits.of(group.take(divide_up(count * (holder_width + end_width), 8)))
    blocks = []
    start = 0
    for _ in range(count):
        distance, end = index.bits(holder_width), index.bits(end_width)
        require(end >= start, "a block ends before it starts")
        block = Bytes(group.take(end - start))
        blocks.append(read_block(block, codec, holder + distance, stored_columns))
        start = end
    group.finish()
    require(
        blocks[0].holder == holder, "a block group's first block has another holder"
    )
    return blocks


def read_parts(
    section: Bytes, codec: int, stored_columns: int
) -> tuple[Head, list[list[Block]]]:
    """Gives the head, and the blocks of each block group."""
    body = Bytes(section.take(max(section.left - 16, 0)))
    head_offset, group_count = section.unsigned(64), section.unsigned(64)
    require(head_offset + 12 * group_count <= body.left, "the footer is wrong")
    data = body.take(head_offset)
    head = read_head(Bytes(body.take(body.left - 12 * group_count)), stored_columns)
    directory = [(body.unsigned(32), body.unsigned(64)) for _ in range(group_count)]
    offsets = [*(offset for _, offset in directory), head_offset]
    require(offsets[0] == 0, "the first part is not at offset 0")
    return head, [
        read_block_group(Bytes(data[start:end]), codec, holder, stored_columns)
        for (holder, _), (start, end) in zip(directory, pairwise(offsets), strict=True)
    ]


# Symbols


def read_symbol(stream: Bits, model: Model, context: int) -> Reading:
    reading = model.read(stream, context)
    if reading.tag != 0:
        return reading
    tag, token = stream.bits(8), stream.bits(7)
    tags = model.alphabet.plain_tags + model.alphabet.valued_tags
    require(0 < tag < tags, "an escaped tag is not in its alphabet")
    return Reading(tag, token, stream.number(token))


def history_after(tag: int, token: int) -> int:
    if tag < ENTRY:
        return tag
    return 5 + min(token, 10) if tag == ENTRY else 16 + min(token // 2, 47)


class CellReader:
    """Reads the cells of one column of one block."""

    def __init__(self, column: StoredColumn, symbols: Bits, literals: Bytes) -> None:
        self.kind, self.description, self.model = column
        self.symbols = symbols
        self.literals = literals
        self.cell: Cell = None
        self.tag = self.run = self.history = 0
        self.last = [each.base for each in self.description.formats]
        # The last number for each format and each source, target or relation.
        self.last_by_key: dict[tuple[int, int], int] = {}

    def read(self, edge: Edge, t: int) -> Cell:
        x = 0
        if self.run > 0:
            self.run -= 1
        else:
            context = 4 * self.history + t
            self.tag, token, x = read_symbol(self.symbols, self.model, context)
            if self.tag in (REPEAT, BY_KEY):
                self.run = x
            if self.model.alphabet.contexts > 4:
                self.history = history_after(self.tag, token)
        self.cell = self.next_cell(edge, t, x)
        require(fits(self.cell, self.kind), "a cell does not fit its column's kind")
        return self.cell

    def next_cell(self, edge: Edge, t: int, x: int) -> Cell:
        description = self.description
        if self.tag == ABSENT:
            return None
        if self.tag == LITERAL:
            return self.literals.string()
        if self.tag == REPEAT:
            return self.cell
        if self.tag == BY_KEY:
            key = edge[description.key]
            require(key in description.key_table, "a key is not in its table")
            return description.key_table[key]
        if self.tag == ENTRY:
            require(x < len(description.dictionary), "an entry does not exist")
            return description.dictionary[x]
        f, is_below = divmod(self.tag - FIRST_NUMBER, 2)
        return self.number(edge, t, f, -x - 1 if is_below else x)

    def number(self, edge: Edge, t: int, f: int, difference: int) -> bytes:
        deltas, number_format = self.description.deltas, self.description.formats[f]
        # With `deltas / 16 = 0` all rows share one key, whose last number is `last[f]`.
        key = f, (0, *edge)[deltas // 16]
        reference = number_format.base
        if deltas >> t & 1:
            reference = self.last_by_key.get(key, self.last[f])
        self.last[f] = self.last_by_key[key] = wrap_signed(reference + difference)
        return number_format.text(self.last[f])


class BlockReader:
    def __init__(self, block: Block, head: Head) -> None:
        self.rows_left = block.rows
        self.symbols = block.symbols
        self.shapes = head.shapes
        self.shape_tag = self.shapes_left = 0
        self.before: HeldEdge | None = None
        self.columns = [
            CellReader(column, block.symbols, literals)
            for column, literals in zip(head.columns, block.literals, strict=True)
        ]

    def read_row(self, held: HeldEdge) -> tuple[int, list[Cell]]:
        """Gives the shape and the cells."""
        t = 0
        if self.before:
            t = 1 + (self.before.holder == held.holder) + (self.before == held)
        self.before = held
        if self.shapes_left == 0:
            self.shape_tag, _, x = read_symbol(
                self.symbols, self.shapes, self.shape_tag
            )
            self.shapes_left = x + 1
        self.shapes_left -= 1
        cells = [column.read(held.edge, t) for column in self.columns]
        self.rows_left -= 1
        if self.rows_left == 0:
            self.finish()
        return self.shape_tag - 1, cells

    def finish(self) -> None:
        runs = [self.shapes_left, *(column.run for column in self.columns)]
        require(not any(runs), "a run passes the end of its block")
        require(
            not any(c.literals.left for c in self.columns), "literals are left over"
        )
        require(self.symbols.left < 8, "bytes are left over in a block")


def starts_at(block: Block, held: HeldEdge) -> bool:
    start = held.other_end, held.stored_relation
    return block.holder == held.holder and block.start in (None, start)


def read_values(
    section: Bytes, codec: int, edges: list[HeldEdge], stored_columns: int
) -> Iterator[StoredRow]:
    head, groups = read_parts(section, codec, stored_columns)
    blocks = deque(block for group in groups for block in group)
    reader: BlockReader | None = None
    for held in edges:
        is_holders_first_row = held.earlier_edges_of_holder == 0
        shape = 1
        while shape % 2 == 1:
            if not reader and blocks and starts_at(blocks[0], held):
                block = blocks.popleft()
                require(block.start or is_holders_first_row, "a block lacks its start")
                reader = BlockReader(block, head)
            require(reader or not stored_columns, "a row with cells is in no block")
            shape, cells = reader.read_row(held) if reader else (0, [])
            yield StoredRow(held.edge, shape >= 2, cells)
            is_holders_first_row = False
            if reader and reader.rows_left == 0:
                reader = None
    require(not (reader or blocks), "rows are left after the last edge")
