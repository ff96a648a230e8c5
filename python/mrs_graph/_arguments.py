"""What callers may pass, and the forms in which the native module takes it."""

import datetime
import numbers
import operator
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, Protocol, SupportsIndex, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

StrPath: TypeAlias = str | os.PathLike[str]
Name: TypeAlias = str | bytes | SupportsIndex
Names: TypeAlias = Name | Iterable[Name] | None
Direction: TypeAlias = Literal["out", "in", "both"]
Operator: TypeAlias = Literal["=", "==", "!=", "<", "<=", ">", ">="]
Integers: TypeAlias = NDArray[np.int64]


@runtime_checkable
class BinaryFile(Protocol):
    """An open file, an `io.BytesIO`, a member of an archive or the like."""

    def read(self) -> bytes: ...


@runtime_checkable
class ArrowStream(Protocol):
    """A table from PyArrow, pandas, Polars, DuckDB or the like."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


def as_list(names: Names) -> list[Name] | None:
    """One name or several as a list. `None` stands for all."""
    if names is None:
        return None
    if isinstance(names, bytearray):
        # Iterating over it would give integers, which are names too.
        return [bytes(names)]
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        return [names]
    return list(as_names(names))


def as_names(names: Iterable[Name]) -> Iterable[Name]:
    """Gives integers as an array of 64 bits each, and other names as a list."""
    if isinstance(names, str | bytes | bytearray):
        raise TypeError(f"expected many names, not the one name {names!r}")
    if not hasattr(names, "__array__"):
        items = list(names)
        are_integers = all(isinstance(name, int | np.integer) for name in items)
        if not are_integers or any(isinstance(name, bool) for name in items):
            return items
        try:
            return np.array([int(name) for name in items], dtype=np.int64)
        except OverflowError:
            return items
    array = np.asarray(names)
    if array.ndim != 1:
        raise ValueError(f"expected names in one dimension, not {array.ndim}")
    if np.ma.is_masked(names) or array.dtype.kind in "mM":
        raise TypeError("a name is a str, bytes or an integer, not masked or a time")
    if array.dtype.kind in "iu":
        wide = np.uint64 if array.dtype.str[1:] == "u8" else np.int64
        return np.require(array, wide, ["C", "A"])
    return list(array.tolist())


def as_ids(ids: ArrayLike) -> Integers:
    array = np.asarray(ids)
    if array.size > 0 and array.dtype.kind not in "iu":
        raise TypeError(f"ids are integers, not {array.dtype}; see Graph.ids")
    return np.require(array, np.int64, ["C", "A"])


def as_batch(ids: ArrayLike) -> Integers:
    array = as_ids(ids)
    if array.ndim != 1:
        raise ValueError(f"expected ids in one dimension, not {array.ndim}")
    return array


def as_edges(
    sources: ArrayLike, targets: ArrayLike, relations: ArrayLike | None
) -> tuple[Integers, ...]:
    """The two or three arrays of ids, broadcast together."""
    given = [sources, targets, *([] if relations is None else [relations])]
    return tuple(np.broadcast_arrays(*map(as_ids, given)))


def as_cell(value: object) -> str | bytes:
    """A value as a dump would hold it. `None` is an empty cell."""
    if isinstance(value, str | bytes):
        return value
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return str(value.astype(np.promote_types(value.dtype, "M8[s]")))
    if isinstance(value, numbers.Number):
        return str(value)
    if value is None:
        return ""
    raise TypeError(f"a value is text, a number, a time or None, not {value!r}")


def as_count(name: str, count: SupportsIndex) -> int:
    if not 0 <= operator.index(count) < 2**63:
        raise ValueError(f"{name} must be from 0 to 2**63 - 1, not {count}")
    return operator.index(count)


def as_seed(seed: SupportsIndex | None) -> int:
    return secrets.randbits(64) if seed is None else operator.index(seed) % 2**64


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Makes a failed import say which extra of the package provides the module."""
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"{error}; install it with: pip install 'mrs-graph[{extra}]'"
        raise ModuleNotFoundError(message, name=error.name) from error
