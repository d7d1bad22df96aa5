"""The production model against closed forms, finite differences and plain versions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from bounds import FALSE_ALARM
from hypothesis import given
from hypothesis import strategies as st
from production_models import evaluate, somewhere
from scipy import optimize, stats
from studies import fitted

from mse.core.data import Data
from mse.core.observations import real_observations
from mse.estimators.production.settings import SurplusProduction
from mse.inference.nuts import Sampling
from operating_models.production import Curves


def lognormal(median, sd):
    return {"lognormal": {"median": median, "sd": sd}}


PRIORS = {"K": lognormal(900, 0.5), "r": lognormal(0.4, 0.4)}
OPTIONS = [
    {"priors": PRIORS},
    {
        "shape": "fox",
        "catch_sd": 0.2,
        "q_groups": [1, 1],
        "priors": PRIORS | {"q": "uniform"},
        "mean_unbiased": ["catch"],
    },
    {
        "conventions": "jabba",
        "initial_depletion": 1.5,
        "variance_groups": [3, 3],
        "priors": PRIORS | {"depletion": {5: lognormal(0.5, 0.3)}},
    },
    {
        "process_error": False,
        "catch_sd": 0.1,
        "priors": PRIORS
        | {"shape": lognormal(1.3, 0.3), "correlation": -0.6, "initial_depletion": {"beta": {"a": 9, "b": 2}}},
    },
    {
        "initial_sd": 0.2,
        "priors": {
            "K": {"uniform": {"range": [3, 30]}},
            "msy": lognormal(1, 0.3),
            "shape": lognormal(1.001, 0.3),
            "relative_to_largest_catches": 3,
        },
    },
    {
        "production": "fletcher_schaefer",
        "catch": "fitted_f",
        "catch_sd": 0.2,
        "added_form": "scaled_se",
        "mean_unbiased": ["process", "index", "catch"],
        "initial_depletion": 0.5,
        "priors": PRIORS
        | {
            "shape": lognormal(3, 0.1),
            "f_sd": {"half_normal": {"sd": 0.1}},
            "q": "uniform",
            "added_sd": {"half_normal": {"sd": 0.2}},
        },
    },
]


def small_data():
    random = np.random.default_rng(0)
    years = range(1, 13)
    indices = pd.DataFrame(np.linspace([2, 300], [1, 120], 12) * random.lognormal(0, 0.15, (12, 2)), years, ["a", "b"])
    indices.iloc[[0, 4], 0] = np.nan
    indices.iloc[:3, 1] = np.nan
    catch = pd.DataFrame({"all": [30, 60, 0, 90, 120, 130, 110, 100, 120, 90, 80, 70]}, years, dtype=float)
    return Data(catch, indices, indices * 0 + random.uniform(0.05, 0.2, (12, 2)))


def model_of(settings, data=None):
    settings = SurplusProduction(**{"type": "surplus_production", "method": "mcmc"} | settings)
    return settings.build(Data()).build(real_observations(data or small_data()))


def dense(matrix):
    size = matrix.band.shape[1]
    lower = sum(np.diag(diagonal[: size - d], -d) for d, diagonal in enumerate(matrix.band))
    return lower + np.tril(lower, -1).T - matrix.updates.T @ matrix.updates


@pytest.mark.parametrize("options", OPTIONS, ids=range(len(OPTIONS)))
@pytest.mark.slow
def test_gradient_and_hessian_match_finite_differences(options):
    model = model_of(options)
    for seed in range(3):
        parameters = somewhere(model, seed)
        exact = evaluate(model, parameters)
        gradient = []
        hessian = []
        for step in 1e-6 * np.eye(len(parameters)):
            above = evaluate(model, parameters + step)
            below = evaluate(model, parameters - step)
            gradient.append((above.log_density - below.log_density) / 2e-6)
            hessian.append((below.gradient - above.gradient) / 2e-6)
        np.testing.assert_allclose(exact.gradient, gradient, rtol=1e-5, atol=1e-5)
        if options.get("process_error", True):
            rows_per_year = len(exact.hessian.band) - 1
            latent = np.arange(len(model.arrays.model.free), len(parameters))
            by_year = latent.reshape(rows_per_year, -1).T.ravel()
            np.testing.assert_allclose(dense(exact.hessian), np.array(hessian)[np.ix_(by_year, by_year)], atol=1e-4)


def plain_log_density(scalars, log_p, log_q, data, shape=1.4, fixed_sd=0.2):
    """Pella-Tomlinson with process error, written straight from its definition. `scalars` are ln K, ln r, ln σ."""
    k, r, sd = np.exp(scalars)
    p = np.exp(log_p)
    expected = (p + r / (shape - 1) * p * (1 - p ** (shape - 1)) - data.catch["all"].to_numpy() / k)[:-1]
    total = stats.norm.logpdf(log_p, np.log([1, *expected]), sd).sum()
    total += stats.norm.logpdf(scalars, np.log([900, 0.4, 0.1]), [0.5, 0.4, 0.3]).sum()
    sds = np.hypot(data.index_se.to_numpy(), fixed_sd)
    return total + np.nansum(stats.norm.logpdf(np.log(data.indices.to_numpy()), log_q + np.log(k * p)[:, None], sds))


PLAIN = {"shape": 1.4, "fixed_sd": 0.2, "added_variance": False, "priors": PRIORS | {"process_sd": lognormal(0.1, 0.3)}}


@pytest.mark.parametrize("prior", ["log_uniform", "uniform"])
@pytest.mark.slow
def test_q_is_integrated_out_exactly(prior):
    data = small_data()
    data = replace(data, indices=data.indices[["a"]], index_se=data.index_se[["a"]])
    model = model_of(PLAIN | {"priors": PLAIN["priors"] | {"q": prior}}, data)
    log_q_grid = np.linspace(-7.5, -4.5, 121)
    log_q_prior = log_q_grid if prior == "uniform" else 0
    differences = []
    for seed in range(3):
        parameters = somewhere(model, seed)
        plain = np.array([plain_log_density(parameters[:3], parameters[3:], log_q, data) for log_q in log_q_grid])
        log_integral = np.logaddexp.reduce(plain + log_q_prior)
        differences.append(evaluate(model, parameters).log_density - log_integral)
    assert np.ptp(differences) < 1e-8  # they differ only by a constant


@pytest.mark.slow
def test_laplace_equals_a_dense_plain_version():
    data = small_data()
    weights = (1 / (data.index_se**2 + 0.04)).to_numpy()

    def joint(scalars, log_p):
        log_q = np.nansum(weights * (np.log(data.indices.to_numpy()) - log_p[:, None]), 0) / np.nansum(weights, 0)
        return -plain_log_density(scalars, log_p, log_q - scalars[0], data)

    def marginal(scalars):
        inner = optimize.minimize(lambda x: joint(scalars, x), start, jac="3-point", tol=1e-7)
        steps = 1e-3 * np.eye(12)
        hessian = np.zeros((12, 12))
        for i, j in zip(*np.triu_indices(12), strict=True):
            corners = [a * b * joint(scalars, inner.x + a * steps[i] + b * steps[j]) for a in (1, -1) for b in (1, -1)]
            hessian[i, j] = hessian[j, i] = sum(corners) / 4e-6
        return inner.fun + np.linalg.slogdet(hessian)[1] / 2

    optimum = model_of(PLAIN | {"method": "laplace"}).optimise(None, "all")
    mode, start = np.split(optimum.parameters[0], [3])
    root = optimum.directions[0, :, :3]
    precision = np.linalg.inv(root.T @ root)
    at_mode = marginal(mode)
    for j, step in enumerate(0.02 * np.eye(3)):
        above = marginal(mode + step)
        below = marginal(mode - step)
        slope = (above - below) / 0.04
        second_derivative = (above + below - 2 * at_mode) / 0.02**2
        assert abs(slope / second_derivative) < 1e-3  # the distance to the plain version's mode
        assert second_derivative == pytest.approx(precision[j, j], rel=0.01)


def identical_curves(count, fmsy, shape, hybrid):
    """Production curves with a K of 1."""
    return Curves(
        k=np.ones(count), fmsy=np.full(count, fmsy), shape=np.full(count, shape), hybrid=np.full(count, hybrid)
    )


@given(st.floats(0.2, 6), st.booleans())
def test_production_peaks_at_msy(shape, hybrid):
    biomass = np.linspace(1e-4, 1, 10_000)
    curves = identical_curves(len(biomass), fmsy=0.2, shape=shape, hybrid=hybrid)
    production = curves.available(biomass) - biomass
    peak = np.exp(-1) if abs(shape - 1) < 1e-9 else shape ** (-1 / (shape - 1))
    assert (biomass[production.argmax()], production.max()) == pytest.approx((peak, 0.2 * peak), abs=2e-4)
    assert production[-1] == pytest.approx(0, abs=1e-12)
    if hybrid:
        assert production[0] / biomass[0] == pytest.approx(0.4, rel=1e-3)


def test_the_fox_limit_is_exact():
    biomass = np.linspace(0.01, 1.2, 50)
    curves = identical_curves(len(biomass), fmsy=0.3, shape=1.0, hybrid=False)
    np.testing.assert_allclose(curves.available(biomass), biomass - 0.3 * biomass * np.log(biomass), rtol=1e-14)


@pytest.mark.slow
def test_simulation_based_calibration():
    """Truths drawn from the priors must rank uniformly among their posteriors' draws (Talts et al. 2018)."""
    random = np.random.default_rng(0)
    ranks = []
    priors = {
        "K": lognormal(1500, 0.3),
        "r": lognormal(0.4, 0.3),
        "process_sd": lognormal(0.08, 0.3),
        "added_sd": lognormal(0.15, 0.3),
    }
    catch = small_data().catch
    for seed in range(500):
        k, r, sd, index_sd = random.lognormal(np.log([1500, 0.4, 0.08, 0.15]), 0.3)
        p = [random.lognormal(0, sd)]
        for taken in catch["all"][:-1]:
            p.append((p[-1] * (1 + r * (1 - p[-1])) - taken / k) * random.lognormal(0, sd))
        if min(p) <= 0:  # the model gives no weight to a stock that dies out, so neither may the prior
            continue
        index = pd.DataFrame({"a": np.array(p) * random.lognormal(0, index_sd, 12)}, catch.index)
        model = model_of({"priors": priors}, Data(catch, index))
        sampling = Sampling(warmup=200, draws=495, target_acceptance=0.9, border=model.border)
        chain = model.chain(0, model.starts(None)[0], seed, sampling)
        truth = np.log([k, r, sd, index_sd, p[0], p[-1]])
        ranks.append((chain[::5, [0, 1, 2, 3, 4, 15]] < truth).sum(axis=0))
    for parameter_ranks in np.transpose(ranks):
        assert stats.chisquare(np.bincount(parameter_ranks // 10, minlength=10)).pvalue > FALSE_ALARM / len(truth)


@pytest.mark.parametrize("name", ["simple", "iotc", "assessment"])
@pytest.mark.slow
def test_tonnes_and_kilotonnes_give_the_same_fit(tuna, tmp_path, name):
    fit, tonnes = fitted(tuna(), name)
    (pd.read_csv(tmp_path / "catch.csv", index_col=0) / 1000).to_csv(tmp_path / "catch.csv")
    changes = {"estimators.assessment.priors.K.lognormal.range": [200, 3000], "management.agreed_tac.2025": 50}
    kilotonnes = fitted(tuna(changes), name)[1]
    scale = tonnes.quantity.map({"K": 1e3, "msy": 1e3, "bmsy": 1e3, "biomass": 1e3, "q": 1e-3}).fillna(1)
    if fit.sampler is None:
        allowed = 1e-4 * tonnes.estimate.abs() + 1e-6
    else:  # chains amplify the last bit of rounding, so they agree only within Monte Carlo error
        allowed = 8 * tonnes.sd / tonnes.ess.fillna(1) ** 0.5
    assert ((kilotonnes.estimate * scale - tonnes.estimate).abs() <= allowed).all()
