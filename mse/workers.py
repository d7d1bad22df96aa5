"""Blocks of replicates, and the threads that work through them."""

import contextlib
import math
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from mse.cache import Record, Store
from mse.errors import InputError
from mse.progress import Progress

SECONDS_TO_WAIT = 0.2

Item = TypeVar("Item")
Result = TypeVar("Result")


def blocks(replicates: range, size: int) -> list[range]:
    return [replicates[start : start + size] for start in range(0, len(replicates), size)]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """How a job is carried out: here, on threads. Nothing in it can change a result."""

    count: int = field(default_factory=available_cores)
    progress: Progress = field(default_factory=Progress)
    checkpoints: Store = field(default_factory=Store)

    def __post_init__(self) -> None:
        if self.count < 1:
            raise InputError(f"The number of workers is {self.count}. Give 1 or more.")

    def even_size(self, replicates: int, most: int) -> int:
        """The size of block, up to `most`, that gives each worker as much to do."""
        rounds = math.ceil(replicates / (self.count * most))
        return math.ceil(replicates / (self.count * rounds))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in the order of `items`. Few are in hand at once, so memory does not grow with them."""
        return on_threads(function, items, self.count)

    def hold(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Any]:
        """Results that stay where they are made, to be given to `map` as items, any number of times."""
        return list(self.map(function, items))

    def direct(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Like `map`, for a function that hands its own work to these workers."""
        return map(function, items)

    def resume(self, function: Callable[[Item], Record], tasks: Sequence[tuple[str, Item]]) -> Iterator[Record]:
        """Like `map`, but each result is saved under its task's key, and one that is already there is reused."""
        saved = [self.checkpoints.has(key) for key, _ in tasks]
        fresh = self.map(function, (item for (_, item), has in zip(tasks, saved, strict=True) if not has))
        if any(saved):
            self.progress.note(f"{sum(saved):,} of {len(tasks):,} blocks are already done, and are reused.")
        for (key, item), has in zip(tasks, saved, strict=True):
            record = self.checkpoints.load(key) if has else None
            if record is None:
                record = next(self.map(function, [item]) if has else fresh)
                self.checkpoints.save(key, record)
            yield record


def on_threads(function: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
    """Even one worker has its own thread, so that Ctrl-C need not wait for a compiled kernel to return."""
    # Once it has freed one large array, glibc reuses smaller ones. Fetching each afresh is a fifth of tuning's time.
    np.empty(2**24, np.uint8)
    pool = ThreadPoolExecutor(count)
    try:
        yield from in_order((pool.submit(function, item) for item in items), lambda: 2 * count)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _result(future: Any) -> Any:
    """Of a thread's future or of Dask's. On Windows, Ctrl-C is noticed only between one wait and the next."""
    while not future.done():
        with contextlib.suppress(TimeoutError):
            future.exception(timeout=SECONDS_TO_WAIT)
    return future.result()


def in_order(futures: Iterable[Any], most_pending: Callable[[], int]) -> Iterator[Any]:
    pending: deque[Any] = deque()
    for future in futures:
        pending.append(future)
        if len(pending) > most_pending():
            yield _result(pending.popleft())
    while pending:
        yield _result(pending.popleft())
