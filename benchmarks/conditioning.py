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
TIMED = """
import pathlib, sys, tempfile, time
import mse, mse.cache
from mse.conditioning.histories import condition
from mse.workers import Workers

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


def cpu_seconds(source, study, which):
    """With the code in the folder `source`."""
    line = [sys.executable, "-c", TIMED, study, which]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return float(subprocess.run(line, cwd=source, env=environment, stdout=subprocess.PIPE, check=True).stdout)


study, commit = Path(sys.argv[1]).resolve(), sys.argv[2] if sys.argv[2:] else "d3b8b3a"
with tempfile.TemporaryDirectory() as earlier:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(earlier, filter="data")
    ratios = []
    for _ in range(PAIRS):
        then, now = cpu_seconds(earlier, study, "earlier"), cpu_seconds(ROOT, study, "now")
        ratios.append(now / then)
        print(f"{commit}: {then:.1f} s. Now: {now:.1f} s.", flush=True)
print(f"Conditioning takes {statistics.median(ratios):.2f} times the CPU time of {commit}.")
