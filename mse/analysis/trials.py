"""Simulates procedures on one set of replicates, again and again, for tuning and for frontier searches."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hcr import Limit
from mse.cache import Record, Store, content_hash, lasting_store
from mse.conditioning.histories import Histories
from mse.core.cells import REFERENCE
from mse.core.estimates import Status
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

# The conditioned model is kept between steps for this many replicates. It is rebuilt for the rest, to limit memory.
MAX_HELD = 4000
REHEARSAL_REPLICATES = 4

Block = ConditionedModel | Histories  # a conditioned model that was kept, or the histories from which to rebuild it
Result = TypeVar("Result")


class Evaluation(NamedTuple):
    """How a procedure did over all the replicates."""

    summaries: list[Summary]  # of each statistic
    outcomes: list[np.ndarray]  # of each statistic
    limit_shares: Floats  # for each `Limit`, the share of the decisions in which it set the TAC
    fallback_share: float  # the share of the decisions that used the fallback
    mean_catch: float  # over the replicates, and the simulated years whose TAC the procedure sets


class StockStatus(NamedTuple):
    """Medians over the replicates, in the last year of the history."""

    year: int
    b_over_bmsy: float
    f_over_fmsy: float


class Trials:
    """Simulates procedures on one set of replicates, and remembers the results.

    Each result is stored under a hash of all that it depends on, so a procedure that has not changed is never simulated
    twice. A user's function may read anything, so its results are stored only to resume the job.
    """

    def __init__(self, study: Study, histories: Histories, workers: Workers) -> None:
        self.study = study.portable
        self.histories = histories
        self.workers = workers
        self._key = (conditions_key(study, REFERENCE), histories.replicates)
        self._blocks: list[Any] = []  # each is a `Block`, or refers to one that a worker of a cluster holds
        self._building = threading.Lock()

    def evaluate(self, procedure: Procedure, statistics: Sequence[Statistic]) -> Evaluation:
        key = content_hash(self._key, procedure.key, tuple(statistics))
        record = self._store(procedure).remember(key, partial(self._evaluation_record, procedure, statistics))
        by_statistic = [record[f"outcomes {i}"] for i in range(len(statistics))]
        summaries = [summarise(statistic, values) for statistic, values in zip(statistics, by_statistic, strict=True)]
        return Evaluation(
            summaries=summaries,
            outcomes=by_statistic,
            limit_shares=record["limit shares"],
            fallback_share=float(record["fallback share"]),
            mean_catch=float(record["mean catch"]),
        )

    def outlook(self, procedure: Procedure, years: list[int]) -> Outlook:
        """The first TAC and the highest catch. `years` holds all the `managed_years`, or only the first of them."""
        key = content_hash(self._key, procedure.key, "outlook", years)
        record = self._store(procedure).remember(key, partial(self._outlook_record, procedure, years))
        return Outlook(**{name: value.item() for name, value in record.items()})

    def status(self) -> StockStatus:
        """The status of the simulated stock at the end of the history."""
        by_block = self._on_each_block(partial(_status_of_block, self.study))
        b_over_bmsy = np.concatenate([block.b_over_bmsy for block in by_block])
        f_over_fmsy = np.concatenate([block.f_over_fmsy for block in by_block])
        return StockStatus(
            year=self.study.calendar.history[-1],
            b_over_bmsy=float(np.median(b_over_bmsy)),
            f_over_fmsy=float(np.median(f_over_fmsy)),
        )

    def rehearse(self, procedure: Procedure) -> None:
        """Raises `ProcedureError` if a user's function fails at once, or lets replicates affect each other."""
        replicates = self.histories.replicates[:REHEARSAL_REPLICATES]
        among_others = self._tacs_of_last_replicate(procedure, replicates)
        alone = self._tacs_of_last_replicate(procedure, replicates[-1:])
        if not np.allclose(among_others, alone, rtol=1e-6, atol=0, equal_nan=True):
            raise ProcedureError(
                "a replicate gets one TAC alone and another among other replicates. Each row must depend on that row "
                "only: give means and sums axis=1, and draw any random numbers from that row's observations.seeds."
            )

    def _tacs_of_last_replicate(self, procedure: Procedure, replicates: range) -> Floats:
        model = build_conditioned_model(self.study, self.histories.block(replicates))
        return simulate(model, procedure).read("tac")[-1]

    def _evaluation_record(self, procedure: Procedure, statistics: Sequence[Statistic]) -> Record:
        by_block = self._on_each_block(partial(_evaluate_block, self.study, procedure, statistics))
        limits = np.concatenate([block.limits for block in by_block])
        statuses = np.concatenate([block.statuses for block in by_block])
        mean_catch = np.concatenate([block.mean_catch for block in by_block])
        record = {
            "limit shares": np.bincount(limits, minlength=len(Limit)) / len(limits),
            "fallback share": np.array((statuses != Status.OK.value).mean()),
            "mean catch": np.array(mean_catch.mean()),
        }
        for i in range(len(statistics)):
            record[f"outcomes {i}"] = np.concatenate([block.outcomes[i] for block in by_block])
        return record

    def _outlook_record(self, procedure: Procedure, years: list[int]) -> Record:
        by_block = self._on_each_block(partial(_outlook_of_block, self.study, procedure, years))
        first_tac = np.concatenate([block.first_tac for block in by_block])
        catch = np.concatenate([block.catch for block in by_block])
        outlook = Outlook.of(years, first_tac, catch)
        return {name: np.array(value) for name, value in asdict(outlook).items()}

    def _store(self, procedure: Procedure) -> Store:
        return self.workers.checkpoints if procedure.calls_user_code else lasting_store()

    def _on_each_block(self, function: Callable[[Block], Result]) -> list[Result]:
        with self._building:
            if not self._blocks:
                self._blocks = self._build_blocks()
        return list(self.workers.map(function, self._blocks))

    def _build_blocks(self) -> list[Any]:
        """Conditioned models for the first `MAX_HELD` replicates, and only histories for the rest."""
        replicates = self.histories.replicates
        size = self.workers.even_size(len(replicates), self.study.settings.block_size)
        histories = [self.histories.block(block) for block in blocks(replicates, size)]
        held_count = MAX_HELD // size
        held_models = self.workers.map_and_keep(partial(build_conditioned_model, self.study), histories[:held_count])
        return held_models + histories[held_count:]


