"""The top level of a study file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mse.core.management import Management
from mse.core.reference_set import Axis
from mse.estimators.base import EstimatorSettings
from mse.estimators.settings import Fitted
from mse.inputs.fields import Name, Settings, Year
from mse.inputs.sources import Source, Sources
from mse.statistics.comparison import Comparison, Target
from mse.statistics.sets import StatisticSets
from mse.statistics.settings import Statistic
from mse.study.kinds import AnyEstimator, AnyOperatingModel, AnyPrior
from mse.study.procedures import Procedure
from mse.study.simtest import Simtest


class DataSources(Settings):
    """Each is a path relative to the study file, or `{file: ..., columns: [...]}`. Catch and indices may also be
    a list of these."""

    catch: Sources | None = None
    """By year, with a column for each fleet. Its years are the history."""
    indices: Sources | None = None
    """By year, with a column for each abundance index."""
    index_se: Source | None = None
    """The standard errors of the logs of the indices, in the same layout."""
    at_age: Source | None = None
    """By age, with columns that the operating model refers to by name."""
    assessment: Source | None = None
    """An FLR `FLStock` as a long table. It gives the catch too."""


class StudyFile(Settings):
    version: Literal[1]
    """Of the study format."""
    name: Name = "Untitled study"
    units: Name = "t"
    """Of catch and biomass. It is only a label."""
    seed: Annotated[int, Field(ge=0)] = 1
    replicates: Annotated[int, Field(ge=2)] = 1000
    block_size: Annotated[int, Field(ge=1)] = 500
    """The replicates that one worker handles at a time. It changes speed and memory, never results."""
    last_year: Year | None = None
    """Of the projection."""
    data: DataSources = DataSources()
    operating_model: AnyOperatingModel | None = None
    reference_set: dict[Name, Axis] = {}
    """Axes, named by dotted keys of the operating model. They are crossed into cells."""
    robustness: dict[Name, dict[str, Any]] = {}
    """Scenarios. Each is the whole reference set again, with these dotted keys replaced."""
    management: Management | None = None
    priors: dict[Name, AnyPrior] = {}
    """Built by `mse prior`, and used in an estimator as `{from: NAME}`."""
    estimators: dict[Name, AnyEstimator] = {}
    simtest: Simtest | None = None
    procedures: dict[Name, Procedure] = {}
    statistics: dict[Name, Statistic] = {}
    statistic_sets: StatisticSets = StatisticSets()
    targets: dict[Name, Target] = {}
    comparison: Comparison = Comparison()

    def tunings(self, procedure: str) -> dict[str, str]:
        """The name of the procedure once tuned to each of its targets, and that target."""
        tune = self.procedures[procedure].tune
        return {f"{procedure}@{target}": target for target in tune.targets or self.targets} if tune else {}

    @property
    def candidates(self) -> dict[str, str]:
        """The name that each procedure has in results, and its name here."""
        return {final: name for name in self.procedures for final in self.tunings(name) or [name]}

    def procedure_of(self, candidate: str) -> Procedure:
        """The settings of a procedure, by the name that it has in results."""
        return self.procedures[self.candidates[candidate]]

    def estimator_of(self, procedure: Procedure) -> EstimatorSettings | None:
        return self.estimators.get(procedure.estimator or "")

    @property
    def fitted_estimators(self) -> dict[str, Fitted]:
        """The estimators that are statistical models, and so can be fitted to the real data."""
        return {name: estimator for name, estimator in self.estimators.items() if isinstance(estimator, Fitted)}

    @property
    def tac_years(self) -> range:
        """The first year of each decision's TAC."""
        if self.management is None or self.last_year is None:
            return range(0)
        return range(self.management.first_tac_year, self.last_year + 1, self.management.interval)

    @property
    def tac_change_years(self) -> list[int]:
        """Those of `tac_years`, and any others in which an agreed TAC begins or ends."""
        return self.management.change_years(self.last_year) if self.management and self.last_year else []
