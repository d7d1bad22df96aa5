"""Checks that every kind of operating model shares. Mistakes have keys inside `operating_model`."""

import numpy as np

from mse.core.calendar import Calendar
from mse.core.data import Data
from mse.core.fishery import Fishery, Index
from mse.inputs.problems import Keys, Mistake, require_name, suggest

MIN_RESIDUALS = 5  # from which an autocorrelation is estimated


def check_fleets_and_indices(model: Fishery, data: Data, calendar: Calendar) -> None:
    for name, fleet in model.fleets.items():
        require_name(("fleets", name), name, data.catch, "a column of the catch table")
        check_multiplier(("fleets", name, "catch_multiplier"), fleet.catch_multiplier, calendar)
    for name, index in model.indices.items():
        _check_index(name, index, data, calendar)


def _check_index(name: str, index: Index, data: Data, calendar: Calendar) -> None:
    """An index whose q or autocorrelation is to be fitted needs enough real values in the history."""
    keys = ("indices", name)
    real_values = np.isfinite(data.index(name, calendar.history)).sum()
    if index.q is None and not real_values:
        message = f"there are no values of '{name}' in the history to fit its q to."
        if name not in data.indices and data.indices.size:
            message += f" {suggest(name, data.indices)}"
        raise Mistake(keys, f"{message} To simulate a new index, give its q.")
    if index.autocorrelation == "fitted" and real_values < MIN_RESIDUALS and not index.is_fitted_elsewhere:
        message = (
            f"fitting the autocorrelation needs {MIN_RESIDUALS} real values in the history, and '{name}' has "
            f"{real_values}."
        )
        raise Mistake((*keys, "autocorrelation"), f"{message} Give a number.")
    check_multiplier((*keys, "q_multiplier"), index.q_multiplier, calendar)


def check_multiplier(keys: Keys, multiplier: float | dict[int, float], calendar: Calendar) -> None:
    """Refuse a step that ends within the history, or begins after the projection. It would silently do nothing."""
    years = sorted(multiplier) if isinstance(multiplier, dict) else []
    if years and years[0] >= calendar.projection.stop:
        raise Mistake(keys, f"{years[0]} is past the end of the projection. Give {calendar.years[-1]} or earlier.")
    if len(years) > 1 and years[1] <= calendar.projection.start:
        raise Mistake(keys, f"multipliers act on the projection only. Start from {calendar.projection.start}.")
