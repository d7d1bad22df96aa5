"""Segmented regression, against plain versions that share no code with it."""

import numpy as np
import pytest
from scipy import optimize, stats
from steady_stock import steady_stock
from studies import conditioned_model_of, run_of

import mse
from operating_models.equilibrium import Biology, msy_equilibrium
from operating_models.recruitment import SEGMENTED, recruitment_elasticity, relative_recruitment, segmented_steepness
from operating_models.stock_recruit_fit import fit_segmented

PER_RECRUIT = 4.0
M, SELECTIVITY = 0.25, np.array([0.2, 0.7, 1, 1, 0.8])
WEIGHT, MATURITY = np.arange(1.0, 6), np.array([0, 0.5, 1, 1, 1])


def plain_log_likelihood(ssb, recruits, breakpoint, r0, sd):
    mean = r0 * np.minimum(ssb / breakpoint, 1)
    return stats.norm.logpdf(np.log(recruits), np.log(mean) - sd**2 / 2, sd).sum(axis=-1)


@pytest.mark.parametrize("true_break", [10, 200, 500, 5000])
def test_no_breakpoint_on_a_fine_grid_is_likelier(true_break):
    random = np.random.default_rng(true_break)
    for _ in range(10):
        ssb = random.uniform(50, 900, 25).round(-1)  # with ties
        recruits = 5 * np.minimum(ssb, true_break) * (1 + 900 / true_break) * random.lognormal(0, 0.5, 25)
        grid = np.append(np.geomspace(ssb.min(), ssb.max(), 4000), ssb)[:, None]
        logs = np.log(recruits / np.minimum(ssb / grid, 1))
        sd = logs.std(axis=1, keepdims=True)
        r0 = np.exp(logs.mean(axis=1, keepdims=True) + sd**2 / 2)
        profile = plain_log_likelihood(ssb, recruits, grid, r0, sd)
        fit = fit_segmented(ssb, recruits, PER_RECRUIT, None, None)
        assert (
            plain_log_likelihood(ssb, recruits, fit.breakpoint, fit.ssb0 / PER_RECRUIT, fit.sd) >= profile.max() - 1e-9
        )
        best = profile.argmax()
        assert (fit.breakpoint, fit.ssb0) == pytest.approx((grid[best, 0], PER_RECRUIT * r0[best, 0]), rel=1e-3)


def test_what_is_given_is_kept_and_the_rest_is_fitted():
    random = np.random.default_rng(1)
    ssb = random.uniform(50, 900, 40)
    recruits = 2 * np.minimum(ssb, 400) * random.lognormal(0, 0.4, 40)
    for given, start in ({"r0": 900}, {"breakpoint": 400}), ({"breakpoint": 300}, {"r0": 800}):
        (name,) = start
        plain = optimize.minimize(
            lambda x, name=name, given=given: -plain_log_likelihood(ssb, recruits, sd=x[1], **{name: x[0]}, **given),
            [start[name], 0.4],
            method="Nelder-Mead",
            options={"xatol": 1e-7, "fatol": 1e-12},
        )
        expected = given | {name: plain.x[0]}
        fit = fit_segmented(ssb, recruits, 1.0, given.get("breakpoint"), given.get("r0"))
        assert (fit.breakpoint, fit.ssb0) == pytest.approx((expected["breakpoint"], expected["r0"]), rel=1e-6)


def per_recruit(f):
    """SSB and catch, by following a cohort for 300 years."""
    age = np.minimum(np.arange(300), 4)
    z = M + f * SELECTIVITY[age]
    alive = np.exp(z - np.cumsum(z))
    return alive @ (WEIGHT * MATURITY)[age], alive @ (WEIGHT[age] * f * SELECTIVITY[age] / z * (1 - np.exp(-z)))


@pytest.mark.parametrize("breakpoint", [0.01, 0.1, 0.3, 0.5, 0.99])
def test_fmsy_is_fmax_or_the_f_that_holds_the_stock_at_the_breakpoint(breakpoint):
    f_at_break = optimize.brentq(lambda f: per_recruit(f)[0] / per_recruit(0)[0] - breakpoint, 0, 20, xtol=1e-14)
    f_max = optimize.minimize_scalar(lambda f: -per_recruit(f)[1], bounds=(0, 3), options={"xatol": 1e-9}).x
    assert (f_max < f_at_break) == (breakpoint <= 0.1)
    biology = Biology(np.full(5, M), WEIGHT * MATURITY, WEIGHT, 0.0, True, SEGMENTED, segmented_steepness(breakpoint))
    at_msy, fmsy = msy_equilibrium(biology, SELECTIVITY[None], np.ones(1)), min(f_max, f_at_break)
    assert (at_msy.f, at_msy.ssb, at_msy.catch) == pytest.approx((fmsy, *per_recruit(fmsy)), rel=1e-5)


