"""The settings of probability distributions. A study always writes them as `{family: {parameters}}`."""

import math
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from mse.inference import priors as kinds
from mse.inputs.fields import Name, NonNegative, Positive, Settings

if TYPE_CHECKING:
    from operating_models.arrays import Floats

Z95 = 1.959963984540054  # 95% of a normal distribution is within this many sds of its mean
PLATEAU_QUANTILES = 10_000  # the moments of a plateau are those of this many evenly spaced quantiles


def log_sd(cv: float) -> float:
    """The log-scale sd of a lognormal with this coefficient of variation: sd = √(ln(1 + CV²))."""
    return math.sqrt(math.log1p(cv**2))


def _ascending(ends: list[float]) -> list[float]:
    if ends[0] >= ends[1]:
        raise ValueError("the range is empty, so the distribution has no support. Give its lower end first.")
    return ends


Range = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_ascending)]
PositiveRange = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_ascending)]


class Family(Settings):
    """The parameters of one family of distributions."""

    forms: ClassVar[tuple[tuple[str, ...], ...]] = ()  # the sets of keys that may be given together

    @model_validator(mode="after")
    def _has_an_allowed_form(self) -> Self:
        given = {key for key, value in self if value is not None}
        if self.forms and not any(given == set(form) for form in self.forms):
            choices = [" and ".join(form) for form in self.forms]
            raise ValueError(f"give {', or '.join(choices)}.")
        return self

    def parameters(self) -> tuple[float, float]:
        """The two parameters by which `mse.inference.priors` knows the distribution."""
        raise NotImplementedError


class Lognormal(Family):
    """A lognormal distribution. Give `median` and `sd`, or `mean` and `cv`, or only `range`."""

    forms = (("median", "sd"), ("mean", "cv"), ("range",))

    median: Positive | None = None
    """The median of the quantity."""
    sd: Positive | None = None
    """The standard deviation of the natural logarithm of the quantity."""
    mean: Positive | None = None
    """The mean of the quantity itself, not of its logarithm."""
    cv: Positive | None = None
    """The coefficient of variation, which is the standard deviation of the quantity divided by its mean."""
    range: PositiveRange | None = None
    """The lower and upper ends of the central 95% interval, as in `[0.1, 0.4]`."""

    def parameters(self) -> tuple[float, float]:
        """The mean μ and the sd σ of the log.

        From a range:          μ = (ln lower + ln upper)/2,  σ = (ln upper − ln lower)/(2·1.96)
        From a mean and a CV:  μ = ln mean − σ²/2,           σ = √(ln(1 + CV²))
        """
        if self.range:
            log_lower = math.log(self.range[0])
            log_upper = math.log(self.range[1])
            return (log_lower + log_upper) / 2, (log_upper - log_lower) / (2 * Z95)
        if self.mean and self.cv:
            sigma = log_sd(self.cv)
            return math.log(self.mean) - sigma**2 / 2, sigma
        assert self.median and self.sd
        return math.log(self.median), self.sd


class Normal(Family):
    """A normal distribution. Give `mean` and `sd`, or `mean` and `cv`, or only `range`.

    If the quantity must be positive, the distribution is truncated at zero.
    """

    forms = (("mean", "sd"), ("mean", "cv"), ("range",))

    mean: float | None = None
    """The mean, before any truncation."""
    sd: Positive | None = None
    """The standard deviation, before any truncation."""
    cv: Positive | None = None
    """The coefficient of variation, which is the standard deviation divided by the absolute value of the mean."""
    range: Range | None = None
    """The lower and upper ends of the central 95% interval, as in `[0.1, 0.4]`."""

    @model_validator(mode="after")
    def _has_spread(self) -> Self:
        if self.cv and not self.mean:
            raise ValueError("a cv cannot be used when the mean is zero. Give sd instead.")
        return self

    def parameters(self) -> tuple[float, float]:
        """The mean and the sd. From a range, mean = (lower + upper)/2 and sd = (upper − lower)/(2·1.96)."""
        if self.range:
            lower, upper = self.range
            return sum(self.range) / 2, (upper - lower) / (2 * Z95)
        mean = self.mean or 0.0
        sd = self.sd or abs(mean) * (self.cv or 0)
        return mean, sd


class HalfNormal(Family):
    """The positive half of a normal distribution whose mean is zero."""

    sd: Positive
    """The standard deviation of the whole normal distribution, not of its positive half."""

    def parameters(self) -> tuple[float, float]:
        """The mean and the sd of the whole normal."""
        return 0.0, self.sd


