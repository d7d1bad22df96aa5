"""The time of whole commands: the help, a first run, later runs by stage, and a retuning of MP1.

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


def seconds_for(*arguments: object) -> float:
    """The elapsed time of the command `mse` with these arguments."""
    command = [sys.executable, "-m", "mse"] + [str(argument) for argument in arguments]
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


study = sys.argv[1] if sys.argv[1:] else ROOT / "configs/bluefin-mp1/study.yaml"
help_seconds = min(seconds_for("--help") for _ in range(5))
print(f"mse --help: {help_seconds:.2f} s")
with tempfile.TemporaryDirectory() as folder:
    cache = Path(folder, "cache")
    os.environ["FISHMSE_CACHE"] = str(cache)
    options = (study, "--out", folder)

    first_run = seconds_for("run", *options, "--workers", 2, "--quiet")
    print(f"The first run ever, compiling: {first_run:.1f} s", flush=True)

    shutil.rmtree(cache / "results")  # this leaves the compiled kernels
    one_thread = seconds_for("run", *options, "--workers", 1)
    print(f"With the kernels compiled, on one thread: {one_thread:.1f} s", flush=True)

    shutil.rmtree(cache / "results")
    two_threads = seconds_for("run", *options, "--workers", 2)
    print(f"On two threads: {two_threads:.1f} s", flush=True)

    retuning = seconds_for("tune", *options, "--workers", 2, "--set", "procedures.MP1.rule.memory=0.6")
    print(f"mse tune, after one change to MP1: {retuning:.1f} s, or {retuning / two_threads:.2f} of that")
    print(f"results.nc: {Path(folder, 'results.nc').stat().st_size / 1e6:.0f} MB")
    print(f"Peak memory: {peak_gigabytes(children=True):.2f} GB")
