import runpy

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from studies import ROOT, conditioned_model_of

import mse
from mse.conditioning.age_structured.fitted import cell as fitting
from mse.conditioning.age_structured.fitted.model import find_mode, history_model
from mse.core.assignment import assign_cells
from mse.core.reference_set import Axis, cross
from mse.estimators.aspm.residuals import fill_residuals

VARIANTS = [
    {},
    {"operating_model.recruitment.type": "ricker", "operating_model.plus_group": False},
    {
        "operating_model.spawning_time": 0.5,
        "operating_model.indices.CPUE.timing": 0.3,
        "operating_model.indices.CPUE.power": 0.7,
    },
    {
        "operating_model.ages": "2-25",
        "operating_model.indices.Aerial.q": 0.004,
        "operating_model.history.initial_depletion": 0.8,
    },
]


@numba.njit
def residuals(model, log_recruits):
    out = np.empty((5, len(log_recruits), len(log_recruits) + 1))
    return out if fill_residuals(model, log_recruits, out) else out * np.nan


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.slow
def test_jacobian_matches_finite_differences(small, variant):
    study = small.load(variant, {"reference_set": None, "operating_model.max_f": 0.3})  # low, to wake the barrier
    model = history_model(study.conditioning_inputs, study.scenarios["reference"][0])
    mode = find_mode(model, ["CPUE", "Aerial"])
    exact = residuals(model, mode)
    assert exact[1].any()
    for p, step in enumerate(1e-6 * np.eye(len(mode))):
        difference = (residuals(model, mode + step) - residuals(model, mode - step))[:, :, 0] / 2e-6
        np.testing.assert_allclose(exact[:, :, 1 + p], difference, atol=1e-3, rtol=1e-4)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
@pytest.mark.slow
def test_the_loop_replays_what_was_fitted(small, variant):
    study = small.load(variant, {"reference_set": None})
    conditioned, model = (
        conditioned_model_of(study),
        history_model(study.conditioning_inputs, study.scenarios["reference"][0]),
    )
    np.testing.assert_allclose(conditioned.past.catch[:, :60], np.tile(model.catch, (20, 1, 1)), rtol=1e-8)
    predicted = conditioned.surveys["CPUE"].q[0] * conditioned.past.abundance[0, :60, 0] ** model.power[0]
    expected = np.nan_to_num((np.log(predicted) - model.log_index[0]) / 0.2)
    log_recruits = np.log([conditioned.population.r0[0], *conditioned.past.recruitment[0, 1:60]])
    np.testing.assert_allclose(residuals(model, log_recruits)[3, :, 0], expected, atol=1e-6)


def test_histories_cover_the_truth_that_made_the_data(small):
    _, depletion = runpy.run_path(ROOT / "configs/simulate_data.py")["bluefin"]()
    conditioned = conditioned_model_of(small.load({"reference_set": None, "replicates": 200}))
    for drawn, truth in (
        (conditioned.reference.ssb0, 900_000),
        (conditioned.past.ssb[:, 59] / conditioned.reference.ssb0, depletion[2020]),
    ):
        low, high = np.quantile(drawn, [0.025, 0.975])
        assert low < truth < high < 6 * low


@pytest.mark.slow
def test_the_cache_is_keyed_by_what_the_fit_depends_on(small, monkeypatch, fresh_results_cache):
    base, fits, fit = {"seed": 99, "reference_set": None}, [], fitting.run_until_mixed
    monkeypatch.setattr(fitting, "run_until_mixed", lambda *arguments: fits.append(1) or fit(*arguments))

    def refits(change):
        fits.clear()
        conditioned_model_of(small.load(base, change))
        return bool(fits)

    assert refits({})
    assert not refits({"procedures.MP1.rule.delta": 1, "last_year": 2055, "operating_model.recruitment.multiplier": 2})
    for change in (
        {"seed": 98},
        {"operating_model.indices.CPUE.power": 0.9},
        {"operating_model.natural_mortality": 0.15},
    ):
        assert refits(change)
    for file in (fresh_results_cache / "results").iterdir():
        file.write_bytes(file.read_bytes()[:-40])
    assert refits({})
    small.edit("catch.csv", "\n1990,", "\n1990,1")
    assert refits({})


def test_a_cell_that_cannot_be_fitted_is_named(small):
    study = small.load(
        {"reference_set": {"indices.CPUE.sd": {"values": [0.2, 0.01]}}}, {"operating_model.recruitment.sd": 0.1}
    )
    with pytest.raises(mse.RunError, match=r"indices.CPUE.sd=0.01: ") as failure:
        conditioned_model_of(study)
    assert "sd=0.2:" not in str(failure.value)


@pytest.mark.slow
def test_fit_sd_lets_a_fitted_history_have_a_future_without_error(small):
    changes = {
        "recruitment.sd": 0,
        "recruitment.fit_sd": 0.6,
        "indices.CPUE.sd": 0,
        "indices.CPUE.fit_sd": 0.2,
    }
    quiet, usual = (
        conditioned_model_of(small.load({f"operating_model.{k}": v for k, v in changes.items()})),
        conditioned_model_of(small.load()),
    )
    np.testing.assert_array_equal(quiet.past.ssb, usual.past.ssb)
    assert (quiet.population.recruitment_factor[:, 60:] == 1).all()
    assert (quiet.surveys["CPUE"].factor[:, 60:] == quiet.surveys["CPUE"].q[:, None]).all()


@pytest.mark.slow
def test_future_recruitment_continues_from_the_last_deviation(small):
    factor = np.log(conditioned_model_of(small.load({"replicates": 3000})).population.recruitment_factor)
    assert np.polyfit(factor[:, 59], factor[:, 60], 1)[0] == pytest.approx(0.4, abs=0.08)  # four standard errors


@given(st.lists(st.lists(st.floats(0.01, 1), min_size=1, max_size=5), max_size=4))
def test_any_first_replicates_follow_the_weights(weights):
    axes = {str(i): Axis(values=list(range(len(own))), weights=own) for i, own in enumerate(weights)}
    levels, shares = zip(*cross(axes), strict=True)
    excess = np.cumsum(np.eye(len(levels))[assign_cells(axes, 300)] - shares, axis=0)
    assert np.abs(excess).max() < 2
    for column in np.array(levels).T:
        assert np.abs(excess @ np.eye(5)[column]).max() < 5
