"""Tunes one parameter of a rule until a statistic meets its target."""

import math
from collections.abc import Callable
from typing import NamedTuple

from mse.analysis.missed_target import explain_miss
from mse.analysis.search import Search
from mse.analysis.trials import Evaluation, Trials
from mse.errors import ProcedureError
from mse.language import _
from mse.loop.procedure import Procedure
from mse.results.tunings import Tuning
from mse.rules.base import Parameter
from mse.statistics.settings import Statistic
from mse.statistics.summary import ROUNDING, Summary
from mse.study.procedure_checks import tunable
from mse.study.study import Study

PROBABILITY_TOLERANCE = 0.005
RELATIVE_TOLERANCE = 0.002  # for other statistics, as a share of the target
MIN_SHARE_OF_START = 1e-12  # how near to zero the search may take a positive parameter that has no lower bound
SLOPE_SPAN = 2.5  # the slope is measured over a change of this many standard errors of the statistic, each way


class Tolerances(NamedTuple):
    """Distances between the statistic and its target."""

    aimed_for: float  # the search stops as soon as it is this close
    accepted: float  # the target counts as met if the search came this close


def search_range(study: Study, name: str) -> Parameter:
    """The parameter that a procedure is tuned by, with the values that it may take."""
    settings = study.settings.procedures[name]
    assert settings.tune and settings.tune.parameter
    parameters = tunable(settings, study.settings, study.data, study.calendar)
    parameter = parameters[settings.tune.parameter]
    if settings.tune.range:
        return parameter._replace(lowest=settings.tune.range[0], highest=settings.tune.range[1])
    if math.isinf(parameter.lowest) and parameter.value > 0:  # a user's parameter keeps the sign that it is given
        return parameter._replace(lowest=MIN_SHARE_OF_START * parameter.value)
    return parameter


def tune(
    trials: Trials,
    name: str,
    target_name: str,
    procedure: Procedure,
    step_done: Callable[[], None],
) -> Tuning:
    """Tune a procedure to a target that has `statistic` and `value`.

    Every step has the same replicates, so the statistic changes only because the parameter does.
    """
    study = trials.study
    tune_settings = study.settings.procedures[name].tune
    assert tune_settings and tune_settings.parameter
    parameter_name = tune_settings.parameter
    target = study.settings.targets[target_name].aim
    assert target
    statistic = study.settings.statistics[target.statistic]
    evaluations: dict[float, Evaluation] = {}

    def statistic_at(value: float) -> float:
        evaluations[value] = trials.evaluate(procedure.with_value(parameter_name, value), [statistic])
        step_done()
        result = evaluations[value].summaries[0].value
        if not math.isfinite(result):
            raise ProcedureError(
                _(
                    "{statistic} has no value at {parameter} = {value:g}. Check its relative_to years.",
                    statistic=target.statistic,
                    parameter=parameter_name,
                    value=value,
                )
            )
        return result

    tolerances = _tolerances(statistic, target.value, study.settings.replicates)
    search = Search(
        function=statistic_at,
        parameter=search_range(study, name),
        target=target.value,
        tolerance=tolerances.aimed_for,
        is_probability=statistic.is_probability,
    )
    search.run()

    # Measuring the slope tries further values. The tuned value is the best one before that.
    value = search.best
    achieved = evaluations[value].summaries[0]
    if abs(achieved.value - target.value) > tolerances.accepted:
        problem = explain_miss(search, evaluations, tune_settings, target.statistic, trials)
        value_se = math.nan
    else:
        problem = None
        value_se = se_of_tuned_value(search, value, achieved)
    return Tuning(
        procedure=f"{name}@{target_name}",
        target=target_name,
        parameter=parameter_name,
        value=math.nan if problem else value,
        value_se=value_se,
        achieved=math.nan if problem else achieved.value,
        achieved_se=math.nan if problem else achieved.se,
        tried=list(search.tried.items()),
        problem=problem,
    )


def _tolerances(statistic: Statistic, target: float, replicates: int) -> Tolerances:
    if not statistic.is_probability:
        accepted = RELATIVE_TOLERANCE * abs(target)
        return Tolerances(aimed_for=accepted / 2, accepted=accepted)
    # A probability moves in steps of 1/replicates. With few replicates, the nearest step has to do.
    # Rounding is allowed for because, in floating point, 0.7 − 0.695 is a little over 0.005.
    half_step = 0.5 / replicates
    return Tolerances(
        aimed_for=max(PROBABILITY_TOLERANCE / 2, half_step) + ROUNDING,
        accepted=max(PROBABILITY_TOLERANCE, half_step) + ROUNDING,
    )


def se_of_tuned_value(search: Search, value: float, achieved: Summary) -> float:
    """se(value) = se(statistic)/|slope|, where the slope is that of the statistic against the parameter.

    The result is NaN if the statistic has no Monte Carlo error, or no slope.
    """
    has_error = achieved.se > ROUNDING * abs(achieved.value)
    if not has_error:
        return math.nan
    slope = search.slope(value, SLOPE_SPAN * achieved.se)
    return achieved.se / abs(slope) if slope else math.nan
