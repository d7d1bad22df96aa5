"""Drives the history of a simulation test by fishing mortality, in place of a catch series."""

import numpy as np

from mse.streams import Streams
from mse.study.simtest import EffortDynamics, GivenF
from operating_models.arrays import Floats
from operating_models.population import Population, Trajectory


def fish_by_f(
    fishing: EffortDynamics | GivenF,
    fleets: list[str],
    max_f: Floats,
    streams: Streams,
    population: Population,
    state: Floats,
    trajectory: Trajectory,
) -> None:
    """Take a population through its history, with one fleet fishing in each year. This is a `HistoryDriver`.

    F has a lognormal error with a mean of 1, and is never more than `max_f`:

        error[t] = exp(sd·z[t] − sd²/2), where z is standard normal

    With a given F, F[t] is that value times error[t]. With effort dynamics, F[0] = first_f, and then

        F[t] = F[t−1]·(SSB[t−1]/(equilibrium·SSB0))^rate·error[t]
    """
    replicates = len(state)
    ssb0 = population.reference_points().ssb0
    errors = np.exp(fishing.sd * streams.normals("effort", fishing.years) - fishing.sd**2 / 2)
    f = np.zeros(replicates)
    for t, year in enumerate(fishing.years):
        if isinstance(fishing, GivenF):
            f = _interpolated_f(fishing, year) * errors[:, t]
        elif t == 0:
            f = np.full(replicates, fishing.first_f, dtype=float)
        else:
            ssb_over_equilibrium = trajectory.ssb[:, t - 1] / (fishing.equilibrium * ssb0)
            f = f * ssb_over_equilibrium**fishing.rate * errors[:, t]
        f = np.minimum(f, max_f)
        f_by_fleet = np.zeros((replicates, len(fleets)))
        f_by_fleet[:, fleets.index(_fleet_in(year, fishing, fleets))] = f
        population.advance(state, trajectory, t, f_by_fleet[:, None], by_f=True)


def _interpolated_f(fishing: GivenF, year: int) -> float:
    given_years = sorted(fishing.f)
    given_f = [fishing.f[given_year] for given_year in given_years]
    return float(np.interp(year, given_years, given_f))


def _fleet_in(year: int, fishing: EffortDynamics | GivenF, fleets: list[str]) -> str:
    """The fleet that fishes in this year."""
    if isinstance(fishing.fleet, dict):
        latest_change = max(first_year for first_year in fishing.fleet if first_year <= year)
        return fishing.fleet[latest_change]
    return fishing.fleet or fleets[0]
