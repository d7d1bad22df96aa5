"""Runs every procedure in every scenario, a block at a time, into `results.nc`."""

import contextlib
import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.analysis.candidates import Candidates
from mse.analysis.nearby import MAX_REPLICATES, nearby_runs
from mse.cache import Record, content_hash
from mse.conditioning.histories import Histories
from mse.core.cells import REFERENCE
from mse.errors import ProcedureError
from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.results.chunks import LARGEST_CHUNK, pack, unpack
from mse.results.records import model_record, nearby_record, simulation_record
from mse.results.tunings import nearby_to_json
from mse.results.writer import ResultsWriter
from mse.study.conditioning import conditions_key
from mse.study.study import Study
from mse.workers import blocks as split_into_blocks


class Block(NamedTuple):
    key: str  # of its checkpoint
    scenario: int  # its place
    histories: Histories


def _blocks(
    study: Study, histories: Mapping[str, Histories], procedures: list[Procedure], replicates: range, size: int
) -> list[Block]:
    found = []
    for scenario, (name, conditioned) in enumerate(histories.items()):
        key = content_hash(conditions_key(study, name), size, *(procedure.key for procedure in procedures))
        for part in split_into_blocks(replicates, size):
            found.append(Block(content_hash(key, part), scenario, conditioned.block(part)))
    return found


def _run_block(study: Study, procedures: list[Procedure], size: int, histories: Histories) -> Record:
    """The chunks of the world, and of each procedure by its place; or else why that procedure failed."""
    world = build_conditioned_model(study, histories)
    record = pack(model_record(world), size, "world")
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
    blocks = _blocks(study, histories, procedures, range(study.settings.replicates), size)
    tasks = [(block.key, block.histories) for block in blocks]
    kept = None
    while kept != list(candidates.ready):
        kept = list(candidates.ready)
        with ResultsWriter(path, study, kept, size) as writer:
            writer.set_attributes(**attributes, failures=json.dumps(candidates.failures))
            writer.write("cell", histories[REFERENCE].cells.cell_index.astype(np.int32))
            records = workers.resume(partial(_run_block, study.portable, procedures, size), tasks)
            with workers.progress.stage("Running scenarios", len(tasks)) as done:
                for block, record in zip(blocks, records, strict=True):
                    corner = {"scenario": block.scenario, "replicate": block.histories.replicates.start}
                    writer.write_chunks(unpack(record, "world"), **corner)
                    for place, name in enumerate(names):
                        if name in candidates.ready and (failure := record.get(f"failure {place}")) is not None:
                            candidates.leave_out(name, str(failure))
                        elif name in candidates.ready:
                            writer.write_chunks(unpack(record, str(place)), procedure=kept.index(name), **corner)
                    done()
            _store_nearby(candidates, histories, writer)


def _run_nearby_block(study: Study, procedures: list[Procedure], size: int, histories: Histories) -> Record:
    """A procedure that fails has no chunks, and the report says that its error is missing."""
    world = build_conditioned_model(study, histories)
    record: Record = {}
    for place, procedure in enumerate(procedures):
        with contextlib.suppress(ProcedureError):
            record |= pack(nearby_record(simulate(world, procedure)), size, str(place))
    return record


def _store_nearby(candidates: Candidates, histories: Mapping[str, Histories], writer: ResultsWriter) -> None:
    """Run the first replicates again on each side of every tuned value, so that any statistic can carry its error."""
    study, workers = candidates.study, candidates.workers
    replicates = range(min(study.settings.replicates, MAX_REPLICATES))
    runs = nearby_runs(candidates, len(replicates))
    writer.set_attributes(nearby=nearby_to_json([run.record for run in runs]))
    if not runs:
        return
    procedures = [procedure for run in runs for procedure in (run.low, run.high)]
    writer.coordinates(
        nearby_run=range(len(procedures)), nearby_replicate=replicates, projected_year=study.calendar.projection
    )
    size = min(writer.chunk_replicates, len(replicates))
    blocks = _blocks(study, histories, procedures, replicates, size)
    records = workers.resume(
        partial(_run_nearby_block, study.portable, procedures, size), [(b.key, b.histories) for b in blocks]
    )
    with workers.progress.stage("Running values near the tuned ones", len(blocks)) as done:
        for block, record in zip(blocks, records, strict=True):
            corner = {"scenario": block.scenario, "nearby_replicate": block.histories.replicates.start}
            for place in range(len(procedures)):
                writer.write_chunks(unpack(record, str(place)), nearby_run=place, **corner)
            done()
