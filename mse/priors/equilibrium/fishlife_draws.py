"""Life histories from FishLife's multivariate normal, updated with the L∞ of the stock (Winker et al. 2018)."""

import math

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from mse.errors import InputError
from mse.priors.draws import keep_possible
from mse.priors.equilibrium.fishlife import FISHLIFE_TRAITS, FIXED_TRAITS, TraitTable
from mse.priors.sieve import Sieve
from mse.streams import Streams

MIN_SHARE_KEPT = 1e-4  # of the distribution, by the filter on L∞


def updated(table: TraitTable, linf: float) -> TraitTable:
    """The distribution of the logs of the traits after one observation of L∞, by the Kalman update.

    With the covariance Σ, in which ln L∞ is trait 0, and the variance v of the observation:

        gain = Σ[:, 0]/(Σ[0, 0] + v)
        mean ← mean + gain·(ln L∞ − mean[0])
        Σ    ← Σ − gain·Σ[0, :]
    """
    gain = table.covariance[:, 0] / (table.covariance[0, 0] + table.observation_variance)
    mean = table.mean + gain * (math.log(linf) - table.mean[0])
    covariance = table.covariance - np.outer(gain, table.covariance[0])
    return table._replace(mean=mean, covariance=covariance)


def draw_fishlife(
    table: TraitTable, linf: float | None, linf_sd: float, streams: Streams, location: str
) -> tuple[Sieve, float]:
    """Draw life histories. Return them, and the share of the distribution that passes the filter on L∞.

        ln traits = mean + L·Φ⁻¹(u),    where u is uniform and L·Lᵀ is the covariance    (eq. 18)

    If the stock's `linf` is given, the distribution is updated with it, and then filtered to

        |ln L∞ − ln linf| < 1.96·linf_sd

    L∞ comes first in the Cholesky factor L, so it depends only on the first u. Drawing that u from the part of (0, 1)
    that passes the filter wastes no draws.
    """
    uniforms = streams.uniforms("fishlife", range(len(table.mean)))
    share_kept = 1.0
    if linf is not None:
        table = updated(table, linf)
        log_limits = math.log(linf) + np.array([-1.96, 1.96]) * linf_sd
        lower, upper = ndtr((log_limits - table.mean[0]) / math.sqrt(table.covariance[0, 0]))
        share_kept = upper - lower
        if share_kept < MIN_SHARE_KEPT:
            raise InputError(
                f"{location}: the filter on L∞ leaves nothing: FishLife expects about {math.exp(table.mean[0]):.3g} "
                f"cm, and the stock's is {linf:g}. Check the species, and that L∞ is in cm."
            )
        uniforms[:, 0] = lower + share_kept * uniforms[:, 0]
    log_traits = table.mean + ndtri(uniforms) @ np.linalg.cholesky(table.covariance).T
    traits = pd.DataFrame(np.exp(log_traits), columns=list(FISHLIFE_TRAITS.values()))
    traits = traits.assign(**FIXED_TRAITS)
    sieve = Sieve(location=location, draws=traits)
    keep_possible(sieve)
    return sieve, share_kept
