"""The first page. Every sentence is computed, and says no more than the simulations can bear."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.language import listed
from mse.report.content import Section, Text
from mse.report.evaluation.cautions import Cautions, summary_cautions
from mse.report.evaluation.scores import overview
from mse.report.evaluation.tuning_tables import bound_in_words, gain_in_words
from mse.report.statistics import constraint_in_words, label, shown
from mse.results.conditions import Standing
from mse.results.tunings import Tuning
from mse.statistics.comparison import Target
from mse.study.study_file import StudyFile

ERROR_MISSING = "the error of the tuned values is missing"
MAX_LETTERS = 70  # of names in a list; beyond this they go by their numbers in the figure
MAX_TARGETS = 3  # beyond this they are counted, and not described
MAX_GAINS = 3  # beyond this the summary only says where they are


def summary_section(findings: Findings, cautions: Cautions) -> Section:
    warnings = summary_cautions(cautions, len(findings.procedures))
    if not findings.procedures:
        return Section("Summary", [Text("No procedure could be run.", warning=True), *warnings])
    criteria = findings.criteria
    sentences_by_topic = {
        "The test.": _design(findings),
        "Failures.": _failures(findings),
        "Target.": _targets(findings),
        "Optimisation.": _gains(findings),
        "Constraint.": _constraints(findings),
        "Catch.": _leader(findings, criteria.catch),
        "Risk.": _leader(findings, criteria.risk),
        "Stability.": _leader(findings, criteria.stability),
        "Overall.": _dominated(findings),
        "Robustness.": _robustness(findings),
    }
    bullets = []
    for topic, sentences in sentences_by_topic.items():
        text = " ".join(sentences)
        if text:
            bullets.append(Text(text, bullet=True, lead=topic))
    return Section("Summary", [*warnings, *bullets, overview(findings)], own_page=True)


# Pieces of sentences


def _agreeing(count: int, singular: str, plural: str) -> str:
    """The form of a word that agrees with the count."""
    return singular if count == 1 else plural


def _names(findings: Findings, procedures: Sequence[str]) -> str:
    """The procedures by name, or by number if their names are too long."""
    if sum(len(name) for name in procedures) <= MAX_LETTERS:
        return listed([f"“{name}”" for name in procedures])
    return _numbers(findings, procedures)


def _numbers(findings: Findings, procedures: Sequence[str]) -> str:
    """The procedures by their numbers in the figure, as in "Nos. 1–3, 5 and 6"."""
    numbers = sorted(findings.procedures.index(name) + 1 for name in procedures)
    parts = []
    for group in _consecutive_groups(numbers):
        if len(group) < 3:
            parts += [str(number) for number in group]
        else:
            parts.append(f"{group[0]}–{group[-1]}")
    abbreviation = "Nos." if len(procedures) > 1 else "No."
    return f"{abbreviation} {listed(parts)}"


def _consecutive_groups(numbers: list[int]) -> list[list[int]]:
    groups: list[list[int]] = []
    for number in numbers:
        if groups and number == groups[-1][-1] + 1:
            groups[-1].append(number)
        else:
            groups.append([number])
    return groups


def _label(findings: Findings, statistic: str) -> str:
    return label(findings.criteria.statistics[statistic], findings.settings.units)


# The sentences of each topic


def _design(findings: Findings) -> Iterator[str]:
    settings = findings.settings
    count = len(findings.procedures)
    tested = "One procedure was tested on" if count == 1 else f"{count} procedures were tested on the same"
    sentence = f"{tested} {settings.replicates:,} simulated futures to {settings.last_year}"
    robustness_count = len(findings.scenarios) - 1
    if robustness_count:
        scenarios = _agreeing(robustness_count, "scenario", "scenarios")
        sentence += f", and again in {robustness_count} robustness {scenarios}"
    yield f"{sentence}."
    left_out = len(settings.candidates) - count
    if left_out:
        yield f"{left_out} {_agreeing(left_out, 'procedure is', 'procedures are')} left out."


def _failures(findings: Findings) -> Iterator[str]:
    if findings.failing:
        names = _names(findings, list(findings.failing))
        highest_share = max(findings.failing.values())
        yield (
            f"For {names}, up to {highest_share:.0%} of the decisions failed and were made by the fallback. "
            "Those results say little of the rule itself."
        )


def _targets(findings: Findings) -> Iterator[str]:
    settings = findings.as_run
    tunings = [tuning for tuning in findings.tunings if tuning.procedure in findings.procedures]
    descriptions = []
    for name, target in settings.targets.items():
        to_target = [tuning for tuning in tunings if tuning.target == name]
        tuned = [tuning.procedure for tuning in to_target]
        if not tuned:
            continue
        is_all = len(tuned) > 1 and len(tuned) == len(findings.procedures)
        subject = "All" if is_all else _names(findings, tuned)
        who = f"{subject} {_agreeing(len(tuned), 'was', 'were')} tuned to it."
        descriptions.append(" ".join([_target_in_words(target, settings), who, *_binding(findings, to_target)]))
    if len(descriptions) <= MAX_TARGETS:
        yield from descriptions
    else:
        yield f"Procedures were tuned to {len(descriptions)} targets, named after each “@”."


def _target_in_words(target: Target, settings: StudyFile) -> str:
    units = settings.units
    if target.aim:
        statistic = settings.statistics[target.aim.statistic]
        return f"{label(statistic, units)}: the target is {shown(statistic, target.aim.value, units)}."
    conditions = [
        f"({number}) {label(settings.statistics[condition.statistic], units)}: {bound_in_words(condition, settings)}."
        for number, condition in enumerate(target.each_condition, 1)
    ]
    these = f"{_agreeing(len(conditions), 'this condition', 'these conditions')}. {' '.join(conditions)}"
    if not target.objective:
        return f"The target is to meet {these}"
    objective = label(settings.statistics[target.objective], units)
    best = f"{objective}: the target is the {'highest' if target.maximise else 'lowest'} value"
    return f"{best} that meets {these}" if conditions else f"{best}."


def _binding(findings: Findings, tunings: list[Tuning]) -> Iterator[str]:
    """Says for which procedures each condition of their one target binds."""
    conditions = findings.as_run.targets[tunings[0].target].each_condition
    for number, condition in enumerate(conditions, 1):
        bound = [tuning.procedure for tuning in tunings if condition in (each.condition for each in tuning.binding)]
        if bound:
            for_which = "" if len(bound) == len(tunings) else f" for {_numbers(findings, bound)}"
            yield f"Condition ({number}) binds{for_which}."


def _gains(findings: Findings) -> Iterator[str]:
    """Says what each optimisation gained, and what limits that answer."""
    optimised = [tuning for tuning in findings.tunings if tuning.optimum and tuning.procedure in findings.procedures]
    if len(optimised) > MAX_GAINS:
        yield f"The gains of the {len(optimised)} optimised procedures are under Rules and tuning."
        return
    for tuning in optimised:
        optimum = tuning.optimum
        assert optimum
        misses = any(result.default_standing != Standing.MET for result in tuning.conditions)
        yield (
            f"On fresh replicates, {_numbers(findings, [tuning.procedure])} gains "
            f"{gain_in_words(optimum, findings.as_run)} over its default settings"
            f"{', which miss a condition' if misses else ''}."
        )
        if not optimum.has_converged:
            yield "Its search ran out of evaluations."
        if set(optimum.near_bounds) - set(optimum.at_limit_of_rule):
            yield "Its best settings are at the edge of the range that was searched."


def _constraints(findings: Findings) -> Iterator[str]:
    verdicts = findings.verdicts[REFERENCE]
    for name, constraint in findings.settings.comparison.constraints.items():
        requirement = constraint_in_words(findings.criteria.statistics[name], constraint, findings.settings.units)
        yield f"{_label(findings, name)}: the constraint is {requirement}."

        missing = [procedure for procedure, verdict in verdicts.items() if name in verdict.missed]
        if not missing:
            yield "Every procedure meets this."
        elif len(missing) == len(verdicts):
            yield "No procedure meets this."
        else:
            yield f"{_names(findings, missing)} {_agreeing(len(missing), 'misses', 'miss')} this."

        close = [procedure for procedure, verdict in verdicts.items() if name in verdict.close]
        if close:
            yield f"{_names(findings, close)} could fall on the other side of it with more simulations."


class Contenders(NamedTuple):
    """The procedures among which a leader is named."""

    procedures: list[str]
    conditions: list[str]  # what they do that the others do not, in words to follow "those that"


def _contenders(findings: Findings) -> Contenders:
    """The procedures that fish, seldom fail, and meet the constraints. A condition that none meets is ignored."""
    verdicts = findings.verdicts[REFERENCE]
    fishing = findings.fishing
    working = [procedure for procedure in fishing if procedure not in findings.failing] or fishing
    acceptable = [procedure for procedure in working if not verdicts[procedure].missed] or working
    conditions = []
    if fishing != findings.procedures:
        conditions.append("fish")
    if working != fishing:
        conditions.append("work")
    if acceptable != working:
        conditions.append("meet the constraints")
    return Contenders(procedures=acceptable, conditions=conditions)


def _leader(findings: Findings, name: str) -> Iterator[str]:
    """Says which procedure is best on one statistic, and whether its lead is significant."""
    units = findings.settings.units
    statistic = findings.criteria.statistics[name]
    lower_is_better = statistic.direction < 0
    contenders = _contenders(findings)
    values = findings.values(name).value[contenders.procedures].dropna()
    if values.empty:
        return
    best_first = values.sort_values(ascending=lower_is_better, kind="stable")
    leader = best_first.index[0]
    best = shown(statistic, best_first.iloc[0], units)
    worst = shown(statistic, best_first.iloc[-1], units)
    pairs = findings.pairs(contenders.procedures)
    leader_pairs = pairs[(pairs.statistic == name) & (pairs.procedure == leader)]
    tied = leader_pairs.other[~leader_pairs.real].tolist()  # not significantly different from the leader

    opening = label(statistic, units)
    if contenders.conditions:
        opening += f", among those that {listed(contenders.conditions)} ({_numbers(findings, contenders.procedures)})"
    yield f"{opening}:"

    if len(tied) == len(contenders.procedures) - 1:
        lowest, highest = (best, worst) if lower_is_better else (worst, best)
        span = lowest if lowest == highest else f"{lowest} to {highest}"
        yield f"{span}, with no clear leader." if tied else f"{span}."
        return

    best_end, worst_end = ("lowest", "highest") if lower_is_better else ("highest", "lowest")
    yield f"{best_end} for {_names(findings, [leader])}, at {best}; the {worst_end} is {worst}."
    if tied:
        yield f"{_names(findings, tied)} cannot be told apart from it."
    elif findings.cautions:
        yield f"The lead may be noise, as {ERROR_MISSING}."
    else:
        yield "The lead is more than noise."


def _dominated(findings: Findings) -> Iterator[str]:
    dominated = [procedure for procedure, verdict in findings.verdicts[REFERENCE].items() if verdict.dominated_by]
    if dominated:
        yield (
            f"{_names(findings, dominated)} {_agreeing(len(dominated), 'is', 'are')} dominated: "
            "another procedure is at least as good on every key statistic, and clearly better on one."
        )
        if findings.cautions:
            yield f"That may be noise, as {ERROR_MISSING}."
    elif len(findings.procedures) > 1:
        yield "No procedure is dominated: none is clearly beaten by another on the key statistics."


def _robustness(findings: Findings) -> Iterator[str]:
    yield from _hardest_scenario(findings)
    not_robust = [procedure for procedure in findings.fishing if _misses_only_in_robustness(findings, procedure)]
    if not_robust:
        yield f"In at least one robustness scenario, {_names(findings, not_robust)} would also miss a constraint."


def _hardest_scenario(findings: Findings) -> Iterator[str]:
    """Names the scenario in which the first key probability, or else the risk, is worst, if any is worse than usual."""
    criteria = findings.criteria
    probabilities = [name for name in criteria.key if criteria.statistics[name].is_probability]
    name = probabilities[0] if probabilities else criteria.risk
    statistic = criteria.statistics[name]
    scenarios = findings.scenarios[1:]
    reference_mean = findings.values(name).value[findings.fishing].mean()
    means = np.array([findings.values(name, scenario).value[findings.fishing].mean() for scenario in scenarios])
    is_worse = statistic.direction * (means - reference_mean) < 0
    if is_worse.any():
        hardest = int(np.argmin(statistic.direction * means))
        in_hardest = shown(statistic, means[hardest], findings.settings.units)
        in_reference = shown(statistic, reference_mean, findings.settings.units)
        yield (
            f"{_label(findings, name)}: the hardest scenario is “{scenarios[hardest]}”, with {in_hardest} on average "
            f"over the procedures, against {in_reference} in the reference set."
        )


def _misses_only_in_robustness(findings: Findings, procedure: str) -> bool:
    """Whether a procedure meets every constraint in the reference set, but misses one in a robustness scenario."""
    if findings.verdicts[REFERENCE][procedure].missed:
        return False
    return any(findings.verdicts[scenario][procedure].missed for scenario in findings.scenarios[1:])
