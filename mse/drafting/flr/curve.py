"""Chooses a stock-recruit curve that an assessment's estimates support, and a small reference set around it."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mse.conditioning.assessment.description import curve_warnings
from mse.conditioning.assessment.settings import AssessmentModel
from mse.conditioning.assessment.stock import MIN_PAIRS, build_assessed, median_stock
from mse.core.data import Data
from mse.drafting.template import as_drafted, rounded
from mse.errors import InputError
from mse.inputs.problems import Mistake
from operating_models.arrays import Floats
from operating_models.assessed_stock import AssessedStock
from operating_models.equilibrium import msy_equilibrium
from operating_models.stock_recruit_fit import StockRecruitFit

MAX_MSY_OVER_CATCH = 1.5  # a Beverton-Holt curve whose MSY is further above the largest catch is not drafted
MIN_PAIRS_FOR_PERIODS = 20  # with this many pairs of SSB and recruits, the recent period is also fitted alone
MIN_RECENT_PAIRS = 10
RECENT_YEARS = 3  # for the means of biology and selectivity
LONGER_RECENT_YEARS = 10  # the alternative in the reference set


class AgeSettings(NamedTuple):
    """The keys of the operating model that say how its first and last ages are treated."""

    plus_group: bool
    spawners_from_age_one: bool


class FittedCell(NamedTuple):
    """One cell of the reference set, with its fitted curve."""

    stock: AssessedStock  # with one iteration: the medians
    fit: StockRecruitFit
    is_supported: bool  # whether a study could use this curve without a warning

    @property
    def r0(self) -> float:
        """Unfished recruitment: R0 = SSB0 / (unfished SSB per recruit)."""
        return self.fit.ssb0 / self.stock.ssb_per_recruit(0)

    def msy(self) -> float:
        """MSY = R0 × (the largest equilibrium catch of a stock whose unfished recruitment is 1)."""
        projected = self.stock.projected(0, self.fit.curve, self.fit.steepness)
        return self.r0 * msy_equilibrium(projected.biology, projected.selectivity[-1], np.ones(1)).catch


class CurveOption(NamedTuple):
    """A curve that could be drafted."""

    type: str
    reason: str  # for a comment in the study
    breakpoints: list[float]  # empty unless the curve is segmented
    impairment: float | None  # the SSB below which recruitment is taken to be impaired; None if it is not seen to fall


@dataclass(frozen=True)
class CurveDraft:
    """A curve and its reference set. Any of `periods`, `breakpoints` and `recent_years` with two values is an axis."""

    type: str
    reason: str
    periods: list[str]  # the years of the recruits that are fitted
    breakpoints: list[float]
    recent_years: list[int]
    cells: list[FittedCell]  # the period varies slowest
    impairment: float | None

    def relative_recent_recruitment(self) -> float:
        """R0 of the last period divided by R0 of the first, with the other axes at their last values."""
        cells_per_period = len(self.cells) // len(self.periods)
        return self.cells[-1].r0 / self.cells[cells_per_period - 1].r0


def draft_curve(data: Data, age_settings: AgeSettings) -> CurveDraft:
    """Draft a Beverton-Holt curve if the data support one, and otherwise a segmented curve.

    The assessment in `data` may have any number of iterations.
    """
    periods = _periods(data)
    segmented_options = _segmented_options(data, age_settings, periods)
    beverton_holt = CurveOption(
        type="beverton_holt",
        reason="The data fix a Beverton-Holt curve, with no far extrapolation of SSB0 or MSY.",
        breakpoints=[],
        impairment=segmented_options[0].impairment,
    )
    draft = _with_reference_set(beverton_holt, data, age_settings, periods)
    fault = _fault_of_beverton_holt(draft.cells, data)
    if fault is None:
        return draft
    for option in segmented_options:
        explained_option = option._replace(reason=f"{fault} {option.reason}")
        draft = _with_reference_set(explained_option, data, age_settings, periods)
        if all(cell.is_supported for cell in draft.cells):
            break
    return draft  # if even the last is not supported, loading the study warns of it


def _periods(data: Data) -> list[str]:
    """Return the span of all the recruits whose SSB is in the assessment; and, if they are many, their last third."""
    years = data.history[data.assessed_ages.start :]
    if len(years) < MIN_PAIRS:
        raise InputError(
            f"A first study needs {MIN_PAIRS} years of recruits and their spawning biomass, and this assessment has "
            f"{len(years)}. Start from `mse init assessment`, and give steepness, ssb0 and sd."
        )
    recent_years = years[-max(MIN_RECENT_PAIRS, len(years) // 3) :]
    periods = [years, recent_years] if len(years) >= MIN_PAIRS_FOR_PERIODS else [years]
    return [f"{period[0]}-{period[-1]}" for period in periods]


def _with_reference_set(option: CurveOption, data: Data, age_settings: AgeSettings, periods: list[str]) -> CurveDraft:
    """Fit a curve in each cell of its reference set. The recent years are an axis unless the breakpoint is one."""
    recent_years = [RECENT_YEARS]
    if len(option.breakpoints) < 2:
        recent_years.append(min(LONGER_RECENT_YEARS, len(data.history)))
    breakpoints: list[float | None] = [*option.breakpoints] or [None]
    cells = [
        _fit_cell(data, age_settings, option.type, period, breakpoint, year_count)
        for period, breakpoint, year_count in itertools.product(periods, breakpoints, recent_years)
    ]
    return CurveDraft(
        type=option.type,
        reason=option.reason,
        periods=periods,
        breakpoints=option.breakpoints,
        recent_years=recent_years,
        cells=cells,
        impairment=option.impairment,
    )


def _fit_cell(
    data: Data,
    age_settings: AgeSettings,
    curve_type: str,
    period: str,
    breakpoint: float | None = None,
    recent_years: int = RECENT_YEARS,
) -> FittedCell:
    """Fit a curve as a study with these settings would. Without a breakpoint, that of a segmented curve is fitted."""
    recruitment: Any = {"type": curve_type, "years": period, "breakpoint": breakpoint}  # as a study file has it
    model = AssessmentModel(
        type="assessment",
        recruitment=recruitment,
        recent_years=recent_years,
        plus_group=age_settings.plus_group,
        spawners_from_age_one=age_settings.spawners_from_age_one,
    )
    try:
        stock = median_stock(build_assessed(model, data, data.history))
    except Mistake as mistake:
        raise InputError(f"The assessment cannot be projected: {mistake.message}") from None
    fit = model.recruitment.fit(stock)
    warnings = curve_warnings(model.recruitment, stock, fit, "")
    return FittedCell(stock=stock, fit=fit, is_supported=not warnings)


def _fault_of_beverton_holt(cells: list[FittedCell], data: Data) -> str | None:
    """Return a sentence on why the Beverton-Holt curve should not be drafted, or None if it may be."""
    for cell in cells:
        if not cell.is_supported:
            ssb0_over_largest_ssb = cell.fit.ssb0 / cell.stock.assessment.ssb().max()
            return (
                f"The data do not fix a Beverton-Holt curve: a fit has steepness {cell.fit.steepness:.2f}, "
                f"and an SSB0 of {rounded(ssb0_over_largest_ssb)} times the largest SSB."
            )
    msy_over_largest_catch = max(cell.msy() for cell in cells) / data.catch.to_numpy().max()
    if msy_over_largest_catch > MAX_MSY_OVER_CATCH:
        return f"A Beverton-Holt curve would put MSY at {msy_over_largest_catch:.1f} times the largest catch."
    return None


def _segmented_options(data: Data, age_settings: AgeSettings, periods: list[str]) -> list[CurveOption]:
    """Return the segmented curves to try, the best first.

    No breakpoint is above the largest SSB of the recent period, because the recruitment of that period would have to
    be extrapolated to reach it.
    """
    whole_period = _fit_cell(data, age_settings, "segmented", periods[0])
    recent_period = _fit_cell(data, age_settings, "segmented", periods[-1])
    ssb = _fitted_ssb(whole_period)
    largest_recent_ssb = float(_fitted_ssb(recent_period).max())
    fitted_breakpoint = whole_period.fit.breakpoint

    def capped(breakpoint: float) -> float:
        return as_drafted(min(breakpoint, largest_recent_ssb))

    def segmented(breakpoints: list[float], reason: str, impairment: float | None) -> CurveOption:
        return CurveOption(type="segmented", reason=reason, breakpoints=breakpoints, impairment=impairment)

    lowest = capped(ssb.min())
    if np.isclose(fitted_breakpoint, ssb.min()):
        reason = "Recruitment shows no fall at low SSB, so the breakpoint is put at the lowest SSB."
        return [segmented([lowest], reason, impairment=None)]

    reason = "With a higher breakpoint the stock could not replace itself, so the breakpoint is put at the lowest SSB."
    last_resort = segmented([lowest], reason, impairment=None)
    if np.isclose(fitted_breakpoint, ssb.max()):
        mean = capped(ssb.mean())
        highest = capped(ssb.max())
        reason = "Recruitment rises over the whole range of SSB, so the data do not say where recruitment levels off."
        return [
            segmented(sorted({mean, highest}), reason, impairment=mean),
            segmented([mean], reason, impairment=mean),
            last_resort,
        ]

    reason = f"A segmented curve fits best with its breakpoint at {rounded(fitted_breakpoint)}."
    if fitted_breakpoint > largest_recent_ssb:
        reason += " The breakpoint is lowered to the largest recent SSB."
    return [segmented([capped(fitted_breakpoint)], reason, impairment=as_drafted(fitted_breakpoint)), last_resort]


def _fitted_ssb(cell: FittedCell) -> Floats:
    """Return the SSB that produced each of the recruitments to which the cell's curve is fitted."""
    ssb, _ = cell.stock.ssb_and_recruits(0)
    return ssb
