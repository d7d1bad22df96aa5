"""Makes a study's procedures ready to run. Each is built, rehearsed, tuned, and validated on fresh replicates."""

from dataclasses import dataclass, field
from functools import cached_property

from mse.analysis.conditions import with_values
from mse.analysis.confirmation import confirmed
from mse.analysis.optimisation import optimise
from mse.analysis.trials import Trials
from mse.analysis.tuning import tune
from mse.analysis.tuning_to_conditions import tune_to_conditions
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
    """The procedures of a study, by the names that they have in results: NAME@TARGET if tuned, and otherwise NAME.

    A procedure that fails is left out, and the others go on.
    """

    study: Study
    histories: Histories
    workers: Workers
    ready: dict[str, Procedure] = field(default_factory=dict)
    untuned: dict[str, Procedure] = field(default_factory=dict)  # by their names in the study
    tunings: list[Tuning] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)  # why each procedure that failed was left out
    frontier_problems: list[str] = field(default_factory=list)  # why points of the frontier searches failed

    @cached_property
    def trials(self) -> Trials:
        """The replicates of the reference set, on which procedures are tuned."""
        return Trials(self.study, self.histories, self.workers)

    @cached_property
    def fresh(self) -> Trials:
        """As many replicates again, with histories and futures that tuning has not used."""
        count = self.study.settings.replicates
        histories = condition(
            self.study, REFERENCE, range(count, 2 * count), self.workers, "Conditioning fresh replicates"
        )
        return Trials(self.study, histories, self.workers)

    def prepare(self) -> None:
        """Build and tune every procedure, and then validate the tuned values."""
        self.build_and_tune()
        if any(not tuning.problem for tuning in self.tunings):
            fresh = self.fresh  # conditioning is a stage of its own, so it comes before the next stage begins
            with self.workers.progress.stage("Validating on fresh replicates"):
                self.tunings = [self._validated(tuning, fresh) for tuning in self.tunings]

    def build_and_tune(self) -> None:
        settings = self.study.settings
        for name in members_first(self.study):
            targets = settings.tunings(name)
            for candidate in list(targets) or [name]:
                try:
                    self._prepare(name, candidate, targets.get(candidate))
                except ProcedureError as error:
                    self.leave_out(candidate, error.reason)
        study_order = list(settings.candidates)
        self.ready = {name: self.ready[name] for name in study_order if name in self.ready}
        self.tunings.sort(key=lambda tuning: study_order.index(tuning.procedure))

    def outlooks(self) -> dict[str, Outlook]:
        """Each procedure's outlook, for a job that does not run the scenarios.

        A procedure that is not tuned is simulated only as far as its first TAC.
        """
        calendar = self.study.calendar
        years = managed_years(calendar.management, calendar.projection[-1])
        if not years:
            return {}
        tuned = {tuning.procedure for tuning in self.tunings}
        outlooks = {}
        for name, procedure in list(self.ready.items()):
            try:
                outlooks[name] = self.trials.outlook(procedure, years if name in tuned else years[:1])
            except ProcedureError as error:
                self.leave_out(name, error.reason)
        return outlooks

    def release(self) -> None:
        """Free the memory of the conditioned models that tuning held."""
        for cached_name in "trials", "fresh":
            vars(self).pop(cached_name, None)

    def leave_out(self, name: str, why: str) -> None:
        self.failures[name] = why
        self.ready.pop(name, None)

    def _prepare(self, name: str, candidate: str, target_name: str | None) -> None:
        """Build the study's procedure `name`, and tune it if it has a target. On success, `candidate` is ready."""
        procedure = build_procedure(self.study, name, self.ready)
        self.untuned[name] = procedure
        if procedure.calls_user_code:
            self.trials.rehearse(procedure)
        if target_name:
            tuning = self._tune(name, target_name, procedure)
            self.tunings.append(tuning)
            if tuning.problem:
                return
            procedure = with_values(procedure, tuning.values)
        self.ready[candidate] = procedure

    def _tune(self, name: str, target_name: str, procedure: Procedure) -> Tuning:
        """Tune by the method that the form of the target calls for."""
        settings = self.study.settings
        target = settings.targets[target_name]
        tune_settings = settings.procedures[name].tune
        assert tune_settings
        stage = self.workers.progress.stage
        if target.objective:
            with stage(f"Optimising {name}@{target_name}", tune_settings.budget) as step_done:
                return optimise(self.trials, name, target_name, procedure, step_done)
        method = tune if target.aim else tune_to_conditions
        with stage(f"Tuning {name}@{target_name}") as step_done:
            return method(self.trials, name, target_name, procedure, step_done)

    def _validated(self, tuning: Tuning, fresh: Trials) -> Tuning:
        """The tuning, with its results on the fresh replicates."""
        if tuning.problem:
            return tuning
        untuned = self.untuned[self.study.settings.candidates[tuning.procedure]]
        try:
            return confirmed(tuning, untuned, fresh)
        except ProcedureError as error:
            self.leave_out(tuning.procedure, error.reason)
            return tuning
