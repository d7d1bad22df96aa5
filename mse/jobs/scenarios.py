"""Simulates every procedure in every scenario, a block of replicates at a time, and stores them in `results.nc`.

A worker returns one record for each block. The record holds the chunks of each procedure under the number of that
procedure in the list that the worker was given, or else the reason why the procedure failed.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import astuple
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.analysis.candidates import Candidates
from mse.analysis.nearby import MAX_REPLICATES, nearby_runs
from mse.analysis.unapplied_f import FCounts, count_years, unapplied_f_warnings
from mse.cache import Record, content_hash
from mse.conditioning.histories import Histories
from mse.core.cells import REFERENCE
from mse.errors import ProcedureError
from mse.loop.conditioned import ConditionedModel, build_conditioned_model
from mse.loop.procedure import Procedure
from mse.loop.simulate import simulate
from mse.loop.simulation import Simulation
from mse.notices import Notice
from mse.results.chunks import MAX_CHUNK_REPLICATES, chunks_of, to_chunks
from mse.results.notices import notice_attributes
from mse.results.phrases import phrase_attributes
from mse.results.records import model_record, nearby_record, simulation_record
from mse.results.reference_points import scenario_notes
from mse.results.tunings import nearby_to_json
from mse.results.writer import ResultsWriter
from mse.study.conditioning import conditions_key
from mse.study.study import Study
from mse.workers import Workers
from mse.workers import blocks as split_into_blocks

MODEL_LABEL = "model"  # in a block's record, of the chunks that are the same under every procedure


class Block(NamedTuple):
    """Some consecutive replicates of one scenario."""

    checkpoint_key: str
    scenario_index: int
    histories: Histories


def store_scenarios(
    candidates: Candidates, histories: Mapping[str, Histories], path: Path, attributes: Mapping[str, str]
) -> list[Notice]:
    """Simulate the procedures in each scenario of `histories`, and write the results file at `path`.

    If a procedure fails part of the way through, the file is written again without it, from the checkpoints. The
    warnings that arise in the simulations are stored after the study's own, and returned.
    """
    study = candidates.study
    workers = candidates.workers
    all_names = list(candidates.ready)
    procedures = list(candidates.ready.values())
    size = min(study.settings.block_size, study.settings.replicates, MAX_CHUNK_REPLICATES)
    blocks = _blocks(study, histories, procedures, range(study.settings.replicates), size)
    run_block = partial(_run_block, study.portable, procedures, size)
    stored_names = None
    warnings: list[Notice] = []
    while stored_names != list(candidates.ready):
        stored_names = list(candidates.ready)
        f_counts: defaultdict[tuple[str, str], FCounts] = defaultdict(FCounts)
        with ResultsWriter(path, study, stored_names, size) as writer:
            writer.set_attributes(**attributes, failures=json.dumps(candidates.failures))
            writer.write("cell", histories[REFERENCE].cells.cell_index.astype(np.int32))
            with workers.progress.stage("Running scenarios", len(blocks)) as done:
                for block, record in _records(run_block, blocks, workers):
                    _leave_out_failed(candidates, all_names, record)
                    corner = {"scenario": block.scenario_index, "replicate": block.histories.replicates.start}
                    writer.write_chunks(chunks_of(record, MODEL_LABEL), **corner)
                    for name in candidates.ready:
                        number = all_names.index(name)
                        chunks = chunks_of(record, str(number))
                        writer.write_chunks(chunks, procedure=stored_names.index(name), **corner)
                        counts = FCounts(*record[_f_counts_key(number)].tolist())
                        f_counts[name, list(histories)[block.scenario_index]] += counts
                    done()
            warnings = unapplied_f_warnings(f_counts)
            writer.set_attributes(**notice_attributes([*study.notices, *warnings]))
            texts = [*_stored_texts(candidates, histories), *(warning.text for warning in warnings)]
            writer.set_attributes(**phrase_attributes(texts))
            _store_nearby_runs(candidates, histories, writer)
    return warnings


def _stored_texts(candidates: Candidates, histories: Mapping[str, Histories]) -> list[str | None]:
    """The texts in the attributes of the results that the report shows."""
    study = candidates.study
    return [
        *(notice.text for notice in study.notices),
        *(note.text for note in scenario_notes(study.scenarios)),
        *(fit.notice for of_scenario in histories.values() for fit in of_scenario.fits.values()),
        *(tuning.problem for tuning in candidates.tunings),
        *candidates.frontier_problems,
        *candidates.failures.values(),
    ]


def _leave_out_failed(candidates: Candidates, all_names: list[str], record: Record) -> None:
    """Remove from the candidates each procedure that failed in this block."""
    for number, name in enumerate(all_names):
        if name in candidates.ready and _failure_key(number) in record:
            candidates.leave_out(name, str(record[_failure_key(number)]))


def _store_nearby_runs(candidates: Candidates, histories: Mapping[str, Histories], writer: ResultsWriter) -> None:
    """Run the first replicates again, with a value on each side of every tuned value.

    With these runs, the standard error of any statistic can include the error of tuning. A procedure that fails in
    them has no chunks, and the report says that this error is missing.
    """
    study = candidates.study
    workers = candidates.workers
    replicates = range(min(study.settings.replicates, MAX_REPLICATES))
    runs = nearby_runs(candidates, len(replicates))
    writer.set_attributes(nearby=nearby_to_json([run.record for run in runs]))
    if not runs:
        return
    procedures = []
    for run in runs:
        procedures += [run.low, run.high]
    writer.coordinates(
        nearby_run=range(len(procedures)), nearby_replicate=replicates, projected_year=study.calendar.projection
    )
    size = min(writer.chunk_replicates, len(replicates))
    blocks = _blocks(study, histories, procedures, replicates, size)
    run_block = partial(_run_nearby_block, study.portable, procedures, size)
    with workers.progress.stage("Running values near the tuned ones", len(blocks)) as done:
        for block, record in _records(run_block, blocks, workers):
            corner = {"scenario": block.scenario_index, "nearby_replicate": block.histories.replicates.start}
            for number in range(len(procedures)):
                writer.write_chunks(chunks_of(record, str(number)), nearby_run=number, **corner)
            done()


def _blocks(
    study: Study, histories: Mapping[str, Histories], procedures: list[Procedure], replicates: range, size: int
) -> list[Block]:
    """Split these replicates of every scenario into blocks of this size."""
    procedure_keys = [procedure.key for procedure in procedures]
    blocks = []
    for scenario_index, (scenario, scenario_histories) in enumerate(histories.items()):
        scenario_key = content_hash(conditions_key(study, scenario), size, *procedure_keys)
        for block_replicates in split_into_blocks(replicates, size):
            block = Block(
                checkpoint_key=content_hash(scenario_key, block_replicates),
                scenario_index=scenario_index,
                histories=scenario_histories.block(block_replicates),
            )
            blocks.append(block)
    return blocks


def _records(
    run_block: Callable[[Histories], Record], blocks: list[Block], workers: Workers
) -> Iterator[tuple[Block, Record]]:
    """Yield each block with its record, which the workers compute or read from its checkpoint."""
    tasks = [(block.checkpoint_key, block.histories) for block in blocks]
    return zip(blocks, workers.resume(run_block, tasks), strict=True)


def _run_block(study: Study, procedures: list[Procedure], size: int, histories: Histories) -> Record:
    """Return the full results of one block: those of the conditioned model, and those of each procedure."""
    model = build_conditioned_model(study, histories)
    model_chunks = to_chunks(model_record(model), size, MODEL_LABEL)
    return model_chunks | _run_procedures(model, procedures, size, partial(simulation_record, study.recorded))


def _run_nearby_block(study: Study, procedures: list[Procedure], size: int, histories: Histories) -> Record:
    """Return only those results of one block that are stored for values near the tuned ones."""
    model = build_conditioned_model(study, histories)
    return _run_procedures(model, procedures, size, partial(nearby_record, study.recorded))


def _run_procedures(
    model: ConditionedModel, procedures: list[Procedure], size: int, values_to_store: Callable[[Simulation], Record]
) -> Record:
    """Simulate each procedure, and return its chunks and its `FCounts`, or else the reason why it failed."""
    record: Record = {}
    for number, procedure in enumerate(procedures):
        try:
            run = simulate(model, procedure)
            record |= to_chunks(values_to_store(run), size, str(number))
            record[_f_counts_key(number)] = np.array(astuple(count_years(run.applied_f)))
        except ProcedureError as error:
            record[_failure_key(number)] = np.array(str(error))
    return record


def _failure_key(procedure_number: int) -> str:
    return f"failure {procedure_number}"


def _f_counts_key(procedure_number: int) -> str:
    return f"F counts {procedure_number}"
