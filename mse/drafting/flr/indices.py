"""Works out what each real index measures, by comparing it with the assessment."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.core.data import Data
from mse.drafting.flr.reader import indices_by_object
from mse.drafting.offers import Offer, with_role
from mse.inputs.lowestoft.surveys import is_survey_file, read_surveys
from mse.inputs.tables.flr_objects import SurveyIndex
from mse.inputs.tables.r_objects import is_r_file, read_objects
from mse.inputs.text import MAX_TABLE_MEGABYTES, decode, read_bytes
from mse.notices import Notices
from operating_models.arrays import Floats
from operating_models.assessment import Assessment

MIN_VALUES = 5
MIN_LOG_RANGE = 1e-6  # of its last values, for an index that is not constant
MAX_YEARS_SINCE = 1  # from its last value to the end of the history, for an index that is still being collected
RECENT_YEARS = 3  # for the means of the fishery's selectivity and of maturity
MIN_SD = 0.1
MAX_SD = 3.0
MID_YEAR = 0.5


@dataclass(frozen=True)
class IndexDraft:
    """How the operating model will simulate an index."""

    name: str
    years: list[int]  # of its values in the history
    measures: str
    timing: float
    is_timing_known: bool
    selectivity: list[float] | str
    selectivity_basis: str
    is_selectivity_known: bool
    sd: float
    sd_about_exploitable_biomass: float  # the smaller it is, the better a rule can follow the index


class Selection(NamedTuple):
    """The part of the stock that an index measures."""

    measures: str  # numbers or biomass
    selectivity: list[float] | str  # the values at age, or the name of a curve of the stock
    basis: str  # in words
    is_known: bool  # or guessed
    abundance: Floats  # of that part, in each year of the index


def draft_indices(data: Data, assessment: Assessment, offers: list[Offer]) -> tuple[list[IndexDraft], dict[str, str]]:
    """Return the indices that can be simulated into the future, and the reason why each of the others cannot.

    `assessment` is a single iteration.
    """
    surveys = _offered_surveys(offers)
    drafts = []
    left_out = {}
    for name in data.index_names:
        values = pd.Series(data.index(name, data.history), data.history).dropna()
        if reason := _reason_to_leave_out(values, data.history):
            left_out[name] = reason
        elif draft := _draft_index(name, values, _survey_with_values(values, surveys), assessment, data):
            drafts.append(draft)
        else:
            left_out[name] = "the assessment has no fish of its ages in some of its years"
    return drafts, left_out


def _reason_to_leave_out(values: pd.Series, history: range) -> str | None:
    if len(values) < MIN_VALUES:
        return f"it has {len(values)} values in the years of the assessment"
    if np.ptp(np.log(values.to_numpy()[-MIN_VALUES:])) < MIN_LOG_RANGE:
        return "it is constant"
    if values.index[-1] < history[-1] - MAX_YEARS_SINCE:
        return f"it ends in {values.index[-1]}"
    return None


def _offered_surveys(offers: list[Offer]) -> list[SurveyIndex]:
    """Read the offered indices that are FLR objects or Lowestoft surveys, which know their timing and their ages."""
    surveys: list[SurveyIndex] = []
    for offer in with_role(offers, "indices"):
        path = Path(offer.source.file).expanduser()
        content = read_bytes(path, MAX_TABLE_MEGABYTES)
        if is_survey_file(content):
            surveys += read_surveys(decode(content, path, Notices()), path).values()
        if not is_r_file(content):
            continue
        for object_name, indices in indices_by_object(read_objects(content, path)).items():
            if offer.source.object in (None, object_name):
                surveys += indices.values()
    return surveys


def _survey_with_values(values: pd.Series, surveys: list[SurveyIndex]) -> SurveyIndex | None:
    """Find the survey of an index by its values, because the study may know the index by another name."""
    for survey in surveys:
        if np.allclose(survey.total().reindex(values.index), values, rtol=1e-9, atol=0):
            return survey
    return None


def _draft_index(
    name: str, values: pd.Series, survey: SurveyIndex | None, assessment: Assessment, data: Data
) -> IndexDraft | None:
    """Draft one index, or return None if the assessment has none of the fish that it measures in some year.

    At the time t of the index, as a share of the year, the numbers at age are N·exp(−t·(F + M)).
    """
    known_timing = _survey_timing(survey)
    timing = MID_YEAR if known_timing is None else known_timing
    in_index_years = assessment.part(values.index.to_numpy() - data.history.start)
    numbers = in_index_years.numbers * np.exp(-timing * (in_index_years.f + in_index_years.m))
    biomass = numbers * in_index_years.weight
    recent = assessment.part(slice(-RECENT_YEARS, None))
    exploitable_biomass = biomass @ recent.f.mean(axis=0)
    ages = np.array(data.assessed_ages)

    if survey and survey.is_by_age and not survey.is_biomass:
        selection = _selection_by_catchability(survey, values, numbers, ages)
    elif survey and survey.is_biomass and {"min", "max"} <= set(survey.limits):
        selection = _selection_by_age_range(survey, biomass, ages)
    else:
        mature_biomass = biomass @ recent.maturity.mean(axis=0)
        selection = _selection_by_best_fit(values, {"selectivity": exploitable_biomass, "maturity": mature_biomass})
    sd = _residual_sd(values, selection.abundance)
    if not np.isfinite(sd):
        return None
    return IndexDraft(
        name=name,
        years=values.index.tolist(),
        measures=selection.measures,
        timing=timing,
        is_timing_known=known_timing is not None,
        selectivity=selection.selectivity,
        selectivity_basis=selection.basis,
        is_selectivity_known=selection.is_known,
        sd=round(min(max(sd, MIN_SD), MAX_SD), 2),
        sd_about_exploitable_biomass=_residual_sd(values, exploitable_biomass),
    )


def _survey_timing(survey: SurveyIndex | None) -> float | None:
    """Return the middle of the survey as a share of the year, if its FLR object says when it starts or ends."""
    limits = survey.limits if survey else {}
    times = [limits[key] for key in ("startf", "endf") if key in limits and 0 <= limits[key] <= 1]
    return round(float(np.mean(times)), 3) if times else None


def _residual_sd(values: pd.Series, abundance: Floats) -> float:
    """Return the standard deviation of log(index / abundance). It is infinite if any abundance is not positive."""
    if not (abundance > 0).all():
        return np.inf
    return float(np.std(np.log(values.to_numpy() / abundance), ddof=1))


def _selection_by_catchability(survey: SurveyIndex, values: pd.Series, numbers: Floats, ages: np.ndarray) -> Selection:
    selectivity = _catchability_at_age(survey, survey.at_age.loc[values.index], numbers, ages)
    return Selection(
        measures="numbers",
        selectivity=selectivity,
        basis="its mean catchability at age, given the assessment's numbers",
        is_known=True,
        abundance=numbers @ selectivity,
    )


def _selection_by_age_range(survey: SurveyIndex, biomass: Floats, ages: np.ndarray) -> Selection:
    is_in_range = (ages >= survey.limits["min"]) & (ages <= survey.limits["max"])
    selectivity = is_in_range.astype(float).tolist()
    return Selection(
        measures="biomass",
        selectivity=selectivity,
        basis="the ages of its range",
        is_known=True,
        abundance=biomass @ selectivity,
    )


def _selection_by_best_fit(values: pd.Series, biomass_by_curve: dict[str, Floats]) -> Selection:
    best_curve = min(biomass_by_curve, key=lambda curve: _residual_sd(values, biomass_by_curve[curve]))
    return Selection(
        measures="biomass",
        selectivity=best_curve,
        basis="the fishery's selectivity or maturity, whichever fits it better",
        is_known=False,
        abundance=biomass_by_curve[best_curve],
    )


def _catchability_at_age(survey: SurveyIndex, at_age: pd.DataFrame, numbers: Floats, ages: np.ndarray) -> list[float]:
    """Return q[a] = mean over years of I[a]/N[a], scaled to a maximum of 1.

    I is the index `at_age`, and N is `numbers` (years, ages) at the time of the survey. A plus group of the index
    covers all older ages. Ages of the index beyond the stock's last age are added to that age.
    """
    index_ages = at_age.columns.astype(int).to_numpy()
    stock_age_of_column = np.minimum(index_ages, ages[-1])
    catchability = np.zeros(len(ages))
    for age in np.intersect1d(stock_age_of_column, ages):
        is_plus_group = age == index_ages.max() and age == survey.limits.get("plusgroup")
        is_covered = ages >= age if is_plus_group else ages == age
        index = at_age.to_numpy()[:, stock_age_of_column == age].sum(axis=1)
        abundance = numbers[:, is_covered].sum(axis=1)
        has_fish = abundance > 0
        if has_fish.any():
            catchability[is_covered] = np.mean(index[has_fish] / abundance[has_fish])
    scaled = catchability / (catchability.max() or 1)
    return [float(f"{q:.3g}") for q in scaled]
