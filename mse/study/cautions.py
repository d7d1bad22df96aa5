"""Warnings about management that the study file and its data give, before anything is fitted."""

from collections.abc import Iterator

import numpy as np

from mse.core.calendar import Calendar
from mse.core.data import Data
from mse.core.management import Management
from mse.estimators.base import IndicesFollowed
from mse.notices import Notice, warning
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile

RECENT_YEARS = 3
MAX_TAC_OVER_CATCH = 1.5  # of the highest recent catch
MIN_TAC_OVER_CATCH = 0.5  # of the lowest
MAX_YEARS_MISSING = 2  # at the end of an index that is still being collected


def management_warnings(settings: StudyFile, data: Data, calendar: Calendar | None) -> list[Notice]:
    """There is no calendar if nothing can be simulated."""
    if settings.management is None or settings.simtest or data.catch.empty:
        return []
    return [*_far_agreed_tacs(settings.management, data, settings.units), *_ended_indices(settings, data, calendar)]


def _far_agreed_tacs(management: Management, data: Data, units: str) -> Iterator[Notice]:
    """A TAC from before the last year of catch has no effect on the projection."""
    recent = data.catch.sum(axis=1).iloc[-RECENT_YEARS:]
    far = [
        f"{tac:,.10g} {units} for {year}"
        for year, tac in sorted(management.agreed_tac.items())
        if year >= data.history[-1]
        and not MIN_TAC_OVER_CATCH * recent.min() <= tac <= MAX_TAC_OVER_CATCH * recent.max()
    ]
    if far:
        yield warning(
            f"the agreed TAC of {', '.join(far)} is far from the catch of {recent.index[0]}-"
            f"{recent.index[-1]}, which was {recent.min():,.6g} to {recent.max():,.6g} {units}. Simulations take it "
            "as caught, and later TACs start from it. Check management.agreed_tac and its units. If the TAC is not "
            "what is caught, give the catch that you expect."
        )


def _ended_indices(settings: StudyFile, data: Data, calendar: Calendar | None) -> Iterator[Notice]:
    """One warning for each index, which names the procedures that rely on it."""
    assert settings.management
    discontinued = _discontinued(data, settings.management)
    not_simulated = _not_simulated_on(settings, data, calendar) if calendar else {}
    ended = not_simulated | discontinued
    followers: dict[str, list[str]] = {}
    for name, procedure in settings.procedures.items():
        needed, pooled = _indices_followed(procedure, settings, data)
        if not all(index in ended for index in pooled):
            # An old index beside a current one is only history, unless the simulation brings it back.
            pooled = [index for index in pooled if calendar and index not in not_simulated]
        for index in dict.fromkeys([*needed, *pooled]):
            if index in ended:
                followers.setdefault(index, []).append(f"'{name}'")
    for index, names in followers.items():
        lead = f"{', '.join(names)} {'follows' if len(names) == 1 else 'follow'} '{index}', {ended[index]}."
        if index not in discontinued:
            yield warning(
                f"{lead} Later decisions get no new values of it. Simulate it to the end, in operating_model.indices."
            )
        elif calendar and index not in not_simulated:
            yield warning(
                f"{lead} The simulations give it new values, which real advice will not have unless it is collected "
                "again. Add its later values, or follow a current index and take this one from operating_model.indices."
            )
        else:
            yield warning(
                f"{lead} It says nothing of the stock since then. Add its later values, or follow a current index."
            )


def _discontinued(data: Data, management: Management) -> dict[str, str]:
    """An index may be as late as its usual gap between values, and later by as much as its data lag is longer."""
    reasons = {}
    for name in data.indices:
        years = data.indices[name].dropna().index.to_numpy()
        longer_lag = max(management.lag_of(name) - management.lag_of("catch"), 0)
        if len(years) and _has_ended(years.tolist(), data.history[-1] - longer_lag):
            reasons[name] = f"whose real values end in {years[-1]}, though the catch runs to {data.history[-1]}"
    return reasons


def _not_simulated_on(settings: StudyFile, data: Data, calendar: Calendar) -> dict[str, str]:
    assert settings.operating_model
    simulated = settings.operating_model.indices
    reasons = {name: "which is not simulated in the projection" for name in data.indices if name not in simulated}
    for name, index in simulated.items():
        last_wanted = calendar.last_known_year(name, calendar.decisions[-1])
        if index.years and _has_ended(index.years, last_wanted):
            reasons[name] = f"which is simulated only to {index.years[-1]}"
    return reasons


def _has_ended(years: list[int], by_year: int) -> bool:
    usual_gap = np.median(np.diff(years)) if len(years) > 1 else 1
    return bool(by_year - years[-1] > max(MAX_YEARS_MISSING, usual_gap))


def _indices_followed(procedure: Procedure, settings: StudyFile, data: Data) -> IndicesFollowed:
    """What a user's own function reads is not known, and so is not included."""
    assert settings.management
    needed = list(procedure.rule.indices_followed)
    needed += [limits.of for limits in procedure.limits_under(settings.management).when]
    estimator = settings.estimator_of(procedure)
    if estimator is None:
        return IndicesFollowed(needed, pooled=[])
    simulated = settings.operating_model.indices if settings.operating_model else {}
    of_estimator = estimator.indices_followed(list(dict.fromkeys([*data.indices, *simulated])))
    return IndicesFollowed(needed + of_estimator.needed, of_estimator.pooled)
