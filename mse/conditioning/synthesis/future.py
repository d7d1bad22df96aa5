"""Carries a run forward: how its fleets fish after its history, and how its indices go on."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mse.conditioning.synthesis.imported import ImportedRun
from mse.conditioning.synthesis.sections import SynthesisFleet
from mse.core.cells import multiplier_by_year
from mse.inputs.problems import Mistake
from operating_models.arrays import Floats, Ints
from operating_models.stocks import (
    HAS_GIVEN_F,
    TAKES_GIVEN_CATCH,
    TAKES_TARGET,
    Fleets,
    Indices,
    Schedule,
    Stocks,
    concatenated,
    rows_of,
)

if TYPE_CHECKING:
    from mse.conditioning.synthesis.settings import SynthesisModel

USUAL_MAX_F = 3.0


class Years(NamedTuple):
    """The years of a study. Its history is that of the run, and any later years of `data.catch`."""

    history: range
    projection: range

    @property
    def total(self) -> int:
        return len(self.history) + len(self.projection)


def continued(model: "SynthesisModel", run: ImportedRun, years: Years) -> Stocks:
    """The run's stock over all the years of a study. It has no reference points yet."""
    stock = run.stock
    timeline = run.timeline
    steps = np.arange(timeline.steps_in(years.total))
    future_step = stock.schedule_row.shape[1] - 1 if model.project_with == "forecast" else timeline.run_steps - 1
    source_step = np.where(steps < timeline.kept_steps, steps, future_step)
    fleets = _fleets(model, run, years)
    schedules, schedule_row = _schedules(model, run, fleets, stock.schedule_row[0, source_step], years)
    return stock._replace(
        life_cycle=stock.life_cycle._replace(settlement=stock.life_cycle.settlement.take(source_step, axis=1)),
        schedules=schedules,
        schedule_row=schedule_row[None],
        fleets=fleets,
        indices=_indices(model, run, years),
    )


def planned_given(model: "SynthesisModel", run: ImportedRun, years: Years) -> Floats:
    """The given catch or F of each fleet, as it would be with no `catch_multiplier`."""
    fleets = {name: SynthesisFleet(outside_tac=fleet.outside_tac) for name, fleet in model.fleets.items()}
    return _fleets(model.model_copy(update={"fleets": fleets}), run, years).given


def _schedules(
    model: "SynthesisModel", run: ImportedRun, fleets: Fleets, schedule_row: Ints, years: Years
) -> tuple[Schedule, Ints]:
    schedules = run.stock.schedules
    columns = [run.indices.usable[name].column for name in model.indices]
    schedules = schedules._replace(
        targeted=schedules.retained_weight if model.limits_retained_catch else schedules.dead_weight,
        index_weight=schedules.index_weight.take(columns, axis=2),
    )
    if not fleets.counts_numbers.any():
        return schedules, schedule_row
    # Numbers are counted in the projection only, since the catch table is in weight.
    projected = rows_of(schedules, schedule_row[-1:])
    counted = np.where(fleets.counts_numbers[0, :, None], projected.selectivity, projected.targeted)
    schedule_row[run.timeline.steps_in(len(years.history)) :] = len(schedules.m)
    return concatenated([schedules, projected._replace(targeted=counted)]), schedule_row


def _fleets(model: "SynthesisModel", run: ImportedRun, years: Years) -> Fleets:
    """Fleets have the run's F in its history. After that they take their targets, unless they are outside the TAC."""
    timeline = run.timeline
    in_run = run.stock.fleets
    kept = slice(timeline.kept_steps)
    projected = slice(timeline.steps_in(len(years.history)), None)
    rows = model.allocation_rows(run)

    shares = _seasonal_shares(run.catch_by_period(model.limits_retained_catch), rows)
    season_share = timeline.by_step(np.tile(shares, (years.total, 1, 1)))
    control = np.full((len(season_share), len(run.fleets)), TAKES_TARGET, dtype=np.int64)
    control[kept] = HAS_GIVEN_F
    given = np.zeros_like(season_share)
    given[kept] = in_run.given[0, kept]
    counts_numbers = np.zeros(len(run.fleets), dtype=bool)

    for name, settings in model.fleets.items():
        if settings.outside_tac:
            fleet = run.fleets.index(name)
            control[projected, fleet] = TAKES_GIVEN_CATCH if settings.outside_tac.f is None else HAS_GIVEN_F
            counts_numbers[fleet] = settings.outside_tac.numbers is not None
            by_period = np.outer(
                multiplier_by_year(settings.catch_multiplier, years.projection),
                _outside_tac(model, run, name, settings),
            )
            given[projected, :, fleet] = by_period.reshape(-1, given.shape[1])

    max_f = model.max_f or max(USUAL_MAX_F, in_run.max_f[0] * timeline.steps_per_year)
    return Fleets(
        area=in_run.area,
        counts_numbers=counts_numbers[None],
        catch_is_retained=np.array([model.limits_retained_catch]),
        max_f=np.array([max_f / timeline.steps_per_year]),
        control=control[None],
        season_share=season_share[None],
        given=given[None],
    )


def _seasonal_shares(amounts: Floats, rows: list[int]) -> Floats:
    """How each fleet spreads its amounts (years, periods, fleets) over the periods, in the years `rows`.

    A fleet that did not fish in those years keeps the pattern of its whole history, or else fishes evenly.
    """
    totals = amounts[rows].sum(axis=0)
    totals = np.where(totals.any(axis=0), totals, amounts.sum(axis=0))
    totals = np.where(totals.any(axis=0), totals, 1.0)
    return totals / totals.sum(axis=0)


def _outside_tac(model: "SynthesisModel", run: ImportedRun, name: str, settings: SynthesisFleet) -> Floats:
    """The catch or the F (periods,) of a fleet outside the TAC."""
    assert settings.outside_tac
    ((key, amount),) = settings.outside_tac.model_dump(exclude_none=True).items()
    history = {
        "catch": run.catch_by_period(model.limits_retained_catch),
        "numbers": run.timeline.by_period(run.dead_numbers),
        "f": run.timeline.by_period(run.stock.fleets.given[0]),
    }[key]
    fleet = run.fleets.index(name)
    rows = model.allocation_rows(run)
    if amount == "recent":
        return history[rows, :, fleet].mean(axis=0)
    if key == "catch" and amount and not run.catch_by_period(model.limits_retained_catch)[..., fleet].any():
        message = f"'{name}' has no {model.tac_limits} catch in the run. Give its f or its numbers."
        raise Mistake(("fleets", name, "outside_tac", key), message)
    return amount * _seasonal_shares(history, rows)[:, fleet]


def _indices(model: "SynthesisModel", run: ImportedRun, years: Years) -> Indices:
    timeline = run.timeline
    indices = [run.indices.usable[name] for name in model.indices]
    periods = timeline.steps_per_year * run.dead_weight.shape[1]
    time = np.zeros((years.total, periods, len(indices)))
    scale = np.zeros_like(time)
    for column, index in enumerate(indices):
        time[..., column] = index.later.time
        scale[..., column] = index.later.scale
        time[: len(timeline.history), :, column] = index.in_history.time
        scale[: len(timeline.history), :, column] = index.in_history.scale
    columns = [index.column for index in indices]
    in_run = run.stock.indices
    return Indices(
        measures=in_run.measures.take(columns, axis=1),
        in_weight=in_run.in_weight.take(columns, axis=1),
        area=in_run.area.take(columns, axis=1),
        fleet=in_run.fleet.take(columns, axis=1),
        time=timeline.by_step(time)[None],
        scale=timeline.by_step(scale)[None],
    )
