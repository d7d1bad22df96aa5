"""What a harvest control rule answers."""

from collections.abc import Mapping
from typing import NamedTuple

from operating_models.arrays import Floats


class Control(NamedTuple):
    """A rule's advice before any limits. Each array is (replicates,)."""

    tac: Floats
    terms: Mapping[str, Floats]  # the inputs that led to the TAC; results store each one as decision_NAME
    factors: Mapping[str, Floats] = {}  # by the names that the user gave them, for limits to depend on
