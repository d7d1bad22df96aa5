"""Each column is read in its own role, or left out with a word, or asked about."""

import re
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated_tables import CATCH, CV, EFFORT, LONGLINE, SEINE, SURVEY, YEARS, load, noise, said, save
from studies import command, warnings_of

import mse
from mse.inputs.document import parse

ADVICE = {
    "estimators": {"model": {"type": "surplus_production", "process_error": False, "peels": 0}},
    "management": {"agreed_tac": {2020: 700}, "first_tac_year": 2021},
    "procedures": {"Fmsy": {"estimator": "model", "rule": {"type": "constant_f"}}},
}
NEITHER = {
    "Effort": EFFORT,
    "Esfuerzo (días)": EFFORT,
    "Effort de pêche": EFFORT,
    "Days fished": EFFORT,
    "No. of hooks": EFFORT * 1000,
    "obsE": EFFORT,
    "Number of vessels": (EFFORT / 20).round(),
    "logbook records": EFFORT * 3,
    "TAC": (CATCH * 1.2).round(-2),
    "Total allowable catch": (CATCH * 1.2).round(-2),
    "Cuota (t)": (CATCH * 1.2).round(-2),
    "Year2": pd.Series(YEARS + 1, YEARS),
    "FY": pd.Series([f"{year}/{(year + 1) % 100:02}" for year in YEARS], YEARS),
    "time": pd.Series(YEARS + 0.5, YEARS),
    "iter": pd.Series(1, YEARS),
    "Area": pd.Series("Div 7a", YEARS),
    "Mean length": 40 * noise(3, 0.05),
    "Price": 3 * noise(4),
    "Jours de mer": EFFORT,
    "Valeur des débarquements (k€)": CATCH * noise(4),
    "CBA": (CATCH * 1.2).round(-2),
    "Sample size": EFFORT,
}


@pytest.mark.parametrize("heading", NEITHER)
def test_a_column_that_is_neither_catch_nor_index_is_left_out_with_a_notice(tmp_path, heading):
    extra = {heading: NEITHER[heading]}
    study = load(tmp_path, {"LL": LONGLINE, **extra, "PS": SEINE}, {"Survey": SURVEY, **extra})
    assert list(study.data.catch) == ["LL", "PS"] and list(study.data.indices) == ["Survey"]
    assert said(study).count(f"column '{heading}'") == 2 and "the catch is the sum of 'LL', 'PS'" in said(study)
    assert not warnings_of(study)


@pytest.mark.parametrize(
    "fleets",
    [
        ["SE", "NO", "DK"],
        ["CV", "ES", "PT"],
        ["N", "S", "W"],
        ["Hook and line", "Set net", "Traps"],
        ["Small vessels", "Large vessels", "All others"],
        ["High seas", "Lower bay", "Upper bay"],
        ["Catch POR", "Catch ESP", "Catch per year FRA"],
        ["Landings", "Discards", "Recreational"],
        ["Longline", "Indonesia", "JPN"],
        ["JPN", "CTP", "EUR"],
        ["Débarquements", "Rejets", "Captura artesanal"],
        ["SD25", "SD26", "SD27"],
    ],
)
def test_fleets_with_suspect_names_are_still_fleets(tmp_path, fleets):
    study = load(tmp_path, {name: (CATCH * noise(i, 0.4)).round() for i, name in enumerate(fleets)})
    assert list(study.data.catch) == fleets and not warnings_of(study)


@pytest.mark.parametrize(
    "names",
    [
        ["NE", "SE", "SW"],
        ["DK survey", "SE survey"],
        ["JPN_LL", "CTP_LL", "EUR_LL"],
        ["SD25", "SD26"],
        ["Catch rate", "kg/min"],
        ["Age-5+", "Q1 IBTS"],
        ["JPN_std", "TWN_std"],
    ],
)
def test_indices_with_suspect_names_are_still_indices(tmp_path, names):
    study = load(tmp_path, indices={name: SURVEY / 200 * noise(i) for i, name in enumerate(names)})
    assert list(study.data.indices) == names and not warnings_of(study)


