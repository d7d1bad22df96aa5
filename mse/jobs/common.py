"""What the jobs share."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from mse.cache import Store
from mse.cluster import connected
from mse.progress import Progress
from mse.results.folder import staged
from mse.study.load import load_study
from mse.study.study import Study
from mse.workers import Workers, available_cores

PathOrText = str | PathLike[str]


def as_study(study: Study | PathOrText) -> Study:
    """Return the study, after loading it if it is given as a path."""
    return study if isinstance(study, Study) else load_study(study)


@contextmanager
def job(
    name: str, out: PathOrText | None, progress: bool, workers: int | None = None, scheduler: Any = None
) -> Iterator[tuple[Path | None, Workers]]:
    """Start a job, and yield the draft folder in which it writes, and its workers. Without `out`, the folder is None.

    If the job ends without an error, the files of the draft folder are moved into `out`. Until then, the workers keep
    their checkpoints in `out`, so that a job that was stopped can continue from them.
    """
    checkpoints = Path(out) / f".fishmse-unfinished-{name}" if out else None
    count = available_cores() if workers is None else workers
    pool = Workers(count=count, progress=Progress(progress), checkpoints=Store(checkpoints))
    with ExitStack() as stack:
        if scheduler is not None:
            pool = stack.enter_context(connected(scheduler, pool))
        stack.enter_context(pool.progress.watching_compiler())
        draft = stack.enter_context(staged(Path(out))) if out else None
        yield draft, pool
    if checkpoints:
        shutil.rmtree(checkpoints, ignore_errors=True)
