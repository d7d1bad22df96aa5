import numpy as np
import pandas as pd
import plain_priors
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate
from studies import case, command

import mse
from mse.priors.equilibrium.fishlife import TraitTable
from mse.priors.equilibrium.fishlife_draws import updated
from mse.priors.equilibrium.model import shape_for_peak
from mse.priors.euler_lotka.rmax import rmax
from mse.priors.mean_weight import fit as mean_weight
from mse.progress import Progress
from mse.study.built_priors import priors_of, with_built_priors

SHARK = {"type": "leslie", "natural_mortality": [0.3, 0.2, 0.12], "steepness": [0.6, 0.79], "draws": 200}
SHARK["life_history"] = {"max_age": 26, "first_breeding_age": 6, "litter_size": {"normal": {"mean": 38, "sd": 4}}}
SHARK["life_history"]["mortality_multiplier"] = {"lognormal": {"median": 1, "sd": 0.1}}


@pytest.fixture
def billfish(tmp_path):
    path = mse.init_study("life-history", tmp_path)
    quick = {"priors.equilibrium.draws": 300, "priors.rmax.draws": 2000}
    return lambda changes=None: mse.load_study(path, quick | (changes or {}))


def built(study, name):
    return priors_of(study, Progress())[name]


def alone(tmp_path, prior, **data):
    (tmp_path / "alone.yaml").write_text(yaml.safe_dump({"version": 1, "data": data, "priors": {"it": prior}}))
    return built(mse.load_study(tmp_path / "alone.yaml"), "it")


def test_marlin_priors(shared):
    found = mse.build_priors(shared / "cases/marlin-priors.yaml").set_index(["prior", "steepness", "quantity"])
    for row in pd.read_csv(shared / "expected/marlin_priors.csv").itertuples():
        r, peak, shape = (found.loc[row.prior, row.steepness, name] for name in ("r", "bmsy_over_k", "shape"))
        assert r["median"] == pytest.approx(row.r, rel=0.06)
        assert r.log_sd == pytest.approx(row.r_log_sd, abs=0.03)
        assert peak["median"] == pytest.approx(row.bmsy_over_k, abs=0.01)
        assert shape["median"] == pytest.approx(row.shape, abs=0.03)


def test_rmax_of_the_authors_draws(shared):
    names = {"M_ref": "natural_mortality", "L1": "length1", "L2": "length2", "vbk": "k", "cv_len": "length_cv"}
    names |= {"maturity_a": "maturity_intercept", "l50": "length_at_maturity", "weight_b": "weight_exponent"}
    draws = pd.read_csv(shared / "data/striped_marlin/rmax_draws.csv").rename(columns=names | {"h": "steepness"})
    np.testing.assert_allclose(rmax(draws), draws.rmax, atol=0.01)


@pytest.mark.slow
def test_rmax_after_the_pushforward(shared):
    r = mse.build_priors(case(shared, "marlin-rmax")).set_index("quantity").loc["r"]
    assert r["median"] == pytest.approx(0.510, abs=0.02)
    assert r.log_sd == pytest.approx(0.46, abs=0.03)


@pytest.mark.slow
def test_lbb_on_rose_shrimp(shared, tmp_path):
    priors = {"linf": {"mean": 40, "sd": 0.4}, "lc": {"mean": 15.3, "sd": 1.5}}
    priors["f_over_k"] = {"lognormal": {"median": 0.926, "sd": 0.5}}
    lengths = str(shared / "data/lbb/rose_shrimp_lengths.csv")
    fits = alone(tmp_path, {"type": "lbb", "lengths": lengths, "length_multiplier": 0.1, "below": 40, "priors": priors})
    assert (fits.draws.linf.median(), fits.draws.lc.tail(3).mean()) == pytest.approx((39.3, 18.9), rel=0.03)


