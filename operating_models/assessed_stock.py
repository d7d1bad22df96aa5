"""How an existing assessment is carried forward: its future biology, selectivity and stock-recruit curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from operating_models.arrays import Bools, Floats, Ints
from operating_models.assessment import Assessment
from operating_models.equilibrium import Biology, unfished_ssb_per_recruit
from operating_models.recruitment import BEVERTON_HOLT
from operating_models.yearly_stock import Stock


@dataclass(frozen=True)
class AssessedStock:
    """Years and ages are counted from 0."""

    assessment: Assessment
    recruitment_age: int
    biology_years: Ints  # the future has their weights, maturity and M
    selectivity_years: Ints  # and their selectivity and discarding
    plus_group: bool
    max_f: float
    f_ages: range | None  # over which F is averaged; without them, F is that of the most fished age
    fitted_years: Ints  # the years whose recruits the curve is fitted to
    index_selectivity: Floats  # (all years, indices, ages)
    index_in_weight: Bools  # (indices,)
    index_time: Floats

    @cached_property
    def recent_means(self) -> Assessment:
        """The means of the recent years, (iterations, ages)."""
        biology = self.assessment.part(slice(None), self.biology_years).mean(axis=1)
        fishing = self.assessment.part(slice(None), self.selectivity_years).mean(axis=1)
        return biology._replace(f=fishing.f, landed_share=fishing.landed_share)

    def projected(self, iteration: int, curve: int = BEVERTON_HOLT, steepness: float = 1.0) -> Stock:
        """The stock to project, whose biology and selectivity are the means of the recent years."""
        mean = self.recent_means.part(iteration)
        # A stock has one spawning time, which is that of F.
        mature_biomass = mean.weight * mean.maturity * mean.numbers
        spawn_time = float((mean.f_before_spawning * mature_biomass).sum() / mature_biomass.sum())
        biology = Biology(
            m=mean.m,
            fecundity=fecundity(mean, spawn_time),
            catch_weight=mean.catch_weight,
            spawn_time=spawn_time,
            plus_group=self.plus_group,
            curve=int(curve),
            steepness=float(steepness),
        )
        years = len(self.index_selectivity)
        return Stock(
            biology=biology,
            recruitment_age=self.recruitment_age,
            max_f=self.max_f,
            selectivity=np.tile(mean.f / mean.f.max(), (years, 1, 1)),
            index_weight=self.index_selectivity * self.index_units(mean.weight),
            index_time=self.index_time,
            index_in_weight=self.index_in_weight,
            landed_share=mean.landed_share,
            f_ages=self.f_ages,
        )

    def index_units(self, weight: Floats) -> Floats:
        """What one fish adds to each index (..., indices, ages): its weight, or 1 for an index of numbers."""
        return np.where(self.index_in_weight[:, None], weight, 1)

    def ssb_per_recruit(self, iteration: int) -> float:
        """The unfished SSB per recruit."""
        return unfished_ssb_per_recruit(self.projected(iteration).biology)

    def ssb_and_recruits(self, iteration: int | Ints) -> tuple[Floats, Floats]:
        """The SSB that gave the recruits of each fitted year, and those recruits."""
        assessment = self.assessment.part(iteration)
        ssb = assessment.ssb()[..., self.fitted_years - self.recruitment_age]
        recruits = assessment.numbers[..., self.fitted_years, 0]
        return np.ascontiguousarray(ssb), np.ascontiguousarray(recruits)

    def abundance(self, iterations: Ints) -> Floats:
        """What each index measured (iterations, years, indices): Σ N·exp(−time·Z)·selectivity·(weight, or 1)."""
        # The new axis is that of the indices.
        assessment = self.assessment.part(iterations).part(slice(None), slice(None), np.newaxis)
        alive = assessment.numbers * np.exp(-self.index_time[:, None] * (assessment.f + assessment.m))
        selected = alive * self.index_selectivity[: alive.shape[1]]
        return np.ascontiguousarray(selected * self.index_units(assessment.weight)).sum(axis=3)


def fecundity(year: Assessment, spawn_time: Floats | float) -> Floats:
    """weight × maturity × exp((spawn_time − the share of M before spawning)·M).

    The engine lets M act until `spawn_time`, so the last factor gives M its own timing.
    """
    return year.weight * year.maturity * np.exp((spawn_time - year.m_before_spawning) * year.m)
