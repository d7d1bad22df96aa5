"""The statistics that procedures are judged by, and their checks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from mse.inputs.problems import Keys, Mistake, Problems, require_name
from mse.statistics.comparison import Target
from mse.statistics.settings import Statistic
from mse.study.study_file import StudyFile

MAX_TARGETS_SHOWN = 3  # in the summary, if `comparison.also` is not given
MAX_YEARS_LISTED = 6  # in a message


def with_statistic_sets(settings: StudyFile, written: dict, problems: Problems) -> StudyFile:
    """The settings, with the statistics of each set added. `written` is `statistic_sets` as the file gives it.

    A statistic is left out if the projection is too short for its period, or if the study already has one of its name.
    """
    statistics = dict(settings.statistics)
    tac_years = settings.tac_years
    for set_name, statistic_set in settings.statistic_sets:
        if statistic_set is None and set_name in written:
            problems.add(("statistic_sets", set_name), "this section is empty. Write {} to take the defaults.")
        if statistic_set is None or not tac_years:
            continue
        years = statistic_set.years or _managed_years(settings)
        for name, definition in statistic_set.definitions(years, tac_years).items():
            if not definition["years"]:
                continue
            statistic = Statistic(**definition)
            if not statistic.by_decision or statistic.decisions(settings.tac_change_years):
                statistics.setdefault(f"{set_name}_{name}", statistic)
    return settings.model_copy(update={"statistics": statistics})


def _managed_years(settings: StudyFile) -> list[int]:
    """Every year from the first TAC to the end of the projection."""
    return list(range(settings.tac_years.start, settings.tac_years.stop))


@dataclass(frozen=True)
class Criteria:
    """The statistics by which a report compares the procedures."""

    statistics: dict[str, Statistic]  # the study's, and a default for any of the next three that it lacks
    catch: str
    stability: str
    risk: str
    key: list[str]  # those three, and any others that the summary shows and that dominance is judged on


def criteria(settings: StudyFile) -> Criteria:
    """The statistics that `comparison` names. Where it names none, a suitable one is chosen or added."""
    comparison = settings.comparison
    statistics = dict(settings.statistics)

    def choose(is_suitable: Callable[[Statistic], bool], default_name: str, **default: object) -> str:
        """The name of the first suitable statistic. If there is none, the default is added to `statistics`."""
        for name in [*comparison.constraints, *statistics]:
            if is_suitable(statistics[name]):
                return name
        while default_name in statistics:
            default_name += "_"
        statistics[default_name] = Statistic.model_validate({"years": _managed_years(settings), **default})
        return default_name

    catch = comparison.catch or choose(_measures_catch, "mean_catch", of="catch")
    stability = comparison.stability or choose(_measures_stability, "tac_change", of="tac_change")
    risk = comparison.risk or choose(_measures_risk, "below_half_ssbmsy", of="ssb_over_ssbmsy", below=0.5)
    named_by_targets = [name for target in settings.targets.values() for name in target.statistic_names]
    targets = [name for name in named_by_targets if name in settings.statistics]
    also = targets[:MAX_TARGETS_SHOWN] if comparison.also is None else comparison.also
    key = list(dict.fromkeys([*also, risk, catch, stability, *comparison.constraints]))
    return Criteria(statistics=statistics, catch=catch, stability=stability, risk=risk, key=key)


def _measures_catch(statistic: Statistic) -> bool:
    return statistic.of == "catch" and not statistic.fleet and not statistic.is_condition


def _measures_stability(statistic: Statistic) -> bool:
    return statistic.of == "tac_change"


def _measures_risk(statistic: Statistic) -> bool:
    is_of_spawning_biomass = statistic.quantity.measures == "spawning biomass"
    return is_of_spawning_biomass and statistic.is_probability and statistic.below is not None


def check_criteria(settings: StudyFile, history: range, fleets: Sequence[str], problems: Problems) -> None:
    """Check the sections `statistics` and `comparison`."""
    _check_statistics(settings, history, fleets, problems)
    _check_statistics_named(settings, problems)
    _check_constraints(settings, problems)
    baseline = settings.comparison.baseline
    if baseline:
        with problems.caught():
            require_name(("comparison", "baseline"), baseline, settings.candidates, "a procedure")


def _check_statistics(settings: StudyFile, history: range, fleets: Sequence[str], problems: Problems) -> None:
    """Check each statistic. A mistake in one that comes from a set is reported at that set."""
    set_names = [name for name, statistic_set in settings.statistic_sets if statistic_set]
    for name, statistic in settings.statistics.items():
        try:
            _check_years(statistic, history, settings.tac_years)
            _check_decisions(statistic, settings.tac_change_years)
            _check_fleet(statistic, fleets)
        except Mistake as mistake:
            prefix = name.partition("_")[0]
            keys = ("statistic_sets", prefix) if prefix in set_names else ("statistics", name, *mistake.keys)
            problems.add(keys, mistake.message)


def _check_years(statistic: Statistic, history: range, tac_years: range) -> None:
    first = history.stop if statistic.quantity.needs_tac else history.start
    last = tac_years.stop - 1
    for key in "years", "relative_to":
        years = getattr(statistic, key) or [last]
        if years[-1] > last:
            message = f"{years[-1]} is past the end of the projection, {last}. Raise last_year, or give earlier years."
            raise Mistake((key,), message)
        if years[0] < first:
            raise Mistake((key,), f"there is no {statistic.of} before {first}. Start in that year or later.")


def _check_decisions(statistic: Statistic, change_years: list[int]) -> None:
    """A statistic of changes in the TAC must cover at least one change."""
    if statistic.by_decision and not statistic.decisions(change_years):
        usable = change_years[statistic.quantity.earlier_decisions :]
        listed = ", ".join(map(str, usable[:MAX_YEARS_LISTED])) or "none; raise last_year"
        raise Mistake(
            ("years",), f"{statistic.of} has a value only when a new TAC starts. Include one of these years: {listed}."
        )


def _check_fleet(statistic: Statistic, fleets: Sequence[str]) -> None:
    choices = f"Choose from: {', '.join(fleets)}."
    if statistic.fleet and statistic.fleet not in fleets:
        raise Mistake(("fleet",), f"'{statistic.fleet}' is not a fleet. {choices}")
    if not statistic.fleet and statistic.quantity.fleet == "required" and len(fleets) > 1:
        raise Mistake(("of",), f"each fleet has its own {statistic.of}, so add the key 'fleet'. {choices}")


def _check_statistics_named(settings: StudyFile, problems: Problems) -> None:
    """Every statistic that `comparison` names must exist."""
    comparison = settings.comparison
    names: dict[Keys, str | None] = {(role,): getattr(comparison, role) for role in ("catch", "stability", "risk")}
    names |= {("also", i): name for i, name in enumerate(comparison.also or [])}
    names |= {("constraints", name): name for name in comparison.constraints}
    names |= {("precision", name): name for name in comparison.precision}
    for keys, name in names.items():
        if name is not None:
            with problems.caught():
                require_name(("comparison", *keys), name, settings.statistics, "a statistic")


def _check_constraints(settings: StudyFile, problems: Problems) -> None:
    for name, constraint in settings.comparison.constraints.items():
        is_probability = name in settings.statistics and settings.statistics[name].is_probability
        bounds = [bound for bound in (constraint.at_least, constraint.at_most) if bound is not None]
        if is_probability and not all(0 <= bound <= 1 for bound in bounds):
            problems.add(
                ("comparison", "constraints", name), "this statistic is a probability. Give a value from 0 to 1."
            )


def check_targets(settings: StudyFile, problems: Problems) -> None:
    for name, target in settings.targets.items():
        with problems.caught():
            _check_target(("targets", name), target, settings)


def _check_target(keys: Keys, target: Target, settings: StudyFile) -> None:
    named_by_key = {"statistic": target.statistic, "maximise": target.maximise, "minimise": target.minimise}
    for key, name in named_by_key.items():
        if name:
            _check_can_be_tuned_to((*keys, key), name, settings)
    if target.aim:
        _check_tuning_value((*keys, "value"), target.aim.statistic, target.aim.value, settings)
    for condition in target.each_condition:
        condition_keys = (*keys, "conditions", condition.statistic)
        _check_can_be_tuned_to(condition_keys, condition.statistic, settings)
        _check_tuning_value((*condition_keys, condition.side), condition.statistic, condition.bound, settings)


def _is_share(statistic: Statistic) -> bool:
    return statistic.is_condition and statistic.over_years != "first"


def _check_tuning_value(keys: Keys, name: str, value: float, settings: StudyFile) -> None:
    if _is_share(settings.statistics[name]) and not 0 <= value <= 1:
        raise Mistake(keys, f"'{name}' is a probability. Give a value from 0 to 1.")


def _check_can_be_tuned_to(keys: Keys, name: str, settings: StudyFile) -> None:
    require_name(keys, name, settings.statistics, "a statistic")
    statistic = settings.statistics[name]
    is_0_or_1_in_each_replicate = statistic.over_years != "mean" or len(statistic.years) == 1
    if _is_share(statistic) and is_0_or_1_in_each_replicate and not statistic.is_probability:
        raise Mistake(keys, f"'{name}' can only be 0 or 1. Remove its over_replicates, to make it a probability.")
    if statistic.years[-1] < settings.tac_years.start:
        raise Mistake(keys, f"'{name}' ends before the first TAC, so no procedure can change it. Use later years.")
