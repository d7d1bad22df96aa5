"""What a user is told of the runs: how they replayed, and the choices that were made for their future."""

from collections.abc import Iterator

import numpy as np

from mse.conditioning.base import ConditioningInputs, Replay
from mse.conditioning.checks import MIN_RESIDUALS
from mse.conditioning.synthesis.benchmark_notices import benchmarks_by_name
from mse.conditioning.synthesis.deviations import YEARS_FOR_RECENT_LEVEL
from mse.conditioning.synthesis.imported import ImportedRun
from mse.conditioning.synthesis.indices import MAX_SD
from mse.conditioning.synthesis.join import join_notices
from mse.conditioning.synthesis.replay import TOLERANCE
from mse.conditioning.synthesis.wording import SynthesisCell, in_runs, runs_of, runs_where, span
from mse.core.data import Data
from mse.language import _
from mse.notices import Notice, note, warning

USUAL_LEVELS = (0.8, 1.25)  # of recruitment over the curve
CALENDAR_YEARS = range(1700, 2101)  # a run with other years may count quarters
MAX_MEAN_RESIDUAL = 0.15
MAX_F_ERROR = 0.01  # relative to the run's highest F


def of_runs(cells: list[SynthesisCell], inputs: ConditioningInputs) -> list[Notice]:
    return [
        *_replay_notices(cells),
        *_calendar_notices(cells[0]),
        *join_notices(cells),
        *_recruitment_notices(cells),
        *_fleet_notices(cells, inputs),
        *_left_out_notices(cells),
        *(notice for name in cells[0].model.indices for notice in _index_notices(cells, name, inputs.data)),
    ]


def replays(cells: list[SynthesisCell]) -> list[Replay]:
    """One for each run. Its equilibrium is that of the first cell that names it."""
    first_cells = {cell.stock.run.name: cell for cell in reversed(cells)}
    return [
        Replay(
            name=run.name,
            years=run.timeline.dates,
            ssb=run.replayed.ssb,
            assessed_ssb=run.ssb,
            catch=run.replayed.dead.sum(axis=1),
            assessed_catch=run.dead_weight.sum(axis=(1, 2)),
            errors=_errors(run),
            benchmarks=benchmarks_by_name(first_cells[run.name].stock),
        )
        for run in runs_of(cells)
    ]


def _errors(run: ImportedRun) -> dict[str, float]:
    return run.replayed.errors | ({"MSY": run.benchmarks.error} if run.benchmarks else {})


def _replay_notices(cells: list[SynthesisCell]) -> Iterator[Notice]:
    runs = runs_of(cells)
    shape = "; ".join(f"{name}: {value}" for name, value in runs[0].shape.items() if name != "fleets")
    versions = ", ".join(dict.fromkeys(run.version for run in runs))
    largest = max(error for run in runs for error in _errors(run).values())
    what = "The run was" if len(runs) == 1 else f"{len(runs)} runs were"
    yield note(
        f"{what} replayed (Stock Synthesis {versions}; {shape}; fleets: {len(runs[0].fleets)}). The largest "
        f"difference from Stock Synthesis in any check is {largest:.4%}."
    )
    names_by_content: dict[str, list[str]] = {}
    for run in runs:
        names_by_content.setdefault(run.sha256, []).append(run.name)
    if copies := [names for names in names_by_content.values() if len(names) > 1]:
        yield warning(
            _(
                "{first} and {second} are copies of one run. Check the files of the grid.",
                first=copies[0][0],
                second=copies[0][1],
            )
        )
    if differing := [run for run in runs if _f_error(run) > MAX_F_ERROR]:
        largest = max(map(_f_error, differing))
        yield warning(
            _(
                "the F of the whole stock differs from that of Stock Synthesis by up to {share:.0%} "
                "in {runs}, although the fish and the catch agree. Judge by SSB rather than by F.",
                share=largest,
                runs=in_runs(differing, cells),
            )
        )


