"""What the jobs share."""

from os import PathLike

from mse.progress import Progress
from mse.study.load import Study, load_study
from mse.workers import Workers, available_cores

PathOrText = str | PathLike[str]


def as_study(study: Study | PathOrText) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def make_workers(workers: int | None, progress: bool) -> Workers:
    return Workers(available_cores() if workers is None else workers, Progress(progress))
