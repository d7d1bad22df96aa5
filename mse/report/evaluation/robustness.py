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
    passed = [quoted(scenario_label(findings, scenario)) for scenario in scenarios if scenario not in failed]
    if is_any_judged and passed and len(passed) <= MAX_SCENARIOS_TOLD:
        yield _("No further target or constraint is missed in {scenarios}.", scenarios=listed(passed))
    elif is_any_judged and passed:
        yield _("No further target or constraint is missed in {count} scenarios.", count=len(passed))
    yield from _largest_rise_in_risk(findings, unjudged)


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
        worst = in_scenario[0]
        failing = [name for name in findings.procedures if name in {miss.procedure for miss in in_scenario}]
        statistic = worst.condition.statistic
        yield ngettext(
            "In the scenario {scenario}, the procedure {names} misses its target ({value} against {bound}).",
            "In the scenario {scenario}, the procedures {names} miss their targets. {worst} misses by the most "
            "({value} against {bound}).",
            len(failing),
            scenario=label,
            names=names_in_words(findings, failing),
            worst=names_in_words(findings, [worst.procedure]),
            value=value_in_words(findings, statistic, worst.procedure, scenario),
            bound=exactly(findings.criteria.statistics[statistic], worst.condition.bound, findings.settings.units),
        )
    if missing := _newly_missing_constraints(findings, scenario):
        yield ngettext(
            "In the scenario {scenario}, the procedure {names} misses a constraint.",
            "In the scenario {scenario}, the procedures {names} miss a constraint.",
            len(missing),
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