class Gamma(Family):
    """A gamma distribution. Give `mean` and `cv`, or `shape` and `scale`."""

    forms = (("mean", "cv"), ("shape", "scale"))

    mean: Positive | None = None
    """The mean of the quantity."""
    cv: Positive | None = None
    """The coefficient of variation, which is the standard deviation divided by the mean."""
    shape: Positive | None = None
    """The shape parameter."""
    scale: Positive | None = None
    """The scale parameter."""

    def parameters(self) -> tuple[float, float]:
        """The shape and the scale. From a mean and a CV, shape = 1/CV² and scale = mean·CV²."""
        if self.mean and self.cv:
            return self.cv**-2, self.mean * self.cv**2
        assert self.shape and self.scale
        return self.shape, self.scale


class InverseGamma(Gamma):
    """An inverse gamma distribution. Give `mean` and `cv`, or `shape` and `scale`.

    One divided by the quantity has a gamma distribution with the same shape, whose rate is the `scale` given here.
    """

    def parameters(self) -> tuple[float, float]:
        """The shape and the scale. From a mean and a CV, shape = 2 + 1/CV² and scale = mean·(1 + 1/CV²)."""
        if self.mean and self.cv:
            return 2 + self.cv**-2, self.mean * (1 + self.cv**-2)
        return super().parameters()


class Beta(Family):
    """A beta distribution, for a quantity between 0 and 1. Give `mean` and `cv`, or `a` and `b`."""

    forms = (("mean", "cv"), ("a", "b"), ("a", "b", "range"))

    mean: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The mean of the quantity."""
    cv: Positive | None = None
    """The coefficient of variation, which is the standard deviation divided by the mean."""
    a: Positive | None = None
    """The first shape parameter. Between 0 and 1, the mean is a/(a + b)."""
    b: Positive | None = None
    """The second shape parameter."""
    range: Range | None = None
    """The lower and upper limits of the quantity, if they are not 0 and 1. You may give this only together with `a`
    and `b`, and only for a life-history trait."""

    @model_validator(mode="after")
    def _exists(self) -> Self:
        """A beta's variance is below mean·(1 − mean), so its CV is below √(1/mean − 1)."""
        if self.mean and self.cv:
            max_cv = math.sqrt(1 / self.mean - 1)
            if self.cv >= max_cv:
                raise ValueError(f"no beta distribution has that mean and cv. Give a cv below {max_cv:.3g}.")
        return self

    def parameters(self) -> tuple[float, float]:
        """The shapes a and b. From a mean and a CV, a + b = (1/mean − 1)/CV² − 1, and a = mean·(a + b)."""
        if self.mean and self.cv:
            a_plus_b = (1 / self.mean - 1) / self.cv**2 - 1
            return self.mean * a_plus_b, (1 - self.mean) * a_plus_b
        assert self.a and self.b
        return self.a, self.b


class Uniform(Family):
    """A uniform distribution, in which all values in a range are equally likely."""

    range: Annotated[list[NonNegative], Field(min_length=2, max_length=2), AfterValidator(_ascending)]
    """The lower and upper limits of the quantity, as in `[0, 0.5]`."""

    def parameters(self) -> tuple[float, float]:
        """The lower and upper ends of the range."""
        return self.range[0], self.range[1]


class OnLogRange(Uniform):
    """The range of a `log_uniform` or `plateau` distribution."""

    range: PositiveRange
    """The lower and upper ends of the range, as in `[1000, 50000]`. Give the values, not their logarithms."""


