"""Tables as people save them."""

import math
import tempfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from studies import command

import mse


def read(folder, content, role="indices", **source):
    path = Path(folder) / "table.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    (Path(folder) / "study.yaml").write_text("version: 1")
    return mse.load_study(Path(folder) / "study.yaml", {f"data.{role}": {"file": "table.dat", **source}})


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    with tempfile.TemporaryFile() as file:
        book.save(file)
        file.seek(0)
        return file.read()


@st.composite
def written_tables(draw):
    """A table, and one of the ways to write it."""
    names = draw(
        st.lists(st.sampled_from(["LL", "Purse seine", "Côte", "NO", "a.b_1"]), min_size=1, max_size=3, unique=True)
    )
    years = draw(st.lists(st.integers(1950, 2030), min_size=1, max_size=6, unique=True))
    value = st.one_of(st.integers(1, 10**9).map(lambda n: n / 100), st.just(math.nan))
    table = pd.DataFrame([[draw(value) for _ in names] for _ in years], years, names)
    separator = draw(st.sampled_from([",", ";", "\t", " ", "xlsx"]))
    decimal, grouping = draw(
        st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")])
    )
    missing = draw(st.sampled_from(["NA", "-", "-999", *[""] * (separator != " ")]))

    def number(x):
        if math.isnan(x):
            return missing
        return x if separator == "xlsx" else f"{x:,.2f}".translate({44: grouping, 46: decimal})

    key = draw(st.sampled_from(["year", "YEAR", "Yr", "Año"]))
    rows = [[key, *names], *([year, *map(number, own)] for year, own in zip(years, table.values, strict=True))]
    if draw(st.booleans()):
        rows = [[key, "series", "value"], *([y, n, number(table.loc[y, n])] for n in names for y in years)]
    if draw(st.booleans()):
        rows = [[i or "", *row] for i, row in enumerate(rows)]  # R's row names
    if draw(st.booleans()):
        rows.insert(draw(st.integers(1, len(rows))), draw(st.sampled_from([[], ["# checked"]])))
    rows = [["Table 2. Indices by year"], []] * draw(st.booleans()) + rows
    if separator == "xlsx":
        return table, workbook(Notes=[["See next sheet"]], Data=rows)

    def cell(x):
        risky = any(mark in str(x) for mark in (separator, "\u00a0")) or (x == "" and separator == " ")
        return f'"{x}"' if risky and not str(x).startswith("#") else str(x)

    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(separator.join(map(cell, row)) for row in rows)
    return table, text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])))


@settings(max_examples=400)
@given(written_tables())
@pytest.mark.slow
def test_any_table_in_any_form_reads_back_the_same(written):
    table, content = written
    with tempfile.TemporaryDirectory() as folder:
        found = read(folder, content).data.indices
    pd.testing.assert_frame_equal(
        found, table.sort_index(), check_names=False, check_index_type=False, check_exact=True
    )


@pytest.mark.parametrize(
    "role, text, expected",
    [
        ("catch", "year;a\n2001;1,234\n2002;15\n", "row 2, column 'a': '1,234' could be a whole number or a decimal"),
        ("catch", 'year,a\n2001,"1,234"\n2002,15\n', "row 2, column 'a': '1,234' could be"),
        ("catch", "year;a\n2001;1.5\n2002;2,5\n", "row 3, column 'a': '2,5' and '1.5' have different decimal marks"),
        ("catch", "year,a\n2001,1,234\n2002,15\n", "row 2: there are 3 values for 2 columns"),
        ("catch", "year,a\n2001,1\n2002,2\n2001,3\n", "row 4, column 'year': year 2001 is also in row 2"),
        ("catch", "year,a\n2001,1\n2004,2\n", "row 3, column 'year': the catch years jump from 2001 to 2004"),
        ("catch", "year,a\n2001,1\n2002,\n2003,2\n", "row 3, column 'a': there is no catch for 2002"),
        ("catch", "year,a\n2001,1\n2002,12 t\n", "row 3, column 'a': '12 t' is not a number"),
        ("catch", "year,a\n2001/03,1\n2002/04,2\n", "row 2, column 'year': '2001/03' is not a year"),
        ("catch", "year,a\n2001,1\n2002,?\n2003,?\n2004,?\n", "(year 2002). Write a number, or NA. There are 2 more"),
        ("indices", "year,a\n2001,0\n2002,0\n", "zero_is_missing: true}. There is 1 more such cell."),
        ("indices", "year,a\n2001.25,1\n2001.75,2\n", "year 2001 is also in row 2. Give one value for each year"),
        ("catch", "a,b\n2001,1\n", "no row names a column 'year'"),
        ("indices", "year,a\n2001,0\n", "row 2, column 'a': the index is 0 in 2001"),
        ("indices", "year,a,a\n2001,1,2\n", "two columns are called 'a'"),
        ("indices", "year,series,one,two\n2001,a,1,0.2\n", "several columns of values"),
    ],
)
def test_what_is_ambiguous_or_wrong_exits_2_with_its_place(tmp_path, capsys, role, text, expected):
    (tmp_path / "table.csv").write_text(text)
    (tmp_path / "study.yaml").write_text(f"version: 1\ndata: {{{role}: table.csv}}")
    code, _, error = command(capsys, "check", tmp_path / "study.yaml")
    assert code == 2 and "table.csv" in error and expected in error


