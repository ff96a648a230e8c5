from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias, final

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from typing_extensions import Self

from mrs_graph._arguments import ArrowStream, Integers, Name, StrPath

__all__ = [
    "BatchStream",
    "File",
    "Folder",
    "FormatError",
    "Prepared",
    "Reader",
    "Selection",
    "Traversal",
    "View",
    "Writer",
    "__version__",
    "centrality",
    "is_left_out",
    "require_memory",
    "run_command",
    "sparql",
    "unpack",
    "unpack_files",
    "without_credentials",
]

__version__: str

_Chosen: TypeAlias = Sequence[Name] | None
_Rows: TypeAlias = StrPath | File | ArrowStream | tuple[Iterable[Name], ...]
_EdgeArrays: TypeAlias = tuple[Integers, Integers, Integers, NDArray[np.float64]]

_Table: TypeAlias = tuple[pa.Schema, list[pa.RecordBatch]]

class FormatError(ValueError): ...

@final
class File:
    def __new__(cls, path: StrPath, mmap: bool = True) -> Self: ...
    @staticmethod
    def from_bytes(content: bytes) -> File: ...
    @staticmethod
    def from_url(url: str) -> File: ...
    @staticmethod
    def from_ranges(
        name: str, size: int, read: Callable[[int, int], bytes]
    ) -> File: ...
    @property
    def directed(self) -> bool: ...
    @property
    def has_directed_rows(self) -> bool: ...
    @property
    def ordered(self) -> bool: ...
    @property
    def exact(self) -> bool: ...
    @property
    def layout(self) -> str: ...
    @property
    def num_nodes(self) -> int: ...
    @property
    def num_edges(self) -> int: ...
    @property
    def num_rows(self) -> int: ...
    @property
    def num_value_columns(self) -> int: ...
    @property
    def content_hash(self) -> int: ...
    @property
    def int96_columns(self) -> list[int]: ...
    @property
    def roles(self) -> list[int]: ...
    def relations(self) -> list[str]: ...
    def load(self) -> File: ...
    def with_filtered_rows(self, column: Name, operator: str, value: Name) -> File: ...
    def filtered(self) -> File: ...
    @property
    def has_node_tables(self) -> bool: ...
    def node_types(self) -> list[str]: ...
    def node_type_ids(self) -> Integers: ...
    def node_table(
        self, ids: Integers | None, node_type: Name | None, typed: bool
    ) -> _Table: ...
    def edge_rows(
        self,
        sources: Integers,
        targets: Integers,
        relations: Integers | None,
        columns: _Chosen,
        typed: bool,
    ) -> _Table: ...
    def has_edges(
        self, sources: Integers, targets: Integers, relations: Integers | None = None
    ) -> NDArray[np.bool_]: ...
    def nodes_named(self, name: Name) -> list[int]: ...
    def node_id(self, name: Name) -> int: ...
    def ids(self, names: Iterable[Name]) -> Integers: ...
    def names(self, ids: Integers) -> NDArray[np.object_]: ...
    def neighbors(
        self, ids: Integers, direction: str, relations: _Chosen
    ) -> tuple[Integers, Integers]: ...
    def degree(self, name: Name, direction: str, relations: _Chosen) -> int: ...
    def degrees(self, direction: str, relations: _Chosen) -> Integers: ...
    def edges(self, relations: _Chosen) -> tuple[Integers, Integers]: ...
    def matrix(
        self, relations: _Chosen
    ) -> tuple[NDArray[np.float64], NDArray[np.int32], Integers]: ...
    def supernodes(self) -> Integers: ...
    def summary(self) -> list[Integers]: ...

@final
class Folder:
    def __new__(cls, path: StrPath) -> Self: ...
    @property
    def content_hash(self) -> int: ...
    def with_filtered_rows(
        self, column: Name, operator: str, value: Name
    ) -> Folder: ...
    def neighbors(
        self, name: Name, direction: str, relations: _Chosen
    ) -> list[str]: ...

def unpack(
    input: _Rows,
    output: StrPath,
    *,
    sources: Sequence[Name],
    relations: Sequence[Name],
    targets: Sequence[Name],
    nodes: tuple[Name | None] | None,
    format: str | None,
    sort: bool,
    ordered: bool | None,
    spreadsheet_safe: bool,
    verbatim: bool,
    threads: int | None,
    memory: int | str | None,
    temp_dir: StrPath | None,
    overwrite: bool,
) -> list[tuple[str, bool]]: ...
def unpack_files(
    file: File,
    folder: StrPath,
    *,
    threads: int | None,
    memory: int | str | None,
    temp_dir: StrPath | None,
    overwrite: bool,
) -> None: ...
def require_memory(bytes: int) -> None: ...
def is_left_out(folder: str, name: str, is_folder: bool) -> bool: ...
def run_command(arguments: Sequence[str]) -> int: ...
def without_credentials(text: str) -> str | None: ...

