"""The worked example is a real file, and holds what its page says."""

import re
import subprocess
from pathlib import Path

from codes import Bits
from container import Kind, read_container
from decoder import Graph, rows_text
from summary import Summary
from support import GOLDEN, MRS, ROOT

PAGE = (ROOT / "spec" / "example.md").read_text(encoding="utf-8")
VERSION_2, VERSION_1 = PAGE.split("\n## Version 1\n")


def bytes_in(text: str) -> bytes:
    blocks = re.findall(r"^```hex\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)
    return bytes.fromhex(re.sub(r"#.*", "", "".join(blocks)))


def text_under(heading: str) -> str:
    return VERSION_2.split(f"\n## {heading}\n")[1].split("\n## ")[0]


EXAMPLE = bytes_in(VERSION_2)


def test_the_example_is_a_whole_file_of_version_2_in_the_default_layout() -> None:
    file = read_container(EXAMPLE)
    assert (file.version, file.archive, file.ultra) == (2, False, False)
    assert f"all {len(EXAMPLE)} bytes" in VERSION_2
    assert rows_text(EXAMPLE) == (GOLDEN / "example.rows").read_text(encoding="ascii")


def test_the_command_finds_the_dump_in_the_example(tmp_path: Path) -> None:
    path = tmp_path / "example.mrs"
    path.write_bytes(EXAMPLE)
    dump = GOLDEN / "dumps" / "example.tsv"
    subprocess.run([MRS, "verify", path, "--against", dump], check=True)


def test_each_section_is_shown_under_its_name() -> None:
    for kind, section in read_container(EXAMPLE).sections.items():
        if section.data:
            assert bytes_in(text_under(kind.section_name.capitalize())) == section.data


def test_the_table_of_entries_is_true_of_both_versions() -> None:
    rows = re.findall(r"^\| (\d) \| (\d) \| \d, \{(\w+)\}", PAGE, re.MULTILINE)
    for data in EXAMPLE, (GOLDEN / "example.mrs").read_bytes():
        graph = Graph(data)
        assert isinstance(graph.layout, Summary)
        assert rows == [
            (str(source), str(target), graph.relations.name[relation].decode())
            for (source, target), [relation] in sorted(graph.layout.entries.items())
        ]


def test_the_table_of_a_model_has_its_bits() -> None:
    text = text_under("Out-lists")
    cells = re.findall(r"^\| (`[01` ,]+) \|", text, re.MULTILINE)
    shown = re.sub(r"[^01]", "", "".join(cells))
    [line] = re.findall(r"^(.*)# the model lengths$", text, re.MULTILINE)
    stream = Bits.of(bytes.fromhex(line))
    assert shown == "".join(str(stream.bits(1)) for _ in shown)
    assert stream.left < 8


def test_the_lists_of_version_1_are_those_of_the_golden_file() -> None:
    file = read_container((GOLDEN / "example.mrs").read_bytes())
    assert bytes_in(VERSION_1) == file.sections[Kind.OUT_LISTS].data
