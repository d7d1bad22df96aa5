"""Cautions, first TACs and current status: when they are given, and where they appear."""

import json
import re

import docx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from own_stock import OwnStock
from studies import QUICK, RATE, ROOT, command, warnings_of

import mse
from mse.estimators.diagnostics.residuals import runs_p
from mse.notices import warning
from mse.report.evaluation.cautions import Cautions, summary_cautions

# The stock of `OwnStock` has had a catch of 400 t in each year of 2015-2024.
TUNED = {"procedures.Own.tune": {"parameter": "tac"}}
SLOPE = {"procedures.Own.rule": {"type": "index_slope", "index": "Old", "slope_window": 2}}
SIMULATED = {"selectivity": {"length50": 38, "length95": 46}, "sd": 0.2}
NO_PEELS = {"estimators.assessment.peels": 0, "estimators.simple.peels": 0}


def all_warnings(study):
    return " ".join(warnings_of(study))


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*/study.yaml")), ids=lambda path: path.parent.name)
def test_no_example_is_warned_of(path):
    warnings = warnings_of(mse.load_study(path))
    if path.parent.name == "shark-simtest":  # its purpose is to test the two priors that are warned of
        assert ["goes unadjusted into a Schaefer model" in text for text in warnings] == [True, True]
    else:
        assert not warnings


@pytest.mark.parametrize("tac, warned", [(199, True), (200, False), (600, False), (601, True)])
def test_an_agreed_tac_far_from_recent_catch(tmp_path, tac, warned):
    study = OwnStock(tmp_path).load({"management.agreed_tac": {2016: 5, 2025: tac}})
    assert (f"agreed TAC of {tac} t for 2025 is far from the catch of 2022-2024" in all_warnings(study)) == warned
    assert len(warnings_of(study)) == warned


def with_indices(tmp_path, old_years, changes, simulated=("Old", "New")):
    rows = [f"{year},{1 + year % 3 if year in old_years else ''},{2 + year % 2}" for year in range(2015, 2025)]
    stock = OwnStock(tmp_path, {"indices.csv": "\n".join(["year,Old,New", *rows])})
    indices = {"data.indices": "indices.csv", "operating_model.indices": dict.fromkeys(simulated, SIMULATED)}
    return stock.load(indices | changes)


@pytest.mark.parametrize(
    "years, changes, expected",
    [
        (range(2015, 2023), {}, ""),
        (range(2015, 2022), {}, "'Own' follows 'Old', whose real values end in 2021, though the catch runs to 2024"),
        (range(2015, 2022, 3), {}, ""),
        (range(2015, 2022), {"management.data_lag": {"Old": 2}}, ""),
        (range(2015, 2025), {"operating_model.indices.Old.years": "2025-2026"}, ""),
        (range(2015, 2025), {"operating_model.indices.Old.years": [2025]}, "which is simulated only to 2025"),
    ],
)
def test_a_rule_that_follows_a_discontinued_index(tmp_path, years, changes, expected):
    warnings = all_warnings(with_indices(tmp_path, years, SLOPE | changes))
    assert expected in warnings and bool(warnings) == bool(expected)


@pytest.mark.parametrize(
    "fitted, simulated, expected",
    [
        (["Old", "New"], ["New"], ""),
        (["Old", "New"], ["Old", "New"], "The simulations give this index new values"),
        (["Old"], ["New"], "This index says nothing of the stock since then"),
        (["New"], ["Old"], "'New', which is not simulated in the projection"),
    ],
)
def test_an_estimator_that_follows_a_discontinued_index(tmp_path, fitted, simulated, expected):
    changes = {
        "estimators.model": {"type": "surplus_production", "process_error": False, "indices": fitted},
        "procedures.Own": {"estimator": "model", "rule": {"type": "constant_f"}},
    }
    warnings = all_warnings(with_indices(tmp_path, range(2015, 2021), changes, simulated))
    assert expected in warnings and bool(warnings) == bool(expected)


