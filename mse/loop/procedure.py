"""A management procedure: from observations to a TAC, and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import hcr
from mse.estimators.build import build_estimator
from mse.estimators.estimates import Estimates, Estimator, Status
from mse.loop.rules import apply_rule
from mse.loop.truth import Truth, TruthEstimator
from mse.observations import Observations
from mse.study.data import Data
from mse.study.load import Study
from mse.study.schema import estimators as schema
from mse.study.schema.operating_model import Noise
from mse.study.schema.rules import Rule
from operating_models.arrays import Floats


class Ruling(NamedTuple):
    """One decision and how it came about. Arrays are (replicates,)."""

    tac: Floats
    tac_before_limits: Floats
    limit: NDArray[np.int8]  # an `hcr.Limit`
    status: NDArray[np.int8]  # a `Status`
    terms: Mapping[str, Floats]


@dataclass(frozen=True)
class Procedure:
    estimator: Estimator | TruthEstimator
    rule: Rule
    limits: hcr.Limits
    fallback_multiplier: float

    def with_value(self, parameter: str, value: float) -> "Procedure":
        return replace(self, rule=self.rule.with_value(parameter, value))

    def decide(
        self, observations: Observations, previous: Estimates | None, truth: Truth | None = None
    ) -> tuple[Ruling, Estimates]:
        with np.errstate(all="ignore"):  # a failed fit may hold anything; its status is what counts
            if isinstance(self.estimator, TruthEstimator):
                assert truth
                estimates = self.estimator.estimate(truth, observations)
            else:
                estimates = self.estimator(observations, previous)
            advice = apply_rule(self.rule, observations, estimates)
        invalid = (estimates.status == Status.OK) & ~(np.isfinite(advice.tac) & (advice.tac >= 0))
        status = np.where(invalid, Status.INVALID_TAC, estimates.status).astype(np.int8)
        raw = np.where(status == Status.OK, advice.tac, self.fallback_multiplier * observations.previous_tac)
        tac, limit = hcr.apply_limits(raw, observations.previous_tac, self.limits)
        return Ruling(tac, raw, limit, status, {"previous_tac": observations.previous_tac, **advice.terms}), estimates


def _no_estimates(observations: Observations, previous: Estimates | None) -> Estimates:
    return Estimates(observations.years, {}, np.zeros(len(observations.previous_tac), dtype=np.int8), observations.year)


def _estimator(settings: schema.Estimator | None, data: Data) -> Estimator | TruthEstimator:
    if settings is None:
        return _no_estimates
    if isinstance(settings, schema.Perfect | schema.Shortcut):
        return TruthEstimator(settings if isinstance(settings, Noise) else Noise())
    return build_estimator(settings, data)


def build_procedure(study: Study, name: str) -> Procedure:
    settings = study.settings.procedures[name]
    estimator = study.settings.estimators.get(settings.estimator or "")
    return Procedure(
        _estimator(estimator, study.data),
        settings.rule,
        (settings.limits or study.calendar.management.limits).resolved(),
        settings.fallback.tac_multiplier,
    )
