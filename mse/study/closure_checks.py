"""Checks of the data that stop while a fishery is closed: the indices that say so, and the lengths of the catch."""

import numpy as np

from mse.core.cells import Cell
from mse.core.data import Data
from mse.core.limits import Limits
from mse.inputs.problems import Mistake, Problems, require_name
from mse.language import _
from mse.study.study_file import StudyFile
from mse.wording import all_of

KEY = "stops_when_closed"


def check_closures(settings: StudyFile, scenarios: dict[str, list[Cell]], data: Data, problems: Problems) -> None:
    cells = [cell for of_scenario in scenarios.values() for cell in of_scenario]
    stopping: dict[str, None] = {}
    for cell in cells:
        for name, index in cell.model.indices.items():
            if index.stops_when_closed:
                stopping[name] = None
                with problems.caught():
                    _check_index(name, cell, settings, data, problems)
        sampling = cell.model.length_sampling
        if sampling and sampling.fleets and not _will_fish(sampling.fleets, cell, data):
            problems.notices.warn(
                _(
                    "the fleets of operating_model.lengths have no share of the TAC, so there are no new lengths in "
                    "the projection. Sample other fleets, or change the allocation."
                )
            )
    for name in settings.procedures:
        with problems.caught():
            _check_estimator(name, list(stopping), settings, data)
        _warn_of_lock(name, list(stopping), settings, problems)


def _check_index(name: str, cell: Cell, settings: StudyFile, data: Data, problems: Problems) -> None:
    keys = ("operating_model", "indices", name, KEY)
    if settings.simtest:
        raise Mistake(keys, "a simulation test has no procedure that could close a fishery. Remove this key.")
    fleets = cell.model.indices[name].stops_when_closed
    for fleet in fleets:
        require_name(keys, fleet, data.fleets, "a fleet")
    if not _will_fish(fleets, cell, data):
        problems.notices.warn(
            _(
                "the fleets of '{name}' have no share of the TAC, so the index has no values in the projection. "
                "Check its {key}, and the allocation.",
                name=name,
                key=KEY,
            )
        )


def _will_fish(fleets: list[str], cell: Cell, data: Data) -> bool:
    shares = cell.changes.allocation[cell.changes.first_projected :] if cell.changes else cell.allocation
    has_share = shares[..., np.isin(data.fleets, fleets)].any()
    return bool(has_share) or not set(fleets).isdisjoint(cell.model.outside_tac)


def _check_estimator(name: str, stopping: list[str], settings: StudyFile, data: Data) -> None:
    """Estimators fit a block of replicates together, with one pattern of gaps."""
    assert settings.operating_model
    procedure = settings.procedures[name]
    estimator = settings.estimator_of(procedure)
    all_indices = list(dict.fromkeys([*data.indices, *settings.operating_model.indices]))
    if estimator is None:
        return
    verb = "is given" if estimator.user_function else "is fitted to"
    remedy = "Remove" if estimator.user_function else "Leave it out of the estimator's indices, or remove"
    for index in estimator.indices_read(all_indices):
        if index in stopping:
            raise Mistake(
                ("procedures", name, "estimator"),
                f"'{procedure.estimator}' {verb} '{index}', which stops while its fishery is closed, but an estimator "
                f"needs the same gaps in all replicates. {remedy} {KEY} from it.",
            )


def _warn_of_lock(name: str, stopping: list[str], settings: StudyFile, problems: Problems) -> None:
    """A rule goes on with the last values that it has, so the values that closed a fishery can keep it closed."""
    assert settings.management
    procedure = settings.procedures[name]
    limits = procedure.limits_under(settings.management)
    if not _allow_closure(limits):
        return
    # An average applies its own limits to the TACs of its members.
    members = [settings.procedure_of(member) for member in procedure.rule.members if member in settings.candidates]
    followed = []
    for part in procedure, *members:
        followed += stopping if part.rule.user_function else settings.series_followed(part)
    combined = settings.combined_indices
    stopping = stopping + [index for index in combined if set(combined[index].indices) <= set(stopping)]
    series = [f"'{index}'" for index in stopping if index in followed]
    signals = [signal for part in (procedure, *members) for signal in part.rule.signals.values()]
    closes_by_factor = any(signal.mean_length and signal.can_give_zero for signal in signals)
    closes_by_limit = any(entry.max_tac == 0 and entry.signal and entry.signal.mean_length for entry in limits.when)
    if closes_by_factor or closes_by_limit:
        series.append(_("the mean length"))
    if series:
        problems.notices.warn(
            _(
                "'{name}' can read {series}, of which a closed fishery gives no new values. If it sets a TAC of "
                "zero, it goes on with the last values, and the fishery may never open again. Give a min_tac in "
                "its limits, as a monitoring quota, or follow a survey.",
                name=name,
                series=all_of(series),
            )
        )


def _allow_closure(limits: Limits) -> bool:
    """Whether a TAC above zero can become zero, under the usual limits or those of any condition."""
    usual = limits.resolved()
    for each in usual, *(entry.resolved(usual) for entry in limits.when):
        keeps_a_share = each.max_decrease.relative and each.max_decrease.size < 1
        if each.max_tac == 0 or not (each.min_tac > 0 or keeps_a_share):
            return True
    return False
