"""The result of building a prior: its draws, their summary, and what its figures show."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.inputs.distributions import Distribution
from operating_models.arrays import Floats


class FilterCount(NamedTuple):
    """What one filter did to the draws."""

    removes: str  # it completes the phrase "draws with ..."
    removed: int
    left: int


class SummaryRow(NamedTuple):
    """The summary of one quantity of a prior."""

    steepness: float  # NaN, an empty cell of the table, if the draws have no such column
    quantity: str
    median: float
    mean: float
    log_sd: float


SUMMARY_COLUMNS = list(SummaryRow._fields)


class LengthEstimates(NamedTuple):
    """The estimates from length frequencies that another prior can use."""

    linf: float
    lc_over_linf: float  # the length at 50% selectivity, as a share of L∞
    slope: float  # of the selectivity


class CurvesAtAge(NamedTuple):
    """The values of one life history at each age from 0."""

    length: Floats
    maturity: Floats
    unfished_survival: Floats
    selectivity: Floats


class YieldCurve(NamedTuple):
    """Equilibrium catch against spawning biomass. Both quantities are divided by the unfished spawning biomass."""

    ssb: Floats
    catch: Floats


class MatchedYields(NamedTuple):
    """The yield curve of an age-structured stock, and the production curve that has the same peak."""

    age_structured: YieldCurve
    production: YieldCurve


class PushforwardStage(NamedTuple):
    """The first draws that are left at one stage of the filtering."""

    title: str
    r: Floats  # (draws,)
    depletion: pd.DataFrame  # (draws, years)


class WeightFits(NamedTuple):
    """The observed mean weights, and the curves that the first draws fit to them."""

    observed: pd.Series  # by year
    fitted: pd.DataFrame  # (draws, years)


class LengthFit(NamedTuple):
    """The observed and the fitted shares of one year's fish, by length class."""

    year: int
    observed: pd.Series
    fitted: pd.Series
    z_over_k: float


@dataclass(frozen=True)
class Built:
    """A prior that has been built, in the form of draws."""

    traits: pd.DataFrame  # the life histories that were kept
    draws: pd.DataFrame  # a column for each quantity, and `steepness` if there is a prior for each of several
    counts: list[FilterCount] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stated: pd.DataFrame | None = None  # rows of the summary that describe stated distributions, and not draws
    intervals: pd.DataFrame | None = None  # if each row of `draws` is a fit, the intervals of those fits

    # What an estimator or another prior can use, besides the draws.
    variants: dict[float, dict[str, Distribution]] = field(default_factory=dict)  # priors on r, by steepness and name
    length_estimates: LengthEstimates | None = None

    # The report draws a figure for each of these that the prior holds.
    curves_at_age: list[CurvesAtAge] = field(default_factory=list)  # of the first draws
    yields: dict[float, MatchedYields] = field(default_factory=dict)  # of the median life history, by steepness
    unfiltered_r: Floats | None = None
    pushforward_stages: list[PushforwardStage] = field(default_factory=list)
    weight_fits: WeightFits | None = None
    length_fits: list[LengthFit] = field(default_factory=list)

    @property
    def is_yearly(self) -> bool:
        """Whether each row of `draws` is the fit to one year, and not a random draw."""
        return "year" in self.draws

    def at(self, steepness: float | None) -> pd.DataFrame:
        """The draws for one value of steepness, or all the draws if there is no such choice."""
        if steepness is None or "steepness" not in self.draws:
            return self.draws
        return self.draws[self.draws.steepness == steepness]

    def _median(self, values: pd.Series) -> float:
        """The median exp(mean of ln x) of the lognormal that is fitted to the draws, and that an estimator is given.

        For yearly fits, and for a quantity that is not always positive, it is the ordinary median.
        """
        if self.is_yearly or not (values > 0).all():
            return values.median()
        return np.exp(np.log(values).mean())

    def summary(self) -> pd.DataFrame:
        """A table with a `SummaryRow` for each quantity and each value of steepness."""
        groups = self.draws.groupby("steepness", sort=False) if "steepness" in self.draws else [(np.nan, self.draws)]
        rows = []
        for steepness, draws in groups:
            quantities = draws.drop(columns=["steepness", "year"], errors="ignore")
            for name, values in quantities.items():
                row = SummaryRow(
                    steepness=steepness,
                    quantity=name,
                    median=self._median(values),
                    mean=values.mean(),
                    log_sd=_log_sd(values),
                )
                rows.append(row)
        return pd.concat([pd.DataFrame(rows, columns=SUMMARY_COLUMNS), self.stated], ignore_index=True)


def _log_sd(values: pd.Series) -> float:
    """The sd of ln x, or NaN unless every value is positive. It is rounded, so that a constant gives exactly zero."""
    return round(np.log(values).std(), 12) if (values > 0).all() else np.nan
