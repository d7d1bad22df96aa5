"""The histories of Stock Synthesis runs, which all the replicates of a cell share, and their futures."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mse.conditioning.base import ConditioningInputs, Draws, History
from mse.conditioning.synthesis.imported import ImportedRun
from mse.conditioning.synthesis.indices import YEARS_FOR_SCALE
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cells import Cell, Cells, multiplier_by_year
from mse.core.data import Data
from mse.language import N_, _
from mse.streams import Streams
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats
from operating_models.deviations import mean_one
from operating_models.population import Population
from operating_models.stepped import Stepped
from operating_models.stocks import Stocks


@dataclass(frozen=True, kw_only=True)
class SynthesisDraws(Draws):
    r0: Floats
    sd: Floats
    autocorrelation: Floats
    last_deviation: Floats
    steps_since: Floats  # from that deviation to the last step of the run


class SynthesisHistory(History):
    description = N_(
        "The history is that of Stock Synthesis, replayed with its own seasons, areas, sexes and fleets. All the "
        "replicates of a run share it. F and FMSY are on the basis that the run reports."
    )

    type: Literal["stock_synthesis"]

    @property
    def assumptions(self) -> str:
        return _("the runs (operating_model.run) and their future recruitment (operating_model.recruitment)")

    def draw(self, cell: Cell, members: Members, fit: None, inputs: ConditioningInputs) -> SynthesisDraws:
        model = cell.model
        run: ImportedRun = cell.stock.run
        deviations = run.deviations
        given = model.recruitment
        indices = [run.indices.usable[name] for name in model.indices]

        def for_each(value: object) -> Floats:
            values = np.array(value, dtype=float)
            return np.tile(values, (len(members.replicates), *[1] * values.ndim))

        sd = for_each(deviations.sd if given.sd is None else given.sd)
        rho = for_each(deviations.autocorrelation if given.autocorrelation is None else given.autocorrelation)
        q = [_q(run, name, index.power, inputs.data) for name, index in model.indices.items()]
        # R = curve·exp(ε − sd²/2). A future with no variation has no deviation to start from.
        last_deviation = np.where((sd > 0) & deviations.are_estimated, np.log(deviations.last_level) + sd**2 / 2, 0)
        return SynthesisDraws(
            r0=for_each(run.r0),
            sd=sd,
            autocorrelation=rho,
            last_deviation=last_deviation,
            steps_since=for_each(run.timeline.kept_steps - 1 - deviations.last_step),
            index_q=for_each(q),
            index_sd=for_each([index.sd for index in indices]),
            index_rho=for_each([index.autocorrelation for index in indices]),
            catch=for_each(_total_catch(run, model.limits_retained_catch, inputs.data)),
        )


def _q(run: ImportedRun, name: str, power: float, data: Data) -> float:
    """The run's catchability, put on the scale of the series that procedures see, if that is another one.

    With a power p, q·X^(1 − p) takes its place, so that the index is unchanged at the recent abundance X.
    """
    index = run.indices.usable[name]
    log_ratios = np.log(data.index(name, run.timeline.history) / index.observed)
    log_ratios = log_ratios[np.isfinite(log_ratios)][-YEARS_FOR_SCALE:]
    if not len(log_ratios):
        return np.nan  # it is then fitted
    return float(index.q * index.recent_abundance ** (1 - power) * np.exp(log_ratios.mean()))


def _total_catch(run: ImportedRun, is_retained: bool, data: Data) -> Floats:
    """The replay's own catch (history years,), and after the run that of the data."""
    by_step = run.replayed.retained if is_retained else run.replayed.dead
    in_run = run.timeline.by_period(by_step).sum(axis=1)
    return np.concatenate([in_run, data.catch.sum(axis=1).iloc[len(in_run) :]])


def build_population(
    stocks: Stocks, planned_given: Floats, draws: SynthesisDraws, cells: Cells, calendar: Calendar, streams: Streams
) -> Population:
    timeline = cells.cells[0].stock.run.timeline
    steps_per_year = timeline.steps_per_year
    in_runs = np.array([cell.stock.run.recruitment_factor[: timeline.kept_steps] for cell in cells.cells])
    later_steps = range(timeline.history.stop * steps_per_year, calendar.projection.stop * steps_per_year)
    later = _later_recruitment(draws, later_steps, streams)
    multiplier = cells.each(lambda model: multiplier_by_year(model.recruitment.multiplier, calendar.projection))
    later[:, -len(calendar.projection) * steps_per_year :] *= np.repeat(multiplier, steps_per_year, axis=1)
    recruitment_factor = np.hstack([in_runs[cells.cell_index], later])
    population = AgeStructured(stocks, cells.cell_index, draws.r0, recruitment_factor, planned_given=planned_given)
    return population if steps_per_year == 1 else Stepped(population, steps_per_year, timeline.first_step)


def _later_recruitment(draws: SynthesisDraws, steps: range, streams: Streams) -> Floats:
    """Recruitment over that of the curve, exp(ε − sd²/2), in the steps after the run.

    ε is AR(1), and starts from the last main deviation. By the run's last step, k steps later, it has become

        ρ^k·ε + sd·√(1 − ρ^2k)·normal
    """
    carried = draws.autocorrelation**draws.steps_since
    normal = streams.normals("recruitment since the main deviations", [0])[:, 0]
    at_end_of_run = carried * draws.last_deviation + draws.sd * np.sqrt(1 - carried**2) * normal
    return mean_one(streams.errors("recruitment", steps, draws.sd, draws.autocorrelation, at_end_of_run), draws.sd)
