"""Comparing files, and writing their rows or a selection of them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from mrs_graph import _native
from mrs_graph._arguments import Name, Names, StrPath, as_list, needs_extra
from mrs_graph._graph import Graph
from mrs_graph._pack import path_of, refuse_input_as_output, report

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pyarrow as pa


def diff(
    old: StrPath | Graph,
    new: StrPath | Graph,
    *,
    columns: Sequence[int | str] | None = None,
    directed: bool | None = None,
    threads: int | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
) -> pa.Table:
    """The rows that one of two inputs has more often than the other.

    Each input is a graph, or the path of an .mrs file, a dump or a folder. The table
    has a row for each surplus copy. Its first column, `change`, is `-` for a row of
    `old` and `+` for a row of `new`, and the others are the inputs' own. `memory`
    bounds all but the table. The other arguments are those of `pack`.
    """
    with needs_extra("arrow"):
        import pyarrow as pa

    reader = _native.Reader(
        columns=columns,
        directed=directed,
        threads=threads,
        memory=None if memory is None else str(memory),
        temp_dir=temp_dir,
    )
    schema, batches, are_added, notes = reader.diff(path_of(old), path_of(new))
    report(notes)
    signs = pa.array(["-", "+"]).take(are_added)
    return pa.Table.from_batches(batches, schema).add_column(0, "change", signs)


def unpack(
    graph: StrPath | Graph,
    path: StrPath,
    *,
    source: Names = None,
    relation: Names = None,
    target: Names = None,
    format: str | None = None,
    sort: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    overwrite: bool = False,
) -> None:
    """Writes rows to a file, which appears whole or not at all.

    Args:
        graph: A graph, or the path of an .mrs file or of a folder of them.
        path: The file to write. The rows are packed if it ends in `.mrs`, Parquet if
            in `.parquet`, and compressed if in `.gz`, `.zst`, `.xz` or `.bz2`.
        source: Only the rows with this source, or one of these, as for `Graph.find`.
        relation: Likewise, for the relation.
        target: Likewise, for the target.
        format: Convert to this format, such as `csv`. By default, the dump's own.
        sort: Write the rows in the byte order of their fields.
        threads: As for `pack`.
        memory: As for `pack`.
        temp_dir: As for `pack`.
        overwrite: Replace `path` if it exists.
    """
    refuse_input_as_output([path_of(graph)], Path(path))
    notes = _native.unpack(
        path_of(graph),
        path,
        sources=_wanted("source", source),
        relations=_wanted("relation", relation),
        targets=_wanted("target", target),
        format=format,
        sort=sort,
        threads=threads,
        memory=None if memory is None else str(memory),
        temp_dir=temp_dir,
        overwrite=overwrite,
    )
    report(notes)


def _wanted(role: str, names: Names) -> list[Name]:
    """The library takes no names to mean all, which an empty list must not."""
    listed = as_list(names)
    if listed is not None and not listed:
        raise ValueError(f"{role} lists no name; give None for all")
    return listed or []
