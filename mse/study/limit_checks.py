"""Checks of the limits on the TAC."""

from mse.core.available import Available
from mse.core.data import Data
from mse.core.limits import Limits, PlainLimits
from mse.inputs.problems import Keys, Mistake
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile


def check_limit_sizes(keys: Keys, limits: Limits, data: Data) -> None:
    """Catch the share that was meant as a percentage: `max_change: 0.15` would freeze the TAC."""
    tiny, usual = min(1, 0.001 * data.catch.to_numpy().sum(axis=1).max()), limits.resolved()
    parts: dict[Keys, PlainLimits] = {keys: limits, **{(*keys, "when", i): own for i, own in enumerate(limits.when)}}
    for place, part in parts.items():
        resolved = part.resolved(usual)
        if resolved.min_tac > resolved.max_tac:
            raise Mistake(place, "this puts min_tac above max_tac. Give both here.")
        for name in "min_increase", "min_decrease", "max_increase", "max_decrease":
            change = getattr(resolved, name)
            if not change.relative and 0 < change.size < tiny:
                message = (
                    f"{change.size:g} is an amount of catch, and a tiny one. For a share, write {100 * change.size:g}%."
                )
                raise Mistake((*place, f"{name[:3]}_change"), message)


def check_limits(keys: Keys, procedure: Procedure, settings: StudyFile, available: Available) -> None:
    assert settings.management
    if procedure.limits:
        check_limit_sizes((*keys, "limits"), procedure.limits, available.data)
    provides = settings.estimators[procedure.estimator].quantities if procedure.estimator else []
    possible = [*sorted(provides), *(name for name, years in available.index_years.items() if years)]
    for own in procedure.limits_under(settings.management).when:
        if own.of not in possible:
            raise Mistake(
                (*keys, "limits"),
                f"they depend on '{own.of}', but this procedure has only: {', '.join(possible) or 'catch'}. "
                "Use one of these, or give it an estimator, or limits of its own.",
            )
