"""Start a study from an example, or from a user's own files."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Literal

from mse.drafting.draft import write_draft
from mse.drafting.gather import gather
from mse.drafting.offers import Choices, Role
from mse.drafting.synthesis.first_study import RUNS_FOLDER, draft_from_runs
from mse.drafting.synthesis.runs import find_reports
from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.inputs.tables.grid import DECIMAL_REMEDY
from mse.jobs.common import PathOrText
from mse.notices import Notices
from mse.progress import Progress
from mse.study.json_schema import EDITOR_LINE, FILE_NAME, schema_text
from mse.study.series_checks import ZERO_REMEDY

STUDY_FILE = "study.yaml"
EXAMPLE_FILES = ("*", "assessment/*", f"{RUNS_FOLDER}/*/*")  # so that no results of a run are copied
SYNTHESIS_FILE = re.compile(r"\.(ss|sso|ss_new)(\.gz)?$", re.IGNORECASE)
MAX_NAMED_FILES = 8  # in a message
DECIMAL_MARKS: dict[str, Literal[".", ","]] = {"point": ".", ".": ".", "comma": ",", ",": ","}


def _examples_folder() -> Path:
    """Find the examples, which are inside the package when it is installed, and beside it in a copy of the source."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def list_examples() -> dict[str, str]:
    """Return a summary of each example, by its name. The summary is the comment that starts its study file."""
    summaries = {}
    for path in sorted(_examples_folder().glob(f"*/{STUDY_FILE}")):
        first_line = path.read_text(encoding="utf-8").partition("\n")[0]
        summaries[path.parent.name] = first_line.lstrip("# ")
    return summaries


def init_study(example: str, folder: PathOrText) -> Path:
    """Copy an example study and its data into `folder`, and return the path of the study file.

    `example` is one of the names that `mse init` lists, such as "compare". The function never overwrites a file: it
    raises `InputError` if the folder already has one of the same name.
    """
    examples = list_examples()
    if example not in examples:
        raise InputError(f"'{example}' is not an example. {suggest(example, examples)}")
    source = _examples_folder() / example
    paths = [path for pattern in EXAMPLE_FILES for path in sorted(source.glob(pattern))]
    contents = {path.relative_to(source).as_posix(): path.read_bytes() for path in paths if path.is_file()}
    return _write_study_folder(Path(folder), contents)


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
    """Copy your own files into `folder`, write a first study for them, and return the path of the study file.

    - `files` is one path or several. Each file is recognised by its contents, and a folder stands for the files in it.
      A run of Stock Synthesis, or a folder of runs, gives a study with those runs as its operating model.
      To name one sheet of a workbook, write `book.xlsx#Catch`.
    - `catch`, `indices` and `index_se` are the tables of catch, of abundance indices, and of the standard errors of the
      log indices. Use them if a table in `files` is not recognised.
    - `stock` is the stock to read, in a table that has several.
    - `objects` names the object or objects to read from a file that was saved in R.
    - `catch_columns` are the columns to add up as the catch, and `index_columns` are those to read as indices. Give a
      list, or one string with commas between the names.
    - `zero_is_missing` says whether an index value of zero or less means that there was no observation.
    - `decimal` is the decimal mark, "point" or "comma". You need it only if the numbers could be read with either.
    - `progress` says whether to print each choice that the function makes.

    The function raises `InputError` if it cannot tell what a file or a column holds, or if it would overwrite a file.
    """
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise InputError(f"--decimal: '{decimal}' is not a decimal mark. Give point or comma.")
    folder = Path(folder)
    files = [files] if isinstance(files, str | PathLike) else files
    paths = [str(path) for path in files]
    role_arguments: dict[Role, PathOrText | None] = {"catch": catch, "indices": indices, "index_se": index_se}
    paths_by_role = {role: str(path) for role, path in role_arguments.items() if path is not None}
    choices = Choices(
        stock=stock,
        objects=(objects,) if isinstance(objects, str) else tuple(objects),
        catch_columns=_column_names(catch_columns),
        index_columns=_column_names(index_columns),
        zero_is_missing=zero_is_missing,
        decimal=DECIMAL_MARKS[decimal] if decimal else None,
    )
    notices = Notices()
    if reports := _reports_of_runs(paths, has_other_arguments=bool(paths_by_role) or choices != Choices()):
        text, contents = draft_from_runs(reports, notices)
    else:
        with _remedies_as_flags():
            offers = gather(paths, paths_by_role, choices, notices)
            text, files_to_copy = write_draft(offers, notices)
        contents = {
            name: path.read_bytes() for name, path in files_to_copy.items() if path != (folder / name).resolve()
        }
    study_path = _write_study_folder(folder, contents | {STUDY_FILE: text.encode()})
    for notice in notices:
        Progress(progress).tell(notice)
    return study_path


def _reports_of_runs(paths: list[str], has_other_arguments: bool) -> list[Path]:
    """The reports of Stock Synthesis that the paths stand for, each once. Runs cannot be mixed with other data."""
    by_path = {path: find_reports(Path(path).expanduser()) for path in paths}
    reports = list({report.resolve(): report for found in by_path.values() for report in found}.values())
    if reports and (has_other_arguments or not all(by_path.values())):
        raise InputError(
            f"{reports[0]} is a run of Stock Synthesis, which has its own catch and indices. Give only runs, with "
            "--from and no other option. You can then add newer data to the study, as data.catch and data.indices."
        )
    for path in map(Path, paths):
        if not reports and SYNTHESIS_FILE.search(path.name) and path.expanduser().is_file():
            raise InputError(f"{path}: this file of Stock Synthesis is not its report. Give the folder of the run.")
    return reports


@contextmanager
def _remedies_as_flags() -> Iterator[None]:
    """Make an error suggest a flag of `mse init` where it would suggest a key, as there is no study file yet."""
    try:
        yield
    except InputError as error:
        message = str(error).replace(ZERO_REMEDY, "add --zero-is-missing")
        message = message.replace(DECIMAL_REMEDY, "add --decimal point or --decimal comma, to name the decimal mark")
        raise InputError(message) from None


def _column_names(argument: str | Iterable[str]) -> tuple[str, ...]:
    """Return the names in one text or in several. Each text may hold several names, with commas between them."""
    texts = [argument] if isinstance(argument, str) else argument
    names = [name.strip() for name in ",".join(texts).split(",")]
    return tuple(name for name in names if name)


def _write_study_folder(folder: Path, contents: dict[str, bytes]) -> Path:
    """Write the files, and the schema with which a text editor can complete keys. Return the path of the study file."""
    if existing := [name for name in contents if (folder / name).exists()]:
        raise InputError(f"{folder} already holds {', '.join(existing[:MAX_NAMED_FILES])}. Choose another folder.")
    contents = contents | {STUDY_FILE: contents[STUDY_FILE] + f"\n{EDITOR_LINE}".encode()}
    if not (folder / FILE_NAME).exists():
        contents[FILE_NAME] = schema_text().encode()
    try:
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another folder.") from None
    return folder / STUDY_FILE
