"""The settings and the methods that all estimators which are fitted to data share."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

import pandas as pd
from pydantic import Field

from mse.core.data import Data
from mse.core.observations import Observations
from mse.estimators.base import STATUS, EstimatorSettings
from mse.inputs.distributions import Distribution
from mse.inputs.fields import Settings
from mse.inputs.functions import UserFunction
from operating_models.arrays import Floats, Ints

if TYPE_CHECKING:  # the models are slow to import, and a study can be checked without them
    from mse.estimators.diagnostics.catch import CatchCheck
    from mse.estimators.fit import Fit
    from mse.estimators.in_loop import ModelEstimator
    from mse.estimators.model import Model, Quantities

MAX_TARGET_ACCEPTANCE = 0.999
MIN_INDEX_VALUES = 5  # that a model of absolute biomass is fitted to


class Mcmc(Settings):
    """The settings of the Markov chain Monte Carlo (MCMC) sampler, for `method: mcmc`."""

    chains: Annotated[int, Field(ge=2, le=64)] = 4
    """The number of chains."""
    warmup: Annotated[int, Field(ge=100, le=100_000)] = 1000
    """The number of steps in which each chain adapts, before any draw is kept."""
    draws: Annotated[int, Field(ge=50, le=100_000)] = 1250
    """The number of draws that are kept from each chain."""
    thin: Annotated[int, Field(ge=1, le=100)] = 5
    """One step in this many is kept. The process sd moves slowly, so keeping every step would gain little."""
    target_acceptance: Annotated[float, Field(ge=0.5, le=MAX_TARGET_ACCEPTANCE)] = 0.9
    """With a higher value the sampler takes smaller steps, which diverge less often."""
    max_retries: Annotated[int, Field(ge=0, le=10)] = 4
    """How often a fit that has not converged is repeated, each time with chains twice as long. With 0 it is never
    repeated."""
    loop_warmup: Annotated[int, Field(ge=100, le=100_000)] = 150
    """The warm-up inside a procedure. There, one chain starts from the last draw of the previous decision."""
    loop_draws: Annotated[int, Field(ge=50, le=100_000)] = 300
    """The number of draws that are kept inside a procedure."""


class FittedPoints(NamedTuple):
    """Some parameter vectors of a model that was fitted to a block of replicates."""

    model: "Model"
    observations: Observations
    replicates: Ints  # (points,) the replicate that each belongs to
    parameters: Floats  # (points, size)
    estimates: "Quantities"  # the model's quantities at each


class Equilibria(NamedTuple):
    """How a production model was derived from an age-structured one."""

    curves: pd.DataFrame  # the rows of `equilibrium.csv`
    prior_hmsy: Floats  # (draws, selectivities) the draws from which its joint prior was made
    prior_shape: Floats  # (draws,)
    allows_for_selectivity: bool  # whether its production curve, and what its indices see, differ between gears


class ProductivityPrior(NamedTuple):
    name: str  # of the parameter, such as r or fmsy
    prior: Distribution


class Fitted(EstimatorSettings):
    method: Literal["mode", "laplace", "mcmc"] = "mode"
    """`mode` gives a point estimate alone. `laplace` adds intervals from a normal approximation. `mcmc` samples the
    posterior."""
    mcmc: Mcmc = Mcmc()
    """The settings of the sampler."""
    peels: Annotated[int, Field(ge=0, le=20)] = 5
    """The number of years that `mse fit` removes, one by one, for retrospective analysis and hindcasts."""

    @abstractmethod
    def model_builder(self, data: Data) -> Callable[[Observations], "Model"]:
        """A function that gives the statistical model for a block's observations."""

    def build(self, data: Data, functions: Mapping[str, UserFunction] | None = None) -> "ModelEstimator":
        from mse.estimators.in_loop import ModelEstimator

        return ModelEstimator(self, self.model_builder(data))

    @property
    def has_spread(self) -> bool:
        return self.method != "mode"

    @property
    def estimates_status(self) -> bool:
        """Whether it estimates absolute biomass and reference points."""
        return self.quantities >= STATUS

    # Optional diagnostics of a fit to the real data

    def convergence_remedies(self, name: str, fit: "Fit") -> list[str]:
        """What to try when even the longest chains have not converged."""
        return []

    def project(self, fit: "Fit", agreed_tac: Mapping[int, float], seed: int) -> pd.DataFrame | None:
        """Projections of constant catches from the draws of a fit."""
        return None

    def check_catch(self, fit: "Fit", seed: int) -> "CatchCheck | None":
        """The predictive check of the catch, if the catch has an error."""
        return None

    def equilibria(self) -> Equilibria | None:
        """The age-structured equilibria that its production curve stands for."""
        return None

    @property
    def target_depletion(self) -> float | None:
        """The depletion to which the quantities `b_over_reference` and `f_over_reference` refer."""
        return None

    @property
    def has_hybrid_curve(self) -> bool:
        """Whether its production curve is Fletcher-Schaefer's, and not Pella-Tomlinson's."""
        return False

    @property
    def fleets_on_recruits(self) -> list[str]:
        """The fleets whose harvest rate it gives relative to recruitment."""
        return []

    # For simulation tests. An estimator that `estimates_status` must give its productivity.

    def productivity(self, points: FittedPoints) -> "Quantities":
        """The arrays that `mse.core.productivity` describes."""
        raise NotImplementedError(f"{self.type} does not estimate productivity")

    def productivity_prior(self) -> ProductivityPrior | None:
        """The parameter that holds its prior on productivity, if it has such a prior."""
        return None

    def productivity_parameter(self, points: FittedPoints) -> Floats | None:
        """That parameter's values (points,), in the units of its prior."""
        return None
