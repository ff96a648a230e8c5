"""The schema section, as sections.md defines it."""

from dataclasses import dataclass, field
from enum import IntEnum

from codes import Bytes, is_utf8, require
from column_types import check_type

SYNTAXES_WITH_SEPARATOR = (1, 2, 5, 6, 7, 8, 9)
DIMACS = 10
JSON_LINES = 11

# Keys and their values. A list keeps their order, and any key that is repeated.
Metadata = list[tuple[bytes, bytes]]


class Role(IntEnum):
    SOURCE = 0
    TARGET = 1
    RELATION = 2
    STORED_VALUE = 3
    CONSTANT_VALUE = 4


@dataclass
class Column:
    role: Role
    name: bytes | None
    type: bytes
    constant: bytes | None
    metadata: Metadata = field(default_factory=list)


@dataclass
class RelationDump:
    relation: bytes
    preamble: bytes
    # The name that the dump gave to each index into the schema's columns.
    columns: dict[int, bytes | None]


@dataclass
class Schema:
    syntax: int
    preamble: bytes
    columns: list[Column]
    node_types: list[bytes]
    relation_dumps: list[RelationDump]
    metadata: Metadata = field(default_factory=list)

    @property
    def stored_columns(self) -> int:
        return sum(column.role == Role.STORED_VALUE for column in self.columns)

    @property
    def fields(self) -> int:
        """Counts a row's fields, which include a relation even without its column."""
        return 3 + sum(column.role >= Role.STORED_VALUE for column in self.columns)

    def field_types(self) -> dict[int, bytes]:
        """Gives the type of each field that has a column."""
        further = iter(range(3, self.fields))
        return {
            column.role if column.role <= Role.RELATION else next(further): column.type
            for column in self.columns
        }

    def name_in_rows(self, name: bytes) -> bytes:
        return name.split(b":", 1)[-1] if self.node_types else name


def read_count(contents: Bytes, at_most: int, what: str) -> int:
    count = contents.varint()
    require(count <= at_most, f"there are too many {what}")
    return count


def read_syntax(contents: Bytes, version: int) -> int:
    syntax, separator = contents.take(2)
    last = {1: 4, 2: DIMACS, 3: JSON_LINES}[version]
    require(syntax <= last, f"the syntax {syntax} is unknown")
    if syntax == DIMACS:
        require(separator in b"ae\0", "the DIMACS letter is unknown")
    elif syntax not in SYNTAXES_WITH_SEPARATOR:
        require(separator == 0, "this syntax has no separator")
    return syntax


def read_preamble(contents: Bytes) -> bytes:
    contents.flag("has header")
    preamble = contents.string()
    require(preamble[-1:] in (b"", b"\n"), "the preamble does not end with a line feed")
    return preamble


def read_type(contents: Bytes) -> bytes:
    column_type = contents.string()
    require(is_utf8(column_type), "a type is not UTF-8")
    return column_type


def read_metadata(contents: Bytes) -> Metadata:
    pairs = [(contents.string(), contents.string()) for _ in range(contents.varint())]
    for key, value in pairs:
        require(is_utf8(key) and is_utf8(value), "metadata is not UTF-8")
    return pairs


def read_column(contents: Bytes) -> Column:
    role = contents.unsigned(8)
    require(role <= max(Role), f"the role {role} is unknown")
    name = contents.optional_string()
    column_type = read_type(contents)
    constant = contents.optional_string() if role == Role.CONSTANT_VALUE else None
    return Column(Role(role), name, column_type, constant)


def read_columns(contents: Bytes, relations: int, is_table: bool) -> list[Column]:
    column_count = read_count(contents, 4096, "columns")
    columns = [read_column(contents) for _ in range(column_count)]
    count = [column.role for column in columns].count
    require(count(Role.SOURCE) == 1, "there is not exactly one source column")
    if is_table:
        others = count(Role.TARGET) + count(Role.RELATION)
        require(not others, "a table has a target or a relation column")
    else:
        require(count(Role.TARGET) == 1, "there is not exactly one target column")
    require(count(Role.RELATION) <= 1, "there are several relation columns")
    require(count(Role.RELATION) or relations <= 1, "the relations lack a column")
    return columns


def read_relation_dump(contents: Bytes, columns: list[Column]) -> RelationDump:
    dump = RelationDump(contents.string(), read_preamble(contents), {})
    for _ in range(read_count(contents, 4096, "columns in a relation dump")):
        index = contents.varint()
        require(index < len(columns), "a relation dump's column does not exist")
        require(index not in dump.columns, "a relation dump repeats a column")
        dump.columns[index] = contents.optional_string()
    roles = {columns[index].role for index in dump.columns}
    require({Role.SOURCE, Role.TARGET} <= roles, "a relation dump lacks an end")
    require(Role.RELATION not in roles, "a relation dump has the relation's column")
    return dump


def read_schema(
    section: Bytes, version: int, relations: int, is_table: bool = False
) -> Schema:
    contents = Bytes(section.blob(at_most=2**28))
    syntax = read_syntax(contents, version)
    preamble = read_preamble(contents)
    columns = read_columns(contents, relations, is_table)
    schema = Schema(syntax, preamble, columns, [], [])
    for column in schema.columns:
        check_type(column.type, version)
    if version >= 2 and contents.left:
        for _ in range(read_count(contents, 2**17, "node types")):
            schema.node_types.append(contents.string())
        for _ in range(read_count(contents, 2**16, "relation dumps")):
            schema.relation_dumps.append(read_relation_dump(contents, schema.columns))
    if version >= 3 and contents.left:
        schema.metadata = read_metadata(contents)
        for column in schema.columns:
            column.metadata = read_metadata(contents)
    contents.finish()
    return schema
