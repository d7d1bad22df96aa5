"""A user's own estimator. It is called on copies of the data, and what it returns is checked."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mse.core.data import Data
from mse.core.estimates import Estimates, Status
from mse.core.observations import Observations
from mse.errors import ProcedureError
from mse.estimators.base import EstimatorSettings
from mse.inputs.fields import Name
from mse.inputs.functions import UserFunction
from mse.inputs.sources import PythonFunction
from operating_models.arrays import Floats


class PythonEstimator(PythonFunction, EstimatorSettings):
    """Your own estimator. The call function(observations, **parameters) must return a dict of arrays."""

    type: Literal["python"]
    provides: list[Name] = ["biomass"]
    """The quantities that the function estimates."""

    @property
    def quantities(self) -> frozenset[str]:
        return frozenset(self.provides)

    @property
    def user_function(self) -> PythonFunction:
        return self

    def indices_read(self, all_indices: list[str]) -> list[str]:
        return all_indices

    def build(self, data: Data, functions: Mapping[str, UserFunction]) -> "UserEstimator":
        return UserEstimator(functions[self.function], self)


@dataclass(frozen=True)
class UserEstimator:
    function: UserFunction
    settings: PythonEstimator

    def __call__(self, observations: Observations, previous: Estimates | None) -> Estimates:
        values = self._values(observations)
        converged = values.pop("converged", np.ones_like(observations.previous_tac)) == 1

        # The estimates end with the last year in which every yearly quantity has a value.
        years = observations.years
        has_values = [np.isfinite(array).any(axis=0) for array in values.values() if array.ndim == 2]
        is_estimated = np.all(has_values, axis=0) if has_values else years <= observations.year
        end = np.flatnonzero(is_estimated)[-1] + 1 if is_estimated.any() else len(years)
        is_reference = is_estimated & (years <= observations.first_decision_year)
        return Estimates(
            years=years[:end],
            values={name: array[:, :end] if array.ndim == 2 else array for name, array in values.items()},
            status=np.where(converged, Status.OK, Status.NOT_CONVERGED).astype(np.int8),
            last_data_year=int(years[end - 1]),
            reference_years={"growth": is_reference[:end], "recruitment": is_reference[:end]},
        )

    def _values(self, observations: Observations) -> dict[str, Floats]:
        function = self.function
        provides = self.settings.provides
        # The estimates of all replicates must end in one year, and lengths have different gaps in each.
        without_lengths = replace(observations, mean_length=None, lc=None)
        answer = function(copy.deepcopy(without_lengths), **copy.deepcopy(self.settings.parameters))
        if not isinstance(answer, Mapping) or not set(provides) <= set(answer):
            raise ProcedureError(f"{function.name} must return a dict with {', '.join(provides)}, as 'provides' says.")
        by_year = observations.catch.shape
        shapes = [observations.previous_tac.shape, by_year]
        values = {name: function.as_array(name, value, shapes) for name, value in answer.items()}
        if any(values[name].ndim == 1 for name in ("growth", "recruitment") if name in values):
            raise ProcedureError(f"{function.name} must return growth and recruitment by year, with shape {by_year}.")
        return values
