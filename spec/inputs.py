"""The inputs section, as inputs.md defines it."""

import hashlib
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from codes import Bytes, is_utf8, require
from column_types import check_cells
from inputs_script import MAX_BYTES, Script
from row_order import Row, read_field
from schema import Metadata, Schema, read_metadata, read_type

# Encodings


class Characters(IntEnum):
    UNCHANGED = 0
    UTF_16LE = 1
    UTF_16BE = 2
    SPELLED = 3


@dataclass
class Encoding:
    before: bytes
    after: bytes
    characters: Characters
    # Each stored spelling, by the index of the character that it points at.
    spellings: dict[int, bytes]

    def encode(self, written: bytes) -> bytes:
        if self.characters != Characters.UNCHANGED:
            require(is_utf8(written), "a text to be encoded is not UTF-8")
        if self.characters == Characters.UTF_16LE:
            written = written.decode().encode("utf-16-le")
        elif self.characters == Characters.UTF_16BE:
            written = written.decode().encode("utf-16-be")
        elif self.characters == Characters.SPELLED:
            written = self.spell(written.decode())
        return self.before + written + self.after

    def spell(self, text: str) -> bytes:
        spelling: dict[str, bytes] = {}
        spelled = bytearray()
        for index, character in enumerate(text):
            if index in self.spellings:
                spelling[character] = self.spellings[index]
            spelled += spelling.get(character, character.encode())
            require(len(spelled) <= MAX_BYTES, "a text is too long for this reader")
        return bytes(spelled)


def read_encoding(contents: Bytes) -> Encoding:
    before, after = contents.string(), contents.string()
    characters = contents.unsigned(8)
    require(characters <= max(Characters), f"the encoding {characters} is unknown")
    spellings = {}
    if characters == Characters.SPELLED:
        index = -1
        for _ in range(contents.varint()):
            index += contents.varint() + 1
            spellings[index] = contents.string()
    return Encoding(before, after, Characters(characters), spellings)


# Tables


class TableColumn(NamedTuple):
    field: int
    name: bytes
    type: bytes
    metadata: Metadata


class Shape(NamedTuple):
    metadata: Metadata
    columns: list[TableColumn]

    def check(self, rows: list[Row]) -> None:
        for column in self.columns:
            check_cells(column.type, (row[column.field] for row in rows))


def read_shape(contents: Bytes, fields: int) -> Shape:
    shape = Shape(read_metadata(contents), [])
    count = contents.varint()
    require(1 <= count <= 4096, "a table does not have 1 to 4,096 columns")
    for _ in range(count):
        field, name = read_field(contents, fields), contents.string()
        column_type, metadata = read_type(contents), read_metadata(contents)
        shape.columns.append(TableColumn(field, name, column_type, metadata))
    return shape


# The list


class InputKind(IntEnum):
    DUMP = 0
    ATTACHMENT = 1
    TABLE = 2


class Checksums(NamedTuple):
    size: int
    sha256: bytes
    compressed_sha256: bytes | None


@dataclass
class Input:
    name: bytes
    rows: int
    checksums: Checksums | None
    kind: InputKind
    form: Encoding | Shape
    # A table has no bytes, and a text has them once the script has run.
    text: bytes | None = None

    def restore(self, written: bytes) -> None:
        """Encodes and checks what the script wrote for this text."""
        assert isinstance(self.form, Encoding) and self.checksums is not None
        text = self.form.encode(written)
        require(len(text) == self.checksums.size, "a text does not have its size")
        digest = hashlib.sha256(text).digest()
        require(digest == self.checksums.sha256, "a text does not match its SHA-256")
        self.text = text


def read_name(contents: Bytes) -> bytes:
    name = contents.string()
    for part in name.split(b"/"):
        allowed = part not in (b"", b".", b"..") and 0 not in part
        require(allowed, "a part of an input's name is not allowed")
    return name


def read_checksums(contents: Bytes) -> Checksums:
    size, sha256 = contents.varint(), contents.take(32)
    compressed = contents.take(32) if contents.flag("was compressed") else None
    return Checksums(size, sha256, compressed)


def read_input(contents: Bytes, fields: int) -> Input:
    name, rows = read_name(contents), contents.varint()
    checksums = read_checksums(contents) if contents.flag("has checksums") else None
    kind = contents.unsigned(8)
    require(kind <= max(InputKind), f"the kind of input {kind} is unknown")
    if kind == InputKind.TABLE:
        shape = read_shape(contents, fields)
        return Input(name, rows, checksums, InputKind.TABLE, shape)
    require(checksums is not None, "a text has no checksums")
    require(kind != InputKind.ATTACHMENT or rows == 0, "an attachment has rows")
    return Input(name, rows, checksums, InputKind(kind), read_encoding(contents))


def check_names(inputs: list[Input]) -> None:
    names = {each.name for each in inputs}
    require(len(names) == len(inputs), "two inputs have the same name")


def read_inputs(section: Bytes, schema: Schema, rows: list[Row]) -> list[Input]:
    """Takes the rows in the order of the dump, the edgeless ones among them."""
    contents = Bytes(section.blob(at_most=2**28))
    has_lists = contents.flag("has lists")
    inputs = [read_input(contents, schema.fields) for _ in range(contents.varint())]
    contents.finish()
    check_names(inputs)
    total = sum(each.rows for each in inputs)
    require(total == len(rows), f"the inputs have {total} rows, and not {len(rows)}")

    texts = [each for each in inputs if each.kind != InputKind.TABLE]
    text_rows = [each.rows for each in texts]
    require(sum(text_rows) in (0, total), "both texts and tables have rows")
    start = 0
    for each in inputs:
        if isinstance(each.form, Shape):
            each.form.check(rows[start : start + each.rows])
        start += each.rows
    script = Script(schema, has_lists, rows, text_rows)
    for each, written in zip(texts, script.run(section), strict=True):
        each.restore(written)
    return inputs
