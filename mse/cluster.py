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
MAX_DIRECTING_THREADS = 64  # local threads that only hand work to the cluster, and wait for it


def portable_pickle(value: Any) -> bytes:
    """Pickle a value for a worker that may have another operating system.

    A `WindowsPath` cannot be unpickled on Linux, nor a `PosixPath` on Windows, so each is sent as a plain `Path`.
    """
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, PosixPath | WindowsPath):
                return Path, (part.as_posix(),)
            return super().reducer_override(part)

    stream = io.BytesIO()
    Pickler(stream).dump(value)
    return stream.getvalue()


def _call(code_hash: str, pickled_function: bytes, item: Any) -> Any:
    """Apply a function to one item, on a worker. The item is either pickled, or a result that the cluster holds.

    Work is sent as bytes, so that Dask does not take records apart to look for futures.
    """
    import cloudpickle

    if code_hash != content_hash():
        raise InputError(
            "A worker has other versions of fishmse, NumPy, SciPy or Numba than the computer that started the job. "
            "Install the same versions on every worker."
        )
    function = cloudpickle.loads(pickled_function)
    if isinstance(item, bytes):
        item = cloudpickle.loads(item)
    return function(item)


@dataclass(frozen=True)
class Cluster(Workers):
    """Carries out a job on the workers of a Dask cluster.

    If a worker dies, the scheduler repeats its tasks, including those that made the results of `map_and_keep`.
    """

    client: Any = None

    def _submit(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Any]:
        """Yield a future for each item. A task is submitted only when its future is asked for."""
        from distributed import Future

        try:
            pickled_function = portable_pickle(function)
        except Exception as error:  # pickling raises many kinds
            raise InputError(
                f"A function cannot be sent to the workers ({error}). "
                "Put the function in a file, and name it in the study as file.py:name."
            ) from None
        for item in items:
            argument = item if isinstance(item, Future) else portable_pickle(item)
            yield self.client.submit(_call, content_hash(), pickled_function, argument, pure=False)

    def _max_pending(self) -> int:
        """How many tasks may wait at once. The threads are counted each time: a batch system's workers come and go."""
        return 2 * max(threads_of(self.client), 2)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            yield from in_order(self._submit(function, items), self._max_pending)
        except (KilledWorker, FutureCancelledError) as error:
            raise RunError(
                f"The cluster gave up on a task: {error} If its workers ran out of memory, lower block_size. "
                "Repeat the command to carry on from the finished blocks."
            ) from None

    def map_and_keep(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Any]:
        return list(self._submit(function, items))

    def map_nested(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return on_threads(function, items, MAX_DIRECTING_THREADS)


def threads_of(client: Any) -> int:
    """The number of threads that all the workers of a cluster have at this moment."""
    return sum(client.nthreads().values())


@contextmanager
def connected(scheduler: Any, local: Workers) -> Iterator[Workers]:
    """Give the workers of a cluster, with the progress display and checkpoints of `local`.

    `scheduler` is an address or a Dask client. A client that is passed in is left open.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install it with: python -m pip install "fishmse[dask]"') from None
    with ExitStack() as stack:
        if isinstance(scheduler, Client):
            client = scheduler
        else:
            try:
                client = stack.enter_context(Client(str(scheduler), timeout=SECONDS_TO_CONNECT, set_as_default=False))
            except (OSError, ValueError):
                raise InputError(
                    f"No Dask scheduler answers at {scheduler}. Start a scheduler, or check the address."
                ) from None
        threads = threads_of(client)
        if not threads:
            local.progress.note("The cluster has no workers yet. The job waits for them to start.")
        yield Cluster(count=max(threads, 1), progress=local.progress, checkpoints=local.checkpoints, client=client)