# What a worker does with one block


class _BlockEvaluation(NamedTuple):
    limits: np.ndarray  # the `Limit` of every decision in every replicate
    statuses: np.ndarray  # the `Status` of each of those decisions
    mean_catch: Floats  # (replicates,)
    outcomes: list[np.ndarray]  # of each statistic


class _BlockOutlook(NamedTuple):
    first_tac: Floats  # (replicates,)
    catch: Floats  # (replicates, years)


class _BlockStatus(NamedTuple):
    b_over_bmsy: Floats  # (replicates,)
    f_over_fmsy: Floats


def _conditioned(study: Study, block: Block) -> ConditionedModel:
    return block if isinstance(block, ConditionedModel) else build_conditioned_model(study, block)


def _evaluate_block(
    study: Study, procedure: Procedure, statistics: Sequence[Statistic], block: Block
) -> _BlockEvaluation:
    """Simulate only as far as the statistics look, and keep only what they need."""
    model = _conditioned(study, block)
    calendar = model.calendar
    last_statistic_year = max(statistic.last_year for statistic in statistics)
    last_year = max(calendar.management.first_tac_year, last_statistic_year)
    simulation = simulate(model, procedure, last_year)
    run = Run(
        read=cache(simulation.read),
        first_year=calendar.years.start,
        change_years=study.settings.tac_change_years,
        fleets=study.data.fleets,
        optional=[*study.recorded.by_fleet, *study.recorded.by_year],
    )
    catch_years = managed_years(calendar.management, last_year) or [last_year]
    return _BlockEvaluation(
        limits=np.ravel([record.limit for record in simulation.records]),
        statuses=np.ravel([record.status for record in simulation.records]),
        mean_catch=run.in_years(run.read("catch"), catch_years).mean(axis=1),
        outcomes=[outcomes(statistic, statistic.values(run)) for statistic in statistics],
    )


def _outlook_of_block(study: Study, procedure: Procedure, years: list[int], block: Block) -> _BlockOutlook:
    """The TAC in the first of these years, and the catch in all of them."""
    model = _conditioned(study, block)
    simulation = simulate(model, procedure, years[-1])
    columns = [model.calendar.column(year) for year in years]
    return _BlockOutlook(first_tac=simulation.read("tac")[:, columns[0]], catch=simulation.read("catch")[:, columns])


def _status_of_block(study: Study, block: Block) -> _BlockStatus:
    model = _conditioned(study, block)
    last_column = model.calendar.column(model.calendar.history[-1])
    b_over_bmsy = model.past.ssb / model.reference_by_year.ssbmsy
    f_over_fmsy = model.past.f / model.reference_by_year.fmsy
    return _BlockStatus(b_over_bmsy=b_over_bmsy[:, last_column], f_over_fmsy=f_over_fmsy[:, last_column])
