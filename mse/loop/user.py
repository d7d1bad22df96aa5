"""Calls users' own rules and estimators, on copies of the data, and checks what they return."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.estimates import Estimates, Status
from mse.core.observations import Observations
from mse.errors import ProcedureError
from mse.inputs.functions import UserFunction
from mse.loop.rules import Proposal
from mse.study.schema.estimators import PythonEstimator
from mse.study.schema.rules import PythonRule
from operating_models.arrays import Floats


def _array(function: UserFunction, what: str, value: Any, shapes: list[tuple[int, ...]]) -> Floats:
    """One number stands for all replicates."""
    try:
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        array = None
    if value is None or array is None or (array.ndim and array.shape not in shapes):
        found = f"{value!r:.40}" if value is None or array is None else f"an array of shape {array.shape}"
        wanted = (
            " or ".join(["(replicates,)", "(replicates, years)"][: len(shapes)])
            + f", here {' or '.join(map(str, shapes))}"
        )
        raise ProcedureError(f"{function.name} returned {found} as {what}. Return numbers of shape {wanted}.")
    return array if array.ndim else np.full(shapes[0], array)


def apply_user_rule(
    function: UserFunction, rule: PythonRule, observations: Observations, estimates: Estimates
) -> Proposal:
    given = copy.deepcopy((observations, replace(estimates, start=None), rule.parameters))
    tac, shapes = function(*given[:2], **given[2]), [observations.previous_tac.shape]
    tac, terms = tac if isinstance(tac, tuple) and len(tac) == 2 and isinstance(tac[1], Mapping) else (tac, {})
    for name in terms:
        if not (isinstance(name, str) and name.isidentifier()) or name == "previous_tac":
            raise ProcedureError(f"{function.name} returned a term called {name!r}. Use a name such as recent_cpue.")
    terms = {name: _array(function, name, value, shapes) for name, value in terms.items()}
    return Proposal(_array(function, "the TAC", tac, shapes), terms)


@dataclass(frozen=True)
class UserEstimator:
    function: UserFunction
    settings: PythonEstimator

    def __call__(self, observations: Observations, previous: Estimates | None) -> Estimates:
        function, years, provides = self.function, observations.years, self.settings.provides
        found = function(copy.deepcopy(observations), **copy.deepcopy(self.settings.parameters))
        if not isinstance(found, Mapping) or not set(provides) <= set(found):
            raise ProcedureError(f"{function.name} must return a dict with {', '.join(provides)}, as 'provides' says.")
        shapes = [observations.previous_tac.shape, observations.catch.shape]
        values = {name: _array(function, name, value, shapes) for name, value in found.items()}
        failed = values.pop("converged", np.ones(shapes[0])) != 1
        yearly = [np.isfinite(own).any(axis=0) for own in values.values() if own.ndim == 2]
        if any(values[name].ndim == 1 for name in ("growth", "recruitment") if name in values):
            raise ProcedureError(f"{function.name} must return growth and recruitment by year, with shape {shapes[1]}.")
        known = np.all(yearly, axis=0) if yearly else years <= observations.year
        end = np.flatnonzero(known)[-1] + 1 if known.any() else len(years)
        reference = (known & (years <= observations.first_decision_year))[:end]
        return Estimates(
            years=years[:end],
            values={name: own[:, :end] if own.ndim == 2 else own for name, own in values.items()},
            status=np.where(failed, Status.NOT_CONVERGED, Status.OK).astype(np.int8),
            last_data_year=int(years[end - 1]),
            reference_years={"growth": reference, "recruitment": reference},
        )
