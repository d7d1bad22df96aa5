"""Whether the usual target can be reached at all, so that a drafted study can be tuned."""

import numpy as np

from mse.conditioning.base import ConditioningInputs
from mse.conditioning.histories import draw_histories
from mse.conditioning.synthesis.imported import ImportedRun
from mse.conditioning.synthesis.settings import SynthesisModel
from mse.core.calendar import Calendar
from mse.core.cells import REFERENCE, Cell
from mse.core.data import Data
from mse.core.management import Management
from mse.streams import Streams
from mse.workers import Workers
from operating_models.population import Trajectory

REPLICATES = 200
# These are as in the drafted study.
PROJECTED_YEARS = 31
JUDGED_YEARS = 10
INTERVAL = 3
LARGEST_CUT = 0.5


def chance_of_health(runs: list[ImportedRun], first_tac: float) -> float:
    """P(SSB ≥ SSBMSY) in the last years, if the TAC is cut as fast as the draft's limit allows."""
    history = runs[0].timeline.history
    projection = range(history.stop, history.stop + PROJECTED_YEARS)
    calendar = Calendar(history, projection, Management(first_tac_year=projection.start))
    data = Data(catch=runs[0].catch_table(is_retained=False), runs={run.name: run for run in runs})
    cells = []
    for run in runs:
        points = "assessment" if all(run.benchmarks for run in runs) else "allocation"
        model = SynthesisModel.model_validate({"type": "stock_synthesis", "run": run.name, "reference_points": points})
        cells.append(Cell(run.name, 1.0, model, model.allocation_shares(data), model.build_stock(data, calendar.years)))

    replicates = range(max(REPLICATES, len(runs)))
    inputs = ConditioningInputs(data, calendar, seed=1, estimators={})
    histories = draw_histories(REFERENCE, cells, np.array(replicates) % len(runs), replicates, inputs, Workers(), "")
    population = histories.population(calendar, Streams(inputs.seed, replicates))

    cuts = np.ceil(np.arange(PROJECTED_YEARS) / INTERVAL)
    tac = np.concatenate([np.zeros(len(history)), first_tac * (1 - LARGEST_CUT) ** cuts])
    trajectory = Trajectory.empty(len(replicates), len(tac), len(data.fleets), indices=0)
    population.advance(population.initial_state(), trajectory, 0, tac[:, None] * histories.cells.allocation(len(tac)))
    return float((trajectory.ssb[:, -JUDGED_YEARS:] >= population.reference_points().ssbmsy[:, None]).mean())
