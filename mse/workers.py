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
    """Split the replicates into consecutive blocks of this size. The last block may be smaller."""
    return [replicates[start : start + size] for start in range(0, len(replicates), size)]


def available_cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """Carries out a job on threads of this process. None of its settings can change a result."""

    count: int = field(default_factory=available_cores)
    progress: Progress = field(default_factory=Progress)
    checkpoints: Store = field(default_factory=Store)

    def __post_init__(self) -> None:
        if self.count < 1:
            raise InputError(f"The number of workers is {self.count}. Give 1 or more.")

    def even_size(self, replicates: int, max_size: int) -> int:
        """The size of block, up to `max_size`, that gives every worker the same amount of work."""
        blocks_per_worker = math.ceil(replicates / (self.count * max_size))
        return math.ceil(replicates / (self.count * blocks_per_worker))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Apply a function to each item, and yield the results in the order of the items.

        Only a few results wait at any time, so memory does not grow with the number of items.
        """
        return on_threads(function, items, self.count)

    def map_and_keep(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Any]:
        """Apply a function to each item, and keep the results where they were computed.

        The elements of the list may be given to `map` as items, any number of times.
        """
        return list(self.map(function, items))

    def map_nested(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Do as `map` does, for a function that itself hands work to these workers."""
        return map(function, items)

    def resume(self, function: Callable[[Item], Record], tasks: Sequence[tuple[str, Item]]) -> Iterator[Record]:
        """Do as `map` does, but save each result as a checkpoint, and reuse any checkpoint that exists.

        Each task is the key of its checkpoint, and its item.
        """
        saved = [self.checkpoints.has(key) for key, _ in tasks]
        unsaved_items = (item for (_, item), is_saved in zip(tasks, saved, strict=True) if not is_saved)
        computed = self.map(function, unsaved_items)
        if any(saved):
            self.progress.note(f"{sum(saved):,} of {len(tasks):,} blocks are already done, and are reused.")
        for (key, item), is_saved in zip(tasks, saved, strict=True):
            record = self.checkpoints.load(key) if is_saved else None
            if record is None:
                # A checkpoint that proves to be damaged is not among the unsaved items, so it is computed separately.
                record = next(self.map(function, [item]) if is_saved else computed)
                self.checkpoints.save(key, record)
            yield record


def on_threads(function: Callable[[Item], Result], items: Iterable[Item], count: int) -> Iterator[Result]:
    """Apply a function to each item on `count` threads, and yield the results in order.

    Even a single worker has a separate thread, so that Ctrl-C need not wait for a compiled kernel to return.
    """
    # Allocate and free one large array. After that, glibc reuses the memory of smaller arrays. Otherwise it fetches
    # each from the operating system, which takes a fifth of the time of tuning.
    np.empty(2**24, np.uint8)
    pool = ThreadPoolExecutor(count)
    try:
        futures = (pool.submit(function, item) for item in items)
        yield from in_order(futures, lambda: 2 * count)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _wait_for_result(future: Any) -> Any:
    """The result of a future, from a thread or from Dask.

    It waits in short steps, because on Windows Ctrl-C is noticed only between one wait and the next.
    """
    while not future.done():
        with contextlib.suppress(TimeoutError):
            future.exception(timeout=SECONDS_TO_WAIT)
    return future.result()


def in_order(futures: Iterable[Any], max_pending: Callable[[], int]) -> Iterator[Any]:
    """Yield the results of the futures in order. When more than `max_pending()` are pending, wait for the oldest."""
    pending: deque[Any] = deque()
    for future in futures:
        pending.append(future)
        if len(pending) > max_pending():
            yield _wait_for_result(pending.popleft())
    while pending:
        yield _wait_for_result(pending.popleft())
