"""What every kind of operating model, and every way of conditioning its history, provides."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from mse.conditioning.checks import check_fleets_and_indices
from mse.core.assignment import Members
from mse.core.calendar import Calendar
from mse.core.cell_fit import CellFit
from mse.core.cells import Cell, Cells
from mse.core.curve_checks import Doubt
from mse.core.data import Data
from mse.core.fishery import Fishery
from mse.core.productivity import Productivity
from mse.estimators.base import EstimatorSettings
from mse.inputs.fields import Settings
from mse.inputs.files import Files
from mse.inputs.problems import Keys
from mse.language import _
from mse.notices import Notice
from mse.streams import Streams
from operating_models.arrays import Floats
from operating_models.changes import Changes
from operating_models.lengths import LengthAtAge
from operating_models.population import Population
from operating_models.yearly_stock import Stock
from operating_models.yield_curve import Benchmark


class ConditioningInputs(NamedTuple):
    """All that conditioning needs from a study, besides the cells."""

    data: Data
    calendar: Calendar
    seed: int
    estimators: Mapping[str, EstimatorSettings]


@dataclass(frozen=True, kw_only=True)
class Draws:
    """Just enough of each replicate's history to replay it. Each kind of model adds its own arrays.

    Every array begins with the replicates. Where only some replicates or indices have a value, the others are NaN.
    """

    index_q: Floats | None = None  # (replicates, indices) for an index whose q the study does not give
    index_sd: Floats | None = None  # (replicates, indices) the sd with which each index was fitted
    index_rho: Floats | None = None  # (replicates, indices) the autocorrelation of its residuals, if it is known
    catch: Floats | None = None  # (replicates, history years) the total catch, if it is not that of the data


class HistoryFit(Protocol):
    """What all the replicates of a cell are drawn from."""

    @property
    def summary(self) -> CellFit: ...


class History(Settings):
    """A way to give each replicate a past. It must have a field `type`, which is its name."""

    description: ClassVar[str]  # for the report
    is_fitted: ClassVar[bool] = False  # to the real indices
    has_own_runs_tests: ClassVar[bool] = False  # whether `CellFit.runs_p` holds the runs tests of its fit
    suits_simulation_tests: ClassVar[bool] = False  # whether it is a truth that owes nothing to real data
    description_in_0_1: ClassVar[str] = ""  # if fishmse 0.1 made these histories another way
    fault_in_0_1: ClassVar[str] = ""  # how results from fishmse 0.1 that used it are wrong

    type: str

    def fit(self, cell: Cell, cell_index: int, inputs: ConditioningInputs) -> HistoryFit | None:
        """The work that a cell's replicates share, if there is any. Raises `RunError` if the fit fails."""
        return None

    @abstractmethod
    def draw(self, cell: Cell, members: Members, fit: Any, inputs: ConditioningInputs) -> Draws:
        """The histories of some of a cell's replicates. Raises `RunError` if the cell has no history to give."""

    def check(self, model: Any, inputs: ConditioningInputs) -> None:
        """Raises `Mistake`, with keys inside `operating_model`."""

    def is_fitted_to(self, index: str, inputs: ConditioningInputs) -> bool:
        return self.is_fitted

    @property
    def estimator_name(self) -> str | None:
        """The estimator of the study that it draws from, if it draws from one."""
        return None

    @property
    def depletion_prior_key(self) -> str:
        """Where a study gives a prior on depletion, for messages."""
        return "operating_model.history.depletion_prior"

    @property
    def assumptions(self) -> str:
        """The keys that decide how large and how productive the stock is, for messages."""
        return _("the priors on the stock's size and depletion (operating_model.history), and its steepness")


class FittedCurve(NamedTuple):
    """A stock-recruit curve that is fitted to all the pairs, in the terms that assessments use."""

    title: str
    formula: str  # in a, b and the spawning biomass S
    a: float
    b: float
    sd: float
    share: float  # of the replicates that have a curve of this form
    recruitment: Callable[[Floats], Floats]


class AssessedSeries(NamedTuple):
    """A history that an assessment gives in full, for `mse check` to draw. Yearly arrays are (history years,)."""

    ssb: Floats
    f: Floats
    f_title: str
    recruits: Floats
    fitted_ssb: Floats  # the pairs that the stock-recruit curve is fitted to
    fitted_recruits: Floats
    mean_recruitment: Callable[[Floats], Floats]  # that curve
    is_median: bool  # whether the curve gives median recruitment, and not the mean
    curves: list[FittedCurve]  # of each form that is tried
    bootstrap: Callable[[Floats], Floats] | None  # gives a sample of the replicates' curves, (curves, values of SSB)
    iterations: int  # of which the arrays are the medians


