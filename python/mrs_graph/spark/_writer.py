"""Packs each partition into a part, and moves the parts in when all are done."""

import shutil
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql.datasource import DataSourceArrowWriter, WriterCommitMessage
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructField, StructType

from mrs_graph import pack
from mrs_graph._native import Reader, list_parts
from mrs_graph.spark._parts import Columns, open_parts


@dataclass
class Attempt(WriterCommitMessage):
    """What one attempt at a task has packed: nothing, if it had no rows."""

    part: Path | None


class PartWriter(DataSourceArrowWriter):
    """Tasks write into a hidden folder, each attempt under a name of its own.

    Spark hands `commit` one attempt for each partition, so no other is ever seen.
    """

    def __init__(
        self,
        folder: Path,
        schema: StructType,
        *,
        overwrite: bool,
        columns: list[str] | None,
        **options: Any,
    ) -> None:
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(f"{folder} is a file; parts go into a folder")
        if overwrite and folder.exists():
            for part in list_parts(folder):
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
        attempt.mkdir(parents=True)
        batches = (batch.cast(self._schema) for batch in iterator)
        part = attempt / f"part-{index:05}-{self._job}.mrs"
        graph = pack(
            pa.RecordBatchReader.from_batches(self._schema, batches),
            part,
            columns=self._roles,
            threads=context.cpus(),
            **self._options,
        )
        # The first part is kept even if it is empty, so that the folder has a schema.
        return Attempt(part if graph.num_rows > 0 or index == 0 else None)

    def commit(self, messages: list[WriterCommitMessage | None]) -> None:
        replaced = list_parts(self._folder) if self._overwrite else []
        marker = self._folder / "_SUCCESS"
        marker.unlink(missing_ok=True)
        self._move_in(
            [it.part for it in messages if isinstance(it, Attempt) and it.part]
        )
        for part in replaced:
            part.unlink()
        marker.touch()
        shutil.rmtree(self._staging, ignore_errors=True)

    def abort(self, messages: list[WriterCommitMessage | None]) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)

    def _move_in(self, parts: list[Path]) -> None:
        try:
            for part in parts:
                part.rename(self._folder / part.name)
        except OSError:
            for part in parts:
                (self._folder / part.name).unlink(missing_ok=True)
            raise

    def _check_fits(self, columns: Columns) -> None:
        if not self._folder.exists() or not list_parts(self._folder):
            return
        parts = open_parts(self._folder)
        existing = Columns.shared_by(parts)
        if existing != columns and any(file.num_rows for file in parts.values()):
            raise ValueError(f"cannot append {columns}: {self._folder} has {existing}")
