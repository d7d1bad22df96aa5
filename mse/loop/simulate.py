"""The yearly loop, over one block of replicates."""

from dataclasses import dataclass

import numpy as np

from mse.loop.procedure import Procedure, Ruling
from mse.loop.truth import Truth
from mse.loop.world import World
from mse.observations import Observations, observe
from mse.study.calendar import Decision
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
            "decision_previous_tac": lambda: np.column_stack([r.terms["previous_tac"] for r in self.rulings]),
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
        count = decision.in_force.start - world.calendar.years.start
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
        world.population.advance(state, self.truth, own.start, wanted)
        self.reported[:, :, own] = self.truth.catch[:, own].transpose(2, 0, 1) * world.reported_per_catch[:, projected]

    def look_ahead(self, state: Floats, year: int) -> Truth:
        """The truth to two years after `year`, were the last TAC to stay. `state` is the latest simulated."""
        world, ahead, state = self.world, self.truth.copy(), state.copy()
        past, end = len(world.real_catch), year - world.calendar.years.start + 3
        tac = np.full(len(state), world.real_catch[-1].sum())
        for t in range(past, min(end, self.tac.shape[1])):
            tac = np.where(np.isnan(self.tac[:, t]), tac, self.tac[:, t])
            if t >= end - 2:
                world.population.advance(state, ahead, t, tac[:, None, None] * world.catch_per_tac[:, [t - past]])
        return Truth(np.pad(ahead.ssb, ((0, 0), (0, 1)), "edge")[:, :end], world.reference, world.streams)


def simulate(world: World, procedure: Procedure, last_year: int | None = None) -> Simulation:
    """Run to `last_year`, by default the end of the projection. Later years are left as NaN."""
    calendar = world.calendar
    first, last_year = calendar.years.start, last_year or calendar.years[-1]
    tac = np.full_like(world.past.ssb, np.nan)
    reported = np.full((world.real_catch.shape[1], *tac.shape), np.nan)
    reported[:, :, : len(world.real_catch)] = world.real_catch.T[:, None]
    run = Simulation(world, world.past.copy(), tac, reported, [])
    agreed = calendar.management.agreed_tac
    tac[:, [year - first for year in agreed]] = list(agreed.values())
    state, estimates, lived = world.state.copy(), None, calendar.history[-1]
    for decision in (own for own in calendar.decisions if own.in_force.start <= last_year):
        run.live(state, range(lived + 1, decision.year + 1))  # to its end, since an index with no lag is taken in it
        lived = max(lived, decision.year)
        truth = run.look_ahead(state, decision.year) if procedure.sees_truth else None
        ruling, estimates = procedure.decide(run.observations(decision), estimates, truth)
        run.rulings.append(ruling)
        tac[:, [year - first for year in decision.in_force if year not in agreed]] = ruling.tac[:, None]
    run.live(state, range(lived + 1, last_year + 1))
    return run
