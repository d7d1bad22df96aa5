"""The settings of the stock-recruit curve that is fitted to an assessment."""

from typing import Literal, Self

from pydantic import model_validator

from mse.core.age_structure import check_segmented_keys, check_steepness
from mse.inputs.fields import Correlation, LogSd, Multiplier, Positive, Settings, Years
from operating_models.assessed import AssessedStock
from operating_models.stock_recruit_fit import StockRecruitFit


class AssessedRecruitment(Settings):
    """The stock-recruit curve of an assessment. Any value that is not given is fitted to the estimates of each
    iteration."""

    type: Literal["beverton_holt", "ricker", "segmented"] = "beverton_holt"
    steepness: float | None = None
    """Recruitment at 20% of the unfished spawning biomass, as a share of unfished recruitment."""
    breakpoint: Positive | None = None
    """For a segmented curve. Below this spawning biomass, recruitment falls in proportion. It is in the units of the
    catch."""
    ssb0: Positive | None = None
    """The unfished spawning biomass, in the units of the catch."""
    sd: LogSd | None = None
    """The marginal standard deviation of the log recruitment deviations."""
    autocorrelation: Correlation | None = None
    """The correlation of the deviations from one year to the next."""
    years: Years | None = None
    """The years whose recruits are fitted. By default, all the years whose spawners are in the assessment."""
    multiplier: Multiplier = 1.0
    """Recruitment is multiplied by this in the projection."""

    @model_validator(mode="after")
    def _steepness_in_range(self) -> Self:
        check_steepness(self.type, self.steepness)
        check_segmented_keys(self.type, self.steepness, "breakpoint", self.breakpoint)
        if self.breakpoint and self.ssb0 and self.breakpoint >= self.ssb0:
            raise ValueError(
                "the breakpoint is not below ssb0, so no stock could replace itself. Lower the breakpoint."
            )
        return self

    def fit(self, stock: AssessedStock, iteration: int = 0) -> StockRecruitFit:
        return stock.fit(iteration, self.steepness, self.ssb0, self.breakpoint)
