"""MP1, the rule that was proposed for southern bluefin tuna. Its equations are in `hcr.mp1`."""

from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import hcr
from hcr.mp1 import asymmetric_response
from mse.core.control import Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import NonNegative, Positive, Share
from mse.inputs.problems import Keys, Mistake
from mse.language import N_, _
from mse.rules.base import Parameter, Rule, RuleContext, RuleCurve, curve_inputs
from operating_models.arrays import Floats


class Mp1(Rule):
    """The TAC moves towards an aim that depends on biomass, recent recruitment and recent growth (equations 6-12 of
    Hillary & Preece 2011)."""

    formula = N_("memory × previous TAC + (1 − memory) × delta × biomass term × recruitment term × growth term")
    description = N_(
        "The TAC moves towards a level that is higher when the estimated biomass, recent recruitment and recent growth "
        "of the stock are higher."
    )
    curve_note = N_("MP1 moves the TAC part of the way to its aim.")

    type: Literal["mp1"]
    delta: NonNegative
    """δ, the catch when biomass is at its target."""
    target_biomass: Positive = 1.2
    """B*, the target, in the units of the estimated biomass."""
    window: Annotated[int, Field(ge=1)] = 5
    """τ, the number of years in each moving average."""
    biomass_asymmetry: Share = 0.5
    """ε_b. A larger value responds more to biomass below the target, and less to biomass above it."""
    recruitment_asymmetry: Share = 0.75
    """ε_r. A larger value responds more to poor recruitment, and less to good recruitment."""
    growth_exponent: Share = 1
    """γ, the strength of the response to recent growth."""
    memory: Share = 0.5
    """ψ, the weight of the previous TAC."""
    lookback: Annotated[int, Field(ge=0)] = 0
    """Biomass and both moving averages end this many years early. The old form of MP1 has 2."""

    @property
    def estimates_needed(self) -> set[str]:
        return {"biomass", "growth"}

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        biomass = self._biomass(estimates)
        recruitment_ratio = self._recent_ratio("recruitment", estimates)
        growth_ratio = self._recent_ratio("growth", estimates)
        tac = self._tac(observations.previous_tac, biomass, recruitment_ratio, growth_ratio, self.memory)
        return Control(tac, {"biomass": biomass, "recruitment_ratio": recruitment_ratio, "growth_ratio": growth_ratio})

    def _biomass(self, estimates: Estimates) -> Floats:
        """B/BMSY if the estimator gives it, and otherwise its own measure of biomass."""
        biomass = estimates["b_over_bmsy" if "b_over_bmsy" in estimates.values else "biomass"]
        if biomass.ndim == 2:
            biomass = biomass[:, -1 - self.lookback]
        return biomass.copy()

    def _recent_ratio(self, quantity: str, estimates: Estimates) -> Floats:
        """A quantity that is not estimated is neutral."""
        if quantity not in estimates.values:
            return np.ones(len(estimates.status))
        reference_years = estimates.reference_years[quantity]
        return hcr.recent_ratio(estimates[quantity], reference_years, window=self.window, lookback=self.lookback)

    def _tac(
        self, previous_tac: Floats, biomass: Floats, recruitment_ratio: Floats, growth_ratio: Floats, memory: float
    ) -> Floats:
        return hcr.mp1(
            previous_tac,
            biomass,
            recruitment_ratio,
            growth_ratio,
            delta=self.delta,
            target_biomass=self.target_biomass,
            biomass_asymmetry=self.biomass_asymmetry,
            recruitment_asymmetry=self.recruitment_asymmetry,
            growth_exponent=self.growth_exponent,
            memory=memory,
        )

    def check(self, keys: Keys, context: RuleContext) -> None:
        if self.window + self.lookback > context.estimated_years:
            message = (
                f"the first fit, in {context.decision_year}, spans only {max(context.estimated_years, 0)} years. "
                "Shorten window, lookback or management.lag, or start the fit earlier."
            )
            raise Mistake(keys, message)

    def controls_in(self, context: RuleContext) -> dict[str, Parameter]:
        controls = self.controls()
        spare_years = context.estimated_years - self.window - self.lookback
        for name in "window", "lookback":
            controls[name] = controls[name]._replace(highest=controls[name].value + spare_years)
        return controls

    def curve(self, units: str) -> RuleCurve:
        biomass = np.maximum(curve_inputs(), 1e-9) * self.target_biomass
        neutral = np.ones_like(biomass)
        aim = self._tac(neutral, biomass, neutral, neutral, memory=0)
        return RuleCurve(biomass, aim, _("Estimated biomass"), _("Aim ({units})", units=units))

    def advice_steps(self, terms: Mapping[str, float]) -> dict[str, float]:
        biomass_ratio = np.array(terms["biomass"] / self.target_biomass)
        recruitment_ratio = np.array(terms["recruitment_ratio"])
        with np.errstate(all="ignore"):  # the terms of a failed fit may be anything
            return {
                _("Biomass term"): float(asymmetric_response(biomass_ratio, self.biomass_asymmetry)),
                _("Recruitment term"): float(asymmetric_response(recruitment_ratio, self.recruitment_asymmetry)),
                _("Growth term"): float(np.power(terms["growth_ratio"], self.growth_exponent)),
            }
