"""Operating models from an existing assessment, and from a range for depletion."""

import numpy as np
import pandas as pd
import pytest
from bounds import FALSE_ALARM
from scipy import optimize, stats
from steady_stock import steady_stock
from studies import case, conditioned_model_of, run_of, warnings_of

import mse
from operating_models.recruitment import BEVERTON_HOLT, RICKER
from operating_models.stock_recruit_fit import fit_stock_recruit


@pytest.mark.parametrize(
    "first_age, m_before, f_before", [(0, 0, 0), (1, 0, 0), (2, 0.5, 0.5), (1, 0.6, 0.2), (0, 0.3, 0.7)]
)
def test_a_stock_at_equilibrium_stays_there_across_the_join(flatfish, first_age, m_before, f_before):
    table, ssb, catch = steady_stock(first_age, m_before, f_before)
    index = {"operating_model.indices.S": {"selectivity": "selectivity", "timing": 0.4, "q": 1, "sd": 0}}
    run = run_of(flatfish(table, catch, index))
    np.testing.assert_allclose(run.truth.ssb, ssb, rtol=1e-5)
    np.testing.assert_allclose(run.truth.f, 0.4, rtol=1e-5)
    np.testing.assert_allclose(run.indices(80)["S"], run.indices(80)["S"][0, 0], rtol=1e-5)
    np.testing.assert_allclose(run.model.dynamic_ssb0[:, -1], run.model.reference.ssb0, rtol=1e-5)
    assert (np.diff(run.model.dynamic_ssb0[0, :15]) > 0).all() and not run.read("catch_shortfall").any()


@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_recruits_come_from_the_ssb_of_their_birth_year(flatfish, first_age):
    table, _, catch = steady_stock(first_age, 0.5, 0.5)
    run = run_of(flatfish(table, catch / 2, {"operating_model.recruitment": {"steepness": 0.6, "ssb0": 9e3, "sd": 0}}))
    parents = run.truth.ssb[0, 12 - first_age : 80 - first_age] / 9e3
    ratio = run.truth.recruitment[0, 12:] / (parents / (0.4 + 2 * parents))
    np.testing.assert_allclose(ratio, ratio[0], rtol=1e-8)


def test_replicates_take_the_iterations_in_turn_in_every_cell(flatfish):
    stocks = [steady_stock(size=size) for size in (1, 2)]
    table = pd.concat([own[0].assign(iter=i) for i, own in enumerate(stocks, 1)])
    table = table[(table.slot != "m") | (table["iter"] == 1)]  # one iteration of a slot serves all
    run = run_of(flatfish(table))
    np.testing.assert_allclose(run.truth.ssb[:, 0], [own[1] for own in stocks] * 3)
    np.testing.assert_allclose(run.read("catch")[:, 0], [own[2] for own in stocks] * 3)
    conditioned = conditioned_model_of(
        flatfish(table, changes={"reference_set": {"recruitment.steepness": {"values": [0.9, 1]}}, "replicates": 4})
    )
    assert len(set(conditioned.reference.ssb0.round())) == 4


@pytest.mark.parametrize("curve", [BEVERTON_HOLT, RICKER])
def test_the_curve_is_that_of_a_plain_regression(curve):
    random = np.random.default_rng(3)
    ssb, per_recruit = random.uniform(50, 900, 60), 4.0
    shape = (lambda b: ssb / (1 + b * ssb)) if curve == BEVERTON_HOLT else (lambda b: ssb * np.exp(-b * ssb / 4))
    recruits = 2 * shape(0.007) * random.lognormal(0, 0.3, 60)
    plain = optimize.least_squares(lambda x: np.log(recruits / x[0] / shape(x[1])), [2, 0.007], x_scale=[1, 0.01])
    sd = plain.fun.std()
    slope = per_recruit * plain.x[0] * np.exp(sd**2 / 2)  # of mean recruitment, in unfished replacements
    expected = (
        (slope / (4 + slope), (slope - 1) / plain.x[1])
        if curve == BEVERTON_HOLT
        else (0.2 * slope**0.8, 4 * np.log(slope) / plain.x[1])
    )
    assert fit_stock_recruit(curve, ssb, recruits, per_recruit, None, None)[:3] == pytest.approx(
        (*expected, sd), rel=1e-3
    )


