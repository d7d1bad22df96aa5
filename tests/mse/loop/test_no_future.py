"""A procedure may use nothing that happens after its data."""

from dataclasses import replace

import numpy as np
import plain_stock as plain
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from studies import conditioned_model_of, run_of

import mse
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from operating_models.assessed import AssessedPopulation
from operating_models.production import BiomassDynamics

GEAR = plain.SELECTIVITY.tolist()
PRIORS = {"K": {"lognormal": {"median": 15_000, "sd": 0.5}}, "r": {"lognormal": {"median": 0.4, "sd": 0.3}}}
PRODUCTION = {"type": "surplus_production", "priors": PRIORS, "fixed_sd": 0.2, "added_variance": False}
LENGTHS = {"length50": 55, "length95": 65}


def last_index(observations):
    return {"biomass": 1000 * observations.latest("Survey")[:, 0]}


MP1 = {"type": "mp1", "delta": 800, "target_biomass": 1}  # it uses the estimates that are carried furthest
PROCEDURES = {
    "perfect": ({"type": "perfect"}, MP1),
    "shortcut": ({"type": "shortcut", "sd": 0.2, "autocorrelation": 0.5}, MP1),
    "percentile": ({"type": "shortcut", "sd": 0.2}, {"type": "constant_f", "percentile": 30}),
    "mode": (PRODUCTION | {"method": "mode", "process_sd": 0.1}, MP1),
    "laplace": (PRODUCTION | {"method": "laplace"}, MP1),
    "mcmc": (PRODUCTION | {"method": "mcmc", "mcmc": {"loop_warmup": 100, "loop_draws": 50}}, MP1),
    "brem": (
        {
            "type": "brem",
            "first_year": 2005,
            "adult_index": {"name": "Survey", "q": 5, "cv": 0.2},
            "recruit_indices": [{"name": "Young", "q": 5, "cv": 0.2}],
        },
        MP1,
    ),
    "aspm": (
        {
            "type": "aspm",
            "ages": "1-10",
            "weight": plain.WEIGHT.tolist(),
            "maturity": plain.MATURITY.tolist(),
            "natural_mortality": 0.25,
            "recruitment": {"steepness": 0.7, "sd": 0.5},
            "fleets": {"Trawl": {"selectivity": GEAR}},
            "indices": {"Survey": {"selectivity": GEAR, "sd": 0.2}},
        },
        MP1,
    ),
    "select": (
        {
            "type": "jabba_select",
            "method": "laplace",
            "life_history": {
                "max_age": 10,
                "growth": {"linf": 100, "k": 0.3, "t0": -0.5},
                "length_weight": {"a": 1e-6, "b": 3},
                "maturity": {"length50": 65, "length95": 74},
                "natural_mortality": {"gamma": {"mean": 0.25, "cv": 0.2}},
                "steepness": {"beta": {"mean": 0.7, "cv": 0.1}},
            },
            "selectivities": {"gear": LENGTHS},
            "fleets": {"Trawl": "gear"},
            "series": {"Survey": {"selectivity": "gear"}},
            "priors": {"K": PRIORS["K"]},
        },
        MP1,
    ),
    "python": ({"type": "python", "function": last_index}, {"type": "constant_f", "rate": 0.1}),
    "none": (None, {"type": "index_slope", "index": "Survey"}),
}
NOISY = {
    "replicates": 3,
    "operating_model.implementation": {"sd": 0.1},
    "operating_model.catch_observation": {"sd": 0.1},
}


def with_another_future(conditioned, year):
    """Every random event after the start of `year` is changed, other than that year's own observations and catch."""
    t, later = year - conditioned.calendar.years.start, year + 1 - conditioned.calendar.projection.start

    def changed(array, first):
        array = array.copy()
        array[:, first:] *= 0.6
        return array

    def population_of(population):
        if isinstance(population, BiomassDynamics):
            return replace(population, process_factor=changed(population.process_factor, t))
        if isinstance(population, AssessedPopulation):
            return replace(population, future=population_of(population.future))
        return replace(population, recruitment_factor=changed(population.recruitment_factor, t + 1))

    return replace(
        conditioned,
        population=population_of(conditioned.population),
        surveys={name: own._replace(factor=changed(own.factor, t + 1)) for name, own in conditioned.surveys.items()},
        catch_per_tac=changed(conditioned.catch_per_tac, later),
        reported_per_catch=changed(conditioned.reported_per_catch, later),
    )


