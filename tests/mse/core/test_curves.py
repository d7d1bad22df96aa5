"""Curves of selectivity and maturity that lie outside the ages or lengths of the fish."""

import pytest
from own_stock import OwnStock
from studies import ROOT, warnings_of

import mse

SELECTIVITY = "operating_model.fleets.Trawl.selectivity"
MATURITY = "operating_model.maturity"
IN_CM = {"length50": 38, "length95": 46}
IN_MM = {"length50": 380, "length95": 460}
LENGTHS_AS_AGES = {"age50": 42, "age95": 50}
GROWTH_IN_CM = {"linf": 80, "k": 0.25, "t0": -0.5}
GROWTH_IN_MM = {"linf": 800, "k": 0.25, "t0": -0.5}

INDEX = {"data.indices": "survey.csv"}
ASPM = INDEX | {
    "estimators.it": {
        "type": "aspm",
        "ages": "1-15",
        "growth": GROWTH_IN_CM,
        "weight": {"a": 1e-5},
        "maturity": IN_CM,
        "natural_mortality": 0.25,
        "recruitment": {"steepness": 0.75, "sd": 0},
        "fleets": {"Trawl": {"selectivity": IN_CM}},
        "indices": {"Survey": {"selectivity": IN_CM}},
    }
}
SELECT = INDEX | {
    "estimators.it": {
        "type": "jabba_select",
        "method": "mcmc",
        "priors": {"K": {"lognormal": {"range": [5e3, 5e4]}}},
        "life_history": {
            "max_age": 15,
            "growth": GROWTH_IN_CM,
            "length_weight": {"a": 1e-5},
            "maturity": IN_CM,
            "natural_mortality": {"gamma": {"mean": 0.25, "cv": 0.2}},
            "steepness": 0.75,
        },
        "selectivities": {"trawl": IN_CM},
        "fleets": {"Trawl": "trawl"},
        "series": {"Survey": {"selectivity": "trawl"}},
    }
}
TRAITS = {"length1": 10, "length2": 74, "k": 0.25, "max_age": 15, "natural_mortality": 0.25, "length_at_maturity": 42}
RMAX = {"priors.it": {"type": "euler_lotka", "life_history": TRAITS | {"steepness": 0.75}}}
EQUILIBRIUM = {
    "priors.it": {
        "type": "equilibrium_model",
        "life_history": {"k": 0.25, "max_age": 15, "age_at_maturity": 3, "natural_mortality": 0.25},
        "selectivity": {"lc_over_linf": 0.6},
        "steepness": 0.75,
    }
}


@pytest.fixture
def stock(tmp_path):
    survey = "year,Survey\n" + "".join(f"{year},{2040 - year}\n" for year in range(2015, 2025))
    return OwnStock(tmp_path, {"survey.csv": survey})


def index(selectivity):
    return {"operating_model.indices.New": {"selectivity": selectivity, "q": 1, "sd": 0.2}}


@pytest.mark.parametrize(
    "changes, place",
    [
        ({SELECTIVITY: IN_MM}, SELECTIVITY),
        ({SELECTIVITY: IN_MM | {"dome_start": 600}}, SELECTIVITY),
        ({SELECTIVITY: LENGTHS_AS_AGES}, SELECTIVITY),
        ({SELECTIVITY: {"age50": -5, "age95": -6}}, SELECTIVITY),
        ({SELECTIVITY: {"peak": 45, "left_sd": 8, "right_sd": 20}}, SELECTIVITY),
        ({SELECTIVITY: {2015: IN_CM, 2020: IN_MM}}, f"{SELECTIVITY}.2020"),
        ({MATURITY: LENGTHS_AS_AGES}, MATURITY),
        ({MATURITY: IN_MM, "operating_model.males": {"growth": GROWTH_IN_MM}}, MATURITY),
        (index(IN_MM), "indices.New.selectivity"),
        ({"reference_set": {"maturity": {"values": [IN_CM, IN_MM]}}}, "reference_set.maturity.values.1"),
        ({"robustness": {"late": {"fleets.Trawl.selectivity": IN_MM}}}, "robustness.late.fleets.Trawl.selectivity"),
        ({"robustness": {"small": {"growth.linf": 8}}}, "those of robustness.small.growth.linf"),
        (ASPM | {"estimators.it.maturity": IN_MM}, "estimators.it.maturity"),
        (ASPM | {"estimators.it.fleets.Trawl.selectivity": IN_MM}, "estimators.it.fleets.Trawl.selectivity"),
        (ASPM | {"estimators.it.indices.Survey.selectivity": IN_MM}, "estimators.it.indices.Survey.selectivity"),
        (RMAX | {"priors.it.life_history.length_at_maturity": 420}, "priors.it.life_history.length_at_maturity"),
        (EQUILIBRIUM | {"priors.it.life_history.k": 0.02}, "priors.it.selectivity"),
    ],
)
def test_a_curve_that_no_fish_reaches_is_refused(stock, changes, place):
    with pytest.raises(mse.InputError, match=r"study.yaml.*: no fish reaches this .* Check ") as failure:
        stock.load(changes)
    assert place in str(failure.value)


