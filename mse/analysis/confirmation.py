"""Measures a tuned procedure on fresh replicates, which its search never saw."""

from dataclasses import replace

from scipy.special import stdtrit

from mse.analysis.conditions import Measured, measure, with_values
from mse.analysis.noise import Error, Sampled
from mse.analysis.trials import Trials
from mse.loop.procedure import Procedure
from mse.results.conditions import Optimum
from mse.results.tunings import Tuning
from mse.statistics.comparison import Target
from mse.statistics.settings import Statistic


def confirmed(tuning: Tuning, untuned: Procedure, fresh: Trials) -> Tuning:
    """The tuning, with its results on the fresh replicates. `untuned` is the procedure with its default settings."""
    settings = fresh.study.settings
    target = settings.targets[tuning.target]
    if target.aim:
        statistic = settings.statistics[target.aim.statistic]
        summary = fresh.evaluate(with_values(untuned, tuning.values), [statistic]).summaries[0]
        return replace(tuning, validation=summary.value, validation_se=summary.se)

    tuned = measure(fresh, target, untuned, tuning.values)
    conditions = []
    for result in tuning.conditions:
        summary = tuned.summaries[result.statistic]
        conditions.append(replace(result, validation=summary.value, validation_se=summary.se))
    summary = tuned.summaries[target.objective or tuning.binding[0].statistic]
    tuning = replace(tuning, validation=summary.value, validation_se=summary.se, conditions=conditions)
    if tuning.optimum is None:
        return tuning

    default = measure(fresh, target, untuned, tuning.optimum.default_values)
    conditions = []
    for result in tuning.conditions:
        summary = default.summaries[result.statistic]
        conditions.append(replace(result, default=summary.value, default_se=summary.se))
    objective = settings.statistics[tuning.optimum.objective]
    return replace(tuning, conditions=conditions, optimum=_with_gain(tuning.optimum, target, objective, tuned, default))


def _with_gain(optimum: Optimum, target: Target, objective: Statistic, tuned: Measured, default: Measured) -> Optimum:
    """Add the gain over the default settings. Both are run on the same n replicates, so their errors are paired.

        gain = objective(tuned) − objective(default), with the opposite sign if the objective is minimised
        95% interval = gain ± t·se(error(tuned) − error(default))

    where t is the 97.5% point of Student's t with n − 1 degrees of freedom. The search never saw these replicates, so
    the gain is not flattered by it.
    """
    column = target.statistic_names.index(optimum.objective)
    tuned_outcomes = tuned.evaluation.outcomes[column]
    default_outcomes = default.evaluation.outcomes[column]
    default_summary = default.summaries[optimum.objective]
    difference = tuned.summaries[optimum.objective].value - default_summary.value
    gain = difference if optimum.is_maximised else -difference
    se = (Error.of(Sampled(objective, tuned_outcomes)) - Error.of(Sampled(objective, default_outcomes))).se
    t = float(stdtrit(len(tuned_outcomes) - 1, 0.975))
    return replace(
        optimum,
        default=default_summary.value,
        default_se=default_summary.se,
        gain=gain,
        gain_se=se,
        gain_lower=gain - t * se,
        gain_upper=gain + t * se,
    )
