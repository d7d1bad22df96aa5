"""The settings of `mse equilibrium`."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mse.core.calendar import Calendar
from mse.core.management import Management
from mse.inputs.fields import Correlation, LogSd, Positive, Settings
from mse.study.procedures import Steps, Values

MAX_F = 20
MAX_YEARS = 800
MIN_VALUES = 3
# Where the arguments of EqSim go, by their names in lower case with no dots or underscores
EQSIM_ARGUMENTS = {
    "fscan": "equilibrium.f",
    "nrun": "equilibrium.years",
    "nsamp": "replicates",
    "bioyears": "operating_model.resample.biology",
    "selyears": "operating_model.resample.selectivity",
    "models": "operating_model.recruitment.type",
    "rhologrec": "operating_model.recruitment.autocorrelation",
    "recruitmenttrim": "operating_model.recruitment.max_deviation",
}


class Equilibrium(Settings):
    """The long-run yield, spawning biomass and risk at each of several values of F, as ICES's EqSim gives them."""

    f: Values | None = None
    """The target values of F, as in `{range: [0, 1.2], steps: 40}`. By default they are 41 values, from 0 to about four
    times the FMSY of the operating model."""
    years: Annotated[int, Field(ge=2, le=MAX_YEARS)] = 200
    """The number of years for which each F is applied. A long-lived stock may need more than the default. You get a
    caution if spawning biomass still has a trend at a reference point."""
    pooled_years: Annotated[int, Field(ge=1)] = 50
    """The results are those of this many last years, over all replicates."""
    fcv: LogSd = 0
    """The error in applying F, as EqSim's Fcv. It is the standard deviation of each year's new part of the log error,
    so the whole error has a standard deviation of fcv/√(1 − fphi²)."""
    fphi: Correlation = 0
    """The correlation of that error from one year to the next."""
    blim: Positive | None = None
    """Risk is the probability that spawning biomass is below this. By default it is `statistic_sets.ices.blim`."""
    btrigger: Positive | None = None
    """With this, every F is also tried under the MSY advice rule, which lowers F in proportion to spawning biomass
    below this level."""
    yield_of: Literal["landings", "catch"] = "landings"
    """The yield that FMSY maximises. The two differ only if the operating model has discards."""
    spr: list[Annotated[float, Field(gt=0, lt=1)]] = [0.3, 0.4]
    """The F is found that leaves each of these shares of the unfished spawning biomass per recruit."""

    @model_validator(mode="before")
    @classmethod
    def _has_no_names_of_eqsim(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else []:
            if ours := EQSIM_ARGUMENTS.get(str(key).casefold().replace(".", "").replace("_", "")):
                raise ValueError(f"'{key}' is EqSim's name. Remove it, and give {ours}.")
        return values

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.pooled_years > self.years:
            raise ValueError("pooled_years is more than years. Lower pooled_years, or raise years.")
        values = self.f_values
        if values and (len(values) < MIN_VALUES or values[0] < 0 or values[-1] > MAX_F or min(np.diff(values)) <= 0):
            raise ValueError(f"f needs at least {MIN_VALUES} values, from 0 to {MAX_F}. Give them in rising order.")
        return self

    @property
    def f_values(self) -> list[float] | None:
        return self.f.values if isinstance(self.f, Steps) else self.f

    @property
    def error_sd(self) -> float:
        """The marginal standard deviation of the log error in F."""
        return self.fcv / (1 - self.fphi**2) ** 0.5

    def calendar(self, history: range, management: Management | None) -> Calendar:
        """The long projection. No TAC is set in it, but a fit to later data may need the agreed ones."""
        projection = range(history.stop, history.stop + self.years)
        return Calendar(history, projection, management or Management(first_tac_year=history.stop))
