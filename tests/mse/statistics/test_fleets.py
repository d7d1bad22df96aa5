"""Statistics of fleets, landings, discards and catch rates: by hand, and then through tuning and stored results."""

import json
from dataclasses import replace

import numpy as np
import pytest
from studies import NO_NOISE, QUICK, RATE, ROOT, run_of

import mse
from mse.analysis.findings import build_findings
from mse.loop.simulation import Simulation
from mse.report.evaluation.reference_points import past_depletion, reference_point_blocks
from mse.report.labels import Labels
from mse.report.statistics import definition, label
from mse.results.variables import OPTIONAL_VARIABLES
from mse.statistics.run import Run
from mse.statistics.settings import Statistic
from mse.statistics.summary import outcomes, summarise
from mse.study.criteria import criteria
from mse.study.recorded import Recorded
from operating_models.population import ReferencePoints

# One replicate, years 1-3, and two fleets. The TAC limits the landings, and the fishery is closed in year 3.
LANDINGS = np.array([[[30.0, 10], [60, 20], [0, 0]]])
OPTIONAL = {
    "landings_by_fleet": LANDINGS,
    "discards_by_fleet": np.array([[[10.0, 0], [15, 5], [0, 0]]]),
    "catch_rate_by_fleet": np.array([[[100.0, 8], [150, 4], [200, 2]]]),
    "catch_shortfall_by_fleet": np.array([[[0.0, 3], [0, 6], [0, 0]]]),
    "msy_by_year": np.array([[100.0, 50, 50]]),
}
STORED = OPTIONAL | {"catch": LANDINGS.sum(axis=2), "catch_by_fleet": LANDINGS, "msy": np.array([200.0])}
RUN = Run(STORED.__getitem__, 1, [2, 3], fleets=["Trawl", "Line"], optional=list(OPTIONAL))


def value_of(run, **settings):
    statistic = Statistic(**{"years": "1-3"} | settings)
    return summarise(statistic, outcomes(statistic, statistic.values(run))).value


@pytest.mark.parametrize(
    "settings, expected",
    [
        ({"of": "catch", "fleet": "Line"}, 30 / 3),
        ({"of": "catch_shortfall", "fleet": "Line"}, 9 / 3),
        ({"of": "landings"}, 120 / 3),
        ({"of": "landings", "fleet": "Trawl"}, 90 / 3),
        ({"of": "discards"}, 30 / 3),
        ({"of": "discards", "fleet": "Line", "at_least": 5}, 1 / 3),
        ({"of": "dead_catch"}, 150 / 3),
        ({"of": "dead_catch", "fleet": "Trawl"}, 115 / 3),
        ({"of": "discard_share"}, (10 / 50 + 20 / 100 + 0) / 3),
        ({"of": "discard_share", "fleet": "Trawl"}, (10 / 40 + 15 / 75 + 0) / 3),
        ({"of": "catch_over_msy"}, (50 / 100 + 100 / 50 + 0) / 3),
        ({"of": "catch_over_msy", "fleet": "Line"}, (10 / 100 + 25 / 50 + 0) / 3),
        ({"of": "catch_rate", "fleet": "Trawl", "relative_to": "1-2", "years": 3}, 200 / 125),
        ({"of": "catch_rate", "fleet": "Line", "relative_to": 1, "below": 0.3}, 1 / 3),
    ],
)
def test_on_the_worked_table(settings, expected):
    assert value_of(RUN, **settings) == pytest.approx(expected)


def test_without_discards_the_landings_are_the_catch():
    run = replace(RUN, optional=[])
    assert value_of(run, of="landings") == value_of(run, of="dead_catch") == 40
    assert value_of(run, of="landings", fleet="Line") == 10
    assert value_of(run, of="discards") == value_of(run, of="discard_share", fleet="Line") == 0
    assert value_of(run, of="catch_over_msy") == pytest.approx(40 / 200)


def test_the_words_name_the_fleet():
    statistic = Statistic(of="catch_rate", fleet="Line", relative_to="2018-2022", years="2030-2039")
    assert label(statistic, "t") == "Average catch rate of Line relative to its 2018–2022 level, 2030–2039"
    assert "catch rate of the fleet Line divided by" in definition(statistic)


@pytest.mark.parametrize(
    "statistic, expected",
    [
        (
            {"of": "catch", "fleet": "Trawl"},
            "statistics.x.fleet: 'Trawl' is not a fleet. Choose from: Longline, Surface.",
        ),
        ({"of": "catch_rate"}, "add the key 'fleet'. Choose from: Longline, Surface."),
        ({"of": "tac", "fleet": "Surface"}, "tac has no value for one fleet"),
    ],
)
def test_mistakes(small, statistic, expected):
    with pytest.raises(mse.InputError) as failure:
        small.load({"statistics.x": statistic | {"years": 2030}})
    assert expected in str(failure.value)


def test_the_catch_of_one_fleet_is_not_taken_as_the_catch_of_the_comparison(small):
    study = small.load(QUICK, {"procedures": None, "statistics.x": {"of": "catch", "fleet": "Surface", "years": 2030}})
    assert criteria(study.settings).catch == "mean_catch"


