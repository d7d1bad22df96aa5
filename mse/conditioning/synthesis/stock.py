"""What a cell keeps of its run, and the engine's arrays for the cells of a scenario."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mse.conditioning.synthesis.future import Years, continued
from mse.conditioning.synthesis.imported import ImportedRun
from mse.core.cells import Cell
from mse.core.data import Data
from mse.inputs.problems import Mistake
from operating_models.changes import Context, changed, join_changed
from operating_models.equilibrium import FMSY_WITHOUT_A_PEAK
from operating_models.population import ReferencePoints
from operating_models.stocks import Stocks
from operating_models.yield_curve import Benchmark, benchmark_at, harvest_in, peak_under, steady_stock

if TYPE_CHECKING:
    from mse.conditioning.synthesis.settings import SynthesisModel


class SynthesisStock(NamedTuple):
    """It is small, because all the cells and scenarios that name a run share it. Benchmarks are for one step."""

    run: ImportedRun
    years: Years
    under_allocation: Benchmark  # the equilibrium with the study's shares of the catch, and the future's biology
    has_peak: bool  # whether the yield curve under those shares has one
    is_within_max_f: bool  # whether every fleet can take its share at that peak
    reference: Benchmark  # what statistics use


def build_stock(model: "SynthesisModel", data: Data, all_years: range) -> SynthesisStock:
    run = model.imported(data)
    years = Years(history=data.history, projection=range(data.history.stop, all_years.stop))
    stock = continued(model, run, years)
    last_steps = np.arange(run.timeline.steps_in(years.total - 1), run.timeline.steps_in(years.total))
    harvest = harvest_in(stock, last_steps, model.allocation_shares(data), run.r0)
    steady = steady_stock(stock, last_steps[-1])
    at_msy = peak_under(steady, harvest)
    under_allocation = benchmark_at(steady, at_msy, stock.f_basis).scaled(run.r0)
    reference = under_allocation
    if model.reference_points == "assessment":
        if run.benchmarks is None:
            raise Mistake(
                ("reference_points",),
                f"{run.name} has no reference points that fishmse can check, because {run.why_no_benchmarks}. "
                "Give reference_points: allocation, or run the assessment again with benchmarks.",
            )
        reference = run.benchmarks.adopted
    elif not min(under_allocation) > 0:
        raise Mistake(
            ("reference_points",),
            f"{run.name} has no equilibrium under this allocation, as the stock collapses with no TAC at all. "
            "Lower the fishing of the fleets outside the TAC, or give reference_points: assessment.",
        )
    return SynthesisStock(
        run=run,
        years=years,
        under_allocation=under_allocation,
        has_peak=at_msy.effort != FMSY_WITHOUT_A_PEAK,
        is_within_max_f=bool((at_msy.state.f <= harvest.max_f[:, None]).all()),
        reference=reference,
    )


def engine_stocks(cells: list[Cell["SynthesisModel", SynthesisStock]]) -> Stocks:
    parts = []
    for cell in cells:
        run = cell.stock.run
        years = cell.stock.years
        per_recruit = cell.stock.reference.scaled(1 / run.r0)
        reference = ReferencePoints(**{name: np.array([value]) for name, value in per_recruit._asdict().items()})
        stock = continued(cell.model, run, years)._replace(reference=reference)
        context = Context(r0=run.r0, year_of_step=run.timeline.year_of_step(years.total))
        parts.append(changed(stock, cell.changes, context))
    return join_changed(parts)
