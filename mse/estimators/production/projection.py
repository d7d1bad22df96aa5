"""Constant catches projected from a biomass model's draws: the Kobe strategy matrix."""

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd

from mse.estimators.fit import Fit
from mse.estimators.production.block import CARRY_MAX_F, ProductionBlock
from mse.estimators.production.settings import Projection
from operating_models.production import Curves

DEFAULT_LEVELS = (0, 0.6, 0.8, 1, 1.2, 1.4)  # of recent catch


def project(fit: Fit, settings: Projection, agreed_tac: Mapping[int, float], seed: int) -> pd.DataFrame:
    """One row for each constant catch and year, from the year after the last known catch.

        B[t+1] = (B[t] + production − C[t])·exp(ε[t])

    C[t] is the agreed TAC in a year that has one, and the constant catch in every other year.
    """
    model = cast(ProductionBlock, fit.model)
    assert fit.draws is not None
    arrays = model.arrays
    options = arrays.model.options
    draws = fit.draws.stack(sample=["chain", "draw"]).transpose("sample", ...)
    k, shape, fmsy = (np.ascontiguousarray(draws[name].values) for name in ("K", "shape", "fmsy"))
    curves = Curves(k, fmsy, shape, np.full(len(k), options.hybrid))
    bmsy = curves.bmsy

    sd = draws.process_sd.values if options.process_error else np.zeros(len(k))
    normals = np.random.default_rng([seed, 2]).normal(size=(settings.years + 1, len(k)))
    process_error = np.exp(sd * normals - options.process_bias * sd**2 / 2)

    last = arrays.last_catch_year
    known = arrays.removals[0, : last - arrays.first_year + 1] * arrays.unit[0]
    catches = settings.catches or [float(f"{level * known[-3:].mean():.3g}") for level in DEFAULT_LEVELS]
    if last < model.last_data_year:  # an index has already seen the first projected year
        start = draws.biomass.sel(year=last + 1).values
    else:
        taken = draws.catch.sel(year=last).values if "catch" in draws else np.full(len(k), known[-1])
        start = curves.fish(draws.biomass.sel(year=last).values, taken, CARRY_MAX_F)[1] * process_error[0]

    rows = []
    for constant_catch in dict.fromkeys(catches):
        biomass = start
        for year in range(last + 1, last + 1 + settings.years):
            catch = float(agreed_tac.get(year, constant_catch))
            above_bmsy = biomass >= bmsy
            below_fmsy = catch <= fmsy * biomass
            median, q10, q90 = np.quantile(biomass / bmsy, [0.5, 0.1, 0.9])
            rows.append(
                {
                    "catch": constant_catch,
                    "year": year,
                    "b_over_bmsy": median,
                    "q10": q10,
                    "q90": q90,
                    "p_above_bmsy": above_bmsy.mean(),
                    "p_below_fmsy": below_fmsy.mean(),
                    "p_green": (above_bmsy & below_fmsy).mean(),
                    "agreed_tac": agreed_tac.get(year, np.nan),
                }
            )
            biomass = curves.fish(biomass, np.full(len(k), catch), CARRY_MAX_F)[1] * process_error[year - last]
    return pd.DataFrame(rows)
