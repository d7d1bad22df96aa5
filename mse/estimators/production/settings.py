"""Surplus production models."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from mse.core.available import Available
from mse.core.data import Data
from mse.core.observations import Observations
from mse.estimators.base import IndicesFollowed
from mse.estimators.settings import Fitted, FittedPoints
from mse.inputs.distributions import FromPrior, LognormalPrior, Prior
from mse.inputs.fields import ByYear, LogSd, Name, NonNegative, OneOf, Positive, Settings
from mse.inputs.problems import Keys, Problems
from mse.priors.base import PriorSettings
from mse.priors.build import Priors
from operating_models.arrays import Floats

if TYPE_CHECKING:  # the models are slow to import, and a study can be checked without them
    from mse.estimators.diagnostics.catch import CatchCheck
    from mse.estimators.fit import Fit
    from mse.estimators.model import Model, Quantities
    from mse.estimators.production.setup import Scalar, Setup

GENEROUS_PROCESS_SD = 0.15
SHAPES = {"schaefer": 2.0, "fox": 1.0}
PriorOrBuilt = Annotated[Prior | FromPrior | None, OneOf("a distribution, or {from: NAME}")]
Sd = Annotated[LogSd, Field(gt=0)]


def at_most_one(settings: Settings, *keys: str) -> None:
    if len(given := [key for key in keys if getattr(settings, key) is not None]) > 1:
        raise ValueError(f"give only one of {' and '.join(given)}.")


class BiomassPriors(Settings):
    """The priors of any biomass model."""

    K: Prior | None = None
    """Unfished biomass."""
    initial_depletion: Prior | None = None
    """Expected B/K in the first year."""
    depletion: ByYear[Annotated[LognormalPrior | FromPrior, OneOf()]] = {}
    """B/K at the start of the given years."""
    process_sd: Prior | None = None
    process_variance: Prior | None = None
    """By default an inverse gamma with shape 4 and scale 0.01, which centres the sd near 0.05."""
    added_sd: Prior | None = None
    added_variance: Prior | None = None
    """By default an inverse gamma with shape and scale 0.001; with `method: mode`, none."""
    q: Literal["log_uniform", "uniform", "best"] = "log_uniform"
    """`uniform` is JABBA's, and favours low biomass. `best` holds q at its best value, and does not integrate."""

    @model_validator(mode="after")
    def _one_prior_for_each_sd(self) -> Self:
        at_most_one(self, "process_sd", "process_variance")
        at_most_one(self, "added_sd", "added_variance")
        return self

    @property
    def catches_in_unit(self) -> int | None:
        """If the prior on K is in multiples of the mean of the largest catches, how many catches that is."""
        return None


class ProductionPriors(BiomassPriors):
    """Give at most one of `r`, `fmsy` and `msy`. A parameter with no prior is flat in its log."""

    r: PriorOrBuilt = None
    """Pella-Tomlinson's r is shape × Fmsy; Fletcher-Schaefer's is 2 × Fmsy."""
    fmsy: Prior | None = None
    """As catch over biomass."""
    msy: Prior | None = None
    shape: PriorOrBuilt = None
    """Giving it makes the shape estimated."""
    correlation: Annotated[float, Field(gt=-1, lt=1)] = 0
    """Between the logs of shape and of r, fmsy or msy, if both priors are lognormal."""
    f_sd: Prior | None = None
    """With `catch: fitted_f`, the sd of the half-normal distribution of yearly F."""
    relative_to_largest_catches: Annotated[int, Field(ge=1)] | None = None
    """The priors on K and msy are then in multiples of the mean of this many largest catches."""

    @model_validator(mode="after")
    def _one_productivity(self) -> Self:
        at_most_one(self, "r", "fmsy", "msy")
        pair = self.r or self.fmsy or self.msy, self.shape
        if self.correlation and not all(getattr(prior, "lognormal", None) for prior in pair):
            raise ValueError("a correlation needs lognormal priors on shape and on one of r, fmsy and msy.")
        return self

    @property
    def catches_in_unit(self) -> int | None:
        return self.relative_to_largest_catches


class Projection(Settings):
    """Constant catches that `mse fit` projects from the posterior."""

    years: Annotated[int, Field(ge=1, le=100)] = 10
    catches: Annotated[list[NonNegative], Field(min_length=1, max_length=12)] | None = None
    """By default 0, and 60% to 140% of the mean catch of the last three years."""