def assert_blind(study):
    conditioned, procedure = conditioned_model_of(study), build_procedure(study, "it")
    data_lag = study.calendar.management.lag_of("catch")
    place, decision = next(
        (place, own)
        for place, own in enumerate(study.calendar.decisions)
        if own.year - data_lag > conditioned.data.history[-1]
    )
    last_year = decision.in_force[-1]
    usual, other = (
        simulate(own, procedure, last_year)
        for own in (conditioned, with_another_future(conditioned, decision.year - data_lag))
    )
    np.testing.assert_array_equal(usual.records[place].tac, other.records[place].tac)
    # The changes do matter, once they are known.
    seen = simulate(with_another_future(conditioned, decision.year - data_lag - 1), procedure, last_year)
    worked = (usual.records[place].status == 0) & (seen.records[place].status == 0)
    assert (usual.records[place].tac != seen.records[place].tac)[worked].all()
    return worked.sum()


calendars = st.fixed_dictionaries(
    {"lag": st.integers(0, 2), "data_lag": st.integers(0, 4), "interval": st.integers(1, 3)}
)


@pytest.mark.parametrize("name", PROCEDURES)
@pytest.mark.slow
def test_no_tac_changes_when_only_the_future_after_its_data_does(tmp_path, name):
    estimator, rule = PROCEDURES[name]
    changes = NOISY | plain.given(15_000) | {"procedures.it.rule": rule}
    changes["operating_model.indices.Young"] = {"selectivity": {"from_age": 1, "to_age": 2}, "q": 0.002, "sd": 0.2}
    if estimator:
        changes |= {"estimators.it": estimator, "procedures.it.estimator": "it"}
    decisions = []

    @settings(max_examples=8)
    @given(calendars, st.integers(0, 1000))
    def check(calendar, seed):
        management = calendar | {"first_tac_year": 2021}
        decisions.append(assert_blind(plain.any_study(tmp_path, changes | {"management": management, "seed": seed})))

    check()
    assert sum(decisions) >= len(decisions)  # a third of the fits, at the very least, were real ones


@pytest.mark.parametrize("example", ["catch-and-cpue", "assessment"])
@pytest.mark.slow
def test_nor_does_the_truth_show_the_future_of_other_operating_models(tmp_path, example):
    path = mse.init_study(example, tmp_path)
    changes = NOISY | dict.fromkeys(["robustness", "management.limits"])
    changes |= {"estimators.it": {"type": "perfect"}, "procedures": {"it": {"estimator": "it", "rule": MP1}}}

    @settings(max_examples=8)
    @given(calendars)
    def check(calendar):
        assert_blind(mse.load_study(path, changes | {f"management.{key}": value for key, value in calendar.items()}))

    check()


@pytest.mark.parametrize("data_lag, years", [(0, 0), (5, 5), ({"Survey": 3}, 3), ({"catch": 4, "Survey": 0}, 4)])
def test_perfect_knows_the_lagged_truth_and_carries_it_forward_with_no_error(tmp_path, data_lag, years):
    seen = []

    def spy(observations, estimates):
        seen.append((observations, estimates))
        return 500 + 20 * len(seen)

    changes = NOISY | {"operating_model.history": {"type": "given", "ssb0": 15_000}, "management.data_lag": data_lag}
    changes |= {"estimators.it": {"type": "perfect"}, "operating_model.catch_observation": {"sd": 0.1, "bias": 0.9}}
    changes["procedures.it"] = {"estimator": "it", "rule": {"type": "python", "function": spy}}
    run = run_of(plain.any_study(tmp_path, changes), "it")
    for observations, estimates in seen[0], seen[10]:  # one inside the history, and one after it
        known = observations.year - years - 2000
        assert estimates.last_data_year == observations.year - years
        np.testing.assert_allclose(estimates.current("biomass"), run.truth.ssb[:, known - 1])
        catch = list(observations.catch[0][np.isfinite(observations.catch[0])])
        for t in range(len(catch), len(estimates.years)):
            catch.append(observations.tac[0, t] if 20 <= t < len(observations.years) else catch[-1])
        catch[:known] = run.truth.catch[0, :known, 0]
        factors = np.append(run.model.population.recruitment_factor[0, :known], np.ones(10))
        expected = plain.project(15_000, factors, catch).depletion
        np.testing.assert_allclose(estimates["depletion"][0], expected, rtol=1e-8)
