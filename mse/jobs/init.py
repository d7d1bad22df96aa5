"""Start a study from an example, or from a user's own files."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Literal

from mse.drafting.draft import write_draft
from mse.drafting.gather import gather
from mse.drafting.offers import Choices, Role
from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables.grid import DECIMAL_REMEDY
from mse.jobs.common import PathOrText
from mse.notices import Notices
from mse.progress import Progress
from mse.study.json_schema import EDITOR_LINE, FILE_NAME, schema_text
from mse.study.series_data import ZERO_REMEDY

STUDY = "study.yaml"
DECIMAL_MARKS: dict[str, Literal[".", ","]] = {"point": ".", ".": ".", "comma": ",", ",": ","}


def _examples_folder() -> Path:
    """A wheel has the examples inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def list_examples() -> dict[str, str]:
    """Each example's name, and the first line of its study file."""
    studies = sorted(_examples_folder().glob("*/study.yaml"))
    return {path.parent.name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in studies}


def init_study(example: str, folder: PathOrText) -> Path:
    """Copy an example and its data into `folder`, and return the study file's path. Nothing is overwritten."""
    if example not in (examples := list_examples()):
        raise InputError(f"'{example}' is not an example. {suggest(example, examples)}")
    files = {
        path.name: path.read_bytes() for path in sorted((_examples_folder() / example).iterdir()) if path.is_file()
    }
    return _write(Path(folder), files)


def draft_study(
    folder: PathOrText,
    *,
    files: PathOrText | Iterable[PathOrText] = (),
    catch: PathOrText | None = None,
    indices: PathOrText | None = None,
    index_se: PathOrText | None = None,
    stock: str | None = None,
    objects: str | Iterable[str] = (),
    catch_columns: str | Iterable[str] = (),
    index_columns: str | Iterable[str] = (),
    zero_is_missing: bool = False,
    decimal: str | None = None,
    progress: bool = False,
) -> Path:
    """Copy your own files into `folder`, write a commented study around them, and return its path.

    `files` are recognised by what they hold; a folder stands for the files in it. `book.xlsx#Catch` names a sheet.
    The other arguments are the flags of `mse init`. With `progress`, each choice is printed. Nothing is overwritten.
    """
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise InputError(f"--decimal: '{decimal}' is not a decimal mark. Give point or comma.")
    folder = Path(folder)
    paths = [str(path) for path in ([files] if isinstance(files, str | PathLike) else files)]
    given: dict[Role, PathOrText | None] = {"catch": catch, "indices": indices, "index_se": index_se}
    choices = Choices(
        stock=stock,
        objects=(objects,) if isinstance(objects, str) else tuple(objects),
        catch_columns=_names(catch_columns),
        index_columns=_names(index_columns),
        zero_is_missing=zero_is_missing,
        decimal=DECIMAL_MARKS[decimal] if decimal else None,
    )
    notices = Notices()
    by_role = {role: str(path) for role, path in given.items() if path is not None}
    with _remedies_as_flags():
        draft = write_draft(gather(paths, by_role, choices, notices), notices)
    moved = {name: path for name, path in draft.files.items() if path != (folder / name).resolve()}
    study = _write(folder, {name: path.read_bytes() for name, path in moved.items()} | {STUDY: draft.text.encode()})
    for notice in notices:
        Progress(progress).tell(notice)
    return study


@contextmanager
def _remedies_as_flags() -> Iterator[None]:
    """There is no study file yet in which to give a key."""
    try:
        yield
    except InputError as error:
        message = str(error).replace(ZERO_REMEDY, "add --zero-is-missing")
        message = message.replace(DECIMAL_REMEDY, "add --decimal point or --decimal comma, to name the decimal mark")
        raise InputError(message) from None


def _names(given: str | Iterable[str]) -> tuple[str, ...]:
    """Each may be several, with commas between."""
    texts = [given] if isinstance(given, str) else given
    return tuple(name.strip() for text in texts for name in text.split(",") if name.strip())


def _write(folder: Path, files: dict[str, bytes]) -> Path:
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another folder.")
    files = files | {STUDY: files[STUDY] + f"\n{EDITOR_LINE}".encode()}
    if not (folder / FILE_NAME).exists():
        files[FILE_NAME] = schema_text().encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another folder.") from None
    return folder / STUDY
