"""Progress bars and notices on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mse.notices import Notice, note

log = logging.getLogger("mse")

COMPILING = "Compiling the models that this study uses. It takes a minute or two, the first time only."


def print_notice(notice: Notice) -> None:
    """Print a notice on standard error, after the label of its level."""
    line = str(notice) if notice.is_warning else f"Note: {notice.text}"
    print(line, file=sys.stderr)


class Progress:
    """Shows each stage of a job as a bar, or as one line when standard error is not a terminal."""

    def __init__(self, visible: bool = False) -> None:
        self.visible = visible

    @contextmanager
    def watching_compiler(self) -> Iterator[None]:
        """Tell the user, once, if Numba has to compile a kernel. A kernel that comes from the cache raises no event."""
        from numba.core.event import Event, Listener, install_listener

        show_note = self.note

        class CompilerListener(Listener):
            has_told_user = False

            def on_start(self, event: Event) -> None:
                # Only kernels have a cache. Numba does not document `stats`, so its loss must not stop a run.
                stats = getattr(event.data["dispatcher"], "stats", None)
                if not self.has_told_user and getattr(stats, "cache_path", None):
                    self.has_told_user = True
                    show_note(COMPILING)

            def on_end(self, event: Event) -> None:
                pass

        with install_listener("numba:compile", CompilerListener()):
            yield

    def note(self, text: str) -> None:
        """Print a note, if progress is shown."""
        if self.visible:
            print_notice(note(text))

    def tell(self, notice: Notice) -> Notice:
        """Show a notice, and return it for the report. A warning goes to the log, so it is always shown."""
        if notice.is_warning:
            log.warning(str(notice))
        else:
            self.note(notice.text)
        return notice

    @contextmanager
    def stage(self, name: str, total: int | None = None) -> Iterator[Callable[..., None]]:
        """Show one stage of a job, and then the time that it took. `total` is its amount of work, if that is known.

        This yields a function to call as each piece of work is done, with the size of the piece if that is not 1.
        """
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
