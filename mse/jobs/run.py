"""The main job: condition, tune, run every scenario, store and report."""

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mse.analysis.candidates import Candidates
from mse.analysis.frontier import search_frontiers
from mse.cache import Record, content_hash
from mse.conditioning.histories import Histories, condition, conditions_key
from mse.errors import ProcedureError
from mse.jobs.common import PathOrText, as_study, job
from mse.jobs.report import write_outputs
from mse.jobs.tune import what_failed
from mse.loop.calibration import calibrated
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.loop.world import build_world
from mse.priors.use import with_built_priors
from mse.results.adopted import calibrated_to_json
from mse.results.format import FILE_NAME, open_results
from mse.results.records import simulation_record, world_record
from mse.results.tunings import frontier_to_json, tunings_to_json
from mse.results.writer import ResultsWriter
from mse.study.load import Study
from mse.study.scenarios import REFERENCE
from mse.workers import blocks


def run_study(
    study: Study | PathOrText,
    out: PathOrText,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
) -> xr.Dataset:
    """Do the whole job, write its files into the folder `out`, and return the results.

    If a target cannot be reached, or a user's function fails, everything else is still written, and then
    `TuningError` or `ProcedureError` is raised.
    """
    study = as_study(study)
    study.require("operating_model", "procedures")
    replicates = range(study.settings.replicates)
    with job("run", Path(out), progress, workers, scheduler) as (draft, pool):
        assert draft
        study = with_built_priors(study, pool.progress)
        histories = {name: condition(study, name, replicates, pool, f"Conditioning {name}") for name in study.scenarios}
        candidates = Candidates(calibrated(study, pool), histories[REFERENCE], pool)
        candidates.prepare()
        attributes = {
            "frontier": frontier_to_json(search_frontiers(candidates)),
            "tuning": tunings_to_json(candidates.tunings),
            "calibrated": calibrated_to_json(candidates.study.settings),
        }
        candidates.release()
        store_scenarios(candidates, histories, draft / FILE_NAME, attributes)
        with pool.progress.stage("Reporting"), open_results(draft) as results:
            write_outputs(results, draft)
        error = what_failed(candidates, draft)
    if error:
        raise error
    return open_results(out)


def _run_block(study: Study, procedures: list[Procedure], histories: Histories) -> Record:
    """Each name is a variable, after the place of its procedure if it has one, and a colon."""
    world = build_world(study, histories)
    record = {f":{name}": values for name, values in world_record(world).items()}
    for place, procedure in enumerate(procedures):
        try:
            own = simulation_record(simulate(world, procedure))
        except ProcedureError as error:
            own = {"failure": np.array(str(error))}
        record |= {f"{place}:{name}": values for name, values in own.items()}
    return record


def store_scenarios(
    candidates: Candidates, histories: Mapping[str, Histories], path: Path, attributes: Mapping[str, str]
) -> None:
    """If a procedure fails part of the way, the file is written again without it, from the checkpoints."""
    study, workers = candidates.study, candidates.workers
    names, procedures = list(candidates.ready), list(candidates.ready.values())
    places: list[dict[str, int | range]] = []
    tasks = []
    for scenario, (name, own) in enumerate(histories.items()):
        key = content_hash(conditions_key(study, name), *(procedure.key for procedure in procedures))
        for part in blocks(own.replicates, study.settings.block_size):
            places.append({"scenario": scenario, "replicate": part})
            tasks.append((content_hash(key, part), own.block(part)))
    kept = None
    while kept != list(candidates.ready):
        kept = list(candidates.ready)
        with (
            ResultsWriter(path, study, kept) as writer,
            workers.progress.stage("Running scenarios", len(tasks)) as done,
        ):
            writer.set_attributes(**attributes, failures=json.dumps(candidates.failures))
            writer.write("cell", histories[REFERENCE].cells.dealt.astype(np.int32))
            records = workers.resume(partial(_run_block, study.portable, procedures), tasks)
            for at, record in zip(places, records, strict=True):
                for key, values in record.items():
                    place, _, variable = key.partition(":")
                    if not place:
                        writer.write(variable, values, at)
                    elif (name := names[int(place)]) in candidates.ready and variable == "failure":
                        candidates.leave_out(name, str(values))
                    elif name in candidates.ready:
                        writer.write(variable, values, {"procedure": kept.index(name), **at})
                done()