@pytest.mark.parametrize("heading", ["Total catch", "Catches", "Grand Total", "total_t", "TOT", "Ensemble", "xyz"])
def test_a_sum_of_the_others_is_a_total_whatever_its_heading(tmp_path, heading):
    study = load(tmp_path, {heading: CATCH + np.tile([1, 0, -1], 10), "A": LONGLINE, "B": SEINE})
    assert study.data.catch.sum(axis=1).tolist() == CATCH.tolist() and "is the sum of 'A', 'B'" in said(study)


def test_subtotals_and_the_total_of_a_long_table(tmp_path):
    discards = (0.1 * CATCH * noise(5)).round()
    columns = {"LL": LONGLINE, "PS": SEINE, "Landings": CATCH, "Discards": discards, "Catch": CATCH + discards}
    assert list(load(tmp_path, columns).data.catch) == ["LL", "PS", "Discards"]
    long = pd.DataFrame({"LL": LONGLINE, "PS": SEINE, "All fleets": CATCH}).rename_axis(columns="fleet").stack()
    assert list(load(tmp_path, long.rename("catch").to_csv()).data.catch) == ["LL", "PS"]


@pytest.mark.parametrize(
    "columns, line",
    [
        ({"A": LONGLINE.loc[1995:], "B": SEINE.loc[1995:], "Total": CATCH}, "columns: [Total]"),
        ({"A": LONGLINE.loc[2010:], "B": SEINE.loc[2010:], "xyz": CATCH}, "columns: [xyz]"),
        ({"catch": CATCH, "cpue": SURVEY, "xyz": EFFORT}, "columns: [catch]"),
    ],
)
def test_a_doubt_stops_a_study_whose_old_reading_was_wrong_and_its_remedy_works(tmp_path, columns, line):
    with pytest.raises(mse.InputError, match=re.escape(line)):
        load(tmp_path, columns)
    study = load(tmp_path, columns, data__catch__columns=parse(line, "")["columns"])
    assert study.data.catch.sum(axis=1).tolist() == CATCH.tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"Catch": CATCH, "xyz": EFFORT},
        {"Nominal": CATCH, "GAM": CATCH * 1.5 * noise(6)},
        {"A": CATCH, "B": CATCH},
        {"A": CATCH, "A kilos": CATCH * 1000},
        {"LL": CATCH, "Hooks": EFFORT},
        {"Trawl": CATCH, "Trawl days": EFFORT},
        {"Landings": CATCH, "Discard mortality": LONGLINE},
        {"Shore": CATCH, "Boats": LONGLINE},
        {"Longline": CATCH, "Quota fishery": LONGLINE},
        {"Quota": SEINE, "Non-quota": LONGLINE},
        {"Landings": CATCH, "Live discards": LONGLINE},
        {"Trawl": CATCH, "of which beam": LONGLINE},
        {"Landings_t": CATCH, "Discards_kg": 1000 * LONGLINE},
        {"Landings_gutted": CATCH / 1.17, "Landings_live": CATCH},
        {"Trawl": CATCH, "ZZZ": CATCH.groupby(YEARS // 5).transform("max")},
        {"Landings": CATCH, "xyz": EFFORT},
        {"LL_t": CATCH, "LL_number": 30 * CATCH * noise(8)},
    ],
)
def test_a_reading_that_may_be_right_is_kept_with_a_warning_but_not_drafted(tmp_path, columns):
    study = load(tmp_path, columns, {"Survey": SURVEY})
    assert list(study.data.catch) == list(columns) and "columns: [" in warnings_of(study)[0]
    with pytest.raises(mse.InputError, match=r"--catch-columns .+ \(in a study file, columns: \["):
        mse.draft_study(tmp_path / "new", catch=tmp_path / "catch.csv", indices=tmp_path / "indices.csv")


