import numpy as np
import pandas as pd
import pytest
from production_models import SELECT
from studies import QUICK, RATE, SMALL, case, command, run_of

import mse

PROCEDURES = {
    "MP1": {"estimator": "brem", "rule": {"type": "mp1", "delta": 20000}, "tune": {"parameter": "delta"}},
    "stick": {"estimator": "production", "rule": {"type": "hockey_stick", "limit": 0.02, "trigger": 0.4}},
    "rate": {"rule": RATE | {"rate": 3}},
    "blend": {"rule": {"type": "average", "of": {"MP1@by_2045": 1, "rate": 1}}},
}
CHANGES = {"procedures": PROCEDURES, "estimators.brem.recruit_indices.0.q": "from_operating_model"}


def add_years(small, catch, indices):
    """Each is {year: values}. The last year of the indices, which is partly blank, is replaced."""
    for name, rows in ("catch.csv", catch), ("indices.csv", indices):
        table = pd.read_csv(small.folder / name, index_col=0).astype(float)
        for year, values in rows.items():
            table.loc[year] = values
        table.to_csv(small.folder / name, float_format="%.17g")


@pytest.mark.slow
def test_advice_is_the_loops_first_decision_and_later_its_second(small, no_report):
    with mse.run_study(small.load(CHANGES), small.out) as results:
        run = results.isel(scenario=0, replicate=3).load()
    table = mse.advise_study(small.load(CHANGES), results=small.out)
    assert table.procedure.tolist() == run.procedure.values.tolist() and set(table.year) == {2022}
    assert table.tac.tolist() == run.decided_tac[:, 0].values.tolist()
    [caution] = table.attrs["cautions"]  # the untuned rate is held back by the limits
    assert caution.startswith("rate: before limits, the rule's answer is")
    assert table.tac_before_limits.tolist() == run.tac_before_limits[:, 0].values.tolist() != table.tac.tolist()

    # Three years on, the real conditioned has done what one replicate did. MP1 must keep its reference years and its q.
    own = run.isel(procedure=0)
    catch = {year: own.catch_by_fleet.sel(year=year).values for year in (2021, 2022)}
    add_years(small, catch, {year: own["index"].sel(year=year).values for year in range(2020, 2024)})
    later = SMALL | CHANGES | {f"management.agreed_tac.{year}": float(own.decided_tac[0]) for year in (2023, 2024)}
    study = mse.load_study(small.path, later, for_advice=True)
    table = mse.advise_study(study, small.out, results=small.out, procedure="MP1")
    assert (table.year[0], table.tac_before_limits[0]) == (
        2025,
        pytest.approx(float(own.tac_before_limits[1]), rel=1e-6),
    )
    assert len(pd.read_csv(small.out / "exceptional.csv")) == 2 + 4 + 3
    with pytest.raises(mse.InputError, match="must be those of a run"):
        mse.advise_study(study)
    with pytest.raises(mse.InputError, match="depends on that of 2023, 2024"):
        mse.advise_study(mse.load_study(small.path, SMALL, for_advice=True))


@pytest.mark.slow
def test_an_untuned_or_changed_procedure_is_called_so(small, capsys, no_report):
    code, output, error = command(capsys, "advise", small.path, "--procedure", "MP1_production", "--out", small.out)
    assert code == 0 and "MP1_production is NOT TUNED" in error and "2022" in output
    assert "NOT TUNED" in (small.out / "advice.html").read_text()
    assert (
        (small.out / "advice.csv").read_text().startswith("procedure,year,tac,tac_before_limits\nMP1_production,2022,")
    )

    tuned = {"procedures": {"=it": {"rule": RATE, "tune": {"parameter": "rate"}}}}
    value = mse.tune_study(small.load(QUICK, tuned), small.out).value[0]
    plain, table = (mse.advise_study(small.load(QUICK, tuned), results=folder) for folder in (None, small.out))
    assert table.tac[0] == pytest.approx(value * plain.tac[0]) and "has no results.nc" in table.attrs["cautions"][0]
    mse.run_study(small.load(QUICK, tuned), small.out).close()
    table = mse.advise_study(small.load(QUICK, tuned, {"procedures.=it.rule.window": 2}), results=small.out)
    assert "NOT AS TESTED" in table.attrs["cautions"][0]


