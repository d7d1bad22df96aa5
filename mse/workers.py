"""Blocks of replicates, and the threads that work through them."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

from mse.errors import InputError
from mse.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


def blocks(replicates: range, size: int) -> list[range]:
    return [replicates[start : start + size] for start in range(0, len(replicates), size)]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """How a job is carried out. Nothing here can change a result."""

    count: int = field(default_factory=available_cores)
    progress: Progress = field(default_factory=Progress)

    def __post_init__(self) -> None:
        if self.count < 1:
            raise InputError(f"The number of workers is {self.count}. Give 1 or more.")

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in the order of `items`. Few are in hand at once, so memory does not grow with them."""
        if self.count == 1:
            yield from map(function, items)
            return
        pool = ThreadPoolExecutor(self.count)
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
