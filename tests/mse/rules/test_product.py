"""Rules from parts: signals, responses, combined indices, and limits that depend on a signal."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from studies import QUICK, conditioned_model_of, run_of

import mse
from hcr import responses
from mse.core.estimates import Estimates
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.loop.simulation import Simulation
from mse.results.adopted import Adopted, Tuned

YEARS = range(2011, 2021)
SERIES = pd.DataFrame(
    {
        "landings": [90, 80, 100, 120, 110, 100, 95, 105, 100, 90],
        "discards": [10, 20, 10, 20, 10, 25, 5, 15, 10, 30],
        "A": [1.0, 1.2, 1.4, 1.1, 0.9, np.nan, 0.8, 0.7, 1.0, 0.6],
        "B": [np.nan, np.nan, 50, 70, 60, 40, np.nan, 30, 20, np.nan],
    },
    pd.Index(YEARS, name="year"),
)
CATCH = SERIES.landings + SERIES.discards
TREND = {"index": "CPUE", "window": 2, "reference_window": 3}
LEVEL = {"index": "Both", "window": 3, "reference_years": "2010-2019", "line": {"0": 0, "0.8": 1, "2": 1.2}}
IN_LOOP = {"type": "product", "base": "previous_tac", "factors": {"trend": TREND, "level": LEVEL}}
COMBINED = {"combined_indices": {"Both": {"indices": {"CPUE": 2, "Aerial": 1}, "reference_years": "2010-2019"}}}


@pytest.fixture
def advise(tmp_path):
    SERIES.to_csv(tmp_path / "series.csv")
    (tmp_path / "study.yaml").write_text(
        "version: 1\n"
        "data:\n"
        "  catch: {file: series.csv, columns: [landings, discards]}\n"
        "  indices: {file: series.csv, columns: [A, B]}\n"
        "management: {agreed_tac: {2021: 100}, first_tac_year: 2022}\n"
    )

    def advise(rule, changes=None, limits=None, out=None):
        procedure = {"rule": {"type": "product"} | rule} | ({"limits": limits} if limits else {})
        study = mse.load_study(
            tmp_path / "study.yaml", {"procedures": {"P": procedure}} | (changes or {}), for_advice=True
        )
        return mse.advise_study(study, out).tac[0]

    return advise


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        ({"index": "A"}, 0.6),
        ({"index": "B", "window": 3}, (40 + 30 + 20) / 3),
        ({"index": "A", "window": 2, "reference_window": 3}, 0.8 / ((0.9 + 0.8 + 0.7) / 3)),
        ({"index": "A", "reference_years": "2015-2017", "reference_multiplier": 2}, 0.6 / 1.7),
        ({"index": "B", "reference_level": 80}, 0.25),
        ({"index": "A", "years": [2011, 2013]}, 1.2),
        ({"catch_over_index": "B", "window": 2}, (120 / 30 + 110 / 20) / 2),
        (
            {"index": "B", "window": 3, "slope": True, "line": {"-1": 0, "1": 2}},
            1 + np.polyfit([2016, 2018, 2019], np.log([40, 30, 20]), 1)[0],
        ),
    ],
    ids=str,
)
def test_each_signal(advise, signal, expected):
    assert advise({"base": 50, "multiplier": 2, "factors": {"x": signal}}) == pytest.approx(100 * expected)


@given(st.lists(st.floats(-5, 5), min_size=2, max_size=6, unique=True), st.floats(-6, 6), st.integers(0, 5))
def test_a_step_holds_from_its_level_on(levels, signal, exact):
    levels = np.sort(levels)
    for x in signal, levels[exact % len(levels)]:
        reached = [number for number, level in enumerate(levels) if level <= x]
        assert responses.steps(np.array([x]), levels, np.arange(len(levels))) == (reached or [0])[-1]
    assert np.isnan(responses.steps(np.array([np.nan]), levels, levels))


def test_a_combined_index_renormalises_its_weights_over_gaps(advise):
    changes = {"combined_indices": {"AB": {"indices": {"A": 3, "B": 1}, "reference_years": "2013-2016"}}}
    a = SERIES.A / np.mean([1.4, 1.1, 0.9])
    b = SERIES.B / 55
    expected = {2016: b[2016], 2017: a[2017], 2019: (3 * a[2019] + b[2019]) / 4}
    for year, value in expected.items():
        assert advise({"factors": {"x": {"index": "AB", "years": year}}}, changes) == pytest.approx(value)
    any_rule = {"type": "index_rate", "index": "AB", "rate": 10, "window": 2}
    assert advise(any_rule, changes) == pytest.approx(10 * (expected[2019] + a[2020]) / 2)


def test_a_dead_catch_is_converted_to_a_whole_catch(advise):
    factors = {"H": {"catch_over_index": "A", "years": 2020}, "I": {"index": "A"}}
    by_column = {"survival": 0.4, "column": "discards", "years": "2019-2020"}
    share = (10 / 110 + 30 / 120) / 2
    assert advise({"factors": factors, "discards": by_column}) == pytest.approx((120 - 0.4 * 30) / (1 - 0.4 * share))
    by_share = {"survival": 0.4, "share": 0.25}
    assert advise({"base": 150, "factors": {"I": {"index": "A"}}, "discards": by_share}) == pytest.approx(90 / 0.9)
    assert advise({"base": "previous_tac", "factors": {"I": {"index": "A"}}, "discards": by_share}) == pytest.approx(60)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"when": [{"of": "x", "at_least": 0.6, "max_change": "10%"}]}, 90),
        ({"when": [{"of": "x", "at_least": 0.61, "max_change": "10%"}]}, 60),
        ({"max_change": "10%", "when": [{"of": {"index": "A", "window": 2}, "below": 0.81, "lifts_limits": True}]}, 60),
        ({"max_change": "10%", "when": [{"of": {"index": "A", "window": 2}, "below": 0.79, "lifts_limits": True}]}, 90),
        ({"max_change": "10%", "when": [{"of": "B", "at_least": 10, "below": 30, "max_tac": 80}]}, 80),
    ],
)
def test_limits_are_switched_by_a_signal(advise, limits, expected):
    assert advise({"base": 100, "factors": {"x": {"index": "A"}}}, limits=limits) == pytest.approx(expected)


def test_advice_needs_a_catch_table_only_if_the_procedure_reads_it(advise, tmp_path):
    rule = {"base": "previous_tac", "factors": {"<b>": {"index": "A", "steps": {"0": 0.5, "0.5": 0.9}}}}
    assert advise(rule, {"data.catch": None}, out=tmp_path / "out") == 90
    sheet = (tmp_path / "out/advice.html").read_text(encoding="utf-8")
    assert "Signal of &lt;b&gt;: the last value of" in sheet
    assert "Factor &lt;b&gt;: from its steps" in sheet
    assert advise({"type": "constant_catch", "tac": 7}, {"data": None}, out=tmp_path / "no data") == 7
    with pytest.raises(mse.InputError, match="advice needs the catch, which 'P' reads"):
        advise({"factors": {"x": {"catch_over_index": "A"}}}, {"data.catch": None})
    with pytest.raises(mse.InputError, match="depends on that of 2021"):
        advise(rule, {"data.catch": None, "management.agreed_tac": None})


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        (
            {"index": "A", "steps": {"1": 1, "0.5": 0.5}},
            "factors.x.steps.*0.5 comes after 1. Write the levels in rising",
        ),
        ({"index": "A", "steps": {"1": 1, "1.0": 2}}, "each only once"),
        ({"index": "A", "line": {"low": 1, "2": 2}}, "'low' is not a level"),
        ({"index": "A", "line": {"0": 1, "inf": 2}}, "finite"),
        ({"index": "a1"}, "factors.x.index.*'a1' is not an index"),
        ({"estimate": "depletion"}, "needs estimates of depletion"),
        ({"index": "A", "estimate": "biomass"}, "name one series"),
        ({"index": "B", "window": 4, "reference_window": 3}, "has 6 values .* and 7 are needed"),
        ({"index": "B", "reference_years": 2017}, "runs from 2013 to 2019"),
        ({"index": "A", "reference_years": "2019-2021"}, "runs from 2011 to 2020"),
        ({"index": "A", "reference_years": 2012, "reference_level": 1}, "cannot both be the reference"),
        ({"index": "A", "slope": True, "window": 3}, "needs a response"),
    ],
)
def test_a_wrong_factor_is_named(advise, factor, message):
    with pytest.raises(mse.InputError, match=message):
        advise({"base": 1, "factors": {"x": factor}})


def test_a_forgotten_base_and_missing_discards_are_refused(advise, tmp_path):
    with pytest.raises(mse.InputError, match="needs a base"):
        advise({"factors": {"x": {"index": "A", "reference_level": 1}}})
    SERIES.assign(discards=SERIES.discards.loc[2015:]).to_csv(tmp_path / "series.csv")
    discards = {"survival": 0.5, "column": "discards", "years": "2014-2020"}
    with pytest.raises(mse.InputError, match="no discards are known for 2014"):
        advise({"base": 1, "factors": {"x": {"index": "A"}}, "discards": discards})


# In the loop


def in_loop(small, rule=IN_LOOP, **procedure):
    return small.load(QUICK, COMBINED, {"procedures": {"P": {"rule": rule} | procedure}})


def test_a_product_can_be_the_slope_rule_and_the_hockey_stick(small):
    slope = {"index": "CPUE", "window": 5, "slope": True, "line": {"-0.5": 0, "0": 1, "1": 2}}
    status = {"estimate": "depletion", "line": {"0.1": 0, "0.7": 1}}
    procedures = {
        "slope": {"rule": {"type": "index_slope", "index": "CPUE"}},
        "as slope": {"rule": {"type": "product", "base": "previous_tac", "factors": {"s": slope}}},
        "stick": {"estimator": "E", "rule": {"type": "hockey_stick", "rate": 0.02, "limit": 0.1, "trigger": 0.7}},
        "as stick": {
            "estimator": "E",
            "rule": {"type": "product", "multiplier": 0.02, "factors": {"B": {"estimate": "biomass"}, "h": status}},
        },
    }
    study = small.load(QUICK, {"procedures": procedures, "estimators": {"E": {"type": "shortcut", "sd": 0.2}}})
    for name in "slope", "stick":
        np.testing.assert_allclose(run_of(study, f"as {name}").tac, run_of(study, name).tac, rtol=1e-9)


def test_advice_is_the_loops_first_decision(small):
    limits = {"when": [{"of": {"index": "Both", "window": 2}, "at_least": 0, "max_change": "5%"}]}
    study = in_loop(small, limits=limits)
    first = run_of(study, "P").records[0]
    advice = mse.advise_study(study)
    assert first.tac_before_limits == pytest.approx(advice.tac_before_limits[0], rel=1e-12)
    assert first.tac == pytest.approx(advice.tac[0], rel=1e-12)
    assert first.tac[0] != first.tac_before_limits[0]


def test_every_number_can_be_varied_and_equals_the_rule_as_written(small):
    study = in_loop(small)
    model = conditioned_model_of(study)
    procedure = build_procedure(study, "P")
    written = {
        "multiplier": (0.9, {"multiplier": 0.9}),
        "factors.trend.window": (3, {"factors.trend.window": 3}),
        "factors.trend.reference_window": (4, {"factors.trend.reference_window": 4}),
        "factors.level.reference_multiplier": (1.3, {"factors.level.reference_multiplier": 1.3}),
        "factors.level.line.2.level": (1.1, {"factors.level.line": {"0": 0, "1.1": 1, "2": 1.2}}),
        "factors.level.line.3.factor": (1.5, {"factors.level.line": {"0": 0, "0.8": 1, "2": 1.5}}),
    }
    assert set(written) < set(procedure.rule.controls())
    for name, (value, keys) in written.items():
        changes = {f"procedures.P.rule.{key}": each for key, each in keys.items()}
        as_written = small.load(QUICK, COMBINED, {"procedures": {"P": {"rule": IN_LOOP}}}, changes)
        varied = simulate(model, procedure.with_value(name, value)).tac
        np.testing.assert_array_equal(varied, run_of(as_written, "P").tac)
        assert not np.array_equal(varied, simulate(model, procedure).tac, equal_nan=True)


def test_neighbouring_levels_cannot_cross_in_a_search(small):
    tune = {"parameter": "multiplier"}
    frontier = {"factors.level.line.1.level": [0, 0.7], "factors.level.line.2.level": [0.6, 1]}
    with pytest.raises(mse.InputError, match="limit each other"):
        in_loop(small, tune=tune, frontier=frontier)
    with pytest.raises(mse.InputError, match=r"give values from .* to 2"):
        in_loop(small, tune=tune, frontier={"factors.level.line.2.level": [1, 2.5]})


@pytest.mark.slow
def test_a_factor_is_tuned_within_an_average_and_advises_as_tested(small):
    rule = {"type": "product", "base": 80000, "factors": {"a.level": LEVEL}}
    procedures = {
        "P": {"rule": rule},
        "C": {"rule": {"type": "constant_catch", "tac": 10000}},
        "Mean": {
            "rule": {"type": "average", "of": {"P": 1, "C": 1}},
            "tune": {"parameter": "P.factors.a.level.reference_multiplier"},
        },
    }
    study = small.load(QUICK, COMBINED, {"procedures": procedures, "targets.half.value": 0.6})
    with mse.run_study(study, small.out) as results:
        first_tac = float(results.decided_tac.sel(procedure="Mean@half")[0, 0, 0])
        assert np.isfinite(results.decision_signal_1.sel(procedure="P")).all()
    advice = mse.advise_study(study, results=small.out, procedure="Mean@half")
    assert advice.tac[0] == pytest.approx(first_tac)
    assert not any("NOT" in caution for caution in advice.attrs["cautions"])

    other_weights = small.load(QUICK, COMBINED, {"procedures": procedures, "combined_indices.Both.indices.CPUE": 5})
    changed = mse.advise_study(other_weights, results=small.out, procedure="P")
    assert any("NOT AS TESTED" in caution for caution in changed.attrs["cautions"])


def test_a_rule_whose_level_was_tuned_is_compared_with_what_was_tested(small):
    def load(line):
        level = {"index": "CPUE", "reference_years": "2010-2019", "line": line}
        tune = {"parameter": "factors.x.line.2.level"}
        return in_loop(small, {"type": "product", "base": 40000, "factors": {"x": level}}, tune=tune)

    def cautions(line):
        return " ".join(mse.advise_study(load(line), results=small.out).attrs["cautions"])

    tested = {"0": 0, "0.5": 1, "1": 1, "9": 1}
    stored = Adopted(location="run", settings=load(tested).settings)
    stored.tuned["P@half"] = Tuned({"factors.x.line.2.level": 0.9})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mse.jobs.advise.read_adopted", lambda folder: stored)
        assert "NOT AS TESTED" not in cautions({"0": 0, "0.6": 1, "1": 1, "9": 1})
        assert "NOT AS TESTED" in cautions({"0": 0, "0.5": 0.2, "1": 1, "9": 1})
        with pytest.raises(mse.InputError, match="which this rule does not allow"):
            cautions({"0": 0, "0.5": 1, "0.8": 1, "9": 1})


def test_a_failed_fit_leaves_the_limits_of_an_index_in_force(small):
    factors = {"B": {"estimate": "biomass"}, "b": {"index": "CPUE", "reference_years": 2010, "line": {"0": 1, "1": 1}}}
    limits = {"when": [{"of": "B", "at_least": 0, "max_change": "1%"}, {"of": "b", "at_least": 1, "max_change": "30%"}]}
    settings = {"estimator": "E", "rule": {"type": "product", "factors": factors}, "limits": limits}
    changes = {
        "procedures": {"P": settings | {"fallback": {"tac_multiplier": 0.5}}},
        "estimators": {"E": {"type": "perfect"}},
    }
    study = small.load(QUICK, changes)
    procedure = build_procedure(study, "P")
    observations = Simulation(conditioned_model_of(study)).observe(study.calendar.decisions[0])
    biomass = np.ones_like(observations.catch)
    failed = Estimates(observations.years, {"biomass": biomass}, np.ones(len(biomass), np.int8), observations.year - 1)
    record = procedure.limit(procedure.decide(observations, failed), observations, failed)
    np.testing.assert_allclose(record.tac, 0.7 * observations.previous_tac)


def test_mp1_with_brem_gives_the_same_advice_without_a_catch_table(small):
    changes = {"procedures.MP1.tune": None, "operating_model": None, "reference_set": None}
    changes |= {"estimators.brem.adult_index.q": 1, "estimators.production": None}
    with_catch = small.load(changes)
    without = small.load(changes, {"data.catch": None})
    assert mse.advise_study(without, procedure="MP1").tac[0] == mse.advise_study(with_catch, procedure="MP1").tac[0]
