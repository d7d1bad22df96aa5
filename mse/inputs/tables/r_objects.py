"""The objects in a file from R (.RData, .rda or .rds), with their attributes. No R code is run."""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mse.errors import InputError

MAX_UNPACKED_MEGABYTES = 500
MAX_DEPTH = 30  # of lists within lists
OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError)
WORKSPACE = re.compile(rb"RD[XBA][23]\r?\n")  # as save() starts a file
LONE_OBJECT = re.compile(rb"X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n")  # as saveRDS() does


@dataclass(frozen=True)
class RValue:
    """One of `numbers`, `texts` and `members` is given, or none for an S4 object, whose slots are its attributes."""

    numbers: np.ndarray | None = None  # flat, in R's order; NaN for NA
    texts: list[str] | None = None  # "" for NA
    members: list["RValue"] | None = None
    is_logical: bool = False
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RValue":
        """Return an attribute, or an empty value if there is none of that name."""
        return self.attributes.get(name, RValue())

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").texts or []

    @property
    def names(self) -> list[str]:
        return self.attribute("names").texts or []

    @property
    def shape(self) -> tuple[int, ...]:
        sizes = self.attribute("dim").numbers
        return () if sizes is None else tuple(int(size) for size in sizes)

    @property
    def first_text(self) -> str:
        return self.texts[0] if self.texts else ""

    def named_members(self) -> dict[str, "RValue"]:
        """Return the members by name. One with no name, or with the name of an earlier one, is numbered from 1."""
        named: dict[str, RValue] = {}
        for i, member in enumerate(self.members or []):
            name = self.member_name(i)
            if not name or name in named:
                name = str(i + 1)
            named[name] = member
        return named

    def member_name(self, i: int) -> str:
        """Return the name of a member of a list, or "" if it has none."""
        return self.names[i] if i < len(self.names) else ""


def is_r_file(content: bytes) -> bool:
    """Whether R saved this file. A compressed file that cannot be unpacked counts, so that its damage is reported."""
    try:
        start = _unpacked(content, 64)
    except UNPACKING_ERRORS:
        return True
    return bool(WORKSPACE.match(start) or LONE_OBJECT.match(start))


def _unpacked(content: bytes, max_bytes: int) -> bytes:
    for signature, opener in OPENERS.items():
        if content.startswith(signature):
            with opener(io.BytesIO(content)) as stream:
                return stream.read(max_bytes)
    return content[:max_bytes]


def read_objects(content: bytes, path: Path) -> dict[str, RValue]:
    """Return the objects of a file by name. The one object of an .rds file is named after the file."""
    # rdata's own converter drops attributes, such as the units of an FLQuant, and stops at any object it does not know.
    from rdata.parser import parse_data

    max_bytes = MAX_UNPACKED_MEGABYTES * 10**6
    try:
        unpacked = _unpacked(content, max_bytes + 1)
    except UNPACKING_ERRORS:
        raise InputError(
            f"{path}: this compressed file is damaged or incomplete. Copy it again, or save it again."
        ) from None
    if len(unpacked) > max_bytes:
        raise InputError(
            f"{path}: this file unpacks to more than {MAX_UNPACKED_MEGABYTES} MB. "
            "In R, save only the object that you need, with saveRDS(), and with fewer iterations if it has many."
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = parse_data(unpacked)
        converter = _Converter(parsed.extra.encoding)
        if WORKSPACE.match(unpacked):
            return converter.pairs(parsed.object, depth=0)
        return {path.stem: converter.value(parsed.object, depth=0)}
    except Exception:  # the parser raises many kinds, and the same ones for damage as for what it does not know
        raise InputError(
            f"{path}: this file holds a kind of R object that cannot be read, or is damaged. "
            "In R, save only the object that you need, with saveRDS()."
        ) from None


def walk(objects: dict[str, RValue], is_match: Callable[[RValue], bool]) -> Iterator[tuple[str, RValue]]:
    """Yield the objects that match, however deep they are in lists, with names such as `pol$hake`."""
    for name, value in objects.items():
        if is_match(value):
            yield name, value
        else:
            members = {f"{name}${inner}": member for inner, member in value.named_members().items()}
            yield from walk(members, is_match)


@dataclass(frozen=True)
class _Converter:
    """Makes values of the nodes of rdata's parser. Functions, environments and the like become empty values."""

    encoding: str | None  # of the computer that wrote the file

    def value(self, node: Any, depth: int) -> RValue:
        kind = node.info.type.name
        if depth > MAX_DEPTH or kind not in ("REAL", "INT", "LGL", "STR", "VEC", "S4"):
            return RValue()
        attributes = self.pairs(node.attributes, depth + 1)
        if kind == "S4":
            return RValue(attributes=attributes)
        if kind == "STR":
            return RValue(texts=[self.text(item) for item in node.value], attributes=attributes)
        if kind == "VEC":
            return RValue(members=[self.value(item, depth + 1) for item in node.value], attributes=attributes)
        if "integer64" in RValue(attributes=attributes).classes:  # whole numbers, stored in the bits of doubles
            whole = np.asarray(node.value).view(np.int64)
            is_na = whole == np.iinfo(np.int64).min
            return RValue(numbers=np.where(is_na, np.nan, whole), attributes=attributes)
        numbers = np.ma.filled(node.value.astype(float), np.nan)
        numbers[np.isnan(numbers)] = np.nan  # R's NA is a signalling NaN, which makes arithmetic warn
        return RValue(numbers=numbers, is_logical=kind == "LGL", attributes=attributes)

    def pairs(self, node: Any, depth: int) -> dict[str, RValue]:
        """Return the members of a pairlist, by their tags."""
        values = {}
        while node is not None and node.info.type.name == "LIST":
            symbol = node.tag.referenced_object or node.tag
            member, rest = node.value
            values[self.text(symbol.value)] = self.value(member, depth)
            node = rest
        return values

    def text(self, node: Any) -> str:
        from rdata.parser import CharFlags

        encodings = ["cp1252"] if node.info.gp & CharFlags.LATIN1 else ["utf-8", self.encoding or "cp1252"]
        for encoding in encodings:
            try:
                return (node.value or b"").decode(encoding).strip()
            except (UnicodeDecodeError, LookupError):
                continue
        return node.value.decode("latin-1").strip()
