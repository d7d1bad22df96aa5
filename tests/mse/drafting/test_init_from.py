"""`mse init --from`: from a stranger's files to a study that fits them."""

import re
import shlex

import pandas as pd
import pytest
from simulated_tables import CATCH, CV, EFFORT, LONGLINE, SEINE, SURVEY, noise, save
from studies import command, warnings_of

import mse

OTHER = (SURVEY * noise(9)).round(2)


def drafted(folder, files, **choices):
    """`files` has the columns of each file, by its name."""
    paths = [save(folder / name, columns) for name, columns in files.items()]
    return mse.load_study(mse.draft_study(folder / "new", files=paths, **choices))


@pytest.mark.parametrize(
    "files",
    [
        {"stock.csv": {"catch": CATCH, "effort": EFFORT, "cpue": SURVEY}},
        {"stock.csv": {"Y": CATCH, "f": EFFORT, "CPUE": SURVEY}},
        {"stock.csv": {"Longline": LONGLINE, "Purse seine": SEINE, "Total": CATCH, "Survey": SURVEY}},
        {"a.csv": {"Prises (t)": CATCH}, "b.csv": {"Indice d'abondance": SURVEY}},
        {"catchXYZ.csv": {"A": LONGLINE, "B": SEINE}, "cpueXYZ.csv": {"A": SURVEY}},
        {"landings.csv": {"Total": CATCH}, "cpue.csv": {"catch": LONGLINE, "hooks": EFFORT, "cpue": SURVEY}},
    ],
)
def test_each_arrangement_of_files_gives_the_same_data_and_the_study_states_it(tmp_path, files):
    study = drafted(tmp_path, files)
    assert study.data.catch.sum(axis=1).tolist() == CATCH.tolist()
    assert study.data.indices.to_numpy().ravel().tolist() == SURVEY.tolist()
    assert study.settings.data.catch.columns and study.settings.data.indices.columns


def test_a_workbook_and_several_files_of_indices(tmp_path):
    with pd.ExcelWriter(tmp_path / "stock.xlsx") as book:
        CATCH.rename("A").to_excel(book, sheet_name="Capturas")
        pd.DataFrame({"B": SURVEY, "CV": CV}).to_excel(book, sheet_name="CPUE")
        EFFORT.rename("xyz").to_excel(book, sheet_name="Sheet3")
    save(tmp_path / "survey.csv", {"C": OTHER})
    study = mse.load_study(mse.draft_study(tmp_path / "new", files=tmp_path))
    assert (
        list(study.data.catch) == ["A"]
        and list(study.data.indices) == ["B", "C"]
        and list(study.data.index_se) == ["B"]
    )


def test_errors_under_other_names_follow_the_chosen_indices(tmp_path):
    files = {"catch.csv": {"A": CATCH}, "cpue.csv": {"B": SURVEY, "C": OTHER}, "se.csv": {"one": CV, "two": 2 * CV}}
    assert drafted(tmp_path, files, index_columns="C").data.index_se.C.tolist() == (2 * CV).tolist()