def test_a_subtotal_needs_no_telling_heading(tmp_path):
    columns = {"Trawl": LONGLINE, "Gillnet": SEINE, "Commercial": CATCH, "Recreational": (50 * noise(5)).round()}
    assert list(load(tmp_path, columns).data.catch) == ["Trawl", "Gillnet", "Recreational"]


def test_a_catch_by_gear_and_again_by_area_is_not_doubled(tmp_path):
    north = (0.3 * CATCH * noise(6)).round()
    columns = {"Trawl": LONGLINE, "Seine": SEINE, "North": north, "South": CATCH - north}
    for total in {}, {"Total": CATCH}:
        with pytest.raises(mse.InputError, match=r"add up to the same.*columns: \[Trawl, Seine\]"):
            load(tmp_path, columns | total)


def test_a_change_of_unit_is_refused(tmp_path):
    unit = pd.Series("t", YEARS).mask(YEARS > 2009, "kg")
    with pytest.raises(mse.InputError, match="row 22, column 'Unit': the unit is 'kg' here, but 't' in row 2"):
        load(tmp_path, {"Catch": CATCH, "Unit": unit})


def test_a_last_year_that_lacks_a_fleet_and_a_code_for_no_value_are_warned_of(tmp_path):
    study = load(tmp_path, {"LL": LONGLINE.loc[:2018], "PS": SEINE}, {"CPUE": (SURVEY / 100).mask(YEARS == 1995, 999)})
    assert "'LL' is blank in 2019" in warnings_of(study)[0] and "is 999 in 1995" in warnings_of(study)[1]


def test_listed_columns_always_win(tmp_path):
    columns = {"A": LONGLINE, "B": SEINE, "Total": CATCH, "Effort": EFFORT}
    study = load(tmp_path, columns, data__catch__columns=list(columns))
    assert list(study.data.catch) == list(columns) and "counts twice" in warnings_of(study)[0]
    study = load(tmp_path, indices={"Survey": SURVEY, "CV": CV}, data__indices__columns=["Survey"])
    assert study.data.index_se.empty


def test_a_column_that_the_study_names_is_kept_with_a_warning(tmp_path):
    model = ADVICE["estimators"]["model"] | {"indices": ["Survey", "Effort"]}
    study = load(tmp_path, {"A": CATCH}, {"Survey": SURVEY, "Effort": EFFORT}, estimators={"model": model})
    assert list(study.data.indices) == ["Survey", "Effort"] and "'Effort' seems to be effort" in warnings_of(study)[0]


def test_an_estimator_that_lists_its_indices_is_not_given_errors_that_it_never_had(tmp_path):
    model = ADVICE["estimators"]["model"] | {"indices": ["Survey"]}
    study = load(tmp_path, {"A": CATCH}, {"Survey": SURVEY, "CV": CV}, estimators={"model": model})
    assert list(study.data.indices) == ["Survey"] and study.data.index_se.empty and "'CV'" in said(study)


SIGMA = np.sqrt(np.log(1 + CV**2))


@pytest.mark.parametrize(
    "errors",
    [
        {"CV": CV},
        {"CV (%)": 100 * CV},
        {"c.v.": 100 * CV},
        {"Coef. var.": CV},
        {"Coefficient de variation": CV},
        {"Relative standard error (%)": 100 * CV},
        {"SD": 5 * CV * SURVEY, "SE": CV * SURVEY, "n": 25},
        {"Lower 5%": SURVEY * np.exp(-1.644854 * SIGMA), "Upper 95%": SURVEY * np.exp(1.644854 * SIGMA)},
        {"se": SIGMA},
        {"Survey_se": CV * SURVEY},
        {"log.SE": SIGMA},
        {"Erreur type": CV * SURVEY},
        {"Desviación estándar": CV * SURVEY},
        {"variance": (CV * SURVEY) ** 2},
        {"lower": SURVEY * np.exp(-1.959964 * SIGMA), "upper": SURVEY * np.exp(1.959964 * SIGMA)},
        {"2.5%": SURVEY * np.exp(-1.959964 * SIGMA), "97.5%": SURVEY * np.exp(1.959964 * SIGMA)},
        {"LCL90": SURVEY * np.exp(-1.644854 * SIGMA), "UCL90": SURVEY * np.exp(1.644854 * SIGMA)},
        {"Low_Survey": 0.7 * SURVEY, "High_Survey": 1.3 * SURVEY, "CV": CV},
    ],
    ids=lambda errors: next(iter(errors)),
)
def test_every_form_of_error_gives_the_same_standard_error_of_the_log(tmp_path, errors):
    study = load(tmp_path, indices={"Survey": SURVEY, **errors})
    assert list(study.data.indices) == ["Survey"] and "of 'Survey'" in said(study)
    np.testing.assert_allclose(study.data.index_se.Survey, SIGMA, rtol=1e-6)


