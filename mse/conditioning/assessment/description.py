"""What a user is told and shown of an assessment, and of the stock-recruit curve that was fitted to it."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mse.conditioning.assessment.recruitment import AssessedRecruitment
from mse.conditioning.assessment.stock import median_stock
from mse.conditioning.base import AssessedSeries, FitNotices, FittedCurve
from mse.core.stock import CURVES
from mse.inputs.fields import years_in_words
from mse.language import N_, _, joined
from mse.notices import Notice, note, warning
from mse.streams import Streams
from mse.wording import spaced
from operating_models.arrays import Floats
from operating_models.assessed_stock import AssessedStock
from operating_models.assessment import Assessment, fishing_level
from operating_models.recruitment import SEGMENTED, recruitment_of_each, relative_recruitment
from operating_models.stock_recruit_bootstrap import MIN_STEEPNESS, Curves
from operating_models.stock_recruit_fit import MAX_BREAKPOINT_OVER_SSB0, STEEPNESS_RANGE, StockRecruitFit

if TYPE_CHECKING:
    from mse.conditioning.assessment.settings import AssessmentModel

MAX_SSB0_OVER_SSB = 5  # an SSB0 of more than this many times the largest SSB is pointed out
MAX_BREAKPOINT_OVER_SSB = 1.25  # so is a given breakpoint of more than this many times the largest fitted SSB
MAX_DOUBTFUL_SHARE = 0.05  # of the curves of a bootstrap
MIN_PROCESS_SD = 0.02  # less than this may come from rounding, or from Pope's approximation
RESAMPLES_DESCRIBED = 1000
CURVE_TITLES = {"beverton_holt": "Beverton-Holt", "ricker": "Ricker", "segmented": "segmented"}


def assessed_notices(model: "AssessmentModel", stock: AssessedStock, where: str) -> FitNotices:
    """What was fitted, and anything in the assessment or its curve that is doubtful. `where` names the cell."""
    given = model.recruitment
    if len(stock.assessment.catch) > 1:
        where = joined([where, spaced(_("for the median of the iterations"))], "")
    median = median_stock(stock)
    if given.bootstrap:
        description, doubts = _bootstrap_notices(given, median, where)
    else:
        fit = given.fit(median)
        description = _curve_note(given, fit, where)
        doubts = curve_warnings(given, median, fit, where)
    return FitNotices(description=description, doubts=[*doubts, *_biology_notices(model, median)])


def _curve_note(given: AssessedRecruitment, fit: StockRecruitFit, where: str) -> Notice:
    sd = fit.sd if given.sd is None else given.sd
    autocorrelation = fit.autocorrelation if given.autocorrelation is None else given.autocorrelation
    shape = f"breakpoint {fit.breakpoint:,.0f}" if fit.curve == SEGMENTED else f"steepness {fit.steepness:.3g}"
    [title] = [CURVE_TITLES[name] for name in given.curve_names if CURVES[name] == fit.curve]
    choice = f" is {title}, which is the likeliest. It" if len(given.curve_names) > 1 else ""
    return note(
        f"The stock-recruit curve{where}{choice} has {shape}, SSB0 {fit.ssb0:,.0f}, sd {sd:.2f} "
        f"and autocorrelation {autocorrelation:.2f}."
    )


def sample_of_curves(given: AssessedRecruitment, stock: AssessedStock) -> Curves:
    """Curves like those that the replicates of a bootstrap get. `stock` has one iteration."""
    iterations = np.zeros(RESAMPLES_DESCRIBED, dtype=np.int64)
    ssb_per_recruit = np.full(RESAMPLES_DESCRIBED, stock.ssb_per_recruit(0))
    return given.curves_of(stock, iterations, ssb_per_recruit, Streams(0, range(RESAMPLES_DESCRIBED)))


def _bootstrap_notices(given: AssessedRecruitment, stock: AssessedStock, where: str) -> FitNotices:
    curves = sample_of_curves(given, stock)
    shares = [f"{np.mean(curves.curve == CURVES[name]):.0%} {CURVE_TITLES[name]}" for name in given.curve_names]
    low, median, high = np.quantile(curves.ssb0, [0.05, 0.5, 0.95])
    description = note(
        f"The bootstrap of the stock-recruit curve{where} gives about {' and '.join(shares)} curves. "
        f"Their median SSB0 is {median:,.0f}, and 90% lie between {low:,.0f} and {high:,.0f}."
    )
    doubts = []
    far_share = np.mean(curves.ssb0 > MAX_SSB0_OVER_SSB * stock.assessment.ssb().max())
    if far_share > MAX_DOUBTFUL_SHARE:
        doubts.append(
            warning(
                _(
                    "in about {share:.0%} of the bootstrap's curves{where}, SSB0 is more than {ratio} times the "
                    "largest SSB in the assessment. Their reference points and catches are far extrapolations, and "
                    "they can distort means. Judge by medians, or use only recruitment: {{type: segmented}}.",
                    share=far_share,
                    where=where,
                    ratio=MAX_SSB0_OVER_SSB,
                )
            )
        )
    weak_share = np.mean(np.isclose(curves.steepness, MIN_STEEPNESS))
    if weak_share > MAX_DOUBTFUL_SHARE:
        doubts.append(
            warning(
                _(
                    "in about {share:.0%} of the bootstrap's curves{where}, even an unfished stock would not "
                    "replace itself, and the curve is raised until it does. Check recruitment.years and the future "
                    "biology.",
                    share=weak_share,
                    where=where,
                )
            )
        )
    return FitNotices(description=description, doubts=doubts)


def _biology_notices(model: "AssessmentModel", stock: AssessedStock) -> Iterator[Notice]:
    """Point out where the projection's biology differs from the assessment's. `stock` has one iteration."""
    assessment = stock.assessment.part(0)
    if contradicts_plus_group(assessment, model.plus_group):
        yield warning(
            _("the numbers at the last age suggest plus_group: {value}.", value=str(not model.plus_group).lower())
        )
    if model.process_sd is None and (sd := assessment.process_sd()) >= MIN_PROCESS_SD:
        yield note(
            f"the assessment's cohorts depart from exp(-Z) with a log sd of {sd:.2g}, as they do in SAM. The history "
            f"keeps this, but the projection has no such error. To add it, give operating_model.process_sd: {sd:.2g}."
        )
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
    if fit.curve == SEGMENTED:
        return list(_segmented_warnings(given, stock, fit, where))
    return list(_steepness_warnings(given, stock, fit, where))


def _steepness_warnings(
    given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str
) -> Iterator[Notice]:
    """The warnings for a Beverton-Holt or a Ricker curve."""
    if given.steepness is None and np.isclose(fit.steepness, STEEPNESS_RANGE[fit.curve], rtol=1e-3).any():
        yield warning(
            _(
                "steepness{where} is at the end of its range, so the data do not fix it. Give values of "
                "recruitment.steepness in the reference set, or use recruitment: {{type: segmented}}.",
                where=where,
            )
        )
    if given.ssb0 is None:
        ratio = fit.ssb0 / stock.assessment.ssb().max()
        if ratio > MAX_SSB0_OVER_SSB:
            yield warning(
                _(
                    "SSB0{where} is {ratio:.1f} times the largest SSB in the assessment. SSB0 and the MSY reference "
                    "points are far extrapolations, and so may be the projected catches. Use recruitment: "
                    "{{type: segmented}}, which stays within the recruitment seen, or give recruitment.ssb0.",
                    where=where,
                    ratio=float(ratio),
                )
            )


def _segmented_warnings(
    given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str
) -> Iterator[Notice]:
    fitted_ssb, _recruits = stock.ssb_and_recruits(0)
    is_all_given = given.breakpoint and given.ssb0
    if not is_all_given and fit.breakpoint / fit.ssb0 > 0.999 * MAX_BREAKPOINT_OVER_SSB0:
        yield warning(
            _(
                "the stock-recruit curve{where} is at the end of its range: even an unfished stock barely "
                "replaces itself. Give a lower recruitment.breakpoint, or other recruitment.years or recent_years.",
                where=where,
            )
        )
    if given.breakpoint is None:
        at_lowest = N_(
            "the breakpoint{where} is at the lowest SSB that was fitted, {ssb:,.0f}, so the data do not fix it."
        )
        at_highest = N_(
            "the breakpoint{where} is at the highest SSB that was fitted, {ssb:,.0f}, so the data do not fix it."
        )
        for message, ssb in (at_lowest, fitted_ssb.min()), (at_highest, fitted_ssb.max()):
            if np.isclose(fit.breakpoint, ssb, rtol=1e-6):
                remedy = _("Give recruitment.breakpoint, such as Blim, or several values in the reference set.")
                yield warning(joined([_(message, where=where, ssb=ssb), remedy]))
                break
    elif given.ssb0 is None and given.breakpoint > MAX_BREAKPOINT_OVER_SSB * fitted_ssb.max():
        yield warning(
            _(
                "the breakpoint{where} is {ratio:.1f} times the highest SSB that was fitted, so recruitment above "
                "it is an extrapolation. Lower recruitment.breakpoint, or check its units.",
                where=where,
                ratio=given.breakpoint / fitted_ssb.max(),
            )
        )


def median_series(stock: AssessedStock, given: AssessedRecruitment) -> AssessedSeries:
    """The assessment at the medians of its iterations."""
    median = median_stock(stock)
    assessment = median.assessment.part(0)
    ssb_per_recruit = median.ssb_per_recruit(0)
    best = given.fit(median)
    sample = sample_of_curves(given, median) if given.bootstrap else None
    kinds = sample.curve if sample else np.array([best.curve])
    curves = [
        _in_usual_terms(name, fit, ssb_per_recruit, share=float(np.mean(kinds == fit.curve)))
        for name, fit in given.fit_each(median).items()
    ]
    fitted_ssb, fitted_recruits = median.ssb_and_recruits(0)
    f_ages = [age + stock.recruitment_age for age in stock.f_ages or []]
    return AssessedSeries(
        ssb=assessment.ssb(),
        f=fishing_level(assessment.f, stock.f_ages),
        f_title=f"Mean F of ages {years_in_words(f_ages)}" if f_ages else "F at the most fished age",
        recruits=assessment.numbers[:, 0],
        fitted_ssb=fitted_ssb,
        fitted_recruits=fitted_recruits,
        mean_recruitment=partial(_recruitment, best, ssb_per_recruit),
        is_median=not given.bias_correction,
        curves=curves,
        bootstrap=partial(_recruitment_of_sample, sample, ssb_per_recruit) if sample else None,
        iterations=len(stock.assessment.catch),
    )


def _recruitment(fit: StockRecruitFit, ssb_per_recruit: float, ssb: Floats) -> Floats:
    return fit.ssb0 / ssb_per_recruit * relative_recruitment(fit.curve, fit.steepness, ssb / fit.ssb0)


def _recruitment_of_sample(curves: Curves, ssb_per_recruit: float, ssb: Floats) -> Floats:
    ssb0 = curves.ssb0[:, None]
    return ssb0 / ssb_per_recruit * recruitment_of_each(curves.curve, curves.steepness, ssb / ssb0)


def _in_usual_terms(name: str, fit: StockRecruitFit, ssb_per_recruit: float, share: float) -> FittedCurve:
    """In every form, a is the number of recruits for each unit of a very small SSB."""
    h = fit.steepness
    if name == "ricker":
        formula = "a·S·exp(−b·S)"
        replacement = (5 * h) ** 1.25
        b = np.log(replacement) / fit.ssb0
    elif name == "segmented":
        formula = "a·min(S, b)"
        replacement = 5 * h
        b = fit.breakpoint
    else:
        formula = "a·S/(1 + b·S)"
        replacement = 4 * h / (1 - h) if h < 1 else np.inf
        b = (replacement - 1) / fit.ssb0
    return FittedCurve(
        title=CURVE_TITLES[name],
        formula=formula,
        a=replacement / ssb_per_recruit,
        b=float(b),
        sd=fit.sd,
        share=share,
        recruitment=partial(_recruitment, fit, ssb_per_recruit),
    )
