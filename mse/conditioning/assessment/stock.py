"""From the settings of an operating model that is an assessment to its arrays. Mistakes have keys inside it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mse.core.age_reader import AgeReader
from mse.core.age_structure import AgeStructure
from mse.core.data import Data
from mse.core.stock import CURVES
from mse.inputs.problems import Mistake
from operating_models.assessed import AssessedStock, Assessment

if TYPE_CHECKING:
    from mse.conditioning.assessment.settings import AssessmentModel

MIN_PAIRS = 8  # of parents and recruits, to fit anything to


def build_assessed(model: "AssessmentModel", data: Data, years: range) -> AssessedStock:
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
