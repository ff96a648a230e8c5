"""Packs each partition into a part, and moves the parts in when all are done."""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyarrow.fs import FileType
from pyspark import TaskContext
from pyspark.sql.datasource import DataSourceArrowWriter, WriterCommitMessage
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructField, StructType

from mrs_graph import pack
from mrs_graph._native import Reader
from mrs_graph.spark._location import Location
from mrs_graph.spark._parts import Columns, find_parts


@dataclass
class Attempt(WriterCommitMessage):
    """What one attempt at a task has packed: nothing, if it had no rows."""

    part: Location | None


class PartWriter(DataSourceArrowWriter):
    """Tasks write into a hidden folder, each attempt under a name of its own.

    Spark hands `commit` one attempt for each partition, so no other is ever seen.
    An object store moves a part by copying it, but the copy too appears only whole.
    """

    def __init__(
        self,
        folder: Location,
        schema: StructType,
        *,
        overwrite: bool,
        columns: list[str] | None,
        **options: Any,
    ) -> None:
        if folder.kind() == FileType.File:
            raise NotADirectoryError(f"{folder} is a file; parts go into a folder")
        if overwrite:
            for part in folder.parts():
                if part.parent != folder:
                    raise ValueError(f"{part} is in a subfolder; remove it yourself")
        self._folder = folder
        self._overwrite = overwrite
        self._options = options
        self._job = uuid.uuid4().hex
        self._staging = folder / f"_temporary-{self._job}"
        # Every column is made nullable, so that later jobs' parts can match these.
        schema = StructType([StructField(it.name, it.dataType) for it in schema])
        self._schema = to_arrow_schema(schema, timezone="UTC")
        # The driver chooses the columns by their names alone, since tasks that guessed
        # from their own rows might disagree.
        no_rows = pa.RecordBatchReader.from_batches(self._schema, [])
        self._roles = Reader(columns=columns).roles(no_rows)
        if not overwrite:
            # Types are compared as stored, where any day-time interval is a duration.
            self._check_fits(Columns.of_arrow(self._schema, self._roles))

    def write(self, iterator: Iterator[pa.RecordBatch]) -> Attempt:  # type: ignore[override]
        context = TaskContext.get()
        assert context is not None, "only tasks write"
        index = context.partitionId()
        attempt = self._staging / f"attempt-{context.taskAttemptId()}"
        batches = (batch.cast(self._schema) for batch in iterator)
        part = attempt / f"part-{index:05}-{self._job}.mrs"
        with part.writing(self._options.get("temp_dir")) as path:
            num_rows = pack(
                pa.RecordBatchReader.from_batches(self._schema, batches),
                path,
                columns=self._roles,
                threads=context.cpus(),
                **self._options,
            ).num_rows
        # The first part is kept even if it is empty, so that the folder has a schema.
        return Attempt(part if num_rows > 0 or index == 0 else None)

    def commit(self, messages: list[WriterCommitMessage | None]) -> None:
        replaced = self._folder.parts() if self._overwrite else []
        marker = self._folder / "_SUCCESS"
        marker.remove()
        self._move_in(
            [it.part for it in messages if isinstance(it, Attempt) and it.part]
        )
        for part in replaced:
            part.remove()
        marker.system.open_output_stream(marker.path).close()
        self._clean_up()

    def abort(self, messages: list[WriterCommitMessage | None]) -> None:
        self._clean_up()

    def _clean_up(self) -> None:
        # Readers skip the folder, so one that is left does no harm.
        with suppress(OSError):
            self._staging.remove()

    def _move_in(self, parts: list[Location]) -> None:
        try:
            for part in parts:
                part.system.move(part.path, (self._folder / part.name).path)
        except OSError:
            for part in parts:
                (self._folder / part.name).remove()
            raise

    def _check_fits(self, columns: Columns) -> None:
        if not self._folder.parts():
            return
        parts = find_parts(self._folder)
        existing = Columns.shared_by(parts)
        if existing != columns and any(part.num_rows for part in parts):
            raise ValueError(f"cannot append {columns}: {self._folder} has {existing}")
