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
from mrs_graph._native import Dump, Reader, Writer, list_inputs

Data: TypeAlias = (
    StrPath | Sequence[StrPath | Graph] | tuple[Iterable[Name], ...] | ArrowStream
)

logger = logging.getLogger("mrs_graph")


def pack(
    data: Data,
    path: StrPath,
    *,
    remove: Data | None = None,
    columns: Sequence[int | str] | None = None,
    drop_columns: Sequence[int | str] | None = None,
    node_types: bool = False,
    directed: bool | None = None,
    format: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    archive: bool = False,
    ultra: bool = False,
    algorithm: str = "hybrid",
    k: int | None = None,
    effort: Literal["fast", "default", "best"] = "default",
    seed: int = 0,
    threads: int | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    overwrite: bool = False,
) -> Graph:
    """Packs rows into a file, which appears whole or not at all, and opens it.

    A doubtful guess, or anything that is not kept, is a `UserWarning`. How the rows
    were read goes to the `mrs_graph` logger. Ctrl-C stops it, and leaves no file.

    Args:
        data: A graph, or the path of a dump, an .mrs file or a folder, or a list of
            these; a tuple of arrays of names, `(sources, targets)` or `(sources,
            targets, relations)`; or a table with the Arrow stream interface.
        path: The file to write.
        remove: Rows in any of the forms of `data`. One matching row is left out for
            each, and those without a match are counted in a warning.
        columns: The columns of the source, the target and perhaps the relation, by
            name or by position from 0. By default they are guessed. The other columns
            are kept as values.
        drop_columns: Columns of values to leave out, named as in `columns`.
        node_types: Give each end the type in its column's title, so that user 7 and
            movie 7 are two nodes. Lookups then name a node `TYPE:NAME`.
        directed: By default true, unless every edge is listed both ways or the dump
            says otherwise. With `False`, a row's ends may come back swapped.
        format: A text dump's format, such as `csv`, if its content does not show it.
        header: Whether a text dump's first row names the columns.
        separator: The character between a text dump's fields.
        encoding: A text dump's encoding, by its WHATWG label.
        archive: Store each edge once: a smaller file, but lookups scan it.
        ultra: Predict each edge: the smallest file, but it is slow to pack, and the
            first lookup decodes all of it. It is an archive if that is smaller.
        algorithm: How to group nodes into supernodes: `hybrid`, `greedy`,
            `k-median`, `randomized`, `sweg`, `two-step`, `two-step/BASE/AGGREGATE`
            or `none`.
        k: Make exactly this many supernodes.
        effort: How much time to spend on a tighter summary.
        seed: The seed of all random choices.
        threads: By default, one for each core. The bytes do not depend on it.
        memory: The most memory that the call may add, in bytes or as a size such as
            `"512M"`. By default half of the machine's. The bytes do not depend on it.
        temp_dir: The folder for what does not fit in memory. By default, `path`'s.
        overwrite: Replace `path` if it exists.
    """
    output = Path(path)
    reader = Reader(
        columns=columns,
        drop_columns=drop_columns,
        node_types=node_types,
        directed=directed,
        format=format,
        header=header,
        separator=separator,
        encoding=encoding,
        threads=threads,
        memory=None if memory is None else str(memory),
        temp_dir=temp_dir,
        output=output,
    )
    writer = Writer(
        archive=archive,
        ultra=ultra,
        algorithm=algorithm,
        k=k,
        effort=effort,
        seed=seed,
        overwrite=overwrite,
        threads=threads,
    )
    writer.check(output)
    dump = _read(reader, data, output)
    report(dump.notes)
    if remove is not None:
        unwanted = _read(reader.like(dump), remove, output)
        report(unwanted.notes)
        dump, unmatched = dump.without(unwanted, threads)
        if unmatched:
            report([(f"{unmatched} of the rows to remove had no match", True)])
    writer.write(dump, output)
    return Graph(output)


def report(notes: Iterable[tuple[str, bool]]) -> None:
    """Warns or logs on behalf of the public function that calls this."""
    for note, is_warning in notes:
        if is_warning:
            warnings.warn(note, stacklevel=3)
        else:
            logger.info(note)


def path_of(item: StrPath | Graph) -> StrPath:
    if not isinstance(item, Graph):
        return item
    if item.path is None:
        raise ValueError("a graph from a file object has no path to read from")
    return item.path


def refuse_input_as_output(paths: Iterable[StrPath], output: Path) -> None:
    files = (file for path in paths for file in list_inputs(path))
    if output.exists() and any(map(output.samefile, files)):
        raise ValueError(f"{output} is also an input; write to another file")


def _read(reader: Reader, data: Data, output: Path) -> Dump:
    # A graph's Arrow stream has the rows, but not the direction or the isolated nodes.
    if isinstance(data, ArrowStream) and not isinstance(data, Graph):
        return reader.read_table(_conforming(data))
    items: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    if items and all(isinstance(item, str | os.PathLike | Graph) for item in items):
        paths = [path_of(item) for item in items]
        refuse_input_as_output(paths, output)
        return reader.read_files(paths)
    # Only a tuple is taken for columns, since a list of pairs more likely holds edges.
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
