"""What every harvest control rule provides. A new rule needs only its settings and `decide`."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic.fields import FieldInfo

from mse.core.available import Available
from mse.core.control import Control, Controlled
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.core.signals import Signal
from mse.inputs.fields import Settings
from mse.inputs.functions import UserFunction
from mse.inputs.problems import Keys
from mse.inputs.sources import PythonFunction
from mse.language import N_, _
from operating_models.arrays import Floats

OPEN_END = 1e-9  # how far a parameter stays from a bound that it may not reach
CURVE_POINTS = 101
# What the advice sheet calls the terms that several rules have. A user's own rule may use these names too.
TERM_LABELS = {
    "biomass": N_("Biomass"),
    "recruitment_ratio": N_("Recruitment ratio: recent over reference years"),
    "growth_ratio": N_("Growth ratio: recent over reference years"),
    "rate": N_("Rate, with the multiplier"),
    "status": N_("Status"),
    "slope": N_("Slope of the log index, a year"),
    "recent_index": N_("Recent index"),
    "index_over_target": N_("Recent index over its target"),
    "catch_per_index": N_("Catch for each unit of the index"),
}


class Parameter(NamedTuple):
    """A number of a rule, and the values that it may take."""

    value: float
    lowest: float
    highest: float
    whole: bool = False


class RuleContext(NamedTuple):
    """What a rule will have at its first decision."""

    available: Available
    decision_year: int
    estimated_years: int  # the length of the series that its estimator gives
    is_advice: bool  # whether the data are all real, with nothing simulated

    @property
    def first_estimated_year(self) -> int:
        return self.decision_year + 2 - self.estimated_years  # estimates run to the year after the decision


class RuleCurve(NamedTuple):
    """The shape of a rule, with every other input neutral, for the report to draw."""

    x: Floats
    y: Floats
    x_title: str
    y_title: str


class AdviceTable(NamedTuple):
    """A table that a rule adds to the advice sheet. Its first column holds words, and the others numbers.

    It is made in the current language, and made again in English for its CSV file.
    """

    name: str  # of its CSV file
    caption: str
    frame: pd.DataFrame


def curve_inputs() -> Floats:
    """Evenly spaced values from 0 to 2, over which a rule draws its curve."""
    return np.linspace(0, 2, CURVE_POINTS)


class Rule(Settings):
    """A rule's fields are its keys in the study file. It must have a field `type`, whose one value is its name."""

    # The formula of the TAC before limits, in words, for the advice sheet.
    formula: ClassVar[str] = ""
    # What the rule does, in one sentence for managers.
    description: ClassVar[str] = ""
    # A sentence that the report adds to the caption of the rules' curves.
    curve_note: ClassVar[str] = ""
    # A benchmark is a yardstick and no candidate. `management.limits` do not apply to it.
    is_benchmark: ClassVar[bool] = False
    # Whether it reads `Estimates.at_age`.
    needs_numbers_at_age: ClassVar[bool] = False

    # The decision

    @abstractmethod
    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        """The TAC before limits, for a block of replicates. No arithmetic may mix replicates."""

    @property
    def controlled(self) -> Controlled:
        """What its decisions set. The TAC of the other methods then stands for this."""
        return "tac"

    @property
    def base_years(self) -> list[int]:
        """If it sets effort, the years whose mean F counts as an effort of 1."""
        return []

    # What it needs

    @property
    def estimates_needed(self) -> set[str]:
        """The quantities that its estimator must provide."""
        return set()

    @property
    def spread_key(self) -> str | None:
        """If its estimator must give the uncertainty of the estimates, the key that asks for that."""
        return None

    @property
    def indices_followed(self) -> list[str]:
        """The indices that it reads directly, and not through an estimator."""
        return []

    @property
    def signals(self) -> Mapping[Keys, Signal]:
        """The signals that it is built from, by their keys in its settings."""
        return {}

    @property
    def reads_catch(self) -> bool:
        """Whether it reads the catch directly. If no part of a procedure does, advice needs no catch table."""
        return False

    @property
    def factor_estimates(self) -> dict[str, str | None]:
        """The `factors` of its decisions, on which limits may depend, each with any estimate that it reads."""
        return {}

    @property
    def members(self) -> list[str]:
        """The other procedures whose TACs it combines. It gets those TACs as its estimates."""
        return []

    def member_keys(self, member: str) -> Keys:
        """Where in the rule's settings a member is named, for messages."""
        return ()

    @property
    def user_function(self) -> PythonFunction | None:
        """The user's own function that it calls, if there is one."""
        return None

    def with_functions(self, functions: Mapping[str, UserFunction]) -> Self:
        """The rule, ready to call the user's function once that has been loaded."""
        return self

    # Checks

    def check(self, keys: Keys, context: RuleContext) -> None:
        """Raises `Mistake` if the rule cannot work with this study's data. `keys` lead to the rule."""

    @property
    def biomass_levels(self) -> dict[str, float]:
        """Its settings that are amounts of spawning biomass, by their keys, for a check of their units."""
        return {}

    def check_search(self, keys: Keys, tuned: str, values: Mapping[str, list[float]]) -> None:
        """Raises `Mistake` if some combination of a frontier's values is impossible, though each value is allowed."""

    # Tuning

    def controls(self) -> dict[str, Parameter]:
        """The parameters that can be tuned. By default they are all the numeric fields, within their bounds."""
        fields = type(self).model_fields
        numeric = [name for name, field in fields.items() if field.annotation in (int, float)]
        return {name: _parameter(getattr(self, name), fields[name]) for name in numeric}

    def controls_in(self, context: RuleContext) -> dict[str, Parameter]:
        """The `controls`, with any narrower bounds that this study's data set."""
        return self.controls()

    def with_value(self, name: str, value: float) -> Self:
        if self.controls()[name].whole:
            value = round(value)
        return self.model_copy(update={name: value})

    # Description, in the current language

    def curve(self, units: str) -> RuleCurve | None:
        """Without a curve, the report draws a sample of simulated decisions."""
        return None

    def in_a_sentence(self) -> str:
        """What the rule does, for managers, in the current language."""
        return _(self.description or self.formula)

    def formula_in_words(self) -> str:
        return _(self.formula)

    def settings_shown(self) -> dict[str, Any]:
        """The settings that the advice sheet lists."""
        return self.model_dump()

    def settings_reported(self) -> dict[str, Any]:
        """The settings that the report of a run lists."""
        return self.model_dump()

    def term_labels(self) -> dict[str, str]:
        """What the advice sheet calls each of the `terms` of its decisions."""
        return {term: _(label) for term, label in TERM_LABELS.items()}

    def member_terms(self) -> dict[str, str]:
        """Those of the `terms` that hold the TAC of one of its `members`, each with that member."""
        return {}

    def advice_steps(self, terms: Mapping[str, float]) -> dict[str, float]:
        """Any further steps from the terms to the TAC, by their labels on the advice sheet."""
        return {}

    def advice_cautions(self, observations: Observations, estimates: Estimates) -> list[str]:
        """Anything in a real decision that suggests a mistake in its inputs."""
        return []

    def advice_tables(self, observations: Observations, estimates: Estimates, tac: float) -> list[AdviceTable]:
        """Any tables for the advice sheet. `tac` is the advised TAC, after limits."""
        return []


def _parameter(value: float, field: FieldInfo) -> Parameter:
    lowest = -math.inf
    highest = math.inf
    for bound in field.metadata:
        if hasattr(bound, "ge"):
            lowest = bound.ge
        if hasattr(bound, "gt"):
            lowest = bound.gt + OPEN_END
        if hasattr(bound, "le"):
            highest = bound.le
        if hasattr(bound, "lt"):
            highest = bound.lt - OPEN_END
    return Parameter(value, lowest, highest, whole=field.annotation is int)
