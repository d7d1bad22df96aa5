"""Progress bars on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mse.notices import Notice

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

    def note(self, text: str) -> None:
        """Tells the user something along the way, if progress is shown."""
        if self.visible:
            print(f"Note: {text}", file=sys.stderr)

    def tell(self, notice: Notice) -> Notice:
        """Shows a notice, and returns it for the report. A warning goes to the log, so it is always shown."""
        if notice.is_warning:
            log.warning(str(notice))
        else:
            self.note(notice.text)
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
