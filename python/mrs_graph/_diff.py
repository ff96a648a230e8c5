"""Comparing the rows of two inputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mrs_graph import _native
from mrs_graph._arguments import StrPath, needs_extra
from mrs_graph._graph import Graph
from mrs_graph._pack import as_input, report

if TYPE_CHECKING:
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
    `old` and `+` for a row of `new`, and the others are the inputs' own. If one of
    those is called `change` too, the first gets leading underscores until its name is
    unique. `memory` bounds all but the table. The other arguments are those of `pack`.
    """
    with needs_extra("arrow"):
        import pyarrow as pa

    reader = _native.Reader(
        columns=columns,
        directed=directed,
        threads=threads,
        memory=memory,
        temp_dir=temp_dir,
    )
    (schema, batches), notes = reader.diff(as_input(old), as_input(new))
    report(notes)
    return pa.Table.from_batches(batches, schema)
