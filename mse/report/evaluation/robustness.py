"""Which procedure fails in which robustness scenario, in words and in tables."""

from collections.abc import Iterator

from mse.analysis.findings import Findings
from mse.analysis.robustness import Miss, requirements, target_misses
from mse.core.cells import REFERENCE
from mse.language import _, joined, listed, ngettext, quoted
from mse.report.content import Table
from mse.report.evaluation.marks import names_in_words, procedure_labels, scenario_label, value_in_words
from mse.report.evaluation.targets import group_title
from mse.report.layout import numbered
from mse.report.rounding import Column
from mse.report.statistics import exactly, heading

MAX_SCENARIOS_TOLD = 4  # in the summary
MAX_COLUMNS = 6  # of robustness scenarios, in one table
FAILED_SHADE = "#fbd9c8"


def robustness_in_words(findings: Findings) -> Iterator[str]:
    """The scenarios with the largest misses come first."""
    scenarios = findings.scenarios[1:]
    misses = sorted(target_misses(findings), key=lambda miss: -miss.size)
    by_severity = dict.fromkeys([*(miss.scenario for miss in misses), *scenarios])
    sentences = {scenario: list(_failures_in(findings, scenario, misses)) for scenario in by_severity}
    failed = [scenario for scenario in by_severity if sentences[scenario]]
    for scenario in failed[:MAX_SCENARIOS_TOLD]:
        yield from sentences[scenario]
    if more := len(failed[MAX_SCENARIOS_TOLD:]):
        yield ngettext(
            "There are failures in {count} more scenario.", "There are failures in {count} more scenarios.", more
        )

    unjudged = [name for name in findings.fishing if not requirements(findings, findings.target_names.get(name))]
    is_any_judged = unjudged != findings.fishing or findings.settings.comparison.constraints
    passed = [scenario for scenario in scenarios if scenario not in failed]
    if is_any_judged and passed:
        yield from _without_clear_failures(findings, passed)
    yield from _largest_rise_in_risk(findings, unjudged)


def _without_clear_failures(findings: Findings, scenarios: list[str]) -> Iterator[str]:
    """A miss that is within the simulation error may still be real, so the largest is named."""
    if len(scenarios) <= MAX_SCENARIOS_TOLD:
        labels = [quoted(scenario_label(findings, scenario)) for scenario in scenarios]
        yield _("No procedure clearly fails in {scenarios}.", scenarios=listed(labels))
    else:
        yield _("No procedure clearly fails in {count} scenarios.", count=len(scenarios))
    doubtful = [miss for miss in target_misses(findings, standard_errors=1) if miss.scenario in scenarios]
    if doubtful:
        largest = max(doubtful, key=lambda miss: miss.size)
        yield _(
            "But {name} falls short in {scenario} ({value} against {bound}), which could be simulation error.",
            name=names_in_words(findings, [largest.procedure]),
            scenario=quoted(scenario_label(findings, largest.scenario)),
            **_value_and_bound(findings, largest),
        )


def _value_and_bound(findings: Findings, miss: Miss) -> dict[str, str]:
    statistic = miss.condition.statistic
    return {
        "value": value_in_words(findings, statistic, miss.procedure, miss.scenario),
        "bound": exactly(findings.criteria.statistics[statistic], miss.condition.bound, findings.settings.units),
    }


def _newly_missing_constraints(findings: Findings, scenario: str) -> list[str]:
    """The procedures that miss a constraint in this scenario, though they meet it in the reference set."""
    verdicts = findings.verdicts
    return [
        name
        for name in findings.fishing
        if set(verdicts[scenario][name].missed) - set(verdicts[REFERENCE][name].missed)
    ]