def test_blue_shark(shared, tmp_path):
    prior = SHARK | {"steepness": [0.4, 0.6, 0.79], "census": "printed"}
    prior["natural_mortality"] = pd.read_csv(shared / "data/blue_shark/M_at_age.csv").M_vector2.tolist()
    prior["life_history"] = {"max_age": 26, "first_breeding_age": 6, "litter_size": 38}
    found = alone(tmp_path, prior).draws.groupby("steepness").mean()
    assert [*found.r, found.r_all_pups_survive[0.6]] == pytest.approx([0.08, 0.16, 0.25, 0.38], abs=0.01)


@pytest.mark.parametrize("census", ["post_breeding", "printed"])
def test_leslie_r_is_the_log_of_the_leading_eigenvalue(tmp_path, census):
    prior = alone(tmp_path, SHARK | {"census": census})
    row, found = prior.traits.iloc[0], prior.at(0.6).iloc[0]
    survival = np.exp(-row.mortality_multiplier * np.array([0.3, 0.2, *[0.12] * 25]))
    pups = np.where(np.arange(27) >= 6, row.litter_size / 2, 0)
    p0 = 4 * 0.6 / 0.4 / (np.cumprod([1, *survival[:-1]]) @ pups)
    matrix = np.diag(survival[:-1], -1)
    matrix[0] = p0 * (pups if census == "printed" else survival * np.append(pups[1:], 0))
    assert (found.r, found.pup_survival) == pytest.approx((np.log(np.abs(np.linalg.eigvals(matrix)).max()), p0))
    means = prior.summary().set_index(["steepness", "quantity"])["mean"][0.6]
    assert means.r_DEMH > means.r_DEM > means.r_DEML > means.r / 2  # truncation at zero raises the means


def test_equilibrium_and_rmax_equal_plain_versions(billfish):
    study = billfish({"priors.equilibrium.selectivity": {"lc_over_linf": 0.4, "slope": 15}})
    prior = built(study, "equilibrium")
    plain = [plain_priors.equilibrium_prior(row, 0.7, 0.4, 15) for row in prior.traits.head(40).itertuples()]
    np.testing.assert_allclose(prior.at(0.7)[["r", "shape", "bmsy_over_k"]].head(40), plain, rtol=1e-5)
    assert np.log(prior.traits.drop(columns="t0")).corr().k.natural_mortality == pytest.approx(
        0.6, abs=0.15
    )  # four standard errors

    prior = built(billfish({"priors.rmax.pushforward.shape": {"lognormal": {"median": 1.5, "sd": 0.2}}}), "rmax")
    np.testing.assert_allclose(
        prior.draws.r.head(40), [*map(plain_priors.rmax, prior.traits.head(40).itertuples())], rtol=1e-5
    )
    catches = study.data.catch.Total.to_numpy()
    last = [plain_priors.pushforward(*row, catches)[-1] for row in prior.draws[["r", "K", "shape"]].head(40).to_numpy()]
    np.testing.assert_allclose(prior.draws.depletion.head(40), last, rtol=1e-9)
    assert sum(removed for _, removed, _ in prior.counts) + len(prior.draws) == 2000
    assert prior.draws.depletion.between(0.05, 0.8).all()


@given(st.floats(0.05, 8))
def test_shape_is_recovered_from_its_peak(shape):
    peak = np.exp(-np.log(shape) / (shape - 1)) if shape != 1 else np.exp(-1)
    assert shape_for_peak(np.array([peak]))[0] == pytest.approx(shape, rel=1e-4)


def test_the_fishlife_update_is_bayes_rule():
    covariance = np.array([[0.04, -0.02, 0.01], [-0.02, 0.09, 0], [0.01, 0, 0.05]])
    after = updated(TraitTable(np.array([5, -1, 2.0]), covariance, 0.06), 200)
    precision = np.linalg.inv(covariance) + np.diag([1 / 0.06, 0, 0])
    np.testing.assert_allclose(after.covariance, np.linalg.inv(precision), atol=1e-12)
    weighted = np.linalg.solve(covariance, [5, -1, 2]) + np.array([np.log(200) / 0.06, 0, 0])
    np.testing.assert_allclose(after.mean, np.linalg.solve(precision, weighted))


