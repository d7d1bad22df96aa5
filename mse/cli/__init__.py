"""The `mse` command.

Each subcommand calls one function of the Python API. The heavy libraries are imported only when a subcommand runs, so
that `mse --help` answers at once.
"""

import atexit
import gc

from mse.cli.commands import app
from mse.cli.console import forgive_encodings
from mse.cli.exits import exit_codes, handle_ctrl_c

__all__ = ["app", "main"]


def main() -> None:
    """Run the command that the user typed, and end the process with its exit code."""
    forgive_encodings()
    handle_ctrl_c()
    atexit.register(gc.freeze)  # or Python spends most of a second collecting the libraries' objects as it leaves
    with exit_codes():
        app(prog_name="mse")
