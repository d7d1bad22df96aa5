"""Simulates a procedure, and keeps what the page needs from the simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mse.analysis.trials import Block
from mse.analysis.unapplied_f import FCounts, count_years
from mse.core.estimates import Status
from mse.loop.conditioned import ConditionedModel, build_conditioned_model
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.report.evaluation.faults import is_limited
from mse.statistics.run import Run
from mse.statistics.settings import Statistic
from mse.statistics.summary import outcomes
from mse.study.study import Study
from mse.workers import Workers
from operating_models.arrays import Bools, Floats

SHOWN_VARIABLES = ("ssb_over_ssb0", "catch", "tac")


class _BlockRun(NamedTuple):
    run: Run
    failed_share: Floats  # (replicates,) of the decisions
    limited_share: Floats
    has_shortfall: Bools
    f_counts: FCounts


@dataclass(frozen=True)
class KeptRun:
    """One procedure in one scenario. A statistic can be made from it if it reads only the variables that were kept."""

    blocks: list[Run]
    failed_share: Floats  # (replicates,) the share of the decisions that used the fallback
    limited_share: Floats  # (replicates,) the share that a limit cut, other than the smallest change
    has_shortfall: Bools  # (replicates,) whether some of a TAC could not be caught
    f_counts: FCounts
    drawn: dict[Any, Any] = field(default_factory=dict)  # the lines that the charts have made from it

    def covers(self, statistic: Statistic) -> bool:
        """A statistic of changes in the TAC may have no decision in its years, with this run's interval."""
        return not statistic.by_decision or bool(statistic.decisions(self.blocks[0].change_years))

    def outcomes(self, statistic: Statistic) -> np.ndarray:
        return np.concatenate([outcomes(statistic, statistic.values(run)) for run in self.blocks])

    def series(self, variable: str, years: Sequence[int]) -> Floats:
        """One of the `SHOWN_VARIABLES`, as (replicates, years)."""
        return np.concatenate([run.in_years(run.read(variable), years) for run in self.blocks])


def run_and_keep(
    study: Study, procedure: Procedure, statistics: Sequence[Statistic], blocks: Sequence[Block], workers: Workers
) -> KeptRun:
    """Keeps the `SHOWN_VARIABLES`, and those that these statistics read. They then serve for any level and years."""
    by_block = list(workers.map(partial(_run_block, study, procedure, statistics), blocks))
    return KeptRun(
        blocks=[block.run for block in by_block],
        failed_share=np.concatenate([block.failed_share for block in by_block]),
        limited_share=np.concatenate([block.limited_share for block in by_block]),
        has_shortfall=np.concatenate([block.has_shortfall for block in by_block]),
        f_counts=sum((block.f_counts for block in by_block), FCounts()),
    )


def _run_block(study: Study, procedure: Procedure, statistics: Sequence[Statistic], block: Block) -> _BlockRun:
    model = block if isinstance(block, ConditionedModel) else build_conditioned_model(study, block)
    simulation = simulate(model, procedure)
    kept = {variable: simulation.read(variable) for variable in SHOWN_VARIABLES}

    def read_and_keep(variable: str) -> Floats:
        if variable not in kept:
            kept[variable] = simulation.read(variable)
        return kept[variable]

    run_with = partial(
        Run,
        first_year=study.calendar.years.start,
        change_years=study.settings.tac_change_years,
        fleets=study.data.fleets,
        optional=[*study.recorded.by_fleet, *study.recorded.by_year],
    )
    for statistic in statistics:
        statistic.values(run_with(read=read_and_keep))
    has_failed = np.array([record.status != Status.OK.value for record in simulation.records])
    limit_codes = np.array([record.limit for record in simulation.records])
    shortfall = simulation.read("catch_shortfall")[:, study.calendar.columns(study.calendar.projection)]
    return _BlockRun(
        run=run_with(read=kept.__getitem__),
        failed_share=has_failed.mean(axis=0),
        limited_share=is_limited(limit_codes).mean(axis=0),
        has_shortfall=shortfall.max(axis=1) > 0,
        f_counts=count_years(simulation.applied_f),
    )
