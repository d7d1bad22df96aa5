"""Lowestoft files, SAM's tables, and the discards of an FLStock."""

import runpy
import shutil

import numpy as np
import pandas as pd
import pytest
from ices import EXAMPLE, table_of
from steady_stock import steady_stock
from studies import ROOT, conditioned_model_of, run_of, warnings_of

import mse
from mse.inputs.flstock import read_assessment
from mse.inputs.sources import TableSource
from mse.notices import Notices


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "assessment")


def read(folder, notices=None):
    return read_assessment(folder, TableSource(file=str(folder)), notices or Notices())


def edit(path, change):
    path.write_text("\n".join(change(path.read_text().splitlines())) + "\n")


def assert_same(first, second):
    for name, array in first.assessment._asdict().items():
        np.testing.assert_allclose(getattr(second.assessment, name), array, rtol=1e-12, err_msg=name)


def test_the_cod_of_sam(shared, tmp_path, check):
    source = shared / "data/adopted/cod-lowestoft-sam"
    study = mse.load_study(mse.draft_study(tmp_path, files=source), {"replicates": 4})
    past = conditioned_model_of(study).past
    column = study.calendar.column
    values = {"SSB (t)": past.ssb[0, column(2015)], "mean F": past.f[0, column(2015)]}
    values |= {
        "fitted catch (t)": past.catch[0, column(2014), 0],
        "fitted landings (t)": past.landings[0, column(2014), 0],
    }
    check("cod_sam", values)
    summary = pd.read_csv(source / "summary.csv", index_col=0)
    np.testing.assert_allclose(past.ssb[0, :53], summary.SSB, rtol=2e-7)
    np.testing.assert_allclose(past.f[0, :53], summary["Fbar(2-4)"], rtol=2e-7)

    reported = (np.loadtxt(source / "cn.dat", skiprows=5) * np.loadtxt(source / "cw.dat", skiprows=5)).sum(axis=1)
    np.testing.assert_allclose(study.data.catch.catch[:52], reported)
    assert study.settings.operating_model.process_sd == pytest.approx(0.06, abs=0.002)
    assert study.settings.management.first_tac_year == 2016
    assert study.settings.operating_model.indices["IBTS_Q3_gam"].timing == 0.625
    assert study.data.indices.IBTS_Q3_gam[1992] == pytest.approx(17494.1087 + 1633.3446 + 375.8874 + 321.8533)


def test_the_example_is_what_its_script_makes(tmp_path):
    runpy.run_path(ROOT / "configs/simulate_ices.py")["main"](tmp_path)
    made = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(made) == 13
    for path in made:
        assert path.read_text() == (ROOT / "configs" / path.relative_to(tmp_path)).read_text()


def test_the_last_year_has_the_mean_catch_weights_of_the_three_before(folder):
    stock = read(folder)
    assert stock.years == range(1981, 2026) and stock.lacks_last_catch
    np.testing.assert_allclose(stock.assessment.catch_weight[0], [*table_of("cw"), table_of("cw")[-3:].mean(axis=0)])
    assert stock.reported_catch[-1] == pytest.approx(stock.assessment.implied_catch()[0, -1])


@pytest.mark.parametrize(
    "name, change",
    [
        ("sw.dat", lambda lines: [line.replace(" ", "\t") + "\t\r" for line in lines]),
        ("sw.dat", lambda lines: [line.replace(" ", " , ") for line in lines] + [""]),
        ("sw.dat", lambda lines: ["", *(f"  {line}   # remark 12" for line in lines[1:])]),
        ("sw.dat", lambda lines: [*lines[:2], "1981 2025 years", *lines[3:7], "", *lines[7:]]),
        ("sw.dat", lambda lines: [line.replace(" ", ";") + ";;" for line in lines]),
        ("pf.dat", lambda lines: [*lines[:4], "3", "0.0D0"]),
        ("pm.dat", lambda lines: [*lines[:2], "1970 2030", lines[3], "5", *["0"] * 61]),
        ("ntable.csv", lambda lines: ['"","X1","X2","X3","X4","X5","X6","X7","X8."', *lines[1:]]),
        ("ntable.csv", lambda lines: [line.replace(",", ";").replace(".", ",") for line in lines]),
        ("ntable.csv", lambda lines: [line.replace(",", " ") for line in lines]),
        ("ntable.csv", lambda lines: ["Numbers at age", f"Year{lines[0]}+", *lines[1:]]),
        ("ntable.csv", lambda lines: [f",Year{lines[0]}", *(f"{i},{line}" for i, line in enumerate(lines[1:], 1))]),
        ("faytable.csv", lambda lines: ["F", "1 12", "1981 2025", "1 8", "1", *(x[5:] for x in lines[1:])]),
    ],
)
def test_files_as_people_save_them(folder, name, change):
    edit(folder / name, change)
    assert_same(read(EXAMPLE), read(folder))


