"""The MSY advice rule, its forecast, and the shortcut assessment of numbers at age."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import plain_stock as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ices import baranov, older, table_of
from scipy.optimize import brentq
from studies import ROOT, conditioned_model_of, run_of, warnings_of

import mse
from hcr.forecast import MAX_F, StockAtAge
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.loop.simulation import Simulation

NO_ERROR = {"estimators.Assessment": {"type": "shortcut_at_age", "f_ages": "3-6"}}
TABLE = pd.DataFrame(
    {
        "age": [1, 2, 3, 4],
        "N": [900.0, 500, 300, 250],
        "M": [0.5, 0.3, 0.2, 0.2],
        "Mat": [0.0, 0.6, 1, 1],
        "PF": 0.0,
        "PM": 0.25,
        "SWt": [0.5, 1, 2, 3],
        "Sel": [0.05, 0.2, 0.4, 0.3],
        "CWt": [0.7, 1.2, 2.1, 3],
    }
)


@pytest.fixture
def manual_study(tmp_path):
    """The manual's study of a forecast table."""
    page = (ROOT / "docs/ices.md").read_text(encoding="utf-8")
    (tmp_path / "study.yaml").write_text(re.search(r"```yaml\n(version: 1.*?)```", page, re.DOTALL)[1])
    return tmp_path / "study.yaml"


def test_irish_sea_herring(shared, manual_study, advise, check):
    shutil.copy(shared / "data/adopted/herring-irish-sea/forecast_2020.csv", manual_study.with_name("forecast.csv"))
    advised = advise(manual_study)
    intermediate, options = (table.frame for table in advised.tables())
    options = options.set_index("Basis")
    values = {
        "mean F": intermediate.F[0],
        "SSB (t) 2020": intermediate.SSB[0],
        "catch at FMSY (t)": advised.tac,
        "SSB (t) 2021": options["SSB 2021"]["The TAC"],
        "SSB (t) 2022": options["SSB 2022"]["The TAC"],
        "catch at F 0.397 (t)": options.Catch["F = 0.397"],
        "catch leaving SSB 11831 (t)": options.Catch["SSB = 11,831 (btrigger)"],
    }
    check("herring_msy_rule", values)


class PlainForecast:
    def __init__(self, pf, intermediate_catch):
        self.pf = pf
        self.selectivity = (TABLE.Sel / 0.3).to_numpy()
        first = TABLE.N.to_numpy()
        f = 0.3 if intermediate_catch is None else brentq(lambda f: self.catch(first, f) - intermediate_catch, 0, 5)
        self.earlier_ssb = self.ssb(first, f)
        self.numbers = self.next_year(first, f)

    def catch(self, numbers, f):
        return baranov(numbers, f * self.selectivity, TABLE.M, TABLE.CWt)

    def ssb(self, numbers, f):
        return np.sum(numbers * TABLE.SWt * TABLE.Mat * np.exp(-self.pf * f * self.selectivity - 0.25 * TABLE.M))

    def next_year(self, numbers, f):
        return older(numbers, f * self.selectivity + TABLE.M.to_numpy()) + np.array([900, 0, 0, 0])


@pytest.mark.parametrize(
    "pf, rule, target_f",
    [
        (0, {"btrigger": 100}, lambda x: 0.4),
        (0, {}, lambda x: 0.4 * x.ssb(x.numbers, 0) / 2500),
        (0, {"intermediate_year": "status_quo_f"}, lambda x: 0.4 * x.ssb(x.numbers, 0) / 2500),
        (0.3, {}, lambda x: 0.4 * x.earlier_ssb / 2500),
        (0.9, {"ssb_year": "tac_year"}, lambda x: brentq(lambda f: 0.4 * x.ssb(x.numbers, f) / 2500 - f, 0, 1)),
        (
            0.3,
            {"btrigger": 1, "blim": 1700},
            lambda x: brentq(lambda f: x.ssb(x.next_year(x.numbers, f), f) - 1700, 0, 1),
        ),
        (0.9, {"btrigger": 1, "blim": 1500}, lambda x: brentq(lambda f: x.ssb(x.numbers, f) - 1500, 0, 1)),
        (0, {"blim": 3000}, lambda x: 0),
    ],
)
def test_the_rule_against_a_plain_forecast(manual_study, advise, pf, rule, target_f):
    TABLE.assign(PF=pf).to_csv(manual_study.with_name("forecast.csv"), index=False)
    changes = {"procedures.MSY advice rule.rule": {"type": "msy_advice", "fmsy": 0.4, "btrigger": 2500} | rule}
    advised = advise(manual_study, changes | {"estimators.Assessment.f_ages": "2-4", "management.agreed_tac.2020": 400})
    forecast = PlainForecast(pf, None if "intermediate_year" in rule else 400)
    f = target_f(forecast)
    assert advised.terms["target_f"] == pytest.approx(f, abs=1e-9)
    assert advised.tac == pytest.approx(forecast.catch(forecast.numbers, f), abs=1e-6)


