"""The command line from start to end: help, a first run, later ones by stage, and a retuning of MP1.

python benchmarks/whole_run.py [STUDY]
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import ROOT, peak_gigabytes


def seconds_for(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "mse", *map(str, arguments)], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


study = sys.argv[1] if sys.argv[1:] else ROOT / "configs/bluefin-mp1/study.yaml"
print(f"mse --help: {min(seconds_for('--help') for _ in range(5)):.2f} s")
with tempfile.TemporaryDirectory() as folder:
    cache = Path(folder, "cache")
    os.environ["FISHMSE_CACHE"] = str(cache)
    one, two = ((study, "--out", folder, "--workers", count) for count in (1, 2))
    print(f"The first run ever, compiling: {seconds_for('run', *two, '--quiet'):.1f} s", flush=True)
    shutil.rmtree(cache / "results")
    print(f"With the kernels compiled, on one thread: {seconds_for('run', *one):.1f} s", flush=True)
    shutil.rmtree(cache / "results")
    print(f"On two threads: {(whole := seconds_for('run', *two)):.1f} s", flush=True)
    retune = seconds_for("tune", *two, "--set", "procedures.MP1.rule.memory=0.6")
    print(f"mse tune, after one change to MP1: {retune:.1f} s, or {retune / whole:.2f} of that")
    print(f"results.nc: {Path(folder, 'results.nc').stat().st_size / 1e6:.0f} MB")
    print(f"Peak memory: {peak_gigabytes(children=True):.2f} GB")
