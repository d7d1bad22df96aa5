"""The yearly loop, over one block of replicates."""

from dataclasses import dataclass

import numpy as np

from mse.core.calendar import Decision
from mse.core.observations import Observations, observe
from mse.loop.procedure import Procedure, Ruling
from mse.loop.truth import Truth, lagged_truth
from mse.loop.world import World
from operating_models.arrays import Floats
from operating_models.population import Trajectory

NEGLIGIBLE_SHORTFALL = 1e-6  # as a share of the wanted catch; the catch equation is solved far closer


@dataclass(frozen=True)
class Simulation:
    """One procedure in one world. Yearly arrays are (replicates, years), history included."""

    world: World
    truth: Trajectory
    tac: Floats
    reported: Floats  # (fleets, replicates, years) the catch that procedures are told
    rulings: list[Ruling]
    states: dict[int, Floats] | None = None  # at the start of each projected year, if the procedure is told the truth

    def quantity(self, name: str) -> Floats:
        """Any stored variable that statistics use."""
        truth, reference = self.truth, self.world.reference
        return {
            "ssb": lambda: truth.ssb,
            "ssb_over_ssb0": lambda: truth.ssb / reference.ssb0[:, None],
            "ssb_over_ssbmsy": lambda: truth.ssb / reference.ssbmsy[:, None],
            "ssb_over_dynamic_ssb0": lambda: truth.ssb / np.maximum(self.world.dynamic_ssb0, 1e-300),
            "recruitment": lambda: truth.recruitment,
            "f": lambda: truth.f,
            "f_over_fmsy": lambda: truth.f / reference.fmsy[:, None],
            "catch": self._catch,
            "tac": lambda: self.tac,
            "catch_shortfall": lambda: self._wanted() - self._catch(),
            "msy": lambda: reference.msy,
            "real_catch": lambda: self.world.real_catch,
        }[name]()

    def _wanted(self) -> Floats:
        world, past = self.world, len(self.world.real_catch)
        future = self.tac[:, past:] * world.catch_per_tac.sum(axis=2)
        return np.hstack([world.past_wanted, future])

    def _catch(self) -> Floats:
        """Where the wanted catch was taken, exactly that: so 'catch at least the TAC' is not lost to rounding."""
        wanted, taken = self._wanted(), self.truth.catch.sum(axis=2)
        return np.where(taken >= wanted * (1 - NEGLIGIBLE_SHORTFALL), wanted, taken)

    def indices(self, years: int) -> dict[str, Floats]:
        """Every index in the first `years` years."""
        surveys = enumerate(self.world.surveys.items())
        return {name: survey.observe(self.truth.abundance[:, :years, k]) for k, (name, survey) in surveys}

    def observations(self, decision: Decision) -> Observations:
        """The data as they stand at a decision."""
        world = self.world
        count = decision.first_set_year - world.calendar.years.start
        catch, tac, seeds = self.reported[:, :, :count], self.tac[:, :count], world.seeds[decision.year]
        return observe(world.calendar, decision, world.data, catch, self.indices(count), tac, seeds)

    def live(self, state: Floats, years: range) -> None:
        """Fish and grow through projected years, whose TACs are set."""
        if not years:  # as before a decision that falls in the history
            return
        world, calendar = self.world, self.world.calendar
        own, projected = (
            slice(years.start - span.start, years.stop - span.start) for span in (calendar.history, calendar.projection)
        )
        wanted = self.tac[:, own, None] * world.catch_per_tac[:, projected]
        if self.states is None:
            world.population.advance(state, self.truth, own.start, wanted)
        else:
            for t, year in enumerate(years):
                self.states[year] = state.copy()
                world.population.advance(state, self.truth, own.start + t, wanted[:, [t]])
        self.reported[:, :, own] = self.truth.catch[:, own].transpose(2, 0, 1) * world.reported_per_catch[:, projected]

    def known_truth(self, observations: Observations) -> Truth:
        """What a faultless assessment could know at a decision."""
        assert self.states is not None
        world = self.world
        year = observations.year - world.calendar.management.assessment_lag(world.surveys)
        state = self.states[year] if year in self.states else world.state_in_history(year)
        return lagged_truth(world, self.truth, year, state, observations)


def simulate(world: World, procedure: Procedure, last_year: int | None = None) -> Simulation:
    """Run to `last_year`, by default the end of the projection. Later years are left as NaN."""
    calendar = world.calendar
    first, last_year = calendar.years.start, last_year or calendar.years[-1]
    tac = np.full_like(world.past.ssb, np.nan)
    reported = np.full((world.real_catch.shape[1], *tac.shape), np.nan)
    reported[:, :, : len(world.real_catch)] = world.real_catch.T[:, None]
    run = Simulation(world, world.past.copy(), tac, reported, [], {} if procedure.sees_truth else None)
    agreed = calendar.management.agreed_tac
    tac[:, [year - first for year in agreed]] = list(agreed.values())
    state, estimates, lived = world.state.copy(), None, calendar.history[-1]
    for decision in (own for own in calendar.decisions if own.in_force.start <= last_year):
        run.live(state, range(lived + 1, decision.year + 1))  # to its end, since an index with no lag is taken in it
        lived = max(lived, decision.year)
        observations = run.observations(decision)
        truth = run.known_truth(observations) if procedure.sees_truth else None
        ruling, estimates = procedure.decide(observations, estimates, truth)
        run.rulings.append(ruling)
        for stretch in decision.stretches:
            resumes = stretch.start > decision.first_set_year
            decided = procedure.after_agreed(ruling, agreed[stretch.start - 1]) if resumes else ruling.tac
            tac[:, stretch.start - first : stretch.stop - first] = decided[:, None]
    run.live(state, range(lived + 1, last_year + 1))
    return run
