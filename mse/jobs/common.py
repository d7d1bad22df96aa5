"""What the jobs share."""

import re
from collections.abc import Iterable
from os import PathLike

from mse.progress import Progress
from mse.study.load import Study, load_study
from mse.workers import Workers, available_cores

PathOrText = str | PathLike[str]


def as_study(study: Study | PathOrText) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def make_workers(workers: int | None, progress: bool) -> Workers:
    return Workers(available_cores() if workers is None else workers, Progress(progress))


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """A distinct piece of a file name for each name, safe on any system."""
    stems: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w.-]", "_", name)[:80]
        while stem.casefold() in map(str.casefold, stems.values()):
            stem += "_"
        stems[name] = stem
    return stems
