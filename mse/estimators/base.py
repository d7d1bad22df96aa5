"""What every kind of estimator provides. One that is fitted to data also provides what `settings.Fitted` lists."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import ClassVar, NamedTuple, Self

from mse.core.available import Available
from mse.core.cells import Cell
from mse.core.data import Data
from mse.core.estimates import Estimator
from mse.core.truth import TruthEstimator
from mse.inputs.fields import Settings
from mse.inputs.files import Files
from mse.inputs.functions import UserFunction
from mse.inputs.problems import Keys, Problems
from mse.inputs.sources import PythonFunction
from mse.priors.base import PriorSettings
from mse.priors.build import Priors
from operating_models.arrays import Floats

# What an estimator of stock status gives a rule.
STATUS = frozenset({"biomass", "growth", "depletion", "b_over_bmsy", "K", "msy", "fmsy"})


class IndicesFollowed(NamedTuple):
    needed: list[str]  # it cannot do without any one of these
    pooled: list[str]  # it fits these together, so that one may end while others go on


class Calibration(NamedTuple):
    """What an estimator may take from the reference set of operating models."""

    cells: list[Cell]  # empty if the study has no operating model
    data: Data
    catchability: Callable[[], Mapping[str, Floats]]  # each index's q in a sample of histories; it is slow


class EstimatorSettings(Settings):
    """An estimator's fields are its keys in the study file. It must have a field `type`, which is its name."""

    sees_truth: ClassVar[bool] = False
    gives_numbers_at_age: ClassVar[bool] = False  # whether its `Estimates` have `at_age`
    reads_catch: ClassVar[bool] = True
    reads_at_age: ClassVar[bool] = False  # whether `data.at_age` is part of its definition
    can_be_calibrated: ClassVar[bool] = False  # whether results must store what `calibrated` gave it
    fault_in_0_1: ClassVar[str] = ""  # how results from fishmse 0.1 that used it are wrong

    type: str

    @abstractmethod
    def build(self, data: Data, functions: Mapping[str, UserFunction]) -> Estimator | TruthEstimator:
        """The estimator itself. Built priors and values from the operating model must have been filled in."""

    # What it gives and needs

    @property
    @abstractmethod
    def quantities(self) -> frozenset[str]:
        """What it estimates. A rule that needs anything else is refused before the run."""

    @property
    def has_spread(self) -> bool:
        """Whether it gives the uncertainty of its estimates."""
        return False

    @property
    def user_function(self) -> PythonFunction | None:
        """The user's own function that it calls, if there is one."""
        return None

    @property
    def needs_operating_model(self) -> bool:
        """Whether some setting is still to be filled in by `calibrated`."""
        return False

    def gives_advice(self, data: Data) -> bool:
        """Whether it can be applied to these real data."""
        return not self.sees_truth

    def first_estimated_year(self, history: range) -> int:
        return history.start

    def indices_followed(self, all_indices: list[str]) -> IndicesFollowed:
        return IndicesFollowed(needed=[], pooled=[])

    def indices_read(self, all_indices: list[str]) -> list[str]:
        """Every index that it reads, or may read."""
        followed = self.indices_followed(all_indices)
        return [*followed.needed, *followed.pooled]

    # Checks. Each raises `Mistake`, and `keys` lead to the estimator.

    def check(self, keys: Keys, available: Available, problems: Problems) -> None:
        """Checks that it will have the data that it needs."""

    def check_built_priors(self, keys: Keys, priors: Mapping[str, PriorSettings], problems: Problems) -> None:
        """Checks each of its priors that is given as `{from: NAME}`."""

    # Filling in its settings

    def with_files(self, keys: Keys, data: Data, files: Files) -> Self:
        """The settings, with the contents of any files that they name."""
        return self

    def with_built_priors(self, priors: Priors, tell: Callable[[str], None]) -> Self:
        """The settings, with a distribution in place of each `{from: NAME}`. `tell` is given each one in words."""
        return self

    def calibrated(self, calibration: Calibration, tell: Callable[[str], None]) -> Self:
        """The settings, with a number in place of each `from_operating_model`. `tell` is given each one in words."""
        return self
