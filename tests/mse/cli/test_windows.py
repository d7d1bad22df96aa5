"""What goes wrong on Windows, as far as it can be simulated on any system."""

import hashlib
import io
import json
import os
import pickletools
import shutil
import stat
import subprocess
import sys
from concurrent.futures import Future
from pathlib import Path

import h5netcdf
import pytest
from own_stock import OwnStock
from studies import ROOT, command

import mse
from mse import cache
from mse.cluster import portable_pickle
from mse.inputs.user_code.sending import pickle_with_user_code
from mse.results.folder import set_aside, staged
from mse.workers import in_order

RULE = {"procedures.Own.rule": {"type": "python", "function": "own.py:rule"}}
CODE = {
    "own.py": "import helper\n\ndef rule(seen, estimates):\n    return helper.TAC + 0 * seen.previous_tac\n",
    "helper.py": "import math\nTAC = 450\n",
}


@pytest.mark.skipif(os.name == "nt", reason="Windows shows permissions only in its access lists")
def test_a_draft_has_the_permissions_of_any_new_folder(tmp_path):
    """On Windows, files inherit those of the folder in which they are made, and keep them when moved."""
    before = os.umask(0o022)
    try:
        with staged(tmp_path / "out") as draft:
            assert stat.S_IMODE(draft.stat().st_mode) == 0o755
    finally:
        os.umask(before)


@pytest.mark.parametrize("in_use", ["results.nc", "figures/quilt.pdf"])
@pytest.mark.parametrize("failed", [False, True])
def test_a_file_that_cannot_be_renamed_is_named_and_nothing_is_replaced(tmp_path, monkeypatch, in_use, failed):
    names = ["differences.csv", "figures/quilt.pdf", "results.nc"]

    def write(folder, text):
        (folder / "figures").mkdir()
        for name in names:
            (folder / name).write_text(text)

    def replace_unless_open(source, target):
        if tmp_path / in_use in (source, target):
            raise PermissionError(13, "It is being used by another process", str(source))
        return real_replace(source, target)

    write(tmp_path, "old")
    real_replace = Path.replace
    monkeypatch.setattr(Path, "replace", replace_unless_open)
    with pytest.raises(mse.RunError, match=Path(in_use).name), staged(tmp_path) as draft:
        write(draft, "new")
        if failed:
            set_aside(draft)
    assert [(tmp_path / name).read_text() for name in names] == ["old"] * 3


def test_output_in_cp1252_spells_out_what_it_lacks(tmp_path, monkeypatch, capsys):
    stock = OwnStock(tmp_path)
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    monkeypatch.setattr("mse.jobs.check.render_data", lambda study: "")
    assert command(capsys, "check", stock.path, "--set", "name=Thon é σ ≥ 鮪")[0] == 0
    assert command(capsys, "check", stock.path, "--set", "σ=1")[0] == 2
    for stream in streams.values():
        stream.flush()
    assert streams["stdout"].buffer.getvalue().decode("cp1252").startswith("Thon é sigma >= \\u9baa")
    assert b"sigma" in streams["stderr"].buffer.getvalue()


@pytest.mark.slow
def test_no_file_is_read_or_written_in_the_systems_encoding(tmp_path):
    stock = OwnStock(tmp_path)
    script = f"import mse; mse.init_study('compare', {str(tmp_path / 'new')!r}); mse.check_study({str(stock.path)!r})"
    strict = ["-X", "warn_default_encoding", "-W", "always::EncodingWarning"]
    done = subprocess.run([sys.executable, *strict, "-c", script], capture_output=True, text=True, check=True)
    assert str(ROOT / "mse") not in done.stderr


def test_every_wait_for_a_result_has_a_time_limit():
    class ThirdTimeLucky(Future):
        waits = 0

        def exception(self, timeout=None):
            assert timeout is not None and timeout <= 1
            self.waits += 1
            if self.waits < 3:
                raise TimeoutError
            self.set_result("done")

        def result(self, timeout=None):
            assert self.done()
            return super().result()

    assert list(in_order([ThirdTimeLucky() for _ in range(3)], lambda: 1)) == ["done"] * 3


def test_a_tasks_own_timeout_is_not_taken_for_a_wait():
    future = Future()
    future.set_exception(TimeoutError("the task's"))
    with pytest.raises(TimeoutError, match="the task's"):
        list(in_order([future], lambda: 1))


def test_what_is_sent_to_a_worker_holds_no_path_of_one_system(tmp_path):
    cloudpickle = pytest.importorskip("cloudpickle")
    study = OwnStock(tmp_path, CODE).load(RULE)
    for sent in portable_pickle(study.portable), pickle_with_user_code(lambda: tmp_path):
        words = {argument for _, argument, _ in pickletools.genops(sent) if isinstance(argument, str)}
        assert words.isdisjoint({"PosixPath", "WindowsPath"})
    assert cloudpickle.loads(portable_pickle(study.portable)).document.folder == tmp_path


def with_line_ends(path, line_end):
    path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", line_end))


def test_a_checkout_with_crlf_is_the_same_version(tmp_path, monkeypatch):
    expected = cache.code_digest()
    for package in "hcr", "mse", "operating_models":
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    for path in tmp_path.rglob("*.py"):
        with_line_ends(path, b"\r\n")
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "mse/cache.py"))
    assert cache.code_digest.__wrapped__() == expected
    (tmp_path / "hcr/limits.py").write_text("")
    assert cache.code_digest.__wrapped__() != expected


def test_a_users_code_is_as_tested_whatever_its_line_ends(tmp_path, no_report):
    stock = OwnStock(tmp_path, CODE)
    mse.run_study(stock.load(RULE), stock.out).close()

    def cautions():
        return mse.advise_study(stock.load(RULE), results=stock.out).attrs["cautions"]

    for name in CODE:
        with_line_ends(tmp_path / name, b"\r\n")
    assert cautions() == []

    with h5netcdf.File(stock.out / "results.nc", "a") as results:  # as the first release hashed it
        raw_hash = hashlib.sha256((tmp_path / "own.py").read_bytes()).hexdigest()
        results.attrs["data_sha256"] = json.dumps(json.loads(results.attrs["data_sha256"]) | {"own.py": raw_hash})
    assert cautions() == []

    stock.write({"own.py": CODE["own.py"].replace("+ 0", "+ 0.0")})
    assert "NOT AS TESTED" in cautions()[0]
