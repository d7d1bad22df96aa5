"""First studies drafted from FLR's objects."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from steady_stock import steady_stock
from studies import R_FILES, warnings_of

import mse
from mse.drafting import flr
from mse.drafting.flr.first_study import draft_text
from mse.drafting.offers import Choices, Offer
from mse.inputs.files import Files
from mse.inputs.problems import Problems
from mse.inputs.sources import TableSource
from mse.notices import Notices
from mse.study.read_data import read_data
from mse.study.study_file import StudyFile


def offered(path, *objects):
    notices = Notices()
    return flr.offers(path, Choices(objects=objects), notices), " ".join(map(str, notices))


def drafted(folder, paths, changes=None, extra=()):
    """The draft's text, and the study that it is."""
    offers = [offer for path in paths for offer in offered(path)[0]] + list(extra)
    sources = {offer.role: offer.source.model_dump(exclude_defaults=True) for offer in offers}
    problems = Problems(str)
    data = read_data(StudyFile(version=1, data=sources), Files(folder, problems))
    problems.stop_if_any()
    text = draft_text(data, offers, f"data: {json.dumps(sources)}")
    (folder / "study.yaml").write_text(text, encoding="utf-8")
    return text, mse.load_study(folder / "study.yaml", changes)


def doubts_of(study):
    """Without the one that every unchanged draft has, which lists its guesses."""
    return [text for text in warnings_of(study) if "guesses of the drafted" not in text]


def simulated_stock(path, recruits, f, m=0.25, ages=range(1, 9), maturity=None, sd=0.2, spawning=0.0, seed=1):
    """A long table of a stock with a plus group, whose mean recruitment is `recruits(SSB)`. Returns its SSB."""
    random, age = np.random.default_rng(seed), np.arange(len(ages))
    weight = (1 - np.exp(-1.2 * m * (age + 1))) ** 3
    selectivity = 1 / (1 + np.exp(2 * (len(age) / 4 - age)))
    maturity = np.minimum(3 * age / len(age), 1) if maturity is None else np.array(maturity)
    numbers, ssb, rows = 1000 * np.exp(-m * age), [], []
    for year, apical in enumerate([f[0]] * 40 + list(f), 1951):
        z = m + apical * selectivity
        ssb.append((numbers * weight * maturity * np.exp(-spawning * z))[1:].sum())
        numbers[0] = recruits(ssb[max(len(ssb) - 1 - ages[0], 0)]) * random.lognormal(-(sd**2) / 2, sd)
        slots = {"stock.n": numbers, "harvest": z - m, "m": m, "mat": maturity, "stock.wt": weight, "catch.wt": weight}
        slots |= {"m.spwn": spawning, "harvest.spwn": spawning}
        rows += [(slot, ages[a], year, (values + 0.0 * age)[a]) for slot, values in slots.items() for a in age]
        rows.append(("catch", "all", year, numbers @ (weight * (z - m) / z * (1 - np.exp(-z)))))
        survivors = numbers * np.exp(-z)
        numbers = np.array([0, *survivors[:-2], survivors[-2:].sum()])
    pd.DataFrame(rows, columns=["slot", "age", "year", "data"]).query("year > 1990").to_csv(path, index=False)
    return np.array(ssb[40:])


def test_what_is_offered(tmp_path):
    (stock, indices), notices = offered(R_FILES / "surveys.rda")
    assert (stock.role, stock.source.object, stock.source.years) == ("assessment", "stock", list(range(2001, 2013)))
    assert (indices.role, indices.source.object, indices.source.years[-1]) == ("indices", "surveys", 2012)
    assert "no value in 2003-2004" in notices and "after 2012" in notices
    (stock,), notices = offered(R_FILES / "stocks.RData", "gaps")
    assert stock.source.years == list(range(2003, 2012)) and "leaves out 2001-2002, 2012" in notices
    with pytest.raises(mse.InputError, match=re.escape("--object gaps, --object 'runs$base', --object 'runs$mcmc'")):
        offered(R_FILES / "stocks.RData")
    assert offered(R_FILES / "stocks.RData", "runs$mcmc")[0][0].source.object == "runs$mcmc"
    assert offered(R_FILES / "tables.RData", "frame") == offered(R_FILES / "ascii.rds") == ([], "")
    path = tmp_path / "table.csv"
    for text in "year,catch\n2001,5\n", "age,year,data\n1,2001,5\n", "slot,age,year,data\nother,1,2001,5\n", "":
        path.write_text(text)
        assert offered(path) == ([], "")
    steady_stock()[0].to_csv(path, sep=";", decimal=",")
    assert offered(path)[0] == [Offer("assessment", TableSource(file=str(path), years="2001-2012"))]
    path.write_text("slot,age,year,data\nindex,1,2001,5\n")
    with pytest.raises(mse.InputError, match="saveRDS"):
        offered(path)


