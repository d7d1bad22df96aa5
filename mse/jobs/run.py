"""The main job: condition, tune, run every scenario, store and report."""

from pathlib import Path

import numpy as np
import xarray as xr

from mse.conditioning.histories import Histories, condition
from mse.jobs.common import PathOrText, as_study, make_workers
from mse.jobs.report import write_outputs
from mse.jobs.tune import missed_targets, tune_procedures
from mse.loop.calibration import calibrated
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.loop.world import build_world
from mse.priors.use import with_built_priors
from mse.results.folder import staged
from mse.results.format import FILE_NAME, open_results
from mse.results.records import Record, simulation_record, world_record
from mse.results.tunings import tunings_to_json
from mse.results.writer import ResultsWriter
from mse.study.load import Study
from mse.study.scenarios import REFERENCE
from mse.workers import Workers, blocks


def run_study(
    study: Study | PathOrText, out: PathOrText, *, workers: int | None = None, progress: bool = False
) -> xr.Dataset:
    """Do the whole job, write its files into the folder `out`, and return the results.

    If a target cannot be reached, everything else is still written, and then `TuningError` is raised.
    """
    study, pool = as_study(study), make_workers(workers, progress)
    study.require("operating_model", "procedures")
    replicates = range(study.settings.replicates)
    with staged(Path(out)) as draft:
        study = with_built_priors(study, pool.progress)
        histories = {name: condition(study, name, replicates, pool, f"Conditioning {name}") for name in study.scenarios}
        study = calibrated(study, pool)
        procedures, tunings = tune_procedures(study, histories[REFERENCE], pool)
        with ResultsWriter(draft / FILE_NAME, study, list(procedures)) as writer:
            writer.set_attributes(tuning=tunings_to_json(tunings))
            writer.write("cell", histories[REFERENCE].cells.dealt.astype(np.int32))
            _run_scenarios(study, list(histories.values()), list(procedures.values()), writer, pool)
        with pool.progress.stage("Reporting"), open_results(draft) as results:
            write_outputs(results, draft)
        error = missed_targets(tunings, draft)
    if error:
        raise error
    return open_results(out)


def _run_scenarios(
    study: Study,
    scenarios: list[Histories],
    procedures: list[Procedure],
    writer: ResultsWriter,
    workers: Workers,
) -> None:
    parts = blocks(range(study.settings.replicates), study.settings.block_size)
    tasks = [(scenario, part) for scenario in range(len(scenarios)) for part in parts]

    def run(task: tuple[int, range]) -> tuple[Record, list[Record]]:
        world = build_world(study, scenarios[task[0]].block(task[1]))
        return world_record(world), [simulation_record(simulate(world, procedure)) for procedure in procedures]

    with workers.progress.stage("Running scenarios", len(tasks)) as done:
        for (scenario, part), (shared, runs) in zip(tasks, workers.map(run, tasks), strict=True):
            for name, values in shared.items():
                writer.write(name, values, {"scenario": scenario, "replicate": part})
            for procedure, record in enumerate(runs):
                for name, values in record.items():
                    writer.write(name, values, {"procedure": procedure, "scenario": scenario, "replicate": part})
            done()
