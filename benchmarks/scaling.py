"""Time and memory of simulating, by threads and by replicates.

A shared machine's speed drifts, so each ratio is the median of several pairs of runs, one straight after the other.
"""

import os
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from timing import in_fresh_process, peak_gigabytes, plain_study

from mse.analysis.candidates import Candidates
from mse.analysis.trials import Trials
from mse.cache import Store
from mse.conditioning.histories import condition
from mse.jobs.scenarios import store_scenarios
from mse.loop.procedure import build_procedure
from mse.loop.world import build_conditioned_model
from mse.workers import Workers, blocks

PAIRS, SECONDS = 5, 30  # at least so many pairs, for at least so long
STATISTIC = {"statistics": {"safe": {"of": "ssb_over_ssb0", "at_least": 0.2, "years": "2041-2050"}}}


@contextmanager
def cores(count):
    """Or else the thread that writes would give one worker a second core."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    yield
    os.sched_setaffinity(0, allowed)


def storing(rule, replicates, threads, block_size=500):
    """Seconds to draw the histories and run one scenario, with checkpoints and results streamed to disk."""
    with tempfile.TemporaryDirectory() as folder, cores(threads):
        other = "index" if rule == "production" else "production"
        study = plain_study(folder, {"replicates": replicates, "block_size": block_size, f"procedures.{other}": None})
        workers, start = Workers(threads, checkpoints=Store(Path(folder, "checkpoints"))), time.perf_counter()
        histories = condition(study, "reference", range(replicates), workers, "")
        candidates = Candidates(study, histories, workers)
        candidates.prepare()
        store_scenarios(candidates, {"reference": histories}, Path(folder, "results.nc"), {})
        return time.perf_counter() - start


def tuning(rule, replicates, threads, steps=7):
    """Seconds for as many steps as a tuning takes, from histories that are already drawn."""
    # The cache is empty, so that no answer is remembered.
    with tempfile.TemporaryDirectory() as folder, cores(threads), patch.dict(os.environ, FISHMSE_CACHE=folder):
        study, workers = plain_study(folder, STATISTIC), Workers(threads)
        trials = Trials(study, condition(study, "reference", range(replicates), workers, ""), workers)
        procedure, start = build_procedure(study, rule), time.perf_counter()
        for step in range(steps):
            trials.evaluate(procedure.with_value("multiplier", 1 - step / 100), [study.settings.statistics["safe"]])
        return time.perf_counter() - start


def bare_kernel(threads, replicates=4000):
    """Seconds for compiled code with no Python between: the best that this machine can do with threads."""
    with tempfile.TemporaryDirectory() as folder, cores(threads):
        study, workers = plain_study(folder), Workers(threads)
        histories = condition(study, "reference", range(replicates), workers, "")
        worlds = [build_conditioned_model(study, histories.block(part)) for part in blocks(range(replicates), 500)]
        catch, start = np.tile(worlds[0].real_catch, (500, 1, 1)), time.perf_counter()
        list(workers.map(lambda w: w.population.advance(w.population.initial_state(), w.past, 0, catch), worlds * 3))
        return time.perf_counter() - start


def compare(title, first, second):
    times, start = [], time.perf_counter()
    while len(times) < PAIRS or time.perf_counter() - start < SECONDS:
        times.append((first(), second()))
    low, median, high = np.quantile(np.divide(*np.transpose(times)), [0.25, 0.5, 0.75])
    seconds = "{:.2f} s over {:.2f} s".format(*np.median(times, axis=0))
    print(f"  {title}: {median:.2f} (quartiles {low:.2f} and {high:.2f} of {len(times)} pairs; {seconds})", flush=True)


if sys.argv[1:]:
    storing(sys.argv[1], int(sys.argv[2]), 2)
    print(peak_gigabytes())
    sys.exit()

for rule in "index", "production":  # first, since a child starts with its parent's peak memory
    _, small, large = (float(in_fresh_process(__file__, rule, count)) for count in (10, 2000, 20_000))  # one compiles
    print(f"Memory with the {rule} rule, 20,000 replicates over 2,000: {large / small:.2f}, at {large:.2f} GB")
print("The machine")
compare("the population kernel alone, one thread over two", partial(bare_kernel, 1), partial(bare_kernel, 2))
for rule in "production", "index":
    print(f"Time with the {rule} rule")
    storing(rule, 10, 1)
    compare("20,000 replicates over 2,000", partial(storing, rule, 20_000, 2), partial(storing, rule, 2000, 2))
    for work, count in (storing, 20_000), (storing, 2000), (tuning, 20_000), (tuning, 2000):
        if (rule, work, count) != ("production", tuning, 20_000):  # it would take minutes, and add nothing
            title = f"{work.__name__} {count:,} replicates, one thread over two"
            compare(title, partial(work, rule, count, 1), partial(work, rule, count, 2))
one, two = (partial(storing, "index", 20_000, threads, 2000) for threads in (1, 2))
compare("storing 20,000 replicates in blocks of 2,000, one thread over two", one, two)
