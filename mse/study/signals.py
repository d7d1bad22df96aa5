"""The signals that a study's procedures read."""

from mse.core.signals import Signal
from mse.inputs.problems import Keys
from mse.study.procedures import Procedure
from mse.study.study_file import StudyFile


def signals_of(name: str, procedure: Procedure, settings: StudyFile) -> dict[Keys, Signal]:
    """The signals of a procedure's rule and of its limits, by their keys in the study file."""
    signals = {("procedures", name, "rule", *keys): signal for keys, signal in procedure.rule.signals.items()}
    limits_at = ("procedures", name, "limits") if procedure.limits else ("management", "limits")
    conditions = procedure.limits_under(settings.management).when if settings.management else []
    for number, entry in enumerate(conditions):
        if entry.signal:
            signals[(*limits_at, "when", number, "of")] = entry.signal
    return signals


def follows_lengths(name: str, settings: StudyFile) -> bool:
    """Whether a procedure reads the latest mean length, and not only that of fixed years."""
    signals = signals_of(name, settings.procedures[name], settings).values()
    return any(signal.mean_length and not signal.years for signal in signals)


def may_read_lengths_in(name: str, settings: StudyFile) -> bool:
    """Whether a procedure reads any lengths. A user's own rule may do so."""
    procedure = settings.procedures[name]
    signals = signals_of(name, procedure, settings).values()
    return bool(procedure.rule.user_function) or any(signal.reads_lengths for signal in signals)


def may_read_lengths(settings: StudyFile) -> bool:
    return any(may_read_lengths_in(name, settings) for name in settings.procedures)