def _f_error(run: ImportedRun) -> float:
    is_known = np.isfinite(run.stock_f)
    if not run.stock_f[is_known].any():
        return 0.0
    return float(np.abs(run.replayed.f - run.stock_f)[is_known].max() / run.stock_f[is_known].max())


def _calendar_notices(cell: SynthesisCell) -> Iterator[Notice]:
    run = cell.stock.run
    timeline = run.timeline
    history = timeline.history
    is_dated = history.start in CALENDAR_YEARS and history[-1] in CALENDAR_YEARS
    if cell.model.first_date is None and run.shape["seasons"] == 1 and not is_dated:
        yield warning(
            _(
                "the run's years are {first}-{last}. If they are quarters, every result is wrong: give "
                "steps_per_year: 4 and first_date. If they are years, give first_date to end this warning.",
                first=history.start,
                last=history[-1],
            )
        )
    if timeline.first_step:
        yield note(f"The run starts part-way through a year, so the study's history starts in {history.start}.")
    if timeline.run_steps > timeline.kept_steps:
        yield note(
            f"The run ends part-way through {history.stop}. The study's history ends in {history[-1]}, and the run's "
            f"last {timeline.run_steps - timeline.kept_steps} step(s) are projected afresh."
        )


def _recruitment_notices(cells: list[SynthesisCell]) -> Iterator[Notice]:
    runs = runs_of(cells)
    estimated = [run.deviations for run in runs if run.deviations.are_estimated]
    if estimated:
        text = (
            f"The main recruitment deviations have an sd of {span(devs.sd for devs in estimated)} and an "
            f"autocorrelation of {span(devs.autocorrelation for devs in estimated)}, where Stock Synthesis assumed "
            f"an sd of {span(devs.sigma for devs in estimated)}. The future has the sd and the autocorrelation "
            "of the deviations, unless operating_model.recruitment gives them. In those years recruitment averaged "
            f"{span(devs.mean_level for devs in estimated)} of the curve, and the future's mean is the curve itself."
        )
        yield note(text)
    if without := runs_where(
        cells, lambda c: not c.stock.run.deviations.are_estimated and c.model.recruitment.sd is None
    ):
        yield warning(
            _(
                "there are fewer than {count} main recruitment deviations in {runs}. "
                "The future has the assumed sd, {sd}. Give recruitment.sd to choose another.",
                count=MIN_RESIDUALS,
                runs=in_runs(without, cells),
                sd=span(run.deviations.sigma for run in without),
            )
        )

    low, high = USUAL_LEVELS
    unscaled = [cell for cell in cells if cell.model.recruitment.multiplier == 1]
    if off_curve := runs_where(unscaled, lambda cell: not low <= cell.stock.run.deviations.recent_level <= high):
        yield warning(
            _(
                "recruitment in the last {count} well-estimated years was {level} of the stock-recruit curve in "
                "{runs}, and the projection returns to the curve. Test the recent level with "
                "recruitment.multiplier, in the reference set or in a robustness scenario.",
                count=YEARS_FOR_RECENT_LEVEL,
                level=span(run.deviations.recent_level for run in off_curve),
                runs=in_runs(off_curve, cells),
            )
        )
    if forecast := runs_where(unscaled, lambda cell: not low <= cell.stock.run.deviations.forecast_level <= high):
        yield warning(
            _(
                "the forecast of Stock Synthesis has {level} of the curve's recruitment in {runs}, and this "
                "projection has the curve's. To follow that forecast, give recruitment.multiplier.",
                level=span(run.deviations.forecast_level for run in forecast),
                runs=in_runs(forecast, cells),
            )
        )


