"""All the numbers of the commission pack, worked out once from stored results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from mse.analysis.catches import stored_outlooks
from mse.analysis.comparison import Verdict, both_ways, paired_differences, verdicts
from mse.analysis.performance import cell_table, often_failing, summary_table
from mse.analysis.stored import Outcomes, procedure_names, stored_outcomes, stored_tuning_errors
from mse.core.cells import REFERENCE
from mse.results.format import stored_settings
from mse.results.outlook import Outlook
from mse.results.tunings import Tuning, stored_frontier, stored_tunings
from mse.study.criteria import Criteria, criteria
from mse.study.study_file import StudyFile


@dataclass(frozen=True)
class Findings:
    results: xr.Dataset
    as_run: StudyFile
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
    differences: pd.DataFrame
    verdicts: dict[str, dict[str, Verdict]]  # by scenario and procedure
    cautions: list[str]  # about errors that are missing

    @property
    def fishing(self) -> list[str]:
        """No fishing is a yardstick, not a candidate. It would always be the safest, and would stretch every scale."""
        rules = {name: self.settings.procedure_of(name).rule for name in self.procedures}
        return [name for name, rule in rules.items() if not rule.is_benchmark] or self.procedures

    @property
    def baseline(self) -> str:
        wanted = self.settings.comparison.baseline
        return wanted if wanted and wanted in self.procedures else self.fishing[0]

    def values(self, statistic: str, scenario: str = REFERENCE) -> pd.DataFrame:
        """Indexed by procedure."""
        return self.table[(self.table.statistic == statistic) & (self.table.scenario == scenario)].set_index(
            "procedure"
        )

    def pairs(self, among: Sequence[str], scenario: str = REFERENCE) -> pd.DataFrame:
        """The differences of some procedures from each other, both ways round."""
        own = both_ways(self.differences[self.differences.scenario == scenario])
        return own[own.procedure.isin(among) & own.other.isin(among)]


def find(results: xr.Dataset, overrides: Mapping[str, Any] | None = None) -> Findings:
    as_run, settings = stored_settings(results), stored_settings(results, overrides)
    judged, tunings, scenarios = criteria(settings), stored_tunings(results), results.scenario.values.tolist()
    statistics, comparison = judged.statistics, settings.comparison
    found = stored_outcomes(results, statistics)
    tuning_errors = stored_tuning_errors(results, as_run, statistics)
    table = summary_table(found, statistics, tuning_errors)
    differences = paired_differences(found, table, statistics, comparison.precision, tuning_errors)
    tuned_on = {
        tuning.procedure: as_run.targets[tuning.target]
        for tuning in tunings
        if statistics.get(name := as_run.targets[tuning.target].statistic) == as_run.statistics[name]
    }
    marks = {
        scenario: verdicts(
            table[table.scenario == scenario],
            differences[differences.scenario == scenario],
            {name: statistics[name] for name in judged.key},
            comparison.constraints,
            tuned_on if scenario == REFERENCE else {},
        )
        for scenario in scenarios
    }
    by_cell = cell_table(
        results, {key: own for key, own in found.items() if key[1] == REFERENCE}, statistics, tuning_errors
    )
    return Findings(
        results=results,
        as_run=as_run,
        settings=settings,
        criteria=judged,
        procedures=procedure_names(results),
        scenarios=scenarios,
        tunings=tunings,
        outlooks=stored_outlooks(results),
        frontier=stored_frontier(results),
        outcomes=found,
        table=table,
        failing=often_failing(results),
        by_cell=by_cell,
        differences=differences,
        verdicts=marks,
        cautions=tuning_errors.cautions,
    )
