"""How a command ends: its exit code, the message for an error, and the response to Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from mse.cli.console import print_lines
from mse.errors import InputError, RunError

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
SECONDS_TO_TIDY = 3  # from Ctrl-C until the process is ended by force


@contextmanager
def exit_codes() -> Iterator[None]:
    """Turn an expected error into a message and an exit code, with no traceback."""
    try:
        yield
    except InputError as error:
        _exit_with_error(error, BAD_INPUT)
    except RunError as error:
        print_lines(error.first_tacs)
        _exit_with_error(error, FAILED)
    except SystemExit as exit_request:
        if exit_request.code == INTERRUPTED:
            _stop_at_once()
        raise


@contextmanager
def until_ctrl_c() -> Iterator[None]:
    """For a command whose usual end is Ctrl-C. It exits without waiting for threads, and with no error."""
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr, flush=True)
        os._exit(0)


def handle_ctrl_c() -> None:
    """Make Ctrl-C end the command promptly, unless the program that started it has its own use for that signal."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if is_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)


def _exit_with_error(error: Exception, code: int) -> NoReturn:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(code)


def _interrupt(*_: object) -> None:
    """Raise an exception, so that the job can tidy up, and start a timer that ends the process in any case.

    The timer is needed because Python ignores an exception that is raised while a finaliser is running.
    """
    threading.Timer(SECONDS_TO_TIDY, _stop_at_once).start()
    raise KeyboardInterrupt


def _stop_at_once() -> None:
    """End the process. An ordinary exit would wait for each thread to finish its block of replicates."""
    print("Stopped. Repeat the command to carry on from the finished blocks.", file=sys.stderr, flush=True)
    os._exit(INTERRUPTED)
