"""Checks that a biomass model will have the data that it needs."""

import numpy as np

from mse.core.available import Available
from mse.core.data import Data
from mse.estimators.production.settings import BiomassModel
from mse.estimators.settings import MIN_INDEX_VALUES
from mse.inputs.problems import Keys, Mistake, require_name


def check_biomass_model(keys: Keys, settings: BiomassModel, available: Available) -> None:
    data, known = available.data, available.index_years
    if data.catch.empty or not data.catch.to_numpy().any():
        raise Mistake(keys, "this model needs some catch. Give data.catch.")
    names, first = settings.indices or list(known), data.history.start
    for i, name in enumerate(names):
        require_name((*keys, "indices", i), name, known, "an index")
        if names.index(name) != i:
            raise Mistake((*keys, "indices", i), f"'{name}' is named twice. Name it once.")
    counts = {name: sum(year >= first for year in known[name]) for name in names}
    if sum(counts.values()) < MIN_INDEX_VALUES or max(counts.values()) < 3:
        listed = ", ".join(f"'{name}' has {count}" for name, count in counts.items()) or "there is no index"
        message = (
            f"too few index values {available.when}: {listed}. Give {MIN_INDEX_VALUES} or more, three in one index."
        )
        raise Mistake(keys, message)
    for name in names:
        if (
            data.indices.size
            and name in data.indices
            and (data.indices[name].last_valid_index() or 0) > data.history.stop
        ):
            message = f"'{name}' runs more than a year past the catch, which ends in {data.history[-1]}. Add the catch."
            raise Mistake(keys, message)
    for key, groups in settings.index_groups.items():
        if groups is not None and len(groups) != len(names):
            raise Mistake((*keys, key), f"give {len(names)} numbers, one for each of: {', '.join(names)}.")
    for year in settings.priors.depletion:
        if not first <= year <= available.last_catch_year:
            message = f"the catch runs from {first} to {available.last_catch_year} {available.when}. Give a year in it."
            raise Mistake((*keys, "priors", "depletion", str(year)), message)
    for name in names:
        se = data.se(name, data.history)
        if settings.scales_standard_errors and not se.all():
            raise Mistake((*keys, "added_form"), f"'{name}' needs standard errors above zero. Give data.index_se.")
        if not (settings.added_variance or settings.fixed_sd or se.all()):
            raise Mistake(keys, f"'{name}' would have no error at all. Give fixed_sd, or added_variance: true.")
    _check_k_prior(keys, settings, data)


def _check_k_prior(keys: Keys, settings: BiomassModel, data: Data) -> None:
    """Catch the prior that is in other units than the catch."""
    prior, catch = settings.priors.K, np.sort(data.catch.sum(axis=1))
    largest = settings.priors.catches_in_unit
    if prior and (most := float(prior.quantile(0.9999)) * (catch[-largest:].mean() if largest else 1)) < catch[-1] / 2:
        raise Mistake(
            (*keys, "priors", "K"),
            f"this prior has no support above {most:,.6g}, yet {catch[-1]:,.6g} was caught in one year. "
            "Give it in the units of the catch.",
        )
