"""Checks that procedures, statistics and targets fit together, and fit the calendar."""

import numpy as np

from mse.study.calendar import Calendar
from mse.study.data import Data
from mse.study.estimator_checks import Available, check_estimators
from mse.study.problems import Keys, Mistake, Problems, require_name
from mse.study.schema.management import Limits, Procedure, Tune
from mse.study.schema.rules import Mp1, Parameter
from mse.study.schema.statistics import Statistic, Target
from mse.study.schema.study import StudyFile


def check_procedures(settings: StudyFile, data: Data, calendar: Calendar, problems: Problems) -> None:
    known = _known_at_first_decision(settings, data, calendar)
    management = calendar.management
    for name in management.data_lag if isinstance(management.data_lag, dict) else []:
        with problems.caught():
            require_name(("management", "data_lag", name), name, [*known, "catch"], "an index, or 'catch'")
    with problems.caught():
        _check_limits(("management", "limits"), management.limits, data)
    used = {procedure.estimator for procedure in settings.procedures.values()}
    first, last = calendar.decisions[0].year, calendar.decisions[-1].year
    when = f"at the first decision, in {first}"
    available = Available(data, known, first - calendar.data_lag("catch"), when, last, settings.operating_model)
    check_estimators({name: e for name, e in settings.estimators.items() if name in used}, available, problems)
    for name, procedure in settings.procedures.items():
        with problems.caught():
            _check_procedure(("procedures", name), procedure, settings, data, calendar)
    for name, statistic in settings.statistics.items():
        with problems.caught():
            _check_statistic(("statistics", name), statistic, calendar)
    for name, target in settings.targets.items():
        with problems.caught():
            _check_target(("targets", name), target, settings, calendar)


def _known_at_first_decision(settings: StudyFile, data: Data, calendar: Calendar) -> dict[str, list[int]]:
    """The years that each index has. One that the operating model does not simulate has only its real values."""
    known, simulated = {}, settings.operating_model.indices if settings.operating_model else {}
    for name in dict.fromkeys([*data.indices, *simulated]):
        years = range(calendar.history.start, calendar.decisions[0].year - calendar.data_lag(name) + 1)
        scheduled = np.isin(years, simulated[name].years or years) if name in simulated else False
        seen = np.isfinite(data.index(name, years)) | (data.index_is_simulated(name, years) & scheduled)
        known[name] = np.array(years)[seen].tolist()
    return known


def _check_limits(keys: Keys, limits: Limits, data: Data) -> None:
    """Catch the share that was meant as a percentage: `max_change: 0.15` would freeze the TAC."""
    resolved = limits.resolved()
    tiny = min(1, 0.001 * data.catch.to_numpy().sum(axis=1).max())
    for name in "min_increase", "min_decrease", "max_increase", "max_decrease":
        change = getattr(resolved, name)
        if not change.relative and 0 < change.size < tiny:
            raise Mistake(
                (*keys, f"{name[:3]}_change"),
                f"{change.size:g} is an amount of catch, and a tiny one. For a share, write {100 * change.size:g}%.",
            )


def _check_procedure(keys: Keys, procedure: Procedure, settings: StudyFile, data: Data, calendar: Calendar) -> None:
    rule = procedure.rule
    if "@" in str(keys[-1]):
        raise Mistake(keys, "'@' is kept for the names of tuned procedures. Choose another name.")
    if procedure.limits:
        _check_limits((*keys, "limits"), procedure.limits, data)
    if procedure.estimator is not None:
        require_name((*keys, "estimator"), procedure.estimator, settings.estimators, "an estimator")
        if lacking := rule.needs - settings.estimators[procedure.estimator].provides:
            message = f"the rule needs {', '.join(sorted(lacking))}, which it does not estimate. Choose another."
            raise Mistake((*keys, "estimator"), message)
        if getattr(rule, "percentile", None) and not settings.estimators[procedure.estimator].has_spread:
            message = f"'{procedure.estimator}' gives no uncertainty. Give it method: laplace or mcmc, or remove this."
            raise Mistake((*keys, "rule", "percentile"), message)
    elif rule.needs:
        raise Mistake(keys, f"the rule needs estimates of {', '.join(sorted(rule.needs))}. Name an estimator.")
    if isinstance(rule, Mp1) and rule.window + rule.lookback > (years := _model_years(procedure, settings, calendar)):
        message = (
            f"the first fit, in {calendar.decisions[0].year}, spans only {max(years, 0)} years. "
            "Shorten window, lookback or management.lag, or start the fit earlier."
        )
        raise Mistake((*keys, "rule"), message)
    if procedure.tune:
        _check_tune((*keys, "tune"), procedure.tune, tunable(procedure, settings, calendar), settings)


def _model_years(procedure: Procedure, settings: StudyFile, calendar: Calendar) -> int:
    """How many years of estimates the first decision has."""
    first_year = getattr(settings.estimators[procedure.estimator or ""], "first_year", calendar.history.start)
    return calendar.decisions[0].year + 2 - first_year


def tunable(procedure: Procedure, settings: StudyFile, calendar: Calendar) -> dict[str, Parameter]:
    """The rule's parameters, with the values that they may take in this study."""
    rule = procedure.rule
    parameters = rule.parameters()
    if isinstance(rule, Mp1):
        spare = _model_years(procedure, settings, calendar) - rule.window - rule.lookback
        for name in "window", "lookback":
            parameters[name] = parameters[name]._replace(highest=parameters[name].value + spare)
    return parameters


def _check_tune(keys: Keys, tune: Tune, parameters: dict[str, Parameter], settings: StudyFile) -> None:
    require_name((*keys, "parameter"), tune.parameter, parameters, "a numeric parameter of the rule")
    if not settings.targets:
        raise Mistake(keys, "there is nothing to tune to. Add a 'targets' section.")
    for i, target in enumerate(tune.targets or []):
        require_name((*keys, "targets", i), target, settings.targets, "a target")
    _, lowest, highest, _ = parameters[tune.parameter]
    if tune.range and not lowest <= tune.range[0] < tune.range[1] <= highest:
        raise Mistake((*keys, "range"), f"give a lower and then a higher value, from {lowest:g} to {highest:g}.")


def _check_statistic(keys: Keys, statistic: Statistic, calendar: Calendar) -> None:
    first = calendar.projection.start if statistic.of == "tac" else calendar.history.start
    last = calendar.projection[-1]
    if statistic.years[-1] > last:
        message = f"{statistic.years[-1]} is past the end of the projection, {last}. Raise last_year, or end earlier."
        raise Mistake((*keys, "years"), message)
    if statistic.years[0] < first:
        raise Mistake((*keys, "years"), f"there is no {statistic.of} before {first}. Start later.")


def _check_target(keys: Keys, target: Target, settings: StudyFile, calendar: Calendar) -> None:
    require_name((*keys, "statistic"), target.statistic, settings.statistics, "a statistic")
    statistic = settings.statistics[target.statistic]
    if statistic.is_condition and not 0 <= target.value <= 1:
        raise Mistake((*keys, "value"), f"'{target.statistic}' is a probability. Give a value from 0 to 1.")
    yes_or_no = statistic.over_years != "mean" or len(statistic.years) == 1
    if statistic.is_condition and yes_or_no and not statistic.is_probability:
        message = f"'{target.statistic}' can only be 0 or 1. Remove its over_replicates, to make it a probability."
        raise Mistake((*keys, "statistic"), message)
    if statistic.years[-1] < calendar.management.first_tac_year:
        message = f"'{target.statistic}' ends before the first TAC, so no procedure can change it. Use later years."
        raise Mistake((*keys, "statistic"), message)