@given(st.floats(0, 6), st.floats(0.01, 2), st.floats(1e-3, 1e9))
def test_the_f_of_a_catch_is_found_at_any_scale(f, m, size):
    values = {"m": m, "maturity": 1, "weight": 1, "catch_weight": 2, "landed_share": 1, "numbers": size}
    values |= {"selectivity": [0, 0.4, 1.6], "f_before_spawning": 0, "m_before_spawning": 0}
    stock = StockAtAge(
        **{name: value * np.ones((1, 3)) for name, value in values.items()}, recruits=np.ones(1), plus_group=True
    )
    assert stock.f_for_catch(stock.catch(np.array([f]))) == pytest.approx(min(f, MAX_F), abs=1e-8)


def test_advice_from_an_assessment_against_a_plain_forecast(haddock):
    [tac] = mse.advise_study(haddock({"estimators.Assessment.recruitment_years": 5})).tac
    n, f, m, cw = map(table_of, ["ntable", "faytable", "nm", "cw"])
    recruits = np.exp(np.log(n[39:44, 0]).mean())
    selectivity = f[41:44].mean(axis=0) / f[41:44, 2:6].mean()
    weight = cw[41:44].mean(axis=0)
    numbers = np.append(recruits, n[44, 1:])
    first_f = brentq(lambda f: baranov(numbers, f * selectivity, m[0], weight) - 45000, 0, 5)
    numbers = np.append(recruits, older(numbers, first_f * selectivity + m[0])[1:])
    assert tac == pytest.approx(baranov(numbers, 0.5 * selectivity, m[0], weight))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"management.data_lag": 2},
        {
            "data.assessment": {"file": "assessment", "years": "1981-2024"},
            "management": {"first_tac_year": 2025, "data_lag": 0},
        },
        {"management.lag": 1, "procedures.it.rule.btrigger": 300_000, "procedures.it.rule.blim": 190_000},
        {"estimators.Assessment.first_recruits": "estimated", "procedures.it.rule.intermediate_year": "status_quo_f"},
        {"procedures.it.limits": {"when": [{"of": "ssb", "at_least": 70000, "max_change": "10%"}]}},
    ],
)
def test_the_advice_equals_the_first_decision_of_the_loop(haddock, changes):
    study = haddock(NO_ERROR | changes)
    [tac] = mse.advise_study(study).tac
    np.testing.assert_allclose(run_of(study, "it").records[0].tac, tac, rtol=1e-12)


@pytest.mark.parametrize("model", ["assessment", "two sexes and two fleets"])
def test_with_nothing_unknown_the_tac_gives_the_target_f(haddock, tmp_path, model):
    """Recruitment never changes, and the recruits are not fished."""
    if model == "assessment":
        changes = dict.fromkeys(f"operating_model.{key}" for key in ("resample", "process_sd", "implementation"))
        changes["operating_model.recruitment"] = {"type": "segmented", "sd": 0, "breakpoint": 20000}
        study = haddock(NO_ERROR | changes | {"last_year": 2050})
    else:
        gear = {"Trawl": {"selectivity": {"from_age": 3, "to_age": 10}}}
        changes = plain.given(15_000) | {"operating_model.males": {}, "operating_model.fleets": gear, "last_year": 2050}
        changes |= {"operating_model.recruitment": {"steepness": 1, "sd": 0}, "replicates": 2} | NO_ERROR
        changes["procedures.it"] = {
            "estimator": "Assessment",
            "rule": {"type": "msy_advice", "fmsy": 0.5, "btrigger": 1},
        }
        study = plain.any_study(tmp_path, changes)
    np.testing.assert_allclose(run_of(study, "it").truth.f[:, -8:], 0.5, rtol=1e-8)


def unlike_sexes_and_fleets(tmp_path, changes):
    catch = pd.DataFrame({"year": plain.YEARS, "Trawl": plain.CATCH / 2, "Line": plain.CATCH / 2})
    catch.to_csv(tmp_path / "two.csv", index=False)
    return plain.any_study(
        tmp_path,
        plain.given(15_000)
        | NO_ERROR
        | {
            "data.catch": "two.csv",
            "operating_model.fleets.Line": {"selectivity": {"from_age": 7, "to_age": 10}},
            "operating_model.allocation": {"shares": {"Trawl": 0.9, "Line": 0.1}},
            "operating_model.males": {"natural_mortality": 0.5},
            "operating_model.recruitment": {"steepness": 1, "sd": 0},
            "replicates": 2,
            "last_year": 2060,
            "procedures.it": {"estimator": "Assessment", "rule": {"type": "msy_advice", "fmsy": 0.2, "btrigger": 1}},
        }
        | changes,
    )


