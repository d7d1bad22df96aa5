"""The first page. Every sentence is computed, and says no more than the simulations can bear."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.report.content import Section, Text
from mse.report.evaluation.cautions import Cautions, summary_cautions
from mse.report.evaluation.scores import overview
from mse.report.statistics import constraint_in_words, label, shown
from mse.report.words import listed

ERROR_MISSING = "the error of the tuned values is missing"
MAX_LETTERS = 70  # of names in a list; beyond this they go by their numbers in the figure


def summary_section(findings: Findings, cautions: Cautions) -> Section:
    warnings = summary_cautions(cautions, len(findings.procedures))
    if not findings.procedures:
        return Section("Summary", [Text("No procedure could be run.", warning=True), *warnings])
    judged = findings.criteria
    topics = {
        "The test.": _design(findings),
        "Failures.": _failures(findings),
        "Target.": _targets(findings),
        "Constraint.": _constraints(findings),
        "Catch.": _leader(findings, judged.catch),
        "Risk.": _leader(findings, judged.risk),
        "Stability.": _leader(findings, judged.stability),
        "Overall.": _dominated(findings),
        "Robustness.": _robustness(findings),
    }
    blocks = [Text(text, bullet=True, lead=topic) for topic, own in topics.items() if (text := " ".join(own))]
    return Section("Summary", [*warnings, *blocks, overview(findings)], own_page=True)


def _count(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def _names(findings: Findings, names: Sequence[str]) -> str:
    if sum(map(len, names)) <= MAX_LETTERS:
        return listed([f"“{name}”" for name in names])
    return _numbers(findings, names)


def _numbers(findings: Findings, names: Sequence[str]) -> str:
    numbers, parts = sorted(findings.procedures.index(name) + 1 for name in names), list[str]()
    for _, group in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in group]
        parts += run if len(run) < 3 else [f"{run[0]}–{run[-1]}"]
    return f"No{'s' * (len(names) > 1)}. {listed(parts)}"


def _label(findings: Findings, statistic: str) -> str:
    return label(findings.criteria.statistics[statistic], findings.settings.units)


def _design(findings: Findings) -> Iterator[str]:
    settings, count, others = findings.settings, len(findings.procedures), len(findings.scenarios) - 1
    tested = "One procedure was tested on" if count == 1 else f"{count} procedures were tested on the same"
    more = f", and again in {_count(others, 'robustness scenario', 'robustness scenarios')}" if others else ""
    yield f"{tested} {settings.replicates:,} simulated futures to {settings.last_year}{more}."
    if absent := len(settings.candidates) - count:
        yield f"{_count(absent, 'procedure is', 'procedures are')} left out."


def _failures(findings: Findings) -> Iterator[str]:
    if failing := findings.failing:
        yield (
            f"For {_names(findings, list(failing))}, "
            f"up to {max(failing.values()):.0%} of the decisions failed and were made "
            "by the fallback. Those results say little of the rule itself."
        )


def _targets(findings: Findings) -> Iterator[str]:
    settings, parts = findings.as_run, []
    for name, target in settings.targets.items():
        if tuned := [t.procedure for t in findings.tunings if t.target == name and t.procedure in findings.procedures]:
            statistic = settings.statistics[target.statistic]
            who = "All" if len(tuned) == len(findings.procedures) > 1 else _names(findings, tuned)
            aim = f"{label(statistic, settings.units)}: the target is {shown(statistic, target.value, settings.units)}."
            parts.append(f"{aim} {who} {'was' if len(tuned) == 1 else 'were'} tuned to it.")
    yield from parts if len(parts) <= 3 else [f"Procedures were tuned to {len(parts)} targets, named after each “@”."]


def _constraints(findings: Findings) -> Iterator[str]:
    verdicts = findings.verdicts[REFERENCE]
    for name, constraint in findings.settings.comparison.constraints.items():
        wanted = constraint_in_words(findings.criteria.statistics[name], constraint, findings.settings.units)
        missing, close = (
            [one for one, own in verdicts.items() if name in getattr(own, k)] for k in ("missed", "close")
        )
        who = (
            "No procedure meets"
            if len(missing) == len(verdicts)
            else f"{_names(findings, missing)} {'misses' if len(missing) == 1 else 'miss'}"
        )
        doubt = f" {_names(findings, close)} could fall on the other side of it with more simulations." if close else ""
        yield (
            f"{_label(findings, name)}: the constraint is {wanted}. "
            f"{who if missing else 'Every procedure meets'} this.{doubt}"
        )


def _leader(findings: Findings, name: str) -> Iterator[str]:
    units, statistic = findings.settings.units, findings.criteria.statistics[name]
    working = [one for one in findings.fishing if one not in findings.failing] or findings.fishing
    field = [one for one in working if not findings.verdicts[REFERENCE][one].missed] or working
    tests = (
        ("fish", findings.procedures, findings.fishing),
        ("work", findings.fishing, working),
        ("meet the constraints", working, field),
    )
    passed = listed([test for test, before, after in tests if before != after])
    values = findings.values(name).value[field].dropna().sort_values(ascending=statistic.direction < 0, kind="stable")
    if values.empty:
        return
    best, worst = (shown(statistic, value, units) for value in values.iloc[[0, -1]])
    pairs = findings.pairs(field)
    own = pairs[(pairs.statistic == name) & (pairs.procedure == values.index[0])]
    level = own.other[~own.real].tolist()
    yield label(statistic, units) + (f", among those that {passed} ({_numbers(findings, field)}):" if passed else ":")
    if len(level) == len(field) - 1:
        yield " to ".join(dict.fromkeys([worst, best] if statistic.direction >= 0 else [best, worst])) + (
            ", with no clear leader." if level else "."
        )
    else:
        extreme, other = ("lowest", "highest") if statistic.direction < 0 else ("highest", "lowest")
        yield f"{extreme} for {_names(findings, values.index[:1].tolist())}, at {best}; the {other} is {worst}."
        if level:
            yield f"{_names(findings, level)} cannot be told apart from it."
        else:
            yield f"The lead may be noise, as {ERROR_MISSING}." if findings.cautions else "The lead is more than noise."


def _dominated(findings: Findings) -> Iterator[str]:
    if beaten := [one for one, own in findings.verdicts[REFERENCE].items() if own.dominated_by]:
        yield (
            f"{_names(findings, beaten)} {'is' if len(beaten) == 1 else 'are'} dominated: "
            "another procedure is at least as good on every key statistic, and clearly better on one."
        )
        if findings.cautions:
            yield f"That may be noise, as {ERROR_MISSING}."
    elif len(findings.procedures) > 1:
        yield "No procedure is dominated: none is clearly beaten by another on the key statistics."


def _robustness(findings: Findings) -> Iterator[str]:
    judged, others = findings.criteria, findings.scenarios[1:]
    name = next((name for name in judged.key if judged.statistics[name].is_probability), judged.risk)
    statistic, usual = judged.statistics[name], findings.values(name).value[findings.fishing].mean()
    means = np.array([findings.values(name, scenario).value[findings.fishing].mean() for scenario in others])
    if others and (statistic.direction * (means - usual) < 0).any():
        worst = int(np.argmin(statistic.direction * means))
        there, here = (shown(statistic, value, findings.settings.units) for value in (means[worst], usual))
        yield (
            f"{_label(findings, name)}: the hardest scenario is “{others[worst]}”, with {there} on average over "
            f"the procedures, against {here} in the reference set."
        )
    sound = [one for one in findings.fishing if not findings.verdicts[REFERENCE][one].missed]
    if frail := [one for one in sound if any(findings.verdicts[scenario][one].missed for scenario in others)]:
        yield f"In at least one robustness scenario, {_names(findings, frail)} would also miss a constraint."
