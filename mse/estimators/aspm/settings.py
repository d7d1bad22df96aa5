"""Age-structured production models."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from mse.core.age_structure import AgeStructure, Measure, SelectiveFleet, StockRecruit
from mse.core.available import Available
from mse.core.calendar import MAX_YEARS
from mse.core.curve_checks import check_stock_curves, warn
from mse.core.data import Data
from mse.core.observations import Observations
from mse.core.stock import StockSettings, build_stock
from mse.estimators.base import STATUS, IndicesFollowed
from mse.estimators.settings import MIN_INDEX_VALUES, Fitted, FittedPoints
from mse.inputs.distributions import LognormalPrior
from mse.inputs.fields import LogSd, Name, Positive, Settings
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from operating_models.yearly_stock import Stock

if TYPE_CHECKING:
    from mse.estimators.model import Model, Quantities


class AspmIndex(Measure):
    """An index to which an age-structured production model is fitted."""

    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """The names of indices that cover different years, and that are joined into one index with one catchability. By
    default, the index that has the name of this entry is used."""
    sd: Positive | None = None
    """A fixed standard deviation for the log of the index. By default it is estimated, and is at least `fixed_sd`."""


class AspmPriors(Settings):
    """The priors of an age-structured production model."""

    K: LognormalPrior | None = None
    """The prior on the unfished spawning biomass, SSB0. The default is vague: its median is 10 times the largest yearly
    catch, and its log-scale standard deviation is 2."""


class Aspm(Fitted, AgeStructure):
    """An age-structured production model (ASPM). It has the equations of the age-structured operating model. It is
    fitted to the catch and the indices, and starts from an unfished stock."""

    reads_at_age = True

    type: Literal["aspm"]
    method: Literal["mode", "laplace"] = "laplace"
    """How the model is fitted. `mode` finds the best fit only, and `laplace` also gives intervals."""
    recruitment: StockRecruit
    """The stock-recruit curve. If its `sd` is zero, recruitment follows the curve exactly."""
    m_cv: Positive | None = None
    """If you give this, natural mortality (M) is estimated. Its prior is lognormal, with this coefficient of variation
    and a mean of `natural_mortality`."""
    fleets: Annotated[dict[Name, SelectiveFleet], Field(min_length=1)]
    """The fleets, by name. Give one for each column of the catch table."""
    indices: Annotated[dict[Name, AspmIndex], Field(min_length=1)]
    """The indices to which the model is fitted, by name."""
    fixed_sd: Annotated[LogSd, Field(gt=0)] = 0.01
    """The lowest value that the estimated standard deviation of the log of an index may take."""
    priors: AspmPriors = AspmPriors()
    """The prior distributions of the parameters."""

    @property
    def quantities(self) -> frozenset[str]:
        return STATUS

    @property
    def stock_settings(self) -> StockSettings:
        return StockSettings(structure=self, recruitment=self.recruitment, fleets=self.fleets, indices=self.indices)

    def stock(self, data: Data) -> Stock:
        """The stock's arrays, for any year that a fit may reach."""
        years = range(data.history.start, data.history.start + MAX_YEARS + 2)
        return build_stock(self.stock_settings, data, years)

    def indices_followed(self, all_indices: list[str]) -> IndicesFollowed:
        return IndicesFollowed(needed=[], pooled=list(self.indices))

    def indices_read(self, all_indices: list[str]) -> list[str]:
        return [column for name, index in self.indices.items() for column in index.columns or [name]]

    def check(self, keys: Keys, available: Available, problems: Problems) -> None:
        self._check_fleets(keys, available.data)
        for name, index in self.indices.items():
            _check_index((*keys, "indices", name), index.columns or [name], available)
        self._check_stock(keys, available.data, problems)

    def _check_fleets(self, keys: Keys, data: Data) -> None:
        if data.catch.empty or set(self.fleets) != set(data.catch):
            columns = ", ".join(data.catch) or "none"
            raise Mistake(
                (*keys, "fleets"),
                f"the fleets do not match the catch table. Give one fleet for each column of data.catch: {columns}.",
            )

    def _check_stock(self, keys: Keys, data: Data, problems: Problems) -> None:
        """Check the curves, and build the stock once to find any mistake in its values at age."""
        try:
            warn(check_stock_curves(self.stock_settings, data), problems, inside=keys)
            self.stock(data)
        except Mistake as mistake:
            raise Mistake((*keys, *mistake.keys), mistake.message) from None

    def model_builder(self, data: Data) -> Callable[[Observations], "Model"]:
        from mse.estimators.aspm.block import AspmBlock

        return partial(AspmBlock, self, self.stock(data))

    def productivity(self, points: FittedPoints) -> "Quantities":
        from mse.estimators.aspm.productivity import aspm_productivity

        return aspm_productivity(points)


def _check_index(keys: Keys, columns: list[str], available: Available) -> None:
    """An index needs enough values from the first catch on, and its columns must not share a year."""
    years = []
    for column in columns:
        require_name(keys, column, available.index_years, "an index")
        years += [year for year in available.index_years[column] if year >= available.data.history.start]
    columns_overlap = len(set(years)) < len(years)
    if len(years) < MIN_INDEX_VALUES or columns_overlap:
        message = (
            f"the index has {len(years)} values {available.when}. "
            f"Give {MIN_INDEX_VALUES} or more values, with at most one in each year."
        )
        raise Mistake(keys, message)
