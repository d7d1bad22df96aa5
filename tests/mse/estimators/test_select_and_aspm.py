import numpy as np
import pytest
from bounds import assert_few_fits_fail, assert_usually_converges, long_run
from production_models import SELECT, evaluate, somewhere
from studies import ROOT, case, run_of

import mse
from mse.analysis.simtest.simulate import simulate_data
from mse.estimators.aspm.fit import fit_histories
from mse.estimators.jabba_select.setup import exploitable_curve, schedules
from mse.study.conditioning import condition
from mse.workers import Workers
from operating_models.equilibrium import equilibria

KOB = ROOT / "configs/kob-simtest/study.yaml"
NO_ERROR = {f"operating_model.{key}.sd": 0 for key in ("recruitment", "indices.early", "indices.late")}


def kob(name, changes=None):
    """An estimator's model of two simulated data sets, and their truth."""
    study = mse.load_study(KOB, {"replicates": 2} | (changes or {}))
    simulated = simulate_data(study, condition(study, "reference", range(2), Workers(), ""))
    return study.settings.estimators[name].build(study.data).build(simulated.observations), simulated.truth


@pytest.mark.slow
def test_kob_prior_and_posterior(shared):
    fit, _ = long_run(lambda changes: mse.load_study(shared / "cases/kob-select.yaml", changes), "select")
    priors = fit.model.priors
    assert np.log(priors["hmsy S1"].lognormal.median) == pytest.approx(-2.173, abs=0.05)
    assert np.log(priors["shape"].lognormal.median) == pytest.approx(-0.157, abs=0.03)
    assert fit.model.arrays.model.options.correlation == pytest.approx(-0.96, abs=0.03)
    assert priors["hmsy_ratio S2"].gamma.mean == pytest.approx(1.23, abs=0.03)
    found = [fit.point.K, fit.point["shape"], *fit.point.hmsy, *fit.point.msy]
    assert [*map(float, found)] == pytest.approx([29_360, 0.845, 0.118, 0.143, 1178, 1426], rel=0.06)
    assert float(fit.point.depletion[-1]) == pytest.approx(0.366, rel=0.08)
    np.testing.assert_allclose(fit.point.b_over_reference, fit.point.depletion / 0.4)


@pytest.mark.slow
def test_swordfish_runs_from_its_five_files(shared):
    fit = assert_usually_converges(case(shared, "swordfish-select"))
    assert fit.point.hmsy.size == 5 and fit.point.q.size == 9


def test_a_select_file_that_does_not_match_names_both(shared, tmp_path):
    lines = (shared / "data/jabba_select/KOBsim/selectKOBsim.csv").read_text().splitlines()
    (tmp_path / "select.csv").write_text("\n".join(lines[:-1]))
    with pytest.raises(mse.InputError, match=r"A1.S1, A1.S2, A2.S1, but the index table has .*A2.S1, A2.S2"):
        mse.load_study(shared / "cases/kob-select.yaml", {"estimators.select.select_file": tmp_path / "select.csv"})


def test_curves_that_are_out_of_order_are_refused(shared, tmp_path):
    (tmp_path / "selex.csv").write_text("Parameter,S2,S1\nSL50,500,300\nSL95,574,344\nD,,\nc,,\nf,,\n")
    with pytest.raises(mse.InputError, match="numbered by position, and these are S2, S1"):
        mse.load_study(shared / "cases/kob-select.yaml", {"estimators.select.selex_file": tmp_path / "selex.csv"})


@pytest.mark.slow
def test_select_gradient_and_hessian_match_finite_differences():
    model, _ = kob("Select", {"estimators.Select.series.late.measures": "numbers"})
    position = somewhere(model, 0)
    _, gradient, matrix = evaluate(model, position)
    pairs = [(evaluate(model, position + h), evaluate(model, position - h)) for h in 1e-6 * np.eye(len(position))]
    np.testing.assert_allclose(gradient, [(up[0] - down[0]) / 2e-6 for up, down in pairs], rtol=1e-5, atol=1e-5)
    hessian = np.array([(down[1] - up[1]) / 2e-6 for up, down in pairs])[-40:, -40:]
    np.testing.assert_allclose(matrix.band[0] - (matrix.updates**2).sum(axis=0), np.diag(hessian), atol=1e-4)


def test_hmsy_is_weighted_by_each_years_catch():
    model, _ = kob("Select")
    found = model.details(somewhere(model, 0)[None])
    np.testing.assert_allclose((found["f"] / found["f_over_fmsy"])[0, :40], np.repeat(found["hmsy"][0], [25, 15]))
    assert found["hmsy_ratio"][0, 1] > 1.1


def test_the_curve_of_exploitable_biomass_follows_the_equilibrium():
    settings = mse.load_study(KOB).settings.estimators["Select"]
    stock, curve = schedules(settings.life_history), settings.selectivities["late"]
    a, b, c = exploitable_curve(stock, curve, in_numbers=False)
    _, ssb, numbers = equilibria(stock.biology(0.18, 0.8), stock.selectivity(curve), np.array([0, 0.05, 0.15, 0.3]))
    ratio = numbers @ (stock.weight * stock.selectivity(curve)) / ssb
    np.testing.assert_allclose((a + b * np.exp(-c * ssb / ssb[0]))[1:], ratio[1:], rtol=0.01)


