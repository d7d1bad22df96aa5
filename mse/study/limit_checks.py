"""Checks of the limits on the TAC."""

import hcr
from mse.core.available import Available
from mse.core.data import Data
from mse.core.limits import Limits
from mse.inputs.problems import Keys, Mistake
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile


def check_limit_sizes(keys: Keys, limits: Limits, data: Data) -> None:
    """Check the usual limits, and then each set of limits that depends on status."""
    largest_catch = data.catch.to_numpy().sum(axis=1).max()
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


def check_limits(keys: Keys, procedure: Procedure, settings: StudyFile, available: Available) -> None:
    """Check a procedure's limits, and that it has each measure of status on which they depend."""
    assert settings.management
    if procedure.limits:
        check_limit_sizes((*keys, "limits"), procedure.limits, available.data)
    estimated = settings.estimators[procedure.estimator].quantities if procedure.estimator else []
    observed = [name for name, years in available.index_years.items() if years]
    measures = [*sorted(estimated), *observed]
    for limits in procedure.limits_under(settings.management).when:
        if limits.of not in measures:
            raise Mistake(
                (*keys, "limits"),
                f"the limits depend on '{limits.of}', but this procedure has only: {', '.join(measures) or 'catch'}. "
                "Use one of those quantities, or give the procedure an estimator or its own limits.",
            )
