"""Constant catches projected from a biomass model's draws: the Kobe strategy matrix."""

from collections.abc import Mapping
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from mse.estimators.fit import Fit
from mse.estimators.production.block import CARRY_MAX_F, ProductionBlock
from mse.estimators.production.settings import Projection
from operating_models.arrays import Floats
from operating_models.production import Curves

DEFAULT_LEVELS = (0, 0.6, 0.8, 1, 1.2, 1.4)  # multiples of the recent catch
RECENT_YEARS = 3


def project(fit: Fit, settings: Projection, agreed_tac: Mapping[int, float], seed: int) -> pd.DataFrame:
    """One row for each constant catch and year, from the year after the last known catch.

        B[t+1] = (B[t] + production − C[t])·exp(ε[t])

    C[t] is the agreed TAC in a year that has one, and the constant catch in every other year.
    """
    model = cast(ProductionBlock, fit.model)
    assert fit.draws is not None
    draws = fit.draws.stack(sample=["chain", "draw"]).transpose("sample", ...)
    curves = _curves(model, draws)
    process_errors = _process_errors(model, draws, settings.years + 1, seed)
    start = _first_biomass(model, draws, curves, process_errors[0])
    last_catch_year = model.arrays.last_catch_year

    rows = []
    for constant_catch in dict.fromkeys(settings.catches or _default_catches(model)):
        biomass = start
        for step in range(1, settings.years + 1):
            year = last_catch_year + step
            catch = float(agreed_tac.get(year, constant_catch))
            status = _status(curves, biomass, catch)
            rows.append({"catch": constant_catch, "year": year, **status, "agreed_tac": agreed_tac.get(year, np.nan)})
            _, remaining = curves.fish(biomass, np.full(len(biomass), catch), CARRY_MAX_F)
            biomass = remaining * process_errors[step]
    return pd.DataFrame(rows)


def _curves(model: ProductionBlock, draws: xr.Dataset) -> Curves:
    """The production curve of each draw."""
    k = np.ascontiguousarray(draws["K"].values)
    fmsy = np.ascontiguousarray(draws["fmsy"].values)
    shape = np.ascontiguousarray(draws["shape"].values)
    return Curves(k, fmsy, shape, np.full(len(k), model.arrays.model.options.hybrid))


def _process_errors(model: ProductionBlock, draws: xr.Dataset, years: int, seed: int) -> Floats:
    """exp(ε) as (years, draws), where ε = sd·z − bias·sd²/2 and z is standard normal. Every catch uses the same."""
    options = model.arrays.model.options
    count = draws.sizes["sample"]
    sd = draws.process_sd.values if options.process_error else np.zeros(count)
    z = np.random.default_rng([seed, 2]).normal(size=(years, count))
    return np.exp(sd * z - options.process_bias * sd**2 / 2)


def _known_catch(model: ProductionBlock) -> Floats:
    """The reported catch (years,), in the units of the study."""
    arrays = model.arrays
    return arrays.removals[0, : arrays.last_catch_year - arrays.first_year + 1] * arrays.unit[0]


def _default_catches(model: ProductionBlock) -> list[float]:
    """Multiples of the recent catch, to three significant figures."""
    recent_catch = _known_catch(model)[-RECENT_YEARS:].mean()
    return [float(f"{level * recent_catch:.3g}") for level in DEFAULT_LEVELS]


def _first_biomass(model: ProductionBlock, draws: xr.Dataset, curves: Curves, process_error: Floats) -> Floats:
    """The biomass (draws,) at the start of the year after the last known catch."""
    year = model.arrays.last_catch_year
    if year < model.last_data_year:  # an index has already seen the first projected year
        return draws.biomass.sel(year=year + 1).values
    biomass = draws.biomass.sel(year=year).values
    catch = draws.catch.sel(year=year).values if "catch" in draws else np.full(len(biomass), _known_catch(model)[-1])
    _, remaining = curves.fish(biomass, catch, CARRY_MAX_F)
    return remaining * process_error


def _status(curves: Curves, biomass: Floats, catch: float) -> dict[str, float]:
    """The columns of the table that summarise one year over the draws."""
    bmsy = curves.bmsy
    above_bmsy = biomass >= bmsy
    below_fmsy = catch <= curves.fmsy * biomass
    median, q10, q90 = np.quantile(biomass / bmsy, [0.5, 0.1, 0.9])
    return {
        "b_over_bmsy": median,
        "q10": q10,
        "q90": q90,
        "p_above_bmsy": above_bmsy.mean(),
        "p_below_fmsy": below_fmsy.mean(),
        "p_green": (above_bmsy & below_fmsy).mean(),
    }