@pytest.mark.parametrize(
    "changes, expected",
    [
        ({SELECTIVITY: {"length50": 82, "length95": 95}}, "no fish reaches the 50% point"),
        ({MATURITY: {"age50": 16, "age95": 22}}, "maturity: no fish reaches the 50% point"),
        ({SELECTIVITY: {"peak": 18, "left_sd": 6, "right_sd": 6}}, "outside the ages"),
        ({SELECTIVITY: {"age50": -3, "age95": -2}}, "every fish is far from the 50% point"),
        ({"operating_model.growth": GROWTH_IN_MM}, "less than a tenth of the length of the longest fish"),
        ({"operating_model.growth": {"linf": 800, "k": 0.25}, "operating_model.ages": "0-15"}, "less than a tenth"),
        ({"operating_model.males": {"growth": GROWTH_IN_MM}}, "of the longest male"),
        ({"operating_model.males": {"growth": {"linf": 8, "k": 0.25}}}, "no male reaches the 50% point"),
        (index({"length50": 0.38, "length95": 0.46}), "indices.New.selectivity: the 50% point"),
        ({"reference_set": {"growth.linf": {"values": [80, 800, 900]}}}, "those of reference_set.growth.linf.values.1"),
        (ASPM | {"estimators.it.maturity": {"length50": 4, "length95": 5}}, "estimators.it.maturity"),
        (SELECT | {"estimators.it.selectivities.trawl": {"length50": 4, "length95": 5}}, "selectivities.trawl"),
        (SELECT | {"estimators.it.life_history.maturity": {"length50": 4, "length95": 5}}, "life_history.maturity"),
        (SELECT | {"estimators.it.life_history.male_growth": {"linf": 8, "k": 0.25}}, "no male reaches"),
        (RMAX | {"priors.it.life_history.length_at_maturity": 85}, "most fish never reach this length"),
        (RMAX | {"priors.it.life_history.length_at_maturity": 4.2}, "less than a tenth"),
        (EQUILIBRIUM | {"priors.it.life_history.k": 0.05}, "most fish never reach the 50% point"),
    ],
)
def test_a_curve_that_might_be_meant_gives_one_warning(stock, changes, expected):
    (warning,) = warnings_of(stock.load(changes))
    assert "study.yaml" in warning and expected in warning


@pytest.mark.parametrize(
    "changes",
    [
        {},
        ASPM,
        SELECT,
        RMAX,
        EQUILIBRIUM,
        {SELECTIVITY: 1},
        {SELECTIVITY: {"age50": 1, "age95": 1.5}},
        {SELECTIVITY: {"age50": 5, "age95": 2}},
        {SELECTIVITY: {"peak": 1, "left_sd": 1, "right_sd": 2}},
        {SELECTIVITY: IN_CM | {"dome_start": 200}},
        {MATURITY: {"length50": 60, "length95": 70}, "operating_model.males": {"growth": {"linf": 50, "k": 0.3}}},
    ],
)
def test_ordinary_curves_pass_in_silence(stock, changes):
    assert warnings_of(stock.load(changes)) == []


def test_the_index_of_an_assessment_is_checked_against_its_ages(tmp_path):
    path = mse.init_study("assessment", tmp_path)
    with pytest.raises(mse.InputError, match=r"indices.New.selectivity: no fish reaches this curve"):
        mse.load_study(path, index(LENGTHS_AS_AGES))


def test_a_level_of_a_simulation_test_is_checked():
    small = {"operating_model.fleets.late.selectivity": {"length50": 50, "length95": 57}}
    study = mse.load_study(ROOT / "configs/kob-simtest/study.yaml", {"simtest.factors": {"gear": {"small": small}}})
    (warning,) = warnings_of(study)
    assert "less than a tenth" in warning and warning.endswith("This warning applies with gear = small.")


@pytest.mark.slow
def test_the_warning_reaches_the_report(stock):
    mse.run_study(stock.load({SELECTIVITY: {"length50": 82, "length95": 95}}), stock.out).close()
    report = (stock.out / "report.html").read_text(encoding="utf-8")
    assert report.index("no fish reaches the 50% point") < report.rindex("What was run")
    assert report.count("no fish reaches the 50% point") >= 2  # among the cautions, and in the record


@pytest.mark.parametrize("example", sorted(path.parent.name for path in ROOT.glob("configs/*/study.yaml")))
def test_no_example_has_a_doubtful_curve(example):
    study = mse.load_study(ROOT / "configs" / example / "study.yaml")
    assert not [warning for warning in warnings_of(study) if "Check that" in warning]
