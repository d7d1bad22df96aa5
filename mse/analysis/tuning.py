"""Tunes one parameter of a rule until a statistic meets its target."""

import math
from collections.abc import Callable

from mse.analysis.missed_target import explain_miss
from mse.analysis.search import Search
from mse.analysis.trials import Evaluation, Trials
from mse.errors import ProcedureError
from mse.loop.procedure import Procedure
from mse.results.tunings import Tuning
from mse.rules.base import Parameter
from mse.study.procedure_checks import tunable
from mse.study.study import Study

PROBABILITY_TOLERANCE = 0.005
ROUNDING = 1e-12  # 0.7 − 0.695 is a little over 0.005
RELATIVE_TOLERANCE = 0.002  # for other statistics, as a share of the target


def search_range(study: Study, name: str) -> Parameter:
    """The parameter that a procedure is tuned by, with the values that it may take."""
    settings = study.settings.procedures[name]
    assert settings.tune
    parameter = tunable(settings, study.settings, study.data, study.calendar)[settings.tune.parameter]
    if settings.tune.range:
        return parameter._replace(lowest=settings.tune.range[0], highest=settings.tune.range[1])
    if math.isinf(parameter.lowest) and parameter.value > 0:  # a user's parameter keeps the sign that it is given
        return parameter._replace(lowest=1e-12 * parameter.value)
    return parameter


def tune(
    trials: Trials,
    name: str,
    target_name: str,
    procedure: Procedure,
    step_done: Callable[[], None],
) -> Tuning:
    """Every step has the same replicates, so the statistic changes only because the parameter does."""
    study = trials.study
    settings = study.settings.procedures[name]
    assert settings.tune
    key, target = settings.tune.parameter, study.settings.targets[target_name]
    statistic = study.settings.statistics[target.statistic]
    parameter = search_range(study, name)
    evaluations: dict[float, Evaluation] = {}

    def function(value: float) -> float:
        evaluations[value] = trials.evaluate(procedure.with_value(key, value), [statistic])
        step_done()
        if not math.isfinite(result := evaluations[value].summaries[0].value):
            raise ProcedureError(f"{target.statistic} has no value at {key} = {value:g}. Check its relative_to years.")
        return result

    if statistic.is_probability:  # with few replicates, the nearest attainable probability has to do
        grain = 0.5 / study.settings.replicates
        aim = max(PROBABILITY_TOLERANCE / 2, grain) + ROUNDING
        tolerance = max(PROBABILITY_TOLERANCE, grain) + ROUNDING
    else:
        tolerance = RELATIVE_TOLERANCE * abs(target.value)
        aim = tolerance / 2
    search = Search(function, parameter, target.value, aim, statistic.is_probability)
    search.run()

    value, best = search.best, evaluations[search.best].summaries[0]
    value_se, problem = math.nan, None
    if abs(best.value - target.value) > tolerance:
        problem = explain_miss(search, evaluations, settings.tune, target.statistic, trials)
    elif best.se > ROUNDING * abs(best.value) and (slope := search.slope(2.5 * best.se)):
        value_se = best.se / abs(slope)
    return Tuning(
        procedure=f"{name}@{target_name}",
        target=target_name,
        parameter=key,
        value=math.nan if problem else value,
        value_se=value_se,
        achieved=math.nan if problem else best.value,
        achieved_se=math.nan if problem else best.se,
        tried=list(search.tried.items()),
        problem=problem,
    )
