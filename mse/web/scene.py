"""What the tables and the charts of one tab have in common: the candidates, the statistics and the filters."""

from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from mse.analysis.comparison import meets
from mse.analysis.status import Spread
from mse.core.cells import REFERENCE
from mse.language import _
from mse.report.labels import Labels
from mse.report.style import INK, colour
from mse.results.outlook import managed_years
from mse.statistics.settings import Statistic
from mse.study.criteria import criteria
from mse.study.study import Study
from mse.web.comparison import Comparison, Level
from mse.web.meeting import Standing
from mse.web.runs import KeptRun
from mse.web.variants import procedure_label, unused_name
from operating_models.arrays import Bools

Json = dict[str, Any]


class Selection(NamedTuple):
    scenario: str
    level: Level | None


class Scene:
    def __init__(self, study: Study, standings: list[Standing], selection: Selection) -> None:
        self.study = study
        self.units = study.settings.units
        self.labels = Labels(study.settings)
        self.scenario = selection.scenario
        self.level = selection.level
        self.standings = {str(standing.pin or "current"): standing for standing in standings}
        self.current = next((name for name, standing in self.standings.items() if standing.is_current), None)
        self.answers = {name: standing.answer for name, standing in self.standings.items() if standing.answer}
        self.comparison = Comparison(self.answers)

    @cached_property
    def target_statistics(self) -> dict[str, Statistic]:
        """Those of the tab's own question."""
        answer = self.answers.get(self.current or "")
        return answer.target_statistics if answer else {}

    @cached_property
    def statistics(self) -> dict[str, Statistic]:
        """The statistics of the question's target, and then the key statistics of the study."""
        of_study = criteria(self.study.settings)
        statistics = {name: of_study.statistics[name] for name in of_study.key}
        added = {
            unused_name(name, statistics): statistic
            for name, statistic in self.target_statistics.items()
            if statistic not in statistics.values()
        }
        return added | statistics

    @cached_property
    def constrained(self) -> pd.DataFrame:
        """The summaries, in the reference set, of the statistics that have a constraint."""
        statistics = {name: self.statistics[name] for name in self.study.settings.comparison.constraints}
        return self.comparison.summaries(REFERENCE, statistics)

    @cached_property
    def first_tac_year(self) -> int | None:
        calendar = self.study.calendar
        return next(iter(managed_years(calendar.management, calendar.projection[-1])), None)

    def label(self, name: str) -> str:
        standing = self.standings[name]
        label = procedure_label(self.study, standing.question)
        return f"{label} #{standing.pin}" if standing.pin else _("{name} (not pinned)", name=label)

    def colour(self, name: str) -> str:
        pin = self.standings[name].pin
        return colour(pin - 1) if pin else INK

    def run(self, name: str) -> KeptRun | None:
        """The run in the selected scenario, if it is ready. A provisional answer is too small to be filtered."""
        answer = self.answers.get(name)
        if answer is None or self.scenario not in answer.by_scenario or (self.level and answer.is_provisional):
            return None
        return answer.by_scenario[self.scenario].tuned

    def rows(self, run: KeptRun) -> Bools | slice:
        """The selected replicates."""
        return self.level.chosen(len(run.failed_share)) if self.level else slice(None)

    def misses_constraint(self, name: str, statistic: str, value: float, scenario: str) -> bool:
        constraint = self.study.settings.comparison.constraints.get(statistic)
        answer = self.answers[name]
        is_tuned_here = answer.tuning and scenario == REFERENCE and not self.level
        aim = answer.study.settings.targets[answer.tuning.target].aim if answer.tuning and is_tuned_here else None
        return constraint is not None and not meets(statistic, value, constraint, aim)

    def first_tac(self, name: str) -> Spread | None:
        run = self.run(name)
        if run is None or self.first_tac_year is None:
            return None
        return Spread.of(run.series("tac", [self.first_tac_year])[self.rows(run), 0])