@pytest.mark.parametrize(
    "files",
    [
        {"stock.csv": {"catch": CATCH, "cpue": SURVEY, "nominal cpue": OTHER}},
        {"stock.csv": {"Records": EFFORT, "Catch": CATCH, "GeoM": OTHER, "CPUE": SURVEY}},
        {"stock.csv": {"catch": CATCH, "My series": SURVEY}},
        {"catch.csv": {"Trawl": LONGLINE, "Seine": SEINE, "Goal": EFFORT}, "cpue.csv": {"A": SURVEY}},
        {"landings.csv": {"Trawl": LONGLINE}, "discards.csv": {"Trawl": SEINE}, "cpue.csv": {"A": SURVEY}},
        {"catch.csv": {"A": CATCH}, "survey.csv": {"Biomass": SURVEY, "Abundance": OTHER}},
        {"catch.csv": {"age1": LONGLINE, "age2": SEINE - SEINE // 9, "age3+": SEINE // 9}, "cpue.csv": {"A": SURVEY}},
        {"catch.csv": {"Official": CATCH, "Reconstructed": 2 * CATCH * noise(3)}, "cpue.csv": {"A": SURVEY}},
        {"landings.csv": {"Landings": LONGLINE}, "discards.csv": {"Discards": SEINE}, "cpue.csv": {"A": SURVEY}},
        {"stock.csv": {"catch": CATCH, "cpue": SURVEY.mask(SURVEY.index == 1995, 0)}},
    ],
)
def test_a_doubt_exits_2_and_the_flags_that_it_prints_settle_it(tmp_path, capsys, files):
    arguments = ["init", tmp_path / "new"]
    for name, columns in files.items():
        arguments += ["--from", save(tmp_path / name, columns)]
    code, _, error = command(capsys, *arguments)
    assert code == 2 and not (tmp_path / "new").exists()
    flags = re.search(r"add (--.*?)(?: \(|\.$|\. )", error.strip())[1]
    assert command(capsys, *arguments, *shlex.split(flags))[0] == 0
    assert mse.load_study(tmp_path / "new/study.yaml").data.catch.sum(axis=1).tolist() == CATCH.tolist()


@pytest.mark.parametrize(
    "files, choices, words",
    [
        ({"a.csv": {"A": CATCH}}, {}, "Give the table with --catch, --indices"),
        ({"a.csv": {"catch": CATCH, "effort": EFFORT}}, {}, "catch divided by 'effort'"),
        ({"a.csv": {"ct": CATCH, "bt": SURVEY.where(SURVEY < 0)}}, {}, "'bt' is empty.*With catch alone"),
        ({"a.csv": {"catch": CATCH, "cpue": 0 * SURVEY + 1}}, {}, "the same in every year"),
        ({"a.csv": {"catch": CATCH, "cpue": SURVEY}}, {"index_columns": "cpeu"}, "Did you mean 'cpue'"),
        ({"a.csv": {"catch": CATCH, "cpue": SURVEY}}, {"stock": "cod"}, "no table has a column that names stocks"),
        ({"a.csv": {"catch": CATCH.loc[2017:], "cpue": SURVEY - SURVEY.min()}}, {}, "only 3 years of catch"),
        ({"catch.csv": {"A": CATCH}, "cpue.csv": {"B": CATCH}}, {}, "same values as the catch"),
    ],
)
def test_what_cannot_be_drafted_says_why(tmp_path, files, choices, words):
    with pytest.raises(mse.InputError, match=words):
        drafted(tmp_path, files, **choices)


@pytest.mark.slow
def test_errors_are_matched_by_name_before_position(tmp_path):
    files = {"catch.csv": {"A": CATCH}, "cpue.csv": {"B": SURVEY, "C": OTHER}, "se.csv": {"C_se": CV, "B_se": 2 * CV}}
    assert drafted(tmp_path, files).data.index_se.C.tolist() == CV.tolist()
    (tmp_path / "chosen").mkdir()
    assert drafted(tmp_path / "chosen", files, index_columns="C").data.index_se.C.tolist() == CV.tolist()


def test_a_doubtful_decimal_mark_has_a_flag(tmp_path):
    rows = [
        f"{year};{1000 + catch:,.0f};{index:.0f}" for year, catch, index in zip(CATCH.index, CATCH, SURVEY, strict=True)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["Año;Capturas;CPUE", *rows]).replace(",", "."), encoding="utf-8")
    with pytest.raises(mse.InputError, match="--decimal comma"):
        mse.draft_study(tmp_path / "new", files=tmp_path / "a.csv")
    study = mse.load_study(mse.draft_study(tmp_path / "new", files=tmp_path / "a.csv", decimal="comma"))
    assert study.data.catch.Capturas.tolist() == (1000 + CATCH).tolist()


def test_the_draft_fits_the_data(tmp_path):
    indices = {"Old": SURVEY.loc[:2003], "New": OTHER.loc[2001:2010], "Short": SURVEY.loc[2008:2010]}
    settings = drafted(tmp_path, {"catch.csv": {"A": CATCH.loc[:2010]}, "cpue.csv": indices}).settings
    assert settings.management.agreed_tac == {2011: pytest.approx(CATCH.loc[2008:2010].mean(), rel=0.005)}
    assert list(settings.operating_model.indices) == ["New", "Short"]
    rule = settings.procedures["Harvest rate"].rule
    assert rule.index == "New" and rule.reference_years == list(range(2006, 2011))
    assert set(settings.robustness) == {"catchability creep", "hyperstability", "less productive", "over-catch"}
    assert len(settings.reference_set["history.estimator"].values) == 2


def test_no_rule_follows_an_index_that_has_stopped(tmp_path):
    settings = drafted(tmp_path, {"a.csv": {"catch": CATCH, "cpue": SURVEY.loc[:2010]}}).settings
    assert not settings.operating_model.indices
    assert not any(hasattr(procedure.rule, "index") for procedure in settings.procedures.values())


def test_a_guess_is_warned_of_until_it_is_changed_or_accepted(tmp_path):
    [warning] = warnings_of(drafted(tmp_path, {"a.csv": {"catch": CATCH, "cpue": SURVEY}}))
    assert "units (line 8)" in warning and "priors.r" in warning and "targets.green" in warning
    path = tmp_path / "new/study.yaml"
    path.write_text(path.read_text().replace("units: t # CHECK", "units: t #").replace("median: 0.25", "median: 0.4"))
    [warning] = warnings_of(mse.load_study(path, {"targets.green.value": 0.7}))
    assert "priors.K" in warning and not any(key in warning for key in ("units", "priors.r", "targets.green"))
    path.write_text(path.read_text().replace("CHECK", ""))
    assert not warnings_of(mse.load_study(path))


# The flags; the years and the sum of the catch; the number of index values; and whether they have errors.
# The numbers were taken from the files with R.
STOCKS = {
    "abalone": ("", range(1985, 2009), 17993, 24, False),
    "cmsy_anglerfish": ("--stock anb-78ab", range(1986, 2016), 241231, 19, False),
    "cod_6a": ("", range(1978, 2018), 354512.3, 74, False),
    "deep7": ("", range(1949, 2024), 4.051646e07, 81, True),
    "emperor": ("", range(1989, 2005), 17748, 16, False),
    "epo_yellowfin": ("", range(1934, 1968), 4822197, 34, False),
    "io_blue_shark": ("--catch-columns GAM", range(1950, 2016), 1104441, 110, False),
    "na_mako": ("", range(1990, 2016), 97170.92, 43, True),
    "namibian_hake": ("", range(1965, 1989), 6273.653, 24, False),
    "nz_lobster": ("", range(1945, 1991), 177981, 46, False),
    "red_prawn": ("--index-columns cpue", range(1986, 2017), 10500.82, 31, True),
    "spanish_mackerel": ("", range(1960, 2024), 8631.458, 73, False),
    "west_roughy": ("", range(1986, 2016), 24117.44, 18, True),
}


@pytest.mark.parametrize("name", STOCKS)
@pytest.mark.slow
def test_real_stocks_are_read_rightly(shared, tmp_path, capsys, name):
    flags, history, total, index_values, has_errors = STOCKS[name]
    arguments = "init", tmp_path, "--from", shared / "data/stocks" / name
    if flags:
        code, _, error = command(capsys, *arguments)
        assert code == 2 and flags.split()[0] in error
    assert command(capsys, *arguments, *flags.split())[0] == 0
    data = mse.load_study(tmp_path / "study.yaml").data
    assert data.history == history and data.catch.to_numpy().sum() == pytest.approx(total, rel=1e-5)
    assert data.indices.count().sum() == index_values and bool(data.index_se.size) == has_errors


def test_three_years_of_catch_are_refused(shared, tmp_path):
    with pytest.raises(mse.InputError, match=r"only 3 years of catch \(2012-2014\)"):
        mse.draft_study(tmp_path, files=shared / "data/stocks/spotted_ray")


def test_the_reported_flquants(shared, tmp_path):
    folder = shared / "faults/flquant-iter-as-index"
    study = mse.load_study(mse.draft_study(tmp_path, catch=folder / "catch.csv", indices=folder / "index.csv"))
    assert list(study.data.catch) == list(study.data.indices) == ["data"]


@pytest.mark.parametrize("name", ["na_mako", "west_roughy"])
@pytest.mark.slow
def test_a_real_stock_is_tuned_with_no_edit(shared, tmp_path, name):
    path = mse.draft_study(tmp_path, files=shared / "data/stocks" / name)
    table = mse.tune_study(mse.load_study(path, {"replicates": 200}))
    assert table.achieved.tolist() == pytest.approx([0.6] * len(table), abs=0.005)


def test_a_folder_that_holds_one_stock_twice(shared, tmp_path, capsys):
    code, _, notes = command(capsys, "init", tmp_path, "--from", shared / "data/stocks/fl_ns_cod")
    assert code == 0 and mse.load_study(tmp_path / "study.yaml").data.history == range(1978, 2021)
    assert "holds the same stock" in notes
