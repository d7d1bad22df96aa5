"""Tunes one parameter of a rule to the least cautious value at which all the conditions of a target hold."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from mse.analysis.boundary import BoundarySearch, Bracket, Reading
from mse.analysis.conditions import (
    Measured,
    condition_result,
    explain_conflict,
    explain_out_of_reach,
    is_met_exactly,
    measure,
)
from mse.analysis.missed_target import changes_nothing, explain_no_effect, searched_in_words
from mse.analysis.search import Search
from mse.analysis.trials import Trials
from mse.analysis.tuning import se_of_tuned_value, search_range
from mse.language import _
from mse.loop.procedure import Procedure
from mse.results.tuning_summary import amount, condition_in_words
from mse.results.tunings import Tuning
from mse.rules.base import Parameter
from mse.statistics.comparison import Condition, Target
from mse.statistics.settings import Statistic
from mse.study.study_file import StudyFile
from mse.wording import all_of


def tune_to_conditions(
    trials: Trials, name: str, target_name: str, procedure: Procedure, step_done: Callable[[], None]
) -> Tuning:
    """Tune a procedure to a target that has conditions, and nothing to maximise or minimise."""
    settings = trials.study.settings
    target = settings.targets[target_name]
    conditions = target.each_condition
    tune = settings.procedures[name].tune
    assert tune and tune.parameter
    profile = Profile(trials, target, procedure, tune.parameter, search_range(trials.study, name), step_done)
    bracket = profile.find_boundary()
    answer = profile.at(bracket.allowed) if bracket else None
    binding = profile.binding(bracket) if bracket else None
    value_se = profile.se_of_value(bracket.allowed, binding) if bracket and binding else math.nan
    achieved = answer.summaries[binding.statistic] if answer and binding else None
    results = [
        replace(condition_result(condition, answer, condition == binding, settings), tried=profile.curve(condition))
        for condition in conditions
    ]
    return Tuning(
        procedure=f"{name}@{target_name}",
        target=target_name,
        parameter=tune.parameter,
        value=bracket.allowed if bracket else math.nan,
        value_se=value_se,
        achieved=achieved.value if achieved else math.nan,
        achieved_se=achieved.se if achieved else math.nan,
        tried=profile.curve(binding) if binding else [],
        problem=None if bracket else profile.explain_no_boundary(),
        conditions=results,
    )


@dataclass
class Profile:
    """The statistics of a target along one parameter. No value is simulated twice."""

    trials: Trials
    target: Target
    procedure: Procedure
    parameter_name: str
    parameter: Parameter
    step_done: Callable[[], None]
    tried: dict[float, Measured] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._settings = self.trials.study.settings
        self._conditions = self.target.each_condition
        self._mean_ssb = _measure_of_caution(self.target, self._settings)

    def at(self, value: float) -> Measured:
        if value not in self.tried:
            values = {self.parameter_name: value}
            self.tried[value] = measure(self.trials, self.target, self.procedure, values, further=[self._mean_ssb])
            self.step_done()
        return self.tried[value]

    def curve(self, condition: Condition) -> list[tuple[float, float]]:
        """Each value that has been tried, with the statistic of a condition."""
        return [(value, measured.summaries[condition.statistic].value) for value, measured in self.tried.items()]

    # The search

    def find_boundary(self) -> Bracket | None:
        """The tuned value and the refused value beside it, or None if there are none.

        If no value meets all the conditions, both ends of each condition are found by themselves. That shows which of
        them conflict and by how much, and gives the search a second chance.
        """
        bracket = self._search(self._conditions)
        if self._allowed(self._conditions) or len(self._conditions) == 1:
            return bracket
        for condition, direction in itertools.product(self._conditions, (1, -1)):
            self._search([condition], direction)
        return self._search(self._conditions) if self._allowed(self._conditions) else None

    def _search(self, conditions: Sequence[Condition], direction: int = 1) -> Bracket | None:
        """Search on from the values already tried. With a direction of −1, it finds the most cautious end."""

        def reading(value: float) -> Reading:
            measured = self.at(value)
            failed = measured.failed(conditions)
            met_exactly = [condition for condition in conditions if is_met_exactly(condition, measured, self._settings)]
            return Reading(
                failed=frozenset(map(conditions.index, failed)),
                met_exactly=frozenset(map(conditions.index, met_exactly)),
                shortfall=sum(-measured.margin(condition) / (abs(condition.bound) or 1) for condition in failed),
                caution=direction * self._caution(value),
            )

        return BoundarySearch(reading, self.parameter, tried={value: reading(value) for value in self.tried}).run()

    def _caution(self, value: float) -> float:
        return self.at(value).evaluation.summaries[-1].value

    def _allowed(self, conditions: Sequence[Condition]) -> list[float]:
        return [value for value, measured in self.tried.items() if not measured.failed(conditions)]

    # Its answer

    def binding(self, bracket: Bracket) -> Condition:
        """The condition that fails just beyond the tuned value. Of several, it is the one that would fail first.

        share of the step that a condition allows = margin(allowed)/(margin(allowed) − margin(refused))
        """
        allowed = self.at(bracket.allowed)
        refused = self.at(bracket.refused)

        def share_allowed(condition: Condition) -> float:
            return allowed.margin(condition) / (allowed.margin(condition) - refused.margin(condition))

        return min(refused.failed(self._conditions), key=share_allowed)

    def se_of_value(self, value: float, binding: Condition) -> float:
        """The error of the tuned value, as if the bound were its only target. It is NaN if the statistic jumps."""
        if not is_met_exactly(binding, self.at(value), self._settings):
            return math.nan
        search = Search(
            function=lambda other: self.at(other).summaries[binding.statistic].value,
            parameter=self.parameter,
            target=binding.bound,
            tolerance=0,
            is_probability=self._settings.statistics[binding.statistic].is_probability,
            tried=dict(self.curve(binding)),
        )
        return se_of_tuned_value(search, value, self.at(value).summaries[binding.statistic])

    def explain_no_boundary(self) -> str:
        conditions = self._conditions
        tried = list(self.tried.values())
        searched = searched_in_words({self.parameter_name: (min(self.tried), max(self.tried))})
        evaluations = [measured.evaluation for measured in tried]
        if changes_nothing(evaluations):
            return explain_no_effect(self.parameter_name, searched, evaluations[0])
        if self._allowed(conditions):
            return self._explain_none_binds()
        pairs_in_conflict = (pair for pair in itertools.combinations(conditions, 2) if not self._allowed(pair))
        conflicting = next(pairs_in_conflict, conditions)
        return explain_out_of_reach(conditions, tried, searched) or explain_conflict(conflicting, tried, searched)

    def _explain_none_binds(self) -> str:
        least_cautious = min(self._allowed(self._conditions), key=self._caution)
        summaries = self.at(least_cautious).summaries
        results = [
            _(
                "{condition} (it is {value})",
                condition=condition_in_words(each),
                value=amount(summaries[each.statistic].value),
            )
            for each in self._conditions
        ]
        return _(
            "no condition binds. They all hold at {parameter} = {value:g}, the least cautious "
            "value that the search could reach: {results}. First check the status of the stock, and "
            "whether the limits on the TAC hold the rule back. Then widen any tune.range, add a stricter condition on "
            "the stock, or remove 'tune' and set the value yourself.",
            parameter=self.parameter_name,
            value=least_cautious,
            results=all_of(results),
        )


def _measure_of_caution(target: Target, settings: StudyFile) -> Statistic:
    """The mean spawning biomass, from the first TAC to the year after the last of the conditions.

    The catch would not do, because a rule that fishes too hard can catch less in the end. The further year is needed
    because a TAC may not show in the spawning biomass until then.
    """
    last_of_conditions = max(settings.statistics[name].last_year for name in target.statistic_names)
    last_year = min(last_of_conditions + 1, settings.tac_years.stop - 1)
    return Statistic(of="ssb", years=list(range(settings.tac_years.start, last_year + 1)))