def _failures_in(findings: Findings, scenario: str, misses: list[Miss]) -> Iterator[str]:
    label = quoted(scenario_label(findings, scenario))
    in_scenario = [miss for miss in misses if miss.scenario == scenario]
    if in_scenario:
        failing = [name for name in findings.procedures if name in {miss.procedure for miss in in_scenario}]
        yield ngettext(
            "In the scenario {scenario}, the target is missed by {names} ({value} against {bound}).",
            "In the scenario {scenario}, the target is missed by {names} (at worst, {value} against {bound}).",
            len(failing),
            scenario=label,
            names=names_in_words(findings, failing),
            **_value_and_bound(findings, in_scenario[0]),
        )
    if missing := _newly_missing_constraints(findings, scenario):
        yield _(
            "In the scenario {scenario}, a constraint is missed by {names}.",
            scenario=label,
            names=names_in_words(findings, missing),
        )


def _largest_rise_in_risk(findings: Findings, procedures: list[str]) -> Iterator[str]:
    """For procedures that have no target to miss."""
    risk = findings.criteria.risk
    direction = findings.criteria.statistics[risk].direction or -1
    in_reference = findings.values(risk).value
    rises = {
        (name, scenario): direction * (in_reference[name] - findings.values(risk, scenario).value[name])
        for name in procedures
        for scenario in findings.scenarios[1:]
    }
    rises = {pair: rise for pair, rise in rises.items() if rise > 0}
    if rises:
        name, scenario = max(rises, key=rises.__getitem__)
        yield _(
            "Among procedures with no target, the risk rises most for {name} in the scenario {scenario}: from "
            "{before} to {after}.",
            name=names_in_words(findings, [name]),
            scenario=quoted(scenario_label(findings, scenario)),
            before=value_in_words(findings, risk, name),
            after=value_in_words(findings, risk, name, scenario),
        )


def robustness_tables(findings: Findings) -> Iterator[Table]:
    """For each target, each statistic that it asks for, in every scenario. With no target, that is the risk."""
    misses = {(miss.procedure, miss.scenario, miss.condition.statistic) for miss in target_misses(findings)}
    scenarios = findings.scenarios[1:]
    for target, procedures in findings.groups.items():
        statistics = [condition.statistic for condition in requirements(findings, target)]
        for statistic in dict.fromkeys(statistics or [findings.criteria.risk]):
            caption = [
                _("{label}.", label=group_title(findings, target)),
                _(
                    "{statistic}, in each scenario.",
                    statistic=heading(findings.criteria.statistics[statistic], findings.settings.units),
                ),
                _("A shaded value misses the target by more than the simulation error.") if statistics else "",
                _("✗ marks a scenario in which the procedure misses a constraint.")
                if findings.settings.comparison.constraints
                else "",
            ]
            for start in range(0, len(scenarios), MAX_COLUMNS):
                shown = [REFERENCE, *scenarios[start : start + MAX_COLUMNS]]
                yield _table(findings, joined(caption), statistic, procedures, shown, misses)


def _table(
    findings: Findings,
    caption: str,
    statistic: str,
    procedures: list[str],
    scenarios: list[str],
    misses: set[tuple[str, str, str]],
) -> Table:
    table = findings.table
    estimates = table[(table.statistic == statistic) & table.procedure.isin(procedures)]
    column = Column.of(findings.criteria.statistics[statistic], estimates.value, estimates.se)
    estimates = estimates.set_index(["procedure", "scenario"])
    names = dict(zip(findings.procedures, numbered(procedure_labels(findings)), strict=True))
    rows = []
    shades = []
    for name in procedures:
        row = [names[name]]
        for scenario in scenarios:
            mark = "✗ " if findings.verdicts[scenario][name].missed else ""
            row.append(mark + column.value(estimates.value[name, scenario], estimates.se[name, scenario]))
        rows.append(row)
        shades.append(["", *(FAILED_SHADE if (name, scenario, statistic) in misses else "" for scenario in scenarios)])
    header = [_("Procedure"), *(scenario_label(findings, scenario) for scenario in scenarios)]
    return Table(
        caption, header, rows, procedures=[findings.procedures.index(name) for name in procedures], shades=shades
    )
