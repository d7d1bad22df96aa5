"""Time and memory of simulating and storing, by threads and by replicates. Each row is a fresh process."""

import sys
import tempfile
import time
from pathlib import Path

from timing import in_fresh_process, peak_gigabytes, plain_study

from mse.analysis.candidates import Candidates
from mse.cache import Store
from mse.conditioning.histories import condition
from mse.jobs.run import store_scenarios
from mse.workers import Workers


def measure(replicates, threads, procedures):
    with tempfile.TemporaryDirectory() as folder:
        for count in 10, replicates:  # the first loads the kernels
            study = plain_study(
                folder, {"replicates": count} | ({} if procedures == 2 else {"procedures.production": None})
            )
            workers, start = Workers(threads, checkpoints=Store(Path(folder, str(count)))), time.perf_counter()
            histories = condition(study, "reference", range(count), workers, "")
            candidates = Candidates(study, histories, workers)
            candidates.prepare()
            store_scenarios(candidates, {"reference": histories}, Path(folder, "results.nc"), {})
        print(time.perf_counter() - start, peak_gigabytes())


if sys.argv[1:]:
    measure(*map(int, sys.argv[1:]))
else:
    for procedures, title in (2, "An index rule and a production model"), (1, "The index rule alone"):
        print(title)
        found = {}
        for size in (2000, 2), (20_000, 2), (20_000, 1):
            found[size] = min([*map(float, in_fresh_process(__file__, *size, procedures).split())] for _ in range(3))
            print("  {:6,} replicates, {} threads: {:5.2f} s, {:.2f} GB".format(*size, *found[size]))
        small, large, alone = found.values()
        print(
            f"  Ten times the replicates: {large[0] / small[0]:.1f} times the time, "
            f"{large[1] / small[1]:.2f} times the memory"
        )
        print(f"  Two threads are {alone[0] / large[0]:.2f} times as fast as one")
