"""Time and memory of simulating and storing, by threads and by replicates."""

import os
import sys
import tempfile
import time
from pathlib import Path

from timing import in_fresh_process, peak_gigabytes, plain_study

from mse.analysis.candidates import Candidates
from mse.cache import Store
from mse.conditioning.histories import condition
from mse.jobs.scenarios import store_scenarios
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.loop.world import build_world
from mse.workers import Workers, blocks


def measure(replicates, threads, procedures):
    if hasattr(os, "sched_setaffinity"):  # or the thread that writes would give one worker a second core
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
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


def threads_without_storing(name, replicates, size):
    with tempfile.TemporaryDirectory() as folder:
        study = plain_study(folder)
    histories, procedure = condition(study, "reference", range(replicates), Workers(), ""), build_procedure(study, name)
    parts, seconds = [histories.block(part) for part in blocks(range(replicates), size)], {1: [], 2: []}
    for threads in [1, 2] * 3:
        start = time.perf_counter()
        list(Workers(threads).map(lambda part: simulate(build_world(study, part), procedure).tac.sum(), parts))
        seconds[threads].append(time.perf_counter() - start)
    print(
        f"  {name} rule, blocks of {size:,}: "
        f"two threads are {min(seconds[1]) / min(seconds[2]):.2f} times as fast as one"
    )


if sys.argv[1:]:
    measure(*map(int, sys.argv[1:]))
else:
    for procedures, title in (2, "both rules"), (1, "the index rule alone"):
        print(f"Simulating and storing, with {title}")
        found = {}
        for size in (2000, 2), (20_000, 2), (20_000, 1):
            found[size] = min([*map(float, in_fresh_process(__file__, *size, procedures).split())] for _ in range(2))
            print("  {:6,} replicates, {} threads: {:5.2f} s, {:.2f} GB".format(*size, *found[size]))
        small, large, alone = found.values()
        print(
            f"  Ten times the replicates: {large[0] / small[0]:.1f} times the time, "
            f"{large[1] / small[1]:.2f} times the memory"
        )
        print(f"  Two threads are {alone[0] / large[0]:.2f} times as fast as one")
    print("Simulating alone, as in tuning")  # last, since a child starts with its parent's peak memory
    for case in ("production", 4000, 500), ("index", 12_000, 500), ("index", 12_000, 2000):
        threads_without_storing(*case)
