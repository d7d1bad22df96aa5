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
    return study if isinstance(study, Study) else load_study(study)


@contextmanager
def job(
    name: str, out: PathOrText | None, progress: bool, workers: int | None = None, scheduler: Any = None
) -> Iterator[tuple[Path | None, Workers]]:
    """Yields a draft of `out`, and the workers. Their checkpoints stay in `out` until the draft is in place."""
    checkpoints = Path(out) / f".fishmse-unfinished-{name}" if out else None
    pool = Workers(available_cores() if workers is None else workers, Progress(progress), Store(checkpoints))
    with ExitStack() as stack:
        if scheduler is not None:
            pool = stack.enter_context(connected(scheduler, pool))
        stack.enter_context(pool.progress.watching_compiler())
        yield stack.enter_context(staged(Path(out))) if out else None, pool
    if checkpoints:
        shutil.rmtree(checkpoints, ignore_errors=True)
