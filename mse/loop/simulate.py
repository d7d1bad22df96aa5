"""The closed loop, over one block of replicates."""

from mse.loop.conditioned import ConditionedModel
from mse.loop.procedure import Procedure
from mse.loop.simulation import Simulation


def simulate(model: ConditionedModel, procedure: Procedure, last_year: int | None = None) -> Simulation:
    """Run to `last_year`, by default the end of the projection. Later years are left as NaN."""
    last_year = last_year or model.calendar.years[-1]
    simulation = Simulation(model, keeps_states=procedure.sees_truth)
    estimates = None
    record = None
    for decision in model.calendar.decisions_until(last_year):
        # The year of the decision comes first, because an index with no data lag is taken in that year.
        simulation.fish_and_grow(until=decision.year)
        observations = procedure.recall(simulation.observe(decision), record)
        truth = simulation.known_truth(decision, observations) if procedure.sees_truth else None
        estimates = procedure.estimate(observations, estimates, truth)
        control = procedure.decide(observations, estimates)
        record = procedure.limit(control, observations, estimates)
        simulation.put_in_force(decision, record, procedure)
    simulation.fish_and_grow(until=last_year)
    return simulation
