"""Kills, interruptions, full disks and damaged files. Each job here is a real process."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr
from studies import QUICK, RATE, ROOT, SmallStudy, write_study

import mse
from mse.cache import Store

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="these use POSIX signals and limits"),
]

# It notes each block that it finishes, and waits for good in the one named by a file.
RULE = """
import time
from pathlib import Path

def rule(observations, estimates, gain):
    here = Path(__file__).parent
    if observations.year == 2047 and len(observations.seeds) == 5:
        with (here / "log").open("a") as log:
            log.write("block\\n")
        while (here / "wait").exists() and len((here / "log").read_text().split()) >= int((here / "wait").read_text()):
            (here / "waiting").touch()
            time.sleep(0.05)
    return 30000 * gain * observations.latest("CPUE")[:, 0]
"""
WATCHED = {
    "procedures": {
        "own": {"rule": {"type": "python", "function": "own.py:rule", "parameters": {"gain": 1}}},
        "rate": {"rule": RATE, "tune": {"parameter": "rate"}},
    },
    "replicates": 30,
    "block_size": 5,
}


class Job(SmallStudy):
    def __init__(self, folder):
        super().__init__(folder)
        (folder / "own.py").write_text(RULE)
        self.study = write_study(self.load(QUICK, WATCHED), folder / "job.yaml")

    def start(self, *arguments, **options):
        line = [
            sys.executable,
            "-m",
            "mse",
            *map(str, arguments or ("run", self.study, "--out", self.out, "--workers", 1)),
        ]
        return subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)

    def stalled(self):
        """A run that has saved three of its six blocks."""
        (self.folder / "wait").write_text("4")
        # A job in the background of a shell is born deaf to Ctrl-C, and so are its children.
        process = self.start(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
        for _ in range(6000):
            if (self.folder / "waiting").exists() and len(self.checkpoints()) == 3:
                return process
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        process.kill()
        raise AssertionError("the run never reached its fourth block")

    def checkpoints(self):
        return sorted(self.out.glob(".fishmse-unfinished-run/*.npz"))

    def finish(self, out=None, changes=None):
        """The results, and how many blocks were simulated for them."""
        for name in "wait", "log":
            (self.folder / name).unlink(missing_ok=True)
        with mse.run_study(mse.load_study(self.study, changes), out or self.out) as results:
            return results.load(), len((self.folder / "log").read_text().split())


@pytest.fixture
def job(tmp_path, no_report):
    return Job(tmp_path)


def test_a_killed_run_resumes_from_its_sound_blocks_and_never_from_stale_ones(job, monkeypatch):
    process = job.stalled()
    with pytest.raises(mse.InputError, match="another job is writing there"):
        mse.run_study(job.study, job.out)
    process.kill()
    process.communicate()
    assert not (job.out / "results.nc").exists()

    def from_a_copy(name, changes=None):
        return job.finish(shutil.copytree(job.out, job.folder / name), changes)

    expected, blocks = job.finish(job.folder / "clean")
    assert blocks == 6
    resumed, blocks = from_a_copy("resumed")
    assert blocks == 3 and [path.name for path in (job.folder / "resumed").iterdir()] == ["results.nc"]
    xr.testing.assert_identical(resumed, expected)

    for i, changes in enumerate(
        [{"seed": 2}, {"operating_model.recruitment.sd": 0.5}, {"management.limits.max_tac": 9e4}]
    ):
        assert from_a_copy(f"study-{i}", changes)[1] == 6
    for name, old, new in ("catch.csv", "\n1990,", "\n1990,1"), ("own.py", "30000", "30001"):
        job.edit(name, old, new)
        assert from_a_copy(f"edited-{name}")[1] == 6
        job.edit(name, new, old)
    with monkeypatch.context() as patch:
        patch.setattr("mse.cache.__version__", "99")
        assert from_a_copy("upgraded")[1] == 6

    first, second, _ = job.checkpoints()
    first.write_bytes(first.read_bytes()[:-100])
    content = bytearray(second.read_bytes())
    content[len(content) // 2] ^= 1
    second.write_bytes(content)
    repaired, blocks = job.finish()
    assert blocks == 5
    xr.testing.assert_identical(repaired, expected)


def test_ctrl_c_stops_a_block_that_would_never_end(job):
    process = job.stalled()
    process.send_signal(signal.SIGINT)
    try:
        error = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 130 and "Repeat the command" in error
    assert not (job.out / "results.nc").exists() and job.finish()[1] == 3
    assert [path.name for path in job.out.iterdir()] == ["results.nc"]


@pytest.mark.parametrize("room", [3_000, 2_400_000])
def test_a_full_disk_is_said_plainly_and_spoils_nothing(job, room):
    import resource

    job.finish()
    before = (job.out / "results.nc").read_bytes()
    process = job.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    error = process.communicate()[1]
    assert process.returncode == 1 and "Check that the disk has room" in error and "Traceback" not in error
    assert (job.out / "results.nc").read_bytes() == before


def test_only_the_first_run_compiles_and_a_damaged_cache_is_made_again(job, tmp_path):
    install = tmp_path / "install"
    for package in "mse", "hcr", "operating_models":
        shutil.copytree(ROOT / package, install / package, ignore=shutil.ignore_patterns("__pycache__"))
    files = sorted(install.rglob("*"))
    cache = tmp_path / "cache"
    environment = os.environ | {"FISHMSE_CACHE": str(cache), "PYTHONPATH": str(install), "PYTHONDONTWRITEBYTECODE": "1"}

    def tune():
        process = job.start("tune", job.study, env=environment, cwd=tmp_path)
        output, error = process.communicate()
        assert process.returncode == 0, error
        return output, "Compiling" in error

    output, compiled = tune()
    assert compiled and tune() == (output, False) and sorted(install.rglob("*")) == files
    assert {path.name.partition("-")[0] for path in cache.rglob("*.nbi")} == {
        "projection.project_plain",
        "equilibrium.maximum_yield",
        "streams._philox",
    }
    for path in [*cache.rglob("*.npz"), *cache.rglob("*advance*.nbc"), *cache.rglob("*yield*.nbi")]:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert tune() == (output, True) and tune() == (output, False)


def test_after_a_change_to_one_rule_only_that_procedure_is_simulated(small, monkeypatch):
    from mse.analysis import trials

    procedures = {name: {"rule": RATE | {"window": i}, "tune": {"parameter": "rate"}} for i, name in enumerate("ab", 1)}
    first, simulate, windows = mse.tune_study(small.load(QUICK, {"procedures": procedures})), trials.simulate, set()
    monkeypatch.setattr(trials, "simulate", lambda *given: windows.add(given[1].rule.window) or simulate(*given))
    changed = small.load(QUICK, {"procedures": procedures, "procedures.b.rule.window": 7})
    second = mse.tune_study(changed)
    assert windows == {7} and second.value[0] == first.value[0]
    monkeypatch.setattr(trials, "lasting_store", Store)
    assert mse.tune_study(changed).equals(second)
