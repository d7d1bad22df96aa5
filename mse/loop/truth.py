"""The estimators that are told the truth: `perfect`, and `shortcut`, which is the truth with an error."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.core.estimates import Estimates
from mse.core.observations import Observations, removals
from mse.loop.world import World
from mse.streams import Streams
from mse.study.schema.operating_model import Noise
from operating_models.arrays import Floats
from operating_models.population import ReferencePoints, Trajectory


class Truth(NamedTuple):
    ssb: Floats  # (replicates, years) to two years after the decision
    last_data_year: int  # up to here SSB is true, and after it SSB is what was to be expected
    reference: ReferencePoints
    streams: Streams


def lagged_truth(world: World, path: Trajectory, year: int, state: Floats, observations: Observations) -> Truth:
    """The true stock up to `year`, whose `state` is given, carried forward as a fitted model would be.

    After that year there is no process error, and the catch is what the procedure takes it to be.
    """
    t = year - world.calendar.years.start
    end = observations.year + 3 - world.calendar.years.start
    total = removals(observations)[:, 0, t + 1 :]
    total = np.hstack([total, total[:, -1:]])
    catch = np.hstack([path.catch[:, [t]], total[:, :, None] * world.allocation[:, None]])
    expected = path.copy()
    within_study = min(end, len(world.calendar.years))
    world.population.expected_after(t).advance(state.copy(), expected, t, catch[:, : within_study - t])
    ssb = np.pad(expected.ssb[:, :within_study], ((0, 0), (0, end - within_study)), "edge")
    return Truth(ssb, year, world.reference, world.streams)


@dataclass(frozen=True)
class TruthEstimator:
    """Biomass is SSB, and Fmsy is MSY over SSBMSY, so that a rule treats them as it would a production model's."""

    error: Noise

    def estimate(self, truth: Truth, observations: Observations) -> Estimates:
        reference, count = truth.reference, len(truth.ssb)
        years = observations.years[0] + np.arange(truth.ssb.shape[1])
        sd, rho = np.full(count, self.error.sd), np.full(count, self.error.autocorrelation)
        last = truth.last_data_year - years[0]
        # Keyed by the year that is estimated, so each year keeps its error from one decision to the next.
        errors = truth.streams.errors("shortcut", years[: last + 1].tolist(), sd, rho)
        errors = np.pad(errors, ((0, 0), (0, len(years) - last - 1)), "edge")  # what is carried forward is as wrong
        lag = observations.year - truth.last_data_year
        biomass = self.error.bias * truth.ssb * np.exp(errors)
        now = biomass[:, :-1]
        yearly = {
            "biomass": now,
            "depletion": now / reference.ssb0[:, None],
            "b_over_bmsy": now / reference.ssbmsy[:, None],
        }
        fixed = {"K": reference.ssb0, "msy": reference.msy, "fmsy": reference.msy / reference.ssbmsy}
        return Estimates(
            years=years[:-1],
            values={**yearly, **fixed, "growth": biomass[:, 1:] / np.maximum(now, 1e-300)},
            status=np.zeros(count, dtype=np.int8),
            last_data_year=truth.last_data_year,
            reference_years={"growth": years[:-1] < observations.first_decision_year - lag},
            se={name: self.error.sd * values[:, last] for name, values in yearly.items()},
        )
