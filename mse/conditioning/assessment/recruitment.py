"""The settings of the stock-recruit curve that is fitted to an assessment."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mse.core.age_structure import check_segmented_keys, check_steepness
from mse.core.stock import CURVES
from mse.inputs.fields import Correlation, LogSd, Multiplier, OneOf, Positive, Settings, Years
from mse.streams import Streams
from operating_models.arrays import Floats, Ints
from operating_models.assessed_stock import AssessedStock
from operating_models.stock_recruit_bootstrap import Curves, fit_resamples
from operating_models.stock_recruit_fit import StockRecruitFit, fit_segmented, fit_stock_recruit

CurveName = Literal["beverton_holt", "ricker", "segmented"]


class AssessedRecruitment(Settings):
    """The stock-recruit curve of an assessment. Any value that is not given is fitted to the estimates of each
    iteration."""

    type: Annotated[
        CurveName | Annotated[list[CurveName], Field(min_length=1)],
        OneOf("beverton_holt, ricker or segmented, or a list of these"),
    ] = "beverton_holt"
    """The form of the curve. If you list several, each is fitted and the likeliest is used."""
    bootstrap: bool = False
    """With this, each replicate has its own curve, which is fitted to pairs of spawning biomass and recruitment that
    are drawn with replacement."""
    bias_correction: bool = True
    """With this, the curve gives mean recruitment. Without it, the curve gives median recruitment, as in ICES's
    EqSim."""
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
    max_deviation: Positive | None = None
    """Future deviations are cut at this many standard deviations, on both sides. EqSim uses 3."""
    years: Years | None = None
    """The years whose recruits are fitted. By default, all the years whose spawners are in the assessment."""
    multiplier: Multiplier = 1.0
    """Recruitment is multiplied by this in the projection."""

    @model_validator(mode="after")
    def _keys_suit_the_curves(self) -> Self:
        names = self.curve_names
        for key in "steepness", "ssb0":
            if getattr(self, key) is not None and (self.bootstrap or len(names) > 1):
                raise ValueError(f"with a bootstrap, or with several curves, {key} is fitted. Remove {key}.")
        name = "segmented" if "segmented" in names else names[0]
        check_steepness(name, self.steepness)
        check_segmented_keys(name, self.steepness, "breakpoint", self.breakpoint)
        if self.breakpoint and self.ssb0 and self.breakpoint >= self.ssb0:
            raise ValueError(
                "the breakpoint is not below ssb0, so no stock could replace itself. Lower the breakpoint."
            )
        return self

    @property
    def curve_names(self) -> list[str]:
        return [self.type] if isinstance(self.type, str) else list(dict.fromkeys(self.type))

    def fit_each(self, stock: AssessedStock, iteration: int = 0) -> dict[str, StockRecruitFit]:
        """Each curve, fitted to all the pairs of one iteration."""
        pairs = (*stock.ssb_and_recruits(iteration), stock.ssb_per_recruit(iteration))
        fits = {}
        for name in self.curve_names:
            if name == "segmented":
                fits[name] = fit_segmented(*pairs, self.breakpoint, self.ssb0, self.bias_correction)
            else:
                fits[name] = fit_stock_recruit(CURVES[name], *pairs, self.steepness, self.ssb0, self.bias_correction)
        return fits

    def fit(self, stock: AssessedStock, iteration: int = 0) -> StockRecruitFit:
        """The likeliest curve for all the pairs of one iteration."""
        return min(self.fit_each(stock, iteration).values(), key=lambda fit: fit.misfit)

    def curves_of(self, stock: AssessedStock, iterations: Ints, ssb_per_recruit: Floats, streams: Streams) -> Curves:
        """The curve of each replicate. The other arguments also have an entry for each replicate."""
        if not self.bootstrap:
            fit_of = {iteration: self.fit(stock, iteration) for iteration in np.unique(iterations)}
            fits = [fit_of[iteration] for iteration in iterations]
            return Curves(**{name: np.array([getattr(fit, name) for fit in fits]) for name in Curves._fields})
        ssb, recruits = stock.ssb_and_recruits(iterations)
        pair_count = ssb.shape[1]
        resamples = (streams.uniforms("stock-recruit bootstrap", range(pair_count)) * pair_count).astype(np.int64)
        kinds = [CURVES[name] for name in self.curve_names]
        return fit_resamples(kinds, ssb, recruits, ssb_per_recruit, resamples, self.breakpoint, self.bias_correction)
