"""The candidate rules inside the loop, and users' own."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from studies import QUICK, RATE, command, run_of, write_study

import hcr
import mse
from mse.analysis.trials import Trials

SLOPE = {"index": "CPUE", "gain_up": 1.5, "gain_down": 3}
TARGET = {"index": "CPUE", "target": 1.2, "gain": 0.4, "reference_years": "2000-2009"}
OWN = """
import numpy as np

def rate(observations, estimates, rate):
    recent = observations.latest("CPUE", 3).mean(axis=1)
    observations.previous_tac[:] = 0  # this must reach nothing else
    return rate * recent, {"recent": recent}

def scaled(observations, q):
    return {"biomass": observations.indices["CPUE"] / q, "converged": observations.seeds % 5 > 0}

def late(observations, estimates):
    if (observations.latest("CPUE") > 50 * observations.indices["CPUE"][0, 58]).any():
        return 1 / 0
    return observations.previous_tac

def mixing(observations, estimates):
    return observations.latest("CPUE").mean()

def misshapen(observations, estimates):
    return observations.latest("CPUE")
"""


def own(name, **parameters):
    return {"type": "python", "function": f"own.py:{name}", "parameters": parameters}


@pytest.fixture
def study(small):
    (small.folder / "own.py").write_text(OWN)
    return lambda procedures, changes=None: small.load(QUICK, {"procedures": procedures}, changes or {})


@given(st.floats(-0.5, 0.5), st.floats(0.01, 100), st.sets(st.integers(1990, 2030), min_size=2))
def test_the_slope_of_exponential_growth_is_its_rate_whatever_the_units_and_gaps(rate, scale, years):
    years = np.array(sorted(years), dtype=float)
    assert hcr.log_slope(scale * np.exp(rate * (years - 2000)), years) == pytest.approx(rate, abs=1e-9)


@pytest.mark.parametrize("kind", ["index_slope", "index_target", "index_slope_target", "index_rate"])
def test_index_rules_match_a_plain_version(study, kind):
    rule = RATE if kind == "index_rate" else (SLOPE if "slope" in kind else {}) | (TARGET if "target" in kind else {})
    loaded = study({"it": {"rule": rule | {"type": kind}}})
    run, slopes = run_of(loaded, "it"), []
    for decision, record in zip(loaded.calendar.decisions, run.records, strict=True):
        index = pd.Series(run.indices(90)["CPUE"][7], range(1961, 2051)).loc[: decision.year - 1].dropna()
        slopes.append(slope := np.polyfit(index.index[-5:], np.log(index.iloc[-5:]), 1)[0])
        change = ("slope" in kind) * slope * (1.5 if slope > 0 else 3)
        change += ("target" in kind) * 0.4 * (index.iloc[-3:].mean() / (1.2 * index.loc[2000:2009].mean()) - 1)
        expected = run.tac[7, decision.in_force.start - 1962] * (1 + change)
        if kind == "index_rate":
            catch = loaded.data.catch.loc[2010:2019].sum(axis=1).mean()
            expected = catch * index.iloc[-3:].mean() / index.loc[2010:2019].mean()
        assert record.tac[7] == pytest.approx(expected)
    assert min(slopes) < 0 < max(slopes)


def test_constant_f_and_no_fishing(study):
    procedures = {"f": {"estimator": "truth", "rule": {"type": "constant_f", "rate": 0.03}, "limits": {}}}
    procedures["none"] = {"rule": {"type": "no_fishing"}}
    loaded = study(
        procedures, {"estimators": {"truth": {"type": "perfect"}}, "management.limits": {"max_change": "5%"}}
    )
    run = run_of(loaded, "f")
    np.testing.assert_allclose(run.tac[:, 2031 - 1961], 0.03 * run.truth.ssb[:, 2028 - 1961])  # the last data year
    assert not run_of(loaded, "none").read("catch")[:, 2022 - 1961 :].any()


def test_limits_that_depend_on_status(study):
    when = [{"of": "CPUE", "below": 0.3, "max_change": {"down": "50%"}}, {"of": "CPUE", "below": 0.4, "min_tac": 9e9}]
    rule = {"type": "constant_catch", "tac": 0}
    loaded = study({"it": {"rule": rule, "limits": {"max_change": "10%", "when": when[:1]}}})
    level = float(np.median(run_of(loaded, "it").indices(90)["CPUE"][:, 2022 - 1961]))
    when[0]["below"], when[1]["below"] = level, level * 0.99  # the second is never the first to hold
    run = run_of(study({"it": {"rule": rule, "limits": {"max_change": "10%", "when": when}}}), "it")
    record, low = run.records[1], run.indices(90)["CPUE"][:, 2022 - 1961] < level
    assert 0 < low.sum() < len(low)
    np.testing.assert_allclose(record.tac / record.terms["previous_tac"], np.where(low, 0.5, 0.9))
    np.testing.assert_array_equal(record.terms["limits_when"], low)


def test_an_average_weights_its_members_before_limits_and_can_tune_one(study, small, no_report):
    procedures = {
        "blend": {"rule": {"type": "average", "of": {"rate@half": 3, "fixed": 1}}, "tune": {"parameter": "fixed.tac"}},
        "rate": {"rule": RATE, "tune": {"parameter": "rate"}, "limits": {"max_change": "50%"}},
        "fixed": {"rule": {"type": "constant_catch", "tac": 5000}},
    }
    with mse.run_study(study(procedures, {"replicates": 200}), small.out) as results:
        assert results.procedure.values.tolist() == ["blend@half", "rate@half", "fixed"]
        first = results.isel(scenario=0, replicate=0, decision=0)
        fixed = float(first.decision_member_2_tac[0])
        assert fixed != 5000 and first.decided_tac[0] == pytest.approx((3 * first.tac_before_limits[1] + fixed) / 4)
        assert mse.performance(results).value[0] == pytest.approx(0.5, abs=0.005)


def test_an_average_keeps_its_frontier_when_a_member_fails_alone_on_fresh_replicates(study, small, monkeypatch):
    def evaluate(self, procedure, statistics, sound=Trials.evaluate):
        if self.histories.replicates.start and not procedure.members:
            raise mse.ProcedureError("it met something new.")
        return sound(self, procedure, statistics)

    monkeypatch.setattr(Trials, "evaluate", evaluate)
    blend = {"rule": {"type": "average", "of": {"rate@half": 3, "fixed": 1}}, "tune": {"parameter": "multiplier"}}
    procedures = {
        "blend": blend | {"frontier": {"fixed.tac": [4000, 6000]}},
        "rate": {"rule": RATE, "tune": {"parameter": "rate"}},
        "fixed": {"rule": {"type": "constant_catch", "tac": 5000}},
    }
    with pytest.raises(mse.ProcedureError, match="rate@half is left out: it met something new"):
        mse.search_frontier(study(procedures), small.out)
    tolerance = 0.5 / 20 + 1e-9  # tuning stops within half a replicate, and may stop exactly there
    assert pd.read_csv(small.out / "frontier.csv").achieved.tolist() == pytest.approx([0.5, 0.5], abs=tolerance)


def test_a_users_rule_tunes_to_what_ours_does_from_a_file_or_from_python(study, small):
    def local(observations, estimates, rate):
        return rate * observations.latest("CPUE", 3).mean(axis=1)

    rules = [{"type": "index_rate", "index": "CPUE", "rate": 30000}, own("rate", rate=30000)]
    rules.append(rules[1] | {"function": local})
    procedures = {str(i): {"rule": rule, "tune": {"parameter": "rate"}} for i, rule in enumerate(rules)}
    table = mse.tune_study(study(procedures, {"management.limits": {"max_change": "50%"}}))
    assert table.value.nunique() == table.validation.nunique() == 1 and table.value[0] != 30000


def test_a_users_estimator_feeds_our_rule_and_its_failures_fall_back(study):
    procedures = {"it": {"estimator": "mine", "rule": {"type": "constant_f", "rate": 0.02}}}
    # One fit in five fails, so that none of 60 does with a probability of 0.8^60 = 2e-6.
    run = run_of(study(procedures, {"estimators": {"mine": own("scaled", q=1e-6)}, "replicates": 60}), "it")
    record = run.records[2]
    expected = np.where(record.status, record.terms["previous_tac"], 0.02e6 * run.indices(90)["CPUE"][:, 2025 - 1961])
    np.testing.assert_allclose(record.tac, expected)
    assert 0 < record.status.sum() < 60


@pytest.mark.slow
def test_an_error_shows_its_own_traceback_and_loses_no_other_procedure(study, small):
    procedures = {name: {"rule": own(name)} for name in ("late", "mixing", "misshapen")} | {"sound": {"rule": RATE}}
    procedures["blend"] = {"rule": {"type": "average", "of": {"mixing": 1, "sound": 1}}}
    changes = {"robustness": {"jump": {"indices.CPUE.q_multiplier": {2040: 1000}}}, "block_size": 10}
    with pytest.raises(mse.ProcedureError) as failure:
        mse.run_study(study(procedures, changes), small.out)
    message = str(failure.value)
    assert 'own.py", line 14, in late\n    return 1 / 0' in message and "ZeroDivisionError" in message
    assert "loop/" not in message and "axis=1" in message and "shape (4, 1)" in message and "averages mixing" in message
    with mse.open_results(small.out) as results:
        assert results.procedure.values.tolist() == ["sound"]
        np.testing.assert_array_equal(results.ssb[0, 1], run_of(study(procedures, changes), "sound", "jump").truth.ssb)
    assert "Late is left out: late failed. ZeroDivisionError" in (small.out / "report.html").read_text()


def test_stored_results_run_no_code(study, small, no_report):
    mse.run_study(study({"it": {"rule": own("rate", rate=30000)}}), small.out).close()
    (small.folder / "own.py").write_text("raise SystemExit")
    with mse.open_results(small.out) as results:
        assert len(mse.performance(results)) == 1 and results.decision_recent.notnull().all()


@pytest.mark.parametrize(
    "procedure, expected",
    [
        ({"rule": own("rat")}, "has no function 'rat'. Did you mean 'rate'?"),
        ({"rule": own("rate", gain=1)}, "cannot be called as rate(observations, estimates, gain=...)"),
        ({"rule": own("rate") | {"function": "other.py:rate"}}, "there is no such file"),
        ({"rule": RATE | {"index": "CPEU"}}, "Did you mean 'CPUE'?"),
        ({"rule": RATE | {"reference_years": "2015-2025"}}, "the data run from 1972 to 2019"),
        ({"rule": RATE | {"window": 99}}, "has only 48 values"),
        ({"rule": RATE, "limits": {"when": [{"of": "depletion", "below": 0.2}]}}, "give the procedure an estimator"),
        ({"rule": {"type": "average", "of": {"tuned": 1, "it": 1}}}, "Name it together with its target: tuned@half"),
        ({"rule": RATE, "frontier": {"window": [1, 2]}}, "Add tune"),
        ({"rule": RATE, "tune": {"parameter": "rate"}, "frontier": {"window": [1.5]}}, "whole numbers from 1 to 48"),
    ],
)
def test_mistakes(study, procedure, expected):
    with pytest.raises(mse.InputError) as failure:
        study({"tuned": {"rule": RATE, "tune": {"parameter": "rate"}}, "it": procedure})
    assert expected in str(failure.value)


def test_a_syntax_error_is_bad_input(small, capsys):
    (small.folder / "own.py").write_text("def rate(:\n")
    code, _, error = command(
        capsys, "check", small.path, "--set", "procedures.it.rule={type: python, function: 'own.py:rate'}"
    )
    assert code == 2 and 'own.py", line 1' in error and "SyntaxError" in error


@pytest.mark.slow
def test_a_rule_that_never_works_is_no_leader_and_a_binding_limit_is_pointed_out(study, small, capsys):
    (small.folder / "own.py").write_text("def late(seen, estimates):\n    return seen.indices['CPUE'][:, -1]\n")
    climbing = {"rule": {"type": "constant_catch", "tac": 1e6}, "limits": {"max_change": "5%"}}
    loaded = study({"broken": {"rule": own("late")}, "sound": {"rule": RATE}, "climbing": climbing})
    code, _, error = command(capsys, "run", write_study(loaded, small.folder / "it.yaml"), "--out", small.out)
    summary = " ".join(pd.read_excel(small.out / "tables.xlsx").iloc[:, 0])
    assert code == 0 and "broken had a failed fit or no valid TAC in 100%" in error
    assert "Only Nos. 2 and 3 work" in summary and "“Broken” has" not in summary
    assert "sets the TAC in over half of the decisions of “Climbing”." in summary
