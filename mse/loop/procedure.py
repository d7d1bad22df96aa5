"""A management procedure: from observations to a TAC, in three stages. It estimates, decides and limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import hcr
from mse.core.combined import CombinedIndex, with_combined
from mse.core.control import Control, Controlled
from mse.core.estimates import Estimates, Estimator, Status
from mse.core.limits import Limits, StatusLimits
from mse.core.observations import Observations
from mse.core.truth import Truth, TruthEstimator
from mse.errors import ProcedureError
from mse.estimators.base import EstimatorSettings
from mse.inputs.functions import UserFunction
from mse.rules.base import Parameter, Rule
from mse.study.study import Study
from operating_models.arrays import Floats

# NumPy is slow to convert an enum.
OK = Status.OK.value
INVALID_TAC = Status.INVALID_TAC.value


class DecisionRecord(NamedTuple):
    """One decision and how it came about. Arrays are (replicates,). For a rule that sets F or effort, `tac` is that."""

    tac: Floats
    tac_before_limits: Floats
    limit: NDArray[np.int8]  # an `hcr.Limit`
    status: NDArray[np.int8]  # a `Status`
    terms: Mapping[str, Floats]
    limits_in_use: Floats  # 0 for the usual limits, or else the number, from 1, of an entry of `limits.when`
    controlled: Controlled = "tac"


@dataclass(frozen=True)
class Procedure:
    estimator: Estimator | TruthEstimator
    rule: Rule
    limits: Limits
    fallback_multiplier: float
    estimator_settings: EstimatorSettings | None
    functions: Mapping[str, UserFunction]  # the user's own that it calls
    members: Mapping[str, "Procedure"]  # of an average
    combined: Mapping[str, CombinedIndex]  # its rule and limits see these, and its estimator does not
    previous_control: float | None = None  # the F or the effort before its first decision, if it sets one of those

    # The stages

    def recall(self, observations: Observations, last: DecisionRecord | None) -> Observations:
        """The observations, with the F or the effort that it set at its `last` decision.

        Such a procedure leaves years with no TAC. The last known catch then stands in, so that the data lag holds.
        """
        if self.previous_control is None:
            return observations
        previous = last.tac.copy() if last else np.full_like(observations.previous_tac, self.previous_control)
        last_tac = observations.tac[:, -1]
        known_catch = observations.catch[:, np.isfinite(observations.catch).any(axis=0)]
        if known_catch.size:
            last_tac = np.where(np.isnan(last_tac), known_catch[:, -1], last_tac)
        return replace(observations, previous_control=previous, previous_tac=last_tac)

    def estimate(self, observations: Observations, previous: Estimates | None, truth: Truth | None = None) -> Estimates:
        """`previous` are the estimates of the decision before. The loop gives `truth` if it `sees_truth`."""
        with np.errstate(all="ignore"):  # a failed fit may hold anything; its status is what counts
            if self.members:
                return self._members_tacs(observations, previous, truth)
            if isinstance(self.estimator, TruthEstimator):
                if truth is None:
                    return self.estimator.from_real_assessment(observations)
                return self.estimator.estimate(truth, observations)
            return self.estimator(observations, previous)

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        with np.errstate(all="ignore"):
            return self.rule.decide(with_combined(observations, self.combined), estimates)

    def limit(self, control: Control, observations: Observations, estimates: Estimates) -> DecisionRecord:
        """Uses the fallback wherever the fit or the rule has failed, and then applies the limits."""
        previous_tac = observations.previous
        status = _status(control, estimates)
        tac_before_limits = np.where(status == OK, control.value, self.fallback_multiplier * previous_tac)
        in_use = self._limits_in_use(control, observations, estimates)
        tac, limit = self._limited(tac_before_limits, previous_tac, in_use)
        controlled = self.rule.controlled
        terms = {f"previous_{controlled}": previous_tac, **control.terms}
        if controlled != "tac":
            terms |= {f"{controlled}_before_limits": tac_before_limits, controlled: tac}
        if self.limits.when:
            terms["limits_when"] = in_use
        return DecisionRecord(
            tac=tac,
            tac_before_limits=tac_before_limits,
            limit=limit,
            status=status,
            terms=terms,
            limits_in_use=in_use,
            controlled=controlled,
        )

    def apply(
        self, observations: Observations, previous: Estimates | None = None, truth: Truth | None = None
    ) -> tuple[DecisionRecord, Estimates]:
        """All three stages, for one decision outside the loop."""
        observations = self.recall(observations, last=None)
        estimates = self.estimate(observations, previous, truth)
        return self.limit(self.decide(observations, estimates), observations, estimates), estimates

    def after_agreed(self, record: DecisionRecord, agreed_tac: float) -> Floats:
        """The decided TAC when it resumes after an agreed year. The limits apply again, from that year's TAC."""
        tac, _ = self._limited(record.tac, np.full_like(record.tac, agreed_tac), record.limits_in_use)
        return tac

    # What it is

    @property
    def sees_truth(self) -> bool:
        return isinstance(self.estimator, TruthEstimator) or any(member.sees_truth for member in self.members.values())

    @property
    def calls_user_code(self) -> bool:
        return bool(self.functions) or any(member.functions for member in self.members.values())

    @property
    def key(self) -> tuple:
        """All that its decisions depend on, besides the data."""
        code = tuple(function.fingerprint for function in self.functions.values())
        members = tuple(member.key for member in self.members.values())
        return (
            self.rule,
            self.limits,
            self.fallback_multiplier,
            self.estimator_settings,
            code,
            members,
            dict(self.combined),
            self.previous_control,
        )

    def controls(self) -> dict[str, Parameter]:
        """The parameters of its rule and of its members' rules, as `with_value` names them."""
        controls = self.rule.controls()
        for name, member in self.members.items():
            controls |= {f"{name}.{key}": control for key, control in member.controls().items()}
        return controls

    def with_value(self, parameter: str, value: float) -> "Procedure":
        """A copy with one parameter changed. That of a member is named as MEMBER.parameter."""
        for name, member in self.members.items():
            if member_parameter := parameter_of_member(parameter, name, self.members):
                return replace(self, members={**self.members, name: member.with_value(member_parameter, value)})
        return replace(self, rule=self.rule.with_value(parameter, value))

    def _members_tacs(self, observations: Observations, previous: Estimates | None, truth: Truth | None) -> Estimates:
        """The estimates of an average are its members' TACs before limits. It fails wherever any member fails."""
        tacs = {}
        statuses = []
        estimates_of = {}
        for name, member in self.members.items():
            estimates = member.estimate(observations, previous.start[name] if previous else None, truth)
            control = member.decide(observations, estimates)
            tacs[name] = control.value
            statuses.append(_status(control, estimates))
            estimates_of[name] = estimates
        return Estimates(observations.years, tacs, np.max(statuses, axis=0), observations.year, start=estimates_of)

    @cached_property
    def _resolved_limits(self) -> list[hcr.Limits]:
        """The usual limits, and then those of each entry of `when`."""
        usual = self.limits.resolved()
        return [usual, *(entry.resolved(usual) for entry in self.limits.when)]

    def _limits_in_use(self, control: Control, observations: Observations, estimates: Estimates) -> Floats:
        in_use = np.zeros_like(observations.previous_tac)
        if any(entry.series in self.combined for entry in self.limits.when):
            observations = with_combined(observations, self.combined)
        for number, entry in enumerate(self.limits.when, 1):
            with np.errstate(all="ignore"):
                values, is_estimated = self._looked_at(entry, control, observations, estimates)
            holds = entry.holds(values)
            if is_estimated:  # a failed fit says nothing of status
                holds &= estimates.status == OK
            in_use[holds & (in_use == 0)] = number
        return in_use

    def _looked_at(
        self, entry: StatusLimits, control: Control, observations: Observations, estimates: Estimates
    ) -> tuple[Floats, bool]:
        """The values (replicates,) on which an entry of the limits depends, and whether they may rest on a fit."""
        if entry.signal:
            return entry.signal.value(observations, estimates), entry.signal.estimate is not None
        if entry.series in control.factors:
            return control.factors[entry.series], self.rule.factor_estimates[entry.series] is not None
        if entry.series in estimates.values:
            return estimates.current(entry.series), True
        return observations.latest(entry.series)[:, 0], False

    def _limited(self, unlimited: Floats, previous_tac: Floats, in_use: Floats) -> tuple[Floats, NDArray[np.int8]]:
        usual, *conditional = self._resolved_limits
        tac, limit = hcr.apply_limits(unlimited, previous_tac, usual)
        for number, limits in enumerate(conditional, 1):
            rows = in_use == number
            tac[rows], limit[rows] = hcr.apply_limits(unlimited[rows], previous_tac[rows], limits)
        return tac, limit


