"""Keeps arrays on disk, under a hash of everything that they were computed from."""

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
COUNT_KEY = "#count"  # each file also holds the number of its arrays, so that the loss of one is noticed


def with_unix_line_ends(source: bytes) -> bytes:
    """Replace CRLF with LF. Git on Windows checks text out with CRLF, which must not count as another version."""
    return source.replace(b"\r\n", b"\n")


def source_hash(source: bytes) -> str:
    """The SHA-256 of a text. It is the same with Windows and Unix line ends."""
    return hashlib.sha256(with_unix_line_ends(source)).hexdigest()


def hashes_with_any_line_ends(content: bytes) -> set[str]:
    """The SHA-256 of a file as it is, with Unix line ends, and with Windows line ends."""
    unix = with_unix_line_ends(content)
    windows = unix.replace(b"\n", b"\r\n")
    return {hashlib.sha256(form).hexdigest() for form in (content, unix, windows)}


@functools.cache
def code_digest() -> str:
    """A hash of the three packages' source, and of the versions of the libraries that compute the numbers."""
    library_versions = " ".join(version(library) for library in ("numpy", "scipy", "numba"))
    digest = hashlib.sha256(library_versions.encode())
    root = Path(__file__).parents[1]
    for package in "hcr", "mse", "operating_models":
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            digest.update(with_unix_line_ends(path.read_bytes()))
    return digest.hexdigest()


def content_hash(*parts: Any) -> str:
    """A hash of the parts, and of the package's version and code.

    A part may be a number, text, settings, an array, or a nested tuple of these.
    """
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
    """A folder of records, each in a file that is named by its key. With no folder, the store keeps nothing.

    A file that is damaged or cannot be written is not an error. It only costs the time to compute the record again.
    """

    folder: Path | None = None

    def has(self, key: str) -> bool:
        """Whether there is a file for this key. It may still prove to be damaged."""
        return self.folder is not None and (self.folder / f"{key}.npz").is_file()

    def load(self, key: str) -> Record | None:
        """The record that was saved under this key, or None if it is missing or damaged."""
        if self.folder is None:
            return None
        # The archive's checksums are tested as it is read, and damage shows as many kinds of error.
        with contextlib.suppress(Exception), (self.folder / f"{key}.npz").open("rb") as file:
            record = dict(np.load(file, allow_pickle=False))
            saved_count = record.pop(COUNT_KEY)
            if saved_count == len(record):
                return record
        return None

    def save(self, key: str, record: Record) -> None:
        """Write a record under a temporary name and then rename it, so that no reader sees part of a file."""
        if self.folder is None:
            return
        temporary = self.folder / f"{uuid.uuid4().hex}.part"
        contents: dict[str, Any] = {**record, COUNT_KEY: len(record)}
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with temporary.open("wb") as file:
                np.savez(file, **contents)
            temporary.replace(self.folder / f"{key}.npz")
        except OSError:
            with contextlib.suppress(OSError):
                temporary.unlink()

    def remember(self, key: str, compute: Callable[[], Record]) -> Record:
        """Load a record, or else compute it and save it."""
        record = self.load(key)
        if record is None:
            record = compute()
            self.save(key, record)
        return record


def lasting_store() -> Store:
    """The store in the user's cache folder, which all studies and runs share."""
    return Store(cache_folder() / "results")


def cached(key: str, compute: Callable[[], Floats]) -> Floats:
    """Load one array from the user's cache folder, or else compute it and save it there."""
    record = lasting_store().remember(key, lambda: {"values": compute()})
    return record["values"]
