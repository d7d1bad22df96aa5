"""What the benchmarks share."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import mse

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


def cpu_seconds(work, repeats=3):
    """The least CPU time of several calls, after one that compiles."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_gigabytes(children=False):
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e6
    )


def plain_study(folder, changes=None):
    """30 ages, one fleet, 50 years of history, 30 projected, and a TAC every three."""
    random, years = np.random.default_rng(1), np.arange(1971, 2021)
    catch = np.interp(years, [1971, 1995, 2005, 2020], [1000, 9500, 8000, 5000]) * random.lognormal(0, 0.1, 50)
    pd.DataFrame({"year": years, "All": catch.round()}).to_csv(f"{folder}/catch.csv", index=False)
    Path(folder, "study.yaml").write_text(PLAIN_STUDY)
    return mse.load_study(f"{folder}/study.yaml", changes)


def in_fresh_process(script, *arguments):
    """What a script prints, run with these arguments. A process's peak memory never falls."""
    line = [sys.executable, script, *map(str, arguments)]
    return subprocess.run(line, stdout=subprocess.PIPE, text=True, check=True).stdout
