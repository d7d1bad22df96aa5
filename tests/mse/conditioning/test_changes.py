"""Changes during the projection, on each kind of operating model that has ages."""

import numpy as np
import pytest
from studies import ROOT, conditioned_model_of, run_of

import mse

POINTS = ("ssb0", "ssbmsy", "fmsy", "msy")
PLAIN = {
    "type": "age_structured",
    "ages": "1-8",
    "natural_mortality": 0.3,
    "weight": [1, 2, 3, 4, 5, 6, 7, 8],
    "maturity": {"age50": 3, "age95": 4},
    "spawning_time": 0.25,
    "recruitment": {"steepness": 0.7, "sd": 0},
    "fleets": {"young": {"selectivity": [1, 1, 0.5, 0.2, 0, 0, 0, 0]}, "old": {"selectivity": {"from_age": 4}}},
    "allocation": {"shares": {"young": 1, "old": 3}},
    "indices": {
        "biomass": {"selectivity": 1, "q": 1, "sd": 0},
        "count": {"selectivity": 1, "measures": "numbers", "q": 1, "sd": 0},
    },
    "history": {"type": "given", "ssb0": 10000},
}


def with_constant_catch(path, tac, settings, model):
    procedures = {"current_catch": {"rule": {"type": "constant_catch", "tac": float(tac)}}}
    plain = {section: {} for section in ("robustness", "reference_set", "statistics", "statistic_sets", "targets")}
    of_model = {f"operating_model.{key}": value for key, value in model.items()}
    return mse.load_study(path, plain | {"replicates": 2, "procedures": procedures} | settings | of_model)


@pytest.fixture
def plain(tmp_path):
    (tmp_path / "study.yaml").write_text("version: 1\n")
    (tmp_path / "catch.csv").write_text("year,young,old\n" + "".join(f"{year},100,300\n" for year in range(2015, 2025)))

    def load(model=None, tac=300, last_year=2040):
        settings = {"data": {"catch": "catch.csv"}, "operating_model": PLAIN, "management": {"first_tac_year": 2025}}
        return with_constant_catch(tmp_path / "study.yaml", tac, settings | {"last_year": last_year}, model or {})

    return load


def example(name):
    def load(model=None, tac=5000, last_year=2040):
        exact = {"recruitment.sd": 0, "implementation": {}}
        settings = {"management": {"first_tac_year": 2025}, "last_year": last_year}
        return with_constant_catch(ROOT / f"configs/{name}/study.yaml", tac, settings, exact | (model or {}))

    return load


@pytest.fixture(params=["age_structured", "assessment", "synthesis"])
def any_model(request, plain):
    return plain if request.param == "age_structured" else example(request.param)


@pytest.mark.parametrize(
    "change", [{"natural_mortality": {"2030": 1.3}}, {"weight": {"2030": 0.8}}], ids=["mortality", "weight"]
)
def test_a_change_acts_from_its_year_and_fixed_reference_points_stay(any_model, change):
    before = run_of(any_model())
    study = any_model({"changes": change})
    after = run_of(study)
    year = study.calendar.column(2030)
    np.testing.assert_allclose(after.truth.ssb[:, :year], before.truth.ssb[:, :year], rtol=1e-12)
    assert (after.truth.ssb[:, year + 1 :] < 0.97 * before.truth.ssb[:, year + 1 :]).all()
    np.testing.assert_array_equal(after.model.reference, before.model.reference)
    note = study.settings.operating_model.reference_point_notes()[-1]
    assert "are fixed" in note


def test_reference_points_that_follow_are_where_a_changed_stock_settles(any_model):
    changes = {"natural_mortality": 1.2, "weight": 0.9, "reference_points": "follow"}
    model = {"changes": changes, "recruitment.multiplier": 0.85}
    if "Sport" in any_model().data.fleets:
        model["fleets"] = None
        model["tac_limits"] = "dead"
    unfished = run_of(any_model(model, tac=0, last_year=2400))
    assert unfished.read("ssb_over_ssb0")[:, -1] == pytest.approx(1, rel=1e-6)

    msy = unfished.model.yearly_reference.msy[:, -1].min()
    assert msy < 0.9 * unfished.model.reference.msy.min()
    replicate = unfished.model.yearly_reference.msy[:, -1].argmin()
    under = run_of(any_model(model, tac=0.999 * msy, last_year=2900))
    over = run_of(any_model(model, tac=1.005 * msy, last_year=2900))
    assert 1 < under.read("ssb_over_ssbmsy")[replicate, -1] < 1.08
    assert 0.92 < under.read("f_over_fmsy")[replicate, -1] < 1
    assert over.read("ssb_over_ssbmsy")[replicate, -1] < 0.5