def test_the_elasticity_is_the_slope_of_the_logs():
    for depletion in 0.05, 0.14, 0.16, 1.2:
        low, high = (relative_recruitment(SEGMENTED, 0.2 / 0.15, depletion * np.exp(step)) for step in (0, 1e-3))
        assert recruitment_elasticity(SEGMENTED, 0.2 / 0.15, depletion) == pytest.approx(np.log(high / low) / 1e-3)


def test_an_assessed_stock_is_projected_along_both_segments(flatfish):
    table, ssb, catch = steady_stock()
    recruitment = {"type": "segmented", "breakpoint": 1.2 * ssb, "ssb0": 1500 * per_recruit(0)[0], "sd": 0}
    run = run_of(flatfish(table, catch / 2, {"operating_model.recruitment": recruitment}))
    parents = run.truth.ssb[0, 11:-1] / (1.2 * ssb)
    assert parents.min() < 1 < parents.max()
    np.testing.assert_allclose(run.truth.recruitment[0, 12:], 1500 * np.minimum(parents, 1), rtol=1e-9)


def test_an_age_structured_stock_is_projected_along_both_segments(tmp_path):
    path = mse.init_study("data-poor", tmp_path)
    recruitment = {"type": "segmented", "breakpoint_over_ssb0": 0.5, "sd": 0}
    changes = {"operating_model.recruitment": recruitment, "reference_set": None, "replicates": 4}
    study = mse.load_study(path, changes)
    conditioned, lag = conditioned_model_of(study), study.scenarios["reference"][0].stock.recruitment_age
    parents = conditioned.past.ssb[:, 1 : 49 - lag] / conditioned.reference.ssb0[:, None]
    recruits = conditioned.past.recruitment[:, 1 + lag : 49] / conditioned.past.recruitment[:, :1]
    assert parents.min() < 0.5 < parents.max()
    np.testing.assert_allclose(recruits, np.minimum(parents / 0.5, 1), rtol=1e-8)
    for mistake, expected in (
        ({"operating_model.history.initial_depletion": 0.4}, "no constant F holds a stock at or below its breakpoint"),
        ({"operating_model.recruitment.steepness": 0.8}, "a segmented curve has no steepness"),
        ({"operating_model.recruitment.type": "ricker"}, "belongs to a segmented curve"),
        ({"operating_model.recruitment": {"sd": 0.3}}, "'steepness' is missing"),
    ):
        with pytest.raises(mse.InputError, match=expected):
            mse.load_study(path, changes | mistake)


@pytest.mark.parametrize("power, end", [(-0.5, "lowest"), (1.5, "highest")])
def test_a_breakpoint_at_a_bound_is_warned_of_and_the_remedy_works(flatfish, power, end):
    table, ssb, _ = steady_stock()
    size = np.linspace(1, 2, 12)
    table.loc[(table.slot == "stock.n") & (table.age == 1), "data"] *= size**power
    table.loc[(table.slot == "stock.n") & (table.age != 1), "data"] *= np.repeat(size, 4)

    def warnings(**given):
        changes = {"operating_model.recruitment": {"type": "segmented", **given}}
        notices = [str(notice) for notice in flatfish(table[table.slot != "catch"], 100, changes).notices]
        return [text for text in notices if text.startswith("Warning: the breakpoint")]

    (told,) = warnings()
    assert f"at the {end} SSB" in told and "Give recruitment.breakpoint" in told
    assert not warnings(breakpoint=float(ssb)) and "extrapolation" in warnings(breakpoint=float(3 * ssb))[0]


def test_mature_fish_of_age_zero_are_left_out_of_ssb_only_on_request(flatfish):
    table, ssb, catch = steady_stock(first_age=0)
    table.loc[(table.slot == "mat") & (table.age == 0), "data"] = 0.3
    with pytest.raises(mse.InputError, match="spawners_from_age_one: true"):
        flatfish(table)
    run = run_of(flatfish(table, catch, {"operating_model.spawners_from_age_one": True}))
    np.testing.assert_allclose(run.truth.ssb, ssb, rtol=1e-5)
