"""The settings and checks that all life histories share."""

from typing import Annotated

import numpy as np
from pydantic import Field

from mse.core.age_reader import MAX_AGES
from mse.inputs.distributions import Distribution
from mse.inputs.fields import OneOf, Settings
from mse.inputs.problems import Keys, Mistake, require_name
from operating_models.arrays import Floats

Trait = Annotated[float | Distribution, OneOf("a number, or a distribution such as {lognormal: {median: 1, sd: 0.2}}")]

SIGNED_TRAITS = {"t0", "maturity_intercept"}  # these may be negative
MAY_BE_ZERO = {"age1", "length_cv"}
MATURITY_AGES = ["age_at_maturity", "first_breeding_age"]
MIN_EIGENVALUE = 1e-9  # of a correlation matrix that counts as positive definite


class TraitCorrelation(Settings):
    """The correlation between two life-history traits."""

    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    """The names of the two traits. Each of them must be given as a distribution."""
    value: Annotated[float, Field(gt=-1, lt=1)]
    """The correlation between the traits after each is transformed to a standard normal variable. For lognormal
    traits, this is the correlation between their logarithms."""


class Traits(Settings):
    """A set of life-history traits. Each trait is a number or a distribution."""

    correlations: list[TraitCorrelation] = []
    """The correlations between pairs of traits. A pair that is not listed is independent."""

    def traits(self) -> dict[str, float | Distribution]:
        """The traits that have a value, in the order of the fields."""
        return {name: value for name, value in self if isinstance(value, int | float | Distribution)}

    def medians(self) -> dict[str, float]:
        """The median of each trait. A normal distribution is not truncated at zero here."""
        return {
            name: float(value.quantile(0.5, positive=False)) if isinstance(value, Distribution) else value
            for name, value in self.traits().items()
        }


def correlation_matrix(traits: Traits) -> Floats:
    """The correlations between all the traits, in the order of `Traits.traits`."""
    names = list(traits.traits())
    matrix = np.eye(len(names))
    for correlation in traits.correlations:
        first_name, second_name = correlation.between
        i = names.index(first_name)
        j = names.index(second_name)
        matrix[i, j] = correlation.value
        matrix[j, i] = correlation.value
    return matrix


def check_traits(keys: Keys, traits: Traits) -> None:
    """Check that a fish could have the median traits, and that the correlations are possible."""
    medians = traits.medians()
    _check_signs(keys, medians)
    _check_correlations((*keys, "correlations"), traits)
    _check_ages(keys, medians)
    if "length2" in medians:
        grows = medians["length2"] > medians["length1"] and medians["age2"] > medians["age1"]
        if not grows:
            raise Mistake((*keys, "length2"), "the fish would shrink. Give a greater length at a greater age.")
    if "steepness" in medians and not 0.2 < medians["steepness"] < 1:
        raise Mistake((*keys, "steepness"), "give a steepness between 0.2 and 1.")


def _check_signs(keys: Keys, medians: dict[str, float]) -> None:
    for name, median in medians.items():
        is_possible = median >= 0 if name in MAY_BE_ZERO else median > 0
        if name not in SIGNED_TRAITS and not is_possible:
            raise Mistake((*keys, name), f"this trait centres on {median:g}. Give a value above zero.")


def _check_correlations(keys: Keys, traits: Traits) -> None:
    varying = [name for name, value in traits.traits().items() if isinstance(value, Distribution)]
    for i, correlation in enumerate(traits.correlations):
        for name in correlation.between:
            require_name((*keys, i), name, varying, "a trait with a distribution")
        if len(set(correlation.between)) < 2:
            raise Mistake((*keys, i), "give two different traits.")
    smallest_eigenvalue = np.linalg.eigvalsh(correlation_matrix(traits))[0]
    if smallest_eigenvalue <= MIN_EIGENVALUE:
        message = (
            "no traits can have these correlations together: their matrix is not positive definite. "
            "Give weaker correlations."
        )
        raise Mistake(keys, message)


def _check_ages(keys: Keys, medians: dict[str, float]) -> None:
    max_age = medians["max_age"]
    for name in MATURITY_AGES:
        if name in medians and medians[name] >= max_age:
            message = f"maturity, at {medians[name]:g}, is not before the maximum age of {max_age:g}. Check both ages."
            raise Mistake((*keys, name), message)
    if max_age > MAX_AGES:
        raise Mistake((*keys, "max_age"), f"the maximum age is too high. Give at most {MAX_AGES} years.")