def parameter_of_member(parameter: str, member: str, members: Iterable[str]) -> str | None:
    """The rest of MEMBER.parameter, if it belongs to this member. Both parts may have dots of their own."""
    owners = [name for name in members if parameter.startswith(f"{name}.")]
    return parameter.removeprefix(f"{member}.") if member == max(owners, key=len, default=None) else None


def _status(control: Control, estimates: Estimates) -> NDArray[np.int8]:
    is_valid = np.isfinite(control.value) & (control.value >= 0)
    return np.where((estimates.status == OK) & ~is_valid, INVALID_TAC, estimates.status).astype(np.int8)


def _no_estimates(observations: Observations, previous: Estimates | None) -> Estimates:
    status = np.zeros(len(observations.previous_tac), dtype=np.int8)
    return Estimates(years=observations.years, values={}, status=status, last_data_year=observations.year)


def build_procedure(study: Study, name: str, ready: Mapping[str, Procedure] | None = None) -> Procedure:
    """An average takes its members from `ready`."""
    assert study.settings.management
    ready = ready or {}
    settings = study.settings.procedures[name]
    rule = settings.rule
    estimator = study.settings.estimator_of(settings)
    for member in rule.members:
        if member not in ready:
            raise ProcedureError(f"this procedure averages {member}, which is left out.")
    uses = [estimator.user_function if estimator else None, rule.user_function]
    functions = {use.function: study.functions[use.function] for use in uses if use}
    return Procedure(
        estimator=estimator.build(study.data, functions) if estimator else _no_estimates,
        rule=rule.with_functions(functions),
        limits=settings.limits_under(study.settings.management),
        fallback_multiplier=settings.fallback.tac_multiplier,
        estimator_settings=estimator,
        functions=functions,
        members={member: ready[member] for member in rule.members},
        combined=study.settings.combined_for(settings),
        previous_control=study.settings.management.previous_control(rule.controlled),
    )


def members_first(study: Study) -> list[str]:
    """The study's procedures, in an order in which they can be built."""
    procedures = study.settings.procedures
    return sorted(procedures, key=lambda name: bool(procedures[name].rule.members))
