"""The first page. Every sentence is computed, and says no more than the simulations can bear."""

from collections.abc import Iterator, Sequence

import numpy as np

from mse.analysis.comparison import both_ways
from mse.analysis.findings import Findings
from mse.report.content import Section, Text
from mse.report.pack.scores import overview
from mse.report.statistics import constraint_in_words, label, shown
from mse.report.words import listed
from mse.study.scenarios import REFERENCE

MOST_LETTERS = 70  # of names in a list; beyond this they go by their numbers in the figure


def summary_section(findings: Findings, cautions: Sequence[str]) -> Section:
    if not findings.procedures:
        return Section("Summary", [Text("No procedure could be run. The cautions say why.", warning=True)])
    writers = _design, _targets, _constraints, _leaders, _dominated, _robustness
    blocks = [Text(sentence, bullet=True) for write in writers for sentence in write(findings)]
    if cautions:
        absent = len(findings.settings.candidates) - len(findings.procedures)
        text = f"Read the {'caution' if len(cautions) == 1 else f'{len(cautions)} cautions'} after this summary."
        blocks.append(
            Text(
                text + (f" {_count(absent, 'procedure is', 'procedures are')} left out." if absent else ""),
                warning=True,
            )
        )
    return Section("Summary", [*blocks, overview(findings)], own_page=True)


def _count(count: int, one: str, many: str) -> str:
    return f"{count} {one if count == 1 else many}"


def _names(findings: Findings, names: Sequence[str]) -> str:
    if sum(map(len, names)) <= MOST_LETTERS:
        return listed([f"“{name}”" for name in names])
    numbers = sorted(findings.procedures.index(name) + 1 for name in names)
    return f"No{'s' * (len(names) > 1)}. {listed(list(map(str, numbers)))}"


def _label(findings: Findings, statistic: str) -> str:
    text = label(findings.criteria.statistics[statistic], findings.settings.units)
    return text[0].lower() + text[1:] if text[1:2].islower() else text


def _design(findings: Findings) -> Iterator[str]:
    settings, count, others = findings.settings, len(findings.procedures), len(findings.scenarios) - 1
    tested = "One procedure was tested on" if count == 1 else f"{count} procedures were tested on the same"
    more = f", and again in {_count(others, 'robustness scenario', 'robustness scenarios')}" if others else ""
    yield f"{tested} {settings.replicates:,} simulated futures to {settings.last_year}{more}."


def _targets(findings: Findings) -> Iterator[str]:
    settings, parts = findings.as_run, []
    for name, target in settings.targets.items():
        if tuned := [t.procedure for t in findings.tunings if t.target == name and t.procedure in findings.procedures]:
            statistic = settings.statistics[target.statistic]
            who = "All" if len(tuned) == len(findings.procedures) > 1 else _names(findings, tuned)
            aim = f"“{label(statistic, settings.units)}” of {shown(statistic, target.value, settings.units)}"
            parts.append(f"{who} {'was' if len(tuned) == 1 else 'were'} tuned to a target for {aim}.")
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
        doubt = f" For {_names(findings, close)} it is too close to be sure." if close else ""
        yield (
            f"The {_label(findings, name)} must be {wanted}. {who if missing else 'Every procedure meets'} this.{doubt}"
        )


def _leaders(findings: Findings) -> Iterator[str]:
    """No fishing is a yardstick, and would always be the safest."""
    settings, judged = findings.settings, findings.criteria
    fishing = [
        one for one in findings.procedures if settings.procedures[settings.candidates[one]].rule.type != "no_fishing"
    ]
    allowed = [one for one in fishing if not findings.verdicts[REFERENCE][one].missed]
    field, pairs = allowed or fishing, both_ways(findings.differences[findings.differences.scenario == REFERENCE])
    conditions = ["fish"] * (len(fishing) < len(findings.procedures)) + ["meet the constraints"] * (field != fishing)
    opening = f"Of those that {listed(conditions)}, the" if conditions else "The"
    for name in dict.fromkeys([judged.catch, judged.risk, judged.stability]) if len(field) > 1 else []:
        statistic = judged.statistics[name]
        values = (
            findings.values(name).value[field].dropna().sort_values(ascending=statistic.direction < 0, kind="stable")
        )
        if values.empty:
            continue
        best, worst = (shown(statistic, value, settings.units) for value in values.iloc[[0, -1]])
        own = pairs[(pairs.statistic == name) & (pairs.procedure == values.index[0]) & pairs.other.isin(field)]
        level = own.other[~own.real].tolist()
        if len(level) == len(field) - 1:
            span = best if best == worst else f"{best} to {worst}"
            yield f"{opening} {_label(findings, name)} is {span}, with no clear leader."
            continue
        lead = (
            f"{_names(findings, level)} cannot be told apart from it"
            if level
            else "Its lead is larger than the simulation noise"
        )
        extreme, other = ("lowest", "highest") if statistic.direction < 0 else ("highest", "lowest")
        yield (
            f"{opening} {_label(findings, name)} is {extreme} for {_names(findings, values.index[:1].tolist())}, "
            f"at {best} (the {other} is {worst}). {lead}."
        )


def _dominated(findings: Findings) -> Iterator[str]:
    if beaten := [one for one, own in findings.verdicts[REFERENCE].items() if own.dominated_by]:
        yield (
            f"{_names(findings, beaten)} {'is' if len(beaten) == 1 else 'are'} dominated: "
            f"another procedure is at least "
            "as good on every statistic in the figure, and clearly better on one."
        )
    elif len(findings.procedures) > 1:
        yield "No procedure is dominated: none is clearly beaten by another on the statistics in the figure."


def _robustness(findings: Findings) -> Iterator[str]:
    judged, others = findings.criteria, findings.scenarios[1:]
    name = next((name for name in judged.key if judged.statistics[name].is_probability), judged.risk)
    statistic, usual = judged.statistics[name], findings.values(name).value.mean()
    means = np.array([findings.values(name, scenario).value.mean() for scenario in others])
    if others and (statistic.direction * (means - usual) < 0).any():
        worst = int(np.argmin(statistic.direction * means))
        there, here = (shown(statistic, value, findings.settings.units) for value in (means[worst], usual))
        yield (
            f"The hardest scenario for the {_label(findings, name)} is “{others[worst]}”: {there} on average over "
            f"the procedures, against {here} in the reference set."
        )
    sound = [one for one in findings.procedures if not findings.verdicts[REFERENCE][one].missed]
    if frail := [one for one in sound if any(findings.verdicts[scenario][one].missed for scenario in others)]:
        yield f"In at least one robustness scenario, {_names(findings, frail)} would also miss a constraint."
