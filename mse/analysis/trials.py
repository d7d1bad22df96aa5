"""Tries procedures on one set of replicates, again and again, for tuning and frontier searches."""

import threading
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hcr import Limit
from mse.analysis.series import Run
from mse.analysis.statistics import Summary, outcomes, summarise
from mse.cache import Record, content_hash, lasting_store
from mse.conditioning.histories import Histories, conditions_key
from mse.errors import ProcedureError
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.loop.world import World, build_world
from mse.study.load import Study
from mse.study.scenarios import REFERENCE
from mse.study.schema.statistics import Statistic
from mse.workers import Workers, blocks
from operating_models.arrays import Floats

MOST_HELD = 4000  # replicates whose worlds are kept between steps; the rest are rebuilt, so that memory stays flat


class Evaluation(NamedTuple):
    summaries: list[Summary]
    outcomes: list[np.ndarray]  # of each statistic
    bound: Floats  # the share of decisions that each `Limit` bound
    failed: float  # the share of decisions that fell back


def _try(study: Study, procedure: Procedure, statistics: Sequence[Statistic], part: World | Histories) -> list:
    """Simulate only as far as the statistics look, and keep only what they need."""
    world = part if isinstance(part, World) else build_world(study, part)
    tac_years = study.settings.tac_years
    done = simulate(world, procedure, max(tac_years.start, *(statistic.last_year for statistic in statistics)))
    run = Run(done.quantity, world.calendar.years.start, study.settings.tac_change_years)
    decisions = [np.ravel([getattr(ruling, field) for ruling in done.rulings]) for field in ("limit", "status")]
    return decisions + [outcomes(statistic, run.window(statistic)) for statistic in statistics]


class Trials:
    """Every answer is kept under all that it depends on, so a procedure that has not changed is never simulated twice.

    A user's function may read anything, so its answers are kept only to resume the job.
    """

    def __init__(self, study: Study, histories: Histories, workers: Workers) -> None:
        self.study, self.histories, self.workers = study.portable, histories, workers
        self._key = conditions_key(study, REFERENCE), histories.replicates
        self._parts: list[Any] = []
        self._building = threading.Lock()

    def evaluate(self, procedure: Procedure, statistics: Sequence[Statistic]) -> Evaluation:
        def compute() -> Record:
            parts = self.workers.map(partial(_try, self.study, procedure, statistics), self._worlds())
            limits, statuses, *by_statistic = (np.concatenate(column) for column in zip(*parts, strict=True))
            return {
                "bound": np.bincount(limits, minlength=len(Limit)) / len(limits),
                "failed": np.array((statuses != 0).mean()),
                **{f"outcomes {place}": values for place, values in enumerate(by_statistic)},
            }

        store = self.workers.checkpoints if procedure.calls_user_code else lasting_store()
        record = store.remember(content_hash(self._key, procedure.key, tuple(statistics)), compute)
        by_statistic = [record[f"outcomes {place}"] for place in range(len(statistics))]
        summaries = list(map(summarise, statistics, by_statistic))
        return Evaluation(summaries, by_statistic, record["bound"], float(record["failed"]))

    def _worlds(self) -> list[Any]:
        with self._building:
            if not self._parts:
                replicates = self.histories.replicates
                size = self.workers.even_size(len(replicates), self.study.settings.block_size)
                parts, held = [self.histories.block(part) for part in blocks(replicates, size)], MOST_HELD // size
                self._parts = self.workers.hold(partial(build_world, self.study), parts[:held]) + parts[held:]
            return self._parts

    def rehearse(self, procedure: Procedure) -> None:
        """Raises `ProcedureError` if a user's function fails at once, or lets replicates affect each other."""
        few = self.histories.replicates[:4]
        together, alone = (
            simulate(build_world(self.study, self.histories.block(part)), procedure).tac[-1] for part in (few, few[-1:])
        )
        if not np.allclose(together, alone, rtol=1e-6, atol=0, equal_nan=True):
            raise ProcedureError(
                "a replicate gets one TAC alone and another among others. Each row must depend on that row only: "
                "give means and sums axis=1, and draw any random numbers from that row's observations.seeds."
            )
