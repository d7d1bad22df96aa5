"""Draws life histories from the distributions of their traits."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from mse.core.age_reader import MAX_AGES
from mse.inputs.distributions import Distribution
from mse.priors.sieve import Sieve
from mse.priors.traits import MATURITY_AGES, MAY_BE_ZERO, SIGNED_TRAITS, Traits, correlation_matrix
from mse.streams import Streams
from operating_models.arrays import Floats

MIN_DRAWS_TO_INTERPOLATE = 5000  # from this many draws, quantiles are interpolated on a grid


def draw(distribution: float | Distribution, normals: Floats) -> Floats:
    """Turn standard normal scores z into draws x = F⁻¹(Φ(z)), where F is the distribution function.

    A number gives the same value in every draw. A normal distribution is not truncated here.
    """
    if not isinstance(distribution, Distribution):
        return np.full(len(normals), float(distribution))
    if distribution.lognormal or distribution.normal:
        _, mean, sd = distribution.row()
        values = mean + sd * normals
        return np.exp(values) if distribution.lognormal else values
    if len(normals) < MIN_DRAWS_TO_INTERPOLATE:
        return distribution.quantile(ndtr(normals))
    grid = np.linspace(-6, 6, 4001)  # SciPy's quantiles are slow, and smooth in the normal score
    return np.interp(normals, grid, distribution.quantile(ndtr(grid)))


def normal_scores(streams: Streams, name: str) -> Floats:
    """One standard normal score for each draw, from the stream of the quantity with this name."""
    return streams.normals(name, [0])[:, 0]


def draw_traits(traits: Traits, streams: Streams, location: str) -> Sieve:
    """Draw life histories. Impossible ones are removed, and counted.

    The traits are correlated through a normal copula. Their scores are L·z, where z is independent standard normal
    and L·Lᵀ is the correlation matrix.
    """
    distributions = traits.traits()
    count = len(streams.replicates)
    independent = [
        normal_scores(streams, name) if isinstance(distribution, Distribution) else np.zeros(count)
        for name, distribution in distributions.items()
    ]
    correlated = np.linalg.cholesky(correlation_matrix(traits)) @ np.array(independent)
    columns = {name: draw(distributions[name], scores) for name, scores in zip(distributions, correlated, strict=True)}
    sieve = Sieve(location=location, draws=pd.DataFrame(columns))
    keep_possible(sieve)
    return sieve


def keep_possible(sieve: Sieve) -> None:
    """Remove the life histories that no fish could have, and round the maximum age to a whole year."""
    for name in sieve.draws.columns.difference(list(SIGNED_TRAITS)):
        values = sieve.draws[name]
        is_possible = values >= 0 if name in MAY_BE_ZERO else values > 0
        sieve.keep(is_possible, f"{name} not above zero")
    sieve.draws = sieve.draws.assign(max_age=sieve.draws.max_age.round())
    sieve.keep(sieve.draws.max_age.between(2, MAX_AGES), f"a maximum age outside 2 to {MAX_AGES}")
    for name in sieve.draws.columns.intersection(MATURITY_AGES):
        sieve.keep(sieve.draws[name] < sieve.draws.max_age, "maturity at or after the maximum age")
    if "length2" in sieve.draws:
        grows = (sieve.draws.length2 > sieve.draws.length1) & (sieve.draws.age2 > sieve.draws.age1)
        sieve.keep(grows, "shrinking fish")
    if "steepness" in sieve.draws:
        keep_possible_steepness(sieve)


def keep_possible_steepness(sieve: Sieve) -> None:
    """Remove the draws whose steepness is impossible for a Beverton-Holt curve."""
    sieve.keep(sieve.draws.steepness.between(0.2, 1, inclusive="neither"), "steepness outside 0.2 to 1")


def columns_of(draws: pd.DataFrame, *names: str) -> Floats:
    """The named columns, as the contiguous array (draws, names) that a kernel takes."""
    return np.array(draws[list(names)], dtype=float, order="C")
