"""The output folder: one job writes there at a time, and files appear whole or not at all."""

import contextlib
import errno
import itertools
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

import filelock

from mse.errors import InputError, RunError

DRAFT_PREFIX, LOCK = ".fishmse-draft-", ".fishmse-lock"
MARGIN_BYTES = 2_000_000
LISTING = "captions.csv"  # in a subfolder; its first column names the files that are ours, less their suffixes


@contextlib.contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yields a draft folder. If all goes well, its files then replace those of the same names in `folder`."""
    is_new, lock = not folder.exists(), filelock.FileLock(folder / LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)  # the system lets go of it if the job is killed
        for abandoned in folder.glob(f"{DRAFT_PREFIX}*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        # Not by `mkdtemp`: on Windows, its files would keep their owner-only permissions once they were moved out.
        draft = folder / f"{DRAFT_PREFIX}{uuid.uuid4().hex[:8]}"
        draft.mkdir()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another job is writing there. Wait for it, or choose another --out folder."
        ) from None
    except OSError as error:
        lock.release()
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another --out folder.") from None
    try:
        yield draft
        _require_replaceable(draft, folder)
        _publish(draft, folder)
    except OSError as error:
        file = f": {Path(error.filename).name}" if isinstance(error, PermissionError) and error.filename else ""
        raise RunError(
            f"{folder}: the results could not be written ({error.strerror or error}{file}). Check that the disk has "
            "room and that no program has the files open, and repeat the command."
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with contextlib.suppress(OSError):  # Windows refuses, and removes it on release
            (folder / LOCK).unlink()
        lock.release()
        if is_new:
            with contextlib.suppress(OSError):  # it is not empty
                folder.rmdir()


def _require_replaceable(draft: Path, folder: Path) -> None:
    """Windows does not replace a file that is open. Find that out first, so as never to mix two runs."""
    for file in draft.rglob("*"):
        earlier = folder / file.relative_to(draft)
        if earlier.is_file():
            earlier.open("ab").close()  # Excel and Word refuse writing
            earlier.replace(earlier)  # a reader, such as an open dataset in Python or R, refuses only renaming


def _publish(draft: Path, folder: Path) -> None:
    for file in sorted(draft.iterdir()):
        if file.is_dir():
            (folder / file.name).mkdir(exist_ok=True)
            _remove_listed(folder / file.name)
            _publish(file, folder / file.name)
        else:
            file.replace(folder / file.name)


def _remove_listed(folder: Path) -> None:
    """So that no figure of an earlier run stays among the new ones. Other files are left alone."""
    with contextlib.suppress(OSError, ValueError):
        ours = {line.partition(",")[0] for line in (folder / LISTING).read_text(encoding="utf-8").splitlines()[1:]}
        for file in folder.iterdir():
            if file.stem in ours and file.suffix in (".png", ".pdf"):
                file.unlink()


def set_aside(draft: Path) -> list[str]:
    """For a job that failed in part: move the files that its draft would replace into a new subfolder.

    Returns what to tell the user.
    """
    folder = draft.parent
    _require_replaceable(draft, folder)
    told = [f"What could be done is written in {folder}."]
    if earlier := [folder / file.name for file in draft.iterdir() if (folder / file.name).exists()]:
        aside = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
        aside.mkdir()
        for file in earlier:
            (shutil.copytree if file.is_dir() else Path.replace)(file, aside / file.name)
        told.append(f"The earlier results were moved to {aside}.")
    return told


def make_room(path: Path, size: int) -> None:
    """Raises `OSError` unless the file can grow to `size` bytes, and a margin. HDF5 crashes if it meets a full disk."""
    size += MARGIN_BYTES
    if hasattr(os, "posix_fallocate"):
        with path.open("ab") as file:
            try:
                start = os.fstat(file.fileno()).st_size
                return os.posix_fallocate(file.fileno(), start, size - start) if size > start else None
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
                    raise
    if shutil.disk_usage(path.parent).free < size - (path.stat().st_size if path.exists() else 0):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