@pytest.mark.slow
def test_lbb_recovers_the_stock_that_made_the_examples_lengths(billfish):
    fits = built(billfish(), "lengths").draws.median()
    assert (fits.linf, fits.lc_over_linf) == pytest.approx((300, 0.45), rel=0.05)
    assert fits.z_over_k == pytest.approx(2.8, rel=0.15)
    as_published = built(billfish({"priors.lengths.pile_up": False}), "lengths").draws.median()
    assert as_published.z_over_k == pytest.approx(2.8 - 1, rel=0.15)


def mean_weights(z1, z2, years, linf=240, capture=140, k=0.4, b=3.2):
    """By quadrature over the time since capture."""

    def one(since):
        def numbers(t):
            return np.exp(-z2 * min(t, since) - z1 * max(t - since, 0))

        def mass(t):
            return numbers(t) * 1e-6 * (linf - (linf - capture) * np.exp(-k * t)) ** b

        top, bottom = (integrate.quad(f, 0, 150, points=[since + 1e-9], limit=200)[0] for f in (mass, numbers))
        return top / bottom

    return np.array([one(max(year - 1960, 0)) for year in years])


@pytest.mark.slow
def test_z1_and_z2_are_recovered_from_simulated_weights(tmp_path):
    years = np.arange(1950, 1990)
    exact, since = mean_weights(0.35, 0.7, years), np.maximum(years - 1960.0, 0)
    series = mean_weight.weight_series(240, 140, 0.4, 1e-6, 3.2, printed=False)
    assert mean_weight.fit_mortality(series, 0.3, since, exact, np.ones(40)) == pytest.approx([0.35, 0.7], rel=1e-5)
    printed = mean_weight.weight_series(240, 140, 0.4, 1e-6, 3.2, printed=True)
    assert mean_weight.fit_mortality(printed, 0.3, since, exact, np.ones(40))[1] > 0.8

    noisy = exact * np.random.default_rng(0).lognormal(0, 0.01, 40)
    pd.DataFrame({"year": years, "weight": noisy}).to_csv(tmp_path / "weights.csv", index=False)
    traits = {
        "length1": 0.001,
        "length2": 240 * -np.expm1(-4.0).item(),
        "k": 0.4,
        "length_at_capture": 140,
        "max_age": 20,
    }
    traits |= {"weight_coefficient": 1e-6, "weight_exponent": 3.2, "length_at_maturity": 170}
    traits["natural_mortality"] = {"uniform": {"range": [0.1, 0.9]}}
    settings = {
        "type": "mean_weight",
        "weights": "weights.csv",
        "change_year": 1960,
        "life_history": traits,
        "draws": 200,
    }
    prior = alone(tmp_path, settings)
    free = prior.draws[prior.traits.natural_mortality < 0.3]
    assert (free.z1.mean(), free.z2.mean()) == pytest.approx((0.35, 0.7), rel=0.05)
    assert (free.depletion < 0.5).all()
    (_, at_bound, _), = prior.counts  # fmt: skip
    assert 0.15 < at_bound / 200 < 0.45 and f"{at_bound / 200:.1%} of the fits ended on the bound" in prior.notes[0]


def estimator_priors(study, name):
    return with_built_priors(study, Progress()).settings.estimators[name].priors


@pytest.mark.slow
def test_r_is_converted_by_the_stated_invariant(billfish):
    draws = built(billfish(), "equilibrium").at(0.7)
    joint = estimator_priors(billfish(), "pella_tomlinson")
    assert joint.correlation == pytest.approx(np.log(draws).corr().r["shape"])
    assert joint.shape.lognormal.median == pytest.approx(np.exp(np.log(draws["shape"]).mean()))
    msy_over_k = np.exp(np.log(draws.fmsy * draws.bmsy_over_k).mean())
    assert estimator_priors(billfish(), "fox").fmsy.lognormal.median / np.e == pytest.approx(msy_over_k)

    def shark(shape, **use):
        changes = {"priors.shark": SHARK, "estimators.fox.shape": shape}
        return estimator_priors(
            billfish(changes | {"estimators.fox.priors.r": {"from": "shark", "steepness": 0.6, **use}}), "fox"
        )

    r = shark(2).r.lognormal.median
    assert 1.5 * shark(1.5, invariant="msy").fmsy.lognormal.median == pytest.approx(r * 1.5**3 / 4)  # Geng's eq. 11
    assert 1.5 * shark(1.5, invariant="fmsy").fmsy.lognormal.median == pytest.approx(r * 1.5 / 2)
    assert shark(1.5, invariant="max_growth").r.lognormal.median == pytest.approx(r / 2)
    assert shark(2, variant="DEML").r.normal.mean == pytest.approx(r / 2, rel=0.02)