@pytest.mark.parametrize(
    "damage, expected",
    [
        (lambda t: pd.concat([t, t.assign(season=2)]), "row 494, column 'season': there is more than one season"),
        (lambda t: pd.concat([t, t.assign(area="north")]), "more than one area"),
        (lambda t: t[t.slot != "m.spwn"], "there is no slot m.spwn"),
        (lambda t: t.drop(index=70), "this value of harvest is missing (year 2003, age 1)"),
        (lambda t: t[(t.slot != "m") | (t.year == 2001)], "m has 5 rows"),
        (lambda t: pd.concat([t, t.iloc[[70]]]), "given twice"),
        (
            lambda t: t.assign(data=t.data.mask(t.index == 70)),
            "row 72, column 'data': this value of harvest is missing",
        ),
        (lambda t: t.assign(data=t.data.mask(t.slot == "mat", 100)), "from 0 to 1"),
        (lambda t: t.assign(data=t.data.mask(t.slot == "catch", t.data / 1000)), "1e+03 times the catch slot"),
    ],
)
def test_faulty_stocks_are_refused(flatfish, damage, expected):
    with pytest.raises(mse.InputError) as failure:
        flatfish(damage(steady_stock()[0]))
    assert expected in str(failure.value) and "flstock.csv" in str(failure.value)


def test_plaice(shared, tmp_path, no_report):
    slot = pd.read_csv(shared / "data/plaice/flstock.csv").query("slot == 'catch'").data
    study = case(shared, "plaice")
    np.testing.assert_allclose(study.data.assessment.implied_catch()[0], slot, rtol=1e-5)
    with mse.run_study(study, tmp_path) as results:
        run = results.isel(procedure=0, scenario=0)
        np.testing.assert_allclose(run.ssb.sel(year=[1957, 2000, 2017])[0], [342_223, 230_902, 913_290], rtol=1e-5)
        np.testing.assert_allclose(run.catch.sel(year=slice(2017))[0], slot, rtol=1e-5)
        assert float((run.ssb.sel(year=slice(2038, None)) >= 600_000).mean()) == pytest.approx(0.8, abs=0.005)


def test_a_range_for_depletion_is_met_by_stocks_that_give_the_catch(tmp_path):
    path = mse.init_study("data-poor", tmp_path)
    conditioned, few = (conditioned_model_of(mse.load_study(path, {"replicates": count})) for count in (300, 7))
    depletion = conditioned.past.ssb[:, 48] / conditioned.reference.ssb0
    assert 0.15 <= depletion.min() < depletion.max() <= 0.45
    assert stats.kstest(depletion, stats.uniform(0.15, 0.3).cdf).pvalue > FALSE_ALARM
    np.testing.assert_allclose(
        conditioned.past.catch[:, :49], np.broadcast_to(conditioned.real_catch, (300, 49, 1)), rtol=1e-7
    )
    np.testing.assert_array_equal(few.past.ssb, conditioned.past.ssb[:7])
    with pytest.raises(mse.RunError, match="no stock that gives this catch ends at"):
        changes = {"operating_model.history": {"type": "depletion", "range": [1e-9, 2e-9]}, "reference_set": None}
        conditioned_model_of(mse.load_study(path, changes | {"replicates": 2}))


def test_a_curve_that_the_data_do_not_fix_is_pointed_out_in_any_cell_or_scenario(flatfish):
    table = steady_stock()[0]
    recruits = (table.slot == "stock.n") & (table.age == 1)
    table.loc[recruits, "data"] *= np.linspace(1, 1.5, 12)  # they rise as their parents fall
    table.loc[(table.slot == "stock.n") & (table.age != 1), "data"] *= np.repeat(np.linspace(1, 0.3, 12), 4)
    table = table[table.slot != "catch"]

    def warnings(changes):
        return [text for text in warnings_of(flatfish(table, 100, changes)) if text.startswith("Warning: steepness")]

    assert not warnings({})
    (told,) = warnings({"robustness": {"free": {"recruitment": {"sd": 0.3}}, "poor": {"recruitment.multiplier": 0.5}}})
    assert "in scenario free is at the end of its range" in told
    values = [{"steepness": 0.8, "sd": i / 20} for i in range(13)] + [{"sd": 0.3}, {"sd": 0.4}]
    (told,) = warnings({"reference_set": {"recruitment": {"values": values}}})
    assert 'with recruitment={"sd": 0.3} is at the end of its range' in told
