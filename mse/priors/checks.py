"""Checks of the priors that are built."""

from collections.abc import Iterator, Mapping

import numpy as np

from mse.core.age_reader import MAX_AGES
from mse.core.data import Data
from mse.inputs.distributions import Distribution, FromPrior
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.priors.settings import AnyPrior, EquilibriumPrior, EulerLotka, Lbb, Leslie, MeanWeight, Traits

SIGNED_TRAITS = {"t0", "maturity_intercept"}
MAY_BE_ZERO = {"age1", "length_cv"}
PUSHED = ("K", "shape", "depletion", "trend")


def check_priors(priors: Mapping[str, AnyPrior], data: Data, problems: Problems) -> None:
    for name, prior in priors.items():
        with problems.caught():
            _check_prior(("priors", name), prior, priors, data)


def correlation_matrix(traits: Traits) -> np.ndarray:
    """Over all its traits, in order."""
    names = list(traits.traits())
    matrix = np.eye(len(names))
    for correlation in traits.correlations:
        i, j = map(names.index, correlation.between)
        matrix[i, j] = matrix[j, i] = correlation.value
    return matrix


def _check_traits(keys: Keys, traits: Traits) -> None:
    given = traits.traits()
    middle = {
        name: float(value.quantile(0.5, positive=False)) if isinstance(value, Distribution) else value
        for name, value in given.items()
    }
    for name, value in middle.items():
        if name not in SIGNED_TRAITS and not (value > 0 or (value == 0 and name in MAY_BE_ZERO)):
            raise Mistake((*keys, name), f"it centres on {value:g}. Give a value above zero.")
    for i, correlation in enumerate(traits.correlations):
        for name in correlation.between:
            varying = [name for name, value in given.items() if isinstance(value, Distribution)]
            require_name((*keys, "correlations", i), name, varying, "a trait with a distribution")
        if len(set(correlation.between)) < 2:
            raise Mistake((*keys, "correlations", i), "give two different traits.")
    if np.linalg.eigvalsh(correlation_matrix(traits))[0] <= 1e-9:
        message = "no traits can have these correlations together: their matrix is not positive definite. Weaken them."
        raise Mistake((*keys, "correlations"), message)
    for young in "age_at_maturity", "first_breeding_age":
        if middle.get(young, 0) >= middle["max_age"]:
            message = (
                f"maturity, at {middle[young]:g}, is not before the maximum age of {middle['max_age']:g}. Check both."
            )
            raise Mistake((*keys, young), message)
    if middle["max_age"] > MAX_AGES:
        raise Mistake((*keys, "max_age"), f"give at most {MAX_AGES} years.")
    if "length2" in middle and not (middle["length2"] > middle["length1"] and middle["age2"] > middle["age1"]):
        raise Mistake((*keys, "length2"), "the fish would shrink. Give a greater length at a greater age.")
    if not 0.2 < middle.get("steepness", 0.5) < 1:
        raise Mistake((*keys, "steepness"), "give a steepness between 0.2 and 1.")


def _references(prior: EquilibriumPrior, keys: Keys) -> Iterator[tuple[Keys, FromPrior]]:
    if isinstance(prior.selectivity, FromPrior):
        yield (*keys, "selectivity"), prior.selectivity
    if prior.fishlife and isinstance(prior.fishlife.linf, FromPrior):
        yield (*keys, "fishlife", "linf"), prior.fishlife.linf


def source_of(
    keys: Keys, use: FromPrior, priors: Mapping[str, AnyPrior], kinds: tuple[type, ...], what: str
) -> AnyPrior:
    require_name((*keys, "from"), use.source, [name for name, p in priors.items() if isinstance(p, kinds)], what)
    return priors[use.source]


def _check_prior(keys: Keys, prior: AnyPrior, priors: Mapping[str, AnyPrior], data: Data) -> None:
    if traits := getattr(prior, "life_history", None):
        _check_traits((*keys, "life_history"), traits)
    if isinstance(prior, EquilibriumPrior):
        for where, use in _references(prior, keys):
            source_of(where, use, priors, (Lbb,), "an LBB prior")
    if isinstance(prior, Leslie) and isinstance(prior.natural_mortality, str):
        require_name((*keys, "natural_mortality"), prior.natural_mortality, data.at_age, "a column of data.at_age")
        if data.at_age.index[0] != 0 or not (data.at_age[prior.natural_mortality] > 0).all():
            raise Mistake((*keys, "natural_mortality"), "give a value above zero at every age from 0.")
    if isinstance(prior, EulerLotka | MeanWeight):
        needed = "steepness" if isinstance(prior, EulerLotka) else "length_at_capture"
        if getattr(prior.life_history, needed) is None:
            raise Mistake((*keys, "life_history"), f"'{needed}' is missing. Add it.")
        pushed = isinstance(prior, EulerLotka) and prior.pushforward
        if pushed and data.catch.empty:
            raise Mistake((*keys, "pushforward"), "it needs a catch history. Give data.catch.")
        results = ("r", *PUSHED) if pushed else ("r",) if isinstance(prior, EulerLotka) else ("z1", "z2", "depletion")
        for i, test in enumerate(prior.filters):
            require_name(
                (*keys, "filters", i, "of"), test.of, [*prior.life_history.traits(), "weight", *results], "known"
            )
            if test.years and (len(test.years) < 2 or not set(test.years) <= set(data.history)):
                span = f"{data.history.start}-{data.history[-1]}"
                raise Mistake((*keys, "filters", i, "years"), f"give a span within the years of the catch, {span}.")