def test_a_lighter_stock_has_less_in_weight_and_the_same_in_numbers(plain):
    before = run_of(plain(tac=0)).truth
    after = run_of(plain({"changes": {"weight": {"2030": 0.8}}}, tac=0)).truth
    assert after.ssb[0, 15] == pytest.approx(0.8 * before.ssb[0, 15])
    assert after.abundance[0, 15] == pytest.approx(before.abundance[0, 15] * [0.8, 1])


def test_a_gradual_change_goes_by_equal_steps_at_each_age(plain):
    changes = {"natural_mortality": {"2028": [2, 2, 1, 1, 1, 1, 1, 1], "2030": 1}, "gradual": True}
    stocks = conditioned_model_of(plain({"changes": changes})).population.stocks
    m = stocks.schedules.m[stocks.schedule_row[0], 0]
    np.testing.assert_allclose(m[9:17, 0] / 0.3, [1, 1.25, 1.5, 1.75, 2, 1.5, 1, 1])
    np.testing.assert_allclose(m[:, 2], 0.3)


@pytest.mark.parametrize("new", [{"shift": -2}, {"from_age": 2}, [0, 5, 5, 5, 5, 5, 5, 5]], ids=str)
def test_a_new_selectivity_is_the_same_as_one_given_by_year(plain, new):
    changed = run_of(plain({"changes": {"selectivity": {"old": {"2030": new}}, "reference_points": "follow"}}))
    by_year = run_of(plain({"fleets.old.selectivity": {"2015": {"from_age": 4}, "2030": {"from_age": 2}}}))
    np.testing.assert_allclose(changed.truth.ssb, by_year.truth.ssb, rtol=1e-9)
    for point in POINTS:
        yearly = getattr(changed.model.yearly_reference, point)
        assert yearly[:, -1] == pytest.approx(getattr(by_year.model.reference, point), rel=1e-5)
        assert yearly[:, 14] == pytest.approx(getattr(changed.model.reference, point))


def test_a_fleets_own_index_and_its_discards_follow_its_selectivity():
    load = example("synthesis")
    before = run_of(load()).truth
    after = run_of(load({"changes": {"selectivity": {"Trawl": {"shift": -1}, "Longline": {"shift": -1}}}})).truth
    assert after.discards[0, 40, 0] > 1.5 * before.discards[0, 40, 0]
    survey, longline = after.abundance[0, 40] / before.abundance[0, 40]
    assert survey == pytest.approx(1, abs=0.02)
    assert longline > 1.1


def test_a_new_allocation_acts_from_its_year(plain):
    shares = {"shares": {"young": 3, "old": 1}}
    changed = run_of(plain({"changes": {"allocation": {"2030": shares}, "reference_points": "follow"}}))
    np.testing.assert_allclose(changed.truth.catch[0, 14:16], [[75, 225], [225, 75]])
    throughout = conditioned_model_of(plain({"allocation": shares}))
    assert changed.model.yearly_reference.msy[:, -1] == pytest.approx(throughout.reference.msy, rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"natural_mortality": {"2020": 1.2}}, "changes.natural_mortality.2020.*Give a year in 2025-2040"),
        ({"weight": [1, 2]}, "Give 8 values"),
        ({"selectivity": {"olde": {"shift": 1}}}, "Did you mean 'old'"),
        ({"allocation": {"2030": {"shares": {"olde": 1}}}}, "changes.allocation.2030.shares.olde"),
    ],
)
def test_a_change_that_cannot_be_made_is_named(plain, changes, message):
    with pytest.raises(mse.InputError, match=message):
        plain({"changes": changes})


@pytest.mark.parametrize("curve", [{"type": "flat_topped"}, {"type": "survival", "beta": 2}], ids=str)
def test_a_stock_with_a_new_curve_settles_at_its_msy(plain, curve):
    model = {"recruitment": PLAIN["recruitment"] | curve}
    msy = conditioned_model_of(plain(model)).reference.msy[0]
    assert 1 < run_of(plain(model, 0.9995 * msy, 2900)).read("ssb_over_ssbmsy")[0, -1] < 1.05
    assert run_of(plain(model, 1.005 * msy, 2900)).read("ssb_over_ssbmsy")[0, -1] < 0.5
