"""The script that writes the texts of an exact file, as inputs.md defines it."""

from enum import IntEnum
from typing import NamedTuple

from codes import Bytes, require
from row_order import Row, read_field
from schema import Schema

# Texts are built in memory, and a small script can write more than fits there.
MAX_BYTES = 2**30


class Operation(IntEnum):
    ROWS = 0
    TEXT = 1
    TEMPLATE = 2
    END = 3


class Quoting(IntEnum):
    NEVER = 0
    ALWAYS = 1
    IF_NEEDED = 2
    UNLESS_BARE = 3


class Piece(NamedTuple):
    gap: bytes
    padding: int
    field: int
    quoting: Quoting
    separator: bytes
    bare: bytes

    def written(self, cell: bytes) -> bytes:
        if self.quoting == Quoting.IF_NEEDED:
            quoted = any(byte in cell for byte in b'"\n\r' + self.separator)
        elif self.quoting == Quoting.UNLESS_BARE:
            quoted = cell != self.bare
        else:
            quoted = self.quoting == Quoting.ALWAYS
        return b'"' + cell.replace(b'"', b'""') + b'"' if quoted else cell

    def spaces(self, previous: int, own: int) -> bytes:
        """Takes the lengths of the field before and of this one, as written."""
        w, p, o = self.padding // 4, self.padding // 2 % 2, self.padding % 2
        return b" " * max(0, w - p * previous - o * own)


class Template(NamedTuple):
    shared: int
    pieces: list[Piece]


def read_piece(operations: Bytes, fields: int) -> Piece:
    gap, padding = operations.string(), operations.varint()
    require(padding // 4 <= 4096, "a padding is too wide")
    field = read_field(operations, fields)
    quoting = operations.unsigned(8)
    require(quoting <= max(Quoting), f"the quoting {quoting} is unknown")
    separator = operations.take(1) if quoting == Quoting.IF_NEEDED else b""
    bare = operations.string() if quoting == Quoting.UNLESS_BARE else b""
    return Piece(gap, padding, field, Quoting(quoting), separator, bare)


def read_template(operations: Bytes, count: int, fields: int) -> Template:
    require(count <= 4096, "a template has too many pieces")
    shared = operations.varint()
    require(shared <= count, "a template shares more pieces than it has")
    pieces = [read_piece(operations, fields) for _ in range(count)]
    distinct = {piece.field for piece in pieces}
    require(len(distinct) == count, "a template repeats a field")
    return Template(shared, pieces)


def with_empty_names(row: Row) -> Row:
    """Makes each absent name of an edgeless row empty."""
    return (*(name or b"" for name in row[:3]), *row[3:])


class Script:
    """Writes texts that have the given numbers of rows."""

    def __init__(
        self, schema: Schema, has_lists: bool, rows: list[Row], text_rows: list[int]
    ) -> None:
        self.schema = schema
        self.has_lists = has_lists
        self.rows = [with_empty_names(row) for row in rows]
        self.text_rows = text_rows
        self.texts: list[bytes] = []
        self.text = bytearray()
        self.rows_in_text = 0
        self.position = 0
        self.follows_text = False
        self.total_bytes = 0

    def run(self, section: Bytes) -> list[bytes]:
        dictionary = b"\n" + self.schema.preamble[: 2**18]
        while section.left:
            end = self.position + section.varint()
            self.run_block(Bytes(section.blob(2**29, dictionary)))
            require(self.position == end, "a block does not write the rows it says")
            dictionary = b""
        require(self.has_ended, "the script does not end each text")
        return self.texts

    @property
    def has_ended(self) -> bool:
        return len(self.texts) == len(self.text_rows)

    def run_block(self, operations: Bytes) -> None:
        template = Template(0, [])
        while operations.left:
            n, code = divmod(operations.varint(), 4)
            if code == Operation.ROWS:
                self.write_rows(n, template)
            elif code == Operation.TEXT:
                self.write(operations.take(n))
                self.follows_text = True
            elif code == Operation.TEMPLATE:
                template = read_template(operations, n, self.schema.fields)
                allowed = self.has_lists or not template.shared
                require(allowed, "a template shares pieces, but `has lists` is 0")
            else:
                require(n == 0, "an end has a number")
                self.end_text()

    def write(self, data: bytes) -> None:
        require(not (data and self.has_ended), "the script writes after its last text")
        self.total_bytes += len(data)
        require(self.total_bytes <= MAX_BYTES, "the texts are too long for this reader")
        self.text += data

    def rows_left_in_text(self) -> int:
        require(not self.has_ended, "the script goes on after its last text")
        return self.text_rows[len(self.texts)] - self.rows_in_text

    def end_text(self) -> None:
        require(self.rows_left_in_text() == 0, "a text ends before its last row")
        self.texts.append(bytes(self.text))
        self.text.clear()
        self.rows_in_text = 0

    def write_rows(self, count: int, template: Template) -> None:
        require(count >= 1, "an operation writes no rows")
        require(count <= self.rows_left_in_text(), "a text has too many rows")
        for _ in range(count):
            skip = template.shared if self.continues_list() else 0
            self.write_row(self.rows[self.position], template.pieces[skip:])
            self.position += 1
        self.rows_in_text += count

    def continues_list(self) -> bool:
        if self.follows_text or self.position == 0:
            return False
        before, row = self.rows[self.position - 1], self.rows[self.position]
        return (before[0], before[2]) == (row[0], row[2])

    def write_row(self, row: Row, pieces: list[Piece]) -> None:
        previous = 0
        for piece in pieces:
            cell = row[piece.field]
            if cell is None:
                continue
            written = piece.written(cell)
            if not self.follows_text:
                self.write(piece.gap + piece.spaces(previous, len(written)))
            self.write(written)
            self.follows_text, previous = False, len(written)
        # The next row does not follow a text, even if this one wrote no piece.
        self.follows_text = False
