import math
import re

import numpy as np
import pandas as pd
import plain_stock as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from studies import ROOT, command, write_study
from tuning_studies import BEST_CATCH, RATE, RATE_AND_WINDOW, catches, simulator, study_with

import mse
from mse.analysis.boundary import BoundarySearch, Reading
from mse.analysis.findings import build_findings
from mse.inputs.document import parse
from mse.results.conditions import Standing, standing
from mse.rules.base import Parameter
from mse.statistics.comparison import Condition

BY_RATE = {"parameter": "rate"}
TWO = {"conditions": {"above_40": {"at_least": 0.5}, "above_30": {"at_least": 0.7}}}


def boundary(margins, caution, parameter):
    def reading(value):
        by_number = dict(enumerate(margins(value)))
        return Reading(
            failed=frozenset(number for number, margin in by_number.items() if margin < 0),
            met_exactly=frozenset(number for number, margin in by_number.items() if 0 <= margin < 0.01),
            shortfall=-sum(min(margin, 0) for margin in by_number.values()),
            caution=caution(value),
        )

    return BoundarySearch(reading, parameter).run()


@given(st.floats(-4, 4), st.floats(0.01, 3), st.sampled_from([1, -1]))
def test_the_less_cautious_end_of_a_window_is_found_from_anywhere(log_low, log_width, direction):
    low, high = math.exp(log_low), math.exp(log_low + log_width)
    found = boundary(lambda x: [x - low, high - x], lambda x: direction * x, Parameter(1.0, 0, math.inf))
    assert low <= found.allowed <= high
    assert found.allowed == pytest.approx(low if direction == 1 else high, rel=0.001)


def test_a_peak_between_two_steps_is_found():
    found = boundary(lambda x: [1 - abs(x - 7)], lambda x: -x, Parameter(1.0, 0, math.inf))
    assert found.allowed == pytest.approx(8, rel=0.001)
    found = boundary(lambda x: [1 - abs(x - 9)], lambda x: -x, Parameter(1.0, 0, math.inf))
    assert found.allowed == pytest.approx(10, rel=0.001)


def test_a_whole_number_stops_at_the_last_that_is_allowed():
    assert boundary(lambda x: [13.5 - x], lambda x: -x, Parameter(2, 1, 40, whole=True)) == (13, 14)


