"""Start a study from an example."""

import shutil
from pathlib import Path

from mse.errors import InputError
from mse.jobs.common import PathOrText
from mse.study.problems import suggest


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
    folder = Path(folder)
    files = [path for path in sorted((_examples_folder() / example).iterdir()) if path.is_file()]
    if taken := [path.name for path in files if (folder / path.name).exists()]:
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in files:
            shutil.copyfile(path, folder / path.name)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another folder.") from None
    return folder / "study.yaml"