def test_a_demographic_r_in_a_schaefer_model_is_warned_of(billfish):
    changes = {
        "priors.shark": SHARK,
        "estimators.fox.shape": 2,
        "estimators.fox.priors.r": {"from": "shark", "steepness": 0.6},
    }
    assert "goes unadjusted into a Schaefer model" in billfish(changes).notices[0].text
    assert not billfish(changes | {"estimators.fox.priors.r.variant": "DEML"}).notices
    assert not billfish().notices


TRAITS = "priors.equilibrium.life_history"


@pytest.mark.parametrize(
    "changes, expected",
    [
        ({f"{TRAITS}.age_at_maturity": 20}, "maturity, at 20, is not before the maximum age of 14"),
        ({f"{TRAITS}.correlations.0.value": 0.95, f"{TRAITS}.correlations.1.value": -0.95}, "not positive definite"),
        ({"priors.rmax.filters.0.below": 0.001}, "removing draws with r not below 0.001 leaves 0"),
        ({"priors.rmax.filters.0.of": "depleton"}, "Did you mean 'depletion'?"),
        ({"estimators.fox.priors.r.invariant": None}, "belongs to a Pella-Tomlinson curve of its own shape"),
        ({"estimators.fox.priors.r.steepness": 0.6}, "one of 0.5, 0.7, 0.9"),
        ({"estimators.fox.priors.r": {"from": "rmax"}}, "the growth rate at zero biomass"),
        ({"estimators.fox.priors.r": {"from": "rmax", "invariant": "max_growth"}}, "unbounded"),
        ({"estimators.fox.priors.r": {"from": "lengths"}}, "'lengths' is not a prior for r"),
    ],
)
def test_what_is_impossible_is_named(billfish, changes, expected):
    with pytest.raises(mse.InputError) as failure:
        mse.build_priors(billfish(changes))
    assert expected in str(failure.value)


def test_a_fishlife_covariance_that_is_not_positive_definite(tmp_path):
    traits = ["Loo", "K", "tmax", "tm", "M"]
    table = pd.DataFrame(1.5 - np.eye(5), pd.Index(traits, name="trait"), [f"cov_{trait}" for trait in traits])
    table.assign(mean=1).to_csv(tmp_path / "traits.csv")
    prior = {"type": "equilibrium_model", "fishlife": {"file": "traits.csv"}, "steepness": 0.7}
    with pytest.raises(mse.InputError, match="not positive definite"):
        alone(tmp_path, prior | {"selectivity": {"lc_over_linf": 0.4}})


@pytest.mark.slow
def test_the_example_goes_from_life_history_to_prior_to_fit(billfish, tmp_path, capsys):
    assert command(capsys, "prior", tmp_path / "study.yaml", "--set=priors.rmax.draws=2000")[0] == 0
    written = tmp_path / "study-results"
    assert (written / "priors.csv").read_text().startswith("prior,steepness,quantity,median,mean,log_sd\n")
    assert {"r", "shape", "k", "steepness"} < set(pd.read_csv(written / "prior-equilibrium.csv"))
    table = mse.fit_study(billfish({"estimators.fox.peels": 0}), estimator="fox").set_index("quantity")
    assert table.lower.msy < 0.25 * 30_000 / np.e < table.upper.msy  # the truth behind the example's data
