"""Where a graph came from, which is all that a pickle holds."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import NamedTuple

from mrs_graph._arguments import BinaryFile, StrPath
from mrs_graph._native import File, Folder


class Origin(NamedTuple):
    source: str | bytes
    """An absolute path, or all the bytes of a file object."""
    mmap: bool
    loaded: bool = False
    conditions: tuple[tuple[str, str, str | bytes], ...] = ()
    """The column, the operator and the value of each `where`."""
    content_hash: int | None = None
    """That of the file which was open when the graph was pickled."""

    @classmethod
    def of(cls, source: StrPath | BinaryFile, mmap: bool) -> Origin:
        if isinstance(source, str | os.PathLike):
            return cls(str(Path(source).absolute()), mmap)
        if not isinstance(source, BinaryFile) or isinstance(source, io.TextIOBase):
            kind = type(source).__name__
            raise TypeError(f"expected a path or a binary file, not this {kind}")
        return cls(bytes(source.read()), mmap)

    @property
    def path(self) -> Path | None:
        return Path(self.source) if isinstance(self.source, str) else None

    def open(self) -> File | Folder:
        file: File | Folder
        if self.path and self.path.is_dir():
            file = Folder(self.path)
        elif isinstance(self.source, str):
            file = File(self.source, self.mmap)
        else:
            file = File.from_bytes(self.source)
        if self.content_hash is not None and self.content_hash != file.content_hash:
            raise OSError(f"{self} has been replaced since its graph was pickled")
        if self.loaded and isinstance(file, File) and not self.conditions:
            file = file.load()
        for condition in self.conditions:
            file = file.with_filtered_rows(*condition)
        return file

    def __str__(self) -> str:
        return repr(self.source) if self.path else "from a file object"