@pytest.mark.parametrize(
    "header", ["A,CV,B,CV", "A,B,CV,CV", "A,cv1,B,cv2", "A,B,cv_B,cv_A", "cpue1,cpue2,cv2,cv1", "cv A,A,cv B,B"]
)
def test_each_error_goes_to_its_own_index(tmp_path, header):
    names = header.split(",")
    indices = [name for name in names if "cv" not in name.lower()]
    errors = [name for name in names if name not in indices]
    is_reversed = errors[0][-1] in "B2"
    values = iter([0.2, 0.1] if is_reversed else [0.1, 0.2])
    table = pd.concat(
        [SURVEY * noise(i) if name in indices else CV * 0 + next(values) for i, name in enumerate(names)], axis=1
    )
    study = load(tmp_path, indices=table.set_axis(names, axis=1).to_csv())
    assert list(study.data.indices) == indices
    np.testing.assert_allclose(study.data.index_se[indices].iloc[0], np.sqrt(np.log1p([0.01, 0.04])))


def test_an_error_of_no_clear_index_is_asked_about_and_can_be_stated(tmp_path):
    columns = {"A": SURVEY, "B": SURVEY * noise(7), "CV": CV}
    with pytest.raises(mse.InputError, match=r"not clear which index it belongs to.*columns: \[A, B\]"):
        load(tmp_path, indices=columns)
    study = load(tmp_path, indices=columns, data__indices__errors={"B": {"cv": "CV"}})
    assert list(study.data.indices) == ["A", "B"] and not study.data.se("A", range(1990, 2020)).any()
    np.testing.assert_allclose(study.data.index_se.B, SIGMA)


def test_a_long_table_has_errors_too(tmp_path):
    parts = {name: pd.DataFrame({"value": SURVEY * noise(i), "cv": CV * i, "n": 40}) for i, name in enumerate("AB", 1)}
    study = load(tmp_path, indices=pd.concat(parts, names=["survey"]).to_csv())
    np.testing.assert_allclose(study.data.index_se.B, np.sqrt(np.log(1 + 4 * CV**2)))


def test_one_table_serves_both_roles_but_no_column_does(tmp_path):
    columns = {"Capturas": CATCH, "Esfuerzo": EFFORT, "Rendimiento": SURVEY}
    study = load(tmp_path, columns, data__indices="catch.csv")
    assert list(study.data.catch) == ["Capturas"] and list(study.data.indices) == ["Rendimiento"]
    listed = {"file": "catch.csv", "columns": ["Capturas"]}
    with pytest.raises(mse.InputError, match="listed both as catch and as an index"):
        load(tmp_path, columns, data__catch=listed, data__indices=listed)
    with pytest.raises(mse.InputError, match="no column holds an index"):
        load(tmp_path, {"A": CATCH}, data__indices="catch.csv")
    with pytest.raises(mse.InputError, match="has the same values as the catch"):
        load(tmp_path, {"A": CATCH}, {"B": CATCH})


def test_a_constant_index_is_never_followed(tmp_path):
    flat = pd.Series(1.0, YEARS)
    assert list(load(tmp_path, indices={"Survey": SURVEY, "B": flat}).data.indices) == ["Survey"]
    assert "'B' seems to be the same in every year" in warnings_of(load(tmp_path, indices={"B": flat}))[0]
    rule = {"type": "index_slope", "index": "B"}
    with pytest.raises(mse.InputError, match="'B' is the same in every year, so no rule can follow it"):
        load(tmp_path, indices={"Survey": SURVEY, "B": flat}, procedures={"slope": {"rule": rule}})


