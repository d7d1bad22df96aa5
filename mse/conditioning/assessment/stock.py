"""From the settings of an operating model that is an assessment to its arrays. Mistakes have keys inside it."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mse.core.age_reader import AgeReader
from mse.core.age_structure import AgeStructure, age_columns
from mse.core.data import Data
from mse.inputs.problems import Mistake
from operating_models.arrays import Floats, Ints
from operating_models.assessed_stock import AssessedStock
from operating_models.assessment import Assessment, fishing_level

if TYPE_CHECKING:
    from mse.conditioning.assessment.recruitment import AssessedRecruitment
    from mse.conditioning.assessment.settings import AssessmentModel

MIN_PAIRS = 8  # of spawning biomass and recruitment, for any part of the curve to be fitted


def build_assessed(model: "AssessmentModel", data: Data, years: range) -> AssessedStock:
    """Check the settings against the assessment, and make the arrays of the stock for these years."""
    assessment = _checked_assessment(model, data)
    recent = _recent_part(model, assessment, data.history)
    fitted_years = _fitted_years(model.recruitment, data)
    f_ages = age_columns(("f_ages",), model.f_ages, data.assessed_ages) if model.f_ages else None
    selectivity_years = _years_to_use(model, "selectivity", data.history)
    _check_years_are_fished(model, assessment.f[:, selectivity_years], f_ages)
    indices = model.indices.values()
    return AssessedStock(
        assessment=assessment,
        recruitment_age=data.assessed_ages.start,
        biology_years=_years_to_use(model, "biology", data.history),
        selectivity_years=selectivity_years,
        plus_group=model.plus_group,
        max_f=float(model.max_f),
        f_ages=f_ages,
        fitted_years=np.array(fitted_years) - data.history.start,
        index_selectivity=_index_selectivity(model, recent, data, years),
        index_in_weight=np.array([index.measures == "biomass" for index in indices], dtype=bool),
        index_time=np.array([index.timing for index in indices], dtype=float),
    )


def _checked_assessment(model: "AssessmentModel", data: Data) -> Assessment:
    """The study's assessment, with no spawners of age 0."""
    if data.assessment is None:
        raise Mistake(("type",), "this type of operating model needs an FLStock. Give data.assessment.")
    if not has_mature_age_zero(data):
        return data.assessment
    if not model.spawners_from_age_one:
        raise Mistake(
            ("type",),
            "fish of age 0 cannot be mature, as they are that year's spawn. Set their mat to 0, or leave "
            "them out of SSB with spawners_from_age_one: true.",
        )
    return without_age_zero_spawners(data.assessment)


def _recent_part(model: "AssessmentModel", assessment: Assessment, history: range) -> Assessment:
    """The last `recent_years` of the assessment, whose means the projection uses."""
    keys = ("recent_years",)
    if model.recent_years > len(history):
        raise Mistake(keys, f"the assessment has {len(history)} years. Give at most that number of recent years.")
    recent = assessment.part(slice(None), slice(-model.recent_years, None))
    every_iteration_is_fished = (recent.f * recent.catch_weight).any(axis=(1, 2)).all()
    if not (every_iteration_is_fished and assessment.ssb().all()):
        raise Mistake(
            keys, "the recent years need some F, and every year needs some mature fish. Check the assessment."
        )
    return recent


def _years_to_use(model: "AssessmentModel", part: str, history: range) -> Ints:
    """The years, counted from 0, from which the future takes its "biology" or its "selectivity"."""
    years = getattr(model.resample, part) or history[-model.recent_years :]
    if not set(years) <= set(history):
        message = f"the assessment runs from {history.start} to {history[-1]}. Give years within that span."
        raise Mistake(("resample", part), message)
    return np.array(years) - history.start


def _check_years_are_fished(model: "AssessmentModel", f: Floats, f_ages: range | None) -> None:
    """`f` (iterations, years, ages) is that of the years that give the future its selectivity."""
    is_fished = fishing_level(f, f_ages) > 0
    if model.resample.selectivity and not is_fished.all():
        year = model.resample.selectivity[int(is_fished.all(axis=0).argmin())]
        raise Mistake(("resample", "selectivity"), f"F is zero in {year}, so it has no selectivity. Leave it out.")
    if not is_fished.any(axis=1).all():
        raise Mistake(("f_ages",), "these ages are not fished in the recent years. Give ages that are fished.")


def _fitted_years(recruitment: "AssessedRecruitment", data: Data) -> list[int]:
    """The years of recruitment to which the stock-recruit curve is fitted."""
    history = data.history
    recruitment_age = data.assessed_ages.start
    with_known_ssb = history[recruitment_age:]
    years = recruitment.years or list(with_known_ssb)
    is_all_given = (recruitment.steepness or recruitment.breakpoint) and recruitment.ssb0 and recruitment.sd is not None
    min_years = 1 if is_all_given else MIN_PAIRS
    if not set(years) <= set(with_known_ssb) or len(years) < min_years:
        shape = "breakpoint" if "segmented" in recruitment.curve_names else "steepness"
        raise Mistake(
            ("recruitment", "years"),
            f"the stock-recruit curve cannot be fitted to these years. Give {min_years} or more years from "
            f"{history.start + recruitment_age} to {history[-1]}; or give {shape}, ssb0 and sd.",
        )
    return years


def _index_selectivity(model: "AssessmentModel", recent: Assessment, data: Data, years: range) -> Floats:
    """The selectivity (years, indices, ages) of the indices.

    An index may name the column `maturity` or `selectivity`. Unless `data.at_age` has them, they are recent means.
    """
    ages = data.assessed_ages
    mean_f = recent.f.mean(axis=(0, 1))
    means = pd.DataFrame({"maturity": recent.maturity.mean(axis=(0, 1)), "selectivity": mean_f / mean_f.max()}, ages)
    at_age = means.assign(**dict(data.at_age.items()))
    structure = AgeStructure.model_construct(ages=list(ages))  # type: ignore[call-arg]
    reader = AgeReader(structure, replace(data, at_age=at_age))
    selectivity = np.empty((len(years), len(model.indices), len(ages)))
    for k, (name, index) in enumerate(model.indices.items()):
        selectivity[:, k] = reader.by_year(index.selectivity, ("indices", name, "selectivity"), years)
    return selectivity


def has_mature_age_zero(data: Data) -> bool:
    assert data.assessment is not None
    return data.assessed_ages.start == 0 and bool(data.assessment.maturity[:, :, 0].any())


def without_age_zero_spawners(assessment: Assessment) -> Assessment:
    maturity = assessment.maturity.copy()
    maturity[:, :, 0] = 0
    return assessment._replace(maturity=maturity)


def median_stock(stock: AssessedStock) -> AssessedStock:
    """The stock with a single iteration, which holds the medians over all the iterations."""
    medians = {name: np.median(array, axis=0, keepdims=True) for name, array in stock.assessment._asdict().items()}
    return replace(stock, assessment=Assessment(**medians))