@pytest.mark.parametrize("catch, warned", [(590, False), (620, True)])
def test_tuning_gives_first_tacs_and_warns_of_catches_far_above_the_history(tmp_path, capsys, caplog, catch, warned):
    stock = OwnStock(tmp_path)
    changes = ["procedures.Own.tune={parameter: tac}", f"targets.c600.value={catch}", "management.agreed_tac.2025=400"]
    changes += ["statistics.mean_catch.years=2026-2030", "procedures.Fixed.rule={type: constant_catch, tac: 321}"]
    code, out, _ = command(capsys, "tune", stock.path, "--out", stock.out, *(f"--set={text}" for text in changes))
    row = pd.read_csv(stock.out / "tuning.csv").iloc[0]
    assert code == 0 and row.first_tac_year == 2026
    assert [row.first_tac, row.first_tac_min, row.first_tac_max] == pytest.approx([catch] * 3, rel=0.002)
    assert "Fixed: the first TAC, for 2026, is 321 t in every replicate." in out and "Own@c600: the first TAC" in out
    assert ("times the largest ever taken" in caplog.text) == warned


def test_a_first_tac_that_varies_is_that_of_the_stored_results(tmp_path, no_report):
    rule = {"type": "index_rate", "index": "Old", "reference_years": "2015-2018", "rate": 1}
    study = with_indices(
        tmp_path, range(2015, 2019), TUNED | {"procedures.Own.rule": rule, "procedures.Own.tune.parameter": "rate"}
    )
    row = mse.tune_study(study).iloc[0]
    with mse.run_study(study, tmp_path / "out") as results:
        tacs = results.tac.sel(year=2025).values.ravel()
    assert [row.first_tac_min, row.first_tac, row.first_tac_max] == np.quantile(tacs, [0, 0.5, 1]).tolist()
    assert row.first_tac_min < row.first_tac_max


@pytest.mark.slow
def test_cautions_open_the_summary_in_every_format_when_it_is_redrawn(tmp_path, no_report, caplog):
    stock = OwnStock(tmp_path)
    changes = {"management.agreed_tac.2025": 40, "procedures.Own.rule.tac": 1000}
    changes |= {"procedures.Lost": {"rule": {"type": "constant_catch", "tac": 1}, "tune": {"parameter": "tac"}}}
    study = stock.load(changes | {"targets.c600.value": -1})
    study.notices.append(warning("a column is doubtful. Name it."))
    with pytest.raises(mse.TuningError) as failure:
        mse.run_study(study, stock.out)
    assert failure.value.first_tacs == ["Own: the first TAC, for 2026, is 1,000 t in every replicate."]
    assert "2.5 times the largest ever taken" in caplog.text

    page = mse.write_report(stock.out).read_text(encoding="utf-8")
    paragraphs = "\n".join(paragraph.text for paragraph in docx.Document(stock.out / "report.docx").paragraphs)
    cells = "\n".join(pd.read_excel(stock.out / "tables.xlsx", "summary").iloc[:, 0])
    in_order = "2.5 times the largest ever taken.*agreed TAC of 40 t.*A column is doubtful. Name it.*Lost is left"
    for text in page, paragraphs, cells:
        assert re.search(in_order, text.partition("The stock now.")[0], re.DOTALL)

    advice = mse.advise_study(study, stock.out, results=stock.out, procedure="Own")
    sheet = (stock.out / "advice.html").read_text(encoding="utf-8")
    for expected in "A column is doubtful", "is 2.5 times the largest catch", "reaches 2.5 times":
        assert expected in sheet and expected in " ".join(advice.attrs["cautions"])


def test_long_cautions_are_cut_from_the_least_grave_but_none_is_lost():
    grave = [f"Fault {number} is here. {'Mend it. ' * 40}" for number in range(8)]
    texts = [block.text for block in summary_cautions(Cautions(grave, ["Minor."]), procedures=3)]
    assert texts[0] == grave[0] and texts[7] == "Fault 7 is here." and "the 9 cautions" in texts[8]
    assert sum(map(len, texts)) < 1700


LOW_RISK = {"statistics.safe": {"of": "ssb_over_ssb0", "at_least": 0.05, "years": "2030"}}
HIGH_RISK = {"statistics.safe": {"of": "ssb_over_ssb0", "below": 5, "years": "2030"}}
AIM = TUNED | {"targets": {"half": {"statistic": "safe", "value": 0.5}}, "management.limits.max_tac": 1000}


def test_a_target_that_is_always_exceeded_points_to_the_stock_before_the_limit(tmp_path):
    study = OwnStock(tmp_path).load(LOW_RISK | AIM)
    expected = (
        "exceeded at every value, even at the highest catch.*mean catch is 1,000 t, or 2.5 times the largest"
        ".*B/BMSY.*First check.*priors.*Only then.*limits.max_tac binds 100%.*further still beyond the largest"
    )
    with pytest.raises(mse.TuningError, match=expected):
        mse.tune_study(study)


