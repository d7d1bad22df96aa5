"""A block of replicates of age-structured stocks, as the loop sees it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.assessment import Assessment, fishing_level
from operating_models.per_recruit import per_recruit_curve
from operating_models.population import OutsideFleets, PerRecruitCurve, ReferencePoints, Trajectory
from operating_models.projection import Block, is_plain, project, project_plain
from operating_models.stock_f import MEAN_F
from operating_models.stocks import TAKES_TARGET, Stocks, stocks_at
from operating_models.true_assessment import true_assessment


@dataclass(frozen=True)
class AgeStructured:
    """A `Population` whose state is numbers by area, morph and age, in units of catch divided by units of weight."""

    stocks: Stocks
    cell: Ints  # (replicates,) which of the stocks each replicate is
    r0: Floats  # (replicates,)
    recruitment_factor: Floats  # (replicates, years) recruitment over that of the stock-recruit curve
    # (replicates, years, ages) next year's numbers over each year's survivors, for a stock with one area and one morph
    process_errors: Floats = field(default_factory=lambda: np.empty((0, 0, 0)))
    planned_given: Floats | None = None  # what `stocks.fleets.given` would be with no catch multipliers

    def initial_state(self) -> Floats:
        return self.r0[:, None] * self.stocks.start.numbers[self.cell]

    def advance(
        self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        """Project the stock. With `by_f`, `target_catch` holds each fleet's F in place of its catch."""
        targets = np.ascontiguousarray(target_catch)
        block = Block(
            stocks=self.stocks,
            stock=self.cell,
            r0=self.r0,
            recruitment_factor=self.recruitment_factor,
            process_errors=self.process_errors,
        )
        kernel = project_plain if self._is_plain else project
        kernel(block, state, trajectory, first_year, targets, by_f)

    def max_fleet_f(self) -> Floats:
        return self.stocks.fleets.max_f[self.cell]

    def fleet_f_per_stock_f(self, years: range) -> Floats | None:
        """With one fleet and one season, the stock's F is the fleet's F times the level of its selectivity."""
        selectivity = self.stocks.schedules.selectivity
        is_direct = selectivity.shape[1:3] == (1, 1) and self._is_plain
        if not (is_direct and (self.stocks.fleets.control[:, years.start : years.stop] == TAKES_TARGET).all()):
            return None
        level = np.empty((len(self.cell), len(years)))
        rows = self.stocks.schedule_row[self.cell, years.start : years.stop]
        for f_ages, replicates in self.replicates_by_f_ages.items():
            level[replicates] = fishing_level(selectivity[:, 0, 0], f_ages)[rows[replicates]]
        return 1 / np.maximum(level, 1e-300)

    def per_recruit(self, replicate: int, shares: Floats, steps_per_year: int = 1) -> PerRecruitCurve:
        stock = stocks_at(self.stocks, self.cell[[replicate]])
        last_steps = range(stock.schedule_row.shape[1])[-steps_per_year:]
        return per_recruit_curve(stock, last_steps, shares, self.r0[replicate])

    def at_age(self, state: Floats, trajectory: Trajectory, year: int, allocation: Floats) -> Assessment:
        return true_assessment(self.stocks, self.cell, state, trajectory, year, allocation, self.f_level)

    def f_level(self, f: Floats) -> Floats:
        """The stock's F (replicates,), from F at age."""
        level = np.empty(len(f))
        for f_ages, replicates in self.replicates_by_f_ages.items():
            level[replicates] = fishing_level(f[replicates], f_ages)
        return level

    @cached_property
    def _is_plain(self) -> bool:
        return is_plain(self.stocks)

    @cached_property
    def replicates_by_f_ages(self) -> dict[range | None, Ints]:
        """The replicates whose F is the mean of each span of ages. Those with no such span are under None."""
        basis = self.stocks.f_basis
        spans = np.where(basis.kind == MEAN_F, [basis.youngest, basis.oldest + 1], 0).T[self.cell]
        return {
            range(*span) or None: np.flatnonzero((spans == span).all(axis=1))
            for span in np.unique(spans, axis=0).tolist()
        }

    def without_fishing(self) -> "AgeStructured":
        start = self.stocks.start
        unfished = start._replace(
            numbers=start.unfished_numbers,
            recruits=start.unfished_recruits,
            depletion=np.ones_like(start.depletion),
        )
        idle = self.stocks.fleets._replace(given=np.zeros_like(self.stocks.fleets.given))
        return replace(self, stocks=self.stocks._replace(start=unfished, fleets=idle))

    def with_outside_fleets(self, fishing: OutsideFleets) -> "AgeStructured":
        fleets = self.stocks.fleets
        if fishing == "absent":
            is_outside = fleets.control[:, -1] != TAKES_TARGET
            given = np.where(is_outside[:, None, None], 0.0, fleets.given)
        else:
            given = fleets.given if self.planned_given is None else self.planned_given
        return replace(self, stocks=self.stocks._replace(fleets=fleets._replace(given=given)))

    def expected_after(self, year: int) -> "AgeStructured":
        """Fleets that end under the TAC take their targets after `year`, even where their true F is known."""
        factor = self.recruitment_factor.copy()
        factor[:, year + 1 :] = 1
        fleets = self.stocks.fleets
        control = fleets.control.copy()
        control[:, year + 1 :] = np.where(control[:, -1:] == TAKES_TARGET, TAKES_TARGET, control[:, year + 1 :])
        stocks = self.stocks._replace(fleets=fleets._replace(control=control))
        return replace(self, stocks=stocks, recruitment_factor=factor, process_errors=np.empty((0, 0, 0)))

    def reference_points(self) -> ReferencePoints:
        return self._scaled(self.stocks.reference, self.r0)

    def yearly_reference_points(self) -> ReferencePoints | None:
        yearly = self.stocks.yearly_reference
        return self._scaled(yearly, self.r0[:, None]) if yearly.ssb0.size else None

    def _scaled(self, per_recruit: ReferencePoints, r0: Floats) -> ReferencePoints:
        return ReferencePoints(
            ssb0=r0 * per_recruit.ssb0[self.cell],
            ssbmsy=r0 * per_recruit.ssbmsy[self.cell],
            fmsy=per_recruit.fmsy[self.cell],
            msy=r0 * per_recruit.msy[self.cell],
        )
