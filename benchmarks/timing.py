"""The timers and the study that the benchmarks share."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import mse
from mse.study.study import Study

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests/support"))  # for the plain versions that the tests compare with

PLAIN_STUDY = """
version: 1
replicates: 2000
last_year: 2050
data: {catch: catch.csv}
operating_model:
  type: age_structured
  ages: 0-29
  weight: {linf: 1, k: 0.2, t0: -0.5, a: 1}
  maturity: {age50: 5, age95: 7}
  natural_mortality: 0.2
  recruitment: {steepness: 0.75, sd: 0.4}
  fleets: {All: {selectivity: &gear {age50: 4, age95: 6}}}
  indices: {CPUE: {selectivity: *gear, q: 1, sd: 0.2}}
  history: {type: given, ssb0: 130000}
management: {first_tac_year: 2021, interval: 3}
estimators:
  schaefer: {type: surplus_production, process_error: false}
procedures:
  index: {rule: {type: index_slope, index: CPUE}}
  production: {estimator: schaefer, rule: {type: hockey_stick, limit: 0.1, trigger: 0.4}}
"""


def cpu_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest CPU time of several calls. A first call compiles the kernels, and is not timed."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_gigabytes(children: bool = False) -> float:
    """The peak memory of this process, or of the largest of its finished child processes."""
    import resource

    usage = resource.getrusage(resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF)
    units_per_gigabyte = 1e9 if sys.platform == "darwin" else 1e6  # macOS counts bytes, and Linux counts kilobytes
    return usage.ru_maxrss / units_per_gigabyte


def plain_study(folder: str, changes: dict[str, Any] | None = None) -> Study:
    """Write and load a study with 30 ages, one fleet, 50 years of history, 30 projected, and a TAC every three."""
    random = np.random.default_rng(1)
    years = np.arange(1971, 2021)
    trend = np.interp(years, [1971, 1995, 2005, 2020], [1000, 9500, 8000, 5000])
    catch = trend * random.lognormal(0, 0.1, len(years))
    pd.DataFrame({"year": years, "All": catch.round()}).to_csv(f"{folder}/catch.csv", index=False)
    Path(folder, "study.yaml").write_text(PLAIN_STUDY)
    return mse.load_study(f"{folder}/study.yaml", changes)


def in_fresh_process(script: str, *arguments: object) -> str:
    """Run a script and return what it prints. Memory needs a new process, as the peak of a process never falls."""
    command = [sys.executable, script] + [str(argument) for argument in arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
