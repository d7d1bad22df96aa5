"""Changes in a stock's biology or its fishery during the projection, and reference points that follow them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.population import ReferencePoints
from operating_models.stocks import Schedule, Stocks, join, rows_of, without_repeats
from operating_models.yield_curve import Benchmark, benchmark_under, harvest_in, steady_stock


class SelectivityChange(NamedTuple):
    """In each year, a fleet's selectivity is a weighted mean of its own and of some new ones."""

    fleet: int
    new: list[float | Floats]  # a shift to older ages, or a curve (classes,)
    weights: Floats  # (years, 1 + new ones)


class Changes(NamedTuple):
    """Yearly arrays cover the history too, in which nothing changes."""

    first_projected: int  # the year, counted from 0
    m: Floats  # (years, classes) multipliers
    weight: Floats  # (years, classes) multipliers
    selectivity: list[SelectivityChange]
    allocation: Floats  # (years, fleets) shares of the TAC
    regime: Floats  # (years,) the factor on the stock-recruit curve; it acts through the recruitment factors
    moves_reference_points: bool

    def in_full(self) -> "Changes":
        """Each change has its last value from the first projected year on. The recruitment regime stays as it is."""
        rows = np.arange(len(self.m))
        rows[self.first_projected :] = rows[-1]
        return self._replace(
            m=self.m[rows],
            weight=self.weight[rows],
            selectivity=[change._replace(weights=change.weights[rows]) for change in self.selectivity],
            allocation=self.allocation[rows],
        )


class Context(NamedTuple):
    """What some kinds of stock must add before they can be changed."""

    r0: float = 1.0  # needed if some fleets have a given catch
    year_of_step: Ints | None = None  # if the engine's "years" are parts of a year
    m_in_fecundity: Floats | float = 0.0  # (classes,) the x of any factor exp(x·M) that fecundity holds


NO_CONTEXT = Context()


def changed(stock: Stocks, changes: Changes | None, context: Context = NO_CONTEXT) -> Stocks:
    """The only stock of `stock`, with the changes made."""
    if changes is None:
        return stock
    year_of_step = np.arange(len(changes.m)) if context.year_of_step is None else context.year_of_step
    by_step = rows_of(stock.schedules, stock.schedule_row[0])
    for change in changes.selectivity:
        by_step = _with_selectivity(stock, by_step, change._replace(weights=change.weights[year_of_step]))
    by_step = _with_weight(stock, by_step, changes.weight[year_of_step])
    by_step = _with_m(by_step, changes.m[year_of_step], context.m_in_fecundity)
    schedules, schedule_row = without_repeats(by_step)
    result = stock._replace(schedules=schedules, schedule_row=schedule_row[None])
    if not changes.moves_reference_points:
        return result
    return result._replace(yearly_reference=_following(stock, result, changes, year_of_step, context.r0))


def join_changed(parts: Sequence[Stocks]) -> Stocks:
    """Like `join`. If the reference points of some stocks change by year, the fixed ones of the others are repeated."""
    years = max(part.yearly_reference.ssb0.shape[1] for part in parts)
    alike = []
    for part in parts:
        repeated = ReferencePoints._make(np.repeat(values[:, None], years, axis=1) for values in part.reference)
        alike.append(part if part.yearly_reference.ssb0.size else part._replace(yearly_reference=repeated))
    return join(alike)


def _with_m(by_step: Schedule, multiplier: Floats, m_in_fecundity: Floats | float) -> Schedule:
    m = by_step.m * multiplier[:, None]
    added_m = (m - by_step.m).sum(axis=1)
    return by_step._replace(m=m, fecundity=by_step.fecundity * np.exp(m_in_fecundity * added_m))


def _with_weight(stock: Stocks, by_step: Schedule, multiplier: Floats) -> Schedule:
    """Heavier fish add more to SSB, and to every catch and index that is in weight."""
    by_fleet = multiplier[:, None, None]
    return by_step._replace(
        fecundity=by_step.fecundity * multiplier,
        weight=by_step.weight * multiplier,
        dead_weight=by_step.dead_weight * by_fleet,
        retained_weight=by_step.retained_weight * by_fleet,
        targeted=by_step.targeted * np.where(stock.fleets.counts_numbers[0, :, None], 1, by_fleet),
        index_weight=by_step.index_weight * np.where(stock.indices.in_weight[0, :, None], by_fleet, 1),
    )