@pytest.mark.slow
def test_an_edited_rule_is_not_as_tested_and_an_unchanged_select_model_is(small, no_report):
    (small.folder / "own.py").write_text("def rule(observations, estimates):\n    return 9000\n")
    procedures = {"own": {"rule": {"type": "python", "function": "own.py:rule"}}}
    procedures["select"] = {"estimator": "select", "rule": {"type": "constant_f"}}
    changes = QUICK | {
        "procedures": procedures,
        "estimators": {"select": SELECT | {"method": "mode", "process_sd": 0.1}},
    }
    mse.run_study(small.load(changes, {"replicates": 2}), small.out).close()
    small.edit("own.py", "9000", "9500")
    table = mse.advise_study(small.load(changes), results=small.out)
    assert table.tac[0] == 9500 and [text[:20] for text in table.attrs["cautions"]] == ["own is NOT AS TESTED"]


def test_new_observations_are_placed_in_the_simulated_distribution(small, no_report):
    changes = SMALL | QUICK | {"procedures": {"rate": {"rule": RATE}}, "replicates": 200}
    with mse.run_study(mse.load_study(small.path, changes), small.out) as results:
        simulated = results["index"].isel(procedure=0, scenario=0).sel(year=2021).values
    add_years(small, {}, {2021: [np.sort(simulated[:, 0])[59:61].mean(), 2 * simulated[:, 1].max()]})
    small.edit("indices.csv", "\n2019,", "\n2019,1")
    cautions = mse.advise_study(mse.load_study(small.path, changes), small.out, results=small.out).attrs["cautions"]
    table = pd.read_csv(small.out / "exceptional.csv")
    assert table[["series", "year", "percentile", "outside"]].values.tolist() == [
        ["CPUE", 2021, 30, False],
        ["Aerial", 2021, 100, True],
    ]
    assert "The past values of CPUE are now" in cautions[0] and "outside the simulated range: 1" in cautions[-1]
    assert (
        "Possible exceptional circumstances: of 2 new observations, 1 lies" in (small.out / "advice.html").read_text()
    )


def test_the_truth_gives_no_advice(tuna):
    with pytest.raises(mse.InputError, match="cannot give advice"):
        mse.advise_study(tuna({"procedures.only.estimator": "truth"}))


@pytest.mark.slow
def test_a_sampled_estimator_gives_the_first_replicates_decision(small):
    study = small.load(
        {"estimators.brem.method": "mcmc", "replicates": 2, "last_year": 2024, "statistics": None},
        {"targets": None, "procedures.MP1.tune": None},
    )
    assert mse.advise_study(study, procedure="MP1").tac[0] == run_of(study, "MP1").records[0].tac[0]


def test_published_advice(shared):
    bluefin = mse.advise_study(shared / "cases/sbt-mp1.yaml", procedure="MP1")
    assert (bluefin.year[0], bluefin.tac[0]) == (2013, pytest.approx(7021, rel=0.001))
    bigeye = mse.advise_study(case(shared, "iotc-bigeye"))
    assert (bigeye.tac_before_limits[0], bigeye.tac[0]) == pytest.approx((68_404, 80_583), rel=0.01)


def test_revised_catch_an_agreed_year_and_a_rejected_rule_are_all_pointed_out(small, no_report):
    (small.folder / "own.py").write_text("def rule(seen, estimates):\n    return 3e4 * seen.latest('CPUE').mean()\n")
    changes = QUICK | {
        "procedures": {"rate": {"rule": RATE}, "own": {"rule": {"type": "python", "function": "own.py:rule"}}}
    }
    with pytest.raises(mse.ProcedureError):
        mse.run_study(small.load(changes), small.out)
    small.edit("catch.csv", "\n2015,", "\n2015,1")
    table = mse.advise_study(small.load(changes, {"management.agreed_tac.2022": 7000}), results=small.out)
    cautions = " ".join(table.attrs["cautions"])
    assert set(table.year) == {2023} and "The TAC for 2022 is already agreed, at 7,000" in cautions
    assert "past values of the catch are now 1 to" in cautions and "own is NOT TESTED" in cautions
