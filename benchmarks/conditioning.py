"""The CPU time of conditioning the bluefin case, against an earlier commit, which is given no prior on depletion.

python benchmarks/conditioning.py STUDY [COMMIT]
"""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from timing import ROOT

PAIRS = 3
DEFAULT_COMMIT = "d3b8b3a"
TIMED_SCRIPT = """
import pathlib, sys, tempfile, time
import mse, mse.cache
from mse.workers import Workers
try:
    from mse.study.conditioning import condition
except ImportError:  # where it was in release 0.1
    from mse.conditioning.histories import condition

study = mse.load_study(sys.argv[1], {"operating_model.history": {"type": "fitted"}} if sys.argv[2] == "earlier" else {})
count = study.settings.replicates
with tempfile.TemporaryDirectory() as warming, tempfile.TemporaryDirectory() as timed:
    mse.cache.cache_folder = lambda: pathlib.Path(warming)
    condition(study, "reference", range(1), Workers(1), "")  # which compiles
    mse.cache.cache_folder = lambda: pathlib.Path(timed)
    start = time.process_time()
    for scenario in study.scenarios:
        condition(study, scenario, range(count), Workers(1), "")
    condition(study, "reference", range(count, 2 * count), Workers(1), "")  # the fresh replicates of validation
    print(time.process_time() - start)
"""


def cpu_seconds(source: Path, study: Path, version: str) -> float:
    """The CPU time of conditioning with the code in the folder `source`. `version` is "earlier" or "now"."""
    command = [sys.executable, "-c", TIMED_SCRIPT, study, version]
    environment = os.environ | {"PYTHONPATH": str(source)}
    process = subprocess.run(command, cwd=source, env=environment, stdout=subprocess.PIPE, check=True)
    return float(process.stdout)


def extract_commit(commit: str, folder: Path) -> None:
    """Write the files of a commit into a folder."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


study = Path(sys.argv[1]).resolve()
commit = sys.argv[2] if sys.argv[2:] else DEFAULT_COMMIT
with tempfile.TemporaryDirectory() as folder:
    earlier_source = Path(folder)
    extract_commit(commit, earlier_source)
    ratios = []
    for _ in range(PAIRS):
        earlier_seconds = cpu_seconds(earlier_source, study, "earlier")
        current_seconds = cpu_seconds(ROOT, study, "now")
        ratios.append(current_seconds / earlier_seconds)
        print(f"{commit}: {earlier_seconds:.1f} s. Now: {current_seconds:.1f} s.", flush=True)
print(f"Conditioning takes {statistics.median(ratios):.2f} times the CPU time of {commit}.")
