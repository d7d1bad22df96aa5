"""A user's own rule. It is called on copies of the data, and what it returns is checked."""

import copy
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, Self

from mse.core.control import CONTROL_NAMES, Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.errors import ProcedureError
from mse.inputs.fields import Name
from mse.inputs.functions import UserFunction
from mse.inputs.sources import PythonFunction
from mse.language import N_, _, quoted
from mse.rules.any_control import AnyControl
from mse.rules.base import Parameter


class PythonRule(AnyControl, PythonFunction):
    """Your own rule. The call function(observations, estimates, **parameters) must return the TAC of each replicate,
    or else the F or the effort that `sets` names."""

    description = N_("The TAC is set by a rule that was written for this study, {function}.")

    type: Literal["python"]
    needs: list[Name] = []
    """The quantities that the procedure's estimator must provide."""

    _loaded: UserFunction

    @property
    def estimates_needed(self) -> set[str]:
        return set(self.needs)

    @property
    def user_function(self) -> PythonFunction:
        return self

    def with_functions(self, functions: Mapping[str, UserFunction]) -> Self:
        rule = self.model_copy()
        rule._loaded = functions[self.function]
        return rule

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        function = self._loaded
        answer = function(
            copy.deepcopy(observations),
            copy.deepcopy(replace(estimates, start=None)),
            **copy.deepcopy(self.parameters),
        )
        tac, terms = answer if _has_terms(answer) else (answer, {})
        reserved = [f"previous_{self.sets}"] + [self.sets, f"{self.sets}_before_limits"] * (self.sets != "tac")
        for name in terms:
            if not (isinstance(name, str) and name.isidentifier()) or name in reserved:
                raise ProcedureError(
                    f"{function.name} returned a term called {name!r}. Use a name such as recent_cpue."
                )
        shapes = [observations.previous_tac.shape]
        terms = {name: function.as_array(name, values, shapes) for name, values in terms.items()}
        return Control(function.as_array(f"the {CONTROL_NAMES[self.sets]}", tac, shapes), terms)

    def in_a_sentence(self) -> str:
        messages = {
            "tac": self.description,
            "f": N_("The fishing mortality (F) is set by a rule that was written for this study, {function}."),
            "effort": N_("The fishing effort is set by a rule that was written for this study, {function}."),
        }
        return _(messages[self.sets], function=quoted(self.function))

    def settings_shown(self) -> dict[str, Any]:
        return self.model_dump(exclude={"sets", "effort_years"}) | self.control_shown()

    def settings_reported(self) -> dict[str, Any]:
        return self.settings_shown()

    def controls(self) -> dict[str, Parameter]:
        numbers = {name: value for name, value in self.parameters.items() if type(value) in (int, float)}
        return {name: Parameter(value, lowest=-math.inf, highest=math.inf) for name, value in numbers.items()}

    def with_value(self, name: str, value: float) -> Self:
        return self.model_copy(update={"parameters": self.parameters | {name: value}})


def _has_terms(answer: Any) -> bool:
    """Whether the function returned the pair (TAC, terms), and not the TAC alone."""
    return isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], Mapping)
