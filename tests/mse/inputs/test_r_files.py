"""Tables and FLStocks in files that R itself wrote, from simulated values: see r_files/make.R."""

import bz2
import gzip
import lzma
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from steady_stock import steady_stock
from studies import R_FILES

import mse
from mse.inputs.document import parse
from mse.inputs.flstock import long_table, read_assessment
from mse.inputs.sources import TableSource
from mse.inputs.tables.r_file import r_tables
from mse.inputs.tables.r_objects import is_r_file
from mse.notices import Notices


def tables(name):
    return r_tables((R_FILES / name).read_bytes(), R_FILES / name)


def read(path, **keys):
    return read_assessment(path, TableSource(file=path.name, **keys), Notices())


def assert_same(first, second, rtol=0.0):
    assert (first.years, first.ages) == (second.years, second.ages)
    for left, right in zip(first.assessment, second.assessment, strict=True):
        np.testing.assert_allclose(left, right, rtol=rtol, strict=True)


def test_each_kind_of_table():
    by_year = [["year", "north", "south"], [2001, 1, 3], [2002, 2, 4]]
    read_tables = tables("tables.RData")
    cpue = read_tables.pop("cpue")
    assert cpue[0] == ["age", "year", "unit", "season", "area", "iter", "data"]
    assert [(row[0], row[1], row[5], row[6]) for row in cpue[2:6]] == [
        (2, 2001, 1, 2),
        (1, 2002, 1, 3),
        (2, 2002, 1, 4),
        (1, 2001, 2, 5),
    ]
    assert read_tables == {
        "frame": [
            ["year", "gear", "catch", "sets", "kept", "day"],
            [2001, "seine", 1.5, 1, "TRUE", "2001-02-03"],
            [2002, "", "", "", "", "2001-02-04"],
            [2003, "filet maillé", "inf", 3, "FALSE", "2001-02-05"],
        ],
        "by_year": by_year,
        "pol$tuna$catch": by_year,
        "pol$hake": [
            ["time_start", "time_end", "fleet", "obs", "stdevfac"],
            [2001, 2001.5, 1, 5, 1],
            [2001.5, 2002, 1, 6, 1],
            [2001.25, 2001.25, 2, 1, 1],
            [2002.25, 2002.25, 2, 2, 2],
            [2002, 2002, 3, 3, 1],
            [2001, 2002, 999, 9, 1],
        ],
        "acoustic": [["year", "Acoustic"], [2001, 7], [2002, ""]],
    }
    assert tables("ascii.rds") == {"ascii": by_year}
    assert tables("stocks.RData") == {}


def test_an_index_at_age_never_gives_a_partial_sum():
    header, *rows = tables("surveys.rda")["surveys"]
    assert header == ["year", "Trawl Q3.v2", "Old", "Flat"]
    assert [row[0] for row in rows if row[1] == ""] == [2003, 2004, 2013]
    table = steady_stock()[0].query("year == 2001").set_index("slot").data
    alive = table["stock.n"].to_numpy() * np.exp(-0.6 * (0.25 + table["harvest"].to_numpy()))
    assert rows[1][1:] == pytest.approx([alive @ [0.1, 0.4, 0.2, 0.2, 0.2] * np.exp(0.2), 12, 5])


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, bytes])
def test_files_are_known_by_content_and_damage_is_reported(compress, monkeypatch):
    plain, path = gzip.decompress((R_FILES / "surveys.rda").read_bytes()), Path("renamed.csv")
    assert is_r_file(compress(plain)) and r_tables(compress(plain), path) == tables("surveys.rda")
    assert not any(is_r_file(compress(text)) for text in (b"year,catch\n2001,5\n", b"X\n1\n2\n", b"A\n3\n5\n", b""))
    for damaged in compress(plain)[:-200], compress(plain[:900]), compress(plain[:60] + b"\x7f" * 50 + plain[110:]):
        with pytest.raises(mse.InputError, match=r"renamed\.csv: .*damaged"):
            r_tables(damaged, path)
    monkeypatch.setattr("mse.inputs.tables.r_objects.MAX_UNPACKED_MEGABYTES", 1)
    with pytest.raises(mse.InputError, match="unpacks to more than 1 MB"):
        r_tables(compress(plain + bytes(10**6)), path)


def test_a_stock_from_r_is_the_stock_of_its_table(tmp_path):
    base = steady_stock()[0]
    mcmc = pd.concat([base, steady_stock(size=2)[0].assign(iter=2)])
    pd.concat([base.assign(cname="base"), mcmc.assign(cname="mcmc")]).to_csv(path := tmp_path / "runs.csv", index=False)
    assert_same(read(R_FILES / "stock.rds"), read(path, object="base"), 1e-12)
    from_r = read(R_FILES / "stocks.RData", object="runs$mcmc", years="2003-2010")
    assert_same(from_r, read(path, object="mcmc", years="2003-2010"), 1e-12)
    assert from_r.years == range(2003, 2011)
    np.testing.assert_allclose(from_r.assessment.ssb(), np.outer([1, 2], [steady_stock()[1]] * 8))
    with pytest.raises(mse.InputError, match=r"several FLStocks \(base, mcmc\)"):
        read(path)


