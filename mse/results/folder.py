"""The output folder: files appear in it whole, or not at all."""

import itertools
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mse.errors import InputError, RunError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yields a draft folder. If all goes well, its files then replace those of the same names in `folder`."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another --out folder.") from None
    try:
        yield draft
        for file in sorted(draft.iterdir()):
            file.replace(folder / file.name)
    except OSError as error:
        raise RunError(
            f"{folder}: the results could not be written ({error.strerror or error}). "
            "Check that the disk has room and that no other program has the files open."
        ) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def set_aside(draft: Path) -> list[str]:
    """For a job that failed in part: move the files that its draft would replace into a new subfolder.

    Returns what to tell the user.
    """
    folder = draft.parent
    told = [f"What could be done is written in {folder}."]
    if earlier := [folder / file.name for file in draft.iterdir() if (folder / file.name).exists()]:
        aside = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
        aside.mkdir()
        for file in earlier:
            file.replace(aside / file.name)
        told.append(f"The earlier results were moved to {aside}.")
    return told
