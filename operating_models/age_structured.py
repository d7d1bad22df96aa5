"""A block of replicates of age-structured stocks, as the loop sees it."""

from dataclasses import dataclass, replace

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.population import ReferencePoints, Trajectory
from operating_models.projection import Block, is_plain, project, project_plain
from operating_models.stocks import TAKES_TARGET, Stocks


@dataclass(frozen=True)
class AgeStructured:
    """A `Population` whose state is numbers by area, morph and age, in units of catch divided by units of weight."""

    stocks: Stocks
    cell: Ints  # (replicates,) which of the stocks each replicate is
    r0: Floats  # (replicates,)
    recruitment_factor: Floats  # (replicates, years) recruitment over that of the stock-recruit curve

    def initial_state(self) -> Floats:
        return self.r0[:, None] * self.stocks.start.numbers[self.cell]

    def advance(
        self, state: Floats, trajectory: Trajectory, first_year: int, target_catch: Floats, by_f: bool = False
    ) -> None:
        """Project the stock. With `by_f`, `target_catch` holds each fleet's F in place of its catch."""
        targets = np.ascontiguousarray(target_catch)
        block = Block(stocks=self.stocks, stock=self.cell, r0=self.r0, recruitment_factor=self.recruitment_factor)
        kernel = project_plain if is_plain(self.stocks) else project
        kernel(block, state, trajectory, first_year, targets, by_f)

    def without_fishing(self) -> "AgeStructured":
        start = self.stocks.start
        unfished = start._replace(
            numbers=start.unfished_numbers,
            recruits=start.unfished_recruits,
            depletion=np.ones_like(start.depletion),
        )
        idle = self.stocks.fleets._replace(given=np.zeros_like(self.stocks.fleets.given))
        return replace(self, stocks=self.stocks._replace(start=unfished, fleets=idle))

    def expected_after(self, year: int) -> "AgeStructured":
        """Fleets that end under the TAC take their targets after `year`, even where their true F is known."""
        factor = self.recruitment_factor.copy()
        factor[:, year + 1 :] = 1
        fleets = self.stocks.fleets
        control = fleets.control.copy()
        control[:, year + 1 :] = np.where(control[:, -1:] == TAKES_TARGET, TAKES_TARGET, control[:, year + 1 :])
        stocks = self.stocks._replace(fleets=fleets._replace(control=control))
        return replace(self, stocks=stocks, recruitment_factor=factor)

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
