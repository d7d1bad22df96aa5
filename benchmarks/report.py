"""Time and memory of the report, for 12 procedures, 5 scenarios and 2,000 replicates, against simulating them."""

import sys
import tempfile
import time
from unittest.mock import patch

from timing import in_fresh_process, peak_gigabytes, plain_study

import mse

RULE = {"type": "index_rate", "index": "CPUE", "reference_years": "2010-2019", "rate": 1}
CHANGES = {
    "procedures": {
        f"Candidate {i} of the working group, with a long name": {
            "rule": RULE | {"window": i},
            "limits": {"max_change": f"{20 + 5 * (i % 4)}%"},
            "tune": {"parameter": "rate"},
        }
        for i in range(1, 13)
    },
    "robustness": {
        f"recruitment times {multiplier}": {"recruitment.multiplier": multiplier} for multiplier in (0.6, 0.8, 0.9, 1.2)
    },
    "statistic_sets.iotc": {},
    "targets.green": {"statistic": "iotc_green", "value": 0.6},
    "comparison.constraints.iotc_below_limit": {"at_most": 0.03},
}


def time_simulation(folder: str) -> None:
    """Run the study into a folder, without writing its report."""
    with patch("mse.jobs.run.write_outputs"):
        start = time.perf_counter()
        mse.run_study(plain_study(folder, CHANGES), folder).close()
        print(f"Tuning and simulating: {time.perf_counter() - start:.1f} s")


def time_report(folder: str) -> None:
    """Write the report of the results in a folder."""
    start = time.perf_counter()
    page = mse.write_report(folder)
    print(
        f"The report: {time.perf_counter() - start:.1f} s, {peak_gigabytes():.2f} GB; "
        f"the page is {page.stat().st_size / 1e6:.1f} MB"
    )


if sys.argv[1:2] == ["--draw"]:
    time_report(sys.argv[2])
elif sys.argv[1:2] == ["--simulate"]:
    time_simulation(sys.argv[2])
else:
    with tempfile.TemporaryDirectory() as folder:
        for step in "--simulate", "--draw":
            print(in_fresh_process(__file__, step, folder), end="")