def test_an_index_that_runs_far_beyond_the_catch_is_warned_of(tmp_path):
    study = load(tmp_path, {"A": CATCH.loc[:2006]}, {"Survey": SURVEY})
    assert "goes on to 2019, but the catch ends in 2006" in warnings_of(study)[0]


def _advice(folder, catch, indices):
    study = load(folder, catch, indices, **ADVICE)
    return mse.advise_study(study, None).tac.item(), study


@pytest.fixture(scope="module")
def plain_advice(tmp_path_factory):
    return _advice(tmp_path_factory.mktemp("plain"), {"LL": LONGLINE, "PS": SEINE}, {"Survey": SURVEY})[0]


@st.composite
def extra_columns(draw):
    """Some with telling headings, and some whose headings say nothing."""
    telling = NEITHER | {"Total": CATCH, "CV": CV, "lower": 0.7 * SURVEY, "n": EFFORT}
    columns = {name: telling[name] for name in draw(st.lists(st.sampled_from(list(telling)), max_size=3))}
    for name in draw(st.lists(st.text("abcdefghijklmnopqrstuvwxyz", min_size=3, max_size=6), max_size=1)):
        columns[name] = draw(st.sampled_from(list(telling.values())))
    return columns


@settings(max_examples=60)
@given(extra_columns(), extra_columns())
@pytest.mark.slow
def test_adding_other_columns_never_changes_the_advice_silently(plain_advice, beside_catch, beside_index):
    with tempfile.TemporaryDirectory() as folder:
        try:
            tac, study = _advice(
                Path(folder), {"LL": LONGLINE, **beside_catch, "PS": SEINE}, {"Survey": SURVEY, **beside_index}
            )
        except mse.InputError as error:
            assert any(f"'{name}'" in str(error) for name in [*beside_catch, *beside_index])
            return
    assert all(f"'{name}'" in said(study) for name in [*beside_catch, *beside_index])
    if set(beside_catch) <= {*NEITHER, "Total"} and set(beside_index) <= set(NEITHER):
        assert tac == pytest.approx(plain_advice, rel=1e-9)
    elif tac != pytest.approx(plain_advice, rel=1e-9):
        read = set(study.data.catch) - {"LL", "PS"} | set(study.data.indices) - {"Survey"}
        assert (read or "read as the error" in said(study)) and (
            warnings_of(study) or not read & {*NEITHER, "Total", "CV"}
        )


def test_an_exact_name_always_matches(small):
    small.edit("at_age.csv", "Aerial", "aerial")
    data = small.load({"operating_model.indices.Aerial.selectivity": "aerial"}).data
    assert "aerial" in data.at_age and "Aerial" in data.indices


@pytest.mark.parametrize(
    "fault, tac, words",
    [
        ("cv-column-read-as-index", 970, "read as the error of 'Survey'"),
        ("total-column-counted-twice", 955.265, "is the sum of"),
    ],
)
def test_the_reported_faults_give_the_right_advice(shared, fault, tac, words):
    study = mse.load_study(shared / "faults" / fault / "study.yaml", for_advice=True)
    assert mse.advise_study(study, None).tac.item() == pytest.approx(tac, abs=0.5) and words in said(study)


def test_the_reported_renamed_column(shared):
    assert "the study is valid" in mse.check_study(shared / "faults/column-renamed/study.yaml")


def test_check_says_which_columns_are_summed(tmp_path, capsys):
    save(tmp_path / "catch.csv", {"LL": LONGLINE, "PS": SEINE})
    (tmp_path / "study.yaml").write_text("version: 1\ndata: {catch: catch.csv}")
    assert "the catch is the sum of 'LL', 'PS'" in command(capsys, "check", tmp_path / "study.yaml")[2]
