"""The layouts of other programs, the ways of writing a year, and workbooks."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from simulated_tables import CATCH, CV, LONGLINE, SEINE, SURVEY, YEARS, load, said

import mse

TABLE = pd.DataFrame({"catch": CATCH, "cpue": SURVEY})


def both(folder, text, **source):
    """The data of a study that reads one table in both roles."""
    given = {"file": "catch.csv", **source}
    study = load(folder, text, data__catch=given, data__indices=given)
    return study.data, said(study)


def assert_is_the_stock(data):
    assert data.history == range(1990, 2020) and data.catch.sum(axis=1).tolist() == pytest.approx(CATCH.tolist())
    assert data.indices.shape[1] == 1 and data.indices.iloc[:, 0].dropna().to_dict() == SURVEY.to_dict()


@pytest.mark.parametrize(
    "heading, label",
    [
        ("Year", "{}/{:02}"),
        ("Fishing year", "{}-{:02}"),
        ("Temporada", "{}/{:02}"),
        ("Saison", "{}"),
        ("", "{}"),
        ("time", "{}.5"),
        ("Year", "{}*"),
    ],
)
def test_ways_to_write_a_year(tmp_path, heading, label):
    labels = pd.Index([label.format(year, (year + 1) % 100) for year in YEARS], name=heading)
    assert_is_the_stock(both(tmp_path, "Our stock\n\n" + TABLE.set_axis(labels).to_csv())[0])


def test_spict_columns_each_have_their_own_times(tmp_path):
    late = SURVEY.loc[2000:]
    columns = {"obsC": CATCH.values, "timeC": YEARS, "obsI": late.values, "timeI": late.index + 0.75}
    data, _ = both(tmp_path, pd.DataFrame({name: pd.Series(values) for name, values in columns.items()}).to_csv())
    assert data.catch.obsC.tolist() == CATCH.tolist() and data.indices.obsI.dropna().to_dict() == late.to_dict()


@pytest.mark.parametrize("header", ["Year,Catch,Year,CPUE", "Year,Catch,Year.1,CPUE", "Year1,Catch1,Year2,CPUE2"])
def test_tables_side_by_side_keep_their_own_years(tmp_path, header):
    late = SURVEY.loc[1991:]
    text = pd.concat([CATCH.reset_index(), late.reset_index()], axis=1).to_csv(index=False, header=False)
    data, _ = both(tmp_path, f"{header}\n{text}")
    assert (
        data.catch.iloc[:, 0].to_dict() == CATCH.to_dict()
        and data.indices.iloc[:, 0].dropna().to_dict() == late.to_dict()
    )


def test_spict_text_file_with_quarterly_catch_and_effort(tmp_path):
    rows = ["## A comment", "time_start,time_end,fleet,obs,stdevfac", "## 1989,1990,1,5,1"]
    for year in YEARS:
        rows += [f"{year + q / 4},{year + (q + 1) / 4},1,{CATCH[year] * (q + 1) / 10},1" for q in range(4)]
        rows += [f"{year + 0.4},{year + 0.8},2,{SURVEY[year]},{CV[year]}", f"{year},{year + 1},999,7{year},1"]
    data, notices = both(tmp_path, "\n".join([*rows, "2020,2020.25,1,30,1"]))
    assert_is_the_stock(data)
    assert data.index_se["index 2"].tolist() == CV.tolist() and "2020 lacks some of the 4 parts" in notices


def test_a_stock_among_many_is_chosen_never_guessed(tmp_path):
    stocks = {name: TABLE.set_axis(["ct", "bt"], axis=1).rename_axis("yr") * k for k, name in enumerate("AB", 1)}
    text = pd.concat(stocks, names=["Stock"]).to_csv().replace("\n", ",,\n").replace(",,\nB,1991", ",a note,\nB,1991")
    assert_is_the_stock(both(tmp_path, text, stock="A")[0])
    with pytest.raises(mse.InputError, match=r"several stocks \(A, B\).*stock: A"):
        both(tmp_path, text)
    with pytest.raises(mse.InputError, match="there is no stock 'C'"):
        both(tmp_path, text, stock="C")


def flquant(values, **dimensions):
    levels = {"unit": "unique", "season": "all", "area": "unique", "iter": 1} | dimensions
    return pd.DataFrame({"age": "all", "year": values.index, **levels, "data": values.values})


def test_only_the_data_of_an_flquant_are_read(tmp_path):
    assert_is_the_stock(load(tmp_path, flquant(CATCH).to_csv(), flquant(SURVEY).to_csv()).data)
    areas = pd.concat([flquant(LONGLINE, area="N"), flquant(SEINE, area="S")]).to_csv(index=False)
    assert list(load(tmp_path, areas).data.catch) == ["N", "S"]
    with pytest.raises(mse.InputError, match="more than one iter"):
        load(tmp_path, pd.concat([flquant(CATCH), flquant(CATCH, iter=2)]).to_csv(index=False))


@pytest.mark.parametrize("below", ["Total,99999,\n", ",,\nBIOLOGY,,\n80,maximum age,\n0.2,M,\n"])
def test_what_is_written_under_a_table_is_left_out(tmp_path, below):
    data, notices = both(tmp_path, TABLE.to_csv() + below)
    assert_is_the_stock(data)
    assert "left out" in notices


def test_catch_by_quarter_is_added_up(tmp_path):
    quarters = pd.concat({quarter: CATCH * quarter / 10 for quarter in (1, 2, 3, 4)}, names=["Quarter"])
    catch = load(tmp_path, quarters.rename("Catch").to_csv()).data.catch
    assert catch.Catch.tolist() == pytest.approx(CATCH.tolist())


def test_a_row_of_units_joins_the_headings(tmp_path):
    data, notices = both(tmp_path, TABLE.to_csv().replace("\n", "\n,(t),kg/h\n", 1))
    assert_is_the_stock(data)
    assert list(data.catch) == ["catch (t)"] and "row 2: this row has no year and no numbers" in notices


def test_a_second_table_of_years_is_not_dropped(tmp_path):
    with pytest.raises(mse.InputError, match="is not a"):
        both(tmp_path, TABLE.loc[:2004].to_csv() + ",,\nRevised,,\n" + TABLE.loc[2005:].to_csv(header=False))


def test_zero_as_missing_years_and_several_files(tmp_path):
    (tmp_path / "more.csv").write_text("year,Aerial\n2018,3\n2019,0\n2020,4\n2021,5\n")
    more = {"file": "more.csv", "zero_is_missing": True, "years": "2018-2020"}
    study = load(tmp_path, indices={"Survey": SURVEY}, data__indices=["indices.csv", more])
    assert study.data.indices.Aerial.dropna().to_dict() == {2018: 3, 2020: 4} and "zero or less in 2019" in said(study)


def catch_book(folder, change, **source):
    book = openpyxl.Workbook()
    for row in [["Year", "LL", "PS"], [2000, 5, 7], [2001, 6, 9], [2002, 8, 4]]:
        book.active.append(row)
    change(book)
    book.save(folder / "book.xlsx")
    return load(folder, data__catch={"file": "book.xlsx", **source})


@pytest.mark.parametrize("cell", ["Z1048576", "AMJ1"])
def test_formatting_far_from_the_table_is_ignored(tmp_path, cell):
    study = catch_book(tmp_path, lambda book: setattr(book.active[cell], "font", openpyxl.styles.Font(bold=True)))
    assert study.data.catch.to_dict("list") == {"LL": [5, 6, 8], "PS": [7, 9, 4]}


@pytest.mark.parametrize(
    "cell, value, words",
    [("C3", "#DIV/0!", "'#DIV/0!' is not a number"), ("C3", "=1+2", "Open and save"), ("XFD1048576", 1, "too large")],
)
def test_a_faulty_cell_does_not_pass_for_a_gap(tmp_path, cell, value, words):
    with pytest.raises(mse.InputError, match=words):
        catch_book(tmp_path, lambda book: book.active.__setitem__(cell, value))


def test_sheets_are_counted_as_the_user_sees_them(tmp_path):
    def hide_an_old_sheet(book):
        old = book.create_sheet("Old", 0)
        for row in [["Year", "LL"], [2000, 1], [2001, 1]]:
            old.append(row)
        old.sheet_state = "hidden"
        book.active = 1

    for source in {}, {"sheet": 1}:
        study = catch_book(tmp_path, hide_an_old_sheet, **source)
        assert study.data.catch.LL.tolist() == [5, 6, 8] and "'Old'" in said(study)
    assert catch_book(tmp_path, hide_an_old_sheet, sheet="Old").data.catch.LL.tolist() == [1, 1]


def test_an_ods_workbook(tmp_path):
    def cell(value):
        kind = f'"string"><text:p>{value}</text:p>' if isinstance(value, str) else f'"float" office:value="{value}">'
        return f"<table:table-cell office:value-type={kind}</table:table-cell>"

    rows = [["Año", "Captura"], [2000, 5.5], [2001, 6]]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Hoja1">{body}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    assert load(tmp_path, data__catch="book.ods").data.catch.Captura.to_dict() == {2000: 5.5, 2001: 6}


@pytest.mark.parametrize(
    "name", ["format-in-far-column", "format-in-last-row", "formula-gives-blank", "hidden-first-sheet"]
)
def test_the_reported_workbooks(shared, tmp_path, name):
    study = load(tmp_path, data__catch={"file": shared / f"faults/workbooks/{name}.xlsx", "sheet": 1})
    assert list(study.data.catch) == ["LL", "PS"] and study.data.catch.LL.tolist() == np.arange(100, 110).tolist()
