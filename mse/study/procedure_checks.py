"""Checks that procedures fit their estimators, their data and the calendar."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from mse.core.calendar import Calendar
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.study.data import Data
from mse.study.estimator_checks import Available, check_estimators
from mse.study.schema.estimators import ToldTheTruth
from mse.study.schema.management import Limits, PlainLimits, Procedure
from mse.study.schema.rules import Average, HockeyStick, IndexRate, Mp1, OnIndex, OnLevel, Parameter
from mse.study.schema.study import StudyFile

MAX_FRONTIER_POINTS = 2000
IndexYears = dict[str, list[int]]


def check_procedures(
    settings: StudyFile, data: Data, calendar: Calendar, problems: Problems, real: Mapping[str, Procedure] | None = None
) -> None:
    """With `real`, nothing is simulated, and those procedures alone are checked against the real data."""
    known, procedures = known_at_first_decision(settings, data, calendar, bool(real)), real or settings.procedures
    management = calendar.management
    for name in management.data_lag if isinstance(management.data_lag, dict) else []:
        with problems.caught():
            simulated = list(settings.operating_model.indices) if settings.operating_model else []
            require_name(("management", "data_lag", name), name, [*known, *simulated, "catch"], "an index, or 'catch'")
    with problems.caught():
        _check_sizes(("management", "limits"), management.limits, data)
    used = {procedure.estimator for procedure in procedures.values()}
    first, last = calendar.decisions[0].year, calendar.decisions[-1].year
    when = f"at the first decision, in {first}"
    available = Available(
        data, known, first - calendar.management.lag_of("catch"), when, last, settings.operating_model
    )
    check_estimators({name: e for name, e in settings.estimators.items() if name in used}, available, problems)
    for name, procedure in procedures.items():
        with problems.caught():
            keys = ("procedures", name)
            _check_rule(keys, procedure, settings, calendar)
            if isinstance(procedure.rule, OnIndex):
                _check_index((*keys, "rule"), procedure.rule, available, bool(real))
            _check_limits(keys, procedure, settings, available)
            if not real:
                _check_search(keys, procedure, settings, tunable(procedure, settings, data, calendar))


def known_at_first_decision(settings: StudyFile, data: Data, calendar: Calendar, real: bool = False) -> IndexYears:
    """The years that each index has. One that the operating model does not simulate has only its real values."""
    known, simulated = {}, settings.operating_model.indices if settings.operating_model and not real else {}
    for name in dict.fromkeys([*data.indices, *simulated]):
        years = range(calendar.history.start, calendar.decisions[0].year - calendar.management.lag_of(name) + 1)
        scheduled = np.isin(years, simulated[name].years or years) if name in simulated else False
        seen = np.isfinite(data.index(name, years)) | (data.index_is_simulated(name, years) & scheduled)
        known[name] = np.array(years)[seen].tolist()
    return known


def _check_sizes(keys: Keys, limits: Limits, data: Data) -> None:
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


def _check_limits(keys: Keys, procedure: Procedure, settings: StudyFile, available: Available) -> None:
    assert settings.management
    if procedure.limits:
        _check_sizes((*keys, "limits"), procedure.limits, available.data)
    provides = settings.estimators[procedure.estimator].provides if procedure.estimator else []
    possible = [*sorted(provides), *(name for name, years in available.index_years.items() if years)]
    for own in procedure.limits_under(settings.management).when:
        if own.of not in possible:
            raise Mistake(
                (*keys, "limits"),
                f"they depend on '{own.of}', but this procedure has only: {', '.join(possible) or 'catch'}. "
                "Use one of these, or give it an estimator, or limits of its own.",
            )


def _check_rule(keys: Keys, procedure: Procedure, settings: StudyFile, calendar: Calendar) -> None:
    rule, needed = procedure.rule, procedure.rule.estimates_needed
    if "@" in str(keys[-1]):
        raise Mistake(keys, "'@' is kept for the names of tuned procedures. Choose another name.")
    if isinstance(rule, Average):
        if procedure.estimator:
            raise Mistake((*keys, "estimator"), "the members of an average use their own estimators. Remove this.")
        for member in rule.of:
            if member in settings.procedures and (tuned := settings.tunings(member)):
                raise Mistake((*keys, "rule", "of", member), f"it is tuned. Say to which target: {' or '.join(tuned)}.")
            require_name((*keys, "rule", "of", member), member, settings.candidates, "a procedure")
            if isinstance(settings.procedures[settings.candidates[member]].rule, Average):
                raise Mistake((*keys, "rule", "of", member), "this is itself an average. List its members instead.")
    if procedure.estimator is not None:
        require_name((*keys, "estimator"), procedure.estimator, settings.estimators, "an estimator")
        if lacking := needed - set(settings.estimators[procedure.estimator].provides):
            message = f"the rule needs {', '.join(sorted(lacking))}, which it does not estimate. Choose another."
            raise Mistake((*keys, "estimator"), message)
        if getattr(rule, "percentile", None) and not settings.estimators[procedure.estimator].has_spread:
            message = f"'{procedure.estimator}' gives no uncertainty. Give it method: laplace or mcmc, or remove this."
            raise Mistake((*keys, "rule", "percentile"), message)
        if isinstance(settings.estimators[procedure.estimator], ToldTheTruth):
            _check_lag_leaves_data(settings, calendar)
    elif needed:
        raise Mistake(keys, f"the rule needs estimates of {', '.join(sorted(needed))}. Name an estimator.")
    if isinstance(rule, Mp1) and rule.window + rule.lookback > (years := _model_years(procedure, settings, calendar)):
        message = (
            f"the first fit, in {calendar.decisions[0].year}, spans only {max(years, 0)} years. "
            "Shorten window, lookback or management.lag, or start the fit earlier."
        )
        raise Mistake((*keys, "rule"), message)


def _check_lag_leaves_data(settings: StudyFile, calendar: Calendar) -> None:
    indices = list(settings.operating_model.indices) if settings.operating_model else []
    known = calendar.decisions[0].year - calendar.management.assessment_lag(indices)
    if known < calendar.history.start:
        message = f"the first decision would know the stock only to {known}, before the history. Shorten the lag."
        raise Mistake(("management", "data_lag"), message)


def _check_index(keys: Keys, rule: OnIndex, available: Available, real: bool) -> None:
    if real and available.model and rule.index in available.model.indices and rule.index not in available.index_years:
        raise Mistake((*keys, "index"), f"'{rule.index}' has no real values yet. Add them to data.indices.")
    require_name(
        (*keys, "index"), rule.index, available.index_years, "an index with real values" if real else "an index"
    )
    if not real and available.model and rule.index not in available.model.indices:
        raise Mistake((*keys, "index"), f"'{rule.index}' has no future values. Add it to operating_model.indices.")
    years = available.index_years[rule.index]
    for key in "window", "slope_window":
        if getattr(rule, key, 0) > len(years):
            raise Mistake((*keys, key), f"'{rule.index}' has only {len(years)} values {available.when}. Shorten this.")
    if isinstance(rule, OnLevel) and (wanted := rule.reference_years):
        last = min(years[-1], available.last_catch_year) if isinstance(rule, IndexRate) else years[-1]
        if wanted[0] < years[0] or wanted[-1] > last or not set(wanted) & set(years):
            message = f"the data run from {years[0]} to {last} {available.when}. Give years in which there are values."
            raise Mistake((*keys, "reference_years"), message)


def _model_years(procedure: Procedure, settings: StudyFile, calendar: Calendar) -> int:
    """How many years of estimates the first decision has."""
    first_year = getattr(settings.estimators.get(procedure.estimator or ""), "first_year", calendar.history.start)
    return calendar.decisions[0].year + 2 - first_year


def tunable(procedure: Procedure, settings: StudyFile, data: Data, calendar: Calendar) -> dict[str, Parameter]:
    """The rule's parameters, with the values that they may take in this study."""
    rule = procedure.rule
    parameters = rule.controls()
    if isinstance(rule, Mp1):
        spare = _model_years(procedure, settings, calendar) - rule.window - rule.lookback
        for name in "window", "lookback":
            parameters[name] = parameters[name]._replace(highest=parameters[name].value + spare)
    if isinstance(rule, OnIndex):
        values = len(known_at_first_decision(settings, data, calendar).get(rule.index, []))
        parameters |= {name: own._replace(highest=values) for name, own in parameters.items() if own.whole}
    for member in rule.of if isinstance(rule, Average) else []:
        inner = tunable(settings.procedures[settings.candidates[member]], settings, data, calendar)
        parameters |= {f"{member}.{name}": own for name, own in inner.items()}
    return parameters


