"""Rules that set F or effort."""

import numpy as np
import pytest
from studies import QUICK, ROOT, run_of

import mse
from mse.results.records import simulation_record

EXACT = {"operating_model.implementation": {}, "management.limits": {}, "management.previous_f": 0.1, "replicates": 4}
EXACT |= {key: {} for key in ("robustness", "targets", "statistics", "statistic_sets", "comparison")}


def rule(**keys):
    return {"procedures": {"it": {"rule": {"type": "product", **keys}}}}


@pytest.fixture(params=["assessment", "two fleets", "production", "synthesis"])
def any_study(request, haddock, small, tmp_path):
    def load(changes):
        if request.param == "assessment":
            return haddock(EXACT | changes)
        if request.param == "two fleets":
            return small.load(QUICK, EXACT, changes)
        example = "synthesis" if request.param == "synthesis" else "catch-and-cpue"
        return mse.load_study(ROOT / f"configs/{example}/study.yaml", EXACT | changes)

    return load


def managed_columns(study):
    return slice(study.calendar.column(study.calendar.management.first_tac_year), None)


def test_the_stock_has_the_f_that_is_set_and_the_fleets_keep_their_shares(any_study):
    study = any_study(rule(sets="f", base=0.06))
    run = run_of(study, "it")
    managed = managed_columns(study)
    np.testing.assert_allclose(run.truth.f[:, managed], 0.06, rtol=1e-5)
    catch = (run.truth.catch * ~run.model.is_outside_tac[:, None])[:, managed]
    np.testing.assert_allclose(catch / catch.sum(axis=2, keepdims=True), run.model.allocation[:, managed], atol=1e-5)
    np.testing.assert_allclose(run.read("tac")[:, managed], catch.sum(axis=2))
    np.testing.assert_allclose(run.read("catch")[:, managed], run.truth.catch[:, managed].sum(axis=2))
    assert not run.read("catch_shortfall")[:, managed].any()


def test_effort_multiplies_each_replicates_own_f(any_study):
    last_year = any_study(rule(base=1)).data.history[-1]
    study = any_study(rule(sets="effort", effort_years=[last_year - 2, last_year], base=0.8))
    run = run_of(study, "it")
    base = run.truth.f[:, [study.calendar.column(last_year - 2), study.calendar.column(last_year)]].mean(axis=1)
    np.testing.assert_allclose(run.truth.f[:, managed_columns(study)] / base[:, None], 0.8, rtol=1e-5)


def test_limits_errors_and_agreed_tacs(haddock):
    changes = rule(sets="f", base="previous", multiplier=1.5) | {
        "procedures.it.limits": {"max_change": "10%", "max_tac": 0.15}
    }
    changes |= {"operating_model.implementation": {"bias": 1.2}, "management.agreed_tac.2028": 30000}
    study = haddock(EXACT | changes)
    run = run_of(study, "it")
    first = study.calendar.column(2026)
    decided = np.minimum(0.1 * 1.1 ** np.arange(1, 16), 0.15)
    np.testing.assert_allclose(np.delete(run.truth.f[0, first:], 2), np.delete(1.2 * decided, 2))
    np.testing.assert_allclose(run.read("catch")[:, first + 2], 1.2 * 30000)
    stored = simulation_record(study.recorded, run)
    np.testing.assert_allclose(stored["decision_f"][0], decided)
    assert np.isnan(stored["decided_tac"]).all()


def test_a_python_rule_sees_its_last_effort_and_no_true_catch(haddock):
    seen = []

    def halve(observations, estimates):
        seen.append(observations)
        return observations.previous / 2

    python = {"type": "python", "function": halve, "sets": "effort", "effort_years": 2024}
    run_of(haddock({"procedures": {"it": {"rule": python}}}), "it")
    assert [observations.previous[0] for observations in seen[:3]] == [1, 0.5, 0.25]
    assert np.isnan(seen[5].tac[:, -5:]).all() and np.isnan(seen[5].catch[:, -1]).all()
    np.testing.assert_array_equal(seen[5].previous_tac, seen[5].catch[:, -2])


def test_tuning_gives_the_first_catch(haddock):
    target = {
        "statistics": {"ssb": {"of": "ssb", "years": 2035}},
        "targets": {"it": {"statistic": "ssb", "value": 15e4}},
    }
    changes = rule(sets="effort", effort_years=2024) | target | {"procedures.it.tune.parameter": "multiplier"}
    table = mse.tune_study(haddock(changes))
    assert table.first_tac[0] > 0 and "the first catch" in table.attrs["first_tacs"][0]


@pytest.mark.slow
def test_the_advice_equals_the_first_decision_of_the_loop(haddock, tmp_path):
    trend = {"index": "Spring survey", "window": 2, "reference_window": 3}
    study = haddock(rule(sets="effort", effort_years="2022-2024", base="previous", factors={"trend": trend}))
    table = mse.advise_study(study, tmp_path / "out")
    np.testing.assert_array_equal(run_of(study, "it").records[0].tac, table.effort[0])
    assert table.tac.isna().all()
    assert "times that of 2022–2024" in (tmp_path / "out/advice.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "changes, message",
    [
        (rule(sets="f", base=0.2), "rule.sets: .* Give management.previous_f"),
        (rule(sets="f"), "the rule needs a base. Give an F"),
        (rule(sets="f", base="previous_tac"), "this rule sets F, and no TAC. Give base: previous"),
        (rule(sets="effort"), "effort is relative to some years"),
        (rule(sets="effort", effort_years=2030), "effort_years: the history runs from 1981 to 2025"),
        (rule(sets="effort", effort_years=2020) | {"management.limits.max_change": 500}, "its own limits"),
        (
            rule(sets="effort", effort_years=2020)
            | {
                "procedures.none.rule.type": "no_fishing",
                "procedures.mean.rule": {"type": "average", "of": {"it": 1, "none": 1}},
            },
            "this member sets no TAC",
        ),
    ],
)
def test_mistakes(haddock, changes, message):
    with pytest.raises(mse.InputError, match=message):
        haddock(changes)