@pytest.fixture(scope="module")
def highest_tacs(tmp_path_factory):
    """For 40% and 30% of SSB0, the highest constant TAC that leaves each replicate there, from the plain stock."""
    rule = {"type": "constant_catch", "tac": 700}
    study = study_with(tmp_path_factory.mktemp("plain"), TWO, {"parameter": "tac"}, rule)
    run = simulator(study, range(10))()
    r0 = 14_000 / plain.ssb(plain.per_recruit(0))
    expected = r0 * plain.beverton_holt(run.read("ssb_over_ssb0")[:, :-1])
    factors = np.column_stack([np.ones(10), run.read("recruitment")[:, 1:] / expected])

    def depletion(tac, row):
        path = plain.project(14_000, factors[row], [*plain.CATCH, *[tac] * 12])
        return 0 if path is None else path.depletion.iloc[-1]

    return {
        name: sorted(
            (optimize.brentq(lambda tac: depletion(tac, row) - level, 0, 4000, xtol=0.01) for row in range(10)),  # noqa: B023
            reverse=True,
        )
        for name, level in {"above_40": 0.4, "above_30": 0.3}.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("tenths, binds", [((5, 6), "above_40"), ((1, 9), "above_30")])
def test_the_binding_condition_is_that_of_a_separate_calculation(tmp_path, highest_tacs, tenths, binds):
    counts = dict(zip(highest_tacs, tenths, strict=True))
    allowed = {name: highest_tacs[name][count - 1] for name, count in counts.items()}
    assert min(allowed, key=allowed.get) == binds

    target = {"conditions": {name: {"at_least": count / 10} for name, count in counts.items()}}
    rule = {"type": "constant_catch", "tac": 700}
    table = mse.tune_study(study_with(tmp_path, target, {"parameter": "tac"}, rule, {"replicates": 10}))
    value = table.value[0]
    assert 0.999 * allowed[binds] <= value <= allowed[binds] + 0.01
    assert table.binding[0] == f"{binds} at least {counts[binds] / 10:g}"
    for row in table.attrs["conditions"]:
        assert row["achieved"] == np.mean(np.array(highest_tacs[row["statistic"]]) >= value)
        assert row["achieved_se"] == pytest.approx(math.sqrt(row["achieved"] * (1 - row["achieved"]) / 9))
        assert row["binds"] == (row["statistic"] == binds)


def test_less_caution_is_a_smaller_stock_even_where_the_catch_falls(tmp_path):
    """Both ends of the allowed interval give the same catch, and the higher TAC is the less cautious."""
    late_catch = {"statistics.catch.years": "2029-2032"}
    rule = {"type": "constant_catch", "tac": 100}
    study = study_with(tmp_path, {"conditions": {"catch": {"at_least": 1300}}}, {"parameter": "tac"}, rule, late_catch)
    row = mse.tune_study(study).iloc[0]
    assert row.achieved == pytest.approx(1300, rel=0.002)
    run = simulator(study, range(100))
    assert run(tac=0.99 * row.value).read("catch")[:, -4:].mean() > 1300
    assert run(tac=1.01 * row.value).read("catch")[:, -4:].mean() < 1300


def test_a_bound_on_an_amount_binds_and_is_confirmed_on_the_next_replicates(tmp_path):
    study = study_with(tmp_path, {"conditions": {"catch": {"at_most": 900}, "risk3": {"at_most": 0.3}}}, BY_RATE)
    row = mse.tune_study(study).iloc[0]
    assert row.binding == "catch at most 900"
    assert 0.998 * 900 <= catches(simulator(study, range(100))(rate=row.value)).mean() <= 900
    assert row.validation == pytest.approx(catches(simulator(study, range(100, 200))(rate=row.value)).mean())


@pytest.mark.parametrize(
    "conditions, tune, message",
    [
        (
            {"above_30": {"at_least": 0.1}, "above_40": {"at_least": 0.9}, "catch": {"at_least": 1200}},
            BY_RATE,
            "the conditions above_40 at least 0.9 and catch at least 1,200 conflict",
        ),
        (
            {"above_40": {"at_least": 0.5}, "catch": {"at_least": 9000}},
            BY_RATE,
            "Nothing meets the condition catch at least 9,000",
        ),
        (
            TWO["conditions"],
            BY_RATE | {"range": [0.1, 0.5]},
            "no condition binds. They all hold at rate = 0.5.*above_40 at least 0.5.*above_30 at least 0.7",
        ),
    ],
    ids=["conflict", "out of reach", "none binds"],
)
def test_conditions_that_set_no_value_are_named(tmp_path, conditions, tune, message):
    with pytest.raises(mse.TuningError, match=message):
        mse.tune_study(study_with(tmp_path, {"conditions": conditions}, tune))


@pytest.mark.parametrize("target", [{"statistic": "above_40", "value": 0.1}, TWO, BEST_CATCH])
def test_a_parameter_without_effect_is_named_and_the_stock_is_not_blamed(tmp_path, target):
    rule = {"type": "index_slope_target", "index": "Survey", "reference_years": "2015-2019", "target": 1, "gain": 0}
    study = study_with(tmp_path, target, {"parameter": "target", "range": [0.5, 2]}, rule, {"replicates": 20})
    with pytest.raises(mse.TuningError, match="target changes nothing") as error:
        mse.tune_study(study)
    assert "stock" not in str(error.value)


@pytest.mark.parametrize(
    "value, se, expected",
    [
        (0.05, 0.01, Standing.MET),
        (0.069, 0.01, Standing.MISSED_WITHIN_ERROR),
        (0.07, 0.01, Standing.FAILED),
        (0.051, math.nan, Standing.FAILED),
    ],
)
def test_a_condition_fails_only_beyond_its_error(value, se, expected):
    assert standing(Condition("risk", "at_most", 0.05), value, se) == expected
    assert standing(Condition("safe", "at_least", -0.05), -value, se) == expected


@pytest.mark.usefixtures("no_report")
def test_a_binding_condition_carries_the_errors_of_the_same_single_target(tmp_path):
    changes = {"replicates": 400, "targets.one": {"statistic": "above_40", "value": 0.5}}
    with mse.run_study(study_with(tmp_path, TWO, BY_RATE, changes=changes), tmp_path / "out") as results:
        findings = build_findings(results)
    by_conditions, by_value = findings.tunings
    assert not findings.cautions
    assert by_conditions.value == pytest.approx(by_value.value, abs=by_value.value_se / 2)
    # The slopes behind the two errors are each known to about 15%.
    assert by_conditions.value_se == pytest.approx(by_value.value_se, rel=0.4)
    assert findings.values("catch").se["A@t"] == pytest.approx(findings.values("catch").se["A@one"], rel=0.4)


def test_the_console_the_tables_and_the_advice_say_which_condition_binds(tmp_path, capsys):
    path = write_study(study_with(tmp_path, TWO, BY_RATE), tmp_path / "two.yaml")
    code, printed, _ = command(capsys, "tune", path, "--out", tmp_path / "out")
    sentence = "The condition that binds is above_40 at least 0.5."
    assert code == 0 and sentence in printed and "above_30 at least 0.7: it is" in printed
    assert pd.read_csv(tmp_path / "out/conditions.csv").binds.tolist() == [True, False]
    mse.advise_study(path, tmp_path / "advice", results=tmp_path / "out")
    assert sentence in (tmp_path / "advice/advice.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("example, block", [("bluefin-mp1", 1), ("assessment", 2)])
def test_the_examples_of_the_manual_are_valid(tmp_path, example, block):
    blocks = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/tuning.md").read_text(encoding="utf-8"), re.DOTALL)
    study = mse.load_study(mse.init_study(example, tmp_path), parse(blocks[block], "tuning.md"))
    assert all(target.conditions for target in study.settings.targets.values())


STEPS = {"index": "Survey", "reference_years": "2015-2019", "line": {"0": 0, "0.5": 0.5, "1": 1}}
LEVELS = {"factors.x.line.2.level": [0.1, 0.9], "factors.x.line.3.level": [0.8, 2]}


@pytest.mark.parametrize(
    "target, tune, changes, message",
    [
        ({"statistic": "catch"}, BY_RATE, {}, "'value' is missing"),
        (TWO | {"statistic": "catch", "value": 1}, BY_RATE, {}, "cannot be combined"),
        (BEST_CATCH | {"minimise": "risk3"}, RATE_AND_WINDOW, {}, "not both"),
        ({"conditions": {"risk": {"at_most": 0.05}}}, BY_RATE, {}, "Did you mean 'risk3'"),
        ({"conditions": {"risk3": {"at_most": 5}}}, BY_RATE, {}, "is a probability"),
        ({"maximise": "cach"}, RATE_AND_WINDOW, {}, "Did you mean 'catch'"),
        (TWO, RATE_AND_WINDOW, {}, "only one parameter"),
        (TWO, BY_RATE | {"evaluations": 100}, {}, "only for a target that has maximise"),
        (BEST_CATCH, BY_RATE, {}, "Add range"),
        (BEST_CATCH, BY_RATE | RATE_AND_WINDOW, {}, "Remove 'parameter'"),
        (BEST_CATCH, {"parameters": {"rat": [0, 1]}}, {}, "Did you mean 'rate'"),
        (BEST_CATCH, {"parameters": {"rate": [2, 1]}}, {}, "range is not allowed"),
        (BEST_CATCH, {"parameters": {"window": [1, 2.5]}}, {}, "whole numbers"),
        (BEST_CATCH, RATE_AND_WINDOW | {"evaluations": 10}, {}, "Give 40 or more"),
        (TWO, BY_RATE, {"procedures.A.frontier": {"window": [1, 2]}}, "a frontier needs a target with statistic"),
        (BEST_CATCH, RATE_AND_WINDOW, {"procedures.A.frontier": {"window": [1]}}, "a frontier needs"),
        (
            BEST_CATCH,
            {"parameters": LEVELS},
            {"procedures.A.rule": {"type": "product", "base": 900, "factors": {"x": STEPS}}},
            "limit each other",
        ),
    ],
)
def test_mistakes_are_refused_before_any_work(tmp_path, target, tune, changes, message):
    with pytest.raises(mse.InputError, match=message):
        study_with(tmp_path, target, tune, RATE, changes)
