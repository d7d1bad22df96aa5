"""Runs every procedure in every scenario, a block at a time, into `results.nc`."""

import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from mse.analysis.candidates import Candidates
from mse.cache import Record, content_hash
from mse.conditioning.histories import Histories, conditions_key
from mse.errors import ProcedureError
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.loop.world import build_world
from mse.results.chunks import LARGEST_CHUNK, pack, unpack
from mse.results.records import simulation_record, world_record
from mse.results.writer import ResultsWriter
from mse.study.load import Study
from mse.study.scenarios import REFERENCE
from mse.workers import blocks


def _run_block(study: Study, procedures: list[Procedure], size: int, histories: Histories) -> Record:
    """The chunks of the world, and of each procedure by its place; or else why that procedure failed."""
    world = build_world(study, histories)
    record = pack(world_record(world), size, "world")
    for place, procedure in enumerate(procedures):
        try:
            record |= pack(simulation_record(simulate(world, procedure)), size, str(place))
        except ProcedureError as error:
            record[f"failure {place}"] = np.array(str(error))
    return record


def store_scenarios(
    candidates: Candidates, histories: Mapping[str, Histories], path: Path, attributes: Mapping[str, str]
) -> None:
    """If a procedure fails part of the way, the file is written again without it, from the checkpoints."""
    study, workers = candidates.study, candidates.workers
    names, procedures = list(candidates.ready), list(candidates.ready.values())
    size = min(study.settings.block_size, study.settings.replicates, LARGEST_CHUNK)
    corners, tasks = [], []
    for scenario, (name, own) in enumerate(histories.items()):
        key = content_hash(conditions_key(study, name), size, *(procedure.key for procedure in procedures))
        for part in blocks(own.replicates, size):
            corners.append({"scenario": scenario, "replicate": part.start})
            tasks.append((content_hash(key, part), own.block(part)))
    kept = None
    while kept != list(candidates.ready):
        kept = list(candidates.ready)
        with (
            ResultsWriter(path, study, kept, size) as writer,
            workers.progress.stage("Running scenarios", len(tasks)) as done,
        ):
            writer.set_attributes(**attributes, failures=json.dumps(candidates.failures))
            writer.write("cell", histories[REFERENCE].cells.dealt.astype(np.int32))
            records = workers.resume(partial(_run_block, study.portable, procedures, size), tasks)
            for corner, record in zip(corners, records, strict=True):
                writer.write_chunks(unpack(record, "world"), **corner)
                for place, name in enumerate(names):
                    if name in candidates.ready and (failure := record.get(f"failure {place}")) is not None:
                        candidates.leave_out(name, str(failure))
                    elif name in candidates.ready:
                        writer.write_chunks(unpack(record, str(place)), procedure=kept.index(name), **corner)
                done()
