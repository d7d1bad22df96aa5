"""What every kind of built prior provides. A new kind needs only its settings, its `meaning` and `build`."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Annotated, ClassVar, NamedTuple, TypeAlias

from pydantic import Field

from mse.core.curve_checks import Doubt
from mse.core.data import Data
from mse.inputs.fields import Settings
from mse.inputs.files import Files
from mse.inputs.problems import Keys
from mse.priors.built import Built
from mse.streams import Streams

Steepness = Annotated[float, Field(gt=0.2, lt=1)]
Draws = Annotated[int, Field(ge=100, le=5_000_000)]

# What a prior has read from its files, or None if it has no files. Only that kind of prior knows the form.
PriorInput: TypeAlias = object


class BuildContext(NamedTuple):
    """What a prior is built from, besides its settings."""

    prior_input: PriorInput
    data: Data
    seed: int
    location: str  # where the prior is in the study file, for messages
    built_prior: Callable[[str], Built]  # gives another of the study's priors, by its name

    def streams(self, draws: int) -> Streams:
        """The random numbers for this many draws."""
        return Streams(self.seed, range(draws))


class PriorSettings(Settings):
    """A prior's fields are its keys in the study file. It must have a field `type`, which is its name."""

    # What its quantities mean, for the caption of its summary in the report.
    meaning: ClassVar[str]

    # Whether its draws have a column `r`. Unless it also gives a shape, that is the growth rate at zero biomass.
    gives_r: ClassVar[bool] = False
    # Whether its r belongs to a Pella-Tomlinson curve, whose shape is in the column `shape`.
    gives_shape: ClassVar[bool] = False
    # Whether it fills `Built.variants`.
    gives_variants: ClassVar[bool] = False
    # Whether its column `depletion` can be an estimator's prior on depletion.
    gives_depletion: ClassVar[bool] = False
    # Whether it fills `Built.length_estimates`.
    gives_length_estimates: ClassVar[bool] = False

    type: str

    @property
    def fixed_steepness(self) -> list[float]:
        """The values of steepness for which it has separate draws."""
        return []

    # Loading. Each method raises `Mistake`, and `keys` lead to the prior.

    def read_input(self, keys: Keys, files: Files) -> PriorInput:
        """Read and check the files that it names."""
        return None

    def check(self, keys: Keys, priors: Mapping[str, "PriorSettings"], data: Data) -> None:
        """Check its settings against each other, the study's other priors and the study's data."""

    def check_life_history(self, keys: Keys, prior_input: PriorInput) -> list[Doubt]:
        """Check that fish with the median traits reach its maturity and its selectivity. `check` has passed."""
        return []

    # Building

    @abstractmethod
    def build(self, context: BuildContext) -> Built:
        """Build the prior. Import the calculation inside this method, because a study is loaded without it."""