class BiomassModel(Fitted):
    """What the surplus production model and JABBA-Select share."""

    priors: BiomassPriors = BiomassPriors()
    indices: Annotated[list[Name], Field(min_length=1)] | None = None
    """By default, all."""
    initial_depletion: Annotated[float, Field(gt=0, le=2)] | None = None
    """Expected B/K in the first year: 1, unless this or a prior is given."""
    process_error: bool = True
    process_sd: Sd | None = None
    """Fixes it. Otherwise it is estimated, which `method: mode` cannot do."""
    fixed_sd: LogSd = 0
    """An index's variance is se² + fixed_sd² + an added variance."""
    added_variance: bool = True
    """Whether that last part is estimated. If not, it is zero."""
    variance_groups: list[int] | None = None
    """A number for each index; those with the same number share an added variance. By default none do."""
    projection: Projection = Projection()

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        priors = self.priors
        process_prior = priors.process_sd or priors.process_variance
        if self.initial_depletion and priors.initial_depletion:
            raise ValueError("initial_depletion is both fixed and given a prior. Remove one.")
        if self.process_sd and process_prior:
            raise ValueError("process_sd is both fixed and given a prior. Remove one.")
        if not self.process_error and (self.process_sd or process_prior):
            raise ValueError("with process_error: false there is no process sd. Remove it and its prior.")
        if not self.added_variance and (priors.added_sd or priors.added_variance):
            raise ValueError("with added_variance: false there is no added variance. Remove its prior.")
        if self.method == "mode" and self.process_error and not self.process_sd:
            raise ValueError(
                "a joint mode would shrink the process sd to zero. Use method: laplace or mcmc to estimate it, "
                "or give process_sd, or process_error: false."
            )
        if self.method == "mcmc" and not priors.K:
            raise ValueError("MCMC needs a proper posterior. Give priors.K, as in {lognormal: {range: [1e5, 2e6]}}.")
        return self

    @abstractmethod
    def setup(self) -> "Setup":
        """The settings as the options and priors that the kernels take."""

    @property
    def index_groups(self) -> dict[str, list[int] | None]:
        """The keys that put the indices into groups, and their values."""
        return {"variance_groups": self.variance_groups}

    @property
    def scales_standard_errors(self) -> bool:
        return False

    def indices_followed(self, all_indices: list[str]) -> IndicesFollowed:
        return IndicesFollowed(needed=[], pooled=self.indices or all_indices)

    def check(self, keys: Keys, available: Available, problems: Problems) -> None:
        from mse.estimators.production.checks import check_biomass_model

        check_biomass_model(keys, self, available)

    def check_built_priors(self, keys: Keys, priors: Mapping[str, PriorSettings], problems: Problems) -> None:
        from mse.estimators.production.built_prior_checks import check_depletion_priors

        check_depletion_priors(keys, self, priors)

    def with_built_priors(self, priors: Priors, tell: Callable[[str], None]) -> Self:
        from mse.estimators.production.built_priors import with_depletion_priors

        return with_depletion_priors(self, priors, tell)

    def model_builder(self, data: Data) -> Callable[[Observations], "Model"]:
        from mse.estimators.production.block import ProductionBlock

        return partial(ProductionBlock, self.setup())

    def convergence_remedies(self, name: str, fit: "Fit") -> list[str]:
        if fit.draws is None:
            return []
        highest = float(fit.draws.process_sd.quantile(0.95)) if "process_sd" in fit.draws else 0.0
        process_error = "" if self.process_error else "process_error: true and "
        return [
            f"A small process error is the usual cause. In estimators.{name}, give {process_error}process_sd: "
            f"{max(GENEROUS_PROCESS_SD, 1.5 * highest):.2g} in place of any prior on it, which widens the intervals."
        ]

    def project(self, fit: "Fit", agreed_tac: Mapping[int, float], seed: int) -> pd.DataFrame:
        from mse.estimators.production.projection import project

        return project(fit, self.projection, agreed_tac, seed)

    def check_catch(self, fit: "Fit", seed: int) -> "CatchCheck | None":
        from mse.estimators.production.catch_check import check_catch

        return check_catch(fit, seed)

    def productivity(self, points: FittedPoints) -> "Quantities":
        from mse.estimators.production.productivity import biomass_productivity

        return biomass_productivity(points)

    def productivity_prior(self) -> "Scalar | None":
        from mse.estimators.production.model import PRODUCTIVITY

        parameter = self.setup().scalars[PRODUCTIVITY]
        return parameter if parameter.prior else None

    def productivity_parameter(self, points: FittedPoints) -> Floats:
        from mse.estimators.production.productivity import productivity_values

        return productivity_values(points)


