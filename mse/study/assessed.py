"""From the settings of an operating model that is an assessment to its arrays. Mistakes have keys inside it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mse.study.data import Data
from mse.study.problems import Mistake
from mse.study.schema.operating_model import AgeStructure, AssessmentModel
from mse.study.stock import CURVES, AgeReader
from operating_models.assessed import AssessedStock, Assessment
from operating_models.stock_recruit_fit import STEEPNESS_RANGE

LEAST_PAIRS = 8  # of parents and recruits, to fit anything to
FAR_BEYOND = 5  # an SSB0 of this many times the largest SSB is pointed out


def build_assessed(model: AssessmentModel, data: Data, years: range) -> AssessedStock:
    if (assessment := data.assessment) is None:
        raise Mistake(("type",), "this needs an FLStock. Give data.assessment.")
    ages, history, given = data.assessed_ages, data.history, model.recruitment
    if model.recent_years > len(history):
        raise Mistake(("recent_years",), f"the assessment has {len(history)} years. Give that many at most.")
    recent = assessment.part(slice(None), slice(-model.recent_years, None))
    if not ((recent.f * recent.catch_weight).any(axis=(1, 2)).all() and assessment.ssb().all()):
        raise Mistake(
            ("recent_years",), "these years need some F, and every year some mature fish. Check the assessment."
        )
    if ages.start == 0 and assessment.maturity[:, :, 0].any():
        raise Mistake(("type",), "fish of age 0 cannot be mature, as they are that year's spawn. Set their mat to 0.")
    possible = history[ages.start :]
    fitted, least = (
        given.years or list(possible),
        1 if given.steepness and given.ssb0 and given.sd is not None else LEAST_PAIRS,
    )
    if not set(fitted) <= set(possible) or len(fitted) < least:
        message = (
            f"give {least} or more years from {history.start + ages.start} to {history[-1]}; or steepness, ssb0 and sd."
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


def typical(stock: AssessedStock) -> AssessedStock:
    """With one iteration: the medians."""
    return replace(stock, assessment=Assessment(*(np.median(own, axis=0, keepdims=True) for own in stock.assessment)))


def fit_key(model: AssessmentModel) -> tuple:
    """All the settings that the fit of the stock-recruit curve depends on."""
    given = model.recruitment
    return given.type, given.steepness, given.ssb0, tuple(given.years or []), model.recent_years, model.plus_group


def assessed_notices(model: AssessmentModel, stock: AssessedStock, where: str) -> list[str]:
    """What was fitted, and then anything in it that deserves a second look."""
    given, many, stock = model.recruitment, len(stock.assessment.catch) > 1, typical(stock)
    fit, own = stock.fit(0, given.steepness, given.ssb0), stock.assessment.part(0)
    where += " for the median of the iterations" * many
    sd, rho = (
        fit.sd if given.sd is None else given.sd,
        fit.autocorrelation if given.autocorrelation is None else given.autocorrelation,
    )
    notices = [
        f"The stock-recruit curve{where} has steepness {fit.steepness:.3g}, SSB0 {fit.ssb0:,.0f}, "
        f"sd {sd:.2f} and autocorrelation {rho:.2f}."
    ]
    if given.steepness is None and np.isclose(fit.steepness, STEEPNESS_RANGE[stock.curve], rtol=1e-3).any():
        notices.append(f"Warning: steepness{where} is at the end of its range, so the data do not fix it. Give values.")
    if given.ssb0 is None and fit.ssb0 > FAR_BEYOND * own.ssb().max():
        notices.append(
            f"Warning: SSB0{where} is {fit.ssb0 / own.ssb().max():.1f} times the largest SSB in the assessment. "
            "It and the MSY reference points are far extrapolations."
        )
    survivors = own.numbers[:-1] * np.exp(-own.f - own.m)[:-1]
    misfits = [np.abs(own.numbers[1:, -1] - survivors[:, -2] - plus * survivors[:, -1]).sum() for plus in (0, 1)]
    if misfits[model.plus_group] > 3 * misfits[not model.plus_group] + 1e-9:
        notices.append(f"Warning: the numbers at the last age suggest plus_group: {str(not model.plus_group).lower()}.")
    if np.ptp(own.f_before_spawning[-1][own.maturity[-1] > 0]) > 1e-9:
        notices.append("harvest.spwn differs by age. The projection uses its mean, weighted by mature biomass.")
    return notices