@final
class View:
    def __new__(
        cls,
        file: File,
        direction: str,
        relations: _Chosen,
        weight: Name | None = None,
        memory: int | str | None = None,
    ) -> Self: ...
    @property
    def directed(self) -> bool: ...
    def neighbor_edges(self, ids: Integers) -> _EdgeArrays: ...
    def sample_neighbors(
        self, ids: Integers, k: int, replace: bool, per_relation: bool, seed: int
    ) -> _EdgeArrays: ...
    def random_walks(
        self,
        ids: Integers,
        length: int,
        bias: tuple[float, float],
        seed: int,
        steps: Integers,
    ) -> None: ...
    def subgraph(self, ids: Integers, hops: int, typed: bool) -> Selection: ...
    def weighted_edges(self) -> _EdgeArrays: ...
    def components(self, strong: bool) -> Integers: ...
    def core_numbers(self) -> Integers: ...
    def triangles(self) -> Integers: ...
    def weighted_distances(self, id: int) -> NDArray[np.float64]: ...
    def shortest_path(self, start: int, goal: int) -> Integers: ...
    def traversal(self) -> Traversal: ...

@final
class Traversal:
    def distances(self, id: int) -> Integers: ...

@final
class Selection:
    def __new__(
        cls,
        source: File | Folder,
        names: str,
        *,
        sources: _Chosen = None,
        relations: _Chosen = None,
        targets: _Chosen = None,
        as_filter: bool = False,
        hints: Sequence[tuple[Name, str, Name, bool]] = ...,
        columns: _Chosen = None,
        typed: bool = False,
        ordered: bool = False,
        row_numbers: bool = False,
    ) -> Self: ...
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...
    @property
    def roles(self) -> list[int]: ...
    def count(self) -> int: ...
    def held_by(self, start: int, stop: int) -> Selection: ...
    def few_batches(self) -> list[pa.RecordBatch] | None: ...
    def schema(self) -> pa.Schema: ...
    def split(self, parts: int) -> list[tuple[int, int]]: ...
    def scan(self, *, threads: int | None = None) -> BatchStream: ...

@final
class BatchStream:
    def __iter__(self) -> Self: ...
    def __next__(self) -> pa.RecordBatch: ...

@final
class Reader:
    def __new__(
        cls,
        *,
        columns: Sequence[int | str] | None = None,
        drop_columns: Sequence[int | str] | None = None,
        node_types: bool | None = None,
        relation_per_file: bool = False,
        directed: bool | None = None,
        ordered: bool = True,
        format: str | None = None,
        blank_nodes: str | None = None,
        lenient: bool = False,
        base_iri: str | None = None,
        distinct: bool = False,
        header: bool | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        threads: int | None = None,
        memory: int | str | None = None,
        temp_dir: StrPath | None = None,
    ) -> Self: ...
    def diff(self, old: _Rows, new: _Rows) -> tuple[_Table, list[tuple[str, bool]]]: ...
    def roles(self, rows: _Rows) -> list[int]: ...
    def prepare(
        self,
        data: Sequence[_Rows],
        output: StrPath,
        writer: Writer,
        *,
        nodes: Sequence[tuple[Name | None, _Rows]],
        remove: Sequence[_Rows],
        rejects: StrPath | None,
    ) -> Prepared: ...

@final
class Prepared:
    @property
    def notes(self) -> list[tuple[str, bool]]: ...
    def pack(self) -> None: ...

@final
class Writer:
    def __new__(
        cls,
        *,
        archive: bool,
        ultra: bool,
        algorithm: str,
        k: int | None,
        effort: str,
        seed: int,
        overwrite: bool,
    ) -> Self: ...

def centrality(
    file: File,
    kind: str,
    relations: _Chosen,
    weight: Name | None,
    iteration: tuple[float, float, int],
    personalization: Integers | None,
    memory: int | str | None,
) -> tuple[NDArray[np.float64], bool]: ...
def sparql(
    file: File, text: str, base_iri: str | None, bindings: dict[str, str]
) -> bool | tuple[tuple[pa.Schema, list[pa.RecordBatch]], bool]: ...
