"""The first and last steps that tuning, frontier searches and whole runs have in common."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from mse.analysis.candidates import Candidates
from mse.analysis.catches import first_tacs_in_words, high_catch_warnings
from mse.analysis.history_cautions import history_warnings
from mse.conditioning.histories import Histories
from mse.conditioning.notices import conditioning_notices
from mse.core.cells import REFERENCE
from mse.errors import ProcedureError, RunError, TuningError
from mse.loop.calibration import calibrated
from mse.notices import Notice
from mse.results.folder import set_aside
from mse.results.outlook import Outlook
from mse.results.tuning_summary import fresh_warnings
from mse.study.built_priors import with_built_priors
from mse.study.conditioning import condition
from mse.study.study import Study
from mse.workers import Workers


def require_procedure_with(study: Study, key: str, example: str) -> None:
    """Raise `InputError` unless the study has an operating model, and some procedure that has this key."""
    study.require("operating_model", "procedures")
    if not any(getattr(procedure, key) for procedure in study.settings.procedures.values()):
        raise study.error(("procedures",), f"no procedure has '{key}'. Add, for example, {example}.")


def condition_and_tune(
    study: Study, workers: Workers, scenarios: Iterable[str] = (REFERENCE,)
) -> tuple[Candidates, dict[str, Histories]]:
    """Return the tuned procedures, and the histories of each scenario.

    Every scenario is conditioned before any tuning, so that no time is spent on tuning if a history cannot be fitted.
    """
    study = with_built_priors(study, workers.progress)
    replicates = range(study.settings.replicates)
    histories = {name: condition(study, name, replicates, workers, f"Conditioning {name}") for name in scenarios}
    notices = history_warnings(study, histories[REFERENCE]) + conditioning_notices(study.conditioning_inputs, histories)
    for notice in notices:
        workers.progress.tell(notice)
    study = study.with_notices(notices)
    candidates = Candidates(calibrated(study, workers), histories[REFERENCE], workers)
    candidates.prepare()
    for notice in fresh_warnings(candidates.tunings):
        workers.progress.tell(notice)
    return candidates, histories


def warn_of_high_catches(candidates: Candidates, outlooks: Mapping[str, Outlook]) -> list[Notice]:
    """Show and return the warnings about procedures whose catches are far above those of the history."""
    study = candidates.study
    warnings = high_catch_warnings(outlooks, study.record_catch, study.settings)
    return [candidates.workers.progress.tell(warning) for warning in warnings]


def error_to_raise(
    candidates: Candidates, draft: Path | None, outlooks: Mapping[str, Outlook] | None = None
) -> RunError | None:
    """Return the error that lists the procedures that failed, or None if all of them worked.

    The caller raises it after the files of the draft folder have been moved into the output folder. As those files
    are incomplete, the earlier results that they would replace are set aside here.
    """
    missed_targets = [f"{tuning.procedure}: {tuning.problem}" for tuning in candidates.tunings if tuning.problem]
    left_out = [f"{name} is left out: {reason}" for name, reason in candidates.failures.items()]
    lines = missed_targets + left_out
    if not lines:
        return None
    if draft:
        lines += set_aside(draft)
    error_type = TuningError if missed_targets else ProcedureError
    error = error_type("\n".join(lines))
    error.first_tacs = first_tacs_in_words(outlooks or {}, candidates.study.settings)
    return error
