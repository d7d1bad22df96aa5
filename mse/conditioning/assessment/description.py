"""What a user is told and shown of an assessment, and of the stock-recruit curve that was fitted to it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from mse.conditioning.assessment.recruitment import AssessedRecruitment
from mse.conditioning.assessment.stock import median_stock
from mse.conditioning.base import AssessedSeries, FitNotices
from mse.notices import Notice, note, warning
from operating_models.assessed import AssessedStock, Assessment
from operating_models.recruitment import relative_recruitment
from operating_models.stock_recruit_fit import MAX_BREAKPOINT_OVER_SSB0, STEEPNESS_RANGE, StockRecruitFit

if TYPE_CHECKING:
    from mse.conditioning.assessment.settings import AssessmentModel

MAX_SSB0_OVER_SSB = 5  # an SSB0 of more than this many times the largest SSB is pointed out
MAX_BREAKPOINT_OVER_SSB = 1.25  # so is a given breakpoint of more than this many times the largest fitted SSB


def assessed_notices(model: "AssessmentModel", stock: AssessedStock, where: str) -> FitNotices:
    """What was fitted, and anything in the assessment or its curve that is doubtful. `where` names the cell."""
    given = model.recruitment
    if len(stock.assessment.catch) > 1:
        where += " for the median of the iterations"
    median = median_stock(stock)
    fit = given.fit(median)
    doubts = [*curve_warnings(given, median, fit, where), *_biology_notices(model, median)]
    return FitNotices(description=_curve_note(given, fit, where), doubts=doubts)


def _curve_note(given: AssessedRecruitment, fit: StockRecruitFit, where: str) -> Notice:
    sd = fit.sd if given.sd is None else given.sd
    autocorrelation = fit.autocorrelation if given.autocorrelation is None else given.autocorrelation
    shape = f"breakpoint {fit.breakpoint:,.0f}" if given.type == "segmented" else f"steepness {fit.steepness:.3g}"
    return note(
        f"The stock-recruit curve{where} has {shape}, SSB0 {fit.ssb0:,.0f}, sd {sd:.2f} "
        f"and autocorrelation {autocorrelation:.2f}."
    )


def _biology_notices(model: "AssessmentModel", stock: AssessedStock) -> Iterator[Notice]:
    """Point out where the projection's biology differs from the assessment's. `stock` has one iteration."""
    assessment = stock.assessment.part(0)
    if contradicts_plus_group(assessment, model.plus_group):
        yield warning(f"the numbers at the last age suggest plus_group: {str(not model.plus_group).lower()}.")
    is_mature = assessment.maturity[-1] > 0
    if np.ptp(assessment.f_before_spawning[-1][is_mature]) > 1e-9:
        yield note("harvest.spwn differs by age. The projection uses its mean, weighted by mature biomass.")
    if model.spawners_from_age_one and stock.recruitment_age == 0:
        yield note(
            "SSB leaves out fish of age 0, so it is lower than the assessment's. "
            "Give limits such as Blim without the fish of age 0 too."
        )


def contradicts_plus_group(assessment: Assessment, plus_group: bool) -> bool:
    """Whether the numbers at the last age A, in one iteration, are far better explained the other way.

        without a plus group    N[t+1, A] = S[t, A−1]
        with a plus group       N[t+1, A] = S[t, A−1] + S[t, A]

    The survivors are S = N·exp(−F − M).
    """
    survivors = (assessment.numbers * np.exp(-assessment.f - assessment.m))[:-1]
    residuals_without = assessment.numbers[1:, -1] - survivors[:, -2]
    residuals_with = residuals_without - survivors[:, -1]
    misfit_without = np.abs(residuals_without).sum()
    misfit_with = np.abs(residuals_with).sum()
    if plus_group:
        return bool(misfit_with > 3 * misfit_without + 1e-9)
    return bool(misfit_without > 3 * misfit_with + 1e-9)


def curve_warnings(given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str) -> list[Notice]:
    """Warnings of a stock-recruit curve that the data do not support. `stock` has one iteration."""
    if given.type == "segmented":
        return list(_segmented_warnings(given, stock, fit, where))
    return list(_steepness_warnings(given, stock, fit, where))


def _steepness_warnings(
    given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str
) -> Iterator[Notice]:
    """The warnings for a Beverton-Holt or a Ricker curve."""
    if given.steepness is None and np.isclose(fit.steepness, STEEPNESS_RANGE[stock.curve], rtol=1e-3).any():
        yield warning(
            f"steepness{where} is at the end of its range, so the data do not fix it. "
            "Give values of recruitment.steepness in the reference set, or use recruitment: {type: segmented}."
        )
    if given.ssb0 is None:
        ratio = fit.ssb0 / stock.assessment.ssb().max()
        if ratio > MAX_SSB0_OVER_SSB:
            yield warning(
                f"SSB0{where} is {ratio:.1f} times the largest SSB in the assessment. SSB0 and the MSY reference "
                "points are far extrapolations, and so may be the projected catches. Use recruitment: "
                "{type: segmented}, which stays within the recruitment seen, or give recruitment.ssb0."
            )


def _segmented_warnings(
    given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str
) -> Iterator[Notice]:
    fitted_ssb, _ = stock.ssb_and_recruits(0)
    is_all_given = given.breakpoint and given.ssb0
    if not is_all_given and fit.breakpoint / fit.ssb0 > 0.999 * MAX_BREAKPOINT_OVER_SSB0:
        yield warning(
            f"the stock-recruit curve{where} is at the end of its range: even an unfished stock barely "
            "replaces itself. Give a lower recruitment.breakpoint, or other recruitment.years or recent_years."
        )
    if given.breakpoint is None:
        for end, ssb in ("lowest", fitted_ssb.min()), ("highest", fitted_ssb.max()):
            if np.isclose(fit.breakpoint, ssb, rtol=1e-6):
                yield warning(
                    f"the breakpoint{where} is at the {end} SSB that was fitted, {ssb:,.0f}, so the data do "
                    "not fix it. Give recruitment.breakpoint, such as Blim, or several values in the reference set."
                )
                break
    elif given.ssb0 is None and given.breakpoint > MAX_BREAKPOINT_OVER_SSB * fitted_ssb.max():
        yield warning(
            f"the breakpoint{where} is {given.breakpoint / fitted_ssb.max():.1f} times the highest SSB that was "
            "fitted, so recruitment above it is an extrapolation. Lower recruitment.breakpoint, or check its units."
        )


def median_series(stock: AssessedStock, given: AssessedRecruitment) -> AssessedSeries:
    """The assessment at the medians of its iterations."""
    median = median_stock(stock)
    assessment = median.assessment.part(0)
    fit = given.fit(median)
    r0 = fit.ssb0 / median.ssb_per_recruit(0)
    fitted_ssb, fitted_recruits = median.ssb_and_recruits(0)
    return AssessedSeries(
        ssb=assessment.ssb(),
        f=assessment.f.max(axis=1),
        recruits=assessment.numbers[:, 0],
        fitted_ssb=fitted_ssb,
        fitted_recruits=fitted_recruits,
        mean_recruitment=lambda ssb: r0 * relative_recruitment(median.curve, fit.steepness, ssb / fit.ssb0),
        iterations=len(stock.assessment.catch),
    )
