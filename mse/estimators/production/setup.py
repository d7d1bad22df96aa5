"""A production model's settings, as the kernels' options and priors. No data are involved yet."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from mse.estimators.production.model import AS_FMSY, AS_MSY, AS_R, FITTED_F, KNOWN, LOGNORMAL, Options
from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inference.priors import FLAT
from mse.inputs.distributions import Distribution, FromPrior, InverseGamma

DEFAULT_PROCESS_VARIANCE = Distribution(inverse_gamma=InverseGamma(shape=4, scale=0.01))
DEFAULT_ADDED_VARIANCE = Distribution(inverse_gamma=InverseGamma(shape=0.001, scale=0.001))
JABBA_FLOOR = 0.001
START_SD = 0.1
START_PRODUCTIVITY = 0.15

PRODUCTIVITY_CODES = {"fmsy": AS_FMSY, "r": AS_R, "msy": AS_MSY}
CATCH_CODES = {"known": KNOWN, "lognormal": LOGNORMAL, "fitted_f": FITTED_F}


@dataclass(frozen=True)
class Scalar:
    """A positive parameter."""

    name: str  # of the quantity that the prior is on
    start: float  # its value if it is fixed; else a start, unless the prior gives a better one
    free: bool = False
    prior: Distribution | None = None
    power: int = 1  # 2 if the prior is on its square

    @cached_property
    def first_guess(self) -> float:
        """The prior's median, or else `start`.

        A vague inverse gamma has an absurd median, so a prior on a variance gives no guess.
        """
        return float(self.prior.quantile(0.5)) if self.prior and self.power == 1 else self.start

    def row(self) -> tuple[float, ...]:
        """This scalar's row of `ProductionModel.scalars`."""
        kind, a, b = self.prior.row() if self.prior else (FLAT, 0, 0)
        log_value = math.log(self.start) if self.start else -math.inf
        return kind, a, b, self.power, log_value


class ExploitableCurve(NamedTuple):
    """Exploitable over spawning biomass, as a + b·exp(−c·P) at the depletion P."""

    a: float
    b: float
    c: float


@dataclass(frozen=True)
class Setup:
    """All that defines a production model, apart from its data."""

    settings: BiomassModel
    options: Options
    scalars: list[Scalar]  # from `ordered_scalars`
    added_sd: Scalar  # repeated for each variance group
    q_groups: list[int] | None = None
    scaled_se: bool = False
    largest_catches: int | None = None  # whose mean is the unit of K and MSY
    # For JABBA-Select:
    selectivities: dict[str, list[str]] = field(default_factory=dict)  # the fleets that have each
    ratios: list[Scalar] = field(default_factory=list)  # each later selectivity's Fmsy over the first's
    exploitable: dict[str, ExploitableCurve] = field(default_factory=dict)  # by index
    reference_depletion: float | None = None


def _sd_scalar(name: str, fixed: float | None, on_sd: Distribution | None, on_variance: Distribution | None) -> Scalar:
    """An sd that is fixed, or else has a prior on itself or on its square, in that order of preference."""
    if fixed is not None:
        return Scalar(f"{name}_sd", start=fixed)
    if on_sd or not on_variance:
        return Scalar(f"{name}_sd", start=START_SD, free=True, prior=on_sd)
    return Scalar(f"{name}_variance", start=START_SD, free=True, prior=on_variance, power=2)


def ordered_scalars(settings: BiomassModel, *, productivity: Scalar, shape: Scalar, f_sd: Scalar) -> list[Scalar]:
    """The scalars from K to F_SD, in the order of their indices. The keywords are those in which the models differ."""
    priors = settings.priors
    k = Scalar("K", start=1, free=True, prior=priors.K)
    initial_depletion = Scalar(
        "initial_depletion",
        start=settings.initial_depletion or 1,
        free=bool(priors.initial_depletion),
        prior=priors.initial_depletion,
    )
    process_sd = _sd_scalar(
        "process",
        fixed=settings.process_sd if settings.process_error else 0.0,
        on_sd=priors.process_sd,
        on_variance=priors.process_variance or DEFAULT_PROCESS_VARIANCE,
    )
    return [k, productivity, shape, initial_depletion, process_sd, f_sd]


def added_sd_scalar(settings: BiomassModel) -> Scalar:
    """The sd that is added to the indices' errors."""
    default_prior = None if settings.method == "mode" else DEFAULT_ADDED_VARIANCE
    return _sd_scalar(
        "added",
        fixed=None if settings.added_variance else 0.0,
        on_sd=settings.priors.added_sd,
        on_variance=settings.priors.added_variance or default_prior,
    )


def shared_options(settings: BiomassModel) -> Options:
    """The options that any biomass model sets. The others have their plainest values."""
    return Options(
        productivity=AS_FMSY,
        hybrid=False,
        correlation=0.0,
        process_error=settings.process_error,
        initial_sd=0.0,
        catch=KNOWN,
        catch_sd=0.0,
        process_bias=0.0,
        index_bias=0.0,
        catch_bias=0.0,
        floor=0.0,
        soft_bounds=False,
        q_integrated=settings.method == "mcmc" and settings.priors.q != "best",
        q_uniform=settings.priors.q == "uniform",
        sampling=settings.method == "mcmc",
    )


def _productivity_scalar(settings: SurplusProduction) -> Scalar:
    """Whichever of MSY, r and Fmsy has a prior. With no prior, it is Fmsy."""
    priors = settings.priors
    if priors.msy:
        name = "msy"
    elif priors.r:
        name = "r"
    else:
        name = "fmsy"
    return Scalar(name, start=START_PRODUCTIVITY, free=True, prior=getattr(priors, name))


def production_setup(settings: SurplusProduction) -> Setup:
    priors = settings.priors
    assert not isinstance(priors.shape, FromPrior), "built priors must have been filled in"
    productivity = _productivity_scalar(settings)
    scalars = ordered_scalars(
        settings,
        productivity=productivity,
        shape=Scalar("shape", start=settings.fixed_shape, free=bool(priors.shape), prior=priors.shape),
        f_sd=Scalar("f_sd", start=START_SD, free=bool(priors.f_sd), prior=priors.f_sd),
    )
    follows_jabba = settings.conventions == "jabba"
    options = shared_options(settings)._replace(
        productivity=PRODUCTIVITY_CODES[productivity.name],
        hybrid=settings.production == "fletcher_schaefer",
        correlation=float(priors.correlation),
        initial_sd=float(settings.initial_sd or 0),
        catch=CATCH_CODES[settings.catch_model],
        catch_sd=float(settings.catch_sd or 0),
        process_bias=float("process" in settings.mean_unbiased),
        index_bias=float("index" in settings.mean_unbiased),
        catch_bias=float("catch" in settings.mean_unbiased),
        floor=JABBA_FLOOR if follows_jabba else 0.0,
        soft_bounds=follows_jabba,
    )
    return Setup(
        settings=settings,
        options=options,
        scalars=scalars,
        added_sd=added_sd_scalar(settings),
        q_groups=settings.q_groups,
        scaled_se=settings.added_form == "scaled_se",
        largest_catches=priors.relative_to_largest_catches,
    )
