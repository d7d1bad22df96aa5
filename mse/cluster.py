"""Workers on a dask.distributed cluster."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PosixPath, WindowsPath
from typing import Any

from mse.cache import content_hash
from mse.errors import InputError, RunError
from mse.workers import Item, Result, Workers, in_order, on_threads

SECONDS_TO_CONNECT = 10
MAX_DIRECTED = 64


def portable_pickle(value: Any) -> bytes:
    """A `WindowsPath` cannot be unpickled on Linux, nor a `PosixPath` on Windows. Each travels as a plain `Path`."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, PosixPath | WindowsPath):
                return Path, (part.as_posix(),)
            return super().reducer_override(part)

    stream = io.BytesIO()
    Pickler(stream).dump(value)
    return stream.getvalue()


def _call(code: str, function: bytes, item: Any) -> Any:
    """What a worker runs. Work travels as bytes, so that Dask does not take records apart looking for futures."""
    import cloudpickle

    if code != content_hash():
        raise InputError("A worker has other versions of fishmse, NumPy, SciPy or Numba. Give it this environment.")
    return cloudpickle.loads(function)(cloudpickle.loads(item) if isinstance(item, bytes) else item)


@dataclass(frozen=True)
class Cluster(Workers):
    """If a worker dies, the scheduler repeats its tasks, those that made held results included."""

    client: Any = None

    def _submit(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Any]:
        from distributed import Future

        try:
            packed = portable_pickle(function)
        except Exception as error:  # pickling raises many kinds
            raise InputError(f"A function cannot be sent to the workers ({error}). Name it as file.py:name.") from None
        for item in items:
            sent = item if isinstance(item, Future) else portable_pickle(item)
            yield self.client.submit(_call, content_hash(), packed, sent, pure=False)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:  # a batch system's workers come and go
            yield from in_order(self._submit(function, items), lambda: 2 * max(threads_of(self.client), 2))
        except (KilledWorker, FutureCancelledError) as error:
            raise RunError(
                f"The cluster gave up on a task: {error} If its workers ran out of memory, lower block_size. "
                "Repeat the command to carry on from the finished blocks."
            ) from None

    def hold(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Any]:
        return list(self._submit(function, items))

    def direct(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return on_threads(function, items, MAX_DIRECTED)


def threads_of(client: Any) -> int:
    return sum(client.nthreads().values())


@contextmanager
def connected(scheduler: Any, local: Workers) -> Iterator[Workers]:
    """`scheduler` is an address, or a client, which is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install it with: python -m pip install "fishmse[dask]"') from None
    with ExitStack() as stack:
        if not isinstance(scheduler, Client):
            try:
                scheduler = stack.enter_context(
                    Client(str(scheduler), timeout=SECONDS_TO_CONNECT, set_as_default=False)
                )
            except (OSError, ValueError):
                raise InputError(
                    f"No Dask scheduler answers at {scheduler}. Start one, or check the address."
                ) from None
        if not (threads := threads_of(scheduler)):
            local.progress.note("The cluster has no workers yet. The job waits for them.")
        yield Cluster(max(threads, 1), local.progress, local.checkpoints, scheduler)
