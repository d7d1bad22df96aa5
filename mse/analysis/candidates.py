"""From a study's procedures to those that are ready to run: built, tried, tuned and validated."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from mse.analysis.trials import Trials
from mse.analysis.tuning import tune
from mse.conditioning.histories import Histories
from mse.core.cells import REFERENCE
from mse.errors import ProcedureError
from mse.loop.procedure import Procedure, build_procedure, members_first
from mse.results.outlook import Outlook, managed_years
from mse.results.tunings import Tuning
from mse.study.conditioning import condition
from mse.study.study import Study
from mse.workers import Workers


@dataclass
class Candidates:
    """Procedures go by their final names. One that fails is left out, and takes no other with it."""

    study: Study
    histories: Histories
    workers: Workers
    ready: dict[str, Procedure] = field(default_factory=dict)
    untuned: dict[str, Procedure] = field(default_factory=dict)  # by their names in the study
    tunings: list[Tuning] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)

    @cached_property
    def trials(self) -> Trials:
        return Trials(self.study, self.histories, self.workers)

    @cached_property
    def fresh(self) -> Trials:
        """As many replicates again, with histories and futures that tuning has not met."""
        count = self.study.settings.replicates
        histories = condition(
            self.study, REFERENCE, range(count, 2 * count), self.workers, "Conditioning fresh replicates"
        )
        return Trials(self.study, histories, self.workers)

    def prepare(self) -> None:
        settings = self.study.settings
        for name in members_first(self.study):
            for final, target in (settings.tunings(name) or {name: ""}).items():
                try:
                    self._prepare(name, final, target)
                except ProcedureError as error:
                    self.leave_out(final, str(error))
        order = list(settings.candidates)
        self.ready = {name: self.ready[name] for name in order if name in self.ready}
        self.tunings.sort(key=lambda tuning: order.index(tuning.procedure))
        if any(not tuning.problem for tuning in self.tunings):
            fresh = self.fresh
            with self.workers.progress.stage("Validating on fresh replicates"):
                self.tunings = [self._validated(tuning, fresh) for tuning in self.tunings]

    def outlooks(self) -> dict[str, Outlook]:
        """For a job that does not run the scenarios. A procedure that is not tuned is taken to its first TAC only."""
        calendar = self.study.calendar
        years = managed_years(calendar.management, calendar.projection[-1])
        tuned = {tuning.procedure for tuning in self.tunings}
        outlooks = {}
        for name, procedure in list(self.ready.items()) if years else []:
            try:
                outlooks[name] = self.trials.outlook(procedure, years if name in tuned else years[:1])
            except ProcedureError as error:
                self.leave_out(name, str(error))
        return outlooks

    def release(self) -> None:
        """Let go of the worlds that tuning held."""
        for name in "trials", "fresh":
            vars(self).pop(name, None)

    def leave_out(self, name: str, why: str) -> None:
        self.failures[name] = why
        self.ready.pop(name, None)

    def _prepare(self, name: str, final: str, target: str) -> None:
        procedure = self.untuned[name] = build_procedure(self.study, name, self.ready)
        if procedure.calls_user_code:
            self.trials.rehearse(procedure)
        if target:
            with self.workers.progress.stage(f"Tuning {final}") as step_done:
                self.tunings.append(tuning := tune(self.trials, name, target, procedure, step_done))
            if tuning.problem:
                return
            procedure = procedure.with_value(tuning.parameter, tuning.value)
        self.ready[final] = procedure

    def _validated(self, tuning: Tuning, fresh: Trials) -> Tuning:
        if tuning.problem:
            return tuning
        settings = self.study.settings
        statistic = settings.statistics[settings.targets[tuning.target].statistic]
        try:
            summary = fresh.evaluate(self.ready[tuning.procedure], [statistic]).summaries[0]
        except ProcedureError as error:
            self.leave_out(tuning.procedure, str(error))
            return tuning
        return replace(tuning, validation=summary.value, validation_se=summary.se)
