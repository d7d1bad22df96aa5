"""An index that stops while its fishery is closed, so that each replicate has its own gaps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from studies import QUICK, conditioned_model_of, run_of, warnings_of

import mse
from mse.analysis.exceptional import compare_new_data
from mse.core.series import Series
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.loop.simulation import Simulation
from mse.study.conditioning import condition
from mse.workers import Workers

STOPS = {"operating_model.indices.CPUE.stops_when_closed": ["Longline"], "management.interval": 1}
BOTH = {"combined_indices": {"Both": {"indices": {"CPUE": 2, "Aerial": 1}, "reference_years": "2010-2019"}}}
# The survey closes the fishery in about half of the years, and opens it again.
CLOSING = {"when": [{"of": {"index": "Aerial", "reference_window": 1}, "below": 1, "max_tac": 0}]}
TREND = {"index": "CPUE", "window": 9, "slope": True, "line": {"-1": 0, "1": 2}}
RATIO = {"index": "Both", "window": 2, "reference_window": 3}
RULES = {
    "product": {
        "type": "product",
        "factors": {"trend": TREND, "ratio": RATIO, "H": {"catch_over_index": "CPUE"}, "I": {"index": "CPUE"}},
    },
    "rate": {"type": "index_rate", "index": "CPUE", "reference_years": "2010-2019", "rate": 1, "window": 9},
    "slope": {"type": "index_slope_target", "index": "CPUE", "reference_years": "2010-2019", "target": 1},
}


def study_of(small, *changes):
    procedures = {name: {"rule": rule, "limits": CLOSING} for name, rule in RULES.items()}
    return small.load(QUICK, STOPS, BOTH, {"procedures": procedures, "replicates": 6}, *changes)


@given(arrays(bool, (4, 8)))
def test_each_replicate_has_its_own_values(has_value):
    years = np.arange(2001, 2009)
    values = np.where(has_value, np.arange(32.0).reshape(4, 8) ** 2, np.nan)
    series = Series(years, values, has_value)
    latest = series.latest(2, skipping=1)
    means = series.over_years([2002, 2003, 2006])
    for row in range(4):
        known = pd.Series(values[row], years).dropna()
        expected = known.iloc[-3:-1] if len(known) >= 3 else pd.Series([np.nan] * 2, [np.nan] * 2)
        np.testing.assert_array_equal(latest.values[row], expected)
        np.testing.assert_array_equal(latest.years[row], expected.index)
        np.testing.assert_allclose(means[row], known.reindex([2002, 2003, 2006]).mean())


def test_the_index_stops_exactly_while_its_fleet_is_closed_and_rules_pass_over_the_gaps(small):
    study = study_of(small)
    run = run_of(study, "product")
    years = np.array(study.calendar.years)
    indices = run.indices(len(years))
    is_closed = run.tac[:, years > 2021] == 0
    assert len(np.unique(is_closed, axis=0)) == 6
    assert np.array_equal(np.isnan(indices["CPUE"][:, years > 2021]), is_closed)
    assert np.isfinite(indices["Aerial"][:, years > 2021]).all()

    year = study.calendar.decisions[-1].year
    terms = run.records[-1].terms
    for row in range(6):
        cpue = pd.Series(indices["CPUE"][row], years).loc[: year - 1].dropna()
        aerial = pd.Series(indices["Aerial"][row], years).loc[:year].dropna()
        scaled = pd.concat([each / each.loc[2010:2019].mean() for each in (cpue, cpue, aerial)], axis=1)
        both = scaled.sort_index().mean(axis=1).to_numpy()
        catch = pd.Series(run.reported[:, row].sum(axis=0), years)
        assert terms["signal_1"][row] == pytest.approx(np.polyfit(cpue.index[-9:], np.log(cpue.iloc[-9:]), 1)[0])
        assert terms["factor_2"][row] == pytest.approx(both[-2:].mean() / both[-5:-2].mean())
        assert terms["factor_3"][row] == pytest.approx(catch[cpue.index[-1]] / cpue.iloc[-1])
        assert terms["factor_4"][row] == cpue.iloc[-1]


@pytest.mark.parametrize("name", RULES)
def test_no_number_depends_on_the_block_and_advice_is_the_first_decision(small, name):
    study = study_of(small)
    together = run_of(study, name)
    histories = condition(study, "reference", range(6), Workers(), "")
    for row in 0, 3, 5:
        model = build_conditioned_model(study, histories.block(range(row, row + 1)))
        for alone, record in zip(simulate(model, build_procedure(study, name)).records, together.records, strict=True):
            assert alone.tac[0] == record.tac[row]
            assert all(alone.terms[term][0] == values[row] for term, values in record.terms.items())
    advice = mse.advise_study(study, procedure=name)
    assert together.records[0].tac_before_limits == pytest.approx(advice.tac_before_limits[0], rel=1e-12)


def test_without_a_closure_the_setting_changes_nothing(small):
    open_always = {"procedures.slope.limits": {"min_tac": 100}}
    never_stops = {"operating_model.indices.CPUE.stops_when_closed": ["Surface"]}
    plain = small.load(
        QUICK,
        {"management.interval": 1, "replicates": 6, "procedures": {"slope": {"rule": RULES["slope"]}}},
        open_always,
    )
    expected = run_of(plain, "slope").tac
    np.testing.assert_array_equal(run_of(study_of(small, open_always, never_stops), "slope").tac, expected)


def test_a_users_rule_cannot_take_one_replicates_years_for_all(small):
    study = study_of(small)
    observations = Simulation(conditioned_model_of(study)).observe(study.calendar.decisions[0])
    assert observations.latest_years_by_replicate("CPUE", 2).tolist() == [[2018, 2019]] * 6
    with pytest.raises(ValueError, match="Use latest_years_by_replicate"):
        observations.latest_years("CPUE", 2)


@pytest.mark.slow
def test_a_new_value_is_compared_with_the_replicates_that_were_open(small, no_report):
    study = study_of(small, {"replicates": 40, "procedures.product": None, "procedures.slope": None})
    with mse.run_study(study, small.out) as results:
        simulated = results["index"].isel(procedure=0, scenario=0).sel(year=2025, series="CPUE").values
        when_open = np.sort(simulated[np.isfinite(simulated)])
        assert 5 < len(when_open) < 35
        indices = study.data.indices.copy()
        indices.loc[2025, "CPUE"] = when_open[2:4].mean()
        table = compare_new_data(results, "rate", replace(study.data, indices=indices)).table
    assert table.percentile.tolist() == pytest.approx([100 * 3 / len(when_open)])
    assert table["median"].tolist() == pytest.approx([np.median(when_open)])


def test_a_closure_that_could_last_is_pointed_out(small):
    def locked(limits, index="CPUE"):
        procedures = {"P": {"rule": RULES["rate"] | {"index": index}, "limits": limits}}
        return any("never open again" in text for text in warnings_of(study_of(small, {"procedures": procedures})))

    assert locked({}) and locked({"max_change": 5000}) and locked({"max_change": "20%"} | CLOSING)
    assert not (locked({"min_tac": 100}) or locked({"max_change": "20%"}) or locked({}, "Both"))


def test_an_estimator_of_such_an_index_and_an_unknown_fleet_are_refused(small):
    with pytest.raises(mse.InputError, match=r"line \d+.*'brem' is fitted to 'CPUE', which stops"):
        small.load(STOPS)
    with pytest.raises(mse.InputError, match="Did you mean 'Longline'"):
        study_of(small, {"operating_model.indices.CPUE.stops_when_closed": ["Longlines"]})
