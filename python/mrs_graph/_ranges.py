"""Reads ranges of a seekable file object, from any thread."""

from __future__ import annotations

import os
import threading
from typing import Any

from mrs_graph._native import File

NAME = "the file object"


def open_lazily(file: Any) -> File:
    size = file.seek(0, os.SEEK_END)
    # The buffer of an fsspec file would fetch megabytes around each page.
    if fetch := getattr(getattr(file, "cache", None), "fetcher", None):
        return File.from_ranges(NAME, size, lambda at, length: fetch(at, at + length))
    return File.from_ranges(NAME, size, _Seeker(file).read)


class _Seeker:
    """A file object has one position, so its reads take turns."""

    def __init__(self, file: Any) -> None:
        self._file, self._lock, self._process = file, threading.Lock(), os.getpid()

    def read(self, offset: int, length: int) -> bytes:
        if os.getpid() != self._process:
            raise OSError(
                f"{NAME} shares its position with the parent of this process; "
                "open it again in each worker"
            )
        with self._lock:
            self._file.seek(offset)
            content = bytearray()
            # An unbuffered file may give fewer bytes than it is asked for.
            while len(content) < length:
                if not (more := self._file.read(length - len(content))):
                    break
                content += more
            return bytes(content)
