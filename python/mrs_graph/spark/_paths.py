"""Paths, read as Hadoop reads them."""

import os
import re
from pathlib import Path

# Unlike in a URL, nothing is escaped, and `#`, `?` and `%` are ordinary characters.
HADOOP_PATH = re.compile(
    r"(?:(?P<scheme>[^:/]*):)?(?://(?P<host>[^/]*))?(?P<path>.*)", re.DOTALL
)
WINDOWS_DRIVE = re.compile(r"/?(?P<path>[A-Za-z]:.*)", re.DOTALL)


def local_path(text: str) -> Path:
    """The absolute path that `text` names on this machine's file system."""
    parts = HADOOP_PATH.fullmatch(text)
    assert parts is not None, "every part of the pattern may be empty"
    scheme, host, path = parts.group("scheme", "host", "path")
    if os.name == "nt" and (drive := WINDOWS_DRIVE.match(text)):
        scheme, host, path = None, None, drive["path"]
    if scheme is not None and scheme.lower() != "file":
        raise ValueError(
            f"{text} is on the file system `{scheme}:`, which cannot be mapped; "
            "mount it on every machine, or start a local path with / or ./"
        )
    if host not in (None, "", "localhost"):
        raise ValueError(f"{text} names the host `{host}`; write file:/// and a path")
    if not path or (scheme is not None and not path.startswith("/")):
        raise ValueError(f"{text} has no absolute path; write file:/// and a path")
    if os.name == "nt" and (drive := WINDOWS_DRIVE.match(path)):
        path = drive["path"]
    # Hadoop drops `..` with the name before it, even if that is a symbolic link.
    return Path(os.path.normpath(re.sub("/+", "/", path))).absolute()
