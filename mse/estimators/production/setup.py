"""A production model's settings, as the kernels' options and priors. No data are involved yet."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from mse.estimators.production import model as m
from mse.estimators.production.settings import BiomassModel, SurplusProduction
from mse.inputs.distributions import Distribution, FromPrior, InverseGamma

DEFAULT_PROCESS_VARIANCE = Distribution(inverse_gamma=InverseGamma(shape=4, scale=0.01))
DEFAULT_ADDED_VARIANCE = Distribution(inverse_gamma=InverseGamma(shape=0.001, scale=0.001))
JABBA_FLOOR = 0.001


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
        """A vague inverse gamma has an absurd median, so a prior on a variance gives no guess."""
        return float(self.prior.quantile(0.5)) if self.prior and self.power == 1 else self.start

    def row(self) -> tuple[float, ...]:
        log_value = math.log(self.start) if self.start else -math.inf
        return *(self.prior.row() if self.prior else (0, 0, 0)), self.power, log_value


@dataclass(frozen=True)
class Setup:
    settings: BiomassModel
    options: m.Options
    scalars: list[Scalar]  # up to F_SD
    added_sd: Scalar  # repeated for each variance group
    q_groups: list[int] | None = None
    scaled_se: bool = False
    largest_catches: int | None = None  # whose mean is the unit of K and MSY
    # For JABBA-Select:
    selectivities: dict[str, list[str]] = field(default_factory=dict)  # the fleets that have each
    ratios: list[Scalar] = field(default_factory=list)  # each later selectivity's Fmsy over the first's
    exploitable: dict[str, tuple[float, float, float]] = field(default_factory=dict)  # by index
    reference_depletion: float | None = None


def _sd(name: str, fixed: float | None, on_sd: Distribution | None, on_variance: Distribution | None) -> Scalar:
    if fixed is not None:
        return Scalar(f"{name}_sd", fixed)
    if on_sd or not on_variance:
        return Scalar(f"{name}_sd", 0.1, True, on_sd)
    return Scalar(f"{name}_variance", 0.1, True, on_variance, power=2)


def shared_parts(settings: BiomassModel) -> tuple[dict[int, Scalar], Scalar, m.Options]:
    """The scalars by their places, the added sd, and the options, as far as any biomass model has them."""
    priors, by_mode = settings.priors, settings.method == "mode"
    process_sd = settings.process_sd if settings.process_error else 0.0
    scalars = {
        m.K: Scalar("K", 1, True, priors.K),
        m.INITIAL: Scalar(
            "initial_depletion",
            settings.initial_depletion or 1,
            bool(priors.initial_depletion),
            priors.initial_depletion,
        ),
        m.PROCESS_SD: _sd(
            "process", process_sd, priors.process_sd, priors.process_variance or DEFAULT_PROCESS_VARIANCE
        ),
        m.F_SD: Scalar("f_sd", 1),
    }
    added_variance = priors.added_variance or (None if by_mode else DEFAULT_ADDED_VARIANCE)
    options = m.Options(
        productivity=m.AS_FMSY,
        hybrid=False,
        correlation=0.0,
        process_error=settings.process_error,
        initial_sd=0.0,
        catch=m.KNOWN,
        catch_sd=0.0,
        process_bias=0.0,
        index_bias=0.0,
        catch_bias=0.0,
        floor=0.0,
        soft_bounds=False,
        q_integrated=settings.method == "mcmc" and priors.q != "best",
        q_uniform=priors.q == "uniform",
        sampling=settings.method == "mcmc",
    )
    return scalars, _sd("added", None if settings.added_variance else 0.0, priors.added_sd, added_variance), options


def production_setup(settings: SurplusProduction) -> Setup:
    priors, jabba = settings.priors, settings.conventions == "jabba"
    scalars, added_sd, options = shared_parts(settings)
    assert not isinstance(priors.shape, FromPrior), "built priors must have been filled in"
    productivity = "msy" if priors.msy else "r" if priors.r else "fmsy"
    scalars |= {
        m.PRODUCTIVITY: Scalar(productivity, 0.15, True, getattr(priors, productivity)),
        m.SHAPE: Scalar("shape", settings.fixed_shape, bool(priors.shape), priors.shape),
        m.F_SD: Scalar("f_sd", 0.1, bool(priors.f_sd), priors.f_sd),
    }
    options = options._replace(
        productivity={"fmsy": m.AS_FMSY, "r": m.AS_R, "msy": m.AS_MSY}[productivity],
        hybrid=settings.production == "fletcher_schaefer",
        correlation=float(priors.correlation),
        initial_sd=float(settings.initial_sd or 0),
        catch={"known": m.KNOWN, "lognormal": m.LOGNORMAL, "fitted_f": m.FITTED_F}[settings.catch_model],
        catch_sd=float(settings.catch_sd or 0),
        process_bias=float("process" in settings.mean_unbiased),
        index_bias=float("index" in settings.mean_unbiased),
        catch_bias=float("catch" in settings.mean_unbiased),
        floor=JABBA_FLOOR if jabba else 0.0,
        soft_bounds=jabba,
    )
    ordered = [scalars[place] for place in range(m.ADDED_SD)]
    scaled = settings.added_form == "scaled_se"
    return Setup(settings, options, ordered, added_sd, settings.q_groups, scaled, priors.relative_to_largest_catches)
