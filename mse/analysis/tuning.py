"""Tunes one parameter of a rule until a statistic meets its target."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hcr import Limit
from mse.analysis.search import Search
from mse.analysis.statistics import Summary, summarise, window
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.loop.world import World
from mse.results.tunings import Tuning
from mse.study.load import Study
from mse.study.procedure_checks import tunable
from mse.study.schema.statistics import Statistic
from mse.workers import Workers
from operating_models.arrays import Floats

PROBABILITY_TOLERANCE = 0.005
RELATIVE_TOLERANCE = 0.002  # for other statistics, as a share of the target

LIMIT_KEYS = {
    Limit.MIN_CHANGE: "limits.min_change",
    Limit.MAX_INCREASE: "limits.max_change (up)",
    Limit.MAX_DECREASE: "limits.max_change (down)",
    Limit.MIN_TAC: "limits.min_tac",
    Limit.MAX_TAC: "limits.max_tac",
}


class Evaluation(NamedTuple):
    summary: Summary
    bound: Floats  # the share of decisions that each `Limit` bound
    failed: float  # the share of decisions that fell back


def evaluate(worlds: Sequence[World], procedure: Procedure, statistic: Statistic, workers: Workers) -> Evaluation:
    """Simulate only as far as the statistic looks, and keep only what it needs."""

    def run(world: World) -> tuple[Floats, np.ndarray, np.ndarray]:
        done = simulate(world, procedure, statistic.years[-1])
        values = window(statistic, done.quantity(statistic.of), world.calendar.years.start)
        return values, np.ravel([r.limit for r in done.rulings]), np.ravel([r.status for r in done.rulings])

    values, limits, statuses = (np.concatenate(part) for part in zip(*workers.map(run, worlds), strict=True))
    bound = np.bincount(limits, minlength=len(Limit)) / len(limits)
    return Evaluation(summarise(statistic, values), bound, float((statuses != 0).mean()))


def tune(
    study: Study,
    name: str,
    target_name: str,
    procedure: Procedure,
    worlds: Sequence[World],
    workers: Workers,
    step_done: Callable[[], None],
) -> Tuning:
    """Every step uses the same `worlds`, so the statistic changes only because the parameter does."""
    settings = study.settings.procedures[name]
    assert settings.tune
    key, target = settings.tune.parameter, study.settings.targets[target_name]
    statistic = study.settings.statistics[target.statistic]
    parameter = tunable(settings, study.settings, study.calendar)[key]
    if settings.tune.range:
        parameter = parameter._replace(lowest=settings.tune.range[0], highest=settings.tune.range[1])
    evaluations: dict[float, Evaluation] = {}

    def function(value: float) -> float:
        evaluations[value] = evaluate(worlds, procedure.with_value(key, value), statistic, workers)
        step_done()
        return evaluations[value].summary.value

    if statistic.is_probability:  # with few replicates, the nearest attainable probability has to do
        grain = 0.5 / study.settings.replicates + 1e-12
        aim, tolerance = max(PROBABILITY_TOLERANCE / 2, grain), max(PROBABILITY_TOLERANCE, grain)
    else:
        tolerance = RELATIVE_TOLERANCE * abs(target.value)
        aim = tolerance / 2
    search = Search(function, parameter, target.value, aim, statistic.is_probability)
    search.run()

    value, best = search.best, evaluations[search.best]
    value_se, problem = math.nan, None
    if abs(best.summary.value - target.value) > tolerance:
        problem = _explain(search, key, target.statistic, best, bool(settings.tune.range))
    elif best.summary.se > 0 and (slope := search.slope(2.5 * best.summary.se)):
        value_se = best.summary.se / abs(slope)
    return Tuning(
        procedure=f"{name}@{target_name}",
        target=target_name,
        parameter=key,
        value=math.nan if problem else value,
        value_se=value_se,
        achieved=math.nan if problem else best.summary.value,
        achieved_se=math.nan if problem else best.summary.se,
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
