"""Warnings about management that the study file and its data give, before anything is fitted."""

from collections.abc import Iterator

import numpy as np

from mse.core.calendar import Calendar
from mse.core.control import CATCH_AS_TAC, CONTROL_NAMES
from mse.core.data import Data
from mse.core.management import Management
from mse.estimators.base import IndicesFollowed
from mse.language import _, joined, ngettext
from mse.notices import Notice, note, warning
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile

RECENT_YEARS = 3
MAX_TAC_OVER_CATCH = 1.5  # an agreed TAC over the highest recent catch
MIN_TAC_OVER_CATCH = 0.5  # an agreed TAC over the lowest recent catch
MAX_YEARS_MISSING = 2  # at the end of an index that is still being collected


def management_warnings(settings: StudyFile, data: Data, calendar: Calendar | None) -> list[Notice]:
    """Warnings of unlikely agreed TACs and of indices that have ended. `calendar` is None if nothing is simulated."""
    if settings.management is None or settings.simtest or data.catch.empty:
        return []
    return [
        *_far_agreed_tacs(settings.management, data, settings.units),
        *_ended_indices(settings, data, calendar),
        *_without_tacs(settings),
    ]


def _without_tacs(settings: StudyFile) -> Iterator[Notice]:
    for name, procedure in settings.procedures.items():
        if procedure.rule.controlled != "tac":
            yield note(f"'{name}' sets {CONTROL_NAMES[procedure.rule.controlled]}. {CATCH_AS_TAC}")


def _far_agreed_tacs(management: Management, data: Data, units: str) -> Iterator[Notice]:
    """Warn of agreed TACs that are far from the recent catch.

    A TAC from before the last year of catch has no effect on the projection, so it is not checked.
    """
    recent = data.catch.sum(axis=1).iloc[-RECENT_YEARS:]
    lowest = MIN_TAC_OVER_CATCH * recent.min()
    highest = MAX_TAC_OVER_CATCH * recent.max()
    far = [
        _("{tac:,.10g} {units} for {year}", tac=tac, units=units, year=year)
        for year, tac in sorted(management.agreed_tac.items())
        if year >= data.history[-1] and not lowest <= tac <= highest
    ]
    if far:
        yield warning(
            _(
                "the agreed TAC of {tacs} is far from the catch of {first}-{last}, which was {low:,.6g} to "
                "{high:,.6g} {units}. Simulations take that TAC as caught, and later TACs start from it. Check "
                "management.agreed_tac and its units. If the TAC is not what is caught, give the catch that you "
                "expect.",
                tacs=joined(far, ", "),
                first=recent.index[0],
                last=recent.index[-1],
                low=recent.min(),
                high=recent.max(),
                units=units,
            )
        )


def _ended_indices(settings: StudyFile, data: Data, calendar: Calendar | None) -> Iterator[Notice]:
    """One warning for each index that has ended, which names the procedures that rely on it."""
    assert settings.management
    discontinued = _discontinued(data, settings.management)
    not_simulated = _not_simulated_to_end(settings, data, calendar) if calendar else {}
    reasons = not_simulated | discontinued

    def is_simulated_to_end(index: str) -> bool:
        return calendar is not None and index not in not_simulated

    followers: dict[str, list[str]] = {}
    for name, procedure in settings.procedures.items():
        followed = _indices_followed(procedure, settings, data)
        pooled = followed.pooled
        if not all(index in reasons for index in pooled):
            # An old index beside a current one is only history, unless the simulation brings it back.
            pooled = [index for index in pooled if is_simulated_to_end(index)]
        for index in dict.fromkeys([*followed.needed, *pooled]):
            if index in reasons:
                followers.setdefault(index, []).append(f"'{name}'")

    for index, names in followers.items():
        finding = ngettext(
            "{procedures} follows '{index}', {clause}.",
            "{procedures} follow '{index}', {clause}.",
            len(names),
            procedures=", ".join(names),
            index=index,
            clause=reasons[index],
        )
        consequence = _consequence(index in discontinued, is_simulated_to_end(index))
        yield warning(joined([finding, consequence]))


def _consequence(is_discontinued: bool, is_simulated_to_end: bool) -> str:
    """What it means for a procedure that its index has ended, and the remedy."""
    if not is_discontinued:
        return _(
            "Later decisions get no new values of this index. "
            "Simulate the index to the end of the projection, in operating_model.indices."
        )
    if is_simulated_to_end:
        return _(
            "The simulations give this index new values, which real advice will not have unless the index is "
            "collected again. Add its later values, or follow a current index and remove the old index from "
            "operating_model.indices."
        )
    return _("This index says nothing of the stock since then. Add its later values, or follow a current index.")


def _discontinued(data: Data, management: Management) -> dict[str, str]:
    """The indices whose real values have ended, each with a clause that says so.

    An index whose data lag is longer than that of the catch may end that much earlier.
    """
    last_catch_year = data.history[-1]
    reasons: dict[str, str] = {}
    for name in data.indices:
        years = data.indices[name].dropna().index.tolist()
        extra_lag = max(management.lag_of(name) - management.lag_of("catch"), 0)
        if years and _has_ended(years, last_catch_year - extra_lag):
            reasons[name] = _(
                "whose real values end in {last}, though the catch runs to {year}", last=years[-1], year=last_catch_year
            )
    return reasons


def _not_simulated_to_end(settings: StudyFile, data: Data, calendar: Calendar) -> dict[str, str]:
    """The indices that are not simulated up to the last decision, each with a clause that says so."""
    assert settings.operating_model
    simulated = settings.operating_model.indices
    reasons: dict[str, str] = {
        name: _("which is not simulated in the projection") for name in data.indices if name not in simulated
    }
    for name, index in simulated.items():
        last_year_used = calendar.last_known_year(name, calendar.decisions[-1])
        if index.years and _has_ended(index.years, last_year_used):
            reasons[name] = _("which is simulated only to {year}", year=index.years[-1])
    return reasons


def _has_ended(years: list[int], by_year: int) -> bool:
    """Whether an index with values in `years` has ended. It may be as late as its usual gap between values."""
    usual_gap = np.median(np.diff(years)) if len(years) > 1 else 1
    return bool(by_year - years[-1] > max(MAX_YEARS_MISSING, usual_gap))


def _indices_followed(procedure: Procedure, settings: StudyFile, data: Data) -> IndicesFollowed:
    """The indices that a procedure's rule, limits and estimator read. What a user's function reads is not known."""
    assert settings.management
    needed = settings.series_followed(procedure)
    pooled = [name for combined in settings.combined_for(procedure).values() for name in combined.indices]
    estimator = settings.estimator_of(procedure)
    if estimator is None:
        return IndicesFollowed(needed=needed, pooled=pooled)
    simulated = settings.operating_model.indices if settings.operating_model else {}
    all_indices = list(dict.fromkeys([*data.indices, *simulated]))
    by_estimator = estimator.indices_followed(all_indices)
    return IndicesFollowed(needed=needed + by_estimator.needed, pooled=pooled + by_estimator.pooled)
