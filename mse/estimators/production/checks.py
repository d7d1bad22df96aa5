"""Checks that a biomass model will have the data that it needs."""

import numpy as np

from mse.core.available import Available
from mse.core.data import Data
from mse.estimators.production.settings import BiomassModel
from mse.estimators.settings import MIN_INDEX_VALUES
from mse.inputs.problems import Keys, Mistake, require_name

MIN_VALUES_IN_LONGEST_INDEX = 3


def check_biomass_model(keys: Keys, settings: BiomassModel, available: Available) -> None:
    data = available.data
    if data.catch.empty or not data.catch.to_numpy().any():
        raise Mistake(keys, "this model needs some catch. Give data.catch.")
    names = settings.indices or list(available.index_years)
    _check_index_names(keys, names, available)
    _check_enough_values(keys, names, available)
    _check_indices_end_with_catch(keys, names, data)
    _check_groups(keys, settings, names)
    _check_depletion_years(keys, settings, available)
    _check_index_errors(keys, settings, names, data)
    _check_k_prior(keys, settings, data)


def _check_index_names(keys: Keys, names: list[str], available: Available) -> None:
    for i, name in enumerate(names):
        require_name((*keys, "indices", i), name, available.index_years, "an index")
        if name in names[:i]:
            raise Mistake((*keys, "indices", i), f"'{name}' is named twice. Name each index once.")


def _check_enough_values(keys: Keys, names: list[str], available: Available) -> None:
    """Values from before the first catch are not fitted, so they do not count."""
    first_year = available.data.history.start
    counts = {}
    for name in names:
        counts[name] = sum(year >= first_year for year in available.index_years[name])
    if sum(counts.values()) < MIN_INDEX_VALUES or max(counts.values()) < MIN_VALUES_IN_LONGEST_INDEX:
        listed = ", ".join(f"'{name}' has {count}" for name, count in counts.items()) or "there is no index"
        raise Mistake(
            keys,
            f"there are too few index values {available.when}: {listed}. "
            f"Give {MIN_INDEX_VALUES} or more values, with at least three in one index.",
        )


def _check_indices_end_with_catch(keys: Keys, names: list[str], data: Data) -> None:
    for name in names:
        if data.indices.empty or name not in data.indices:
            continue
        last_year = data.indices[name].last_valid_index()
        if last_year is not None and last_year > data.history.stop:
            message = (
                f"'{name}' runs more than a year past the catch, which ends in {data.history[-1]}. "
                "Add the catch of the later years."
            )
            raise Mistake(keys, message)


def _check_groups(keys: Keys, settings: BiomassModel, names: list[str]) -> None:
    for key, groups in settings.index_groups.items():
        if groups is not None and len(groups) != len(names):
            raise Mistake((*keys, key), f"give {len(names)} numbers, one for each of: {', '.join(names)}.")


def _check_depletion_years(keys: Keys, settings: BiomassModel, available: Available) -> None:
    first = available.data.history.start
    last = available.last_catch_year
    for year in settings.priors.depletion:
        if not first <= year <= last:
            message = f"the catch runs from {first} to {last} {available.when}. Give a year in that period."
            raise Mistake((*keys, "priors", "depletion", str(year)), message)


def _check_index_errors(keys: Keys, settings: BiomassModel, names: list[str], data: Data) -> None:
    for name in names:
        has_standard_errors = data.se(name, data.history).all()
        if settings.scales_standard_errors and not has_standard_errors:
            raise Mistake((*keys, "added_form"), f"'{name}' needs standard errors above zero. Give data.index_se.")
        if not (settings.added_variance or settings.fixed_sd or has_standard_errors):
            raise Mistake(keys, f"'{name}' would have no error at all. Give fixed_sd, or added_variance: true.")


def _check_k_prior(keys: Keys, settings: BiomassModel, data: Data) -> None:
    """Refuse a prior on K that is so low that it must be in other units than the catch."""
    prior = settings.priors.K
    if prior is None:
        return
    sorted_catch = np.sort(data.catch.sum(axis=1))
    largest_catch = sorted_catch[-1]
    catches_in_unit = settings.priors.catches_in_unit
    unit = sorted_catch[-catches_in_unit:].mean() if catches_in_unit else 1
    highest_k = float(prior.quantile(0.9999)) * unit
    if highest_k < largest_catch / 2:
        raise Mistake(
            (*keys, "priors", "K"),
            f"this prior has no support above {highest_k:,.6g}, yet {largest_catch:,.6g} was caught in one year. "
            "Give the prior in the units of the catch.",
        )
