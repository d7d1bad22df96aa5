"""The text of a first study whose operating model is Stock Synthesis."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.conditioning.synthesis.imported import ImportedRun, check_same_shape, import_run
from mse.conditioning.synthesis.indices import MAX_SD
from mse.conditioning.synthesis.notices import CALENDAR_YEARS, USUAL_LEVELS
from mse.drafting.synthesis.outlook import chance_of_health
from mse.drafting.synthesis.runs import copies_of_run, factors_in, run_names
from mse.drafting.template import render
from mse.errors import InputError
from mse.inputs.problems import Problems
from mse.notices import Notices
from mse.study.guesses import with_record_of_guesses

TEMPLATE = Path(__file__).with_name("synthesis.yaml")
RUNS_FOLDER = "runs"
RECENT_YEARS = 3  # for the allocation and the first TAC; an index with no value in these has stopped
MIN_VALUES = 5  # of the index that the rules follow
COMPARED_YEARS = 20  # the last in which an index is compared with SSB
MAX_SLOPE_WINDOW = 7
MIN_CHANCE_OF_HEALTH = 0.7  # with the least fishing, for the usual target of 0.6 to be drafted
MIN_REPLICATES = 1000
MIN_REPLICATES_OF_A_RUN = 5


class RunsDraft(NamedTuple):
    text: str
    contents: dict[str, bytes]  # the copies of the runs, by their paths beside the study


def draft_from_runs(reports: list[Path], notices: Notices) -> RunsDraft:
    """Every run is replayed. Raises `InputError`, naming all the runs that are refused."""
    names = run_names(reports)
    problems = Problems(str)
    runs: list[ImportedRun] = []
    for name, report in zip(names, reports, strict=True):
        with problems.caught():
            runs.append(import_run(report, f"{RUNS_FOLDER}/{name}"))
            check_same_shape(runs[-1], runs[0])
    problems.stop_if_any()
    what = "The run was" if len(runs) == 1 else f"All {len(runs)} runs were"
    notices.note(f"{what} replayed, and copied into the study's folder '{RUNS_FOLDER}'.")

    contents: dict[str, bytes] = {}
    for run, report in zip(runs, reports, strict=True):
        contents |= {f"{run.name}/{name}": content for name, content in copies_of_run(report).items()}
    title = names[0] if len(runs) == 1 else _shared_folder(reports)
    return RunsDraft(text=with_record_of_guesses(_text(title or "Stock Synthesis", runs, names)), contents=contents)


def _shared_folder(reports: list[Path]) -> str:
    """The name of the deepest folder that holds all the runs."""
    first, *others = (report.resolve() for report in reports)
    return next((folder.name for folder in first.parents if all(folder in other.parents for other in others)), "")


def _text(title: str, runs: list[ImportedRun], names: list[str]) -> str:
    by_depletion = sorted(runs, key=lambda run: run.ssb[-1] / (run.r0 * run.stock.curve.ssb0[0]))
    base = by_depletion[len(runs) // 2]
    history = base.timeline.history
    recent_catch = base.catch_table(is_retained=False).iloc[-RECENT_YEARS:].sum(axis=1).mean()
    if not recent_catch > 0:
        raise InputError(f"A first study needs some catch in the last {RECENT_YEARS} years of the run.")

    shared = [name for name in base.indices.usable if all(name in run.indices.usable for run in runs)]
    indices = base.index_table()
    years_of = {name: indices[name].dropna().index.tolist() for name in shared}
    current = [name for name in shared if years_of[name][-1] > history[-1] - RECENT_YEARS]
    continuing = [name for name in current if all(run.indices.usable[name].sd <= MAX_SD for run in runs)]
    candidates = [name for name in continuing if len(years_of[name]) >= MIN_VALUES]
    followed = min(candidates, key=lambda name: _sd_about_ssb(base, name), default=None)

    recent_level = float(np.mean([run.deviations.recent_level for run in runs]))
    return render(
        TEMPLATE,
        name=title,
        base=base.name,
        runs=[run.name for run in runs],
        factors=factors_in(names),
        replicates=len(runs) * max(math.ceil(MIN_REPLICATES / len(runs)), MIN_REPLICATES_OF_A_RUN),
        last_year=history[-1],
        recent_years=f"{history[-RECENT_YEARS:].start}-{history[-1]}",
        recent_catch=recent_catch,
        may_count_quarters=base.shape["seasons"] == 1 and history.start not in CALENDAR_YEARS,
        has_discards=any(run.has_discards for run in runs),
        why_no_benchmarks=next((run.why_no_benchmarks for run in runs if not run.benchmarks), ""),
        can_be_healthy=chance_of_health(runs, recent_catch) >= MIN_CHANCE_OF_HEALTH,
        continuing=continuing,
        stopped={name: years_of[name][-1] for name in shared if name not in current},
        unfitted=[name for name in current if name not in continuing],
        followed=followed,
        reference_years=f"{years_of[followed][-MIN_VALUES]}-{years_of[followed][-1]}" if followed else None,
        slope_window=min(len(years_of[followed]), MAX_SLOPE_WINDOW) if followed else None,
        recent_level=None if USUAL_LEVELS[0] <= recent_level <= USUAL_LEVELS[1] else f"{recent_level:.2f}",
    )


def _sd_about_ssb(run: ImportedRun, name: str) -> float:
    """How far the index is from following SSB, as the sd of ln(index/SSB) in its last years."""
    log_ratios = np.log(run.indices.usable[name].observed / run.ssb)
    return float(log_ratios[np.isfinite(log_ratios)][-COMPARED_YEARS:].std())