def test_the_catch_rate_of_a_single_fleet_is_its_catch_over_f(tmp_path):
    statistic = {"of": "catch_rate", "years": 2030}
    changes = {"replicates": 3, "statistics": {"rate": statistic}, "targets": None, "robustness": None}
    changes["procedures"] = {"current_catch": {"rule": {"type": "constant_catch", "tac": 30000}}}
    simulation = run_of(mse.load_study(mse.init_study("assessment", tmp_path), changes))
    future = simulation.model.calendar.columns(simulation.model.calendar.projection)
    expected = simulation.read("catch") / simulation.read("f")
    np.testing.assert_allclose(simulation.read("catch_rate_by_fleet")[:, future, 0], expected[:, future], rtol=1e-6)


def test_each_fleet_takes_exactly_its_share_until_the_stock_is_too_small(small):
    changes = {"procedures": {"current_catch": {"rule": {"type": "constant_catch", "tac": 400_000}}}, "targets": None}
    changes["operating_model.allocation"] = {"shares": {"Longline": 0.75, "Surface": 0.25}}
    simulation = run_of(small.load(QUICK, NO_NOISE, changes))
    column = simulation.model.calendar.column
    catch = simulation.read("catch_by_fleet")[0]
    shortfall = simulation.read("catch_shortfall_by_fleet")[0]
    assert catch[column(2021)].tolist() == [7500, 2500] and not shortfall[: column(2022)].any()
    assert (shortfall[-1] > 0).any() and catch[-1] + shortfall[-1] == pytest.approx([300_000, 100_000])
    np.testing.assert_allclose(shortfall.sum(axis=1), simulation.read("catch_shortfall")[0], atol=1e-3)


YEARS = {"years": "2031-2040"}
DECADE = {"year": slice(2031, 2040)}
TUNED = {"procedures": {"rate": {"rule": RATE, "tune": {"parameter": "rate"}}}, "replicates": 40}


@pytest.mark.slow
def test_a_plain_study_stores_nothing_optional_and_takes_statistics_later(small, no_report):
    later = {
        "statistics.all": {"of": "landings", **YEARS},
        "statistics.one": {"of": "landings", "fleet": "Surface", **YEARS},
    }
    with mse.run_study(small.load(QUICK, TUNED), small.out) as results:
        assert [name for name in results if name.endswith(("_by_fleet", "_by_year"))] == ["catch_by_fleet"]
        assert "reference_point_notes" not in results.attrs
        table = mse.performance(results, later)
        expected = [results.catch.sel(DECADE).mean(), results.catch_by_fleet.sel(DECADE).sel(fleet="Surface").mean()]
        for quantity in "catch_rate", "catch_shortfall":
            with pytest.raises(mse.InputError, match=f"statistics.x: these results lack {quantity}_by_fleet"):
                mse.performance(results, {"statistics.x": {"of": quantity, "fleet": "Surface", **YEARS}})
        with pytest.raises(mse.InputError, match="Choose from: Longline, Surface"):
            mse.performance(results, {"statistics.x": {"of": "catch", "fleet": "Trawl", **YEARS}})
    assert table.value.tolist()[1:] == pytest.approx(np.array(expected))
    [caution] = table.attrs["cautions"]
    assert "missing from these statistics: one." in caution


