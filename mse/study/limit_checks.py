"""Checks of the limits on the TAC."""

import math

import hcr
from mse.core.control import CONTROL_NAMES
from mse.core.data import Data
from mse.core.limits import Limits
from mse.core.management import Management
from mse.inputs.problems import Keys, Mistake
from mse.rules.base import RuleContext
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile


def check_limit_sizes(keys: Keys, limits: Limits, data: Data) -> None:
    """Check the usual limits, and then each set of limits that depends on status."""
    largest_catch = data.catch.to_numpy().sum(axis=1).max() if data.catch.size else math.inf
    tiny_catch = min(1, 0.001 * largest_catch)
    usual = limits.resolved()
    _check_sizes(keys, usual, tiny_catch)
    for i, status_limits in enumerate(limits.when):
        _check_sizes((*keys, "when", i), status_limits.resolved(usual), tiny_catch)


def _check_sizes(keys: Keys, limits: hcr.Limits, tiny_catch: float) -> None:
    """Refuse limits that conflict, and a share that was meant as a percentage: `max_change: 0.15` freezes the TAC."""
    if limits.min_tac > limits.max_tac:
        raise Mistake(keys, "these limits put min_tac above max_tac. Give both min_tac and max_tac here.")
    changes = [
        ("min_change", limits.min_increase),
        ("min_change", limits.min_decrease),
        ("max_change", limits.max_increase),
        ("max_change", limits.max_decrease),
    ]
    for key, change in changes:
        if not change.relative and 0 < change.size < tiny_catch:
            raise Mistake(
                (*keys, key),
                f"{change.size:g} is an amount of catch, and that amount is very small. "
                f"For a share, write {100 * change.size:g}%.",
            )


def _check_limits_on_f(keys: Keys, procedure: Procedure, management: Management) -> None:
    """The limits of a rule that sets F or effort are in the units of that, so it cannot share those of TACs."""
    name = CONTROL_NAMES[procedure.rule.controlled]
    if management.previous_control(procedure.rule.controlled) is None:
        message = "limits and the fallback need the F before the first decision. Give management.previous_f."
        raise Mistake((*keys, "rule", "sets"), message)
    if procedure.limits is None and management.limits != Limits():
        raise Mistake(
            keys,
            f"this rule sets {name}, and management.limits are limits on a TAC. Give this procedure its own limits, "
            "as in limits: {max_change: 20%}, or none with limits: {}.",
        )
    if procedure.limits:
        usual = procedure.limits.resolved()
        _check_sizes((*keys, "limits"), usual, tiny_catch=0)
        for i, status_limits in enumerate(procedure.limits.when):
            _check_sizes((*keys, "limits", "when", i), status_limits.resolved(usual), tiny_catch=0)


def check_limits(keys: Keys, procedure: Procedure, settings: StudyFile, context: RuleContext) -> None:
    """Check a procedure's limits, and that it has each signal on which they depend."""
    assert settings.management
    available = context.available
    if procedure.rule.controlled != "tac":
        _check_limits_on_f(keys, procedure, settings.management)
    elif procedure.limits:
        check_limit_sizes((*keys, "limits"), procedure.limits, available.data)
    estimated = sorted(settings.estimators[procedure.estimator].quantities) if procedure.estimator else []
    observed = [name for name, years in available.index_years.items() if years]
    factors = list(procedure.rule.factor_estimates)
    written_at = (*keys, "limits") if procedure.limits else ("management", "limits")
    for i, limits in enumerate(procedure.limits_under(settings.management).when):
        signal = limits.signal
        measures = [*estimated, *observed, *factors]
        if signal:
            measures = estimated if signal.estimate else observed
        if limits.series and limits.series not in measures:
            raise Mistake(
                (*keys, "limits"),
                f"the limits depend on '{limits.series}', but this procedure has only: "
                f"{', '.join(measures) or 'catch'}. Use one of those quantities, or give the procedure an estimator "
                "or its own limits.",
            )
        if signal:
            signal.check((*written_at, "when", i, "of"), available, context.first_estimated_year, context.is_advice)
        elif limits.series in factors and measures.count(limits.series) > 1:
            message = f"'{limits.series}' is the name of a factor, and of an index or an estimate. Rename the factor."
            raise Mistake((*written_at, "when", i, "of"), message)
