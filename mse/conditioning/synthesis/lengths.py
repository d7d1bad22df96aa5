"""The lengths of the fish of a Stock Synthesis run."""

import numpy as np

from mse.conditioning.synthesis.imported import ImportedRun
from mse.core.length_sampling import LengthSampling, no_growth_curve
from mse.inputs.problems import Mistake
from operating_models.lengths import LengthAtAge, SelectionByLength


def length_at_age(run: ImportedRun, sampling: LengthSampling) -> LengthAtAge:
    """The run's own lengths and selection by length, as in its last year, unless the study gives a growth curve."""
    if sampling.timing is not None:
        raise Mistake(("lengths", "timing"), "a run's fish are caught in the middle of each season. Remove timing.")
    life_cycle = run.stock.life_cycle
    _, seasons, _, _, ages = life_cycle.movement.shape
    if sampling.growth:
        season_lengths = life_cycle.season_lengths[0]
        mid_season = np.cumsum(season_lengths) - season_lengths / 2
        in_years = (mid_season[:, None] + np.arange(ages)) / run.timeline.steps_per_year
        morphs = life_cycle.settlement.shape[3]
        return sampling.with_spread(np.tile(sampling.growth.lengths(in_years), morphs))
    growth = run.growth
    if growth is None:
        raise no_growth_curve(f"{run.name} has empirical weights, or its report has no lengths")
    mean = growth.mean.reshape(seasons, -1)
    sd = growth.sd.reshape(seasons, -1) if sampling.cv is None else sampling.cv * mean
    selection = SelectionByLength(growth.lower_bounds, np.repeat(growth.dead_at_length, ages, axis=1))
    return LengthAtAge(mean=mean, sd=sd, selection=selection)