def test_results_of_the_release_take_the_new_statistics():
    with mse.open_results(ROOT / "tests/stored/format-1.nc") as results:
        assert not set(OPTIONAL_VARIABLES) & set(results)
        fleet = results.fleet.item(0)
        year = results.year.item(-1)
        table = mse.performance(results, {"statistics": {"x": {"of": "dead_catch", "fleet": fleet, "years": year}}})
        expected = results.catch_by_fleet.sel(fleet=fleet, year=year).mean("replicate").values.ravel()
    assert table.value[table.statistic == "x"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.slow
def test_tuning_and_a_frontier_by_fleet(small, no_report):
    changes = {
        "statistics.cpue": {"of": "catch_rate", "fleet": "Longline", "relative_to": "2015-2019", **YEARS},
        "statistics.all": {"of": "catch", **YEARS},
        "statistics.surface": {"of": "catch", "fleet": "Surface", **YEARS},
        "targets": {"lower": {"statistic": "cpue", "value": 0.9}},
        "comparison.catch": "surface",
        "procedures.rate.frontier": {"window": [1, 3]},
        "operating_model.allocation": {"shares": {"Longline": 0.75, "Surface": 0.25}},
        "operating_model.implementation": None,
    }
    with mse.run_study(small.load(QUICK, TUNED, changes), small.out) as results:
        rate = results.catch_rate_by_fleet.sel(fleet="Longline")
        achieved = float((rate.sel(DECADE).mean("year") / rate.sel(year=slice(2015, 2019)).mean("year")).mean())
        findings = build_findings(results)
    table = findings.table.set_index("statistic")
    assert achieved == pytest.approx(findings.tunings[0].achieved) == pytest.approx(0.9, abs=0.01)
    assert findings.frontier["catch"].tolist() == pytest.approx([table.value["surface"]] * 2, rel=0.1)
    # The fleet takes a quarter of every catch, so it has a quarter of the error, that of tuning included.
    assert table.se["surface"] == pytest.approx(table.se["all"] / 4) and not findings.cautions


@pytest.fixture
def changing_model(small, monkeypatch):
    """Gives the operating model discards, reference points that halve in 2016, and notes on them."""
    read = Simulation.read
    shares = {"landings_by_fleet": np.array([1, 1]), "discards_by_fleet": np.array([0.5, 0])}

    def read_with_discards(simulation, name):
        return simulation.truth.catch * shares[name] if name in shares else read(simulation, name)

    def halving(population, year_count):
        multiplier = np.where(1961 + np.arange(year_count) < 2016, 1, 0.5)
        return ReferencePoints._make(values[:, None] * multiplier for values in population.reference_points())

    def notes(model):
        in_scenario = ["They ignore the regime."] if model.recruitment.multiplier != 1 else []
        return ["They follow the biology.", f"Steepness is {model.recruitment.steepness}.", *in_scenario]

    monkeypatch.setattr(Simulation, "read", read_with_discards)
    monkeypatch.setattr("mse.loop.conditioned._by_year", halving)
    monkeypatch.setattr(type(small.load().settings.operating_model), "reference_point_notes", notes)
    monkeypatch.setattr(
        "mse.study.load.what_to_record", lambda *_: Recorded(discards=True, yearly_reference_points=True)
    )


@pytest.mark.slow
def test_discards_and_yearly_reference_points_are_tuned_to_stored_and_shown(small, no_report, changing_model):
    changes = {
        "statistics.used": {"of": "catch_over_msy", **YEARS},
        "targets": {"full": {"statistic": "used", "value": 1}},
        "reference_set": {"recruitment.steepness": {"values": [0.6, 0.8]}},
        "robustness": {"poor": {"recruitment.multiplier": 0.8}},
    }
    later = {"statistics.share": {"of": "discard_share", "fleet": "Longline", **YEARS}}
    with mse.run_study(small.load(QUICK, TUNED, changes), small.out) as results:
        table = mse.performance(results, later)
        findings = build_findings(results)
        blocks = reference_point_blocks(results, "t", Labels(findings.settings))
        run = results.isel(procedure=0, scenario=0).load()
    dead = (run.catch_by_fleet * [1.5, 1]).sum("fleet").sel(DECADE)
    values = table.query("scenario == 'reference'").set_index("statistic").value
    assert values["used"] == pytest.approx(float((dead / (run.msy / 2)).mean())) == findings.tunings[0].achieved
    assert values["share"] == pytest.approx(1 / 3) and not table.attrs["cautions"]

    past = run.sel(year=slice(None, 2020))
    np.testing.assert_allclose(past_depletion(past), past.ssb_over_ssb0)
    everywhere, in_scenario, medians, by_cell, picture = blocks
    assert (everywhere.lead, everywhere.text) == ("All scenarios:", "They follow the biology.")
    assert (in_scenario.lead, in_scenario.text) == ("Poor:", "They ignore the regime.")
    assert by_cell.rows[1] == ["Recruitment steepness 0.8", "All scenarios", "Steepness is 0.8."]
    assert medians.rows[0][2] == "1,000,000"
    assert picture.figure.axes[0].lines[0].get_ydata()[[0, -1]] == pytest.approx([2e6, 1e6])


@pytest.mark.slow
@pytest.mark.parametrize("limited, quantity", [("dead", "dead_catch"), ("retained", "landings")])
def test_hake_with_discards_and_a_fleet_outside_the_tac(shared, tmp_path, no_report, limited, quantity):
    model = {"type": "stock_synthesis", "run": str(shared / "data/synthesis/ices_nhke"), "tac_limits": limited}
    model["fleets"] = {"SPTRAWL7": {"outside_tac": {"catch": 500}}}
    statistics = {name: {"of": name, **YEARS} for name in ("landings", "discards", "dead_catch")}
    statistics["outside"] = {"of": quantity, "fleet": "SPTRAWL7", **YEARS}
    statistics["shortfall"] = {"of": "catch_shortfall", "fleet": "SPTRAWL7", **YEARS}
    study = {"version": 1, "name": "Hake", "units": "t", "replicates": 4, "last_year": 2040, "operating_model": model}
    study |= {"management": {"first_tac_year": 2020}, "statistics": statistics}
    study["procedures"] = {"fixed": {"rule": {"type": "constant_catch", "tac": 40000}}}
    (tmp_path / "study.yaml").write_text(json.dumps(study))
    with mse.run_study(tmp_path / "study.yaml", tmp_path / "out") as results:
        values = mse.performance(results).set_index("statistic").value
    assert values[quantity] == pytest.approx(40500) and values["outside"] == pytest.approx(500)
    assert 0 < values["discards"] == pytest.approx(values["dead_catch"] - values["landings"])
    assert values["shortfall"] == 0
