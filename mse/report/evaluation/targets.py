"""What each tuning target asks, in words."""

import math
from collections.abc import Iterator

from mse.analysis.findings import Findings
from mse.language import _, quoted
from mse.report.evaluation.marks import names_in_words, numbers_in_words
from mse.report.evaluation.tuning_tables import bound_in_words, gain_in_words
from mse.report.labels import Labels
from mse.report.rounding import Column
from mse.report.statistics import exactly, label
from mse.results.conditions import Standing
from mse.results.tunings import Tuning

MAX_GAINS = 3  # of one target; beyond this the summary only says where they are


def group_title(findings: Findings, target: str | None) -> str:
    if target is None:
        return _("Not tuned")
    return _("Tuned to the target {label}", label=quoted(Labels(findings.settings).target(target)))


def _tunings(findings: Findings, target: str) -> list[Tuning]:
    return [tuning for tuning in findings.tunings if tuning.procedure in findings.groups[target]]


def target_in_words(findings: Findings, name: str) -> Iterator[str]:
    settings = findings.as_run
    target = settings.targets[name]

    def label_of(statistic: str) -> str:
        """A label may have been given since the run, but the statistic is the one that was tuned."""
        given = findings.settings.statistics.get(statistic, settings.statistics[statistic]).label
        return label(settings.statistics[statistic].model_copy(update={"label": given}), settings.units)

    if target.aim:
        value = exactly(settings.statistics[target.aim.statistic], target.aim.value, settings.units)
        yield _("{statistic}: the target is {value}.", statistic=label_of(target.aim.statistic), value=value)
    if target.maximise:
        yield _("{statistic}: the target is the highest possible value.", statistic=label_of(target.maximise))
    if target.minimise:
        yield _("{statistic}: the target is the lowest possible value.", statistic=label_of(target.minimise))
    tunings = _tunings(findings, name)
    for condition in target.each_condition:
        bounds = bound_in_words(condition, settings)
        yield _("{statistic}: it must be {bounds}.", statistic=label_of(condition.statistic), bounds=bounds)
        bound = [tuning.procedure for tuning in tunings if condition in (each.condition for each in tuning.binding)]
        if len(bound) == len(tunings):
            yield _("This is the condition that binds.")
        elif bound:
            yield _("This is the condition that binds for {names}.", names=numbers_in_words(findings, bound))


def fresh_results_in_words(findings: Findings, target: str) -> Iterator[str]:
    """The tuned replicates meet the target by design. Only fresh ones show how far chance can move it."""
    aim = findings.as_run.targets[target].aim
    results = [tuning.validation for tuning in _tunings(findings, target) if math.isfinite(tuning.validation)]
    if aim and results:
        statistic = findings.as_run.statistics[aim.statistic]
        column = Column.of(statistic, results, [tuning.validation_se for tuning in _tunings(findings, target)])
        ends = [column.value(value, units=findings.settings.units) for value in (min(results), max(results))]
        yield _("On fresh replicates, which tuning never saw, the result is {result}.", result=from_to(*ends))


def from_to(lowest: str, highest: str) -> str:
    return lowest if lowest == highest else _("between {lowest} and {highest}", lowest=lowest, highest=highest)


def gains_in_words(findings: Findings, target: str) -> Iterator[str]:
    """Says what each optimisation gained, and what limits that answer."""
    optimised = {tuning.procedure: tuning for tuning in _tunings(findings, target) if tuning.optimum}
    if len(optimised) > MAX_GAINS:
        yield _("The annex gives the gain of each procedure over its default settings.")
        return
    for procedure, tuning in optimised.items():
        optimum = tuning.optimum
        assert optimum
        yield _(
            "On fresh replicates, {name} gains {gain} over its default settings.",
            name=names_in_words(findings, [procedure]),
            gain=gain_in_words(optimum, findings.as_run),
        )
        if any(result.default_standing != Standing.MET for result in tuning.conditions):
            yield _("The default settings miss a condition.")
        if not optimum.has_converged:
            yield _("Its search ran out of evaluations.")
        if set(optimum.near_bounds) - set(optimum.at_limit_of_rule):
            yield _("Its best settings are at the edge of the range that was searched.")
