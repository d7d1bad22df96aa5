"""All the numbers of the report, worked out once from stored results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from mse.analysis.axis_effects import effect_table
from mse.analysis.catches import stored_outlooks
from mse.analysis.comparison import Verdict, are_comparable, both_ways, paired_differences, verdicts
from mse.analysis.groupings import Grouping, find_groupings
from mse.analysis.performance import axis_table, cell_table, often_failing, summary_table
from mse.analysis.stored import Outcomes, procedure_names, scenario_names, stored_outcomes
from mse.analysis.stored_tuning_error import stored_tuning_errors
from mse.core.cells import REFERENCE
from mse.results.format import stored_settings
from mse.results.outlook import Outlook
from mse.results.tunings import Tuning, stored_frontier, stored_tunings
from mse.statistics.comparison import Aim
from mse.statistics.settings import Statistic
from mse.study.criteria import Criteria, criteria
from mse.study.study_file import StudyFile


@dataclass(frozen=True)
class Findings:
    """Stored results, with the statistics and comparisons that are made from them."""

    results: xr.Dataset
    as_run: StudyFile  # the study as it was run
    settings: StudyFile  # with any later changes to the statistics
    criteria: Criteria
    procedures: list[str]
    scenarios: list[str]
    tunings: list[Tuning]
    outlooks: dict[str, Outlook]  # by procedure
    frontier: pd.DataFrame
    outcomes: Outcomes
    table: pd.DataFrame  # of all the statistics in `criteria`
    failing: dict[str, float]  # from `often_failing`
    by_cell: pd.DataFrame  # in the reference set
    groupings: list[Grouping]  # the axes of the reference set, and their factors
    by_axis: pd.DataFrame  # from `axis_table`, in the reference set
    axis_effects: pd.DataFrame  # from `effect_table`, for the key statistics in the reference set
    differences: pd.DataFrame  # from `paired_differences`
    verdicts: dict[str, dict[str, Verdict]]  # by scenario and procedure
    cautions: list[str]  # about standard errors that lack the error of a tuned value

    @property
    def fishing(self) -> list[str]:
        """The procedures that are not benchmarks, or all the procedures if there are no others.

        No fishing is a yardstick and no candidate. It would always be the safest, and would stretch every scale.
        """
        fishing = [name for name in self.procedures if not self.settings.procedure_of(name).rule.is_benchmark]
        return fishing or self.procedures

    @property
    def target_names(self) -> dict[str, str]:
        """The target of each tuned procedure."""
        return {tuning.procedure: tuning.target for tuning in self.tunings if tuning.procedure in self.procedures}

    @property
    def groups(self) -> dict[str | None, list[str]]:
        """The procedures by their target. Those that are not tuned come last, under None."""
        target_names = self.target_names
        groups = {
            target: [name for name in self.procedures if target_names.get(name) == target]
            for target in [*self.as_run.targets, None]
        }
        return {target: names for target, names in groups.items() if names}

    def baseline_of(self, procedure: str) -> str:
        """The procedure that this one is compared with: the stated baseline, or else the first of its own target.

        One that is alone in its group is compared with the first that was not tuned to another target.
        """
        stated = self.settings.comparison.baseline
        if stated and stated in self.procedures:
            return stated
        group = [name for name in self.groups[self.target_names.get(procedure)] if name in self.fishing]
        if len(group) > 1:
            return group[0]
        return next((name for name in self.fishing if are_comparable(name, procedure, self.target_names)), procedure)

    def values(self, statistic: str, scenario: str = REFERENCE) -> pd.DataFrame:
        """The rows of `table` for one statistic in one scenario, indexed by procedure."""
        is_selected = (self.table.statistic == statistic) & (self.table.scenario == scenario)
        return self.table[is_selected].set_index("procedure")

    def pairs(self, among: Sequence[str], scenario: str = REFERENCE) -> pd.DataFrame:
        """The differences of some procedures from each other, both ways round."""
        differences = both_ways(self.differences[self.differences.scenario == scenario])
        return differences[differences.procedure.isin(among) & differences.other.isin(among)]


def build_findings(results: xr.Dataset, overrides: Mapping[str, Any] | None = None) -> Findings:
    """Work out the findings. `overrides` changes the statistics or the comparison, by dotted key."""
    as_run = stored_settings(results)
    settings = stored_settings(results, overrides)
    study_criteria = criteria(settings)
    statistics = study_criteria.statistics
    tunings = stored_tunings(results)
    scenarios = scenario_names(results)

    outcomes = stored_outcomes(results, statistics)
    tuning_errors = stored_tuning_errors(results, as_run, statistics)
    table = summary_table(outcomes, statistics, tuning_errors)
    differences = paired_differences(outcomes, table, statistics, settings.comparison.precision, tuning_errors)

    key_statistics = {name: statistics[name] for name in study_criteria.key}
    targets = _unchanged_targets(tunings, as_run, statistics)
    verdicts_by_scenario = {}
    for scenario in scenarios:
        verdicts_by_scenario[scenario] = verdicts(
            table[table.scenario == scenario],
            differences[differences.scenario == scenario],
            key_statistics,
            settings.comparison.constraints,
            tuned_to=targets if scenario == REFERENCE else {},
            target_names={tuning.procedure: tuning.target for tuning in tunings},
        )
    reference_outcomes = _in_reference_set(outcomes)
    groupings = find_groupings(settings.reference_set, results.cell.values)
    return Findings(
        results=results,
        as_run=as_run,
        settings=settings,
        criteria=study_criteria,
        procedures=procedure_names(results),
        scenarios=scenarios,
        tunings=tunings,
        outlooks=stored_outlooks(results),
        frontier=stored_frontier(results),
        outcomes=outcomes,
        table=table,
        failing=often_failing(results),
        by_cell=cell_table(results, reference_outcomes, statistics, tuning_errors),
        groupings=groupings,
        by_axis=axis_table(groupings, reference_outcomes, statistics, tuning_errors),
        axis_effects=effect_table(groupings, reference_outcomes, key_statistics),
        differences=differences,
        verdicts=verdicts_by_scenario,
        cautions=tuning_errors.cautions,
    )


def _unchanged_targets(
    tunings: Sequence[Tuning], as_run: StudyFile, statistics: Mapping[str, Statistic]
) -> dict[str, Aim]:
    """The target of each tuned procedure, unless the target's statistic has been redefined since the run."""
    targets = {}
    for tuning in tunings:
        target = tuning.aim(as_run.targets[tuning.target])
        if target and statistics.get(target.statistic) == as_run.statistics[target.statistic]:
            targets[tuning.procedure] = target
    return targets


def _in_reference_set(outcomes: Outcomes) -> Outcomes:
    return {
        (procedure, scenario, name): by_replicate
        for (procedure, scenario, name), by_replicate in outcomes.items()
        if scenario == REFERENCE
    }
