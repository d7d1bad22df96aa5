"""Answers a question in stages: on a few replicates, then on all, and then in each robustness scenario."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from mse.analysis.candidates import Candidates
from mse.analysis.catches import high_catch_warnings
from mse.analysis.nearby import MAX_REPLICATES, nearby_runs
from mse.core.cells import REFERENCE
from mse.errors import ProcedureError, RunError, TuningError
from mse.language import _, joined
from mse.loop.procedure import Procedure
from mse.notices import as_cautions
from mse.report.statistics import exactly, label, shown
from mse.results.outlook import Outlook, managed_years
from mse.results.tuning_summary import fresh_warnings
from mse.results.tunings import Tuning
from mse.statistics.settings import Statistic
from mse.study.criteria import criteria
from mse.study.study import Study
from mse.web.replicates import Replicates
from mse.web.runs import KeptRun, run_and_keep
from mse.workers import Workers

PROVISIONAL_REPLICATES = 200  # or half of the study's, if that is fewer
MIN_PROVISIONAL_REPLICATES = 20


class NearbyPair(NamedTuple):
    low: KeptRun
    high: KeptRun


class Runs(NamedTuple):
    """A procedure in one scenario."""

    tuned: KeptRun
    nearby: dict[str, NearbyPair]  # by the tuning whose value was moved


@dataclass(frozen=True)
class Answer:
    study: Study  # from `study_for`
    name: str  # of the procedure, in the results of that study
    is_provisional: bool
    tunings: Mapping[str, Tuning]  # of the procedure, and of its members
    by_scenario: Mapping[str, Runs]  # those that are finished
    members: Mapping[str, Runs]  # the tuned ones, in the reference set
    cautions: list[str]

    @property
    def tuning(self) -> Tuning | None:
        return self.tunings.get(self.name)

    @property
    def target_statistics(self) -> dict[str, Statistic]:
        settings = self.study.settings
        names = settings.targets[self.tuning.target].statistic_names if self.tuning else []
        return {name: settings.statistics[name] for name in names}


def answers(study: Study, replicates: Replicates, workers: Workers) -> Iterator[Answer]:
    """Ever more complete answers for the study of one question. Raises `RunError` if `mse run` would leave it out.

    The full answer takes nothing from the provisional one. Its search is that of `mse run`, from the same start.
    """
    count = min(PROVISIONAL_REPLICATES, study.settings.replicates // 2)
    is_optimised = any(target.objective for target in study.settings.targets.values())
    if count >= MIN_PROVISIONAL_REPLICATES and not is_optimised:
        subset = replace(study, settings=study.settings.model_copy(update={"replicates": count}))
        with contextlib.suppress(RunError):  # only all the replicates can show that a target is out of reach
            yield _Answering(subset, replicates, workers, is_provisional=True).in_reference_set()

    answering = _Answering(study, replicates, workers, is_provisional=False)
    answer = answering.in_reference_set()
    yield answer
    for scenario in study.settings.robustness:
        answer = replace(answer, by_scenario={**answer.by_scenario, scenario: answering.runs(answer.name, scenario)})
        yield answer


class _Answering:
    """The procedure of a question, tuned and ready to run."""

    def __init__(self, study: Study, replicates: Replicates, workers: Workers, is_provisional: bool) -> None:
        self.study = study
        self.replicates = replicates
        self.workers = workers
        self.is_provisional = is_provisional
        self.name = list(study.settings.candidates)[-1]  # any members come before it
        self.candidates = self._tuned()
        self.nearby_count = min(study.settings.replicates, MAX_REPLICATES)
        self.nearby = [] if is_provisional else nearby_runs(self.candidates, self.nearby_count)
        as_served = replicates.study.settings
        of_targets = [name for target in as_served.targets.values() for name in target.statistic_names]
        self.statistics = [study.settings.statistics[name] for name in [*criteria(as_served).key, *of_targets]]

    def _tuned(self) -> Candidates:
        trials = self.replicates.trials(self.study, self.workers)
        candidates = Candidates(self.study, trials.histories, self.workers)
        candidates.trials = trials
        has_conditions = any(target.aim is None for target in self.study.settings.targets.values())
        if has_conditions and not self.is_provisional:
            candidates.fresh = self.replicates.fresh_trials(self.study, self.workers)
            candidates.prepare()
        else:
            candidates.build_and_tune()
        for tuning in candidates.tunings:
            if tuning.problem:
                raise TuningError(self._miss_in_words(tuning))
        if candidates.failures:
            raise RunError(joined(candidates.failures.values()))
        return candidates

    def _miss_in_words(self, tuning: Tuning) -> str:
        assert tuning.problem
        settings = self.study.settings
        aim = settings.targets[tuning.target].aim
        if aim is None:
            return joined([_("The target cannot be reached."), tuning.problem], "\n")
        statistic = settings.statistics[aim.statistic]
        results = [result for _value, result in tuning.tried]
        reach = _(
            "The target of {target} cannot be reached. {statistic}: the search found results from {lowest} to "
            "{highest}.",
            target=exactly(statistic, aim.value, settings.units),
            statistic=label(statistic, settings.units),
            lowest=shown(statistic, min(results), settings.units),
            highest=shown(statistic, max(results), settings.units),
        )
        return joined([reach, tuning.problem], "\n")

    def in_reference_set(self) -> Answer:
        tunings = {tuning.procedure: tuning for tuning in self.candidates.tunings}
        runs = self.runs(self.name, REFERENCE)
        members = [name for name in tunings if name != self.name and not self.is_provisional]
        return Answer(
            study=self.study,
            name=self.name,
            is_provisional=self.is_provisional,
            tunings=tunings,
            by_scenario={REFERENCE: runs},
            members={name: self.runs(name, REFERENCE) for name in members},
            cautions=self._cautions(runs.tuned),
        )

    def runs(self, name: str, scenario: str) -> Runs:
        tuned = self._run(self.candidates.ready[name], scenario, self.study.settings.replicates)
        nearby = {}
        for run in self.nearby:
            if run.record.procedure == name:
                with contextlib.suppress(ProcedureError):  # the page then says that the error of tuning is missing
                    nearby[run.record.tuning] = NearbyPair(
                        low=self._run(run.low, scenario, self.nearby_count),
                        high=self._run(run.high, scenario, self.nearby_count),
                    )
        return Runs(tuned, nearby)

    def _run(self, procedure: Procedure, scenario: str, count: int) -> KeptRun:
        blocks = self.replicates.blocks(self.study, scenario, count)
        return run_and_keep(self.study, procedure, self.statistics, blocks, self.workers)

    def _cautions(self, run: KeptRun) -> list[str]:
        study = self.study
        notices = [*study.notices, *fresh_warnings(self.candidates.tunings)]
        if years := managed_years(study.calendar.management, study.calendar.projection[-1]):
            outlook = Outlook.of(years, run.series("tac", years)[:, 0], run.series("catch", years))
            procedure = study.settings.candidates[self.name]
            notices += high_catch_warnings({procedure: outlook}, study.record_catch, study.settings)
        return as_cautions(notices)