def _check_search(keys: Keys, procedure: Procedure, settings: StudyFile, parameters: dict[str, Parameter]) -> None:
    tune, what = procedure.tune, "a numeric parameter of the rule"
    if tune is None:
        if procedure.frontier:
            raise Mistake((*keys, "frontier"), "each point is retuned to the target. Add tune: {parameter: ...}.")
        return
    require_name((*keys, "tune", "parameter"), tune.parameter, parameters, what)
    if not settings.targets:
        raise Mistake((*keys, "tune"), "there is nothing to tune to. Add a 'targets' section.")
    for i, target in enumerate(tune.targets or []):
        require_name((*keys, "tune", "targets", i), target, settings.targets, "a target")
    _, lowest, highest, _ = parameters[tune.parameter]
    if tune.range and not lowest <= tune.range[0] < tune.range[1] <= highest:
        raise Mistake(
            (*keys, "tune", "range"), f"give a lower and then a higher value, from {lowest:g} to {highest:g}."
        )
    grid = procedure.frontier_values
    for name, values in grid.items():
        require_name((*keys, "frontier", name), name, parameters, what)
        _, lowest, highest, whole = parameters[name]
        if name == tune.parameter:
            raise Mistake((*keys, "frontier", name), "this one is retuned at each point. Vary another.")
        if not all(lowest <= value <= highest and not (whole and value % 1) for value in values):
            kind = "whole numbers" if whole else "values"
            raise Mistake((*keys, "frontier", name), f"give {kind} from {lowest:g} to {highest:g}.")
    if (points := math.prod(map(len, grid.values()))) > MAX_FRONTIER_POINTS:
        raise Mistake((*keys, "frontier"), f"this makes {points:,} points. Give {MAX_FRONTIER_POINTS:,} at most.")
    if isinstance(procedure.rule, HockeyStick) and any(
        limit > trigger for limit, trigger in itertools.product(grid.get("limit", []), grid.get("trigger", []))
    ):
        raise Mistake((*keys, "frontier"), "some limits are above some triggers. Narrow their ranges.")
