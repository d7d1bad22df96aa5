"""The time of each stage of `mse run`, and its peak memory, with no history in the cache.

python benchmarks/whole_run.py [STUDY]
"""

import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from timing import ROOT, peak_gigabytes

import mse

study = sys.argv[1] if sys.argv[1:] else ROOT / "configs/bluefin-mp1/study.yaml"
with tempfile.TemporaryDirectory() as folder, patch("mse.cache.cache_folder", lambda: Path(folder)):
    start = time.perf_counter()
    mse.run_study(study, folder, workers=2, progress=True).close()
    print(f"In all: {time.perf_counter() - start:.1f} s. Peak memory: {peak_gigabytes():.2f} GB.")
    print(f"results.nc: {(Path(folder) / 'results.nc').stat().st_size / 1e6:.0f} MB.")
