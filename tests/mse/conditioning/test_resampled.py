"""The bootstrap of the stock-recruit curve, resampled years, process error, and the switch of bias correction."""

import numpy as np
import pytest
from ices import baranov, older, table_of
from scipy import optimize
from studies import conditioned_model_of, run_of

import mse
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.study.conditioning import condition
from mse.workers import Workers
from operating_models.recruitment import BEVERTON_HOLT, RICKER, SEGMENTED, recruitment_of_each
from operating_models.stock_recruit_bootstrap import fit_resamples

SHAPES = {  # R = a·shape(S, k)
    BEVERTON_HOLT: lambda ssb, k: ssb / (1 + ssb / k),
    RICKER: lambda ssb, k: ssb * np.exp(-ssb / k),
    SEGMENTED: np.minimum,
}
HISTORY = 45
CONSTANT_F = {"procedures.it": {"rule": {"type": "product", "sets": "f", "base": 0.4}}, "management.previous_f": 0.4}
CONSTANT_F |= {"operating_model.implementation": None, "management.agreed_tac": None}


def simulated_pairs(curve, replicates, random):
    ssb = random.uniform(5, 300, (replicates, 40))
    return ssb, 8 * SHAPES[curve](ssb, 100) * random.lognormal(0, 0.3, ssb.shape)


def plain_fit(curve, ssb, recruits):
    """A search over a fine grid of k."""

    def sd(log_k):
        return np.log(recruits / SHAPES[curve](ssb, np.exp(log_k))).std()

    grid = np.linspace(np.log(5), np.log(3000), 1500)
    start = min(grid, key=sd)
    best = optimize.minimize_scalar(sd, bounds=(start - 0.005, start + 0.005), options={"xatol": 1e-10})
    shape = SHAPES[curve](ssb, np.exp(best.x))
    return best.fun, shape * np.exp(np.log(recruits / shape).mean())


@pytest.mark.parametrize("truth", SHAPES)
@pytest.mark.parametrize("bias_correction", [False, True])
def test_each_resample_gets_its_likeliest_curve(truth, bias_correction):
    random = np.random.default_rng(truth)
    ssb, recruits = simulated_pairs(truth, 3, random)
    resamples = random.integers(0, 40, ssb.shape)
    curves = fit_resamples(list(SHAPES), ssb, recruits, np.full(3, 2.0), resamples, None, bias_correction)
    fitted = curves.ssb0[:, None] / 2 * recruitment_of_each(curves.curve, curves.steepness, ssb / curves.ssb0[:, None])
    for replicate, drawn in enumerate(resamples):
        fits = {curve: plain_fit(curve, ssb[replicate, drawn], recruits[replicate, drawn]) for curve in SHAPES}
        best = min(fits, key=lambda curve: fits[curve][0])
        sd, median = fits[best]
        assert curves.curve[replicate] == best and curves.sd[replicate] == pytest.approx(sd, rel=1e-7)
        np.testing.assert_allclose(fitted[replicate, drawn], median * np.exp(bias_correction * sd**2 / 2), rtol=1e-4)
        residuals = np.log(recruits[replicate] / fitted[replicate])
        assert curves.autocorrelation[replicate] == pytest.approx(np.corrcoef(residuals[:-1], residuals[1:])[0, 1])


@pytest.mark.parametrize("curve", [RICKER, SEGMENTED])
@pytest.mark.slow
def test_the_bootstrap_covers_the_true_recruitment(curve):
    """A percentile interval from 40 pairs is a little too narrow, so its 90% holds the truth in about 87% of cases."""
    random = np.random.default_rng(7)
    is_covered = []
    for ssb, recruits in zip(*simulated_pairs(curve, 300, random), strict=True):
        pairs = np.tile(ssb, (200, 1)), np.tile(recruits, (200, 1))
        curves = fit_resamples([curve], *pairs, np.ones(200), random.integers(0, 40, (200, 40)), None, False)
        at_200 = curves.ssb0 * recruitment_of_each(curves.curve, curves.steepness, 200 / curves.ssb0[:, None])[:, 0]
        low, high = np.quantile(at_200, [0.05, 0.95])
        is_covered.append(low < 8 * SHAPES[curve](200, 100) < high)
    assert 0.82 < np.mean(is_covered) < 0.95


@pytest.mark.parametrize("m_factor", [1, 1.3])
def test_resampled_years_follow_a_plain_projection(haddock, m_factor):
    changes = {"operating_model.changes": {"natural_mortality": m_factor}} if m_factor != 1 else {}
    run = run_of(haddock(CONSTANT_F | changes), "it")
    population = run.model.population
    drawn = population.future_years.drawn
    n, f, m, sw, mo, cw, lf, lw = map(table_of, ["ntable", "faytable", "nm", "sw", "mo", "cw", "lf", "lw"])
    landed_share = np.minimum(lf * lw / cw, 1)
    for replicate in range(3):
        numbers = older(n[-1], f[-1] + m[-1])
        for year in range(HISTORY, HISTORY + 15):
            biology = drawn.biology[replicate, year]
            fishing = drawn.selectivity[replicate, year]
            numbers *= population.future.process_errors[replicate, year - 1]
            numbers[0] = run.truth.recruitment[replicate, year]
            f_at_age = 0.4 * f[fishing] / f[fishing, 2:6].mean()
            mortality = m_factor * m[biology]
            assert run.truth.ssb[replicate, year] == pytest.approx(numbers @ (sw * mo)[biology])
            assert run.truth.catch[replicate, year, 0] == pytest.approx(
                baranov(numbers, f_at_age, mortality, cw[biology])
            )
            landings = baranov(numbers, f_at_age, mortality, cw[biology] * landed_share[fishing])
            assert run.truth.landings[replicate, year, 0] == pytest.approx(landings)
            numbers = older(numbers, f_at_age + mortality)


