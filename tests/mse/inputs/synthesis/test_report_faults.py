"""Reports as they arrive: moved, saved again, damaged, or with features that cannot be simulated."""

import gzip
import math
import re

import numpy as np
import pytest
import synthesis_reports as reports
from synthesis_reports import assert_close, report_text

from mse.errors import InputError
from mse.inputs.synthesis.reader import find_report, read_run
from mse.inputs.synthesis.table import to_number


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        (tmp_path / "Report.sso").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_run(tmp_path)

    return read_content


def edited(pattern, replacement, count=1, text=None):
    changed, edits = re.subn(pattern, replacement, text or report_text(), count=count, flags=re.MULTILINE)
    assert edits
    return changed


def with_parameter(label):
    return edited("^(7 SR_autocorr 0)$", rf"\1\n8 {label} 0.1")


@pytest.mark.parametrize("name", ["Report.sso", "report.SSO", "Report.sso.gz", "REPORT.SSO.GZ"])
def test_a_report_is_found_by_its_folder_or_its_name(tmp_path, name):
    content = report_text().encode()
    (tmp_path / name).write_bytes(gzip.compress(content) if name.lower().endswith("gz") else content)
    for path in (tmp_path, tmp_path / name, tmp_path / "Report.sso"):
        assert find_report(path).samefile(tmp_path / name)
    assert read_run(tmp_path).structure.last_year == 2024


def test_a_path_without_a_report_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"this folder has no Report\.sso"):
        read_run(tmp_path)
    with pytest.raises(InputError, match="no such file or folder"):
        read_run(tmp_path / "missing" / "run")


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("no real stock", "no real stock, señor").encode("cp1252"),
        lambda text: text.replace("\n", " \n ").encode(),
        lambda text: text.replace(" ", "\t").encode(),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: re.sub(r"(\de[+-])(\d\d)\b", r"\g<1>0\2", text).encode(),
    ],
    ids=["crlf", "bom", "utf-16", "cp1252", "padded", "tabs", "empty lines", "long exponents"],
)
def test_the_way_a_report_is_saved_changes_nothing(read, save):
    reports.assert_same_run(read(save(report_text())), read(report_text()))


@pytest.mark.parametrize("word", ["_", "1.#IND", "-1.#IND", "1.#QNAN", "-1.#INF", "-nan(ind)", "nan", "-nan", "NA"])
def test_every_spelling_of_no_number_is_read(read, word):
    assert math.isnan(to_number(word))
    run = read(edited(r"^F_2018 \S+", f"F_2018 {word}"))
    assert np.isnan(run.stock_f).tolist() == [year == 2018 for year in range(2017, 2028)]


@pytest.mark.parametrize(("word", "remedy"), [("-nan(ind)", "converged"), ("12,5", "not a number")])
def test_a_needed_number_that_is_missing_is_refused_with_its_line(read, word, remedy):
    text = edited(r"^(1 1 1 1 1 1 2020 1 B TIME) \S+", rf"\1 {word}")
    line = text[: text.index(word)].count("\n") + 1
    with pytest.raises(InputError, match=rf"Report\.sso, line {line}: NUMBERS_AT_AGE .*{remedy}"):
        read(text)


def test_a_forecast_ends_where_it_failed(read):
    run = read(edited(r"^(1 2026 FORE 2 _ \S+) \S+", r"\1 -1.#IND"))
    assert run.structure.forecast_years == 1
    reports.assert_history_is_replayed(run)


def test_a_report_that_is_cut_off_anywhere_is_refused(read):
    text = report_text()
    within_lines = np.linspace(0, len(text) - 2, 40).astype(int).tolist()
    after_lines = [text.rfind("\n", 0, end) + 1 for end in within_lines]
    for end in within_lines + after_lines:
        with pytest.raises(InputError, match=r"Report\.sso"):
            read(text[:end])


def test_a_damaged_gzip_is_refused(read):
    content = gzip.compress(report_text().encode())
    for damaged in (content[:-3], content[:1000], content[:1000] + bytes(50) + content[1050:]):
        with pytest.raises(InputError, match="damaged or cut off"):
            read(damaged)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a report"),
        (b"year,catch\n2020,5\n", "not a report"),
        (bytes(range(256)), "not a text file"),
        (b"#V3.30.22.00\nBmark_relF\n1\n", "another file of Stock Synthesis"),
    ],
)
def test_a_file_that_is_no_report_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "title",
    [
        "DEFINITIONS",
        "PARAMETERS",
        "DERIVED_QUANTITIES",
        "RECRUITMENT_DIST",
        "MOVEMENT",
        "TIME_SERIES",
        "SPAWN_RECRUIT",
        "INDEX_2",
        "LEN_SELEX",
        "AGE_SELEX",
        "NUMBERS_AT_AGE",
        "BIOLOGY",
        "Biology_at_age",
        "MEAN_BODY_WT",
    ],
)
def test_a_missing_section_is_named(read, title):
    with pytest.raises(InputError, match=f"has no section {title}"):
        read(edited(rf"^{title}.*\n(.+\n)+", ""))


