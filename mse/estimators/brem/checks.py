"""Checks that BREM will have the data that it needs."""

from mse.core.age_structure import AgeStructure
from mse.core.available import Available
from mse.core.data import Data
from mse.core.fishery import Fishery
from mse.estimators.brem.settings import FROM_MODEL, AdultIndex, Brem
from mse.inputs.problems import Keys, Mistake, require_name

MIN_ADULT_VALUES = 3
MAX_BREM_YEARS = 199  # beyond this, the paper's penalty no longer holds the mean deviations at zero


def check_brem(keys: Keys, brem: Brem, available: Available) -> None:
    require_name((*keys, "adult_index", "name"), brem.adult_index.name, available.index_years, "an index")
    if len(set(brem.index_names)) < len(brem.index_names):
        raise Mistake((*keys, "recruit_indices"), "an index is used twice. Name each index once.")
    _check_adult_values((*keys, "first_year"), brem, available)
    _check_recruit_indices((*keys, "recruit_indices"), brem, available)
    _check_span((*keys, "first_year"), brem, available)
    for i, fleet in enumerate(brem.recruit_fleets or []):
        require_name((*keys, "recruit_fleets", i), fleet, available.data.catch, "a fleet")
    if brem.needs_operating_model:
        _check_derivable(keys, brem, available.model, available.data)


def _check_adult_values(keys: Keys, brem: Brem, available: Available) -> None:
    name = brem.adult_index.name
    years = available.index_years[name]
    if brem.first_year not in years:
        raise Mistake(
            keys,
            f"BREM starts from the adult index, and '{name}' has no value for {brem.first_year} {available.when}. "
            "Give a year in which that index has a value.",
        )
    if sum(year >= brem.first_year for year in years) < MIN_ADULT_VALUES:
        message = (
            f"'{name}' has fewer than three values from {brem.first_year} on {available.when}. "
            "Give an earlier first_year."
        )
        raise Mistake(keys, message)


def _check_recruit_indices(keys: Keys, brem: Brem, available: Available) -> None:
    """The model is identified only if it sees a value of some recruit index whose q is known."""
    years_with_known_q = []
    for i, index in enumerate(brem.recruit_indices):
        require_name((*keys, i, "name"), index.name, available.index_years, "an index")
        if not index.is_estimated:
            years_with_known_q += available.index_years[index.name]
    first_used = brem.first_year - 1  # a value observes the recruitment of the next year
    if not any(year >= first_used for year in years_with_known_q):
        message = f"no recruit index whose q is known has a value from {first_used} on {available.when}."
        raise Mistake(keys, f"{message} Give an earlier first_year, or give the q of another recruit index.")


def _check_span(keys: Keys, brem: Brem, available: Available) -> None:
    last_model_year = available.last_year + 1
    if last_model_year - brem.first_year + 1 > MAX_BREM_YEARS:
        raise Mistake(keys, f"BREM can span {MAX_BREM_YEARS} years at most. Give a later first_year.")


def _check_derivable(keys: Keys, brem: Brem, model: Fishery | None, data: Data) -> None:
    """Check that the operating model can give each setting that is `from_operating_model`."""
    by_age = model.by_age if model else None
    if model is None or by_age is None:
        raise Mistake(
            keys, f"'{FROM_MODEL}' needs an age-structured operating model. Add such a model, or give a number."
        )
    for name in brem.index_names:
        require_name(keys, name, model.indices, "an index of the operating model")
        if model.indices[name].power != 1:
            raise Mistake(keys, f"'{name}' has a power other than 1, so it has no single q. Give each q as a number.")
    if brem.adult_index.ages:
        _check_index_ages((*keys, "adult_index", "ages"), brem.adult_index, by_age.structure, data)
    if brem.recruitment_sd == FROM_MODEL and not by_age.recruitment_sd:
        raise Mistake(
            (*keys, "recruitment_sd"),
            "the operating model's recruitment does not vary. Give a number for recruitment_sd.",
        )


def _check_index_ages(keys: Keys, index: AdultIndex, structure: AgeStructure, data: Data) -> None:
    ages = list(structure.ages or data.at_age.index)
    if ages and not set(index.ages or []) <= set(ages):
        raise Mistake(
            keys,
            "some of these ages are not in the operating model. "
            f"Give ages of the operating model, {ages[0]}-{ages[-1]}.",
        )
