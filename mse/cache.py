"""Arrays kept on disk under a hash of all that they were computed from."""

import contextlib
import functools
import hashlib
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from mse.version import __version__
from operating_models.arrays import Floats
from operating_models.numerics.compiler import cache_folder

Record = dict[str, np.ndarray]


def with_unix_line_ends(source: bytes) -> bytes:
    """Git on Windows checks text out with CRLF, which must not make it another version."""
    return source.replace(b"\r\n", b"\n")


def source_hash(source: bytes) -> str:
    """SHA-256, whatever the line ends."""
    return hashlib.sha256(with_unix_line_ends(source)).hexdigest()


def hashes_with_any_line_ends(content: bytes) -> set[str]:
    """SHA-256 of a file as it is, with LF, and with CRLF."""
    unix = with_unix_line_ends(content)
    return {hashlib.sha256(form).hexdigest() for form in (content, unix, unix.replace(b"\n", b"\r\n"))}


@functools.cache
def code_digest() -> str:
    """Of the three packages' source, and the versions of the libraries that numbers pass through."""
    digest = hashlib.sha256(" ".join(map(version, ("numpy", "scipy", "numba"))).encode())
    for package in "hcr", "mse", "operating_models":
        for path in sorted((Path(__file__).parents[1] / package).rglob("*.py"), key=Path.as_posix):
            digest.update(with_unix_line_ends(path.read_bytes()))
    return digest.hexdigest()


def content_hash(*parts: Any) -> str:
    """Of numbers, text, settings, arrays and nested tuples of these, and of the package's version and code."""
    digest = hashlib.sha256(f"{__version__} {code_digest()}".encode())
    for part in parts:
        if isinstance(part, tuple):
            digest.update(content_hash(*part).encode())
        elif isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        else:
            digest.update(f"{part!r};".encode())
    return digest.hexdigest()


@dataclass(frozen=True)
class Store:
    """One that is damaged or cannot be written only costs time. With no folder, it keeps nothing."""

    folder: Path | None = None

    def has(self, key: str) -> bool:
        return self.folder is not None and (self.folder / f"{key}.npz").is_file()

    def load(self, key: str) -> Record | None:
        if self.folder:
            # The archive's checksums are tested as it is read, and damage shows as many kinds of error.
            with contextlib.suppress(Exception), (self.folder / f"{key}.npz").open("rb") as file:
                record = dict(np.load(file, allow_pickle=False))
                if record.pop("#count") == len(record):
                    return record
        return None

    def save(self, key: str, record: Record) -> None:
        if self.folder is None:
            return
        draft, counted = self.folder / f"{uuid.uuid4().hex}.part", dict[str, Any](record, **{"#count": len(record)})
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                np.savez(file, **counted)
            draft.replace(self.folder / f"{key}.npz")
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()

    def remember(self, key: str, compute: Callable[[], Record]) -> Record:
        if (record := self.load(key)) is None:
            self.save(key, record := compute())
        return record


def lasting_store() -> Store:
    return Store(cache_folder() / "results")


def cached(key: str, compute: Callable[[], Floats]) -> Floats:
    return lasting_store().remember(key, lambda: {"values": compute()})["values"]
