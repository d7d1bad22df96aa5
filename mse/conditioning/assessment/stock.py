"""From the settings of an operating model that is an assessment to its arrays. Mistakes have keys inside it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mse.core.stock import CURVES, AgeReader
from mse.inputs.problems import Mistake
from mse.study.data import Data
from mse.study.schema.operating_model import AgeStructure, AssessedRecruitment, AssessmentModel
from operating_models.assessed import AssessedStock, Assessment
from operating_models.stock_recruit_fit import MAX_BREAKPOINT_OVER_SSB0, STEEPNESS_RANGE, StockRecruitFit

MIN_PAIRS = 8  # of parents and recruits, to fit anything to
FAR_BEYOND = 5  # an SSB0 of this many times the largest SSB is pointed out
FAR_ABOVE_PARENTS = 1.25  # as is a given breakpoint of this many times the largest fitted SSB


def build_assessed(model: AssessmentModel, data: Data, years: range) -> AssessedStock:
    if (assessment := data.assessment) is None:
        raise Mistake(("type",), "this needs an FLStock. Give data.assessment.")
    ages, history, given = data.assessed_ages, data.history, model.recruitment
    if has_mature_age_zero(data):
        if not model.spawners_from_age_one:
            message = "fish of age 0 cannot be mature, as they are that year's spawn. Set their mat to 0, or leave"
            raise Mistake(("type",), f"{message} them out of SSB with spawners_from_age_one: true.")
        assessment = without_age_zero_spawners(assessment)
    if model.recent_years > len(history):
        raise Mistake(("recent_years",), f"the assessment has {len(history)} years. Give that many at most.")
    recent = assessment.part(slice(None), slice(-model.recent_years, None))
    if not ((recent.f * recent.catch_weight).any(axis=(1, 2)).all() and assessment.ssb().all()):
        raise Mistake(
            ("recent_years",), "these years need some F, and every year some mature fish. Check the assessment."
        )
    possible = history[ages.start :]
    fitted = given.years or list(possible)
    is_all_given = (given.steepness or given.breakpoint) and given.ssb0 and given.sd is not None
    least = 1 if is_all_given else MIN_PAIRS
    if not set(fitted) <= set(possible) or len(fitted) < least:
        shape = "breakpoint" if given.type == "segmented" else "steepness"
        message = (
            f"give {least} or more years from {history.start + ages.start} to {history[-1]}; or {shape}, ssb0 and sd."
        )
        raise Mistake(("recruitment", "years"), message)
    mean_f = recent.f.mean(axis=(0, 1))
    table = pd.DataFrame({"maturity": recent.maturity.mean(axis=(0, 1)), "selectivity": mean_f / mean_f.max()}, ages)
    structure = AgeStructure.model_construct(ages=list(ages))  # type: ignore[call-arg]
    reader = AgeReader(structure, replace(data, at_age=table.assign(**dict(data.at_age.items()))))
    selectivity = np.empty((len(years), len(model.indices), len(ages)))
    for k, (name, index) in enumerate(model.indices.items()):
        selectivity[:, k] = reader.by_year(index.selectivity, ("indices", name, "selectivity"), years)
    return AssessedStock(
        assessment=assessment,
        recruitment_age=ages.start,
        recent_years=model.recent_years,
        plus_group=model.plus_group,
        curve=CURVES[given.type],
        max_f=float(model.max_f),
        fitted_years=np.array(fitted) - history.start,
        index_selectivity=selectivity,
        index_in_weight=np.array([index.measures == "biomass" for index in model.indices.values()], dtype=bool),
        index_time=np.array([index.timing for index in model.indices.values()], dtype=float),
    )


def has_mature_age_zero(data: Data) -> bool:
    assert data.assessment is not None
    return data.assessed_ages.start == 0 and bool(data.assessment.maturity[:, :, 0].any())


def without_age_zero_spawners(assessment: Assessment) -> Assessment:
    maturity = assessment.maturity.copy()
    maturity[:, :, 0] = 0
    return assessment._replace(maturity=maturity)


def typical(stock: AssessedStock) -> AssessedStock:
    """With one iteration: the medians."""
    return replace(stock, assessment=Assessment(*(np.median(own, axis=0, keepdims=True) for own in stock.assessment)))


def fit_key(model: AssessmentModel) -> tuple:
    """All the settings that the fit of the stock-recruit curve depends on."""
    given = model.recruitment
    curve = given.type, given.steepness, given.breakpoint, given.ssb0, tuple(given.years or [])
    return *curve, model.recent_years, model.plus_group


def fit_curve(stock: AssessedStock, given: AssessedRecruitment) -> StockRecruitFit:
    """For the first iteration, which is the only one of a `typical` stock."""
    return stock.fit(0, given.steepness, given.ssb0, given.breakpoint)


def assessed_notices(model: AssessmentModel, stock: AssessedStock, where: str) -> list[str]:
    """What was fitted, and then anything in it that deserves a second look."""
    given = model.recruitment
    where += " for the median of the iterations" * (len(stock.assessment.catch) > 1)
    stock = typical(stock)
    fit = fit_curve(stock, given)
    assessment = stock.assessment.part(0)
    sd = fit.sd if given.sd is None else given.sd
    rho = fit.autocorrelation if given.autocorrelation is None else given.autocorrelation
    shape = f"breakpoint {fit.breakpoint:,.0f}" if given.type == "segmented" else f"steepness {fit.steepness:.3g}"
    notices = [
        f"The stock-recruit curve{where} has {shape}, SSB0 {fit.ssb0:,.0f}, sd {sd:.2f} and autocorrelation {rho:.2f}.",
        *curve_warnings(given, stock, fit, where),
    ]
    if contradicts_plus_group(assessment, model.plus_group):
        notices.append(f"Warning: the numbers at the last age suggest plus_group: {str(not model.plus_group).lower()}.")
    if np.ptp(assessment.f_before_spawning[-1][assessment.maturity[-1] > 0]) > 1e-9:
        notices.append("harvest.spwn differs by age. The projection uses its mean, weighted by mature biomass.")
    if model.spawners_from_age_one and stock.recruitment_age == 0:
        notices.append(
            "SSB leaves out fish of age 0, so it is lower than the assessment's. Give limits such as Blim likewise."
        )
    return notices


def contradicts_plus_group(assessment: Assessment, plus_group: bool) -> bool:
    """Whether the numbers at the last age, in one iteration, are far better explained the other way."""
    survivors = (assessment.numbers * np.exp(-assessment.f - assessment.m))[:-1]
    from_own_age = assessment.numbers[1:, -1] - survivors[:, -2]
    misfits = {False: np.abs(from_own_age).sum(), True: np.abs(from_own_age - survivors[:, -1]).sum()}
    return bool(misfits[plus_group] > 3 * misfits[not plus_group] + 1e-9)


def curve_warnings(given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str) -> list[str]:
    """Of a fit that the data do not support. `stock` has one iteration."""
    if given.type == "segmented":
        return _segmented_warnings(given, stock, fit, where)
    warnings = []
    if given.steepness is None and np.isclose(fit.steepness, STEEPNESS_RANGE[stock.curve], rtol=1e-3).any():
        warnings.append(
            f"Warning: steepness{where} is at the end of its range, so the data do not fix it. "
            "Give values of recruitment.steepness in the reference set, or use recruitment: {type: segmented}."
        )
    if given.ssb0 is None and (ratio := fit.ssb0 / stock.assessment.ssb().max()) > FAR_BEYOND:
        warnings.append(
            f"Warning: SSB0{where} is {ratio:.1f} times the largest SSB in the assessment. "
            "It and the MSY reference points are far extrapolations, and so may be the projected catches. "
            "Use recruitment: {type: segmented}, which stays within the recruitment seen, or give recruitment.ssb0."
        )
    return warnings


def _segmented_warnings(
    given: AssessedRecruitment, stock: AssessedStock, fit: StockRecruitFit, where: str
) -> list[str]:
    parents, _ = stock.parents_and_recruits(0)
    warnings = []
    if not (given.breakpoint and given.ssb0) and fit.breakpoint / fit.ssb0 > 0.999 * MAX_BREAKPOINT_OVER_SSB0:
        warnings.append(
            f"Warning: the stock-recruit curve{where} is at the end of its range: even an unfished stock barely "
            "replaces itself. Give a lower recruitment.breakpoint, or other recruitment.years or recent_years."
        )
    if given.breakpoint is None:
        for end, ssb in ("lowest", parents.min()), ("highest", parents.max()):
            if np.isclose(fit.breakpoint, ssb, rtol=1e-6):
                warnings.append(
                    f"Warning: the breakpoint{where} is at the {end} SSB that was fitted, {ssb:,.0f}, so the data do "
                    "not fix it. Give recruitment.breakpoint, such as Blim, or several values in the reference set."
                )
                break
    elif given.ssb0 is None and given.breakpoint > FAR_ABOVE_PARENTS * parents.max():
        warnings.append(
            f"Warning: the breakpoint{where} is {given.breakpoint / parents.max():.1f} times the highest SSB that was "
            "fitted, so recruitment above it is an extrapolation. Lower recruitment.breakpoint, or check its units."
        )
    return warnings
