"""Chooses a stock-recruit curve that an assessment's estimates support, and a small reference set around it."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.conditioning.assessment.description import curve_warnings
from mse.conditioning.assessment.settings import AssessmentModel
from mse.conditioning.assessment.stock import MIN_PAIRS, build_assessed, typical
from mse.core.data import Data
from mse.drafting.template import rounded
from mse.errors import InputError
from mse.inputs.problems import Mistake
from operating_models.assessed import AssessedStock
from operating_models.equilibrium import msy_equilibrium
from operating_models.stock_recruit_fit import StockRecruitFit

MAX_MSY_OVER_CATCH = 1.5  # a Beverton-Holt curve whose MSY is further above the largest catch is not drafted
MIN_PAIRS_FOR_PERIODS = 20
MIN_RECENT_PAIRS = 10
RECENT_YEARS, LONGER_RECENT_YEARS = 3, 10  # for the means of biology and selectivity


class FittedCell(NamedTuple):
    stock: AssessedStock  # with one iteration: the medians
    fit: StockRecruitFit
    is_supported: bool

    @property
    def r0(self) -> float:
        return self.fit.ssb0 / self.stock.ssb_per_recruit(0)

    def msy(self) -> float:
        projected = self.stock.projected(0, self.fit.steepness)
        return self.r0 * msy_equilibrium(projected.biology, projected.selectivity[-1], np.ones(1)).catch


@dataclass(frozen=True)
class CurveDraft:
    curve: str
    reason: str
    periods: list[str]  # of the recruits that are fitted; with two, they are an axis of the reference set
    breakpoints: list[float]  # likewise; none unless the curve is segmented
    recent_years: list[int]  # likewise
    cells: list[FittedCell]
    impairment: float | None  # the SSB below which recruitment is taken to be impaired; None if it is not seen to fall


def draft_curve(data: Data, settings: dict[str, Any]) -> CurveDraft:
    """`settings` are the other keys of the operating model. `data` may have any number of iterations."""
    periods = _periods(data)

    def fitted(curve: str, period: str, breakpoint: float | None, recent_years: int) -> FittedCell:
        recruitment = {"type": curve, "years": period, "breakpoint": breakpoint}
        model = AssessmentModel(type="assessment", recruitment=recruitment, recent_years=recent_years, **settings)  # type: ignore[arg-type]
        try:
            stock = typical(build_assessed(model, data, data.history))
        except Mistake as mistake:
            raise InputError(f"The assessment cannot be projected: {mistake.message}") from None
        fit = model.recruitment.fit(stock)
        return FittedCell(stock, fit, is_supported=not curve_warnings(model.recruitment, stock, fit, ""))

    def crossed(curve: str, reason: str, breakpoints: list[float], impairment: float | None) -> CurveDraft:
        recent_years = [RECENT_YEARS] + [min(LONGER_RECENT_YEARS, len(data.history))] * (len(breakpoints) < 2)
        levels = itertools.product(periods, breakpoints or [None], recent_years)  # type: ignore[list-item]
        cells = [fitted(curve, *level) for level in levels]
        return CurveDraft(curve, reason, periods, breakpoints, recent_years, cells, impairment)

    segmented = fitted("segmented", periods[0], None, RECENT_YEARS)
    parents, _ = segmented.stock.parents_and_recruits(0)
    recent_parents, _ = fitted("segmented", periods[-1], None, RECENT_YEARS).stock.parents_and_recruits(0)
    options = _breakpoints(segmented.fit.breakpoint, parents, float(recent_parents.max()))

    reason = "The data fix a Beverton-Holt curve, with no far extrapolation of SSB0 or MSY."
    smooth = crossed("beverton_holt", reason, [], options[0].impairment)
    if not (fault := _fault_of_beverton_holt(smooth.cells, data)):
        return smooth
    for option in options:
        draft = crossed("segmented", f"{fault} {option.reason}", option.values, option.impairment)
        if all(cell.is_supported for cell in draft.cells):
            break
    return draft  # if even the last is not supported, loading the study warns of it


def _periods(data: Data) -> list[str]:
    """All the years whose parents are in the assessment; and, if they are many, their last third."""
    years = data.history[data.assessed_ages.start :]
    if len(years) < MIN_PAIRS:
        raise InputError(
            f"A first study needs {MIN_PAIRS} years of recruits and their parents, and this assessment has "
            f"{len(years)}. Start from `mse init assessment`, and give steepness, ssb0 and sd."
        )
    recent = years[-max(MIN_RECENT_PAIRS, len(years) // 3) :]
    periods = [years, recent] if len(years) >= MIN_PAIRS_FOR_PERIODS else [years]
    return [f"{period[0]}-{period[-1]}" for period in periods]


def _fault_of_beverton_holt(cells: list[FittedCell], data: Data) -> str:
    """Empty if there is none."""
    for cell in cells:
        if not cell.is_supported:
            ratio = cell.fit.ssb0 / cell.stock.assessment.ssb().max()
            return (
                f"The data do not fix a Beverton-Holt curve: a fit has steepness {cell.fit.steepness:.2f}, "
                f"and an SSB0 of {rounded(ratio)} times the largest SSB."
            )
    ratio = max(cell.msy() for cell in cells) / data.catch.to_numpy().max()
    if ratio > MAX_MSY_OVER_CATCH:
        return f"A Beverton-Holt curve would put MSY at {ratio:.1f} times the largest catch."
    return ""


class Breakpoints(NamedTuple):
    values: list[float]
    reason: str
    impairment: float | None


def _breakpoints(fitted: float, parents: np.ndarray, highest_recent: float) -> list[Breakpoints]:
    """The best first. None is above the SSB of recent years, as their recruitment would be extrapolated to it."""

    def capped(ssb: float) -> float:
        return float(rounded(min(ssb, highest_recent)))

    lowest, mean, highest = capped(parents.min()), capped(parents.mean()), capped(parents.max())
    reason = "With a higher breakpoint the stock could not replace itself, so it is put at the lowest SSB."
    last_resort = Breakpoints([lowest], reason, None)
    if np.isclose(fitted, parents.min()):
        reason = "Recruitment shows no fall at low SSB, so the breakpoint is put at the lowest SSB."
        return [Breakpoints([lowest], reason, None)]
    if np.isclose(fitted, parents.max()):
        reason = "Recruitment rises over the whole range of SSB, so the data do not say where it levels off."
        return [Breakpoints(sorted({mean, highest}), reason, mean), Breakpoints([mean], reason, mean), last_resort]
    reason = f"A segmented curve fits best with its breakpoint at {rounded(fitted)}."
    reason += " It is lowered to the largest recent SSB." * (fitted > highest_recent)
    return [Breakpoints([capped(fitted)], reason, float(rounded(fitted))), last_resort]
