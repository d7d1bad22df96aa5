"""What a user is told and shown of an assessment, and of the stock-recruit curve that was fitted to it."""

from typing import TYPE_CHECKING

import numpy as np

from mse.conditioning.assessment.recruitment import AssessedRecruitment
from mse.conditioning.assessment.stock import typical
from mse.conditioning.base import AssessedSeries
from mse.notices import Notice, note, warning
from operating_models.assessed import AssessedStock, Assessment
from operating_models.recruitment import relative_recruitment
from operating_models.stock_recruit_fit import MAX_BREAKPOINT_OVER_SSB0, STEEPNESS_RANGE, StockRecruitFit

if TYPE_CHECKING:
    from mse.conditioning.assessment.settings import AssessmentModel


FAR_BEYOND = 5  # an SSB0 of this many times the largest SSB is pointed out


FAR_ABOVE_PARENTS = 1.25  # as is a given breakpoint of this many times the largest fitted SSB


def assessed_notices(model: "AssessmentModel", stock: AssessedStock, where: str) -> list[Notice]:
    """What was fitted, and then anything in it that deserves a second look."""
    given = model.recruitment
    where += " for the median of the iterations" * (len(stock.assessment.catch) > 1)
    stock = typical(stock)
    fit = given.fit(stock)
    assessment = stock.assessment.part(0)
    sd = fit.sd if given.sd is None else given.sd
    rho = fit.autocorrelation if given.autocorrelation is None else given.autocorrelation
    shape = f"breakpoint {fit.breakpoint:,.0f}" if given.type == "segmented" else f"steepness {fit.steepness:.3g}"
    notices = [
        note(
            f"The stock-recruit curve{where} has {shape}, SSB0 {fit.ssb0:,.0f}, sd {sd:.2f} "
            f"and autocorrelation {rho:.2f}."
        ),
        *curve_warnings(given, stock, fit, where),
    ]
    if contradicts_plus_group(assessment, model.plus_group):
        notices.append(warning(f"the numbers at the last age suggest plus_group: {str(not model.plus_group).lower()}."))
    if np.ptp(assessment.f_before_spawning[-1][assessment.maturity[-1] > 0]) > 1e-9:
        notices.append(note("harvest.spwn differs by age. The projection uses its mean, weighted by mature biomass."))
    if model.spawners_from_age_one and stock.recruitment_age == 0:
        notices.append(
            note(
                "SSB leaves out fish of age 0, so it is lower than the assessment's. Give limits such as Blim likewise."
            )
        )
    return notices


def contradicts_plus_group(assessment: Assessment, plus_group: bool) -> bool:
    """Whether the numbers at the last age, in one iteration, are far better explained the other way."""
    survivors = (assessment.numbers * np.exp(-assessment.f - assessment.m))[:-1]
    from_own_age = assessment.numbers[1:, -1] - survivors[:, -2]
    misfits = {False: np.abs(from_own_age).sum(), True: np.abs(from_own_age - survivors[:, -1]).sum()}
    return bool(misfits[plus_group] > 3 * misfits[not plus_group] + 1e-9)


def curve_warnings(given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str) -> list[Notice]:
    """Of a fit that the data do not support. `stock` has one iteration."""
    if given.type == "segmented":
        return _segmented_warnings(given, stock, fit, where)
    warnings = []
    if given.steepness is None and np.isclose(fit.steepness, STEEPNESS_RANGE[stock.curve], rtol=1e-3).any():
        warnings.append(
            warning(
                f"steepness{where} is at the end of its range, so the data do not fix it. "
                "Give values of recruitment.steepness in the reference set, or use recruitment: {type: segmented}."
            )
        )
    if given.ssb0 is None and (ratio := fit.ssb0 / stock.assessment.ssb().max()) > FAR_BEYOND:
        warnings.append(
            warning(
                f"SSB0{where} is {ratio:.1f} times the largest SSB in the assessment. "
                "It and the MSY reference points are far extrapolations, and so may be the projected catches. "
                "Use recruitment: {type: segmented}, which stays within the recruitment seen, or give recruitment.ssb0."
            )
        )
    return warnings


def _segmented_warnings(
    given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str
) -> list[Notice]:
    parents, _ = stock.parents_and_recruits(0)
    warnings = []
    if not (given.breakpoint and given.ssb0) and fit.breakpoint / fit.ssb0 > 0.999 * MAX_BREAKPOINT_OVER_SSB0:
        warnings.append(
            warning(
                f"the stock-recruit curve{where} is at the end of its range: even an unfished stock barely "
                "replaces itself. Give a lower recruitment.breakpoint, or other recruitment.years or recent_years."
            )
        )
    if given.breakpoint is None:
        for end, ssb in ("lowest", parents.min()), ("highest", parents.max()):
            if np.isclose(fit.breakpoint, ssb, rtol=1e-6):
                warnings.append(
                    warning(
                        f"the breakpoint{where} is at the {end} SSB that was fitted, {ssb:,.0f}, so the data do "
                        "not fix it. Give recruitment.breakpoint, such as Blim, or several values in the reference set."
                    )
                )
                break
    elif given.ssb0 is None and given.breakpoint > FAR_ABOVE_PARENTS * parents.max():
        warnings.append(
            warning(
                f"the breakpoint{where} is {given.breakpoint / parents.max():.1f} times the highest SSB that was "
                "fitted, so recruitment above it is an extrapolation. Lower recruitment.breakpoint, or check its units."
            )
        )
    return warnings


def typical_series(stock: AssessedStock, given: AssessedRecruitment) -> AssessedSeries:
    """The assessment at the medians of its iterations."""
    median = typical(stock)
    assessment = median.assessment.part(0)
    fit = given.fit(median)
    r0 = fit.ssb0 / median.ssb_per_recruit(0)
    fitted_ssb, fitted_recruits = median.parents_and_recruits(0)
    return AssessedSeries(
        ssb=assessment.ssb(),
        f=assessment.f.max(axis=1),
        recruits=assessment.numbers[:, 0],
        fitted_ssb=fitted_ssb,
        fitted_recruits=fitted_recruits,
        mean_recruitment=lambda ssb: r0 * relative_recruitment(median.curve, fit.steepness, ssb / fit.ssb0),
        iterations=len(stock.assessment.catch),
    )