class SurplusProduction(BiomassModel):
    """Schaefer, Fox, Pella-Tomlinson or Fletcher-Schaefer, with or without process error."""

    type: Literal["surplus_production"]
    priors: ProductionPriors = ProductionPriors()
    production: Literal["pella_tomlinson", "fletcher_schaefer"] = "pella_tomlinson"
    shape: Annotated[
        Annotated[Positive, Field(le=20)] | Literal["schaefer", "fox", "from_prior"] | None,
        OneOf("a number, schaefer, fox or from_prior"),
    ] = None
    """m, which sets Bmsy/K = m^(−1/(m − 1)). Schaefer's is 2, the default, and Fox's is 1. `from_prior` is the median
    of the built prior on r."""
    initial_sd: Sd | None = None
    """Of ln B/K in the first year, about `initial_depletion`. By default, the process sd."""
    catch: Literal["known", "lognormal", "fitted_f"] | None = None
    """By default `lognormal` if `catch_sd` is given, and else `known`."""
    catch_sd: Sd | None = None
    q_groups: list[int] | None = None
    """A number for each index; those with the same number share a q. By default none do."""
    added_form: Literal["variance", "scaled_se"] = "variance"
    """With `scaled_se`, the standard errors are instead multiplied by 1 + added sd/mean se."""
    mean_unbiased: list[Literal["process", "index", "catch"]] = []
    """The lognormal errors whose mean, and not median, is 1."""
    conventions: Literal["standard", "jabba"] = "standard"
    """`jabba` adds the floor and the soft bounds of JABBA 2.3.5."""

    @property
    def catch_model(self) -> str:
        return self.catch or ("lognormal" if self.catch_sd else "known")

    @property
    def fixed_shape(self) -> float:
        return SHAPES.get(self.shape, 2.0) if isinstance(self.shape, str) else self.shape or 2.0

    @model_validator(mode="after")
    def _production_options_agree(self) -> Self:
        priors, catch = self.priors, self.catch_model
        if self.shape and priors.shape:
            raise ValueError("shape is both fixed and given a prior. Remove one.")
        if (catch == "known") != (self.catch_sd is None):
            raise ValueError("catch_sd goes with catch: lognormal or fitted_f, and they need it.")
        if (catch == "fitted_f") != (priors.f_sd is not None):
            raise ValueError("priors.f_sd goes with catch: fitted_f, which needs it.")
        if not self.process_error and (self.initial_sd or catch == "fitted_f"):
            raise ValueError("initial_sd and catch: fitted_f need process error.")
        if not self.process_error and catch != "known" and self.method != "mcmc":
            raise ValueError("catch error without process error needs method: mcmc.")
        if self.method == "mcmc" and not (priors.r or priors.fmsy or priors.msy):
            raise ValueError("MCMC needs a proper posterior. Give priors.r, as in {lognormal: {range: [0.1, 0.6]}}.")
        return self

    @property
    def has_hybrid_curve(self) -> bool:
        return self.production == "fletcher_schaefer"

    @property
    def index_groups(self) -> dict[str, list[int] | None]:
        return {"q_groups": self.q_groups, **super().index_groups}

    @property
    def scales_standard_errors(self) -> bool:
        return self.added_form == "scaled_se"

    def setup(self) -> "Setup":
        from mse.estimators.production.setup import production_setup

        return production_setup(self)

    def check_built_priors(self, keys: Keys, priors: Mapping[str, PriorSettings], problems: Problems) -> None:
        from mse.estimators.production.built_prior_checks import check_productivity_prior

        super().check_built_priors(keys, priors, problems)
        check_productivity_prior(keys, self, priors, problems)

    def with_built_priors(self, priors: Priors, tell: Callable[[str], None]) -> Self:
        from mse.estimators.production.built_priors import with_depletion_priors, with_productivity_prior

        return with_depletion_priors(with_productivity_prior(self, priors, tell), priors, tell)