def test_a_target_that_is_always_missed_gives_the_status_of_the_stored_stock(tmp_path, no_report):
    stock = OwnStock(tmp_path)
    study = stock.load(HIGH_RISK | AIM | {"procedures.Fixed.rule": {"type": "no_fishing"}})
    with pytest.raises(mse.TuningError, match="missed at every value, even at the lowest catch") as failure:
        mse.run_study(study, stock.out)
    with mse.open_results(stock.out) as results:
        b, f = (results[name].sel(year=2024).median().item() for name in ("ssb_over_ssbmsy", "f_over_fmsy"))
    assert f"In 2024 the simulated stock has a median B/BMSY of {b:.2f} and F/FMSY of {f:.2f}" in str(failure.value)
    assert "raises the catch" not in str(failure.value)


def test_fit_gives_the_status_of_its_draws(tuna, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("mse.jobs.fit.render_fits", lambda *_: "")
    settings = ["estimators.assessment.method=laplace", "estimators.assessment.peels=0", "operating_model=null"]
    settings += ["robustness=null", "procedures=null", "statistics=null", "targets=null"]
    arguments = [tmp_path / "study.yaml", "--estimator=assessment", *(f"--set={text}" for text in settings)]
    code, out, error = command(capsys, "fit", *arguments)
    assert code == 0, error
    estimates = pd.read_csv(tmp_path / "study-results/estimates.csv").query("year == 2024").set_index("quantity")
    for quantity, label in ("b_over_bmsy", "B/BMSY"), ("f_over_fmsy", "F/FMSY"), ("depletion", "B/K"):
        row = estimates.loc[quantity]
        assert f"{label} is {row.estimate:.2f} ({row.lower:.2f} to {row.upper:.2f})" in out
    with xr.open_dataset(tmp_path / "study-results/draws-assessment.nc", group="posterior") as draws:
        last = draws.sel(year=2024)
        red = ((last.b_over_bmsy < 1) & (last.f_over_fmsy > 1)).mean().item()
    assert "Status in 2024" in out and re.search(rf"red( \(.*?\), with a probability of)? {red:.0%}", out)


def rewrite_index(folder, factor):
    index = pd.read_csv(folder / "cpue.csv", index_col=0)
    index["Longline"] *= factor(index.index.to_numpy())
    index.to_csv(folder / "cpue.csv")


@pytest.mark.slow
def test_a_wave_in_an_index_fails_the_runs_test_in_the_fit_and_in_conditioning(tuna, tmp_path, no_report):
    rewrite_index(tmp_path, lambda years: np.where(years // 6 % 2, 1.6, 1 / 1.6))
    study = tuna(NO_PEELS | {"estimators.assessment.process_sd": 0.05})
    cautions = mse.fit_study(study, estimator="simple").attrs["cautions"]
    assert "'Longline' (p < 0.001) fails the runs test in the fit of 'simple'" in cautions[0]
    with mse.run_study(study, tmp_path / "out") as results:
        assert "fails the runs test in the fit that conditions" in " ".join(json.loads(results.attrs["notices"]))


@pytest.mark.slow
def test_a_fitted_history_names_the_indices_whose_stored_residuals_fail_the_runs_test(small, no_report):
    indices = pd.read_csv(small.folder / "indices.csv", index_col=0)
    indices["CPUE"] *= np.where(indices.index // 4 % 2, 1.5, 1 / 1.5)
    indices.to_csv(small.folder / "indices.csv")
    study = small.load(QUICK, {"operating_model.history": {"type": "fitted"}, "procedures": {"rate": {"rule": RATE}}})
    with mse.run_study(study, small.out) as results:
        residuals = np.log(results.real_index / results.fitted_index.sel(scenario="reference")).median("replicate")
        p = {name: runs_p(residuals.sel(series=name).dropna("year").values) for name in ("CPUE", "Aerial")}
        named = re.findall(r"'(\w+)' \(p [=<]", results.attrs["notices"])
    assert named and named == [name for name in p if p[name] < 0.05], p


def test_a_stock_that_starts_far_above_k(tuna, tmp_path):
    study = tuna(NO_PEELS | {"estimators.simple.initial_depletion": 1.5})
    (caution, *_) = mse.fit_study(study, estimator="simple").attrs["cautions"]
    assert caution.startswith("Biomass reaches 1.50 times its unfished level, in 1976")
