"""The output folder: one job writes there at a time, and files appear whole or not at all."""

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

import filelock

from mse.errors import InputError, RunError

DRAFT_PREFIX = ".fishmse-draft-"
LOCK = ".fishmse-lock"
MARGIN_BYTES = 2_000_000
LISTING = "captions.csv"  # in a subfolder; its first column names the files that we wrote, without their suffixes


@contextlib.contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yields a draft folder. If all goes well, its files then replace those of the same names in `folder`."""
    is_new = not folder.exists()
    lock = filelock.FileLock(folder / LOCK)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)  # the system lets go of it if the job is killed
        draft = _new_draft(folder)
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another job is writing there. Wait for that job to finish, or choose another --out folder."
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


def _new_draft(folder: Path) -> Path:
    """Makes an empty draft folder, and removes any that earlier jobs left behind."""
    for abandoned in folder.glob(f"{DRAFT_PREFIX}*"):
        shutil.rmtree(abandoned, ignore_errors=True)
    # Not by `mkdtemp`: on Windows, its files would keep their owner-only permissions once they were moved out.
    draft = folder / f"{DRAFT_PREFIX}{uuid.uuid4().hex[:8]}"
    draft.mkdir()
    return draft


def _require_replaceable(draft: Path, folder: Path) -> None:
    """Raises `OSError` if a file that the draft would replace is open, since Windows would refuse to replace it.

    This is checked before any file is moved, so that the files of two runs are never mixed.
    """
    for file in draft.rglob("*"):
        earlier = folder / file.relative_to(draft)
        if earlier.is_file():
            earlier.open("ab").close()  # Excel and Word refuse writing
            earlier.replace(earlier)  # a reader, such as an open dataset in Python or R, refuses only renaming


def _publish(draft: Path, folder: Path) -> None:
    """Moves the files of the draft into the folder."""
    for file in sorted(draft.iterdir()):
        if file.is_dir():
            (folder / file.name).mkdir(exist_ok=True)
            _remove_listed(folder / file.name)
            _publish(file, folder / file.name)
        else:
            file.replace(folder / file.name)


def _remove_listed(folder: Path) -> None:
    """Removes the figures of an earlier run, so that none stays among the new ones. Other files are left alone."""
    with contextlib.suppress(OSError, ValueError):
        rows = (folder / LISTING).read_text(encoding="utf-8").splitlines()[1:]
        listed_stems = {row.partition(",")[0] for row in rows}
        for file in folder.iterdir():
            if file.stem in listed_stems and file.suffix in (".png", ".pdf"):
                file.unlink()


def set_aside(draft: Path) -> list[str]:
    """Moves the files that a draft would replace into a new subfolder. This is for a job that failed in part.

    Returns what to tell the user.
    """
    folder = draft.parent
    _require_replaceable(draft, folder)
    messages = [f"The results that could be completed are written in {folder}."]
    earlier_files = [folder / file.name for file in draft.iterdir() if (folder / file.name).exists()]
    if earlier_files:
        subfolder = _new_earlier_folder(folder)
        for file in earlier_files:
            if file.is_dir():
                shutil.copytree(file, subfolder / file.name)
            else:
                file.replace(subfolder / file.name)
        messages.append(f"The earlier results were moved to {subfolder}.")
    return messages


def _new_earlier_folder(folder: Path) -> Path:
    """Makes the first of earlier-1, earlier-2 and so on that does not exist."""
    number = 1
    while (folder / f"earlier-{number}").exists():
        number += 1
    subfolder = folder / f"earlier-{number}"
    subfolder.mkdir()
    return subfolder


def make_room(path: Path, size: int) -> None:
    """Raises `OSError` unless the file can grow to `size` bytes, and a margin. HDF5 crashes if it meets a full disk."""
    size += MARGIN_BYTES
    if _reserve(path, size):
        return
    free_bytes = shutil.disk_usage(path.parent).free
    current_size = path.stat().st_size if path.exists() else 0
    if free_bytes < size - current_size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _reserve(path: Path, size: int) -> bool:
    """Reserves disk space for a file of `size` bytes. Returns False if the system has no way to do that."""
    if not hasattr(os, "posix_fallocate"):
        return False
    with path.open("ab") as file:
        try:
            current_size = os.fstat(file.fileno()).st_size
            if size > current_size:
                os.posix_fallocate(file.fileno(), current_size, size - current_size)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.EOPNOTSUPP):
                raise
            return False
    return True
