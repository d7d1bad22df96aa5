"""The statistics of several answers and their differences, from the functions that make those of the report."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from mse.analysis.comparison import both_ways, paired_differences
from mse.analysis.groupings import Grouping
from mse.analysis.noise import Error, Sampled
from mse.analysis.performance import axis_table, summary_table
from mse.analysis.stored import Outcomes
from mse.analysis.tuning_error import Key, NearbyOutcomes, TuningErrors, tuned_value_error
from mse.core.cells import REFERENCE
from mse.statistics.settings import Statistic
from mse.web.answers import Answer, NearbyPair
from operating_models.arrays import Bools


class Level(NamedTuple):
    """One level of an axis of the reference set."""

    grouping: Grouping
    position: int

    def chosen(self, replicates: int) -> Bools:
        """Which of the first replicates are at this level."""
        return self.grouping.level_index[:replicates] == self.position


class Comparison:
    """Answers, each under a name of its own, with the errors of their tuned values."""

    def __init__(self, answers: Mapping[str, Answer]) -> None:
        self.answers = answers
        self._of_values: dict[str, Error] = {}
        for name, answer in answers.items():
            for tuning_name in [*answer.members, answer.name]:
                self._add_error_of_value(name, tuning_name)

    def _tuning_key(self, name: str, tuning_name: str) -> str:
        """Averages that are saved in one study share their members, and so share the errors of those."""
        answer = self.answers[name]
        return name if tuning_name == answer.name else f"{tuning_name}@{answer.study.calendar.management.interval}"

    def _add_error_of_value(self, name: str, tuning_name: str) -> None:
        answer = self.answers[name]
        settings = answer.study.settings
        runs = answer.members.get(tuning_name) or answer.by_scenario[REFERENCE]
        if tuning_name not in runs.nearby or self._tuning_key(name, tuning_name) in self._of_values:
            return
        tuning = answer.tunings[tuning_name]
        aim = tuning.aim(settings.targets[tuning.target])
        if aim is None:
            return
        statistic = settings.statistics[aim.statistic]
        nearby = {moved: _nearby_outcomes(pair, statistic) for moved, pair in runs.nearby.items()}
        inherited = Error()
        for member, outcomes in nearby.items():
            if member_error := self._of_values.get(self._tuning_key(name, member)):
                inherited += member_error * outcomes.change(statistic)
        tuned = Sampled(statistic, runs.tuned.outcomes(statistic))
        error = tuned_value_error(tuned, aim.value, nearby[tuning_name], inherited)
        if error is not None:
            self._of_values[self._tuning_key(name, tuning_name)] = error

    def lacks_tuning_error(self, name: str) -> bool:
        """Whether the standard errors of a full answer leave out the error of some tuned value."""
        answer = self.answers[name]
        own = answer.tuning.values if answer.tuning else {}
        replaced = {member for member in answer.members if f"{member}.{answer.tunings[member].parameter}" in own}
        return not answer.is_provisional and any(
            tuning not in runs.nearby or self._tuning_key(name, tuning) not in self._of_values
            for tuning in answer.tunings.keys() - replaced
            for runs in answer.by_scenario.values()
        )

    def _outcomes(self, scenario: str, statistics: Mapping[str, Statistic]) -> tuple[Outcomes, TuningErrors]:
        outcomes: Outcomes = {}
        nearby: dict[Key, dict[str, NearbyOutcomes]] = {}
        for name, answer in self.answers.items():
            runs = answer.by_scenario.get(scenario)
            for statistic_name, statistic in statistics.items():
                if runs and runs.tuned.covers(statistic):
                    key = (name, scenario, statistic_name)
                    outcomes[key] = runs.tuned.outcomes(statistic)
                    nearby[key] = {
                        self._tuning_key(name, moved): _nearby_outcomes(pair, statistic)
                        for moved, pair in runs.nearby.items()
                    }
        return outcomes, TuningErrors(of_values=self._of_values, nearby=nearby)

    def summaries(self, scenario: str, statistics: Mapping[str, Statistic], level: Level | None = None) -> pd.DataFrame:
        """Rows as in `summary_table`. With a level, provisional answers have none."""
        outcomes, errors = self._outcomes(scenario, statistics)
        if level is None:
            return summary_table(outcomes, statistics, errors)
        alone = level.grouping._replace(
            levels=[level.grouping.levels[level.position]], level_index=level.grouping.level_index - level.position
        )
        return axis_table([alone], self._of_full_answers(outcomes), statistics, errors)

    def differences(self, name: str, scenario: str, statistics: Mapping[str, Statistic]) -> pd.DataFrame:
        """One answer minus each of the others, as in `paired_differences`. Provisional answers have no part in it."""
        outcomes, errors = self._outcomes(scenario, statistics)
        outcomes = self._of_full_answers(outcomes)
        differences = paired_differences(outcomes, summary_table(outcomes, statistics), statistics, {}, errors)
        differences = both_ways(differences)
        return differences[differences.procedure == name]

    def _of_full_answers(self, outcomes: Outcomes) -> Outcomes:
        return {key: values for key, values in outcomes.items() if not self.answers[key[0]].is_provisional}


def _nearby_outcomes(pair: NearbyPair, statistic: Statistic) -> NearbyOutcomes:
    return NearbyOutcomes(low=pair.low.outcomes(statistic), high=pair.high.outcomes(statistic))
