"""The reported state of the stock, against which the reader settles what a report leaves in doubt."""

from typing import NamedTuple

import numpy as np

from mse.inputs.synthesis.run import Fleets, Structure
from operating_models.arrays import Floats


class ReportedStock(NamedTuple):
    numbers: Floats  # (years, seasons, areas, morphs, ages) at the start of the season
    z: Floats  # of the same shape
    ssb: Floats  # (years,)


def total_mortality(m: Floats, f: Floats, dead_numbers: Floats, fleets: Fleets, areas: int) -> Floats:
    """Z = M + Σ F·(dead numbers for each fish), over the fleets of each area."""
    z = np.repeat(m[:, :, None], areas, axis=2)
    for fleet, area in enumerate(fleets.area):
        z[:, :, area] += f[:, :, fleet, None, None] * dead_numbers[:, :, fleet]
    return z


def spawners(stock: ReportedStock, structure: Structure) -> Floats:
    """N·exp(−Z·t) at spawning, as (years, morphs, ages), without the recruits that this spawning gives."""
    season = structure.spawning_season
    alive = (stock.numbers[:, season] * np.exp(-stock.z[:, season] * structure.spawning_time)).sum(axis=1)
    alive[:, ~structure.settles_next_year, 0] = 0
    return alive
