"""Builds a study's priors, each once and only when it is needed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from mse.core.data import Data
from mse.errors import InputError
from mse.inputs.problems import Keys
from mse.priors.base import BuildContext, PriorInput, PriorSettings
from mse.priors.built import Built
from mse.progress import Progress


@dataclass
class Priors:
    """A study's priors, by name. Each is built when it is first looked up."""

    settings: Mapping[str, PriorSettings]
    inputs: Mapping[str, PriorInput]
    data: Data
    seed: int
    describe: Callable[[Keys], str]  # gives the file and the line of a key
    progress: Progress
    built: dict[str, Built] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Built:
        if name not in self.built:
            with self.progress.stage(f"Building prior {name}"):
                self.built[name] = self.settings[name].build(self._context(name))
        return self.built[name]

    def error(self, name: str, message: str) -> InputError:
        """An error that points to this prior in the study file."""
        return InputError(f"{self._location(name)}: {message}")

    def _location(self, name: str) -> str:
        return self.describe(("priors", name))

    def _context(self, name: str) -> BuildContext:
        return BuildContext(
            prior_input=self.inputs[name],
            data=self.data,
            seed=self.seed,
            location=self._location(name),
            built_prior=self.__getitem__,
        )
