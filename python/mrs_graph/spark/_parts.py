"""The files behind a path, and their columns as Spark types."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
from pyspark.sql.pandas.types import from_arrow_type
from pyspark.sql.types import StructField, StructType

from mrs_graph._native import File, Selection, list_parts

# Types that Spark lacks, with the nearest that holds all their values.
WIDER: dict[pa.DataType, pa.DataType] = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
    pa.float16(): pa.float32(),
    pa.date64(): pa.date32(),
}


def open_parts(path: Path) -> dict[Path, File]:
    paths = list_parts(path) if path.is_dir() else [path]
    if not paths:
        raise FileNotFoundError(f"{path} is a folder with no .mrs file in it")
    for part in paths:
        if part != path and "=" in str(part.parent.relative_to(path)):
            raise ValueError(
                f"the folders above {part} give it columns, which Spark cannot read; "
                "load one such folder, or merge them with `mrs pack`"
            )
    return {path: File(path) for path in paths}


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
    def shared_by(cls, parts: Mapping[Path, File]) -> Columns:
        """As for `mrs unpack`, a part without rows may have any columns."""
        first, *rest = [path for path in parts if parts[path].num_rows] or [min(parts)]
        columns = cls.of(parts[first])
        for path in rest:
            if cls.of(parts[path]) != columns:
                raise ValueError(f"{path} has other columns than {first}")
        return columns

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
