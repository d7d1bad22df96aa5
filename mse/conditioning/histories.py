"""One history for each replicate of a scenario."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mse.conditioning import draws
from mse.conditioning.cache import cached, content_hash
from mse.errors import RunError
from mse.streams import Streams
from mse.study.calendar import Calendar
from mse.study.load import Study
from mse.study.scenarios import Cell, deal
from mse.study.schema.operating_model import GivenHistory, OperatingModel
from mse.workers import Workers, blocks
from operating_models.age_structured import AgeStructured, Stocks, stack
from operating_models.arrays import Floats, Ints
from operating_models.compiler import source_digest
from operating_models.deviations import autocorrelate, mean_one
from operating_models.equilibrium import unfished_ssb_per_recruit
from operating_models.population import Population

DRAWS_AT_ONCE = 100


@dataclass(frozen=True)
class Cells:
    """The cells of a run of replicates, as a way to look up each replicate's settings."""

    cells: list[Cell]
    dealt: Ints  # (replicates,) places in `cells`

    def each(self, setting: Callable[[OperatingModel], object]) -> Floats:
        """(replicates, ...)."""
        return np.array([setting(cell.model) for cell in self.cells], dtype=float)[self.dealt]


def multiplier_by_year(multiplier: float | dict[int, float], years: range) -> Floats:
    """(years,). Each value holds from its year on, and before the first it is 1."""
    if not isinstance(multiplier, dict):
        return np.full(len(years), float(multiplier))
    values = np.ones(len(years))
    for year in sorted(multiplier):
        values[max(year - years.start, 0) :] = multiplier[year]
    return values


@dataclass(frozen=True)
class Histories:
    """Just enough of each replicate's past to replay it."""

    replicates: range
    cells: Cells
    stocks: Stocks
    draws: Floats  # (replicates, history years): R0, then recruitment over that of the stock-recruit curve

    def block(self, replicates: range) -> "Histories":
        rows = slice(replicates.start - self.replicates.start, replicates.stop - self.replicates.start)
        return Histories(replicates, Cells(self.cells.cells, self.cells.dealt[rows]), self.stocks, self.draws[rows])

    def population(self, calendar: Calendar, streams: Streams) -> Population:
        """With future recruitment drawn, continuing from the last deviation of the history."""
        each, future = self.cells.each, calendar.projection
        sd = each(lambda model: model.recruitment.sd)
        past_sd = each(_history_sd)
        past = np.column_stack([np.ones(len(sd)), self.draws[:, 1:]])
        # In units of its sd, so that a future with no variation has none.
        last = np.divide(np.log(past[:, -1]) + past_sd**2 / 2, past_sd, out=np.zeros_like(sd), where=past_sd > 0)
        rho = each(lambda model: model.recruitment.autocorrelation)
        factor = mean_one(autocorrelate(streams.normals("recruitment", future), sd, rho, last * sd), sd)
        factor *= each(lambda model: multiplier_by_year(model.recruitment.multiplier, future))
        return AgeStructured(self.stocks, self.cells.dealt, self.draws[:, 0].copy(), np.hstack([past, factor]))


def _history_sd(model: OperatingModel) -> float:
    if isinstance(model.history, GivenHistory):
        return model.recruitment.sd if model.history.deviations else 0
    return model.recruitment.fit_sd or model.recruitment.sd


def condition(study: Study, scenario: str, replicates: range, workers: Workers, label: str) -> Histories:
    """Raises `RunError`, naming every cell that cannot be fitted."""
    cells = study.scenarios[scenario]
    dealt = deal(study.settings.reference_set, replicates.stop)[replicates.start :]
    values = np.empty((len(replicates), len(study.data.history)))
    failures = []
    with workers.progress.stage(label, len(replicates)) as done:

        def draw(place: int) -> Floats | RunError:
            try:
                return _draw_cell(study, cells[place], np.array(replicates)[dealt == place], done)
            except RunError as failure:
                return failure

        largest_first = sorted(set(dealt.tolist()), key=lambda place: -cells[place].weight)
        for place, drawn in zip(largest_first, workers.map(draw, largest_first), strict=True):
            if isinstance(drawn, RunError):
                failures.append(f"- {cells[place].name}: {drawn}")
            else:
                values[dealt == place] = drawn
        stocks = stack([cell.stock for cell in cells], [cell.allocation for cell in cells])
    if failures:
        raise RunError("\n".join([f"In scenario '{scenario}', these cells cannot be fitted:", *failures]))
    return Histories(replicates, Cells(cells, dealt), stocks, values)


def _draw_cell(study: Study, cell: Cell, replicates: Ints, done: Callable[[int], None]) -> Floats:
    history, seed = study.data.history, study.settings.seed

    def own(numbers: Callable[[Streams], Floats], chosen: Ints) -> Floats:
        return numbers(Streams(seed, range(chosen[0], chosen[-1] + 1)))[chosen - chosen[0]]

    if isinstance(cell.model.history, GivenHistory):
        sd, rho = (
            np.full(len(replicates), float(x))
            for x in (_history_sd(cell.model), cell.model.recruitment.autocorrelation)
        )
        normals = own(lambda streams: streams.normals("history recruitment", history[1:]), replicates)
        r0 = cell.model.history.ssb0 / unfished_ssb_per_recruit(cell.stock.biology)
        done(len(replicates))
        return np.column_stack([np.full(len(replicates), r0), mean_one(autocorrelate(normals, sd, rho), sd)])

    model, names = draws.history_model(cell, study.data), draws.fitted_indices(cell, study.data)
    key = content_hash(source_digest(draws.__name__), model, names, history, seed)
    mode = cached(key, lambda: draws.find_mode(model, names))

    def draw(chosen: Ints) -> Floats:
        def compute() -> Floats:
            targets = own(lambda streams: draws.perturbations(streams, names, history), chosen)
            return draws.draw_histories(model, names, mode, targets)

        values = cached(content_hash(key, chosen), compute)
        done(len(chosen))
        return values

    parts = blocks(range(len(replicates)), DRAWS_AT_ONCE)
    return np.vstack([draw(replicates[part.start : part.stop]) for part in parts])