def test_the_draws_have_the_stated_distributions(haddock):
    model = conditioned_model_of(haddock({"replicates": 400, "operating_model.recruitment.max_deviation": 1.5}))
    drawn = model.population.future_years.drawn
    biology = drawn.biology[:, HISTORY:].ravel() + 1981
    selectivity = drawn.selectivity[:, HISTORY:].ravel() + 1981
    years, counts = np.unique(biology, return_counts=True)
    assert years.tolist() == list(range(2015, 2025)) and np.abs(counts - 600).max() < 4 * np.sqrt(600)
    assert set(selectivity) == set(range(2020, 2025)) and abs(np.corrcoef(biology, selectivity)[0, 1]) < 0.05
    errors = np.log(model.population.future.process_errors[:, HISTORY:, 1:])
    assert errors.std() == pytest.approx(0.05, rel=0.02) and abs(errors.mean()) < 0.001


@pytest.mark.parametrize("bias_correction", [True, False])
def test_the_curve_gives_the_mean_or_the_median(haddock, bias_correction):
    given = {"type": "segmented", "sd": 0.8, "autocorrelation": 0, "bias_correction": bias_correction}
    factors = {}
    for cut in None, 1:
        study = haddock({"replicates": 1000, "operating_model.recruitment": given | {"max_deviation": cut}})
        factors[cut] = np.log(conditioned_model_of(study).population.future.recruitment_factor[:, HISTORY:])
    assert factors[None].mean() == pytest.approx(-0.32 * bias_correction, abs=0.02)
    np.testing.assert_allclose(
        factors[1] + 0.32 * bias_correction, np.clip(factors[None] + 0.32 * bias_correction, -0.8, 0.8)
    )


def test_a_curve_that_is_all_fitted_gives_the_same_recruits_with_or_without_the_correction(haddock):
    plain = CONSTANT_F | {"operating_model.process_sd": None, "operating_model.recruitment.max_deviation": None}
    runs = [run_of(haddock(plain | {"operating_model.recruitment.bias_correction": x}), "it") for x in (True, False)]
    np.testing.assert_allclose(runs[0].truth.recruitment, runs[1].truth.recruitment, rtol=1e-9)
    assert (runs[0].model.reference.msy > 1.03 * runs[1].model.reference.msy).all()


def test_with_no_fishing_in_the_history_dynamic_ssb0_is_the_assessed_ssb(haddock, tmp_path):
    """Only if the unfished stock keeps the process errors of the history."""
    path = tmp_path / "haddock/assessment/faytable.csv"
    lines = path.read_text().splitlines()
    path.write_text("\n".join([lines[0], *(line[:4] + ",0" * 8 for line in lines[1:31]), *lines[31:]]))
    (path.parent / "cn.dat").unlink()
    model = conditioned_model_of(haddock())
    np.testing.assert_allclose(model.dynamic_ssb0[:, :31], model.past.ssb[:, :31], rtol=1e-9)


def test_no_result_depends_on_the_block(haddock):
    axes = {"reference_set": {"resample.biology": {"values": ["2015-2024", None]}, "process_sd": {"values": [0, 0.1]}}}
    study = haddock(axes | {"replicates": 8, "last_year": 2032})
    histories = condition(study, "reference", range(8), Workers(), "")
    whole, *parts = (
        simulate(build_conditioned_model(study, histories.block(block)), build_procedure(study, "it")).truth.ssb
        for block in (range(8), range(1), range(1, 8))
    )
    np.testing.assert_array_equal(whole, np.vstack(parts))


def test_fmsy_is_a_mean_over_the_ages_of_f(haddock):
    by_ages, apical = (conditioned_model_of(haddock({"operating_model.f_ages": ages})) for ages in ("3-6", None))
    f = table_of("faytable")[39:44].mean(axis=0)
    np.testing.assert_allclose(by_ages.reference.fmsy, apical.reference.fmsy * f[2:6].mean() / f.max())
    np.testing.assert_allclose(by_ages.reference.msy, apical.reference.msy)


@pytest.mark.parametrize(
    "key, value, message",
    [
        ("resample.biology", "2020-2030", r"resample.biology: the assessment runs from 1981 to 2025"),
        ("f_ages", "3-9", r"f_ages: the stock has ages 1 to 8"),
        ("f_ages", [2, 4], r"f_ages: .* Give one span"),
        ("recruitment.steepness", 0.7, "with a bootstrap, or with several curves, steepness is fitted"),
        ("recruitment.type", ["ricker", "segreg"], "segreg"),
    ],
)
def test_mistakes(haddock, key, value, message):
    with pytest.raises(mse.InputError, match=message):
        haddock({f"operating_model.{key}": value})
