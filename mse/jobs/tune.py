"""Tune every procedure that asks for it."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mse.analysis.tuning import evaluate, tune
from mse.conditioning.histories import Histories, condition
from mse.errors import TuningError
from mse.jobs.common import PathOrText, as_study, make_workers
from mse.loop.calibration import calibrated
from mse.loop.procedure import Procedure, build_procedure
from mse.loop.world import World, build_world
from mse.priors.use import with_built_priors
from mse.results.folder import set_aside, staged
from mse.results.tables import write_csv
from mse.results.tunings import Tuning, tuning_table
from mse.study.load import Study
from mse.study.scenarios import REFERENCE
from mse.workers import Workers, blocks


def tune_study(
    study: Study | PathOrText,
    out: PathOrText | None = None,
    *,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Tune the procedures, and return the table that is written to `out`/tuning.csv.

    If a target cannot be reached, the table is still written, and then `TuningError` is raised.
    """
    study, pool = as_study(study), make_workers(workers, progress)
    study.require("operating_model", "procedures")
    if not any(procedure.tune for procedure in study.settings.procedures.values()):
        raise study.error(("procedures",), "none is to be tuned. Add, for example, tune: {parameter: delta}.")
    with ExitStack() as stack:
        draft = stack.enter_context(staged(Path(out))) if out else None
        study = with_built_priors(study, pool.progress)
        histories = condition(study, REFERENCE, range(study.settings.replicates), pool, "Conditioning reference")
        _, tunings = tune_procedures(calibrated(study, pool), histories, pool)
        table = tuning_table(tunings)
        if draft:
            write_csv(table, draft / "tuning.csv")
        error = missed_targets(tunings, draft)
    if error:
        raise error
    return table


def tune_procedures(study: Study, histories: Histories, workers: Workers) -> tuple[dict[str, Procedure], list[Tuning]]:
    """The procedures that are ready to run, by their final names, and the record of each tuning."""
    settings = study.settings
    ready: dict[str, Procedure] = {}
    tunings: list[Tuning] = []
    worlds: list[World] = []
    for name, procedure_settings in settings.procedures.items():
        procedure = build_procedure(study, name)
        if not procedure_settings.tune:
            ready[name] = procedure
        for tuned_name, target in settings.tunings(name).items():
            with workers.progress.stage(f"Tuning {tuned_name}") as step_done:
                worlds = worlds or build_worlds(study, histories, workers)
                tuning = tune(study, name, target, procedure, worlds, workers, step_done)
            tunings.append(tuning)
            if not tuning.problem:
                ready[tuned_name] = procedure.with_value(tuning.parameter, tuning.value)
    worlds.clear()
    return ready, _validated(study, tunings, ready, workers)


def build_worlds(study: Study, histories: Histories, workers: Workers) -> list[World]:
    parts = blocks(histories.replicates, study.settings.block_size)
    return list(workers.map(lambda part: build_world(study, histories.block(part)), parts))


def _validated(study: Study, tunings: list[Tuning], ready: dict[str, Procedure], workers: Workers) -> list[Tuning]:
    """Try each tuned procedure on as many replicates again, with histories and futures that it has not met."""
    if all(tuning.problem for tuning in tunings):
        return tunings
    settings = study.settings
    fresh = range(settings.replicates, 2 * settings.replicates)
    histories = condition(study, REFERENCE, fresh, workers, "Conditioning fresh replicates")
    validated = []
    with workers.progress.stage("Validating on fresh replicates", len(tunings)) as done:
        worlds = build_worlds(study, histories, workers)
        for tuning in tunings:
            if not tuning.problem:
                statistic = settings.statistics[settings.targets[tuning.target].statistic]
                summary = evaluate(worlds, ready[tuning.procedure], statistic, workers).summary
                tuning = replace(tuning, validation=summary.value, validation_se=summary.se)
            validated.append(tuning)
            done()
    return validated


def missed_targets(tunings: list[Tuning], draft: Path | None) -> TuningError | None:
    """The error to raise once the draft is in place. Files that it would replace are set aside first."""
    lines = [f"{tuning.procedure}: {tuning.problem}" for tuning in tunings if tuning.problem]
    return TuningError("\n".join(lines + (set_aside(draft) if draft else []))) if lines else None
