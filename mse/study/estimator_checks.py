"""Checks that an estimator will have the data that it needs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mse.core.curve_checks import check_model_curves, warn
from mse.core.stock import aspm_stock
from mse.estimators.aspm.settings import Aspm
from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.study.data import Data
from mse.study.schema.estimators import FROM_MODEL, AdultIndex, Brem, Estimator
from mse.study.schema.operating_model import AgeStructuredModel, OperatingModel

MAX_BREM_YEARS = 199  # beyond this, the paper's penalty no longer holds the mean deviations at zero
MIN_VALUES = 5  # of the indices together, for a biomass model


class Available(NamedTuple):
    """The data of an estimator's first fit."""

    data: Data
    index_years: Mapping[str, list[int]]
    last_catch_year: int
    when: str  # for messages
    last_year: int  # of its last fit
    model: OperatingModel | None


def real_data(data: Data, model: OperatingModel | None) -> Available:
    years = {name: data.indices[name].dropna().index.tolist() for name in data.indices}
    last_catch = max(data.catch.index, default=0)
    return Available(data, years, last_catch, "in the data", max([last_catch, *data.indices.index]), model)


def check_estimators(estimators: Mapping[str, Estimator], available: Available, problems: Problems) -> None:
    for name, estimator in estimators.items():
        with problems.caught():
            if isinstance(estimator, Brem):
                _check_brem(("estimators", name), estimator, available)
            elif isinstance(estimator, Aspm):
                _check_aspm(("estimators", name), estimator, available, problems)
            elif isinstance(estimator, BiomassModel):
                _check_biomass_model(("estimators", name), estimator, available)


def _check_brem(keys: Keys, brem: Brem, available: Available) -> None:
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


def _check_derivable(keys: Keys, brem: Brem, model: OperatingModel | None, data: Data) -> None:
    if not isinstance(model, AgeStructuredModel):
        raise Mistake(keys, f"'{FROM_MODEL}' needs an age-structured operating model. Add one, or give a number.")
    for name in brem.index_names:
        require_name(keys, name, model.indices, "an index of the operating model")
        if model.indices[name].power != 1:
            raise Mistake(keys, f"'{name}' has a power other than 1, so it has no single q. Give numbers.")
    if brem.adult_index.ages:
        _check_index_ages((*keys, "adult_index", "ages"), brem.adult_index, model, data)
    if brem.recruitment_sd == FROM_MODEL and not (model.recruitment.fit_sd or model.recruitment.sd):
        raise Mistake((*keys, "recruitment_sd"), "the operating model's recruitment does not vary. Give a number.")


def _check_index_ages(keys: Keys, index: AdultIndex, model: AgeStructuredModel, data: Data) -> None:
    ages = list(model.ages or data.at_age.index)
    if ages and not set(index.ages or []) <= set(ages):
        raise Mistake(keys, f"give ages of the operating model, {ages[0]}-{ages[-1]}.")


def _check_aspm(keys: Keys, settings: Aspm, available: Available, problems: Problems) -> None:
    data = available.data
    if data.catch.empty or set(settings.fleets) != set(data.catch):
        raise Mistake((*keys, "fleets"), f"give one for each column of data.catch: {', '.join(data.catch) or 'none'}.")
    for name, index in settings.indices.items():
        years = []
        for column in index.columns or [name]:
            require_name((*keys, "indices", name), column, available.index_years, "an index")
            years += [year for year in available.index_years[column] if year >= data.history.start]
        if len(years) < MIN_VALUES or len(set(years)) < len(years):
            message = f"it has {len(years)} values {available.when}. Give {MIN_VALUES} or more, one in a year."
            raise Mistake((*keys, "indices", name), message)
    try:
        warn(check_model_curves(settings, data), problems, inside=keys)
        aspm_stock(settings, data)
    except Mistake as mistake:
        raise Mistake((*keys, *mistake.keys), mistake.message) from None


def _check_biomass_model(keys: Keys, settings: BiomassModel, available: Available) -> None:
    data, known = available.data, available.index_years
    if data.catch.empty or not data.catch.to_numpy().any():
        raise Mistake(keys, "this model needs some catch. Give data.catch.")
    names, first = settings.indices or list(known), data.history.start
    for i, name in enumerate(names):
        require_name((*keys, "indices", i), name, known, "an index")
        if names.index(name) != i:
            raise Mistake((*keys, "indices", i), f"'{name}' is named twice. Name it once.")
    counts = {name: sum(year >= first for year in known[name]) for name in names}
    if sum(counts.values()) < MIN_VALUES or max(counts.values()) < 3:
        listed = ", ".join(f"'{name}' has {count}" for name, count in counts.items()) or "there is no index"
        message = f"too few index values {available.when}: {listed}. Give {MIN_VALUES} or more, three in one index."
        raise Mistake(keys, message)
    for name in names:
        if (
            data.indices.size
            and name in data.indices
            and (data.indices[name].last_valid_index() or 0) > data.history.stop
        ):
            message = f"'{name}' runs more than a year past the catch, which ends in {data.history[-1]}. Add the catch."
            raise Mistake(keys, message)
    for key in "q_groups", "variance_groups":
        if (groups := getattr(settings, key, None)) is not None and len(groups) != len(names):
            raise Mistake((*keys, key), f"give {len(names)} numbers, one for each of: {', '.join(names)}.")
    for year in settings.priors.depletion:
        if not first <= year <= available.last_catch_year:
            message = f"the catch runs from {first} to {available.last_catch_year} {available.when}. Give a year in it."
            raise Mistake((*keys, "priors", "depletion", str(year)), message)
    scaled = isinstance(settings, SurplusProduction) and settings.added_form == "scaled_se"
    for name in names:
        se = data.se(name, data.history)
        if scaled and not se.all():
            raise Mistake((*keys, "added_form"), f"'{name}' needs standard errors above zero. Give data.index_se.")
        if not (settings.added_variance or settings.fixed_sd or se.all()):
            raise Mistake(keys, f"'{name}' would have no error at all. Give fixed_sd, or added_variance: true.")
    _check_k_prior(keys, settings, data)


def _check_k_prior(keys: Keys, settings: BiomassModel, data: Data) -> None:
    """Catch the prior that is in other units than the catch."""
    prior, catch = settings.priors.K, np.sort(data.catch.sum(axis=1))
    largest = getattr(settings.priors, "relative_to_largest_catches", None)
    if prior and (most := float(prior.quantile(0.9999)) * (catch[-largest:].mean() if largest else 1)) < catch[-1] / 2:
        raise Mistake(
            (*keys, "priors", "K"),
            f"this prior has no support above {most:,.6g}, yet {catch[-1]:,.6g} was caught in one year. "
            "Give it in the units of the catch.",
        )
