"""Tunes one parameter of a rule until a statistic meets its target."""

import math
from collections.abc import Callable

from hcr import Limit
from mse.analysis.search import Search
from mse.analysis.trials import Evaluation, Trials
from mse.errors import ProcedureError
from mse.loop.procedure import Procedure
from mse.results.tunings import Tuning
from mse.study.load import Study
from mse.study.procedure_checks import tunable
from mse.study.schema.rules import Parameter

PROBABILITY_TOLERANCE = 0.005
ROUNDING = 1e-12  # 0.7 − 0.695 is a little over 0.005
RELATIVE_TOLERANCE = 0.002  # for other statistics, as a share of the target

LIMIT_KEYS = {
    Limit.MIN_CHANGE: "limits.min_change",
    Limit.MAX_INCREASE: "limits.max_change (up)",
    Limit.MAX_DECREASE: "limits.max_change (down)",
    Limit.MIN_TAC: "limits.min_tac",
    Limit.MAX_TAC: "limits.max_tac",
}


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
        problem = _explain(search, key, target.statistic, evaluations[value], bool(settings.tune.range))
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


def _explain(search: Search, key: str, statistic: str, closest: Evaluation, confined: bool) -> str:
    """Why the target was missed, and what might be done about it."""
    tried, best = search.tried, search.best
    low, high = min(tried.values()), max(tried.values())
    if search.straddles:
        across = [value for value in tried if (tried[value] > search.target) != (tried[best] > search.target)]
        other = min(across, key=lambda value: abs(value - best))
        cause = f"{key} takes whole numbers only" if search.parameter.whole else "the replicates move together"
        return (
            f"{statistic} jumps over the target {search.target:g}: it is {tried[best]:.4g} at {key} = {best:g} and "
            f"{tried[other]:.4g} at {other:g}. Likely cause: {cause}. Aim at one of these, or tune another parameter."
        )
    limit = max(LIMIT_KEYS, key=lambda limit: closest.bound[limit])
    at_an_end = best in (search.parameter.lowest, search.parameter.highest)
    if confined and (at_an_end or low == high):
        cause = "tune.range stops the search. Widen it"
    elif at_an_end and low < high and math.isfinite(search.parameter.highest):
        cause = f"{key} can go no further than {best:g}. Tune another parameter"
    elif closest.failed > 0.25:
        cause = f"{closest.failed:.0%} of the fits fail there, and the fallback sets the TAC. Check the estimator"
    elif closest.bound[limit] > 0.25:
        cause = f"{LIMIT_KEYS[limit]} binds {closest.bound[limit]:.0%} of the decisions there. Relax it"
    elif low == high:
        cause = f"{key} has no effect on it. Tune another parameter"
    else:
        cause = "the stock cannot give that under this rule by those years. Change the rule or the years"
    return (
        f"{statistic} cannot reach {search.target:g}. With {key} from {min(tried):g} to {max(tried):g}, it ranges "
        f"from {low:.4g} to {high:.4g}, and comes closest at {best:g}. Likely cause: {cause}, or choose a target "
        "in that range."
    )
