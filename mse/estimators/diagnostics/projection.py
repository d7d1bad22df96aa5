"""Constant catches projected from a biomass model's draws: the Kobe strategy matrix."""

import numpy as np
import pandas as pd

from mse.estimators.fit import Fit
from mse.estimators.production.block import CARRY_MAX_F, ProductionBlock
from mse.study.schema.production import Projection
from operating_models.production import Curves

DEFAULT_LEVELS = (0, 0.6, 0.8, 1, 1.2, 1.4)  # of recent catch


def project(fit: Fit, settings: Projection, seed: int) -> pd.DataFrame:
    """One row for each catch and year. Each catch starts in the year after the last known one."""
    model = fit.model
    assert fit.draws is not None and isinstance(model, ProductionBlock)
    arrays, options = model.arrays, model.arrays.model.options
    draws = fit.draws.stack(sample=["chain", "draw"]).transpose("sample", ...)
    k, shape, fmsy = (np.ascontiguousarray(draws[name].values) for name in ("K", "shape", "fmsy"))
    curves = Curves(k, fmsy, shape, np.full(len(k), options.hybrid))
    bmsy, sd = curves.bmsy, draws.process_sd.values if options.process_error else np.zeros(len(k))
    last = arrays.last_catch_year
    known = arrays.removals[0, : last - arrays.first_year + 1] * arrays.unit[0]
    catches = settings.catches or [float(f"{level * known[-3:].mean():.3g}") for level in DEFAULT_LEVELS]
    normals = np.random.default_rng([seed, 2]).normal(size=(settings.years + 1, len(k)))
    luck = np.exp(sd * normals - options.process_bias * sd**2 / 2)
    if last < model.last_data_year:
        start = draws.biomass.sel(year=last + 1).values
    else:
        taken = draws.catch.sel(year=last).values if "catch" in draws else np.full(len(k), known[-1])
        start = curves.fish(draws.biomass.sel(year=last).values, taken, CARRY_MAX_F)[1] * luck[0]

    rows = []
    for catch in dict.fromkeys(catches):
        biomass = start
        for ahead in range(1, settings.years + 1):
            healthy, gentle = biomass >= bmsy, catch <= fmsy * biomass
            spread = np.quantile(biomass / bmsy, [0.5, 0.1, 0.9])
            rows.append((catch, last + ahead, *spread, healthy.mean(), gentle.mean(), (healthy & gentle).mean()))
            biomass = curves.fish(biomass, np.full(len(k), catch), CARRY_MAX_F)[1] * luck[ahead]
    columns = ["catch", "year", "b_over_bmsy", "q10", "q90", "p_above_bmsy", "p_below_fmsy", "p_green"]
    return pd.DataFrame(rows, columns=columns)
