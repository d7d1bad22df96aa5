"""Time and memory of simulating, by threads and by replicates.

A shared machine's speed drifts, so each ratio is the median of several pairs of runs, one straight after the other.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from timing import in_fresh_process, peak_gigabytes, plain_study

from mse.analysis.candidates import Candidates
from mse.analysis.trials import Trials
from mse.cache import Store
from mse.jobs.scenarios import store_scenarios
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import build_procedure
from mse.study.conditioning import condition
from mse.workers import Workers, blocks

MIN_PAIRS = 5  # each comparison runs at least this many pairs,
MIN_SECONDS = 30  # and lasts at least this long
STATISTIC = {"statistics": {"safe": {"of": "ssb_over_ssb0", "at_least": 0.2, "years": "2041-2050"}}}


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Limit the process to this many cores. Otherwise, the thread that writes would give one worker a second core."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    yield
    os.sched_setaffinity(0, allowed)


def storing(rule: str, replicates: int, threads: int, block_size: int = 500) -> float:
    """The seconds to draw the histories and run one scenario, with checkpoints and results streamed to disk."""
    with tempfile.TemporaryDirectory() as folder, cores(threads):
        other_rule = "index" if rule == "production" else "production"
        changes = {"replicates": replicates, "block_size": block_size, f"procedures.{other_rule}": None}
        study = plain_study(folder, changes)
        workers = Workers(threads, checkpoints=Store(Path(folder, "checkpoints")))
        start = time.perf_counter()
        histories = condition(study, "reference", range(replicates), workers, "")
        candidates = Candidates(study, histories, workers)
        candidates.prepare()
        store_scenarios(candidates, {"reference": histories}, Path(folder, "results.nc"), {})
        return time.perf_counter() - start


def tuning(rule: str, replicates: int, threads: int, steps: int = 7) -> float:
    """The seconds for as many steps as a tuning takes, from histories that are already drawn."""
    # The cache is empty, so that no answer is remembered.
    with tempfile.TemporaryDirectory() as folder, cores(threads), patch.dict(os.environ, FISHMSE_CACHE=folder):
        study = plain_study(folder, STATISTIC)
        workers = Workers(threads)
        histories = condition(study, "reference", range(replicates), workers, "")
        trials = Trials(study, histories, workers)
        procedure = build_procedure(study, rule)
        start = time.perf_counter()
        for step in range(steps):
            trials.evaluate(procedure.with_value("multiplier", 1 - step / 100), [study.settings.statistics["safe"]])
        return time.perf_counter() - start


def bare_kernel(threads: int, replicates: int = 4000) -> float:
    """The seconds for compiled code with no Python between calls. Threads can do no better on this machine."""
    block_size = 500
    with tempfile.TemporaryDirectory() as folder, cores(threads):
        study = plain_study(folder)
        workers = Workers(threads)
        histories = condition(study, "reference", range(replicates), workers, "")
        models = [
            build_conditioned_model(study, histories.block(block)) for block in blocks(range(replicates), block_size)
        ]
        catch = np.tile(models[0].real_catch, (block_size, 1, 1))

        def replay_history(conditioned):
            return conditioned.population.advance(conditioned.population.initial_state(), conditioned.past, 0, catch)

        start = time.perf_counter()
        list(workers.map(replay_history, models * 3))
        return time.perf_counter() - start


def compare(title: str, first: Callable[[], float], second: Callable[[], float]) -> None:
    """Print the median and the quartiles of the time of `first` divided by the time of `second`."""
    first_seconds = []
    second_seconds = []
    start = time.perf_counter()
    while len(first_seconds) < MIN_PAIRS or time.perf_counter() - start < MIN_SECONDS:
        first_seconds.append(first())
        second_seconds.append(second())
    ratios = np.divide(first_seconds, second_seconds)
    lower, median, upper = np.quantile(ratios, [0.25, 0.5, 0.75])
    times = f"{np.median(first_seconds):.2f} s over {np.median(second_seconds):.2f} s"
    print(
        f"  {title}: {median:.2f} (quartiles {lower:.2f} and {upper:.2f} of {len(ratios)} pairs; {times})", flush=True
    )


def compare_threads(title: str, work: Callable[..., float]) -> None:
    compare(f"{title}, one thread over two", partial(work, threads=1), partial(work, threads=2))


def compare_memory(rule: str) -> None:
    """Each run is in a new process, which runs this script with arguments."""
    in_fresh_process(__file__, rule, 10)  # this compiles the kernels
    small = float(in_fresh_process(__file__, rule, 2000))
    large = float(in_fresh_process(__file__, rule, 20_000))
    print(f"Memory with the {rule} rule, 20,000 replicates over 2,000: {large / small:.2f}, at {large:.2f} GB")


def compare_times(rule: str) -> None:
    print(f"Time with the {rule} rule")
    storing(rule, replicates=10, threads=1)  # this loads the kernels
    compare("20,000 replicates over 2,000", partial(storing, rule, 20_000, 2), partial(storing, rule, 2000, 2))
    compare_threads("storing 20,000 replicates", partial(storing, rule, 20_000))
    compare_threads("storing 2,000 replicates", partial(storing, rule, 2000))
    if rule != "production":  # it would take minutes, and add nothing
        compare_threads("tuning 20,000 replicates", partial(tuning, rule, 20_000))
    compare_threads("tuning 2,000 replicates", partial(tuning, rule, 2000))


if sys.argv[1:]:
    storing(rule=sys.argv[1], replicates=int(sys.argv[2]), threads=2)
    print(peak_gigabytes())
    sys.exit()

# Memory is measured first, since a child process starts with the peak memory of the process that starts it.
compare_memory("index")
compare_memory("production")
print("The machine")
compare_threads("the population kernel alone", bare_kernel)
compare_times("production")
compare_times("index")
compare_threads("storing 20,000 replicates in blocks of 2,000", partial(storing, "index", 20_000, block_size=2000))
