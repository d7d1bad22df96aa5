"""Every statistic against a table small enough to work by hand."""

import math

import numpy as np
import pytest
from studies import QUICK

import mse
from mse.report.statistics import definition, label, shown
from mse.statistics.quantities import QUANTITIES
from mse.statistics.run import Run
from mse.statistics.settings import Statistic
from mse.statistics.summary import outcomes, summarise

# Four replicates, years 1-5. The TAC is decided for years 2, 3, 4 and 5.
TAC = np.array([[100, 110, 121, 60.5, 60.5], [100, 120, 90, 90, 99], [100, 0, 0, 50, 50], [100, 100, 100, 100, 100]])
SSB = np.array([[10.0, 5, 20, 30, 40], [20, 10, 10, 10, 30], [10, 8, 6, 4, 2], [40, 40, 40, 40, 40]])
STORED = {
    "ssb": SSB,
    "ssb_over_ssb0": SSB / 100,
    "ssb_over_ssbmsy": SSB / 20,
    "f_over_fmsy": np.array([[2, 2, 2, 1, 0.5], [1, 1, 1, 1, 1.5], [3, 0, 0, 3, 3], [0.5] * 5]),
    "tac": TAC,
    "catch": TAC,
    "msy": np.array([100.0, 200, 1000, 100]),
    "decision_previous_tac": TAC[:, :-1],
}
RUN = Run(STORED.__getitem__, 1, [2, 3, 4, 5])
MEDIAN = {"over_replicates": "median"}
REBUILT = {"of": "ssb_over_ssb0", "at_least": 0.2}
WORKED = {
    "rebuilding": ({**REBUILT, "years": 5}, 3 / 4),
    "rebuilt throughout": ({**REBUILT, "years": "3-5", "over_years": "all"}, 2 / 4),
    "rebuilt, worst year": ({**REBUILT, "over_years": "worst"}, 1 / 4),
    "years to rebuild": ({**REBUILT, "over_years": "first"}, (1 + 3 + 4 + 0) / 4),
    "over SSB0": ({"of": "ssb_over_ssb0", "years": 5, **MEDIAN}, 0.35),
    "over SSBMSY": ({"of": "ssb_over_ssbmsy", "years": 5}, (2 + 1.5 + 0.1 + 2) / 4),
    "over a base year": ({"of": "ssb", "relative_to": 1, "years": 5}, (4 + 1.5 + 0.2 + 1) / 4),
    "lowest SSB": ({"of": "ssb", "over_years": "min"}, (5 + 10 + 2 + 40) / 4),
    "green": ({"of": "kobe_green"}, (2 + 0 + 0 + 4) / 16),
    "yellow": ({"of": "kobe_yellow"}, (0 + 3 + 2 + 0) / 16),
    "orange": ({"of": "kobe_orange"}, (1 + 1 + 0 + 0) / 16),
    "red": ({"of": "kobe_red"}, (1 + 0 + 2 + 0) / 16),
    "green in a year": ({"of": "kobe_green", "years": 5}, 2 / 4),
    "green, worst year": ({"of": "kobe_green", "over_years": "worst"}, 1 / 4),
    "red, worst year": ({"of": "kobe_red", "over_years": "worst"}, 1 / 4),
    "overfishing, worst year": ({"of": "f_over_fmsy", "at_least": 1, "over_years": "worst"}, 3 / 4),
    "a change right at a limit": ({"of": "tac_change", "at_least": 10}, 8 / 16),
    "risk 1": ({"of": "ssb", "below": 10}, 5 / 16),
    "risk 2": ({"of": "ssb", "below": 10, "over_years": "any"}, 2 / 4),
    "risk 3": ({"of": "ssb", "below": 7, "over_years": "worst"}, 1 / 4),
    "catch by period": ({"of": "catch", "years": "2-3"}, (115.5 + 105 + 0 + 100) / 4),
    "its 10th percentile": ({"of": "catch", "years": "2-3", "over_replicates": {"percentile": 10}}, 30),
    "total catch": ({"of": "catch", "over_years": "sum", **MEDIAN}, (352 + 399) / 2),
    "TAC change": ({"of": "tac_change"}, ((10 + 10 + 50) + (20 + 25 + 10) + (100 + 100)) / 16),
    "TAC change, one decision": ({"of": "tac_change", "years": 3}, (10 + 25) / 4),
    "largest cut": ({"of": "tac_cut", "over_years": "max"}, (50 + 25 + 100) / 4),
    "rise then cut": ({"of": "tac_rise_then_cut", "over_years": "any"}, 2 / 4),
    "rise then cut, per chance": ({"of": "tac_rise_then_cut"}, 2 / 12),
    "cut after two rises": ({"of": "tac_cut_after_two_rises", "years": 4}, 1 / 4),
    "shutdown": ({"of": "shutdown"}, 2 / 16),
    "catch under a tenth of MSY": ({"of": "catch_over_msy", "below": 0.1}, 4 / 16),
}


