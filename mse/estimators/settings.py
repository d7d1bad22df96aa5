"""What all fitted estimators share."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from mse.inputs.fields import Settings

# What an estimator of stock status gives a rule.
STATUS = frozenset({"biomass", "growth", "depletion", "b_over_bmsy", "K", "msy", "fmsy"})
MAX_TARGET_ACCEPTANCE = 0.999


class Mcmc(Settings):
    chains: Annotated[int, Field(ge=2, le=64)] = 4
    warmup: Annotated[int, Field(ge=100, le=100_000)] = 1000
    """For each chain."""
    draws: Annotated[int, Field(ge=50, le=100_000)] = 1250
    """Kept from each chain."""
    thin: Annotated[int, Field(ge=1, le=100)] = 5
    """One draw in this many is kept. A process sd moves slowly, and storing every step would gain little."""
    target_acceptance: Annotated[float, Field(ge=0.5, le=MAX_TARGET_ACCEPTANCE)] = 0.9
    """A higher value takes smaller steps, which diverge less."""
    max_retries: Annotated[int, Field(ge=0, le=10)] = 4
    """How often a fit that has not converged is repeated, each time with chains twice as long. 0 never repeats it."""
    loop_warmup: Annotated[int, Field(ge=100, le=100_000)] = 150
    """Inside a procedure, where one chain starts from the previous decision's last draw."""
    loop_draws: Annotated[int, Field(ge=50, le=100_000)] = 300


class Fitted(Settings):
    provides: ClassVar[frozenset[str]] = STATUS

    method: Literal["mode", "laplace", "mcmc"] = "mode"
    """`mode` gives a point alone; `laplace` adds a normal approximation; `mcmc` samples the posterior."""
    mcmc: Mcmc = Mcmc()
    peels: Annotated[int, Field(ge=0, le=20)] = 5
    """The years that `mse fit` takes off, one by one, for retrospectives and hindcasts."""

    @property
    def has_spread(self) -> bool:
        return self.method != "mode"
