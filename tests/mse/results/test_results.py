import json
import re
import runpy
import shutil
import subprocess
import sys

import h5netcdf
import h5py
import pandas as pd
import pytest
import xarray as xr
from studies import ROOT, SmallStudy, command

import mse

AWKWARD = "=1+1 <b>$x_$"


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    small = SmallStudy(tmp_path_factory.mktemp("done"))
    changes = {
        "name": "<script>x</script>",
        "robustness": {"<i>": {"recruitment.multiplier": 0.5}},
        f"procedures.{AWKWARD}": {"rule": {"type": "constant_catch", "tac": 90000}, "limits": {}},
    }
    mse.run_study(small.load(changes), small.out).close()
    return small


@pytest.mark.slow
def test_the_files_and_their_columns(done):
    assert sorted(path.name for path in done.out.iterdir()) == [
        "by-axis.csv",
        "conditions.csv",
        "differences.csv",
        "figures",
        "frontier.csv",
        "performance.csv",
        "report.docx",
        "report.html",
        "results.nc",
        "results.slick",
        "tables.xlsx",
        "tuning.csv",
    ]
    headers = [(done.out / name).read_text().splitlines()[0] for name in ("tuning.csv", "performance.csv")]
    assert headers == [
        "procedure,target,parameter,value,value_se,achieved,validation,first_tac_year,first_tac,first_tac_min,first_tac_max",
        "procedure,scenario,statistic,value,se,q10,q90",
    ]


@pytest.mark.slow
def test_results_open_in_plain_xarray(done):
    with xr.open_dataset(done.out / "results.nc") as results:
        assert results.attrs["format_version"] == 1
        assert json.loads(results.attrs["study"])["replicates"] == 20
        assert set(json.loads(results.attrs["data_sha256"])) == {"catch.csv", "indices.csv", "at_age.csv"}
        assert results.ssb.dims == ("procedure", "scenario", "replicate", "year")
        assert results.scenario.values.tolist() == ["reference", "<i>"]
        assert (results.ssb_over_ssb0.sel(year=1961) - 1).max() < 1e-12
        xr.testing.assert_allclose(results.catch_by_fleet.sum("fleet"), results.catch, rtol=1e-6)
        in_force = results.tac.sel(year=results.tac_year).drop_vars("year")
        xr.testing.assert_equal(in_force, results.decided_tac)


@pytest.mark.slow
def test_results_open_in_r(done):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(ncdf4)"], capture_output=True).returncode
    ):
        pytest.skip("R with ncdf4 is not installed")
    script = """nc <- ncdf4::nc_open("results.nc")
        for (name in names(nc$var)) ncdf4::ncvar_get(nc, name)
        cat(ncdf4::ncatt_get(nc, 0, "format_version")$value, nc$dim$procedure$vals[1],
            sprintf("%.17g", ncdf4::ncvar_get(nc, "ssb")[90, 3, 2, 1]))"""
    printed = subprocess.run(["Rscript", "-e", script], cwd=done.out, capture_output=True, text=True, check=True).stdout
    with mse.open_results(done.out) as results:
        assert printed.split() == ["1", "MP1@by_2045", f"{results.ssb[0, 1, 2, 89].item():.17g}"]


@pytest.mark.slow
def test_the_report_is_self_contained_counts_shortfalls_and_keeps_text_as_text(done):
    page = (done.out / "report.html").read_text()
    assert all(source.startswith(("data:", "#")) for source in re.findall(r'(?:src|href)="([^"]*)', page))
    assert "<script>x" not in page and "<b>" not in page and "=1+1 &lt;b&gt;$x_$" in page
    assert "too small for a fleet to catch its share" in page and "in 20 of 20 replicates" in page
    assert f"'{AWKWARD}" in set(pd.read_csv(done.out / "performance.csv").procedure)


@pytest.mark.slow
def test_the_report_is_redrawn_from_results_alone(done, tmp_path, capsys):
    shutil.copy(done.out / "results.nc", tmp_path)
    assert command(capsys, "report", tmp_path)[0] == 0
    for name in "report.html", "tuning.csv", "performance.csv":
        assert (tmp_path / name).read_bytes() == (done.out / name).read_bytes()


@pytest.mark.slow
def test_newer_or_damaged_results_are_refused(done, tmp_path):
    path = shutil.copy(done.out / "results.nc", tmp_path)
    with h5netcdf.File(path, "a") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(mse.InputError, match="Upgrade fishmse"):
        mse.open_results(path)
    (tmp_path / "results.nc").write_bytes((done.out / "results.nc").read_bytes()[:50_000])
    with pytest.raises(mse.InputError, match="damaged"):
        mse.open_results(path)


