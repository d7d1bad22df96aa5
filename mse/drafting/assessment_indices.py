"""What each real index measures, judged against the assessment."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mse.core.data import Data
from mse.drafting.flr import indices_by_object
from mse.drafting.offers import Offer
from mse.inputs.tables.flr_objects import SurveyIndex
from mse.inputs.tables.r_objects import is_r_file, read_objects
from mse.inputs.text import MAX_TABLE_MEGABYTES, read_bytes
from operating_models.arrays import Floats
from operating_models.assessed import Assessment

MIN_VALUES = 5
MAX_YEARS_SINCE = 1  # from its last value to the end of the history, for an index that is still being collected
MIN_SD, MAX_SD = 0.1, 3.0
MID_YEAR = 0.5


@dataclass(frozen=True)
class IndexDraft:
    name: str
    years: list[int]  # of its values in the history
    measures: str
    timing: float
    is_timing_known: bool
    selectivity: list[float] | str
    selectivity_basis: str
    is_selectivity_known: bool
    sd: float
    sd_about_fished_biomass: float  # how well a rule can follow it


def draft_indices(data: Data, assessment: Assessment, offers: list[Offer]) -> tuple[list[IndexDraft], dict[str, str]]:
    """The indices that can be simulated on, and why each of the others is not. `assessment` is one iteration."""
    surveys = _flr_indices(offers)
    drafts = []
    left_out = {}
    for name in data.index_names:
        values = pd.Series(data.index(name, data.history), data.history).dropna()
        if len(values) < MIN_VALUES:
            left_out[name] = f"it has {len(values)} values in the years of the assessment"
        elif np.ptp(np.log(values.to_numpy()[-MIN_VALUES:])) < 1e-6:
            left_out[name] = "it is constant"
        elif values.index[-1] < data.history[-1] - MAX_YEARS_SINCE:
            left_out[name] = f"it ends in {values.index[-1]}"
        elif draft := _draft(name, values, _same_series(values, surveys), assessment, data):
            drafts.append(draft)
        else:
            left_out[name] = "the assessment has no fish of its ages in some of its years"
    return drafts, left_out


def _flr_indices(offers: list[Offer]) -> list[SurveyIndex]:
    surveys: list[SurveyIndex] = []
    for offer in offers:
        path = Path(offer.source.file).expanduser()
        if offer.role == "indices" and is_r_file(content := read_bytes(path, MAX_TABLE_MEGABYTES)):
            for name, indices in indices_by_object(read_objects(content, path)).items():
                surveys += indices.values() if offer.source.object in (None, name) else []
    return surveys


def _same_series(values: pd.Series, surveys: list[SurveyIndex]) -> SurveyIndex | None:
    """By its values, as a name may have been changed on the way into the study."""
    return next((s for s in surveys if np.allclose(s.total().reindex(values.index), values, rtol=1e-9, atol=0)), None)


def _draft(
    name: str, values: pd.Series, survey: SurveyIndex | None, assessment: Assessment, data: Data
) -> IndexDraft | None:
    limits = survey.limits if survey else {}
    times = [limits[key] for key in ("startf", "endf") if 0 <= limits.get(key, -1) <= 1]
    timing = round(float(np.mean(times)), 3) if times else MID_YEAR
    observed = assessment.part(values.index.to_numpy() - data.history.start)
    numbers = observed.numbers * np.exp(-timing * (observed.f + observed.m))
    biomass = numbers * observed.weight
    recent = assessment.part(slice(-3, None))
    named = {"selectivity": recent.f.mean(axis=0), "maturity": recent.maturity.mean(axis=0)}
    ages = np.array(data.assessed_ages)

    def sd_about(abundance: Floats) -> float:
        return float(np.std(np.log(values.to_numpy() / abundance), ddof=1)) if (abundance > 0).all() else np.inf

    selectivity: list[float] | str
    is_at_age = survey is not None and survey.is_by_age and not survey.is_biomass
    is_known = is_at_age or (survey is not None and survey.is_biomass and {"min", "max"} <= set(limits))
    if survey and is_at_age:
        selectivity = _catchability_at_age(survey, survey.at_age.loc[values.index], numbers, ages)
        basis = "its mean catchability at age, given the assessment's numbers"
        sd = sd_about(numbers @ selectivity)
    elif is_known:
        selectivity = ((ages >= limits["min"]) & (ages <= limits["max"])).astype(float).tolist()
        basis = "the ages of its range"
        sd = sd_about(biomass @ selectivity)
    else:
        selectivity = min(named, key=lambda key: sd_about(biomass @ named[key]))
        basis = "the fishery's selectivity or maturity, whichever fits it better"
        sd = sd_about(biomass @ named[selectivity])
    if not np.isfinite(sd):
        return None
    return IndexDraft(
        name=name,
        years=values.index.tolist(),
        measures="numbers" if is_at_age else "biomass",
        timing=timing,
        is_timing_known=bool(times),
        selectivity=selectivity,
        selectivity_basis=basis,
        is_selectivity_known=is_known,
        sd=round(min(max(sd, MIN_SD), MAX_SD), 2),
        sd_about_fished_biomass=sd_about(biomass @ named["selectivity"]),
    )


def _catchability_at_age(survey: SurveyIndex, at_age: pd.DataFrame, numbers: Floats, ages: np.ndarray) -> list[float]:
    """q[a] = mean over years of I[a]/N[a], scaled to a maximum of 1. `numbers` (years, ages) are those at its timing.

    A plus group of the index covers all older ages. Ages beyond the stock's last count towards that one.
    """
    index_ages = at_age.columns.astype(int).to_numpy()
    grouped = np.minimum(index_ages, ages[-1])
    catchability = np.zeros(len(ages))
    for age in np.intersect1d(grouped, ages):
        is_plus_group = age == index_ages.max() == survey.limits.get("plusgroup")
        is_covered = ages >= age if is_plus_group else ages == age
        index = at_age.to_numpy()[:, grouped == age].sum(axis=1)
        abundance = numbers[:, is_covered].sum(axis=1)
        if (has_fish := abundance > 0).any():
            catchability[is_covered] = np.mean(index[has_fish] / abundance[has_fish])
    return [float(f"{q:.3g}") for q in catchability / (catchability.max() or 1)]
