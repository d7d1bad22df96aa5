"""Tries procedures on one set of replicates, again and again, for tuning and frontier searches."""

import threading
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hcr import Limit
from mse.cache import Record, Store, content_hash, lasting_store
from mse.conditioning.histories import Histories
from mse.core.cells import REFERENCE
from mse.errors import ProcedureError
from mse.loop.conditioned import ConditionedModel, build_conditioned_model
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.results.outlook import Outlook, managed_years
from mse.statistics.run import Run
from mse.statistics.settings import Statistic
from mse.statistics.summary import Summary, outcomes, summarise
from mse.study.conditioning import conditions_key
from mse.study.study import Study
from mse.workers import Workers, blocks
from operating_models.arrays import Floats

MAX_HELD = 4000  # replicates whose worlds are kept between steps; the rest are rebuilt, so that memory stays flat


class Evaluation(NamedTuple):
    summaries: list[Summary]
    outcomes: list[np.ndarray]  # of each statistic
    bound: Floats  # the share of decisions that each `Limit` bound
    failed: float  # the share of decisions that fell back
    mean_catch: float  # over the replicates, and the simulated years whose TAC the procedure sets


class StockStatus(NamedTuple):
    """Medians over the replicates, in the last year of the history."""

    year: int
    b_over_bmsy: float
    f_over_fmsy: float


def _built(study: Study, part: ConditionedModel | Histories) -> ConditionedModel:
    return part if isinstance(part, ConditionedModel) else build_conditioned_model(study, part)


def _try(
    study: Study, procedure: Procedure, statistics: Sequence[Statistic], part: ConditionedModel | Histories
) -> list:
    """Simulate only as far as the statistics look, and keep only what they need."""
    world = _built(study, part)
    tac_years = study.settings.tac_years
    last_year = max(tac_years.start, *(statistic.last_year for statistic in statistics))
    done = simulate(world, procedure, last_year)
    run = Run(done.read, world.calendar.years.start, study.settings.tac_change_years)
    decisions = [np.ravel([getattr(ruling, field) for ruling in done.records]) for field in ("limit", "status")]
    years = managed_years(world.calendar.management, last_year) or [last_year]
    mean_catch = run.in_years(run.read("catch"), years).mean(axis=1)
    return [*decisions, mean_catch, *(outcomes(statistic, statistic.values(run)) for statistic in statistics)]


def _tac_and_catch(
    study: Study, procedure: Procedure, years: list[int], part: ConditionedModel | Histories
) -> list[Floats]:
    """The TAC (replicates,) of the first of these years, and the catch (replicates, years) of all."""
    world = _built(study, part)
    done = simulate(world, procedure, years[-1])
    columns = np.array(years) - world.calendar.years.start
    return [done.tac[:, columns[0]], done.read("catch")[:, columns]]


def _last_status(study: Study, part: ConditionedModel | Histories) -> Floats:
    """B/BMSY and F/FMSY, as (2, replicates)."""
    world = _built(study, part)
    last = len(world.calendar.history) - 1
    return np.array([world.past.ssb[:, last] / world.reference.ssbmsy, world.past.f[:, last] / world.reference.fmsy])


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
            limits, statuses, mean_catch, *by_statistic = (
                np.concatenate(column) for column in zip(*parts, strict=True)
            )
            return {
                "bound": np.bincount(limits, minlength=len(Limit)) / len(limits),
                "failed": np.array((statuses != 0).mean()),
                "mean catch": np.array(mean_catch.mean()),
                **{f"outcomes {place}": values for place, values in enumerate(by_statistic)},
            }

        record = self._store(procedure).remember(content_hash(self._key, procedure.key, tuple(statistics)), compute)
        by_statistic = [record[f"outcomes {place}"] for place in range(len(statistics))]
        summaries = list(map(summarise, statistics, by_statistic))
        return Evaluation(
            summaries, by_statistic, record["bound"], float(record["failed"]), float(record["mean catch"])
        )

    def outlook(self, procedure: Procedure, years: list[int]) -> Outlook:
        """`years` are the first of `managed_years`, or all of them."""

        def compute() -> Record:
            parts = self.workers.map(partial(_tac_and_catch, self.study, procedure, years), self._worlds())
            first_tac, catch = (np.concatenate(column) for column in zip(*parts, strict=True))
            return {name: np.array(value) for name, value in asdict(Outlook.of(years, first_tac, catch)).items()}

        record = self._store(procedure).remember(content_hash(self._key, procedure.key, "outlook", years), compute)
        return Outlook(**{name: value.item() for name, value in record.items()})

    def status(self) -> StockStatus:
        ratios = np.hstack(list(self.workers.map(partial(_last_status, self.study), self._worlds())))
        b_over_bmsy, f_over_fmsy = np.median(ratios, axis=1).tolist()
        return StockStatus(self.study.calendar.history[-1], b_over_bmsy, f_over_fmsy)

    def _store(self, procedure: Procedure) -> Store:
        return self.workers.checkpoints if procedure.calls_user_code else lasting_store()

    def _worlds(self) -> list[Any]:
        with self._building:
            if not self._parts:
                replicates = self.histories.replicates
                size = self.workers.even_size(len(replicates), self.study.settings.block_size)
                parts, held = [self.histories.block(part) for part in blocks(replicates, size)], MAX_HELD // size
                self._parts = (
                    self.workers.map_and_keep(partial(build_conditioned_model, self.study), parts[:held]) + parts[held:]
                )
            return self._parts

    def rehearse(self, procedure: Procedure) -> None:
        """Raises `ProcedureError` if a user's function fails at once, or lets replicates affect each other."""
        few = self.histories.replicates[:4]
        together, alone = (
            simulate(build_conditioned_model(self.study, self.histories.block(part)), procedure).tac[-1]
            for part in (few, few[-1:])
        )
        if not np.allclose(together, alone, rtol=1e-6, atol=0, equal_nan=True):
            raise ProcedureError(
                "a replicate gets one TAC alone and another among others. Each row must depend on that row only: "
                "give means and sums axis=1, and draw any random numbers from that row's observations.seeds."
            )
