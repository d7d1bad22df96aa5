"""Drafting a study from simulated runs of Stock Synthesis."""

import gzip

import pytest
from studies import ROOT
from synthesis_reports import report_text, written

import mse
from mse.drafting.synthesis.runs import factors_in, find_reports, run_names
from mse.inputs.synthesis.folder import beside_report

RUNS = ROOT / "configs/synthesis/runs"


@pytest.mark.slow
def test_a_folder_of_runs_is_drafted_as_a_grid_and_each_is_drawn(tmp_path):
    for folder in RUNS.iterdir():
        written(tmp_path / "grid" / folder.name, gzip.decompress((folder / "Report.sso.gz").read_bytes()).decode())
    study = mse.load_study(mse.draft_study(tmp_path / "study", files=tmp_path / "grid"))
    axis = study.settings.reference_set["run"]
    assert axis.values == sorted(f"runs/{folder.name}" for folder in RUNS.iterdir())
    assert axis.factors == {"h": ["h_70", "h_70", "h_90", "h_90"], "M": ["M_25", "M_35", "M_25", "M_35"]}
    mse.check_study(study, tmp_path / "out")
    page = (tmp_path / "out/check.html").read_text(encoding="utf-8")
    assert "Our history of each run" in page
    assert all(value in page for value in axis.values)

    (tmp_path / "grid/h_90-M_35/Report.sso").write_text(report_text()[:30000])
    with pytest.raises(mse.InputError, match=r"h_90-M_35.*cut off"):
        mse.draft_study(tmp_path / "other", files=tmp_path / "grid")
    assert not (tmp_path / "other").exists()


@pytest.mark.parametrize(
    ("names", "factors"),
    [
        (["h0.7_M2_x", "h0.8_M3_x"], {"h": ["h0.7", "h0.8"], "M": ["M2", "M3"]}),
        (["h7/sigma4", "h8/sigma6"], {"h": ["h7", "h8"], "sigma": ["sigma4", "sigma6"]}),
        (["G_25-M_25", "G_75-M_50", "S05"], {}),
        (["run_1", "run_2"], {}),
    ],
)
def test_factors_are_read_only_from_names_that_all_have_one_form(names, factors):
    assert factors_in(names) == factors


def test_each_renamed_report_has_its_own_other_files(tmp_path):
    for name in "Report_A.sso", "Forecast-report_A.sso", "Report_B.sso", "Forecast-report.sso", "CompReport_A.sso":
        (tmp_path / name).write_text("")
    reports = find_reports(tmp_path)
    assert run_names(reports) == ["A", "B"]
    beside = [beside_report(report, "Forecast-report.sso") for report in reports]
    assert beside == [tmp_path / "Forecast-report_A.sso", None]
