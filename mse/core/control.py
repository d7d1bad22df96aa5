"""What a harvest control rule answers."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from mse.language import N_
from operating_models.arrays import Floats

Controlled = Literal["tac", "f", "effort"]
CONTROL_NAMES: dict[Controlled, str] = {"tac": N_("TAC"), "f": N_("F"), "effort": N_("effort")}
CATCH_AS_TAC = N_("It has no TAC, so wherever results give its TAC, they give the catch that it takes.")


class Control(NamedTuple):
    """A rule's advice before any limits. Each array is (replicates,)."""

    value: Floats  # a TAC, an F or a relative effort, as the rule's `controlled` says
    terms: Mapping[str, Floats]  # the inputs that led to the value; results store each one as decision_NAME
    factors: Mapping[str, Floats] = {}  # by the names that the user gave them, for limits to depend on
