"""The average of other procedures."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import Name, NonNegative, Positive
from mse.inputs.problems import Keys
from mse.language import N_
from mse.rules.base import Rule


class Average(Rule):
    """The TAC is the weighted mean of the TACs of other procedures, before their limits. To tune a parameter of one
    member, name it as `MEMBER.parameter`."""

    formula = N_("multiplier × the weighted mean of the members' TACs")
    description = N_("The TAC is a weighted average of the TACs that other procedures ask for.")

    type: Literal["average"]
    of: Annotated[dict[Name, Positive], Field(min_length=2)]
    """Each member, as NAME or NAME@TARGET, and its weight. The weights are scaled to sum to 1."""
    multiplier: NonNegative = 1
    """The mean is multiplied by this."""

    @property
    def members(self) -> list[str]:
        return list(self.of)

    def member_keys(self, member: str) -> Keys:
        return ("of", member)

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        weighted_sum = np.asarray(sum(weight * estimates[member] for member, weight in self.of.items()))
        mean = weighted_sum / sum(self.of.values())
        terms = {term: estimates[member] for term, member in self.member_terms().items()}
        return Control(self.multiplier * mean, terms)

    def member_terms(self) -> dict[str, str]:
        """Terms are numbered, because the name of a procedure may not be a valid name for a stored variable."""
        return {f"member_{number}_tac": member for number, member in enumerate(self.of, 1)}
