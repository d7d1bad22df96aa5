"""The failures that a user is told of without a traceback."""

from collections.abc import Sequence


class InputError(Exception):
    """The study, its data or an argument is wrong. The message says where the mistake is, and how to correct it."""


class RunError(Exception):
    """The input is valid, but the job cannot be done. For example, a history cannot be fitted."""

    first_tacs: Sequence[str] = ()
    """A sentence on the first total allowable catch (TAC) of each procedure that did work."""


class TuningError(RunError):
    """A procedure cannot be tuned to its target. All the other results have been written."""


class FitError(RunError):
    """A fit to the real data has not converged, or a procedure has had to use its fallback in advice.

    Any files that were written say so.
    """


class ProcedureError(RunError):
    """A rule or an estimator that you wrote has failed.

    A job raises this error after it has written the results of the other procedures.
    """

    @property
    def reason(self) -> str:
        """The message as it was given. Unlike `str(error)`, this keeps a phrase translatable."""
        return self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)
