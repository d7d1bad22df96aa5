"""Fits per second and peak memory of the kob simulation test, at two sizes."""

import sys
import tempfile
import time

from timing import ROOT, in_fresh_process, peak_gigabytes

import mse

STUDY = ROOT / "configs/kob-simtest/study.yaml"

if sys.argv[1:]:
    mse.simtest_study(mse.load_study(STUDY, {"replicates": 2, "simtest.factors": None}))  # compiles
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        table = mse.simtest_study(mse.load_study(STUDY, {"replicates": int(sys.argv[1])}), folder, workers=2)
        fits = table.fits[table.quantity == "depletion"].sum()
        print(
            f"{fits:,} fits: {fits / (time.perf_counter() - start):.1f} a second; peak memory {peak_gigabytes():.2f} GB"
        )
else:
    for replicates in 10, 100:
        print(in_fresh_process(__file__, replicates), end="")
