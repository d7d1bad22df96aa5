"""The sections within the settings of the `stock_synthesis` operating model."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mse.core.fishery import Fleet, Index
from mse.inputs.fields import LAST_YEAR, Correlation, LogSd, Multiplier, NonNegative, OneOf, Positive, Settings, shown


def _decimal_year(value: Any) -> Any:
    """A date such as 1950-04 or 1950-04-01 becomes 1950.25."""
    if isinstance(value, int | float):
        return value
    date = re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])(-0?1)?", str(value))
    if not date:
        raise ValueError(
            f"give a year and a month, as in 1950-04, or a decimal year such as 1950.25, not {shown(value)}."
        )
    return int(date[1]) + (int(date[2]) - 1) / 12


Date = Annotated[float, Field(ge=0, le=LAST_YEAR), BeforeValidator(_decimal_year, json_schema_input_type=float | str)]
Amount = Annotated[NonNegative | Literal["recent"], OneOf("a number, or recent")]


class SynthesisRecruitment(Settings):
    """The variation of future recruitment about the run's own stock-recruit curve. With `steps_per_year`, these are
    values for one step."""

    sd: LogSd | None = None
    """The marginal standard deviation of the log recruitment deviations. By default, it is that of the run's main
    deviations."""
    autocorrelation: Correlation | None = None
    """The correlation of the deviations from one year to the next. By default, it is that of the run's main
    deviations."""
    multiplier: Multiplier = 1.0
    """Recruitment is multiplied by this in the projection."""


class OutsideTac(Settings):
    """What a fleet outside the TAC does in each projected year. Give one key. With `recent` in place of a number, the
    fleet keeps its mean of the allocation years."""

    catch: Amount | None = None
    """A fixed catch in weight. It is dead or retained catch, as `tac_limits` says."""
    numbers: Amount | None = None
    """A fixed number of dead fish, in the run's unit, which is thousands."""
    f: Amount | None = None
    """A fixed F on the fleet's own selectivity, as the mean over the year."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if [self.catch, self.numbers, self.f].count(None) != 2:
            raise ValueError("give one of catch, numbers and f, as in {f: recent}.")
        return self


class SynthesisFleet(Fleet):
    """A fleet of a Stock Synthesis run. For one outside the TAC, `catch_multiplier` acts on its fixed catch or F.
    Under a rule that sets F or effort, the other fleets do not make up for that."""

    outside_tac: OutsideTac | None = None
    """Give this if the TAC does not limit the fleet. The other fleets then share the whole TAC."""


class SynthesisIndex(Index):
    """An index of a Stock Synthesis run that goes on in the projection."""

    is_fitted_elsewhere: ClassVar[bool] = True

    sd: LogSd | None = None  # type: ignore[assignment]
    """The standard deviation of the observation error of the yearly value, on the log scale. By default, it is the root
    mean square of the run's residuals."""
    autocorrelation: Annotated[Correlation | Literal["fitted"], OneOf("a number between -1 and 1, or fitted")] = (
        "fitted"
    )
    """The autocorrelation of the observation error. By default, it is that of the run's residuals."""
    q: Positive | None = None
    """Catchability. By default, it is the run's last."""
