"""Arrays kept on disk under a hash of all that they were computed from."""

import contextlib
import hashlib
import uuid
import zipfile
from collections.abc import Callable
from typing import Any

import numpy as np

from mse.version import __version__
from operating_models.arrays import Floats
from operating_models.compiler import cache_folder


def content_hash(*parts: Any) -> str:
    """Of numbers, text, arrays and nested tuples of these, and of the package's version."""
    digest = hashlib.sha256(__version__.encode())
    for part in parts:
        if isinstance(part, tuple):
            digest.update(content_hash(*part).encode())
        elif isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        else:
            digest.update(f"{part!r};".encode())
    return digest.hexdigest()


def cached(key: str, compute: Callable[[], Floats]) -> Floats:
    """A cache that is damaged or cannot be written only costs time."""
    path = cache_folder() / "histories" / f"{key}.npz"
    with (
        contextlib.suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile),
        path.open("rb") as file,
    ):
        return np.load(file)["values"]  # the archive's checksum is tested as it is read
    values = compute()
    draft = path.with_name(f"{uuid.uuid4().hex}.npz")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(draft, values=values)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
    return values
