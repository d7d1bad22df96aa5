"""Probability distributions, written one way everywhere: `{family: {parameters}}`."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from mse.inference import priors as kinds
from mse.inputs.fields import Name, NonNegative, Positive, Settings

if TYPE_CHECKING:
    from operating_models.arrays import Floats

Z95 = 1.959963984540054


def log_sd(cv: float) -> float:
    """The log-scale sd of a lognormal with this coefficient of variation."""
    return math.sqrt(math.log1p(cv**2))


def _ascending(ends: list[float]) -> list[float]:
    if ends[0] >= ends[1]:
        raise ValueError("the range is empty, so the distribution has no support. Give its lower end first.")
    return ends


Range = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_ascending)]
PositiveRange = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_ascending)]


class Family(Settings):
    forms: ClassVar[tuple[tuple[str, ...], ...]] = ()  # the sets of keys that may be given together

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.forms and {key for key, value in self if value is not None} not in map(set, self.forms):
            raise ValueError(f"give {', or '.join(' and '.join(form) for form in self.forms)}.")
        return self

    def parameters(self) -> tuple[float, float]:
        """The two numbers of `mse.inference.priors`."""
        raise NotImplementedError


class Lognormal(Family):
    """Give `median` and `sd`, or `mean` and `cv`, or `range`."""

    forms = (("median", "sd"), ("mean", "cv"), ("range",))

    median: Positive | None = None
    sd: Positive | None = None
    """On the log scale."""
    mean: Positive | None = None
    cv: Positive | None = None
    range: PositiveRange | None = None
    """The central 95% interval."""

    def parameters(self) -> tuple[float, float]:
        """The mean and sd of the log."""
        if self.range:
            low, high = map(math.log, self.range)
            return (low + high) / 2, (high - low) / (2 * Z95)
        if self.mean and self.cv:
            return math.log(self.mean) - log_sd(self.cv) ** 2 / 2, log_sd(self.cv)
        assert self.median and self.sd
        return math.log(self.median), self.sd


class Normal(Family):
    """Give `mean` and `sd`, or `mean` and `cv`, or `range`. For a positive quantity it is truncated at zero."""

    forms = (("mean", "sd"), ("mean", "cv"), ("range",))

    mean: float | None = None
    sd: Positive | None = None
    cv: Positive | None = None
    range: Range | None = None
    """The central 95% interval."""

    @model_validator(mode="after")
    def _has_spread(self) -> Self:
        if self.cv and not self.mean:
            raise ValueError("a cv means nothing at a mean of zero. Give sd.")
        return self

    def parameters(self) -> tuple[float, float]:
        if self.range:
            return sum(self.range) / 2, (self.range[1] - self.range[0]) / (2 * Z95)
        mean = self.mean or 0.0
        return mean, self.sd or abs(mean) * (self.cv or 0)


class HalfNormal(Family):
    sd: Positive
    """Of the normal that is folded."""

    def parameters(self) -> tuple[float, float]:
        return 0.0, self.sd


class Gamma(Family):
    """Give `mean` and `cv`, or `shape` and `scale`."""

    forms = (("mean", "cv"), ("shape", "scale"))

    mean: Positive | None = None
    cv: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None

    def parameters(self) -> tuple[float, float]:
        if self.mean and self.cv:
            return self.cv**-2, self.mean * self.cv**2
        assert self.shape and self.scale
        return self.shape, self.scale


class InverseGamma(Gamma):
    """Give `mean` and `cv`, or `shape` and `scale`. The scale is the rate of the gamma of the inverse."""

    def parameters(self) -> tuple[float, float]:
        if self.mean and self.cv:
            return 2 + self.cv**-2, self.mean * (1 + self.cv**-2)
        return super().parameters()


class Beta(Family):
    """Give `mean` and `cv`, or `a` and `b`."""

    forms = (("mean", "cv"), ("a", "b"), ("a", "b", "range"))

    mean: Annotated[float, Field(gt=0, lt=1)] | None = None
    cv: Positive | None = None
    a: Positive | None = None
    b: Positive | None = None
    range: Range | None = None
    """Stretches it from 0-1 to this range. For life-history traits only."""

    @model_validator(mode="after")
    def _exists(self) -> Self:
        if self.mean and self.cv and self.cv >= (most := math.sqrt(1 / self.mean - 1)):
            raise ValueError(f"no beta distribution has that mean and cv. Give a cv below {most:.3g}.")
        return self

    def parameters(self) -> tuple[float, float]:
        if self.mean and self.cv:
            total = (1 / self.mean - 1) / self.cv**2 - 1
            return self.mean * total, (1 - self.mean) * total
        assert self.a and self.b
        return self.a, self.b


class Uniform(Family):
    range: Annotated[list[NonNegative], Field(min_length=2, max_length=2), AfterValidator(_ascending)]

    def parameters(self) -> tuple[float, float]:
        return self.range[0], self.range[1]


class OnLogRange(Uniform):
    range: PositiveRange


KINDS = {
    "lognormal": kinds.LOGNORMAL,
    "normal": kinds.NORMAL,
    "half_normal": kinds.NORMAL,
    "gamma": kinds.GAMMA,
    "inverse_gamma": kinds.INVERSE_GAMMA,
    "beta": kinds.BETA,
    "uniform": kinds.UNIFORM,
    "log_uniform": kinds.LOG_UNIFORM,
    "plateau": kinds.PLATEAU,
}


class Distribution(Settings):
    """Give exactly one family, as in `{lognormal: {median: 0.2, sd: 0.5}}`."""

    lognormal: Lognormal | None = None
    normal: Normal | None = None
    half_normal: HalfNormal | None = None
    gamma: Gamma | None = None
    inverse_gamma: InverseGamma | None = None
    beta: Beta | None = None
    uniform: Uniform | None = None
    log_uniform: OnLogRange | None = None
    plateau: OnLogRange | None = None
    """Nearly flat in the log, with soft ends: the log density is −z⁶, where z runs from −1 to 1 over the range."""

    @model_validator(mode="after")
    def _one_family(self) -> Self:
        if sum(getattr(self, name) is not None for name in KINDS) != 1:
            raise ValueError(f"give exactly one of: {', '.join(KINDS)}.")
        return self

    def row(self) -> tuple[int, float, float]:
        """The kind and parameters, as `mse.inference.priors` wants them."""
        name = next(name for name in KINDS if getattr(self, name) is not None)
        a, b = getattr(self, name).parameters()
        return KINDS[name], a, b

    def _scipy(self, positive: bool = True) -> Any:
        """For a plateau, the distribution of the log."""
        from scipy import stats

        kind, a, b = self.row()
        low, high = (self.beta and self.beta.range) or (0, 1)
        truncated = positive or self.half_normal
        return {
            kinds.LOGNORMAL: lambda: stats.lognorm(b, scale=math.exp(a)),
            kinds.NORMAL: lambda: stats.truncnorm(-a / b, np.inf, a, b) if truncated else stats.norm(a, b),
            kinds.GAMMA: lambda: stats.gamma(a, scale=b),
            kinds.INVERSE_GAMMA: lambda: stats.invgamma(a, scale=b),
            kinds.BETA: lambda: stats.beta(a, b, low, high - low),
            kinds.UNIFORM: lambda: stats.uniform(a, b - a),
            kinds.LOG_UNIFORM: lambda: stats.loguniform(a, b),
            kinds.PLATEAU: lambda: stats.gennorm(6, math.log(a * b) / 2, math.log(b / a) / 2),
        }[kind]()

    def quantile(self, shares: "Floats | float", positive: bool = True) -> "Floats":
        with np.errstate(all="ignore"):
            values = self._scipy(positive).ppf(shares)
        return np.exp(values) if self.plateau else values

    def density(self, values: "Floats") -> "Floats":
        return self._scipy().pdf(np.log(values)) / values if self.plateau else self._scipy().pdf(values)

    def moments(self) -> tuple[float, float]:
        """The mean and variance, of a positive quantity; infinite or NaN if there are none."""
        if self.plateau:
            values = self.quantile((np.arange(10_000) + 0.5) / 10_000)
            return float(values.mean()), float(values.var())
        with np.errstate(all="ignore"):
            return float(self._scipy().mean()), float(self._scipy().var())


def _reaches_above_zero(prior: Distribution) -> Distribution:
    _, mean, sd = prior.row()
    if prior.beta and prior.beta.range:
        raise ValueError("a beta prior cannot be stretched here. Remove its range.")
    if prior.normal and mean < -4 * sd:
        raise ValueError("this prior has no support above zero, where the quantity lies. Give a positive mean.")
    return prior


Prior = Annotated[Distribution, AfterValidator(_reaches_above_zero)]


class LognormalPrior(Settings):
    lognormal: Lognormal


class FromPrior(Settings):
    """Refers to an entry of the study's `priors`."""

    source: Name = Field(alias="from")
    steepness: float | None = None
    """Which of its values of steepness, if it has several."""
    variant: Literal["DEM", "DEML", "DEMH", "NON"] | None = None
    """Of a Leslie prior: a normal about r, about half of r, or about r with all pups surviving; or U(0, 0.5)."""
    invariant: Literal["fmsy", "msy", "max_growth", "none"] | None = None
    """What to hold equal when r meets a curve of another shape. `msy` holds MSY/K; `none` uses r as it is."""
