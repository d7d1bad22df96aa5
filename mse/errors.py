"""The failures that a user is told of without a traceback."""

from collections.abc import Sequence


class InputError(Exception):
    """The study, its data or an argument is wrong. The message names the place and the remedy."""


class RunError(Exception):
    """The input is well formed, but the job cannot be done, as when a history cannot be fitted."""

    first_tacs: Sequence[str] = ()  # in words, of the procedures that did work


class TuningError(RunError):
    """A target cannot be reached. All other results have been written."""


class FitError(RunError):
    """A fit to the real data has not converged. Whatever could be written has been, and says so."""


class ProcedureError(RunError):
    """A user's own rule or estimator failed. A job raises this after writing the other procedures' results."""
