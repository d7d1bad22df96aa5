"""Writes R objects as `saveRDS` does. The library `rdata` can read S4 objects, but cannot write them.

Every item is its flags, its contents and then its attributes. Numbers are big-endian. The layout is that of version 2
in the chapter "Serialization Formats" of the manual R Internals.
"""

import gzip
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# R's codes for types
SYMBOL = 1
PAIR = 2
STRING = 9
INTEGERS = 13
DOUBLES = 14
STRINGS = 16
LIST = 19
S4_OBJECT = 25
END_OF_PAIRS = 254

# Flags
HAS_CLASS = 0x100
HAS_ATTRIBUTES = 0x200
HAS_NAME = 0x400
IS_UTF8 = 0x8000
IS_S4 = 0x10000

FORMAT_VERSION = 2
WRITTEN_BY_R = 0x040202  # 4.2.2
NEEDS_R = 0x020300  # 2.3.0
NULL_SLOT = "\x01NULL\x01"  # an attribute cannot be NULL, so R keeps this symbol in its place


@dataclass(frozen=True)
class S4:
    name: str
    package: str
    slots: Mapping[str, Any]


@dataclass(frozen=True)
class RList:
    """A list with no names. A Python list stands for a vector of strings."""

    items: tuple = ()


def write_rds(path: Path, value: Any) -> None:
    """Arrays become numeric vectors or arrays, dictionaries named lists, and data frames data frames of strings."""
    with path.open("wb") as file, gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
        packed.write(b"X\n" + _integers(FORMAT_VERSION, WRITTEN_BY_R, NEEDS_R))
        packed.writelines(_item(value))


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)


def _string(text: str) -> bytes:
    encoded = text.replace("\0", "").encode("utf-8", errors="replace")
    return _integers(STRING | IS_UTF8, len(encoded)) + encoded


def _symbol(name: str) -> bytes:
    return _integers(SYMBOL) + _string(name)


def _item(value: Any, attributes: Mapping[str, Any] | None = None) -> Iterator[bytes]:
    attributes = dict(attributes or {})
    match value:
        case None:
            yield _symbol(NULL_SLOT)
        case str():
            yield from _item([value], attributes)
        case list():
            yield _flags(STRINGS, attributes) + _integers(len(value)) + b"".join(map(_string, value))
            yield from _attributes(attributes)
        case np.ndarray():
            yield from _numbers(value)
        case RList():
            yield _flags(LIST, attributes) + _integers(len(value.items))
            for each in value.items:
                yield from _item(each)
            yield from _attributes(attributes)
        case dict():
            yield from _item(RList(tuple(value.values())), {"names": list(value)} if value else {})
        case pd.DataFrame():
            columns = RList(tuple(value[name].tolist() for name in value))
            row_names = np.arange(1, len(value) + 1)
            yield from _item(columns, {"names": list(value), "class": "data.frame", "row.names": row_names})
        case S4():
            yield _integers(S4_OBJECT | IS_S4 | HAS_ATTRIBUTES | HAS_CLASS)
            yield from _pairs(value.slots)
            yield _integers(PAIR | HAS_NAME) + _symbol("class")
            yield from _item(value.name, {"package": value.package})
            yield _integers(END_OF_PAIRS)
        case _:
            raise TypeError(f"there is no R form for {type(value).__name__}")


def _numbers(values: np.ndarray) -> Iterator[bytes]:
    """R's arrays are in column-major order."""
    attributes = {"dim": np.array(values.shape)} if values.ndim > 1 else {}
    is_whole = np.issubdtype(values.dtype, np.integer)
    yield _flags(INTEGERS if is_whole else DOUBLES, attributes) + _integers(values.size)
    yield values.astype(">i4" if is_whole else ">f8").tobytes(order="F")
    yield from _attributes(attributes)


def _flags(kind: int, attributes: Mapping[str, Any]) -> bytes:
    return _integers(kind | (HAS_ATTRIBUTES if attributes else 0) | (HAS_CLASS if "class" in attributes else 0))


def _attributes(attributes: Mapping[str, Any]) -> Iterator[bytes]:
    if attributes:
        yield from _pairs(attributes)
        yield _integers(END_OF_PAIRS)


def _pairs(values: Mapping[str, Any]) -> Iterator[bytes]:
    for name, value in values.items():
        yield _integers(PAIR | HAS_NAME) + _symbol(name)
        yield from _item(value)