class Areas(NamedTuple):
    total: int
    of_fleets: tuple[int, ...]  # the area of each fleet, counted from 0


class Replay(NamedTuple):
    """An imported assessment beside our own calculation of it, for `mse check` to show."""

    name: str
    years: Floats  # of each time step
    ssb: Floats  # (steps,) ours
    assessed_ssb: Floats
    catch: Floats  # (steps,) ours, dead and in weight
    assessed_catch: Floats
    errors: Mapping[str, float]  # the largest relative error of each quantity that was checked
    benchmarks: Mapping[str, Benchmark]  # by a name that says how they were found


class Edit(NamedTuple):
    """A value that an axis of the reference set, or a scenario, puts into the operating model."""

    dotted: str  # a key of the operating model
    value: Any
    origin: Keys  # where the study says so


class FitNotices(NamedTuple):
    description: Notice
    doubts: list[Notice]  # anything in the fit that deserves a second look


class StockFit(NamedTuple):
    """A fit inside an operating model."""

    key: Hashable  # all the settings that the fit depends on
    notices: Callable[[str], FitNotices]  # it is given words that name the cell, and it repeats the fit


# Gives the population of a block, with its future recruitment deviations or process errors already drawn.
PopulationBuilder = Callable[[Any, Cells, Calendar, Streams], Population]


class OperatingModel(Fishery):
    """A model's fields are its keys in the study file. It must have a `history`, and a field `type` for its name.

    Mistakes that its methods raise have keys inside `operating_model`.
    """

    replicates_per_task: ClassVar[int] = 10**9  # the most histories that one task draws
    keys_that_give_data: ClassVar[tuple[str, ...]] = ()  # these have an effect even if an axis replaces them

    type: str
    if TYPE_CHECKING:

        @property
        def history(self) -> History: ...

    @abstractmethod
    def build_stock(self, data: Data, years: range) -> Any:
        """The arrays that a cell keeps as its `stock`."""

    def with_own_data(self, data: Data, files: Files, edits: list[Edit]) -> Data:
        """The data with what the model's own files add. `edits` are those of all axes and scenarios.

        Mistakes here have keys from the top of the study file.
        """
        return data

    def build_changes(self, stock: Any, inputs: ConditioningInputs) -> Changes | None:
        """What a cell keeps as its `changes`."""
        return None

    @abstractmethod
    def population_builder(self, cells: list[Cell]) -> PopulationBuilder:
        """For the cells of one scenario. The builder is given the `Draws` of a block, and it must pickle."""

    def check(self, inputs: ConditioningInputs) -> None:
        """Checks the settings against the data and the calendar."""
        check_fleets_and_indices(self, inputs.data, inputs.calendar)

    def check_curves(self, data: Data) -> list[Doubt]:
        """Checks that curves of selectivity and maturity lie where the fish are."""
        return []

    def areas(self, stock: Any) -> Areas | None:
        """None if the stock has only one area."""
        return None

    def length_at_age(self, stock: Any) -> LengthAtAge:
        """The lengths of the fish when they are caught. Only a model that has `length_sampling` is asked."""
        raise NotImplementedError(f"a model of type {self.type} has no lengths")

    def has_discards(self, stock: Any) -> bool:
        return False

    @property
    def has_yearly_reference_points(self) -> bool:
        """Whether the reference points follow changes in the stock or its fishery."""
        return False

    # Description

    def reference_point_notes(self) -> list[str]:
        """Sentences for the report that say which reference points apply, where that is not plain."""
        return []

    def benchmark_notes(self, cells: list[Cell]) -> list[str]:
        """Sentences for the report that compare an assessment's own reference points with others, in a scenario."""
        return []

    def scenario_notices(self, cells: list[Cell], inputs: ConditioningInputs) -> list[Notice]:
        """What a user should know of the cells of a scenario, taken together."""
        return []

    def replays(self, cells: list[Cell]) -> list[Replay]:
        """For each assessment that the cells import, how closely the engine repeats it."""
        return []

    def stock_fit(self, stock: Any) -> StockFit | None:
        """What `build_stock` fitted, if it fitted anything."""
        return None

    def stock_at_age(self, stock: Any) -> Stock | None:
        """The biology and selectivity at age, for `mse check` to draw."""
        return None

    def assessed_series(self, stock: Any) -> AssessedSeries | None:
        return None

    def true_productivity(self, population: Population, cells: list[Cell]) -> Productivity:
        """For simulation tests. `cells` has the cell of each replicate."""
        raise NotImplementedError(f"a model of type {self.type} cannot be the truth of a simulation test")
