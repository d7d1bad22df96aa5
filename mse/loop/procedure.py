"""A management procedure: from observations to a TAC, and nothing else."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import hcr
from mse.core.estimates import Estimates, Estimator, Status
from mse.core.observations import Observations
from mse.errors import ProcedureError
from mse.estimators.build import build_estimator
from mse.inputs.functions import UserFunction
from mse.inputs.sources import PythonFunction
from mse.loop.rules import Proposal, apply_rule
from mse.loop.truth import Truth, TruthEstimator
from mse.loop.user import UserEstimator, apply_user_rule
from mse.study.load import Study
from mse.study.schema import estimators as schema
from mse.study.schema.management import Limits
from mse.study.schema.operating_model import Noise
from mse.study.schema.rules import Average, PythonRule, Rule
from operating_models.arrays import Floats

OK, INVALID_TAC = Status.OK.value, Status.INVALID_TAC.value  # NumPy is slow to convert an enum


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
    limits: Limits
    fallback_multiplier: float
    estimator_settings: schema.Estimator | None
    functions: Mapping[str, UserFunction]  # those that it calls
    members: Mapping[str, "Procedure"]  # of an average

    @property
    def sees_truth(self) -> bool:
        return isinstance(self.estimator, TruthEstimator) or any(own.sees_truth for own in self.members.values())

    @property
    def calls_user_code(self) -> bool:
        return bool(self.functions) or any(own.functions for own in self.members.values())

    @cached_property
    def _resolved_limits(self) -> list[hcr.Limits]:
        """The usual ones, and then each of `when`."""
        usual = self.limits.resolved()
        return [usual, *(own.resolved(usual) for own in self.limits.when)]

    @property
    def key(self) -> tuple:
        """All that its decisions depend on, besides the data."""
        code = tuple(function.fingerprint for function in self.functions.values())
        members = tuple(own.key for own in self.members.values())
        return self.rule, self.limits, self.fallback_multiplier, self.estimator_settings, code, members

    def with_value(self, parameter: str, value: float) -> "Procedure":
        member, _, inner = parameter.rpartition(".")
        if member in self.members:
            return replace(self, members={**self.members, member: self.members[member].with_value(inner, value)})
        return replace(self, rule=self.rule.with_value(parameter, value))

    def decide(
        self, observations: Observations, previous: Estimates | None, truth: Truth | None = None
    ) -> tuple[Ruling, Estimates]:
        advice, status, estimates = self._advise(observations, previous, truth)
        before = observations.previous_tac
        raw = np.where(status == OK, advice.tac, self.fallback_multiplier * before)
        terms = {"previous_tac": before, **advice.terms}
        in_use = self._limits_in_use(observations, estimates)
        if self.limits.when:
            terms["limits_when"] = in_use
        tac, limit = self._limited(raw, before, in_use)
        return Ruling(tac, raw, limit, status, terms), estimates

    def after_agreed(self, ruling: Ruling, agreed_tac: float) -> Floats:
        """The decided TAC when it resumes after an agreed year. The limits apply again, from that year's TAC."""
        in_use = ruling.terms["limits_when"] if self.limits.when else np.zeros_like(ruling.tac)
        return self._limited(ruling.tac, np.full_like(ruling.tac, agreed_tac), in_use)[0]

    def _limits_in_use(self, observations: Observations, estimates: Estimates) -> Floats:
        """For each replicate, the place from 1 of the first entry of `when` that holds; 0 for the usual limits."""
        in_use = np.zeros_like(observations.previous_tac)
        for place, entry in reversed(list(enumerate(self.limits.when, 1))):
            if entry.of in estimates.values:  # a failed fit says nothing of status
                low = (estimates.current(entry.of) < entry.below) & (estimates.status == OK)
            else:
                low = observations.latest(entry.of)[:, 0] < entry.below
            in_use[low] = place
        return in_use

    def _limited(self, raw: Floats, before: Floats, in_use: Floats) -> tuple[Floats, NDArray[np.int8]]:
        usual, *conditional = self._resolved_limits
        tac, limit = hcr.apply_limits(raw, before, usual)
        for place, limits in enumerate(conditional, 1):
            rows = in_use == place
            tac[rows], limit[rows] = hcr.apply_limits(raw[rows], before[rows], limits)
        return tac, limit

    def _advise(
        self, observations: Observations, previous: Estimates | None, truth: Truth | None
    ) -> tuple[Proposal, NDArray[np.int8], Estimates]:
        with np.errstate(all="ignore"):  # a failed fit may hold anything; its status is what counts
            estimates = self._estimate(observations, previous, truth)
            if isinstance(self.rule, PythonRule):
                advice = apply_user_rule(self.functions[self.rule.function], self.rule, observations, estimates)
            else:
                advice = apply_rule(self.rule, observations, estimates)
        invalid = (estimates.status == OK) & ~(np.isfinite(advice.tac) & (advice.tac >= 0))
        return advice, np.where(invalid, INVALID_TAC, estimates.status).astype(np.int8), estimates

    def _estimate(self, observations: Observations, previous: Estimates | None, truth: Truth | None) -> Estimates:
        if isinstance(self.estimator, TruthEstimator):
            assert truth
            return self.estimator.estimate(truth, observations)
        if not self.members:
            return self.estimator(observations, previous)
        starts = previous.start if previous else [None] * len(self.members)
        parts = [
            own._advise(observations, start, truth) for own, start in zip(self.members.values(), starts, strict=True)
        ]
        advice, statuses, estimates = zip(*parts, strict=True)
        tacs = {name: own.tac for name, own in zip(self.members, advice, strict=True)}
        return Estimates(observations.years, tacs, np.max(statuses, axis=0), observations.year, start=estimates)


def _no_estimates(observations: Observations, previous: Estimates | None) -> Estimates:
    return Estimates(observations.years, {}, np.zeros(len(observations.previous_tac), dtype=np.int8), observations.year)


def _estimator(settings: schema.Estimator | None, study: Study) -> Estimator | TruthEstimator:
    if settings is None:
        return _no_estimates
    if isinstance(settings, schema.ToldTheTruth):
        return TruthEstimator(settings if isinstance(settings, Noise) else Noise())
    if isinstance(settings, schema.PythonEstimator):
        return UserEstimator(study.functions[settings.function], settings)
    return build_estimator(settings, study.data)


def build_procedure(study: Study, name: str, ready: Mapping[str, Procedure] | None = None) -> Procedure:
    """An average takes its members from `ready`."""
    settings, management = study.settings.procedures[name], study.settings.management
    assert management
    estimator, rule = study.settings.estimators.get(settings.estimator or ""), settings.rule
    members = list(rule.of) if isinstance(rule, Average) else []
    if missing := [member for member in members if member not in (ready or {})]:
        raise ProcedureError(f"it averages {missing[0]}, which is left out.")
    return Procedure(
        _estimator(estimator, study),
        rule,
        settings.limits_under(management),
        settings.fallback.tac_multiplier,
        estimator,
        {own.function: study.functions[own.function] for own in (estimator, rule) if isinstance(own, PythonFunction)},
        {member: (ready or {})[member] for member in members},
    )


def members_first(study: Study) -> list[str]:
    """The study's procedures, in an order in which they can be built."""
    procedures = study.settings.procedures
    return sorted(procedures, key=lambda name: isinstance(procedures[name].rule, Average))
