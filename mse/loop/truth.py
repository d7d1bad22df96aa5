"""The estimators that are told the truth: `perfect`, and `shortcut`, which is the truth with an error."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mse.estimators.estimates import Estimates
from mse.observations import Observations
from mse.streams import Streams
from mse.study.schema.operating_model import Noise
from operating_models.arrays import Floats
from operating_models.population import ReferencePoints


class Truth(NamedTuple):
    ssb: Floats  # (replicates, years) to two years after the decision, under the TACs in force
    reference: ReferencePoints
    streams: Streams


@dataclass(frozen=True)
class TruthEstimator:
    """Biomass is SSB, and Fmsy is MSY over SSBMSY, so that a rule treats them as it would a production model's."""

    error: Noise

    def estimate(self, truth: Truth, observations: Observations) -> Estimates:
        reference, count = truth.reference, len(truth.ssb)
        years = observations.years[0] + np.arange(truth.ssb.shape[1])
        sd, rho = np.full(count, self.error.sd), np.full(count, self.error.autocorrelation)
        # Keyed by the year that is estimated, so each year keeps its error from one decision to the next.
        errors = truth.streams.errors("shortcut", years.tolist(), sd, rho)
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
            last_data_year=observations.year,
            reference_years={"growth": years[:-1] <= observations.first_decision_year},
            se={name: self.error.sd * values[:, -2] for name, values in yearly.items()},
        )