def test_a_closure_gives_the_same_tac_as_a_tiny_catch(tmp_path):
    def first_tac(catch):
        management = {"first_tac_year": 2030, "agreed_tac": dict.fromkeys(range(2021, 2030), catch)}
        study = unlike_sexes_and_fleets(tmp_path, {"management": management, "estimators.Assessment.recent_years": 1})
        return run_of(study, "it").records[0].tac

    np.testing.assert_allclose(first_tac(0), first_tac(1e-4), rtol=1e-5)


def test_the_forecast_counts_the_deaths_of_females_before_spawning(tmp_path):
    study = unlike_sexes_and_fleets(tmp_path, {"operating_model.spawning_time": 0.6})
    run = run_of(study, "it")
    year_before_tac = study.calendar.column(study.calendar.decisions[-1].first_set_year - 1)
    np.testing.assert_allclose(run.records[-1].terms["forecast_ssb"], run.truth.ssb[:, year_before_tac], rtol=1e-3)


def test_with_no_intermediate_year_the_ssb_before_fishing_is_the_assessed_one(tmp_path):
    study = unlike_sexes_and_fleets(tmp_path, {"operating_model.spawning_time": 0.6, "management.data_lag": 0})
    run = run_of(study, "it")
    for decision, record in zip(study.calendar.decisions, run.records, strict=True):
        np.testing.assert_allclose(record.terms["forecast_ssb"], run.truth.ssb[:, study.calendar.column(decision.year)])


def estimates_and_truth(study, count):
    model = conditioned_model_of(study)
    procedure = build_procedure(study, "it")
    simulation = Simulation(model, keeps_states=True)
    for decision in model.calendar.decisions[:count]:
        simulation.fish_and_grow(until=decision.year)
        observations = simulation.observe(decision)
        truth = simulation.known_truth(decision, observations)
        record, estimates = procedure.apply(observations, truth=truth)
        simulation.put_in_force(decision, record, procedure)
        yield estimates.at_age, truth.at_age


def test_the_error_has_the_stated_size_and_autocorrelation(haddock):
    study = haddock({"replicates": 1500, "estimators.Assessment.bias": 1.2})
    errors = []
    for start, truth in estimates_and_truth(study, 4):
        errors.append(np.log(start.stock.numbers / truth.in_year(start.year).numbers / 1.2)[:, 1:])
        f_errors = np.log(start.status_quo_f * 1.2 / truth.in_year(start.year - 1).f[:, 2:6].mean(axis=1))
    last = errors[-1]
    assert abs(last.mean()) < 0.015 and last.std() == pytest.approx(np.hypot(0.2, 0.1), rel=0.05)
    assert (last + f_errors[:, None]).std() == pytest.approx(0.1, rel=0.03)
    assert np.mean(last * errors[-2]) / 0.2**2 == pytest.approx(0.5, abs=0.09)


@pytest.mark.parametrize("data_lag", [0, 1, 2])
def test_the_rule_sees_nothing_of_the_year_after_its_data(haddock, data_lag):
    study = haddock({"management.data_lag": data_lag})
    model = conditioned_model_of(study)
    decision = study.calendar.decisions[6]

    def tac_with_changes_after(year):
        later = study.calendar.column(year) + 1
        future = model.population.future
        factor = future.recruitment_factor.copy()
        factor[:, later:] *= 0.5
        process_errors = future.process_errors.copy()
        process_errors[:, later:] *= 0.8
        rows = future.stocks.schedule_row.copy()
        rows[:, later:] = np.roll(rows[:, later:], 1, axis=0)
        stocks = future.stocks._replace(schedule_row=rows)
        future = replace(future, stocks=stocks, recruitment_factor=factor, process_errors=process_errors)
        changed = replace(model, population=replace(model.population, future=future))
        return simulate(changed, build_procedure(study, "it")).records[6].tac

    usual = tac_with_changes_after(2040)
    np.testing.assert_array_equal(tac_with_changes_after(decision.year - data_lag), usual)
    assert (tac_with_changes_after(decision.year - data_lag - 1) != usual).all()


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"procedures.it.estimator": None}, "procedures.it: the rule needs numbers at age"),
        ({"estimators.Assessment": {"type": "shortcut"}}, "procedures.it: the rule needs numbers at age"),
        ({"estimators.Assessment.f_ages": "2-5"}, "f_ages: operating_model.f_ages is 3–6"),
        ({"operating_model.plus_group": False}, "Assessment: the operating model has no plus group"),
        ({"estimators.Assessment.recent_years": 50}, "recent_years: there are 44 years of data"),
    ],
)
def test_mistakes(haddock, changes, message):
    with pytest.raises(mse.InputError, match=message):
        haddock(changes)


