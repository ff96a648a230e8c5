"""The files behind a path, and their columns as Spark types."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pyarrow as pa
from pyarrow.fs import FileType
from pyspark.sql.pandas.types import from_arrow_type
from pyspark.sql.types import StructField, StructType

from mrs_graph._native import File, Selection
from mrs_graph.spark._location import Location

CONCURRENT_OPENS = 16
"""Opening a remote file is mostly waiting."""

# Types that Spark lacks, with the nearest that holds all their values.
WIDER: dict[pa.DataType, pa.DataType] = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
    pa.float16(): pa.float32(),
    pa.date64(): pa.date32(),
}


def find_parts(location: Location) -> list[Part]:
    is_folder = location.kind() == FileType.Directory
    found = location.parts() if is_folder else [location]
    if not found:
        raise FileNotFoundError(f"{location} is a folder with no .mrs file in it")
    for part in found:
        if "=" in part.parent.path[len(location.path) :]:
            raise ValueError(
                f"the folders above {part} give it columns, which Spark cannot read; "
                "load one such folder, or merge them with `mrs pack`"
            )
    with ThreadPoolExecutor(CONCURRENT_OPENS) as pool:
        return list(pool.map(Part.at, found))


@dataclass(frozen=True)
class Part:
    """What planning needs of a file. Thousands could not all stay open."""

    location: Location
    num_rows: int
    content_hash: int
    columns: Columns

    @classmethod
    def at(cls, location: Location) -> Part:
        file = location.open()
        return cls(location, file.num_rows, file.content_hash, Columns.of(file))

    def open(self) -> File:
        file = self.location.open()
        if file.content_hash != self.content_hash:
            raise OSError(f"{self.location} has been replaced; load it again")
        return file


@dataclass(frozen=True)
class Columns:
    schema: StructType
    roles: list[int]
    """The positions of the source, the target and perhaps the relation."""

    @classmethod
    def of(cls, file: File) -> Columns:
        schema = Selection(file, "plain").schema()
        # Spark writes instants as INT96, and reads INT96 as instants.
        for position in file.int96_columns:
            instants = schema.field(position).with_type(pa.timestamp("us", "UTC"))
            schema = schema.set(position, instants)
        return cls.of_arrow(schema, file.roles)

    @classmethod
    def of_arrow(cls, schema: pa.Schema, roles: list[int]) -> Columns:
        return cls(StructType([_spark_field(field) for field in schema]), roles)

    @classmethod
    def shared_by(cls, parts: Sequence[Part]) -> Columns:
        """As for `mrs unpack`, a part without rows may have any columns."""
        first, *rest = [part for part in parts if part.num_rows] or parts[:1]
        for part in rest:
            if part.columns != first.columns:
                raise ValueError(
                    f"{part.location} has other columns than {first.location}"
                )
        return first.columns

    def __str__(self) -> str:
        edge = ",".join(self.schema.names[position] for position in self.roles)
        return f"{self.schema.simpleString()} with columns={edge}"


def _spark_field(field: pa.Field[pa.DataType]) -> StructField:
    kind = WIDER.get(field.type, field.type)
    try:
        return StructField(field.name, from_arrow_type(kind, prefer_timestamp_ntz=True))
    except TypeError as error:
        message = f"column `{field.name}` is of type {kind}, which Spark does not have"
        raise TypeError(message) from error
