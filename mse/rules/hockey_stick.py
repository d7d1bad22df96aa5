"""A harvest rate that falls as the stock falls. Its equation is in `hcr.hockey_stick`."""

from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

import hcr
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import NonNegative, Share
from mse.inputs.problems import Keys, Mistake
from mse.language import N_, _
from mse.rules.base import Parameter, RuleCurve, curve_inputs
from mse.rules.on_biomass import OnBiomass


class HockeyStick(OnBiomass):
    """The TAC is a harvest rate times the estimated biomass. The rate falls in a straight line as the status of the
    stock falls from `trigger` to `limit`."""

    formula = N_("{catch} × a share that rises with status, from floor at the limit to 1 at the trigger")
    description = N_(
        "The TAC is a share of the estimated biomass, and that share is cut when the stock is estimated to be below a "
        "trigger level."
    )

    type: Literal["hockey_stick"]
    status: Literal["depletion", "b_over_bmsy"] = "depletion"
    """The measure of status, taken at the start of the last year with data."""
    limit: NonNegative
    """At this status or below, the rate is at its lowest."""
    trigger: NonNegative
    """At this status or above, the full rate applies."""
    floor: Share = 0
    """The share of the rate that remains at or below the limit."""
    percentile_of: Literal["each", "biomass"] = "each"
    """With `each`, `percentile` is taken of biomass and of status separately. With `biomass`, as at IOTC, status is the
    percentile of biomass divided by the point estimate of K or BMSY."""

    @model_validator(mode="after")
    def _ramp_rises(self) -> Self:
        if self.trigger < self.limit:
            raise ValueError("trigger is below limit. Raise trigger, or lower limit.")
        return self

    @property
    def estimates_needed(self) -> set[str]:
        return super().estimates_needed | {self.status}

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        biomass = estimates.current("biomass", self.percentile)
        rate = self.full_rate(estimates)
        if self.percentile_of == "each":
            status = estimates.current(self.status, self.percentile)
        else:
            status = estimates.current(self.status) * biomass / estimates.current("biomass")
        tac = hcr.hockey_stick(
            biomass,
            status,
            rate,
            limit=self.limit,
            trigger=self.trigger,
            floor=self.floor,
            instantaneous=self.rate_is_instantaneous,
        )
        return Control(tac, {"biomass": biomass, "rate": rate, "status": status})

    def controls(self) -> dict[str, Parameter]:
        controls = super().controls()
        controls["limit"] = controls["limit"]._replace(highest=self.trigger)
        controls["trigger"] = controls["trigger"]._replace(lowest=self.limit)
        return controls

    def check_search(self, keys: Keys, tuned: str, values: Mapping[str, list[float]]) -> None:
        if "limit" in values and "trigger" in values and max(values["limit"]) > min(values["trigger"]):
            raise Mistake(keys, "some limits are above some triggers. Narrow the ranges of limit and trigger.")

    def curve(self, units: str) -> RuleCurve:
        on_depletion = self.status == "depletion"
        middle = max(0.5 if on_depletion else 1, 0.6 * self.trigger)
        status = curve_inputs() * middle
        rate = hcr.hockey_stick(
            np.ones_like(status), status, self.curve_rate, limit=self.limit, trigger=self.trigger, floor=self.floor
        )
        return RuleCurve(status, rate, _("Estimated B/B0") if on_depletion else _("Estimated B/BMSY"), self.curve_title)

    def settings_shown(self) -> dict[str, Any]:
        return self.model_dump(exclude=None if self.percentile else {"percentile_of"})
