import numpy as np
import pandas as pd
import pytest
from scipy import stats
from studies import QUICK, RATE, run_of

import mse
from mse.analysis.comparison import paired_differences, verdicts
from mse.analysis.frontier import unbeaten
from mse.analysis.performance import summary_table
from mse.statistics.comparison import Aim, Constraint
from mse.statistics.settings import Statistic
from mse.statistics.summary import outcomes


def compared(values, statistics, precision=None):
    """`values` is each replicate's window, by procedure and statistic."""
    found = {(p, "reference", n): outcomes(statistics[n], own) for (p, n), own in values.items()}
    table = summary_table(found, statistics)
    return table, paired_differences(found, table, statistics, precision or {})


def test_a_difference_of_means_is_the_paired_t_test():
    random = np.random.default_rng(0)
    a = random.normal(10, 3, (50, 1))
    b = a + random.normal(0.2, 0.3, (50, 1))
    table, pairs = compared({("a", "x"): a, ("b", "x"): b}, {"x": Statistic(of="catch", years=1)}, {"x": 0.01})
    row = pairs.iloc[0]
    assert (row.procedure, row.other) == ("b", "a")
    assert (row.lower, row.upper) == pytest.approx(stats.ttest_rel(b[:, 0], a[:, 0]).confidence_interval())
    assert row.real and row.difference < table.se.min()  # the separate errors would have hidden it
    assert row.replicates_needed == np.ceil((1.96 * (b - a).std(ddof=1) / 0.01) ** 2)


@pytest.mark.parametrize(
    "settings",
    [{"over_replicates": "median"}, {"over_replicates": {"percentile": 10}}, {"below": -1, "over_years": "worst"}],
)
def test_bootstrap_errors_match_the_spread_of_differences(settings):
    random, statistics, rows = np.random.default_rng(1), {"x": Statistic(of="ssb", years="1-3", **settings)}, []
    for _ in range(200):
        shared = random.normal(size=(500, 3)) + np.array([0, 0.5, 1])
        rows.append(compared({(p, "x"): shared + 0.5 * random.normal(size=(500, 3)) for p in "ab"}, statistics)[1])
    rows = pd.concat(rows)
    assert rows.se.mean() == pytest.approx(rows.difference.std(), rel=0.2)  # four standard errors of that sd
    assert rows.real.mean() < 0.05 + 4 * np.sqrt(0.05 * 0.95 / 200)


def test_constraints_and_dominance():
    noise = np.random.default_rng(2).normal(size=(400, 1))
    statistics = {"catch": Statistic(of="catch", years=1), "risk": Statistic(of="ssb", below=0, years=1)}
    levels = {"good": (100, 1.5), "poor": (90, 1.5), "bold": (120, 0.5), "safe": (80, 3)}
    values = {(p, n): level + noise for p, pair in levels.items() for n, level in zip(statistics, pair, strict=True)}
    values |= {("twin", "catch"): 99.99 + noise[::-1], ("twin", "risk"): 1.5 + noise}
    found = verdicts(*compared(values, statistics), statistics, {"risk": Constraint(at_most=0.15)}, {})
    assert {p: own.dominated_by for p, own in found.items() if own.dominated_by} == {"poor": ["good", "twin"]}
    assert [p for p, own in found.items() if own.missed] == ["bold"]
    tuned = {"bold": Aim(statistic="risk", value=0.15)}
    assert not verdicts(*compared(values, statistics), statistics, {"risk": Constraint(at_most=0.15)}, tuned)[
        "bold"
    ].missed


def test_unbeaten_points():
    assert unbeaten(np.array([[1, 1], [2, 0], [1, 0], [1, 1], [0, 3]])).tolist() == [True, True, False, True, True]


def test_a_frontier_retunes_each_point_and_confirms_the_best_on_fresh_replicates(small):
    procedure = {"rule": RATE, "tune": {"parameter": "rate"}, "frontier": {"window": {"range": [1, 9], "steps": 3}}}
    changes = {
        "replicates": 200,
        "procedures": {"it": procedure},
        "statistics.change": {"of": "tac_change", "years": "2025-2050"},
    }
    table = mse.search_frontier(small.load(QUICK, changes), small.out)
    assert table.settings.tolist() == ["window 1", "window 5", "window 9"] and table.value.nunique() == 3
    assert table.achieved.tolist() == pytest.approx([0.5] * 3, abs=0.005) and table.stability.is_monotonic_decreasing
    assert table.best[2] and (table.fresh_catch.notna() == table.best).all()
    settled = {"procedures": {"it": {"rule": RATE | {"window": 9, "rate": table.value[2]}}}, "replicates": 400}
    catch = run_of(small.load(QUICK, settled), "it").read("catch")[:, 2022 - 1961 :]
    assert (catch[:200].mean(), catch[200:].mean()) == pytest.approx((table.catch[2], table.fresh_catch[2]))
    assert "window 9" in (small.out / "frontier.html").read_text()

    strict = changes | {"comparison.constraints.change": {"at_most": float(table.stability[1:].mean())}}
    assert mse.search_frontier(small.load(QUICK, strict)).best.tolist() == [False, False, True]


def test_a_frontier_point_whose_function_fails_near_its_tuned_value_is_not_allowed(small, monkeypatch):
    def fail(*_):
        raise mse.ProcedureError("it failed at a nearby value.")

    monkeypatch.setattr("mse.analysis.frontier._tuning_errors", fail)
    procedure = {"rule": RATE, "tune": {"parameter": "rate"}, "frontier": {"window": [1, 5]}}
    table = mse.search_frontier(small.load(QUICK, {"replicates": 200, "procedures": {"it": procedure}}))
    assert not table.allowed.any() and set(table.problem) == {"it failed at a nearby value."}