@pytest.mark.parametrize(
    "name, job", [("catch", "report"), ("ssb_over_ssb0", "report"), ("cell", "report"), ("real_index", "advise")]
)
@pytest.mark.slow
def test_one_wrong_bit_in_the_results_is_noticed(done, tmp_path, name, job):
    with h5py.File(done.out / "results.nc") as file:
        chunk = file[name].id.get_chunk_info(0)
    stored = bytearray((done.out / "results.nc").read_bytes())
    stored[chunk.byte_offset + chunk.size // 2] ^= 1
    (tmp_path / "results.nc").write_bytes(stored)
    with pytest.raises(mse.InputError, match=r"results\.nc: this file is damaged"):
        mse.write_report(tmp_path) if job == "report" else mse.advise_study(done.load(), results=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["results.nc"]


@pytest.mark.parametrize(
    "failure, raised",
    [(OSError(28, "No space left"), mse.RunError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
@pytest.mark.slow
def test_earlier_results_survive_a_failed_run(done, monkeypatch, failure, raised):
    before = {path: path.read_bytes() for path in done.out.rglob("*.*") if path.is_file()}

    def fail(*_):
        raise failure

    monkeypatch.setattr("mse.report.evaluation.write_workbook", fail)
    with pytest.raises(raised):
        mse.run_study(done.load({"seed": 2}), done.out)
    assert {path: path.read_bytes() for path in before} == before
    shutil.rmtree(done.out / ".fishmse-unfinished-run")


@pytest.mark.slow
def test_the_smallest_study_runs(tmp_path):
    """One fleet, no index, no table of ages and no statistics."""
    (tmp_path / "catch.csv").write_text("year,all\n1,10\n2,20\n")
    (tmp_path / "study.yaml").write_text(
        """
        version: 1
        last_year: 6
        replicates: 2
        data: {catch: catch.csv}
        operating_model:
          type: age_structured
          ages: 1-8
          weight: {linf: 1, k: 0.4, a: 1}
          maturity: {from_age: 2}
          natural_mortality: 0.3
          recruitment: {steepness: 1, sd: 0}
          fleets: {all: {selectivity: 1}}
          history: {type: given, ssb0: 1e3}
        management: {first_tac_year: 3}
        procedures: {fixed: {rule: {type: constant_catch, tac: 30}}}
        """
    )
    with mse.run_study(tmp_path / "study.yaml", tmp_path) as results:
        assert results.catch[0, 0, 0].values.tolist() == [10, 20, 30, 30, 30, 30]


def test_init_lists_copies_and_never_overwrites(tmp_path, capsys):
    assert "bluefin-mp1" in command(capsys, "init")[1]
    assert command(capsys, "init", "bluefin-mp1", tmp_path)[0] == 0
    code, output, _ = command(capsys, "check", tmp_path / "study.yaml")
    assert code == 0 and re.search(r"2020 +2019 +2019 +2020 +2022-2024", output)
    (tmp_path / "study.yaml").write_text("mine")
    assert command(capsys, "init", "bluefin-mp1", tmp_path)[0] == 2
    assert (tmp_path / "study.yaml").read_text() == "mine"


def test_example_data_are_what_their_script_makes(tmp_path):
    runpy.run_path(ROOT / "configs/simulate_data.py")["main"](tmp_path)
    for made in tmp_path.glob("*/*.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(made), pd.read_csv(ROOT / "configs" / made.relative_to(tmp_path)))


@pytest.mark.parametrize(
    "module, heavy", [("mse.cli", {"numpy", "numba", "pydantic"}), ("mse.jobs.tune", {"matplotlib", "scipy.stats"})]
)
def test_help_and_tuning_import_no_heavy_library_that_they_do_not_use(module, heavy):
    script = f"import sys, {module}; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.slow
def test_results_of_format_1_open_whole_and_give_the_same_statistics(tmp_path):
    stored = ROOT / "tests/stored"
    with mse.open_results(stored / "format-1.nc") as results:
        assert len(results.load().data_vars) >= 32
        assert [results.ssb.sum(), results.decided_tac.sum()] == pytest.approx([260193.13236407243, 6845.685375362615])
    mse.write_report(stored / "format-1.nc", tmp_path)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "performance.csv"), pd.read_csv(stored / "format-1.csv"))
    assert pd.read_csv(tmp_path / "frontier.csv").settings.tolist() == ["window 1", "window 3"]