def test_a_production_model_has_no_numbers_at_age(tuna):
    with pytest.raises(mse.InputError, match="needs an operating model of type assessment or age_structured"):
        tuna(NO_ERROR)


@pytest.mark.parametrize(
    "table, message",
    [
        (TABLE.drop(columns="PM"), "there is no column m_before_spawning"),
        (TABLE.assign(Mat=[0, 60, 100, 100]), "row 3, column 'Mat': the share at age 2 is 60"),
        (TABLE.assign(Weight=1), "the column 'Weight' is not known"),
        (TABLE, "f_ages: the stock has ages 1 to 4"),
    ],
)
def test_faults_in_a_forecast_table(manual_study, table, message):
    table.to_csv(manual_study.with_name("forecast.csv"), index=False)
    with pytest.raises(mse.InputError, match=message):
        mse.advise_study(manual_study)


@pytest.mark.parametrize(
    "changes, warning",
    [
        ({"procedures.it.rule.btrigger": 70}, "rule.btrigger: 70 is far from the assessed spawning biomass"),
        ({"procedures.it.rule.blim": 5e7}, "rule.blim: 50,000,000 is far"),
        ({"equilibrium.blim": 50}, "equilibrium.blim: 50 is far"),
        ({"management.limits.max_change": {"up": 20}}, "may change by only 20 t. If you mean a percentage, write 20%"),
        ({"operating_model.resample.biology": [2015, 2024]}, "lists only the two years 2015 and 2024"),
    ],
)
def test_a_number_in_the_wrong_units_gets_a_warning(haddock, changes, warning):
    assert not warnings_of(haddock())
    [given] = warnings_of(haddock(changes))
    assert warning in given


@pytest.mark.parametrize(
    "changes, caution",
    [
        ({"management.agreed_tac.2025": 45}, "Check that the TAC is in the units of numbers × weight"),
        ({"management.agreed_tac.2026": 45000}, "The data on catch end in 2024, but a decision in 2026"),
        (
            {"procedures.it.rule": {"type": "product", "base": "previous_tac", "multiplier": 95}},
            "the rule's answer is 95.0 times the previous one",
        ),
        (
            {
                "procedures.it.rule": {"type": "product", "sets": "effort", "effort_years": 2024},
                "management.agreed_tac.2026": 45000,
            },
            "management.previous_effort, which is 1, as it was at the first decision",
        ),
    ],
)
def test_doubtful_advice_gets_a_caution(haddock, changes, caution):
    assert not mse.advise_study(haddock()).attrs["cautions"]
    assert any(caution in text for text in mse.advise_study(haddock(changes)).attrs["cautions"])


@pytest.mark.parametrize("factor", [1, 1.6])
def test_a_catch_that_is_only_estimated_is_neither_new_nor_revised(haddock, tmp_path, no_report, factor):
    """The run is of last year's assessment, whose last year had no catch."""
    folder = tmp_path / "haddock/assessment"
    older = shutil.copytree(folder, folder.with_name("older"))
    for path in older.iterdir():
        lines = path.read_text().splitlines()
        if len(lines) > 6:
            path.write_text("\n".join(lines[:-1]).replace("1981 2024", "1981 2023").replace("1981 2025", "1981 2024"))
    earlier = {"management": {"first_tac_year": 2025, "agreed_tac": {"2024": 45000}}, "last_year": 2028}
    mse.run_study(haddock(earlier | {"data.assessment": "older"}), tmp_path / "run").close()

    *lines, last_line = (folder / "cn.dat").read_text().splitlines()
    (folder / "cn.dat").write_text("\n".join([*lines, " ".join(str(factor * float(x)) for x in last_line.split())]))
    path = folder.with_name("study.yaml")
    settings = haddock().document.values | earlier | {"management.agreed_tac.2025": 45000}
    study = mse.load_study(path, dict.fromkeys(["targets", "statistic_sets"]) | settings, for_advice=True)
    cautions = " ".join(mse.advise_study(study, tmp_path / "out", results=tmp_path / "run").attrs["cautions"])
    assert "past values" not in cautions and ("times what the simulations assumed" in cautions) == (factor != 1)
    assert "Catch" not in set(pd.read_csv(tmp_path / "out/exceptional.csv").series)