def test_a_survey_keeps_its_timing_and_ages_and_only_a_living_one_is_followed(tmp_path):
    text, study = drafted(tmp_path, [R_FILES / "surveys.rda"])
    ((name, index),) = study.settings.operating_model.indices.items()
    assert (name, index.timing, index.measures) == ("Trawl Q3.v2", 0.6, "numbers")
    assert index.selectivity == [0.25, 1, 0.5, 0.5, 0.5]  # the q of make.R, with its plus group
    assert index.sd == round(0.2 * np.sqrt(10 / 9), 2)
    assert '"Old" is not simulated, as it ends in 2006' in text and '"Flat" is not simulated, as it is constant' in text
    assert study.settings.procedures["Harvest rate"].rule.index == name
    assert study.scenarios["hyperstability"][0].model.indices[name].power < 1
    assert study.settings.management.agreed_tac == {2013: float(f"{steady_stock()[2]:.3g}")}


def test_a_curve_that_the_data_fix_is_drafted_and_no_survey_is_invented(tmp_path):
    f = np.interp(np.arange(45), [0, 12, 25, 33, 44], [0.05, 0.9, 0.1, 0.9, 0.2])
    simulated_stock(path := tmp_path / "stock.csv", lambda ssb: 1200 * ssb / (250 + ssb), f, sd=0.05)
    _, study = drafted(tmp_path, [path])
    assert study.settings.operating_model.recruitment.type == "beverton_holt"
    assert not study.settings.operating_model.indices and len(study.scenarios["reference"]) == 4
    assert not doubts_of(study)


def test_a_short_lived_stock_that_matures_at_age_zero_is_tuned(tmp_path):
    path = tmp_path / "stock.csv"
    ssb = simulated_stock(path, lambda ssb: 1000, [0.8] * 16, 1.0, range(4), [0.5, 1, 1, 1], sd=0.9, spawning=0.5)
    index = ssb * np.exp(0.1 * (-1.0) ** np.arange(16))
    pd.DataFrame({"year": range(1991, 2007), "Eggs": index}).to_csv(tmp_path / "eggs.csv", index=False)
    eggs = Offer("indices", TableSource(file=str(tmp_path / "eggs.csv")))
    text, study = drafted(tmp_path, [path], {"replicates": 200}, [eggs])
    assert "spawners_from_age_one: true # CHECK" in text and "selectivity: maturity # CHECK" in text
    tuning = mse.tune_study(study, tmp_path / "out", workers=1)
    assert tuning.achieved.tolist() == pytest.approx([study.settings.targets["precautionary"].value] * 4, abs=0.0051)


@pytest.mark.parametrize(
    "files",
    [
        ["stocks/fl_celtic_haddock/HAD-CS.RData"],
        ["stocks/fl_ns_cod/stk.rds"],
        ["stocks/fl_rose_shrimp/dps567.rda", "stocks/fl_rose_shrimp/dps567.idx.rda"],
        ["plaice/flstock.csv"],
    ],
    ids=lambda files: files[0],
)
def test_real_stocks_are_tuned_to_catches_within_their_history(shared, tmp_path, no_report, files):
    changes = {"replicates": 200, "robustness": None}
    _, study = drafted(tmp_path, [shared / "data" / file for file in files], changes)
    assert not [text for text in doubts_of(study) if re.search("curve|breakpoint|SSB0|steepness", text)]
    with mse.run_study(study, tmp_path / "out", workers=1) as results:
        catch = results.catch.sel(year=slice(study.data.history.stop, None)).median(["replicate", "year"])
    history = study.data.catch.to_numpy()
    assert (catch > history.min() / 2).all() and (catch < history.max()).all()
