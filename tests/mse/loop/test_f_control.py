"""Rules that set F or effort."""

import numpy as np
import pytest
from studies import QUICK, ROOT, command, run_of, write_study

import mse
from mse.language import Phrase
from mse.results.notices import stored_notices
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
    study = any_study(rule(sets="f", base=0.1))
    run = run_of(study, "it")
    managed = managed_columns(study)
    np.testing.assert_allclose(run.truth.f[:, managed], 0.1, rtol=1e-5)
    catch = (run.truth.catch * ~run.model.is_outside_tac[:, None])[:, managed]
    np.testing.assert_allclose(catch / catch.sum(axis=2, keepdims=True), run.model.allocation[:, managed], atol=1e-5)
    np.testing.assert_allclose(run.read("tac")[:, managed], catch.sum(axis=2))
    np.testing.assert_allclose(run.read("catch")[:, managed], run.truth.catch[:, managed].sum(axis=2))
    assert not run.read("catch_shortfall")[:, managed].any()


def test_effort_multiplies_each_replicates_own_f(any_study):
    plain = any_study(rule(base=1))
    last_year = plain.data.history[-1]
    all_under_tac = {"operating_model.fleets": {}} if plain.settings.operating_model.outside_tac else {}
    study = any_study(rule(sets="effort", effort_years=[last_year - 2, last_year], base=0.8) | all_under_tac)
    run = run_of(study, "it")
    base = run.truth.f[:, [study.calendar.column(last_year - 2), study.calendar.column(last_year)]].mean(axis=1)
    np.testing.assert_allclose(run.truth.f[:, managed_columns(study)] / base[:, None], 0.8, rtol=1e-5)


def two_areas(changes):
    """One run of the synthesis example, which gives no max_f. Its fleets are Trawl, Longline and, outside, Sport."""
    short = {"reference_set": None, "last_year": 2030, "operating_model.reference_points": "assessment"}
    return mse.load_study(ROOT / "configs/synthesis/study.yaml", EXACT | short | changes)


def first_year(changes):
    """The stock's F, and the catch and the F of each fleet, in the first managed year of the first replicate."""
    agreed = {"management.agreed_tac": {}, "management.first_tac_year": 2025}
    study = two_areas(
        agreed | changes | {"statistics": {"rate": {"of": "catch_rate", "fleet": "Sport", "years": 2025}}}
    )
    truth = run_of(study, "it").truth
    column = study.calendar.column(2025)
    assert study.data.fleets == ["Trawl", "Longline", "Sport"]
    return truth.f[0, column], truth.catch[0, column], truth.landings[0, column] / truth.catch_rate[0, column]


@pytest.mark.parametrize("multiplier", [0, 2])
@pytest.mark.parametrize("keys", [{"sets": "f", "base": 0.2}, {"sets": "effort", "effort_years": 2024, "base": 1}])
def test_the_multiplier_of_an_outside_fleet_comes_on_top(keys, multiplier):
    usual_f, _, usual_fleet_f = first_year(rule(**keys))
    f, _, fleet_f = first_year(rule(**keys) | {"operating_model.fleets.Sport.catch_multiplier": multiplier})
    np.testing.assert_allclose(fleet_f / usual_fleet_f, [1, 1, multiplier], rtol=0.01)
    assert (f - usual_f) * (multiplier - 1) > 0.02


def test_effort_is_that_of_the_fleets_under_the_tac():
    effort = {"sets": "effort", "effort_years": 2024}
    _, _, usual_fleet_f = first_year(rule(**effort, base=1))
    _, _, fleet_f = first_year(rule(**effort, base=0.15))
    np.testing.assert_allclose(fleet_f / usual_fleet_f, [0.15, 0.15, 1], rtol=0.1)
    _, _, fleet_f = first_year(rule(**effort, base=1) | {"operating_model.fleets.Sport.outside_tac.f": 0.6})
    np.testing.assert_allclose(fleet_f[:2], usual_fleet_f[:2], rtol=0.05)  # Sport changes the weights of the seasons


def test_the_base_of_effort_leaves_out_the_outside_fleets():
    """With effort 1, and with Sport as it was in the base years, the whole F stays near that of those years."""
    study = two_areas(changes := rule(sets="effort", effort_years="2022-2024", base=1))
    past_f = run_of(study, "it").truth.f[0, study.calendar.columns(range(2022, 2025))].mean()
    assert first_year(changes)[0] == pytest.approx(past_f, rel=0.02)


def test_the_implementation_error_leaves_out_the_outside_fleets():
    outside_f, catch, _ = first_year(rule(sets="f", base=0.01))
    assert outside_f > 0.01 and not catch[:2].any()
    f, _, _ = first_year(rule(sets="f", base=0.1) | {"operating_model.implementation": {"bias": 1.5}})
    assert f == pytest.approx(outside_f + 1.5 * (0.1 - outside_f), rel=1e-5)


def test_with_a_fleet_at_its_cap_the_stock_still_has_the_f_that_is_set():
    shares = {"operating_model.allocation": {"shares": {"Trawl": 0.1, "Longline": 0.9}}, "operating_model.max_f": 0.4}
    f, catch, fleet_f = first_year(rule(sets="f", base=0.2) | shares)
    assert f == pytest.approx(0.2, rel=1e-5)
    assert fleet_f[1] == pytest.approx(0.4, rel=0.05) and catch[0] > catch[1] / 9


@pytest.mark.parametrize(
    "f, changes, caution",
    [
        (0.2, {}, None),
        (0.01, {}, "was exceeded in 100%"),
        (2, {"operating_model.max_f": 0.3}, "could not be reached in 100%"),
        (
            0.2,
            {"operating_model.allocation": {"shares": {"Trawl": 0.1, "Longline": 0.9}}, "operating_model.max_f": 0.4},
            "could not take its share of the catch in 100%",
        ),
    ],
)
def test_an_f_that_is_not_applied_as_set_gets_a_caution(f, changes, caution, tmp_path, no_report):
    study = two_areas(rule(sets="f", base=f) | changes | {"last_year": 2027, "block_size": 3})
    with mse.run_study(study, tmp_path, workers=1) as results:
        texts = [notice.text for notice in stored_notices(results) if "simulated years" in notice.text]
    assert len(texts) == bool(caution)
    assert all(caution in text and isinstance(text, Phrase) for text in texts)


@pytest.mark.slow
def test_the_console_and_the_report_say_how_often_f_was_not_reached(haddock, capsys, caplog):
    """F rises by half each year from 0.1, so it is above the cap of 1 from the sixth of ten years on."""
    changes = rule(sets="f", base="previous", multiplier=1.5) | {"operating_model.max_f": 1, "last_year": 2035}
    study = haddock(EXACT | changes)
    path = study.document.folder / "rising.yaml"
    write_study(study, path)
    assert command(capsys, "run", path, "--workers", "1")[0] == 0
    assert "could not be reached in 50%" in caplog.text
    assert "could not be reached in 50%" in (path.parent / "rising-results/report.html").read_text(encoding="utf-8")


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
