"""Reads files in ranges of nodes, which executors open by themselves."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pyarrow as pa
from pyspark.sql.datasource import (
    DataSourceReader,
    EqualNullSafe,
    EqualTo,
    Filter,
    In,
    InputPartition,
)
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import BinaryType, IntegralType, StringType, StructType

from mrs_graph._native import File, Selection
from mrs_graph.spark._location import Location
from mrs_graph.spark._parts import Columns, Part, find_parts

ROWS_PER_PARTITION = 1 << 20
SOURCE, RELATION = 0, 2


@dataclass
class NodeRange(InputPartition):
    part: Part
    start: int
    stop: int


class RangeReader(DataSourceReader):
    def __init__(
        self,
        location: Location,
        schema: StructType,
        *,
        partitions: int | None,
        source: str | None,
        relation: str | None,
    ) -> None:
        if partitions is not None and partitions < 1:
            raise ValueError("the option partitions is at least 1")
        self._parts = find_parts(location)
        self._columns = Columns.shared_by(self._parts)
        self._schema = schema
        self._partitions = partitions
        if missing := set(schema.names) - set(self._columns.schema.names):
            raise ValueError(f"{location} has no column `{min(missing)}`")
        # Maps a role to the names that it must have. An absent role may have any.
        self._wanted = {
            role: {name.encode()}
            for role, name in [(SOURCE, source), (RELATION, relation)]
            if name is not None
        }

    def partitions(self) -> list[InputPartition]:
        total = sum(part.num_rows for part in self._parts)
        count = self._partitions or math.ceil(total / ROWS_PER_PARTITION)
        return [
            NodeRange(part, start, stop)
            for part in self._parts
            if part.num_rows > 0
            for start, stop in self._select(part.open()).split(
                math.ceil(count * part.num_rows / total)
            )
        ]

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        # If `partitions` gave none, Spark calls this once with a placeholder.
        if not isinstance(partition, NodeRange):
            return
        file = partition.part.open()
        schema = to_arrow_schema(self._schema, timezone="UTC")
        rows = self._select(file).held_by(partition.start, partition.stop)
        for batch in rows.scan(threads=1):
            yield batch.select(schema.names).cast(schema)

    def _select(self, file: File) -> Selection:
        names = {role: list(names) for role, names in self._wanted.items()}
        return Selection(
            file,
            "plain",
            sources=names.get(SOURCE),
            relations=names.get(RELATION),
            as_filter=True,
        )


class PushdownReader(RangeReader):
    """Also takes the names that are wanted from the query's filters.

    It is not the default, because Spark keeps one reader for all queries of a loaded
    DataFrame: after `frame.filter(...).count()`, `frame.count()` would be as small.
    """

    def pushFilters(self, filters: list[Filter]) -> Iterable[Filter]:
        for condition in filters:
            if isinstance(condition, EqualTo | EqualNullSafe):
                self._restrict(condition.attribute, [condition.value])
            elif isinstance(condition, In):
                self._restrict(condition.attribute, condition.value)
        # Spark checks them all again, which costs little on the rows that are left.
        return filters

    def _restrict(self, attribute: tuple[str, ...], values: Iterable[object]) -> None:
        for role, position in enumerate(self._columns.roles):
            field = self._columns.schema[position]
            if role not in (SOURCE, RELATION) or attribute != (field.name,):
                continue
            # Read as another type, several names may be one value: `7` and `007`.
            if self._schema[field.name].dataType != field.dataType:
                continue
            if isinstance(field.dataType, StringType | BinaryType | IntegralType):
                names = {_name_of(value) for value in values if value is not None}
                self._wanted[role] = self._wanted.get(role, names) & names


def _name_of(value: object) -> bytes:
    return bytes(value) if isinstance(value, bytes | bytearray) else str(value).encode()
