"""What every estimator returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from hcr.forecast import StockAtAge
from mse.core.observations import Observations
from operating_models.arrays import Bools, Floats, Ints

UNCERTAIN = ("biomass", "depletion", "b_over_bmsy")  # the quantities whose percentiles a rule can ask for


class Status(IntEnum):
    """How a decision went. Anything but OK triggers the fallback. Results store these numbers."""

    OK = 0
    NOT_CONVERGED = 1
    INVALID_TAC = 2  # the rule gave a negative number, or none


class ForecastStart(NamedTuple):
    """Where a short-term forecast starts."""

    year: int
    stock: StockAtAge  # at the start of that year
    status_quo_f: Floats  # (replicates,) the mean F of the year before
    basis: str  # in words, for the advice sheet


@dataclass(frozen=True)
class Estimates:
    """Estimates for a block of replicates. `estimates["biomass"]` is (replicates, years), or (replicates,)."""

    years: Ints
    values: Mapping[str, Floats]
    status: NDArray[np.int8]  # (replicates,)
    last_data_year: int
    reference_years: Mapping[str, Bools] = field(default_factory=dict)  # (years,) the years that MP1 compares with
    se: Mapping[str, Floats] = field(default_factory=dict)  # (replicates,) in the last data year
    draws: Mapping[str, Floats] = field(default_factory=dict)  # (replicates, draws) in that year
    start: Any = None  # whatever helps the next decision's fit
    retries: Ints | None = None  # (replicates,) how often a chain was repeated at twice the length
    at_age: ForecastStart | None = None

    def __getitem__(self, quantity: str) -> Floats:
        if quantity not in self.values:
            remedy = (
                f"The estimator gives: {', '.join(self.values)}" if self.values else "Give the procedure an estimator"
            )
            raise LookupError(f"there is no estimate of '{quantity}'. {remedy}.")
        return self.values[quantity]

    def current(self, quantity: str, percentile: float | None = None) -> Floats:
        """A yearly quantity (replicates,) at the start of the last year with data, or a percentile of it.

        Without draws, the percentile is that of a normal distribution on the natural scale, and is at least zero:

            max(estimate + Φ⁻¹(percentile/100)·se, 0)
        """
        values = self[quantity]
        if values.ndim > 1:
            values = values[:, self.last_data_year - self.years[0]]
        estimate = values.copy()
        if percentile is None:
            return estimate
        if quantity in self.draws:
            return np.percentile(self.draws[quantity], percentile, axis=1)
        return np.maximum(estimate + ndtri(percentile / 100) * self.se[quantity], 0)


# The second argument is the result of the previous decision, if there was one.
Estimator = Callable[[Observations, Estimates | None], Estimates]
