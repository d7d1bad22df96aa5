"""The top level of a study file."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mse.core.combined import CombinedIndex
from mse.core.lengths import LengthData
from mse.core.management import Management
from mse.core.reference_set import Axis
from mse.estimators.base import EstimatorSettings
from mse.estimators.settings import Fitted
from mse.inputs.fields import Name, Settings, Year
from mse.inputs.sources import Source, Sources
from mse.statistics.comparison import Comparison, Target
from mse.statistics.sets import StatisticSets
from mse.statistics.settings import Statistic
from mse.study.equilibrium import Equilibrium
from mse.study.kinds import AnyEstimator, AnyOperatingModel, AnyPrior
from mse.study.procedures import Procedure
from mse.study.report import Report
from mse.study.simtest import Simtest


class DataSources(Settings):
    """The tables of real data. Give each as a path relative to the study file, or with options, as in `{file: ...,
    columns: [...]}`. For `catch` and `indices` you may also give a list of tables."""

    catch: Sources | None = None
    """The catch, with a row for each year and a column for each fleet. Its years are the history of the study."""
    indices: Sources | None = None
    """The indices of abundance, with a row for each year and a column for each index."""
    index_se: Source | None = None
    """The standard errors of the logarithms of the indices, in the same layout as `indices`."""
    lengths: LengthData | None = None
    """The lengths of the fish in the catch, for procedures that read the mean length."""
    at_age: Source | None = None
    """Values at age, with a row for each age. The operating model refers to its columns by name."""
    assessment: Source | None = None
    """The result of a stock assessment, as an FLR `FLStock`, or as a folder of Lowestoft files with the estimated
    numbers and F. It also gives the catch."""
    forecast: Source | None = None
    """The input table of a short-term forecast, with a row for each age. In advice, the estimator `shortcut_at_age`
    starts from it, and not from `assessment`."""


class StudyFile(Settings):
    """A study: its data, its operating models, the procedures to test, and the statistics that judge them."""

    version: Literal[1]
    """The version of the format of the study file."""
    name: Name = "Untitled study"
    """The name of the study, which reports show."""
    units: Name = "t"
    """The unit of catch and biomass. It is only a label, so no value is converted."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of the random numbers. The same study with the same seed gives the same results."""
    replicates: Annotated[int, Field(ge=2)] = 1000
    """The number of times that each procedure is simulated in each scenario."""
    block_size: Annotated[int, Field(ge=1)] = 500
    """The number of replicates that one worker handles at a time. It changes speed and memory, but never the
    results."""
    last_year: Year | None = None
    """The last year of the projection."""
    data: DataSources = DataSources()
    """The tables of real data."""
    operating_model: AnyOperatingModel | None = None
    """The model of the true stock, of its fishery, and of how it is observed."""
    reference_set: dict[Name, Axis] = {}
    """The axes of uncertainty. Each is named by a dotted key of the operating model, and lists values for that key.
    Every combination of the values is one cell of the reference set."""
    robustness: dict[Name, dict[str, Any]] = {}
    """The robustness scenarios, by name. Each is the whole reference set again, with new values for the dotted keys of
    the operating model that it lists."""
    management: Management | None = None
    """When the total allowable catch (TAC) is decided, with which data, and within which limits."""
    priors: dict[Name, AnyPrior] = {}
    """The priors that `mse prior` builds, by name. An estimator uses one as `{from: NAME}`."""
    estimators: dict[Name, AnyEstimator] = {}
    """The methods that estimate the state of the stock from data, by name."""
    combined_indices: dict[Name, CombinedIndex] = {}
    """Weighted means of several indices, by name. Rules and limits can follow one like any other index."""
    simtest: Simtest | None = None
    """A simulation test of the estimators. A study that has one has no management and no procedures."""
    equilibrium: Equilibrium | None = None
    """The settings of `mse equilibrium`. A study that is only for that command needs no `management` or `last_year`."""
    procedures: dict[Name, Procedure] = {}
    """The management procedures to test, by name."""
    statistics: dict[Name, Statistic] = {}
    """The performance statistics, by name."""
    statistic_sets: StatisticSets = StatisticSets()
    """Ready-made sets of performance statistics, which are added to `statistics`."""
    targets: dict[Name, Target] = {}
    """The tuning targets, by name. Each is a value that a statistic must reach."""
    comparison: Comparison = Comparison()
    """How the report compares the procedures."""
    report: Report = Report()
    """The language of the report, and the labels that it uses."""

    def tunings(self, procedure: str) -> dict[str, str]:
        """The targets to which a procedure is tuned, by the name that each tuned procedure has in results."""
        tune = self.procedures[procedure].tune
        if tune is None:
            return {}
        return {f"{procedure}@{target}": target for target in tune.targets or self.targets}

    @property
    def candidates(self) -> dict[str, str]:
        """The name of each procedure in the study file, by the name that it has in results."""
        candidates = {}
        for procedure in self.procedures:
            for candidate in self.tunings(procedure) or [procedure]:
                candidates[candidate] = procedure
        return candidates

    def procedure_of(self, candidate: str) -> Procedure:
        """The settings of a procedure, by the name that it has in results."""
        return self.procedures[self.candidates[candidate]]

    def estimator_of(self, procedure: Procedure) -> EstimatorSettings | None:
        return self.estimators.get(procedure.estimator or "")

    def series_followed(self, procedure: Procedure) -> list[str]:
        """The names of what a procedure's rule and limits read directly. Those of its limits need not be indices."""
        conditions = procedure.limits_under(self.management).when if self.management else []
        return [*procedure.rule.indices_followed, *(entry.series for entry in conditions)]

    def combined_for(self, procedure: Procedure) -> dict[str, CombinedIndex]:
        """The combined indices that a procedure follows. A user's own rule is given them all."""
        followed = self.combined_indices if procedure.rule.user_function else self.series_followed(procedure)
        return {name: combined for name, combined in self.combined_indices.items() if name in followed}

    def reads_catch(self, procedure: Procedure) -> bool:
        """Whether any part of a procedure, apart from its members, reads the catch or may do so."""
        estimator = self.estimator_of(procedure)
        conditions = procedure.limits_under(self.management).when if self.management else []
        return bool(
            procedure.rule.reads_catch
            or procedure.rule.user_function
            or (estimator and estimator.reads_catch)
            or any(entry.signal and entry.signal.catch_over_index for entry in conditions)
        )

    @property
    def is_only_for_equilibrium(self) -> bool:
        has_calendar = self.management and self.last_year
        return bool(self.equilibrium) and not (has_calendar or self.procedures or self.statistics or self.targets)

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
        """The years of `tac_years`, and any others in which an agreed TAC begins or ends."""
        return self.management.change_years(self.last_year) if self.management and self.last_year else []
