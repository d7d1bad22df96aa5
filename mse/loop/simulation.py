"""The operating model's side of the loop: the true stock, its fishery, and the data that they give."""

from collections.abc import Callable

import numpy as np

from mse.core.calendar import Decision
from mse.core.observations import Observations, observe
from mse.core.truth import Truth
from mse.loop.conditioned import ConditionedModel
from mse.loop.f_control import FControl
from mse.loop.procedure import DecisionRecord, Procedure
from mse.loop.truth import lagged_truth
from operating_models.arrays import Floats
from operating_models.f_control import AppliedF

NEGLIGIBLE_SHORTFALL = 1e-6  # as a share of the target catch; the catch equation is solved far closer


class Simulation:
    """One procedure on one conditioned model. Yearly arrays are (replicates, years), and include the history."""

    def __init__(self, model: ConditionedModel, keeps_states: bool = False) -> None:
        calendar = model.calendar
        self.model = model
        self.truth = model.past.copy()
        self.records: list[DecisionRecord] = []

        self.tac = np.full_like(model.past.ssb, np.nan)
        for year, agreed_tac in calendar.management.agreed_tac.items():
            self.tac[:, calendar.column(year)] = agreed_tac

        self._target_f: dict[int, Floats] = {}  # in the years for which a rule has set F or effort, and no TAC
        self._f_control: FControl | None = None
        self.applied_f: list[AppliedF] = []  # in each of those years that has been projected

        # (fleets, replicates, years) the catch that procedures are told
        self.reported = np.full((len(model.data.fleets), *self.tac.shape), np.nan)
        self.reported[:, :, calendar.columns(calendar.history)] = model.real_catch.T[:, None]

        self._next_year = calendar.projection.start
        self._state = model.state.copy()  # at the start of that year
        self._keeps_states = keeps_states
        self._states: dict[int, Floats] = {}  # at the start of each projected year, for `known_truth`

    # The stages of the loop

    def observe(self, decision: Decision) -> Observations:
        """The data as they stand at a decision."""
        model = self.model
        count = len(model.calendar.years_before_tac(decision))
        return observe(
            model.calendar,
            decision,
            model.data,
            catch=self.reported[:, :, :count],
            simulated=self.indices(count),
            tac=self.tac[:, :count],
            seeds=model.seeds[decision.year],
            mean_length=self.mean_length(count),
            stopping_indices=frozenset(name for name, survey in model.surveys.items() if survey.closure),
        )

    def known_truth(self, decision: Decision, observations: Observations) -> Truth:
        """What a faultless assessment could know at a decision. It needs `keeps_states`."""
        model = self.model
        year = model.calendar.last_assessed_year(model.surveys, decision)
        return lagged_truth(model, self.truth, year, self._state_in, observations)

    def _state_in(self, year: int) -> Floats:
        return self._states[year] if year in self.model.calendar.projection else self.model.state_in_history(year)

    def put_in_force(self, decision: Decision, record: DecisionRecord, procedure: Procedure) -> None:
        """Sets the TAC, or else the F, in each of the decision's years that has no agreed TAC."""
        calendar = self.model.calendar
        self.records.append(record)
        if procedure.rule.controlled != "tac":
            self._f_control = self._f_control or FControl(self.model, procedure.rule.base_years)
            f = record.tac * self._f_control.f_per_unit
            self._target_f |= {year: f for stretch in decision.stretches for year in stretch}
            return
        for stretch in decision.stretches:
            tac = record.tac
            if stretch.start > decision.first_set_year:
                tac = procedure.after_agreed(record, calendar.management.agreed_tac[stretch.start - 1])
            self.tac[:, calendar.columns(stretch)] = tac[:, None]

    def fish_and_grow(self, until: int) -> None:
        """Projects the stock to the end of the year `until`. The TACs of those years must have been set."""
        years = range(self._next_year, until + 1)
        if not years:  # as before a decision that falls in the history
            return
        calendar = self.model.calendar
        in_study = calendar.columns(years)
        in_projection = calendar.projection_columns(years)
        target_catch = self.tac[:, in_study, None] * self.model.catch_per_tac[:, in_projection]
        self._advance(years, target_catch)
        catch_by_fleet = self.truth.catch[:, in_study].transpose(2, 0, 1)
        self.reported[:, :, in_study] = catch_by_fleet * self.model.reported_per_catch[:, in_projection]
        self._next_year = years.stop

    def _advance(self, years: range, target_catch: Floats) -> None:
        population = self.model.population
        column = self.model.calendar.column
        if not (self._keeps_states or self._target_f):
            population.advance(self._state, self.truth, column(years.start), target_catch)
            return
        for step, year in enumerate(years):
            if self._keeps_states:
                self._states[year] = self._state.copy()
            if self._f_control and year in self._target_f:
                self.applied_f.append(self._f_control.advance(self._state, self.truth, year, self._target_f[year]))
            else:
                population.advance(self._state, self.truth, column(year), target_catch[:, [step]])

    # Its results

    def indices(self, count: int) -> dict[str, Floats]:
        """Every index in the first `count` years."""
        abundance = self.truth.abundance[:, :count]
        catch = self.truth.catch[:, :count]
        surveys = enumerate(self.model.surveys.items())
        return {name: survey.observe(abundance[:, :, column], catch) for column, (name, survey) in surveys}

    def mean_length(self, count: int) -> Floats | None:
        """The mean length in the first `count` years, if lengths are simulated."""
        samples = self.model.length_samples
        return samples.observe(self.truth.length_sums[:, :count]) if samples else None

    def read(self, variable: str) -> Floats:
        """A variable of the results that statistics may use, by the name under which it is stored."""
        truth = self.truth
        reference = self.model.reference
        by_year = self.model.reference_by_year
        has_discards = truth.discards.size > 0
        calculations = {
            "ssb": lambda: truth.ssb,
            "ssb_over_ssb0": lambda: truth.ssb / by_year.ssb0,
            "ssb_over_ssbmsy": lambda: truth.ssb / by_year.ssbmsy,
            "ssb_over_dynamic_ssb0": lambda: truth.ssb / np.maximum(self.model.dynamic_ssb0, 1e-300),
            "ssb_by_area": lambda: truth.ssb_by_area,
            "recruitment": lambda: truth.recruitment,
            "f": lambda: truth.f,
            "f_over_fmsy": lambda: truth.f / by_year.fmsy,
            "catch": self._catch,
            "tac": self._tac,
            "catch_shortfall": lambda: self._target_catch() - self._catch(),
            "ssb0": lambda: reference.ssb0,
            "ssbmsy": lambda: reference.ssbmsy,
            "fmsy": lambda: reference.fmsy,
            "msy": lambda: reference.msy,
            "msy_by_year": lambda: by_year.msy,
            "catch_by_fleet": self._catch_by_fleet,
            "catch_shortfall_by_fleet": lambda: self._target_catch_by_fleet() - self._catch_by_fleet(),
            "landings_by_fleet": lambda: truth.landings if has_discards else truth.catch,
            "discards_by_fleet": lambda: truth.discards if has_discards else 0 * truth.catch,
            "catch_rate_by_fleet": lambda: truth.catch_rate,
            "real_catch": lambda: self.model.real_catch,
        }
        if variable not in calculations:
            raise LookupError(f"a simulation has no variable '{variable}'. It has: {', '.join(calculations)}.")
        return calculations[variable]()

    def _or_as_taken(self, target: Floats, taken: Callable[[], Floats]) -> Floats:
        """A year in which F is set has no target catch, so the catch that is taken stands in for it."""
        if not self._target_f:
            return target
        columns = [self.model.calendar.column(year) for year in self._target_f]
        filled = target.copy()
        filled[:, columns] = taken()[:, columns]
        return filled

    def _tac(self) -> Floats:
        """Procedures are never shown this, since it may hold the true catch."""
        return self._or_as_taken(self.tac, lambda: (self.truth.catch * ~self.model.is_outside_tac[:, None]).sum(axis=2))

    def _target_catch(self) -> Floats:
        """The catch of fleets outside the TAC counts as it was taken, so a shortfall is always one of the TAC."""
        model = self.model
        projection = model.calendar.columns(model.calendar.projection)
        future = self.tac[:, projection] * model.catch_per_tac.sum(axis=2)
        if model.is_outside_tac.any():
            future += (self.truth.catch[:, projection] * model.is_outside_tac[:, None]).sum(axis=2)
        return self._or_as_taken(np.hstack([model.past_target_catch, future]), lambda: self.truth.catch.sum(axis=2))

    def _catch(self) -> Floats:
        """Where the target catch was taken it is given exactly, so 'catch at least the TAC' is not lost to rounding."""
        target = self._target_catch()
        taken = self.truth.catch.sum(axis=2)
        return np.where(taken >= target * (1 - NEGLIGIBLE_SHORTFALL), target, taken)

    def _target_catch_by_fleet(self) -> Floats:
        model = self.model
        projection = model.calendar.columns(model.calendar.projection)
        share_of_tac = self.tac[:, projection, None] * model.catch_per_tac
        future = np.where(model.is_outside_tac[:, None], self.truth.catch[:, projection], share_of_tac)
        real_total = model.real_catch.sum(axis=1, keepdims=True)
        equal_shares = np.full_like(model.real_catch, 1 / len(model.data.fleets))
        past_shares = np.divide(model.real_catch, real_total, out=equal_shares, where=real_total > 0)
        # A cell's own assessment may divide its history among the fleets in another way than the catch table.
        past_target = model.past_target_catch[:, :, None]
        taken = self.truth.catch[:, model.calendar.columns(model.calendar.history)]
        is_all_taken = taken.sum(axis=2, keepdims=True) >= past_target * (1 - NEGLIGIBLE_SHORTFALL)
        is_as_in_table = np.isclose(taken, past_target * past_shares, rtol=NEGLIGIBLE_SHORTFALL, atol=0)
        past = np.where(is_all_taken & ~is_as_in_table, taken, past_target * past_shares)
        return self._or_as_taken(np.hstack([past, future]), lambda: self.truth.catch)

    def _catch_by_fleet(self) -> Floats:
        """As in `_catch`, a target that was taken is given exactly."""
        target = self._target_catch_by_fleet()
        taken = self.truth.catch
        return np.where(np.abs(taken - target) <= NEGLIGIBLE_SHORTFALL * target, target, taken)