@pytest.mark.parametrize(
    ("rows", "section"),
    [
        (r"^\d 2024 TIME .*\n", "TIME_SERIES"),
        (r"^\d 2017 TIME .*\n", "TIME_SERIES"),
        (r"^2 2020 TIME 3 .*\n", "TIME_SERIES"),
        (r"^2 1 2 1 1 2 2024 4 B .*\n", "NUMBERS_AT_AGE"),
        (r"^2024 .* Late\n", "SPAWN_RECRUIT"),
        (r"^Asel2 2 .*\n", "AGE_SELEX"),
        (r"^Fecund .*\n", "AGE_SELEX"),
    ],
)
def test_missing_rows_do_not_shorten_the_history(read, rows, section):
    with pytest.raises(InputError, match=f"{section} (has no row|lacks)"):
        read(edited(rows, "", count=0))


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r"V3\.30\.22", "V3.30.11", r"3\.30\.11.*later version"),
        (r"V3\.30\.22\.00", "V3.23b", r"3\.23b.*later version"),
        (r" F:_1", " Hrate:_1", "Pope"),
        (r"^1 1 1 1 1 1 (2020 1 B)", r"1 2 1 1 1 3 \1", "several growth patterns"),
        (r"^1 1 1 1 1 1 (2020 1 B)", r"1 1 1 1 2 3 \1", "platoons"),
    ],
)
def test_a_feature_that_stops_the_reading_is_refused(read, pattern, replacement, message):
    with pytest.raises(InputError, match=rf"Report\.sso: .*{message}"):
        read(edited(pattern, replacement))


@pytest.mark.parametrize(
    ("change", "clause"),
    [
        (lambda: edited("Function: 3", "Function: 2"), "Ricker"),
        (lambda: with_parameter("SR_LN(R0)_BLK1add_2020"), "curve varies in time"),
        (lambda: with_parameter("SR_BH_steep_ENV_add"), "curve varies in time"),
        (lambda: with_parameter("Herm_Infl_age"), "hermaphrodites"),
        (lambda: with_parameter("MoveParm_A_seas_1_GP_1from_1to_2_DEVadd_2020"), "movement varies"),
        (lambda: edited(r"^4 3 (.*Survey)$", r"4 4 \1"), r"predator fleets \(Survey\)"),
        (lambda: edited(r"^3 1 (.*Sport)$", r"3 2 \1"), r"bycatch fleets .*\(Sport\)"),
        (lambda: report_text() + "1 2020 1" + " 1" * 13 + "\n", "discards together with growth"),
        (
            lambda: edited(r"^Natural_Mortality.*\n(.+\n)+", "", text=with_parameter("NatM_Fem_GP_1_BLK1repl_2020")),
            "natural mortality varies",
        ),
    ],
)
def test_a_feature_that_cannot_be_simulated_is_listed(read, change, clause):
    [listed] = read(change()).unsupported
    assert re.search(clause, listed)


def test_a_regime_is_not_a_curve_that_varies(read):
    assert read(with_parameter("SR_regime_BLK1add_2016")).unsupported == []


@pytest.mark.parametrize(
    ("units_and_error", "reason"), [("33 0", "recruitment"), ("2 0", "no catch"), ("1 -1", "normal")]
)
def test_an_index_that_cannot_be_simulated_is_left_out_with_the_reason(read, units_and_error, reason):
    run = read(edited("1 0 Survey$", f"{units_and_error} Survey"))
    assert [index.name for index in run.indices] == ["Longline"]
    assert reason in run.unread_indices["Survey"]


def test_the_data_of_a_fishery_may_override_its_timing(read):
    run = read(edited(r"^2 1 1 (.*Longline)$", r"2 1 -1 \1"))
    assert run.indices[0].measures == "fish"


def test_a_value_that_was_not_fitted_is_marked(read):
    run = read(edited(r"^(4 Survey 1 2024 .*) 1$", r"\1 -1"))
    assert run.indices[1].values.is_used.tolist() == [True, True, True, False]


def test_an_overwritten_last_fecundity_is_replaced(read):
    run = read(edited(r"^(Fecund NA 2017 .*)$", r"\1\nFecund NA 2024 1 1 1 2024_Fecund" + " 1" * 13))
    assert_close(run.at_age.fecundity[7], run.at_age.fecundity[6])
    reports.assert_history_is_replayed(run)


def test_one_sex_whose_ssb_counts_only_the_females(shared, read):
    text = gzip.decompress((shared / "data/synthesis/iccat_salb_grid/S05/Report.sso.gz").read_bytes()).decode()

    def doubled(row):
        return row[1] + "".join(f" {2 * float(word)}" for word in row[2].split())

    assert_close(read(edited(r"(_Fecund)( .*)", doubled, 0, text)).at_age.fecundity, read(text).at_age.fecundity)


def test_msy_that_is_a_proxy_is_named(read, tmp_path):
    assert read(edited(r"^SSB_MSY (\S+)$", r"SSB_MSY \1\nSSB_SPR \1")).benchmarks.proxy == "the SPR target"
    (tmp_path / "forecast-report.SSO.gz").write_bytes(gzip.compress(b"set_Fmsy=F(endyr)\n"))
    assert "F(endyr)" in read(report_text()).benchmarks.proxy


def test_a_forecast_report_that_is_cut_off_is_refused(read, tmp_path):
    (tmp_path / "Forecast-report.sso").write_text("Bmark_relF\n0.1 0.1 0.1 0\n")
    with pytest.raises(InputError, match=r"Forecast-report\.sso.*row for each season"):
        read(report_text())