def _fleet_notices(cells: list[SynthesisCell], inputs: ConditioningInputs) -> Iterator[Notice]:
    model = cells[0].model
    run = cells[0].stock.run
    rows = model.allocation_rows(run)
    if model.allocation is None and len(run.fleets) > 1:
        years = [run.timeline.history[row] for row in rows]
        yield note(f"The fleets share the TAC as they did the catch of {years[0]}-{years[-1]}; see `allocation`.")
    if run.has_discards:
        yield note(f"The run has discards. The TAC limits the {model.tac_limits} catch; see `tac_limits`.")

    kills_fish = run.catch_by_period(is_retained=False)[rows].any(axis=(0, 1))
    lands_fish = run.catch_by_period(is_retained=True)[rows].any(axis=(0, 1))
    for name in np.array(run.fleets)[kills_fish & ~lands_fish]:
        if model.limits_retained_catch and name not in model.outside_tac:
            yield warning(
                _(
                    "'{name}' discards all its catch, so it has no share of a TAC on retained catch, and stops "
                    "fishing. To keep its discards, give fleets: {{{name}: {{outside_tac: {{f: recent}}}}}}.",
                    name=str(name),
                )
            )
    management = inputs.calendar.management
    if model.outside_tac and management.first_tac_year - 1 not in management.agreed_tac:
        yield warning(
            _(
                "no TAC is agreed for {year}, so its whole catch stands in for the TAC, with "
                "that of the fleets outside the TAC. Give management.agreed_tac for that year.",
                year=management.first_tac_year - 1,
            )
        )

    def has_other_catch(cell: SynthesisCell) -> bool:
        catch = cell.stock.run.catch_table(model.limits_retained_catch).sum(axis=1)
        return not np.allclose(catch, inputs.data.catch.loc[catch.index].sum(axis=1), rtol=10 * TOLERANCE)

    if others := runs_where(cells, has_other_catch):
        yield note(
            f"The catch of {in_runs(others, cells)} differs from that of operating_model.run. Each run keeps its own "
            "catch in the history, but procedures always see the catch of operating_model.run."
        )


def _left_out_notices(cells: list[SynthesisCell]) -> Iterator[Notice]:
    runs = runs_of(cells)
    reasons = {name: reason for run in reversed(runs) for name, reason in run.indices.left_out.items()}
    for name, reason in reasons.items():
        lacking = [run for run in runs if name in run.indices.left_out]
        yield note(f"The index '{name}' is left out of {in_runs(lacking, cells)}, as {reason}.")
    for name in dict.fromkeys(name for run in runs for name in run.indices.with_later_values):
        yield note(f"The run has values of '{name}' outside the years of its history. They are not used.")


def _index_notices(cells: list[SynthesisCell], name: str, data: Data) -> Iterator[Notice]:
    runs = runs_of(cells)
    indices = [run.indices.usable[name] for run in runs]
    first = indices[0]
    text = (
        f"The residuals of '{name}' have an sd of {span(index.sd for index in indices)} and an autocorrelation of "
        f"{span(index.autocorrelation for index in indices)}."
    )
    if first.has_few_values:
        text = (
            f"'{name}' has fewer than {MIN_RESIDUALS} values, so its sd is its standard error, "
            f"{span(index.sd for index in indices)}, and it has no autocorrelation."
        )
    if any(abs(index.mean_residual) > MAX_MEAN_RESIDUAL for index in indices):
        text += (
            f" Their mean is {span(index.mean_residual for index in indices)}, and that of the future errors is zero."
        )
    if first.is_seasonal:
        text += " Its yearly value is the mean of its seasons, each divided by its own mean."
    if any(index.has_changing_q for index in indices):
        text += " Its catchability changes in the run, and the projection keeps the last value."
    yield note(text)
    if max(index.sd for index in indices) > MAX_SD and cells[0].model.indices[name].sd is None:
        yield warning(
            _(
                "the run does not fit '{name}': its residuals have an sd of {sd} on the log scale, so its "
                "simulated values are mostly noise. Check that its values are real, or give its sd.",
                name=name,
                sd=span(index.sd for index in indices),
            )
        )

    def has_other_values(run: ImportedRun) -> bool:
        seen = data.index(name, run.timeline.history)
        return not np.allclose(run.indices.usable[name].observed, seen, rtol=TOLERANCE, equal_nan=True)

    if others := list(filter(has_other_values, runs)):
        yield note(
            f"The values of '{name}' in {in_runs(others, cells)} are not those that procedures see. Catchability is "
            "rescaled there, so that the simulated values continue the series that they see."
        )