@pytest.mark.parametrize(
    "name, keys, expected",
    [
        ("stocks.RData", {}, "several FLStocks (gaps, runs$base, runs$mcmc, rates, seasonal)"),
        ("stocks.RData", {"object": "runs"}, "several FLStocks (runs$base, runs$mcmc)"),
        ("stocks.RData", {"object": "rate"}, "Did you mean 'rates'?"),
        ("stocks.RData", {"object": "rates"}, "the units of harvest are 'hr'"),
        ("stocks.RData", {"object": "seasonal"}, "more than one season"),
        ("stock.rds", {"years": "1999-2005"}, "the stock has 2001-2012"),
        ("stock.rds", {"years": ["2001-2004", "2006-2012"]}, "Give one span"),
        ("tables.RData", {}, "holds no FLStock"),
    ],
)
def test_what_cannot_be_read_is_refused(name, keys, expected):
    with pytest.raises(mse.InputError, match=re.escape(expected)):
        read(R_FILES / name, **keys)


def test_the_remedy_for_incomplete_years_works(tmp_path):
    shutil.copy(R_FILES / "stocks.RData", tmp_path)
    (study := tmp_path / "study.yaml").write_text("version: 1\ndata: {assessment: {file: stocks.RData, object: gaps}}")
    with pytest.raises(mse.InputError) as failure:
        mse.load_study(study)
    message, remedy = str(failure.value).split("To read only the complete years, write ")
    assert "mat is missing (year 2001, age 2). 8 more" in message and "mat in 2001-2002; catch.wt in 2012" in message
    assert mse.load_study(study, {"data": parse(remedy, "remedy")}).data.history == range(2003, 2012)


def test_a_weight_that_counts_for_nothing_may_be_missing(tmp_path):
    table, ssb, _ = steady_stock()
    table.loc[(table.slot == "harvest") & (table.age == 1), "data"] = 0
    table.loc[table.slot.isin(["stock.wt", "catch.wt"]) & (table.age == 1), "data"] = np.nan
    table[table.slot != "catch"].to_csv(path := tmp_path / "stock.csv", index=False)
    np.testing.assert_allclose(read(path).assessment.ssb(), ssb)
    table.loc[(table.slot == "catch.wt") & (table.age == 2) & (table.year == 2001), "data"] = -999
    table.to_csv(path, index=False)
    with pytest.raises(mse.InputError, match=r"catch.wt is missing \(year 2001, age 2\)"):
        read(path)


FORMS = {
    "row names": lambda table, path: table.to_csv(path, quoting=2, lineterminator="\r\n"),
    "shuffled": lambda table, path: table.sample(frac=1, random_state=1).to_csv(path, index=False),
    "decimal commas": lambda table, path: table.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "title": lambda table, path: path.write_text("My stock\n\n" + table.to_csv(index=False)),
    "spelling": lambda table, path: table.replace({"slot": {"stock.n": "Stock N"}}).to_csv(path),
    "plus": lambda table, path: table.replace({"age": {5: "5+"}}).to_csv(path),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_quick_reader_agrees_with_the_general_one_or_gives_way(tmp_path, monkeypatch, form):
    table, ssb, _ = steady_stock()
    FORMS[form](table, path := tmp_path / "stock.csv")
    assert (long_table._regular_csv(path.read_bytes(), path) is not None) == (form in ("row names", "shuffled"))
    first = read(path)
    np.testing.assert_allclose(first.assessment.ssb(), ssb)
    monkeypatch.setattr(long_table, "_regular_csv", lambda *_: None)
    assert_same(first, read(path))


@pytest.mark.parametrize(
    "cell, expected",
    [
        ("abc", "row 72, column 'data': 'abc' is not a number"),
        ("inf", "row 72, column 'data': 'inf' is not a number"),
        ("0,5", "row 72: there are 9 values for 8 columns"),
        ("NA", "row 72, column 'data': this value of harvest is missing (year 2003, age 1)"),
    ],
)
def test_a_bad_cell_is_placed_by_either_reader(tmp_path, cell, expected):
    table = steady_stock()[0].astype({"data": object})
    table.loc[70, "data"] = "HERE"
    (path := tmp_path / "stock.csv").write_text(table.to_csv(index=False).replace("HERE", cell))
    with pytest.raises(mse.InputError, match=re.escape(expected)):
        read(path)


def test_cod_is_the_same_from_r_and_from_its_table(shared):
    folder = shared / "data/stocks/fl_ns_cod"
    assert_same(read(folder / "stk.rds", years="1978-2020"), read(folder / "flstock.csv", years="1978-2020"), 1e-13)
