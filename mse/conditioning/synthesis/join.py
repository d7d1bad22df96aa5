"""Warns if the stock or its fleets change abruptly between a run's history and its forecast."""

from collections.abc import Iterator

import numpy as np

from mse.conditioning.synthesis.wording import SynthesisCell, in_runs, runs_of
from mse.language import _, joined
from mse.notices import Notice, warning
from operating_models.yield_curve import steady_stock, under_f

MAX_STEP = 0.1  # relative
MAX_NAMED = 4  # steps in the warning
YEARS_FOR_SHARES = 10  # the recruits' shares among areas vary from year to year, so several are compared


def join_notices(cells: list[SynthesisCell]) -> Iterator[Notice]:
    first_cells = {cell.stock.run.name: cell for cell in reversed(cells) if cell.model.project_with == "forecast"}
    large: dict[str, float] = {}
    stepping = []
    for cell in first_cells.values():
        steps = {name: step for name, step in _steps(cell).items() if abs(step) > MAX_STEP}
        large |= {name: step for name, step in steps.items() if abs(step) > abs(large.get(name, 0))}
        stepping += [cell] * bool(steps)
    if large:
        largest = sorted(large, key=lambda name: -abs(large[name]))[:MAX_NAMED]
        changes = [_("{quantity} changes by {step:+.0%}", quantity=name, step=large[name]) for name in largest]
        yield warning(
            _(
                "the forecast of {runs} has other biology or selectivity than the end of its history, and the "
                "projection uses the forecast's. With no change in the fish, {changes}. To keep the values of the "
                "last year, give project_with: last_year.",
                runs=in_runs(runs_of(stepping), cells),
                changes=joined(changes, ", "),
            )
        )


def _steps(cell: SynthesisCell) -> dict[str, float]:
    """The relative change of each quantity, on the age structure that the last year's F would give."""
    run = cell.stock.run
    stock = run.stock
    last_step = run.timeline.run_steps - 1
    before = steady_stock(stock, last_step)
    after = steady_stock(stock, -1)
    state = under_f(before, stock.fleets.given[0, last_step])

    totals = {
        "SSB": [(state.numbers[each.spawning_season] @ each.schedule.fecundity).sum() for each in (before, after)]
    }
    totals["M"] = [(state.numbers * each.schedule.m[:, None]).sum() for each in (before, after)]
    for fleet in np.flatnonzero(state.f.any(axis=0)):
        fish = state.mean_numbers[:, before.fleet_area[fleet]]
        rates = [(fish * each.schedule.dead_weight[:, fleet]).sum() for each in (before, after)]
        totals[_("the catch rate of '{fleet}'", fleet=run.fleets[fleet])] = rates
    for name in cell.model.indices:
        column = run.indices.usable[name].column
        fish = state.mean_numbers[:, stock.indices.area[0, column]]
        totals[_("the index '{name}'", name=name)] = [
            (fish * each.schedule.index_weight[:, column]).sum() for each in (before, after)
        ]
    steps = {name: float(new / old - 1) for name, (old, new) in totals.items() if old > 0}

    by_area = stock.life_cycle.settlement[0, max(last_step - YEARS_FOR_SHARES, 0) + 1 :].sum(axis=2)
    shares = by_area / by_area.sum(axis=1, keepdims=True)
    for area, (*recent, future) in enumerate(shares.T, start=1):
        if recent and min(recent) > 0:
            beyond_recent = future / np.clip(future, min(recent), max(recent)) - 1
            if abs(beyond_recent) > MAX_STEP:
                steps[_("the share of recruits in area {area}", area=area)] = float(future / np.mean(recent) - 1)
    return steps