def _with_selectivity(stock: Stocks, by_step: Schedule, change: SelectivityChange) -> Schedule:
    """A caught fish of each age keeps its weight and its chance of being retained. The fleet's indices change too."""
    ages = stock.life_cycle.movement.shape[4]
    old = by_step.selectivity[:, :, change.fleet]
    options = [old, *(_new_selectivity(old, new, ages) for new in change.new)]
    selectivity = np.einsum("yo,oysc->ysc", change.weights, np.array(options))

    # Fish of an age that the fleet did not catch before weigh as in the other fleets' catch, or else as in the stock.
    usual_weight = np.broadcast_to(by_step.weight[:, None], old.shape).copy()
    of_all_fleets = by_step.selectivity.sum(axis=2)
    np.divide(by_step.dead_weight.sum(axis=2), of_all_fleets, out=usual_weight, where=of_all_fleets > 0)

    def rescaled(per_fish: Floats, column: int, in_weight: bool) -> Floats:
        each_fish = usual_weight.copy() if in_weight else np.ones_like(old)
        np.divide(per_fish[:, :, column], old, out=each_fish, where=old > 0)
        result = per_fish.copy()
        result[:, :, column] = np.where(selectivity == old, per_fish[:, :, column], selectivity * each_fish)
        return result

    fleet = change.fleet
    index_weight = by_step.index_weight
    for index in np.flatnonzero(stock.indices.fleet[0] == change.fleet).tolist():
        index_weight = rescaled(index_weight, index, stock.indices.in_weight[0, index])
    return by_step._replace(
        selectivity=rescaled(by_step.selectivity, fleet, in_weight=False),
        dead_weight=rescaled(by_step.dead_weight, fleet, in_weight=True),
        retained_weight=rescaled(by_step.retained_weight, fleet, in_weight=True),
        targeted=rescaled(by_step.targeted, fleet, in_weight=not stock.fleets.counts_numbers[0, change.fleet]),
        index_weight=index_weight,
    )


def _new_selectivity(old: Floats, new: float | Floats, ages: int) -> Floats:
    """A shift gives s[a] = old[a − shift], with straight lines between ages. A curve is scaled to the old peak."""
    if isinstance(new, np.ndarray):
        return old.max(axis=-1, keepdims=True) * new / new.max()
    age = np.arange(ages)
    from_each_age = np.array([np.interp(age - new, age, is_this_age) for is_this_age in np.eye(ages)])
    return (old.reshape(-1, ages) @ from_each_age).reshape(old.shape)


def _following(before: Stocks, after: Stocks, changes: Changes, year_of_step: Ints, r0: float) -> ReferencePoints:
    """The reference points (1, steps) that follow the changes. The stock-recruit curve stays as it is.

    point[t] = fixed point × (equilibrium in the conditions of year t)/(equilibrium with no change)
    """
    known: dict[tuple[int, float, bytes], Benchmark] = {}

    def equilibrium(stock: Stocks, year: int, allocation: Floats, regime: float) -> Benchmark:
        steps = np.flatnonzero(year_of_step == year)
        harvest = harvest_in(stock, steps, allocation, r0)
        conditions = (int(stock.schedule_row[0, steps[-1]]), regime, harvest.amount.tobytes())
        if conditions not in known:
            known[conditions] = benchmark_under(steady_stock(stock, steps[-1], regime), harvest, stock.f_basis)
        return known[conditions]

    years = len(changes.regime)
    unchanged = np.array(equilibrium(before, years - 1, changes.allocation[0], 1.0))
    known.clear()
    ratios = np.ones((years, len(unchanged)))
    for year in range(changes.first_projected, years):
        ratios[year] = equilibrium(after, year, changes.allocation[year], changes.regime[year]) / unchanged
    by_name = dict(zip(Benchmark._fields, ratios[year_of_step].T, strict=True))
    return ReferencePoints(**{name: getattr(before.reference, name)[:, None] * by_name[name] for name in by_name})
