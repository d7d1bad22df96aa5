"""The statistics that procedures are judged by, and their checks."""

from collections.abc import Callable
from dataclasses import dataclass

from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.statistics.comparison import Target
from mse.statistics.settings import Statistic
from mse.study.study_file import StudyFile


def with_statistic_sets(settings: StudyFile, written: dict, problems: Problems) -> StudyFile:
    """A statistic whose period the projection is too short for is left out. The study's own win a clash of names."""
    statistics, tac_years = dict(settings.statistics), settings.tac_years
    for name, own in settings.statistic_sets:
        if own is None and name in written:
            problems.add(("statistic_sets", name), "this is empty. Write {} to take the defaults.")
        if own is None or not tac_years:
            continue
        for key, values in own.definitions(
            own.years or list(range(tac_years.start, tac_years.stop)), tac_years
        ).items():
            statistic = Statistic(**values) if values["years"] else None
            if statistic and (not statistic.by_decision or statistic.decisions(settings.tac_change_years)):
                statistics.setdefault(f"{name}_{key}", statistic)
    return settings.model_copy(update={"statistics": statistics})


@dataclass(frozen=True)
class Criteria:
    statistics: dict[str, Statistic]  # the study's, and a stand-in for any of the next three that it lacks
    catch: str
    stability: str
    risk: str
    key: list[str]  # those three, and any others that the summary shows and that dominance is judged on


def criteria(settings: StudyFile) -> Criteria:
    comparison, statistics = settings.comparison, dict(settings.statistics)
    years = list(range(settings.tac_years.start, settings.tac_years.stop))

    def first(suits: Callable[[Statistic], bool], stand_in: str, **definition: object) -> str:
        for name in [*comparison.constraints, *statistics]:
            if suits(statistics[name]):
                return name
        while stand_in in statistics:
            stand_in += "_"
        statistics[stand_in] = Statistic.model_validate({"years": years, **definition})
        return stand_in

    catch = comparison.catch or first(lambda s: s.of == "catch" and not s.is_condition, "mean_catch", of="catch")
    stability = comparison.stability or first(lambda s: s.of == "tac_change", "tac_change", of="tac_change")
    risk = comparison.risk or first(
        lambda s: s.quantity.measures == "spawning biomass" and s.is_probability and s.below is not None,
        "below_half_ssbmsy",
        of="ssb_over_ssbmsy",
        below=0.5,
    )
    targets = [target.statistic for target in settings.targets.values() if target.statistic in settings.statistics]
    also = targets[:3] if comparison.also is None else comparison.also
    return Criteria(
        statistics,
        catch,
        stability,
        risk,
        list(dict.fromkeys([*also, risk, catch, stability, *comparison.constraints])),
    )


def check_criteria(settings: StudyFile, history: range, problems: Problems) -> None:
    sets = [name for name, own in settings.statistic_sets if own]
    for name, statistic in settings.statistics.items():
        try:
            _check_statistic(statistic, history, settings)
        except Mistake as mistake:
            from_set = (commission := name.partition("_")[0]) in sets
            problems.add(
                ("statistic_sets", commission) if from_set else ("statistics", name, *mistake.keys), mistake.message
            )
    comparison = settings.comparison
    named: dict[Keys, str | None] = {(role,): getattr(comparison, role) for role in ("catch", "stability", "risk")}
    named |= {("also", i): name for i, name in enumerate(comparison.also or [])}
    named |= {(key, name): name for key in ("constraints", "precision") for name in getattr(comparison, key)}
    for keys, wanted in named.items():
        with problems.caught():
            if wanted is not None:
                require_name(("comparison", *keys), wanted, settings.statistics, "a statistic")
    for name, constraint in comparison.constraints.items():
        for end in constraint.at_least, constraint.at_most:
            if name in settings.statistics and settings.statistics[name].is_probability and not 0 <= (end or 0) <= 1:
                problems.add(("comparison", "constraints", name), "this is a probability. Give a value from 0 to 1.")
    with problems.caught():
        if comparison.baseline:
            require_name(("comparison", "baseline"), comparison.baseline, settings.candidates, "a procedure")


def _check_statistic(statistic: Statistic, history: range, settings: StudyFile) -> None:
    tac_years, change_years = settings.tac_years, settings.tac_change_years
    first, last = history.stop if statistic.quantity.needs_tac else history.start, tac_years.stop - 1
    for key in "years", "relative_to":
        years = getattr(statistic, key) or [last]
        if years[-1] > last:
            message = f"{years[-1]} is past the end of the projection, {last}. Raise last_year, or end earlier."
            raise Mistake((key,), message)
        if years[0] < first:
            raise Mistake((key,), f"there is no {statistic.of} before {first}. Start later.")
    if statistic.by_decision and not statistic.decisions(change_years):
        usable = (
            ", ".join(map(str, change_years[statistic.quantity.earlier_decisions :][:6])) or "none; raise last_year"
        )
        raise Mistake(("years",), f"{statistic.of} has a value only when a new TAC starts. Include one of: {usable}.")


def check_targets(settings: StudyFile, problems: Problems) -> None:
    for name, target in settings.targets.items():
        with problems.caught():
            _check_target(("targets", name), target, settings)


def _check_target(keys: Keys, target: Target, settings: StudyFile) -> None:
    require_name((*keys, "statistic"), target.statistic, settings.statistics, "a statistic")
    statistic = settings.statistics[target.statistic]
    if statistic.is_condition and statistic.over_years != "first":
        if not 0 <= target.value <= 1:
            raise Mistake((*keys, "value"), f"'{target.statistic}' is a probability. Give a value from 0 to 1.")
        if (statistic.over_years != "mean" or len(statistic.years) == 1) and not statistic.is_probability:
            message = f"'{target.statistic}' can only be 0 or 1. Remove its over_replicates, to make it a probability."
            raise Mistake((*keys, "statistic"), message)
    if statistic.years[-1] < settings.tac_years.start:
        message = f"'{target.statistic}' ends before the first TAC, so no procedure can change it. Use later years."
        raise Mistake((*keys, "statistic"), message)
