"""The settings that every kind of operating model has: its fleets, its indices, and their errors."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from mse.core.age_structure import AgeStructure, Measure
from mse.core.data import Data
from mse.core.length_sampling import LengthSampling
from mse.core.noise import Noise
from mse.inputs.fields import (
    ByYear,
    Correlation,
    LogSd,
    Multiplier,
    Name,
    NonNegative,
    OneOf,
    Positive,
    Settings,
    Years,
)
from mse.inputs.problems import Mistake, require_name
from operating_models.arrays import Floats


class Fleet(Settings):
    """How a fleet's catch departs from its share of the total allowable catch (TAC)."""

    catch_multiplier: Multiplier = 1.0
    """The fleet's catch divided by its share of the TAC, in the projection. A value of 1.2 is a 20% over-catch."""


class Index(Noise):
    is_fitted_elsewhere: ClassVar[bool] = False  # whether its fitted autocorrelation comes with the assessment

    sd: LogSd
    """The standard deviation of the simulated observation error, on the log scale."""
    autocorrelation: Annotated[Correlation | Literal["fitted"], OneOf("a number between -1 and 1, or fitted")] = 0  # type: ignore[assignment]
    """The autocorrelation of the observation error, which continues from the last real residual. With `fitted`, it is
    estimated from each replicate's residuals."""
    years: Years | None = None
    """The only years in which the index is simulated. By default, all the years after its last real value."""
    power: Positive = 1
    """The index is proportional to abundance raised to this power. A value under 1 gives hyperstability."""
    q: Positive | None = None
    """Catchability. By default it is fitted to the real series, in each replicate."""
    q_multiplier: Annotated[Positive | ByYear[Positive], OneOf("a number, or numbers by year")] = 1.0
    """Catchability is multiplied by this in the projection."""
    q_creep: Annotated[float, Field(gt=-1, le=1)] = 0
    """The yearly rise in catchability, compounded from the first projected year. A value of 0.02 is 2% a year."""
    stops_when_closed: Annotated[list[Name], Field(min_length=1)] | None = None
    """The fleets whose fishing gives this index. It has no simulated value in a year in which they all catch
    nothing."""

    @property
    def stated_autocorrelation(self) -> float | None:
        return None if self.autocorrelation == "fitted" else self.autocorrelation

    @property
    def stated_fit_sd(self) -> float | None:
        """The sd with which the history was fitted to this index, if the study gives one apart from `sd`."""
        return None


class Allocation(Settings):
    """Each fleet's share of the TAC. Give either `years` or `shares`."""

    years: Years | None = None
    """Each fleet gets the share that it had of the total catch of these years."""
    shares: dict[Name, NonNegative] | None = None
    """A share for each fleet. The shares are scaled to sum to 1, and a fleet that is left out gets nothing."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.years is None) == (self.shares is None):
            raise ValueError("give either years or shares, but not both.")
        return self

    def of_fleets(self, catch: pd.DataFrame, outside_tac: list[str]) -> Floats:
        """The shares (fleets,) of the columns of `catch`. Mistakes have keys inside `operating_model`."""
        if self.years:
            if not set(self.years) <= set(catch.index):
                span = f"{catch.index[0]}-{catch.index[-1]}"
                raise Mistake(
                    ("allocation", "years"),
                    f"some of these years are not in the catch table. Give years of the catch table, {span}.",
                )
            amounts = catch.loc[self.years].sum().to_numpy(dtype=float) * ~catch.columns.isin(outside_tac)
        else:
            shares = self.shares or {}
            for name, share in shares.items():
                keys = ("allocation", "shares", name)
                require_name(keys, name, catch, "a fleet")
                if share and name in outside_tac:
                    raise Mistake(keys, f"'{name}' is outside the TAC, so it cannot have a share. Remove its share.")
            amounts = np.array([shares.get(name, 0) for name in catch], dtype=float)
        if not amounts.any():
            raise Mistake(("allocation",), "no fleet gets a share. Give years with some catch, or shares above zero.")
        return amounts / amounts.sum()


class StockByAge(NamedTuple):
    """What an operating model can tell an estimator about its fish, if the study states their biology at each age."""

    structure: AgeStructure
    indices: Mapping[str, Measure]
    recruitment_sd: float  # with which the history is fitted
    recruitment_autocorrelation: float


class Fishery(Settings):
    """The part of an operating model that the loop and the estimators read, whatever its kind."""

    has_ages: ClassVar[bool] = False

    allocation: Allocation | None = None
    """How the fleets share the TAC. It is needed when there is more than one fleet."""
    implementation: Noise = Noise()
    """The random factor by which the catch differs from the TAC. All fleets share it, and its mean is `bias`."""
    catch_observation: Noise = Noise()
    """The random factor by which the reported catch differs from the true catch, in the projection. Its median is
    `bias`."""
    max_f: Annotated[float, Field(gt=0, le=20)] = 3
    """The highest fishing mortality of any one fleet. Catch that would need more is not taken, and is recorded as a
    shortfall. Under a rule that sets F or effort, the other fleets fish harder instead."""
    fleets: Mapping[str, Fleet] = {}
    indices: Mapping[str, Index] = {}

    @property
    def by_age(self) -> StockByAge | None:
        """If this is not None, the `stock` of each cell is an `operating_models.yearly_stock.Stock`."""
        return None

    def assessed_ages(self, data: Data) -> range | None:
        """The ages of the stock, if its `Population` can give `at_age`."""
        if self.by_age is None:
            return None
        ages = self.by_age.structure.ages or data.at_age.index
        return range(ages[0], ages[-1] + 1) if len(ages) else None

    @property
    def ages_of_mean_f(self) -> list[int] | None:
        """The ages over which the study has said that F is averaged."""
        return None

    @property
    def length_sampling(self) -> LengthSampling | None:
        """How the lengths of the catch are sampled, if they are."""
        return None

    @property
    def outside_tac(self) -> list[str]:
        """The fleets whose fishing does not depend on the TAC."""
        return []

    def allocation_shares(self, data: Data) -> Floats:
        """Each fleet's share of the TAC, (fleets,). Mistakes have keys inside `operating_model`."""
        catch = data.catch
        if self.allocation is None:
            if catch.shape[1] > 1:
                message = f"say how the fleets share the TAC, as in allocation: {{years: {catch.index[-1]}}}."
                raise Mistake(("allocation",), message)
            return np.ones(1)
        return self.allocation.of_fleets(catch, self.outside_tac)