def test_other_names_and_subfolders(folder):
    (folder / "output").mkdir()
    names = {
        "cn.dat": "HAD4CN.DAT",
        "sw.dat": "had_west.txt",
        "nm.dat": "natmor.txt",
        "ntable.csv": "output/natage_2025.csv",
    }
    for old, new in names.items():
        (folder / old).rename(folder / new)
    assert_same(read(EXAMPLE), read(folder))


def test_the_weights_in_the_discards_stand_in_for_those_in_the_landings(folder):
    (folder / "lw.dat").unlink()
    np.testing.assert_allclose(read(folder).assessment.landings, read(EXAMPLE).assessment.landings, rtol=1e-3)


@pytest.mark.parametrize(
    "change, text",
    [
        (lambda folder: (folder / "lf.dat").unlink(), "all the catch counts as landed"),
        (
            lambda folder: edit(folder / "cn.dat", lambda x: [*x[:9], "NA " * 8, *x[10:]]),
            "catch of 1985 is not complete",
        ),
    ],
)
def test_nothing_is_left_out_silently(folder, change, text):
    change(folder)
    read(folder, notices := Notices())
    assert any(text in notice.text for notice in notices)


def test_a_table_with_a_row_for_each_year_and_age(tmp_path):
    table, ssb, catch = steady_stock()
    wide = table[table.slot != "catch"].pivot(index=["year", "age"], columns="slot", values="data")
    wide.drop(columns=["m.spwn", "harvest.spwn"]).to_csv(tmp_path / "at_age.csv")
    assessment = read(tmp_path / "at_age.csv").assessment
    np.testing.assert_allclose([assessment.ssb()[0], assessment.catch[0]], [[ssb] * 12, [catch] * 12])


def test_older_ages_join_the_plus_group(folder):
    def with_age_nine(factor):
        return lambda lines: [*lines[:3], "1 9", lines[4], *(f"{x} {factor * float(x.split()[-1])}" for x in lines[5:])]

    edit(folder / "cn.dat", with_age_nine(3))
    edit(folder / "sw.dat", with_age_nine(2))
    np.testing.assert_allclose(read(folder).assessment.weight[0, :, -1], table_of("sw")[:, -1] * (1 + 3 * 2) / 4)


@pytest.mark.parametrize(
    "name, change, message",
    [
        ("sw.dat", lambda lines: lines[:-1], "sw.dat, line 3: the years 1981-2025 and the layout need 45 lines"),
        ("sw.dat", lambda lines: [*lines[:9], lines[9] + " 3", *lines[10:]], "sw.dat, line 10: this line has 9"),
        ("sw.dat", lambda lines: [*lines[:9], "O" + lines[9], *lines[10:]], "sw.dat, line 10: 'O0.*' is not a number"),
        ("sw.dat", lambda lines: [line.replace(".", ",") for line in lines], "line 6: .* a point as the decimal mark"),
        ("sw.dat", lambda lines: [*lines[:9], "1 1 -1 1 1 1 1 1", *lines[10:]], "sw.dat: .* missing .year 1985, age 3"),
        ("mo.dat", lambda lines: [*lines[:5], "0 20 65 90 100 100 100 100"], "mo.dat, line 6: maturity is above 1"),
        ("mo.dat", lambda lines: [*lines[:4], "4", lines[5]], "mo.dat, line 5: this line should give the layout"),
        ("nm.dat", lambda lines: [*lines[:3], "2 9", *lines[4:]], "nm.dat: this file has ages 2-9"),
        ("ntable.csv", lambda lines: lines[1:], "ntable.csv: this is not a table of years by ages"),
        ("ntable.csv", lambda lines: lines[:5] + lines[6:], "ntable.csv, row 6, column 'year': 1986 follows 1984"),
        ("lw.dat", lambda lines: [*lines[:4], "3", "900"], "lw.dat: these weights are about .* times those of cw.dat"),
        ("cn.dat", lambda lines: [*lines[:4], "3", "1e7"], "cn.dat: the estimated numbers and F give .* times"),
    ],
)
def test_a_fault_is_named_with_its_place(folder, name, change, message):
    edit(folder / name, change)
    with pytest.raises(mse.InputError, match=message):
        read(folder)


