"""The settings of surplus production models and of their priors. JABBA-Select shares `BiomassModel` with them."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, Self

import pandas as pd
from pydantic import Field, model_validator

from mse.core.available import Available
from mse.core.data import Data
from mse.core.observations import Observations
from mse.estimators.base import STATUS, IndicesFollowed
from mse.estimators.settings import Fitted, FittedPoints, ProductivityPrior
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
    from mse.estimators.production.setup import Setup

GENEROUS_PROCESS_SD = 0.15  # the least that is suggested when chains do not converge
SCHAEFER_SHAPE = 2.0
SHAPES = {"schaefer": SCHAEFER_SHAPE, "fox": 1.0}
PriorOrBuilt = Annotated[Prior | FromPrior | None, OneOf("a distribution, or {from: NAME}")]
Sd = Annotated[LogSd, Field(gt=0)]


def at_most_one(settings: Settings, *keys: str) -> None:
    """Refuse settings in which more than one of these keys is given."""
    given = [key for key in keys if getattr(settings, key) is not None]
    if len(given) > 1:
        raise ValueError(f"give only one of {' and '.join(given)}.")


class BiomassPriors(Settings):
    """The priors that a surplus production model and JABBA-Select both have."""

    K: Prior | None = None
    """The prior on unfished biomass, K, in the units of the catch. You must give it for `method: mcmc`."""
    initial_depletion: Prior | None = None
    """The prior on the expected ratio of biomass to K in the first year. If you give it, that ratio is estimated."""
    depletion: ByYear[Annotated[LognormalPrior | FromPrior, OneOf()]] = {}
    """Priors on the ratio of biomass to K at the start of the given years."""
    process_sd: Prior | None = None
    """The prior on the standard deviation of the process error. Do not give `process_variance` as well."""
    process_variance: Prior | None = None
    """The prior on the variance of the process error. The default is an inverse gamma distribution with shape 4 and
    scale 0.01, which centres the standard deviation near 0.05."""
    added_sd: Prior | None = None
    """The prior on the standard deviation of the error that is added to each index. Do not give a prior on
    `added_variance` as well."""
    added_variance: Prior | None = None
    """The prior on the variance that is added to each index. The default is an inverse gamma distribution whose shape
    and scale are both 0.001. With `method: mode`, there is no default prior."""
    q: Literal["log_uniform", "uniform", "best"] = "log_uniform"
    """The prior on the catchability, q, of each index. `log_uniform` is flat in the log of q. `uniform` is flat in q,
    as in JABBA, and favours low biomass. `best` holds q at the value that fits best, and does not integrate over it."""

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
    """The priors of a surplus production model. Give at most one of `r`, `fmsy` and `msy`. A parameter that has no
    prior is given one that is flat in its log."""

    r: PriorOrBuilt = None
    """The prior on the intrinsic rate of growth, r. In the Pella-Tomlinson model, r is shape × FMSY. In the
    Fletcher-Schaefer model, it is 2 × FMSY."""
    fmsy: Prior | None = None
    """The prior on FMSY, which here is catch divided by biomass."""
    msy: Prior | None = None
    """The prior on the maximum sustainable yield (MSY)."""
    shape: PriorOrBuilt = None
    """The prior on the shape of the production curve. If you give it, the shape is estimated."""
    correlation: Annotated[float, Field(gt=-1, lt=1)] = 0
    """The prior correlation between the log of the shape and the log of r, FMSY or MSY. Both priors must be
    lognormal."""
    f_sd: Prior | None = None
    """The prior on the standard deviation of the half-normal distribution of yearly F. Give it with `catch: fitted_f`,
    and only then."""
    relative_to_largest_catches: Annotated[int, Field(ge=1)] | None = None
    """If you give this number, the priors on K and MSY are in multiples of the mean of that many largest yearly
    catches."""

    @model_validator(mode="after")
    def _one_productivity(self) -> Self:
        at_most_one(self, "r", "fmsy", "msy")
        productivity = self.r or self.fmsy or self.msy
        are_lognormal = all(getattr(prior, "lognormal", None) for prior in (productivity, self.shape))
        if self.correlation and not are_lognormal:
            raise ValueError("a correlation needs lognormal priors on shape and on one of r, fmsy and msy.")
        return self

    @property
    def catches_in_unit(self) -> int | None:
        return self.relative_to_largest_catches


class Projection(Settings):
    """The constant catches that `mse fit` projects from the posterior distribution."""

    years: Annotated[int, Field(ge=1, le=100)] = 10
    """The number of years to project."""
    catches: Annotated[list[NonNegative], Field(min_length=1, max_length=12)] | None = None
    """The constant catches to project. By default they are zero, and 60%, 80%, 100%, 120% and 140% of the mean catch of
    the last three years."""


class BiomassModel(Fitted):
    """The settings that the surplus production model and JABBA-Select share."""

    priors: BiomassPriors = BiomassPriors()
    """The prior distributions of the parameters."""
    indices: Annotated[list[Name], Field(min_length=1)] | None = None
    """The names of the indices to which the model is fitted. By default, it is fitted to all of them."""
    initial_depletion: Annotated[float, Field(gt=0, le=2)] | None = None
    """The expected ratio of biomass to K in the first year. It is 1, unless you give this key or a prior."""
    process_error: bool = True
    """Whether biomass varies at random from year to year, about the value that the model predicts."""
    process_sd: Sd | None = None
    """A fixed standard deviation for the process error, on the log scale. By default it is estimated, which `method:
    mode` cannot do."""
    fixed_sd: LogSd = 0
    """A fixed part of the observation error. The variance of the log of an index is se² + fixed_sd² + an added
    variance, where se is its standard error in the data."""
    added_variance: bool = True
    """Whether an added variance is estimated for the indices. If this is false, the added variance is zero."""
    variance_groups: list[int] | None = None
    """A group number for each index. Indices with the same number share one added variance. By default, each index has
    its own."""
    projection: Projection = Projection()
    """The constant catches that `mse fit` projects."""

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        self._check_priors_apply()
        self._check_method_suits()
        return self

    def _check_priors_apply(self) -> None:
        """A parameter that is fixed or switched off must have no prior."""
        priors = self.priors
        process_prior = priors.process_sd or priors.process_variance
        if self.initial_depletion and priors.initial_depletion:
            raise ValueError("initial_depletion is both fixed and given a prior. Remove the fixed value or the prior.")
        if self.process_sd and process_prior:
            raise ValueError("process_sd is both fixed and given a prior. Remove the fixed value or the prior.")
        if not self.process_error and (self.process_sd or process_prior):
            raise ValueError("with process_error: false there is no process sd. Remove process_sd and its prior.")
        if not self.added_variance and (priors.added_sd or priors.added_variance):
            raise ValueError(
                "with added_variance: false there is no added variance. Remove the prior on added variance."
            )

    def _check_method_suits(self) -> None:
        if self.method == "mode" and self.process_error and not self.process_sd:
            raise ValueError(
                "a joint mode would shrink the process sd to zero. Use method: laplace or mcmc to estimate it, "
                "or give process_sd, or process_error: false."
            )
        if self.method == "mcmc" and not self.priors.K:
            raise ValueError("MCMC needs a proper posterior. Give priors.K, as in {lognormal: {range: [1e5, 2e6]}}.")

    @property
    def quantities(self) -> frozenset[str]:
        return STATUS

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
        upper_sd = float(fit.draws.process_sd.quantile(0.95)) if "process_sd" in fit.draws else 0.0
        suggested_sd = max(GENEROUS_PROCESS_SD, 1.5 * upper_sd)
        process_error = "" if self.process_error else "process_error: true and "
        return [
            f"A small process error is the usual cause. In estimators.{name}, give {process_error}process_sd: "
            f"{suggested_sd:.2g} in place of any prior on it, which widens the intervals."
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

    def productivity_prior(self) -> ProductivityPrior | None:
        from mse.estimators.production.model import PRODUCTIVITY

        parameter = self.setup().scalars[PRODUCTIVITY]
        return ProductivityPrior(parameter.name, parameter.prior) if parameter.prior else None

    def productivity_parameter(self, points: FittedPoints) -> Floats:
        from mse.estimators.production.productivity import productivity_values

        return productivity_values(points)


class SurplusProduction(BiomassModel):
    """A surplus production model: Schaefer, Fox, Pella-Tomlinson or Fletcher-Schaefer, with or without process
    error."""

    type: Literal["surplus_production"]
    priors: ProductionPriors = ProductionPriors()
    """The prior distributions of the parameters."""
    production: Literal["pella_tomlinson", "fletcher_schaefer"] = "pella_tomlinson"
    """The family of the production curve. The Schaefer and Fox models are Pella-Tomlinson curves with a given
    `shape`."""
    shape: Annotated[
        Annotated[Positive, Field(le=20)] | Literal["schaefer", "fox", "from_prior"] | None,
        OneOf("a number, schaefer, fox or from_prior"),
    ] = None
    """The shape of the production curve, m, which sets BMSY/K = m^(−1/(m − 1)). The default is 2, the Schaefer model.
    The Fox model has a shape of 1. `from_prior` takes the median shape of the built prior on r."""
    initial_sd: Sd | None = None
    """The standard deviation of the log of B/K in the first year, about `initial_depletion`. By default, it is that of
    the process error."""
    catch: Literal["known", "lognormal", "fitted_f"] | None = None
    """How the catch is treated. `known` takes it as exact, `lognormal` gives it an error, and `fitted_f` estimates each
    year's F and fits the catch. The default is `lognormal` if you give `catch_sd`, and otherwise `known`."""
    catch_sd: Sd | None = None
    """The standard deviation of the error in the catch, on the log scale."""
    q_groups: list[int] | None = None
    """A group number for each index. Indices with the same number share one catchability, q. By default, each index has
    its own."""
    added_form: Literal["variance", "scaled_se"] = "variance"
    """How the estimated error is added to an index. With `variance`, the variances are summed. With `scaled_se`, the
    standard errors are instead multiplied by 1 + added sd/mean standard error."""
    mean_unbiased: list[Literal["process", "index", "catch"]] = []
    """The lognormal errors that have a mean of 1. Any error that is not listed has a median of 1."""
    conventions: Literal["standard", "jabba"] = "standard"
    """With `jabba`, the model also has the floor on biomass and the soft bounds that JABBA 2.3.5 has."""

    @property
    def catch_model(self) -> str:
        """The value of `catch`, or its default."""
        if self.catch:
            return self.catch
        return "lognormal" if self.catch_sd else "known"

    @property
    def fixed_shape(self) -> float:
        """The value of `shape` as a number. It is Schaefer's unless another is given."""
        if isinstance(self.shape, str):
            return SHAPES.get(self.shape, SCHAEFER_SHAPE)
        return self.shape or SCHAEFER_SHAPE

    @model_validator(mode="after")
    def _production_options_agree(self) -> Self:
        priors = self.priors
        if self.shape and priors.shape:
            raise ValueError("shape is both fixed and given a prior. Remove the fixed value or the prior.")
        self._check_catch_model()
        if not self.process_error:
            self._check_without_process_error()
        if self.method == "mcmc" and not (priors.r or priors.fmsy or priors.msy):
            raise ValueError("MCMC needs a proper posterior. Give priors.r, as in {lognormal: {range: [0.1, 0.6]}}.")
        return self

    def _check_catch_model(self) -> None:
        if (self.catch_model == "known") != (self.catch_sd is None):
            raise ValueError(
                "catch_sd goes with catch: lognormal or fitted_f. "
                "Give catch_sd with those options, and remove it otherwise."
            )
        if (self.catch_model == "fitted_f") != (self.priors.f_sd is not None):
            raise ValueError("priors.f_sd goes with catch: fitted_f. Give both keys, or neither.")

    def _check_without_process_error(self) -> None:
        if self.initial_sd or self.catch_model == "fitted_f":
            raise ValueError(
                "initial_sd and catch: fitted_f need process error. Give process_error: true, or remove those settings."
            )
        if self.catch_model != "known" and self.method != "mcmc":
            raise ValueError("catch error without process error needs method: mcmc.")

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

        settings = with_productivity_prior(self, priors, tell)
        return with_depletion_priors(settings, priors, tell)
