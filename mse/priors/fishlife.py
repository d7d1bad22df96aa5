"""Life histories from FishLife's multivariate normal, updated with a stock's own L∞."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from mse.errors import InputError
from mse.priors.built import Sieve, keep_possible
from mse.priors.inputs import FISHLIFE_TRAITS, TraitTable
from mse.streams import Streams


def updated(table: TraitTable, linf: float) -> TraitTable:
    """The Kalman update for one observation of ln L∞."""
    gain = table.covariance[:, 0] / (table.covariance[0, 0] + table.observation_variance)
    mean = table.mean + gain * (math.log(linf) - table.mean[0])
    return table._replace(mean=mean, covariance=table.covariance - np.outer(gain, table.covariance[0]))


def draw_fishlife(
    table: TraitTable, linf: float | None, linf_sd: float, streams: Streams, place: str
) -> tuple[Sieve, float]:
    """Also returns the share of the distribution that is near enough to `linf`.

    L∞ comes first in the Cholesky factor, so drawing its score from a truncated normal filters without waste.
    """
    uniforms, kept = streams.uniforms("fishlife", range(len(table.mean))), 1.0
    if linf is not None:
        table = updated(table, linf)
        ends = math.log(linf) + np.array([-1.96, 1.96]) * linf_sd
        low, high = ndtr((ends - table.mean[0]) / math.sqrt(table.covariance[0, 0]))
        if (kept := high - low) < 1e-4:
            raise InputError(
                f"{place}: the filter on L∞ leaves nothing: FishLife expects about {math.exp(table.mean[0]):.3g} cm, "
                f"and the stock's is {linf:g}. Check the species, and that L∞ is in cm."
            )
        uniforms[:, 0] = low + kept * uniforms[:, 0]
    logs = table.mean + ndtri(uniforms) @ np.linalg.cholesky(table.covariance).T
    sieve = Sieve(
        place, pd.DataFrame(np.exp(logs), columns=list(FISHLIFE_TRAITS.values())).assign(t0=-1.0, weight_exponent=3.0)
    )
    keep_possible(sieve)
    return sieve, kept