@pytest.mark.parametrize("name", ["ASPM deterministic", "ASPM stochastic"])
@pytest.mark.parametrize(
    "variant", [{}, {"ages": "1-20", "males": {"natural_mortality": 0.25}, "plus_group": True}], ids=str
)
def test_aspm_jacobian_matches_finite_differences(name, variant):
    block, _ = kob(name, {f"estimators.{name}.{key}": value for key, value in variant.items()})
    mode, model = block.optimise(None, "none").parameters[0], block._model(0)
    exact = fit_histories(model, model.no_targets, mode[None].copy(), 0)[2]
    for p, step in enumerate(1e-6 * np.eye(len(mode))):
        up, centre, down = block._residuals(np.zeros(3, dtype=int), np.array([mode + step, mode, mode - step]))
        difference = (up - down) / 2e-6
        allowed = 2e-3 + 1e-3 * np.abs(difference)
        if model.m_sd and p == len(mode) - 1:
            # The derivative by M is a forward difference. Its error, h·f''/2, is large for a stock near collapse.
            allowed += np.abs(up - 2 * centre + down) / 2e-6
        np.testing.assert_array_less(np.abs(exact[:, :, 1 + p] - difference), allowed)


def test_a_deterministic_aspm_recovers_a_deterministic_stock_and_its_m():
    changes = NO_ERROR | {"operating_model.natural_mortality": 0.21, "estimators.ASPM deterministic.fixed_sd": 0.001}
    model, truth = kob("ASPM deterministic", changes)
    found = model.quantities(np.arange(2), model.optimise(None, "none").parameters)
    np.testing.assert_allclose(found["natural_mortality"], 0.21, rtol=1e-3)
    np.testing.assert_allclose(found["biomass"][:, :40], truth["biomass"], rtol=2e-3)
    np.testing.assert_allclose(found["msy"], truth["msy"], rtol=2e-3)


ASPM = {"type": "aspm", "weight": "weight", "maturity": {"age50": 10, "age95": 13}, "natural_mortality": "M_mid"}
ASPM["recruitment"] = {"steepness": 0.7, "sd": 0.6, "autocorrelation": 0.4}
ASPM["fleets"] = {
    "Longline": {"selectivity": {"peak": 9, "left_sd": 3, "right_sd": 7}},
    "Surface": {"selectivity": {"peak": 3, "left_sd": 0.8, "right_sd": 1.2}},
}
ASPM["indices"] = {"CPUE": {"selectivity": {"from_age": 4, "to_age": 18}, "measures": "numbers"}}


# An estimated process sd mixes slowly: at the default length its effective sample size is often under the 400 required.
@pytest.mark.parametrize("estimator", [ASPM, SELECT | {"process_sd": 0.1}], ids=["aspm", "select"])
@pytest.mark.slow
def test_both_drive_a_procedure_and_can_be_fitted(small, estimator):
    rule = {"type": "hockey_stick", "limit": 0.05, "trigger": 0.3, "percentile": 40}
    changes = {
        "estimators.production": estimator | {"peels": 1},
        "replicates": 3,
        "last_year": 2045,
        "statistics": None,
    }
    study = small.load(changes | {"targets": None, "procedures": {"it": {"estimator": "production", "rule": rule}}})
    run = run_of(study, "it")
    assert_few_fits_fail(run, rate=0.03)  # twice the rate of Select's short chains, of which 7 in 480 failed
    table = mse.fit_study(study, small.out, estimator="production").set_index("quantity")
    assert table.lower.K < table.estimate.K < table.upper.K


@pytest.mark.parametrize("name", ["Select", "ASPM stochastic"])
@pytest.mark.slow
def test_inside_a_procedure_both_follow_a_stock_whose_biology_they_know(tmp_path, name):
    rows = [f"{year},{40 * year * (year <= 25)},{1000 * (year > 25)}" for year in range(1, 41)]
    (tmp_path / "catch.csv").write_text("\n".join(["year,early,late", *rows]))
    rule = {"type": "hockey_stick", "limit": 0.1, "trigger": 0.4}
    changes = {"simtest": None, "data.catch": tmp_path / "catch.csv", "last_year": 53, "replicates": 20}
    changes |= {"operating_model.indices.late.years": "26-53", "management": {"first_tac_year": 41, "interval": 6}}
    changes["management.limits"] = {"max_change": "20%"}  # so light a history says little of the stock's size
    run = run_of(mse.load_study(KOB, changes | {"procedures.it": {"estimator": name, "rule": rule}}), "it")
    assert_few_fits_fail(run)
    error = run.records[-1].terms["status"] / run.read("ssb_over_ssb0")[:, 51 - 1] - 1
    # This is about twice the error of the published simulation test. In 120 replicates, 8% of the errors were larger.
    # Even at 14%, half of 20 would be larger with a probability of only 1e-4.
    assert np.median(np.abs(error)) < 0.25


def test_two_identical_sexes_are_one_stock_with_half_the_ssb(small):
    given = {"operating_model.history": {"type": "given", "ssb0": 2e6}, "replicates": 3}
    one = run_of(small.load(given))
    two = run_of(small.load(given, {"operating_model.males": {}, "operating_model.history.ssb0": 1e6}))
    np.testing.assert_allclose(2 * two.truth.ssb, one.truth.ssb, rtol=1e-8)
    np.testing.assert_allclose(two.truth.abundance, one.truth.abundance, rtol=1e-8)
    np.testing.assert_allclose(two.model.reference.msy, one.model.reference.msy, rtol=1e-8)