class DistributionRow(NamedTuple):
    """A distribution as numbers, in the order in which `mse.inference.priors` takes them."""

    kind: int  # a value of `KINDS`
    a: float  # these two are the result of `Family.parameters`
    b: float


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
    """A probability distribution. Give exactly one of these families, as in `{lognormal: {median: 0.2, sd: 0.5}}`."""

    lognormal: Lognormal | None = None
    """The logarithm of the quantity has a normal distribution."""
    normal: Normal | None = None
    """The quantity has a normal distribution."""
    half_normal: HalfNormal | None = None
    """The quantity follows the positive half of a normal distribution whose mean is zero."""
    gamma: Gamma | None = None
    """The quantity has a gamma distribution."""
    inverse_gamma: InverseGamma | None = None
    """One divided by the quantity has a gamma distribution."""
    beta: Beta | None = None
    """The quantity has a beta distribution."""
    uniform: Uniform | None = None
    """All values in the range are equally likely."""
    log_uniform: OnLogRange | None = None
    """The logarithm of the quantity is uniform over the range."""
    plateau: OnLogRange | None = None
    """This is like `log_uniform`, but the density falls smoothly at the ends of the range. The log of the density is
    −z⁶, where z is the logarithm of the quantity, rescaled to run from −1 to 1 over the range."""

    @model_validator(mode="after")
    def _has_one_family(self) -> Self:
        if len(self._given_families()) != 1:
            raise ValueError(f"give exactly one of: {', '.join(KINDS)}.")
        return self

    def _given_families(self) -> list[str]:
        return [name for name in KINDS if getattr(self, name) is not None]

    def row(self) -> DistributionRow:
        """The kind of distribution, and its two parameters."""
        family = self._given_families()[0]
        a, b = getattr(self, family).parameters()
        return DistributionRow(kind=KINDS[family], a=a, b=b)

    def _scipy(self, positive: bool = True) -> Any:
        """The same distribution as a SciPy object. For a plateau, it is the distribution of the log."""
        from scipy import stats

        kind, a, b = self.row()
        match kind:
            case kinds.LOGNORMAL:
                return stats.lognorm(b, scale=math.exp(a))
            case kinds.NORMAL if positive or self.half_normal:
                return stats.truncnorm(-a / b, np.inf, a, b)
            case kinds.NORMAL:
                return stats.norm(a, b)
            case kinds.GAMMA:
                return stats.gamma(a, scale=b)
            case kinds.INVERSE_GAMMA:
                return stats.invgamma(a, scale=b)
            case kinds.BETA:
                lower, upper = self.beta.range if self.beta and self.beta.range else (0, 1)
                return stats.beta(a, b, lower, upper - lower)
            case kinds.UNIFORM:
                return stats.uniform(a, b - a)
            case kinds.LOG_UNIFORM:
                return stats.loguniform(a, b)
        # A plateau has density ∝ exp(−z⁶), where z = (ln x − centre)/half_width.
        assert kind == kinds.PLATEAU
        centre = math.log(a * b) / 2
        half_width = math.log(b / a) / 2
        return stats.gennorm(6, centre, half_width)

    def quantile(self, shares: "Floats | float", positive: bool = True) -> "Floats":
        """The values below which these shares of the distribution lie. `positive` truncates a normal at zero."""
        with np.errstate(all="ignore"):
            values = self._scipy(positive).ppf(shares)
        return np.exp(values) if self.plateau else values

    def density(self, values: "Floats") -> "Floats":
        """The probability density at these values of a positive quantity."""
        if self.plateau:  # density of x = (density of ln x)/x
            return self._scipy().pdf(np.log(values)) / values
        return self._scipy().pdf(values)

    def moments(self) -> tuple[float, float]:
        """The mean and the variance of a positive quantity. Each is infinite or NaN if it does not exist."""
        if self.plateau:
            values = self.quantile((np.arange(PLATEAU_QUANTILES) + 0.5) / PLATEAU_QUANTILES)
            return float(values.mean()), float(values.var())
        with np.errstate(all="ignore"):
            return float(self._scipy().mean()), float(self._scipy().var())


def _reaches_above_zero(prior: Distribution) -> Distribution:
    """Check that a distribution can be the prior of a positive parameter."""
    _, mean, sd = prior.row()
    if prior.beta and prior.beta.range:
        raise ValueError("a beta distribution may have a range only for a life-history trait. Remove the range.")
    if prior.normal and mean < -4 * sd:
        raise ValueError("this prior has no support above zero, where the quantity lies. Give a positive mean.")
    return prior


Prior = Annotated[Distribution, AfterValidator(_reaches_above_zero)]


class LognormalPrior(Settings):
    """A distribution that must be lognormal, as in `{lognormal: {median: 0.2, sd: 0.5}}`."""

    lognormal: Lognormal
    """The logarithm of the quantity has a normal distribution."""


class FromPrior(Settings):
    """Use the result of a prior that is built in the study's `priors` section."""

    source: Name = Field(alias="from")
    """The name of the entry in `priors`."""
    steepness: float | None = None
    """If the prior was built for several values of steepness, this is the value to use."""
    variant: Literal["DEM", "DEML", "DEMH", "NON"] | None = None
    """For a prior from a Leslie matrix, this chooses one of four distributions for r. `DEM` is a normal distribution
    centred on the r of the matrix. `DEML` is centred on half of that r. `DEMH` is centred on the r that results if all
    pups survive. `NON` is uniform from 0 to 0.5."""
    invariant: Literal["fmsy", "msy", "max_growth", "none"] | None = None
    """The quantity to keep the same when r is converted for a production curve of another shape. `fmsy` keeps FMSY,
    `msy` keeps MSY/K, and `max_growth` keeps the growth rate at zero biomass. With `none`, r is not converted."""
