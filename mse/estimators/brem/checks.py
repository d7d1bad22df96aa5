"""Checks that BREM will have the data that it needs."""

from mse.core.age_structure import AgeStructure
from mse.core.available import Available
from mse.core.data import Data
from mse.core.fishery import Fishery
from mse.estimators.brem.settings import FROM_MODEL, AdultIndex, Brem
from mse.inputs.problems import Keys, Mistake, require_name

MAX_BREM_YEARS = 199  # beyond this, the paper's penalty no longer holds the mean deviations at zero


def check_brem(keys: Keys, brem: Brem, available: Available) -> None:
    adult, first, known, when = brem.adult_index.name, brem.first_year, available.index_years, available.when
    require_name((*keys, "adult_index", "name"), adult, known, "an index")
    if len(set(brem.index_names)) < len(brem.index_names):
        raise Mistake((*keys, "recruit_indices"), "an index is used twice. Name each once.")
    if first not in known[adult]:
        raise Mistake(
            (*keys, "first_year"),
            f"BREM starts from the adult index, and '{adult}' has no value for {first} {when}. "
            "Give a year in which it has one.",
        )
    if sum(year >= first for year in known[adult]) < 3:
        message = f"'{adult}' has fewer than three values from {first} on {when}. Start earlier."
        raise Mistake((*keys, "first_year"), message)
    for i, index in enumerate(brem.recruit_indices):
        require_name((*keys, "recruit_indices", i, "name"), index.name, known, "an index")
    if not any(year >= first - 1 for i in brem.recruit_indices if not i.is_estimated for year in known[i.name]):
        message = f"none whose q is known has a value from {first - 1} on {when}. Start earlier, or give a q."
        raise Mistake((*keys, "recruit_indices"), message)
    if available.last_year + 2 - first > MAX_BREM_YEARS:
        raise Mistake((*keys, "first_year"), f"BREM can span {MAX_BREM_YEARS} years at most. Start later.")
    for i, fleet in enumerate(brem.recruit_fleets or []):
        require_name((*keys, "recruit_fleets", i), fleet, available.data.catch, "a fleet")
    if brem.needs_operating_model:
        _check_derivable(keys, brem, available.model, available.data)


def _check_derivable(keys: Keys, brem: Brem, model: Fishery | None, data: Data) -> None:
    by_age = model.by_age if model else None
    if model is None or by_age is None:
        raise Mistake(keys, f"'{FROM_MODEL}' needs an age-structured operating model. Add one, or give a number.")
    for name in brem.index_names:
        require_name(keys, name, model.indices, "an index of the operating model")
        if model.indices[name].power != 1:
            raise Mistake(keys, f"'{name}' has a power other than 1, so it has no single q. Give numbers.")
    if brem.adult_index.ages:
        _check_index_ages((*keys, "adult_index", "ages"), brem.adult_index, by_age.structure, data)
    if brem.recruitment_sd == FROM_MODEL and not by_age.recruitment_sd:
        raise Mistake((*keys, "recruitment_sd"), "the operating model's recruitment does not vary. Give a number.")


def _check_index_ages(keys: Keys, index: AdultIndex, structure: AgeStructure, data: Data) -> None:
    ages = list(structure.ages or data.at_age.index)
    if ages and not set(index.ages or []) <= set(ages):
        raise Mistake(keys, f"give ages of the operating model, {ages[0]}-{ages[-1]}.")
