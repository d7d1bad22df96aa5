"""Progress bars on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("mse")


class Progress:
    """Shows each stage of a job as a bar, or as one line when standard error is not a terminal."""

    def __init__(self, visible: bool = False) -> None:
        self.visible = visible

    @contextmanager
    def watching_compiler(self) -> Iterator[None]:
        """Says so, once, if a kernel has to be compiled. One that comes from the cache raises no event."""
        from numba.core import event

        class Watcher(event.Listener):
            told = False

            def on_start(watcher, happening: event.Event) -> None:
                if not watcher.told and happening.data["dispatcher"].stats.cache_path:
                    watcher.told = True
                    self.note(
                        "Compiling the models that this study uses. It takes a minute or two, the first time only."
                    )

            def on_end(watcher, happening: event.Event) -> None:
                pass

        with event.install_listener("numba:compile", Watcher()):
            yield

    def note(self, text: str) -> str:
        """Tell the user something that was worked out along the way, and return it for the report."""
        if self.visible:
            print(f"Note: {text}", file=sys.stderr)
        return text

    def tell(self, notice: str) -> str:
        """Like `note`, but a warning is shown even when progress is not, through the log."""
        if not notice.startswith("Warning"):
            return self.note(notice)
        log.warning(notice)
        return notice

    @contextmanager
    def stage(self, name: str, total: int | None = None) -> Iterator[Callable[..., None]]:
        """Yields a function to call as each piece of work is done, with its size if that is not 1."""
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True, quiet=not self.visible, markup=False, highlight=False)
        bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=console,
            transient=True,
            disable=not (self.visible and console.is_terminal),
        )
        task = bar.add_task(name, total=total)
        start = time.perf_counter()
        with bar:
            yield lambda size=1: bar.advance(task, size)
        seconds = time.perf_counter() - start
        log.info("%s: %.1f s", name, seconds)
        console.print(f"{name}: {seconds:.1f} s", soft_wrap=True)
