"""Packs a large dump under a memory limit, beside `sort | zstd` and DuckDB. Linux only.

    python benches/large_dumps.py DUMP MEMORY_GIB [OPTION OF mrs pack ...]

The binary is $MRS, or target/release/mrs. Outputs and temporary files go under $TMPDIR.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

DUCKDB = """
import duckdb, sys
dump, gib, folder, output = sys.argv[1:]
duckdb.sql(f"set memory_limit = '{gib}GiB'; set temp_directory = '{folder}'")
duckdb.sql("set preserve_insertion_order = false")
rows = f"from read_csv('{dump}')"
if dump.endswith(".nt"):
    lines = f"read_csv('{dump}', delim='\t', quote='', header=false, columns={{'line': 'text'}})"
    terms = "regexp_extract(line, '^([^ ]+) ([^ ]+) (.*) [.]$', ['s', 'p', 'o'])"
    rows = f"select unnest({terms}) from {lines}"
duckdb.sql(f"copy (from ({rows}) order by all) to '{output}' (format parquet, compression zstd)")
"""


def family(pid: int) -> Iterator[int]:
    """A process and all of its descendants."""
    yield pid
    with suppress(OSError):
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            yield from family(int(child))


def temporary_bytes(pid: int, folder: Path) -> int:
    """The space of the files in `folder`, and of those without a name that are open there."""
    files = []
    with suppress(OSError):
        files += list(folder.iterdir())
        for member in family(pid):
            descriptors = Path(f"/proc/{member}/fd").iterdir()
            files += [link for link in descriptors if link.readlink().parent == folder]
    sizes = {}
    for file in files:
        with suppress(OSError):
            status = file.stat()
            sizes[status.st_ino] = 512 * status.st_blocks
    return sum(sizes.values())


def measure(name: str, command: list[str], folder: Path, output: Path) -> None:
    """Runs a command and prints its row of the table."""
    start, peak_space = time.perf_counter(), 0
    pid = subprocess.Popen(command).pid
    while not (ended := os.wait4(pid, os.WNOHANG))[0]:
        peak_space = max(peak_space, temporary_bytes(pid, folder))
        time.sleep(0.1)
    seconds, (_, status, usage) = time.perf_counter() - start, ended
    if status != 0:
        print(f"| {name} | fails | | | |", flush=True)
        return
    memory, space, size = (
        usage.ru_maxrss / 2**20,
        peak_space / 1e9,
        output.stat().st_size / 1e6,
    )
    print(
        f"| {name} | {seconds:.0f} | {memory:.2f} | {space:.1f} | {size:.1f} |",
        flush=True,
    )
    output.unlink()


def main(dump: str, gib: str, options: list[str]) -> None:
    print("| | s | peak memory, GiB | peak temporary space, GB | output, MB |")
    print("|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        folder, output = Path(scratch).resolve() / "spill", Path(scratch) / "output"
        folder.mkdir()
        mrs = [
            os.environ.get("MRS", "target/release/mrs"),
            "pack",
            "-q",
            dump,
            "-o",
            str(output),
        ]
        mrs += ["--memory", f"{gib}G", "--temp-dir", str(folder), *options]
        sort = 'LC_ALL=C sort -S "$2"M -T "$3" "$1" | zstd -3 > "$4"'
        arguments = [str(folder), str(output)]
        mebibytes = str(int(float(gib) * 1024))
        commands = {
            "`mrs pack`": mrs,
            "`--effort fast`": [*mrs, "--effort", "fast"],
            "`sort \\| zstd`": [
                "bash",
                "-eo",
                "pipefail",
                "-c",
                sort,
                "",
                dump,
                mebibytes,
                *arguments,
            ],
            "DuckDB": [sys.executable, "-c", DUCKDB, dump, gib, *arguments],
        }
        for name, command in commands.items():
            measure(name, command, folder, output)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], sys.argv[3:])
