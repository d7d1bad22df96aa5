"""The `shortcut` estimator: the truth with an error, in place of an assessment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.core.data import Data
from mse.core.estimates import Estimates
from mse.core.noise import Noise
from mse.core.observations import Observations
from mse.core.truth import Truth, TruthEstimator
from mse.estimators.base import STATUS, EstimatorSettings
from mse.inputs.functions import UserFunction
from mse.language import N_
from operating_models.arrays import Floats, Ints

IGNORED_THE_LAG = N_("its perfect and shortcut estimators ignored the data lag, which understates risk")


class Shortcut(Noise, EstimatorSettings):
    """The true spawning biomass with a lognormal error, in place of an assessment. It cannot be used on real data."""

    sees_truth = True
    fault_in_0_1 = IGNORED_THE_LAG

    type: Literal["shortcut"]

    @property
    def quantities(self) -> frozenset[str]:
        return STATUS

    @property
    def has_spread(self) -> bool:
        return True

    def build(self, data: Data, functions: Mapping[str, UserFunction]) -> TruthEstimator:
        return TruthWithError(self)


@dataclass(frozen=True)
class TruthWithError(TruthEstimator):
    """B[t] = bias × SSB[t] × exp(ε[t]), where ε is AR(1).

    FMSY is MSY over SSBMSY, so that a rule treats these estimates as it would those of a production model.
    """

    error: Noise

    def estimate(self, truth: Truth, observations: Observations) -> Estimates:
        reference = truth.reference
        first_year = observations.years[0]
        years = first_year + np.arange(truth.ssb.shape[1])
        with_next_year = self.error.bias * truth.ssb * np.exp(self._errors(truth, years))
        biomass = with_next_year[:, :-1]
        yearly = {
            "biomass": biomass,
            "depletion": biomass / reference.ssb0[:, None],
            "b_over_bmsy": biomass / reference.ssbmsy[:, None],
        }
        constant = {"K": reference.ssb0, "msy": reference.msy, "fmsy": reference.msy / reference.ssbmsy}
        growth = with_next_year[:, 1:] / np.maximum(biomass, 1e-300)
        data_lag = observations.year - truth.last_data_year
        current = truth.last_data_year - first_year
        return Estimates(
            years=years[:-1],
            values={**yearly, **constant, "growth": growth},
            status=np.zeros(len(biomass), dtype=np.int8),
            last_data_year=truth.last_data_year,
            reference_years={"growth": years[:-1] < observations.first_decision_year - data_lag},
            se={name: self.error.sd * values[:, current] for name, values in yearly.items()},
        )

    def _errors(self, truth: Truth, years: Ints) -> Floats:
        """ε (replicates, years). The years after the last data have the error of that last year."""
        sd = np.full(len(truth.ssb), self.error.sd)
        rho = np.full(len(truth.ssb), self.error.autocorrelation)
        assessed_years = years[years <= truth.last_data_year].tolist()
        # Errors are keyed by the year that is estimated, so each year keeps its error from one decision to the next.
        errors = truth.streams.errors("shortcut", assessed_years, sd, rho)
        return np.pad(errors, ((0, 0), (0, len(years) - len(assessed_years))), "edge")