def test_a_stated_decimal_mark_settles_a_doubt(tmp_path):
    for decimal, value in (",", 1.234), (".", 1234):
        assert read(tmp_path, "year;a\n2001;1,234", decimal=decimal).data.indices.a[2001] == value


def test_a_blank_catch_is_said_to_be_zero(tmp_path):
    study = read(tmp_path, "year,a,b\n2001,1,\n2002,2,3\n", "catch")
    assert (
        study.data.catch.b.tolist() == [0, 3]
        and "'b' is blank or missing in 2001, and is read as zero" in study.notices[0].text
    )


def test_a_sheet_is_chosen_never_guessed(tmp_path):
    content = workbook(
        One=[["Year", "a"], [2001, 1]], Two=[["Year", "a"], [2001, 2]], Three=[["Year", "a"], [2001, "=1+2"]]
    )
    assert read(tmp_path, content, sheet="Two").data.indices.a[2001] == 2
    with pytest.raises(mse.InputError, match=r"several sheets hold a table \(One, Two, Three\)"):
        read(tmp_path, content)
    with pytest.raises(mse.InputError, match="Open and save the workbook"):
        read(tmp_path, content, sheet="Three")


def test_headers_take_the_studys_spelling(small):
    expected = small.load().data
    small.edit("catch.csv", "year,Longline,Surface", " YR , LONG LINE,surface ")
    pd.testing.assert_frame_equal(small.load().data.catch, expected.catch)


def test_standard_errors_with_other_names_are_matched_by_position_with_a_notice(tmp_path):
    for name, text in ("cpue", "Yr,a,b\n1,5,\n2,6,7\n"), ("se", "Yr,se1,se2\n1,0.1,NA\n2,0.2,0.3\n"):
        (tmp_path / f"{name}.csv").write_text(text)
    (tmp_path / "study.yaml").write_text("version: 1\ndata: {indices: cpue.csv, index_se: se.csv}")
    study = mse.load_study(tmp_path / "study.yaml")
    assert study.data.index_se.b[2] == 0.3 and "by position: se1 for a, se2 for b" in study.notices[0].text


def test_a_column_of_remarks_is_left_out_and_does_not_split_a_series(tmp_path):
    study = read(tmp_path, "year,CPUE,Status\n2001,1.5,final\n2002,1.7,preliminary\n")
    assert (
        study.data.indices.to_dict() == {"CPUE": {2001: 1.5, 2002: 1.7}}
        and "'Status' has words" in study.notices[0].text
    )


def test_code_pages(tmp_path):
    content = "year,Трал\n2001,1\n".encode("cp1251")
    assert list(read(tmp_path, content, encoding="cp1251").data.indices) == ["Трал"]
    assert "was read as Western European" in read(tmp_path, content).notices[0].text
    with pytest.raises(mse.InputError, match="cannot be read as 'klingon'"):
        read(tmp_path, content, encoding="klingon")


def test_the_row_names_of_a_subset_from_r(tmp_path):
    study = read(tmp_path, '"","year","a"\n"24",2001,1.5\n"25",2002,2\n')
    assert list(study.data.indices) == ["a"] and "row numbers" in study.notices[0].text
