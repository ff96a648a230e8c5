"""Writing .mrs files."""

import logging
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias

from mrs_graph._arguments import ArrowStream, Name, StrPath, as_names, needs_extra
from mrs_graph._graph import Graph
from mrs_graph._native import Dump, Reader, Writer

Data: TypeAlias = StrPath | Sequence[StrPath] | tuple[Iterable[Name], ...] | ArrowStream

logger = logging.getLogger("mrs_graph")


def pack(
    data: Data,
    path: StrPath,
    *,
    columns: Sequence[int | str] | None = None,
    directed: bool | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    archive: bool = False,
    algorithm: str = "hybrid",
    k: int | None = None,
    effort: Literal["fast", "default", "best"] = "default",
    seed: int = 0,
    threads: int | None = None,
    overwrite: bool = False,
) -> Graph:
    """Packs rows into a file, which appears whole or not at all, and opens it.

    A doubtful guess, or anything that is not kept, is a `UserWarning`. How the rows
    were read goes to the `mrs_graph` logger.

    Args:
        data: The path of a dump, or a list of them; a tuple of arrays of names,
            `(sources, targets)` or `(sources, targets, relations)`; or a table
            with the Arrow stream interface.
        path: The file to write.
        columns: Those of the source, the target and perhaps the relation, by name
            or by position from 0. Others are kept as values. By default, guessed.
        directed: By default true, unless every edge is listed both ways or the dump
            says otherwise. With `False`, a row's ends may come back swapped.
        header: Whether a text dump's first row names the columns.
        separator: The character between a text dump's fields.
        encoding: That of a text dump, by its WHATWG label.
        archive: Store each edge once: the smallest file, but lookups scan it.
        algorithm: How to group nodes into supernodes: `hybrid`, `greedy`,
            `k-median`, `randomized`, `sweg`, `two-step`, `two-step/BASE/AGGREGATE`
            or `none`.
        k: Make exactly this many supernodes.
        effort: How much time to spend on a tighter summary.
        seed: That of all random choices.
        threads: By default, one for each core. The bytes do not depend on it.
        overwrite: Replace `path` if it exists.
    """
    reader = Reader(
        columns=columns,
        directed=directed,
        header=header,
        separator=separator,
        encoding=encoding,
        threads=threads,
    )
    writer = Writer(
        archive=archive,
        algorithm=algorithm,
        k=k,
        effort=effort,
        seed=seed,
        overwrite=overwrite,
        threads=threads,
    )
    output = Path(path)
    writer.check(output)
    dump = _read(reader, data, output)
    for note, is_warning in dump.notes:
        if is_warning:
            warnings.warn(note, stacklevel=2)
        else:
            logger.info(note)
    writer.write(dump, output)
    return Graph(output)


def _read(reader: Reader, data: Data, output: Path) -> Dump:
    if isinstance(data, ArrowStream):
        return reader.read_table(_conforming(data))
    items: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    paths = [item for item in items if isinstance(item, str | os.PathLike)]
    if paths and len(paths) == len(items):
        if output.exists() and any(map(output.samefile, paths)):
            raise ValueError(f"{output} is also an input; write to another file")
        return reader.read_files(paths)
    # Not a list: a list of pairs is more likely edges than two columns.
    if isinstance(data, tuple):
        return reader.read_arrays([as_names(array) for array in items])
    raise TypeError(
        "expected paths, a tuple (sources, targets[, relations]) or a table with "
        f"__arrow_c_stream__, not this {type(data).__name__}"
    )


def _conforming(table: ArrowStream) -> ArrowStream:
    """Polars exports a column of type Null with a buffer, which Arrow's C interface
    forbids. PyArrow accepts such a stream, and exports it by the rules."""
    polars = sys.modules.get("polars")
    if polars and isinstance(table, polars.DataFrame) and polars.Null in table.dtypes:
        with needs_extra("arrow"):
            import pyarrow as pa

        return pa.RecordBatchReader.from_stream(table)
    return table
