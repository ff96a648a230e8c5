"""Files and folders on any of PyArrow's file systems, named as Hadoop names them."""

from __future__ import annotations

import os
import posixpath
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from urllib.parse import quote, urlencode

import pyarrow as pa
from pyarrow import fs

from mrs_graph._native import File, is_left_out

# Unlike in a URL, nothing is escaped, and `#`, `?` and `%` are ordinary characters.
HADOOP_PATH = re.compile(
    r"(?:(?P<scheme>[^:/]*):)?(?://(?P<host>[^/]*))?(?P<path>.*)", re.DOTALL
)
WINDOWS_DRIVE = re.compile(r"/?(?P<path>[A-Za-z]:.*)", re.DOTALL)
SCHEMES = {"s3a": "s3", "s3n": "s3"}
"""PyArrow's names for those of Hadoop's schemes that it does not know."""


@dataclass(frozen=True, order=True)
class Location:
    """It holds no connection, so each executor finds its own credentials."""

    path: str
    """The path within the file system, which for an object store has the bucket."""
    uri: str | None = field(default=None, repr=False)
    """What PyArrow makes the file system from, unless that is the local one."""

    @classmethod
    def parse(cls, text: str, settings: Mapping[str, str] | None = None) -> Location:
        """`settings` are the parameters that PyArrow takes in a URI."""
        scheme, host, path = _split(text)
        if scheme is None or scheme == "file":
            return cls(local_path(text).as_posix())
        if re.match(r"[^/:]*:(?!\d+/).*@", text.partition("//")[2]):
            raise ValueError("a path takes no password; set it in the environment")
        if not path.startswith("/") and (path or host is None):
            raise ValueError(f"{text} has no absolute path; start a local one with ./")
        path = posixpath.normpath(re.sub("/+", "/", f"/{path}"))
        uri = f"{SCHEMES.get(scheme, scheme)}://{host or ''}{quote(path)}"
        uri += f"?{urlencode(settings)}" if settings else ""
        try:
            return cls(_connect(uri)[1].rstrip("/"), uri)
        except pa.ArrowInvalid as error:
            reason = str(error).replace(uri, text)
            raise ValueError(f"PyArrow cannot open {text}: {reason}") from None

    @property
    def system(self) -> fs.FileSystem:
        return _connect(self.uri)[0] if self.uri else fs.LocalFileSystem()

    @property
    def name(self) -> str:
        return posixpath.basename(self.path)

    @property
    def parent(self) -> Location:
        return replace(self, path=posixpath.dirname(self.path))

    def __truediv__(self, name: str) -> Location:
        return replace(self, path=posixpath.join(self.path, name))

    def __str__(self) -> str:
        return self.path

    def kind(self) -> fs.FileType:
        return self.system.get_file_info(self.path).type

    def parts(self) -> list[Location]:
        """Each `*.mrs` in and below a folder that is not hidden or a backup."""
        found = []
        selector = fs.FileSelector(self.path, allow_not_found=True)
        for entry in self.system.get_file_info(selector):
            is_folder = entry.type == fs.FileType.Directory
            if is_left_out(self.path, entry.base_name, is_folder):
                continue
            if is_folder:
                found += (self / entry.base_name).parts()
            elif entry.extension == "mrs":
                found.append(self / entry.base_name)
        return sorted(found)

    def open(self) -> File:
        if self.uri is None:
            return File(self.path)
        file = self.system.open_input_file(self.path)
        # The stubs of PyArrow lack the arguments of this method.
        read_at: Callable[..., bytes] = file.read_at
        return File.from_ranges(
            self.path, file.size(), lambda at, length: read_at(length, at)
        )

    @contextmanager
    def writing(self, temp_dir: Path | None) -> Iterator[Path]:
        """Gives a local path, whose file is at this location after the block."""
        self.system.create_dir(self.parent.path)
        if self.uri is None:
            yield Path(self.path)
            return
        with tempfile.TemporaryDirectory(dir=temp_dir) as folder:
            yield (local := Path(folder, self.name))
            fs.copy_files(str(local), self.path, destination_filesystem=self.system)

    def remove(self) -> None:
        """Removes the file or the folder, if there is one."""
        kind = self.kind()
        if kind == fs.FileType.Directory:
            self.system.delete_dir(self.path)
        elif kind != fs.FileType.NotFound:
            self.system.delete_file(self.path)


@cache
def _connect(uri: str) -> tuple[fs.FileSystem, str]:
    return fs.FileSystem.from_uri(uri)


def _split(text: str) -> tuple[str | None, str | None, str]:
    """The scheme in lower case, the host and the path."""
    if os.name == "nt" and (drive := WINDOWS_DRIVE.match(text)):
        return None, None, drive["path"]
    parts = HADOOP_PATH.fullmatch(text)
    assert parts is not None, "every part of the pattern may be empty"
    return parts["scheme"] and parts["scheme"].lower(), parts["host"], parts["path"]


def local_path(text: str) -> Path:
    """The absolute path that `text` names on this machine's file system."""
    scheme, host, path = _split(text)
    if scheme not in (None, "file"):
        raise ValueError(f"{text} is not a local path")
    if host not in (None, "", "localhost"):
        raise ValueError(f"{text} names the host `{host}`; write file:/// and a path")
    if not path or (scheme is not None and not path.startswith("/")):
        raise ValueError(f"{text} has no absolute path; write file:/// and a path")
    if os.name == "nt" and (drive := WINDOWS_DRIVE.match(path)):
        path = drive["path"]
    # Hadoop drops `..` with the name before it, even if that is a symbolic link.
    return Path(os.path.normpath(re.sub("/+", "/", path))).absolute()
