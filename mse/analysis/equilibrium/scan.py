"""Projects the stock for a long time at each F, with the same random numbers.

    F[t] = target × min(1, SSB[t]/Btrigger) × exp(u[t]), where u is AR(1)

F here is a control of the operating model. It reads the true SSB of the same year, which no procedure can.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.conditioning.histories import Histories
from mse.core.cells import REFERENCE
from mse.inputs.problems import Problems
from mse.loop.conditioned import ConditionedModel, build_conditioned_model
from mse.results.equilibrium import ADVICE_RULE, CONSTANT_F
from mse.study.equilibrium import MAX_F, Equilibrium
from mse.study.recorded import Recorded
from mse.study.scenarios import build_scenarios
from mse.study.study import Study
from mse.workers import Workers, blocks
from operating_models.arrays import Floats
from operating_models.f_control import TargetF, advance_at_f
from operating_models.population import Trajectory

PERCENTILES = (5, 25, 50, 75, 95)
COLLAPSED = 1e-6  # of SSB0; a smaller stock is gone, whatever F is recorded for it
MIN_TREND_YEARS = 10  # the trend is that of the pooled years, or of this many last years if that is more


class LongBlock(NamedTuple):
    """A block of replicates, ready for the long projection."""

    model: ConditionedModel
    f_error: Floats  # (replicates, projected years) exp(u)


class Trial(NamedTuple):
    f: float
    btrigger: float | None


def long_study(study: Study, settings: Equilibrium) -> Study:
    """The study's reference set, on the calendar of the long projection. Any changes are in full throughout."""
    calendar = settings.calendar(study.data.history, study.settings.management)
    reference_only = study.settings.model_copy(update={"robustness": {}})
    problems = Problems(study.document.describe)
    scenarios = build_scenarios(reference_only, study.document, study.data, calendar, problems)
    problems.stop_if_any()
    cells = [replace(cell, changes=cell.changes.in_full()) if cell.changes else cell for cell in scenarios[REFERENCE]]
    has_discards = any(cell.model.has_discards(cell.stock) for cell in cells)
    return replace(study, scenarios={REFERENCE: cells}, recorded=Recorded(discards=has_discards), _calendar=calendar)


def long_blocks(study: Study, histories: Histories, settings: Equilibrium, workers: Workers) -> list[LongBlock]:
    def build(replicates: range) -> LongBlock:
        model = build_conditioned_model(study, histories.block(replicates))
        sd = np.full(len(replicates), settings.error_sd)
        rho = np.full(len(replicates), settings.fphi)
        return LongBlock(model, np.exp(model.streams.errors("F error", model.calendar.projection, sd, rho)))

    return list(workers.map(build, blocks(histories.replicates, study.settings.block_size)))


def scan(
    long_run: list[LongBlock], f_values: Sequence[float], settings: Equilibrium, blim: float | None, workers: Workers
) -> pd.DataFrame:
    """A row for each F, and then for each F under the advice rule."""
    triggers = [None, settings.btrigger] if settings.btrigger else [None]
    trials = [Trial(f=f, btrigger=btrigger) for btrigger in triggers for f in f_values]
    rows = []
    with workers.progress.stage("Projecting each F", len(trials)) as done:
        for row in workers.map(partial(_summary, long_run, settings.pooled_years, blim), trials):
            rows.append(row)
            done()
    return pd.DataFrame(rows)


def _project(block: LongBlock, trial: Trial, last_years: int) -> dict[str, np.ndarray]:
    """The last years of each quantity, (replicates, years)."""
    model = block.model
    past = model.past
    replicates, years, fleets = past.catch.shape
    trajectory = Trajectory.empty(replicates, years, fleets, indices=0, discards=past.discards.size > 0)
    trajectory.ssb[:] = past.ssb
    trajectory.recruitment[:] = past.recruitment
    first_year = len(model.calendar.history)
    target = TargetF(
        f=trial.f * block.f_error,
        shares=model.allocation[:, first_year:],
        max_f=np.full(replicates, float(MAX_F)),
        btrigger=trial.btrigger,
    )
    applied = advance_at_f(model.population, model.state.copy(), trajectory, first_year, target)
    projected = {name: array[:, first_year:] for name, array in trajectory.by_year.items()}
    # The catch of an operating model whose TAC is for retained fish leaves out the discards.
    landings = projected["landings" if past.discards.size else "catch"].sum(axis=2)
    has_fish = projected["ssb"] > COLLAPSED * model.reference.ssb0[:, None]
    # The advice rule may ask for less F than the outside fleets apply. That is a closure, and no fault of the target.
    is_above_target = applied.is_too_high & (projected["f"] > target.f)
    quantities: dict[str, np.ndarray] = {
        "catch": landings + projected["discards"].sum(axis=2),
        "landings": landings,
        **{name: projected[name] for name in ("ssb", "recruitment", "f")},
        "f_too_low": applied.is_too_low & has_fish,
        "f_too_high": is_above_target & has_fish,
        "fleet_at_cap": applied.is_capped.any(axis=2) & has_fish,
    }
    return {name: values[:, -last_years:].copy() for name, values in quantities.items()}


def _summary(long_run: list[LongBlock], pooled_years: int, blim: float | None, trial: Trial) -> dict[str, str | float]:
    by_block = [_project(block, trial, max(pooled_years, MIN_TREND_YEARS)) for block in long_run]
    last_years = {name: np.vstack([block[name] for block in by_block]) for name in by_block[0]}
    pooled = {name: values[:, -pooled_years:] for name, values in last_years.items()}
    row: dict[str, str | float] = {"control": ADVICE_RULE if trial.btrigger else CONSTANT_F, "f": trial.f}
    row["realised_f_p50"] = float(np.median(pooled.pop("f")))
    shares_of_years = {name: pooled.pop(name).mean() for name in ("f_too_low", "f_too_high", "fleet_at_cap")}
    for name, values in pooled.items():
        percentiles = np.percentile(np.sort(values, axis=None), PERCENTILES)
        row |= {f"{name}_p{level:02}": value for level, value in zip(PERCENTILES, percentiles, strict=True)}
        row[f"{name}_mean"] = values.mean()
    if blim:
        # The years of one replicate are not independent, so the standard error is that of the replicates' own risks.
        risks = (pooled["ssb"] < blim).mean(axis=1)
        row["risk"] = risks.mean()
        row["risk_se"] = risks.std(ddof=1) / np.sqrt(len(risks))
    return row | shares_of_years | _trend(last_years["ssb"])


def _trend(ssb: Floats) -> dict[str, float]:
    """The yearly change in mean SSB, by least squares. Its standard error is that of the replicates' own slopes."""
    time = np.arange(ssb.shape[1]) - (ssb.shape[1] - 1) / 2
    slopes = (ssb * time).sum(axis=1) / (time**2).sum()
    return {"ssb_trend": slopes.mean(), "ssb_trend_se": slopes.std(ddof=1) / np.sqrt(len(slopes))}
