"""Where a graph came from, which is all that a pickle holds."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import NamedTuple

from mrs_graph._arguments import BinaryFile, StrPath
from mrs_graph._native import File, Folder, without_credentials
from mrs_graph._ranges import open_lazily


class Origin(NamedTuple):
    source: str | bytes | BinaryFile
    """An absolute path, a URL, a file object that is read lazily, or all its bytes."""
    mmap: bool
    loaded: bool = False
    conditions: tuple[tuple[str, str, str | bytes], ...] = ()
    """The column, the operator and the value of each `where`."""
    content_hash: int | None = None
    """That of the file which was open when the graph was pickled."""

    @classmethod
    def of(cls, source: StrPath | BinaryFile, mmap: bool, lazy: bool) -> Origin:
        if isinstance(source, str) and without_credentials(source):
            return cls(source, mmap)
        if isinstance(source, str | os.PathLike):
            return cls(str(Path(source).absolute()), mmap)
        if not isinstance(source, BinaryFile) or isinstance(source, io.TextIOBase):
            kind = type(source).__name__
            raise TypeError(f"expected a path or a binary file, not this {kind}")
        return cls(source if lazy else bytes(source.read()), mmap)

    @property
    def path(self) -> Path | None:
        if isinstance(self.source, str) and not without_credentials(self.source):
            return Path(self.source)
        return None

    def open(self) -> File | Folder:
        file: File | Folder
        if self.path and self.path.is_dir():
            file = Folder(self.path)
        elif self.path:
            file = File(self.path, self.mmap)
        elif isinstance(self.source, str):
            file = File.from_url(self.source)
        elif isinstance(self.source, bytes):
            file = File.from_bytes(self.source)
        else:
            file = open_lazily(self.source)
        if self.content_hash is not None and self.content_hash != file.content_hash:
            raise OSError(f"{self} has been replaced since its graph was pickled")
        if self.loaded and isinstance(file, File) and not self.conditions:
            file = file.load()
        for condition in self.conditions:
            file = file.with_filtered_rows(*condition)
        return file

    def __str__(self) -> str:
        if isinstance(self.source, str):
            return repr(without_credentials(self.source) or self.source)
        return "from a file object"

    def __repr__(self) -> str:
        return f"<Origin {self}>"
