"""Packs a large dump under a memory limit, beside `sort | zstd` and DuckDB. Linux only.

The binary is $MRS, or target/release/mrs. Outputs and temporary files go under $TMPDIR.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

CONTENDERS = ["mrs", "mrs-unordered", "mrs-fast", "sort", "duckdb"]
SORT = 'LC_ALL=C sort -S "$2"G -T "$3" "$1" | zstd -3 > "$4"'
DUCKDB = """
import duckdb, sys
dump, gib, folder, output, is_n_triples = sys.argv[1:]
duckdb.sql(f"set memory_limit = '{gib}GiB'; set temp_directory = '{folder}'")
duckdb.sql("set preserve_insertion_order = false; set enable_progress_bar = false")
quote = '"' if dump.endswith(".csv") else ""
rows = f"from read_csv('{dump}', quote='{quote}')"
if is_n_triples == "True":
    columns = "delim='\t', quote='', header=false, columns={'line': 'text'}"
    terms = "regexp_extract(line, '^([^ ]+) ([^ ]+) (.*) [.]$', ['s', 'p', 'o'])"
    rows = f"select unnest({terms}) from read_csv('{dump}', {columns})"
parquet = "format parquet, compression zstd"
duckdb.execute(f"copy (from ({rows}) order by all) to '{output}' ({parquet})")
"""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dump", help="a file, or with --pipe a command that writes one")
    parser.add_argument("gib", type=int, help="the memory limit, in GiB")
    parser.add_argument("--pipe", action="store_true")
    parser.add_argument("--n-triples", action="store_true", help="tells DuckDB so")
    parser.add_argument("--columns", help="as for `mrs pack`")
    parser.add_argument("--only", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    return parser.parse_args()


def commands(
    arguments: argparse.Namespace, folder: Path, output: Path
) -> dict[str, list[str]]:
    dump, gib = "/dev/stdin" if arguments.pipe else arguments.dump, str(arguments.gib)
    mrs = [os.environ.get("MRS", "target/release/mrs"), "pack", "-q", "-o", str(output)]
    mrs += ["-" if arguments.pipe else dump]
    mrs += ["--memory", f"{gib}G", "--temp-dir", str(folder)]
    mrs += ["--columns", arguments.columns] if arguments.columns else []
    shared = [dump, gib, str(folder), str(output)]
    return {
        "mrs": mrs,
        "mrs-unordered": [*mrs, "--unordered"],
        "mrs-fast": [*mrs, "--unordered", "--effort", "fast"],
        "sort": ["bash", "-eo", "pipefail", "-c", SORT, "", *shared],
        "duckdb": [sys.executable, "-c", DUCKDB, *shared, str(arguments.n_triples)],
    }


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


def measure(command: list[str], source: str | None, folder: Path, output: Path) -> str:
    """Runs `command` on the output of `source`, if any, and returns the table's cells."""
    start, peak_space = time.perf_counter(), 0
    with subprocess.Popen(source or ":", shell=True, stdout=subprocess.PIPE) as writer:
        pid = subprocess.Popen(command, stdin=writer.stdout).pid
        while not (ended := os.wait4(pid, os.WNOHANG))[0]:
            peak_space = max(peak_space, temporary_bytes(pid, folder))
            time.sleep(0.2)
    seconds, (_, status, usage) = time.perf_counter() - start, ended
    has_failed = status or writer.returncode
    size = "fails" if has_failed else f"{output.stat().st_size / 1e6:.1f}"
    memory, space = usage.ru_maxrss / 2**20, peak_space / 1e9
    return f"{seconds:.1f} | {memory:.2f} | {space:.1f} | {size}"


def main() -> None:
    arguments = parse_arguments()
    source = arguments.dump if arguments.pipe else None
    print("| | s | peak memory, GiB | peak temporary space, GB | output, MB |")
    print("|---|--:|--:|--:|--:|")
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as scratch:
            folder, output = Path(scratch).resolve() / "spill", Path(scratch) / "output"
            folder.mkdir()
            command = commands(arguments, folder, output)[name]
            print(
                f"| {name} | {measure(command, source, folder, output)} |", flush=True
            )


if __name__ == "__main__":
    main()