def test_missing_and_repeated_files_are_named(folder, tmp_path):
    shutil.copy(folder / "cw.dat", folder / "west.dat")
    with pytest.raises(mse.InputError, match=r"both sw.dat and west.dat are named as the weights in the stock"):
        read(folder)
    (folder / "west.dat").unlink()
    with pytest.raises(mse.InputError, match=r"this is one file of an assessment. Give its folder"):
        mse.draft_study(tmp_path / "study", files=folder / "cn.dat")
    (folder / "ntable.csv").unlink()
    with pytest.raises(mse.InputError, match="no file holds the estimated numbers at age, named ntable or natage"):
        mse.draft_study(tmp_path / "study", files=folder)


def test_a_summary_of_another_fit_is_pointed_out(folder):
    ssb = (table_of("ntable") * table_of("sw") * table_of("mo")).sum(axis=1)
    for factor in 1, 1.05:
        pd.DataFrame({"SSB": factor * ssb, "Fbar(3-6)": 0.3}, range(1981, 2026)).to_csv(folder / "summary.csv")
        notices = Notices()
        assert read(folder, notices).f_ages == range(3, 7)
        assert any(notice.is_warning for notice in notices) == (factor != 1)


SURVEYS = """Surveys
102
Trawl 1
2020 2023
1 1 0.5 0.7
1 2
2 10 20
1 -1 5
0 1 1
4 8 4
Eggs
2021 2022
1 1 0 0
-1 -1
1 7.5
1 8.5
"""


def test_surveys_are_divided_by_effort_and_summed(tmp_path):
    (tmp_path / "study.yaml").write_text("version: 1\ndata: {indices: fleet.txt}")
    (tmp_path / "fleet.txt").write_text(SURVEYS)
    indices = mse.load_study(tmp_path / "study.yaml").data.indices
    assert indices["Trawl 1"].dropna().to_dict() == {2020: 15, 2023: 3}
    assert indices["Eggs"].dropna().to_dict() == {2021: 7.5, 2022: 8.5}
    for years, message in (
        ("2020 2024", "line 4: the years 2020-2024 need 5"),
        ("2020 2022", "line 10: a survey's name"),
    ):
        (tmp_path / "fleet.txt").write_text(SURVEYS.replace("2020 2023", years))
        with pytest.raises(mse.InputError, match=message):
            mse.load_study(tmp_path / "study.yaml")


def with_discards(table):
    """At ages 1 to 5, the landed shares of the weight are 0, 1/3, 3/4, 1 and 1."""
    rows = table[table.slot == "stock.n"]
    age = rows.age.to_numpy(dtype=int) - 1
    slots = {
        "landings.n": np.array([0, 10, 30, 7, 5])[age],
        "landings.wt": np.array([np.nan, 2, 2, 3, 4])[age],
        "discards.n": np.array([9, 40, 20, 0, 0])[age],
        "discards.wt": np.array([1, 1, 1, np.nan, 0])[age],
    }
    return pd.concat([table, *(rows.assign(slot=slot, data=values) for slot, values in slots.items())])


def test_an_flstock_keeps_landings_and_discards_apart(flatfish):
    table, _, catch = steady_stock()
    run = run_of(flatfish(with_discards(table), catch, {"operating_model.recruitment.sd": 0}))
    at_age = table[table.year == 2001].pivot(index="age", columns="slot", values="data").drop("all")
    z = at_age.harvest + at_age.m
    caught = at_age["stock.n"] * at_age["catch.wt"] * at_age.harvest / z * (1 - np.exp(-z))
    np.testing.assert_allclose(run.truth.landings[:, 12:], caught @ [0, 1 / 3, 3 / 4, 1, 1], rtol=1e-6)
    np.testing.assert_allclose(run.truth.landings[:, :12], catch * 121 / (121 + 69))  # as the slots have it
    np.testing.assert_allclose(run.truth.landings + run.truth.discards, catch, rtol=1e-6)


def test_faulty_discards_never_make_a_stock_unreadable(flatfish):
    table = with_discards(steady_stock()[0])
    repeated = flatfish(pd.concat([table, table[-1:]]))
    assert not repeated.recorded.discards and any("counts as landed" in text for text in warnings_of(repeated))
    is_gap = (table.slot == "discards.n") & (table.year == 2012)
    with_gap = flatfish(table.assign(data=table.data.mask(is_gap, np.nan)))
    np.testing.assert_allclose(with_gap.data.assessment.landed_share[0, -1], [0, 1 / 3, 3 / 4, 1, 1])
    assert any("in 2012, the catch of some ages is not divided" in notice.text for notice in with_gap.notices)
