"""Start a study from an example, or from a user's own files."""

from pathlib import Path
from typing import Any

from mse.errors import InputError
from mse.jobs.common import PathOrText
from mse.study.drafting.production import draft_text, read_own
from mse.study.json_schema import EDITOR_LINE, FILE_NAME, schema_text
from mse.study.problems import suggest

STUDY = "study.yaml"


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
    folder: PathOrText, *, catch: PathOrText, indices: PathOrText, index_se: PathOrText | None = None
) -> Path:
    """Copy your own files into `folder`, write a commented study around them, and return its path.

    `book.xlsx#Catch` names a sheet. Nothing is overwritten.
    """
    originals: dict[str, Any] = {}
    copies: dict[str, Any] = {}
    files: dict[str, Path] = {}
    for role, given in {"catch": catch, "indices": indices, "index_se": index_se}.items():
        if given is not None:
            text, _, sheet = str(given).rpartition("#")
            path, sheet = (Path(text), sheet) if text and not Path(given).exists() else (Path(given), "")
            name = path.name if files.get(path.name, path) == path else f"{role}-{path.name}"
            files[name] = path
            for sources, file in (originals, str(path)), (copies, name):
                sources[role] = {"file": file, "sheet": sheet} if sheet else file
    text, folder = draft_text(read_own(originals), copies), Path(folder)
    moved = {name: path for name, path in files.items() if path.resolve() != (folder / name).resolve()}
    return _write(
        folder, {name: path.expanduser().read_bytes() for name, path in moved.items()} | {STUDY: text.encode()}
    )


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
