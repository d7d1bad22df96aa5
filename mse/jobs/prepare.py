"""What tuning, frontier searches and whole runs all begin and end with."""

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
from mse.study.built_priors import with_built_priors
from mse.study.conditioning import condition
from mse.study.study import Study
from mse.workers import Workers


def requiring(study: Study, key: str, example: str) -> Study:
    """Raises `InputError` unless some procedure has this key."""
    study.require("operating_model", "procedures")
    if not any(getattr(procedure, key) for procedure in study.settings.procedures.values()):
        raise study.error(("procedures",), f"none has '{key}'. Add, for example, {example}.")
    return study


def prepared(
    study: Study, workers: Workers, scenarios: Iterable[str] = (REFERENCE,)
) -> tuple[Candidates, dict[str, Histories]]:
    """The tuned procedures, and each scenario's histories. Those come first, so that a failed fit wastes no tuning."""
    study, replicates = with_built_priors(study, workers.progress), range(study.settings.replicates)
    histories = {name: condition(study, name, replicates, workers, f"Conditioning {name}") for name in scenarios}
    notices = history_warnings(study, histories[REFERENCE]) + conditioning_notices(study.conditioning_inputs, histories)
    for notice in notices:
        workers.progress.tell(notice)
    study = study.with_notices(notices)
    candidates = Candidates(calibrated(study, workers), histories[REFERENCE], workers)
    candidates.prepare()
    return candidates, histories


def warn_of_high_catches(candidates: Candidates, outlooks: Mapping[str, Outlook]) -> list[Notice]:
    study = candidates.study
    warnings = high_catch_warnings(outlooks, study.record_catch, study.settings)
    return [candidates.workers.progress.tell(warning) for warning in warnings]


def what_failed(
    candidates: Candidates, draft: Path | None, outlooks: Mapping[str, Outlook] | None = None
) -> RunError | None:
    """The error to raise once the draft is in place. Files that it would replace are set aside first."""
    missed = [f"{tuning.procedure}: {tuning.problem}" for tuning in candidates.tunings if tuning.problem]
    lines = missed + [f"{name} is left out: {why}" for name, why in candidates.failures.items()]
    kind = TuningError if missed else ProcedureError
    if not lines:
        return None
    error = kind("\n".join(lines + (set_aside(draft) if draft else [])))
    error.first_tacs = first_tacs_in_words(outlooks or {}, candidates.study.settings.units)
    return error
