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
from mse.estimators.base import IndicesFollowed
from mse.estimators.settings import MIN_INDEX_VALUES, Fitted, FittedPoints
from mse.inputs.distributions import LognormalPrior
from mse.inputs.fields import LogSd, Name, Positive, Settings
from mse.inputs.problems import Keys, Mistake, Problems, require_name
from operating_models.age_structured import Stock

if TYPE_CHECKING:
    from mse.estimators.model import Model, Quantities


class AspmIndex(Measure):
    columns: Annotated[list[Name], Field(min_length=1)] | None = None
    """Indices that cover different years, to be joined into one with one q. By default, the one of this name."""
    sd: Positive | None = None
    """Fixes the sd of its log. By default it is estimated, and is at least `fixed_sd`."""


class AspmPriors(Settings):
    K: LognormalPrior | None = None
    """SSB0. By default a vague one: median 10 times the largest yearly catch, with a log-scale sd of 2."""


class Aspm(Fitted, AgeStructure):
    """The operating model's equations, fitted to catch and indices from an unfished start."""

    reads_at_age = True

    type: Literal["aspm"]
    method: Literal["mode", "laplace"] = "laplace"
    """`laplace` adds intervals."""
    recruitment: StockRecruit
    """An sd of zero makes it deterministic."""
    m_cv: Positive | None = None
    """Makes M estimated, with a lognormal prior of this CV whose mean is `natural_mortality`."""
    fleets: Annotated[dict[Name, SelectiveFleet], Field(min_length=1)]
    """One for each column of the catch table."""
    indices: Annotated[dict[Name, AspmIndex], Field(min_length=1)]
    fixed_sd: Annotated[LogSd, Field(gt=0)] = 0.01
    priors: AspmPriors = AspmPriors()

    @property
    def stock_settings(self) -> StockSettings:
        return StockSettings(structure=self, recruitment=self.recruitment, fleets=self.fleets, indices=self.indices)

    def stock(self, data: Data) -> Stock:
        """The stock's arrays, for any year that a fit may reach."""
        years = range(data.history.start, data.history.start + MAX_YEARS + 2)
        return build_stock(self.stock_settings, data, years)

    def indices_followed(self, all_indices: list[str]) -> IndicesFollowed:
        return IndicesFollowed(needed=[], pooled=list(self.indices))

    def check(self, keys: Keys, available: Available, problems: Problems) -> None:
        data = available.data
        if data.catch.empty or set(self.fleets) != set(data.catch):
            columns = ", ".join(data.catch) or "none"
            raise Mistake((*keys, "fleets"), f"give one for each column of data.catch: {columns}.")
        for name, index in self.indices.items():
            _check_index((*keys, "indices", name), index.columns or [name], available)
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
    years = []
    for column in columns:
        require_name(keys, column, available.index_years, "an index")
        years += [year for year in available.index_years[column] if year >= available.data.history.start]
    if len(years) < MIN_INDEX_VALUES or len(set(years)) < len(years):
        message = f"it has {len(years)} values {available.when}. Give {MIN_INDEX_VALUES} or more, one in a year."
        raise Mistake(keys, message)
