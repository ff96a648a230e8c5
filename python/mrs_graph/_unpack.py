"""Writing a file's rows, or a selection of them."""

from mrs_graph import _native
from mrs_graph._arguments import Name, Names, StrPath, as_list
from mrs_graph._graph import Graph
from mrs_graph._pack import as_input, report


def unpack(
    graph: StrPath | Graph,
    path: StrPath,
    *,
    source: Names = None,
    relation: Names = None,
    target: Names = None,
    nodes: bool | str = False,
    format: str | None = None,
    sort: bool = False,
    ordered: bool | None = None,
    spreadsheet_safe: bool = False,
    verbatim: bool = False,
    threads: int | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    overwrite: bool = False,
) -> None:
    """Writes rows to a file, which appears whole or not at all.

    An exact file of one dump gives that dump's bytes, unless other rows or another
    form are asked for.

    Args:
        graph: A graph, or the path of an .mrs file or of a folder of them.
        path: The file to write. Its extension names the format, such as `.csv`,
            `.parquet` or `.mrs`, and any compression: `.gz`, `.zst`, `.xz` or `.bz2`.
        source: Only the rows with this source, or one of these, as for `Graph.find`.
            An unknown name is a `ValueError`.
        relation: Likewise, for the relation.
        target: Likewise, for the target.
        nodes: Write the node table, or that of this type, and not the rows.
        format: Convert to this format, such as `csv`. By default, the dump's own.
        sort: Write the rows in the byte order of their fields.
        ordered: Whether to write them in the order of the dump, if it was kept. By
            default they are, except at some nodes of a large file.
        spreadsheet_safe: Put `'` before each cell that a spreadsheet might run.
        verbatim: Write such cells as they are. Without either, a conversion to CSV
            stops at a formula.
        threads: As for `pack`.
        memory: As for `pack`.
        temp_dir: As for `pack`.
        overwrite: Replace `path` if it exists.
    """
    notes = _native.unpack(
        as_input(graph),
        path,
        sources=_wanted("source", source),
        relations=_wanted("relation", relation),
        targets=_wanted("target", target),
        nodes=None if nodes is False else (None if nodes is True else nodes,),
        format=format,
        sort=sort,
        ordered=ordered,
        spreadsheet_safe=spreadsheet_safe,
        verbatim=verbatim,
        threads=threads,
        memory=memory,
        temp_dir=temp_dir,
        overwrite=overwrite,
    )
    report(notes)


def unpack_files(
    graph: StrPath | Graph,
    folder: StrPath,
    *,
    threads: int | None = None,
    memory: int | str | None = None,
    temp_dir: StrPath | None = None,
    overwrite: bool = False,
) -> None:
    """Writes each input of an exact file under its own name in `folder`.

    A table becomes a Parquet file. The other arguments are those of `unpack`.
    """
    _native.unpack_files(
        (graph if isinstance(graph, Graph) else Graph(graph))._rows,
        folder,
        threads=threads,
        memory=memory,
        temp_dir=temp_dir,
        overwrite=overwrite,
    )


def _wanted(role: str, names: Names) -> list[Name]:
    """Refuses an empty list, which the library would take to mean all names."""
    listed = as_list(names)
    if listed is not None and not listed:
        raise ValueError(f"{role} lists no name; give None for all")
    return listed or []