@pytest.mark.parametrize("settings, expected", WORKED.values(), ids=WORKED)
def test_on_the_worked_table(settings, expected):
    statistic = Statistic(**{"years": "2-5"} | settings)
    assert summarise(statistic, outcomes(statistic, statistic.values(RUN))).value == pytest.approx(expected)
    assert str(statistic.years[0]) in label(statistic, "t") and str(statistic.years[-1]) in definition(statistic)


@pytest.mark.parametrize(
    "name, direction", [("rebuilding", 1), ("years to rebuild", -1), ("risk 1", -1), ("yellow", 0), ("TAC change", -1)]
)
def test_which_way_is_better(name, direction):
    assert Statistic(**{"years": 2} | WORKED[name][0]).direction == direction


def test_a_rare_event_is_never_shown_as_impossible():
    risk = Statistic(of="ssb", below=1, years=1)
    assert [shown(risk, value, "t") for value in (0, 0.0002, 0.9998, 1)] == ["0.0%", "<0.1%", ">99.9%", "100.0%"]


@pytest.mark.parametrize("how, factor", [("mean", 1), ("median", math.sqrt(math.pi / 2))])
def test_monte_carlo_errors_match_closed_forms(how, factor):
    values = np.random.default_rng(0).normal(size=250_000)
    assert summarise(Statistic(of="ssb", years=1, over_replicates=how), values).se == pytest.approx(
        factor / 500, rel=0.07
    )


SETS = {"ccsbt": {"rebuild_year": 2045}, "iotc": {}, "iccat": {}, "ices": {"blim_over_ssb0": 0.5}}


def test_sets_are_recomputed_from_stored_results_and_by_cell(small, no_report):
    changes = {"reference_set": {"recruitment.steepness": {"values": [0.5, 0.9]}}, "targets": None}
    study = small.load(QUICK, changes, {"procedures": {"fixed": {"rule": {"type": "constant_catch", "tac": 60000}}}})
    with mse.run_study(study, small.out) as results:
        table = mse.performance(results, {"statistic_sets": SETS}).set_index("statistic").value
        cells = mse.performance(results, {"statistic_sets": SETS}, by_cell=True).set_index(["statistic", "cell"]).value
        run = results.isel(procedure=0, scenario=0).sel(year=slice(2022, 2050)).load()
        with pytest.raises(mse.InputError, match="only name, statistics"):
            mse.performance(results, {"seed": 2})
        with pytest.raises(mse.InputError, match=r"statistic_sets.ccsbt: 2060 is past the end"):
            mse.performance(results, {"statistic_sets.ccsbt.rebuild_year": 2060})
    low = run.ssb_over_ssb0 < 0.5
    assert 0 < table.ices_risk1 == pytest.approx(float(low.mean()))
    assert table.ices_risk2 == float(low.any("year").mean()) and table.ices_risk3 == float(low.mean("replicate").max())
    assert cells["ices_risk1", "recruitment.steepness=0.5"] == pytest.approx(float(low[run.cell.values == 0].mean()))
    assert table[[f"iotc_{c}" for c in ("green", "yellow", "orange", "red")]].sum() == pytest.approx(1)
    assert table.ccsbt_tac_change == pytest.approx(500 / 10) and table.notna().all()
    used = {own.of for own in small.load({"statistic_sets": SETS}).settings.statistics.values()}
    assert {name for name in QUANTITIES if name.startswith(("kobe", "tac_", "shut"))} <= used


@pytest.mark.parametrize(
    "changes, expected",
    [
        ({"statistics.x": {"of": "tac_change", "years": 2023}}, "Include one of these years: 2022, 2025"),
        ({"statistics.x": {"of": "kobe_green", "below": 1, "years": 2030}}, "already a condition"),
        ({"statistic_sets": {"iotc": None}}, "Write {}"),
        ({"comparison.constraints.ever_below_10": {"at_most": 15}}, "from 0 to 1"),
        ({"comparison.catch": "mean_cach"}, "Did you mean 'mean_catch'"),
    ],
)
def test_mistakes(small, changes, expected):
    with pytest.raises(mse.InputError) as failure:
        small.load(changes)
    assert expected in str(failure.value)
