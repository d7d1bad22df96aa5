"""Fits per second and peak memory of the kob simulation test, at two sizes."""

import sys
import tempfile
import time

from timing import ROOT, in_fresh_process, peak_gigabytes

import mse

STUDY = ROOT / "configs/kob-simtest/study.yaml"


def measure(replicates: int) -> None:
    """Run the simulation test on two workers, and print its speed and the peak memory of this process."""
    mse.simtest_study(mse.load_study(STUDY, {"replicates": 2, "simtest.factors": None}))  # this compiles the kernels
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        table = mse.simtest_study(mse.load_study(STUDY, {"replicates": replicates}), folder, workers=2)
        fits = table.fits[table.quantity == "depletion"].sum()
        fits_per_second = fits / (time.perf_counter() - start)
        print(f"{fits:,} fits: {fits_per_second:.1f} a second; peak memory {peak_gigabytes():.2f} GB")


if sys.argv[1:]:
    measure(int(sys.argv[1]))
else:
    for replicates in 10, 100:
        print(in_fresh_process(__file__, replicates), end="")
