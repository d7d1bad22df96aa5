"""What the rules that follow one index have in common: its trend, its recent level, and their checks."""

from typing import Annotated

import numpy as np
from pydantic import Field

import hcr
from mse.core.available import Available, values_within
from mse.core.observations import Observations
from mse.inputs.fields import Name, NonNegative, Positive, Years
from mse.inputs.problems import Keys, Mistake
from mse.language import _, quoted
from mse.rules.base import Parameter, Rule, RuleContext, RuleCurve, curve_inputs
from operating_models.arrays import Floats


class OnIndex(Rule):
    index: Name
    """The name of the index that the rule follows."""

    @property
    def indices_followed(self) -> list[str]:
        return [self.index]

    def check(self, keys: Keys, context: RuleContext) -> None:
        context.available.check_index((*keys, "index"), self.index, context.is_advice)

    def check_window(self, keys: Keys, window: int, available: Available) -> None:
        count = len(available.index_years[self.index])
        if window > count:
            raise Mistake(keys, f"'{self.index}' has only {count} values {available.when}. Give a shorter window.")

    def controls_in(self, context: RuleContext) -> dict[str, Parameter]:
        """The whole numbers are windows, and no window can be longer than the index."""
        count = len(context.available.index_years.get(self.index, []))
        controls = self.controls()
        windows = {name: control._replace(highest=count) for name, control in controls.items() if control.whole}
        return controls | windows

    def in_a_sentence(self) -> str:
        """Each rule's `description` may have {index} in place of the name of the index."""
        return _(self.description or self.formula, index=quoted(self.index))


class OnSlope(OnIndex):
    slope_window: Annotated[int, Field(ge=2)] = 5
    """The slope of the log of the index is fitted to this many of its latest values."""
    gain_up: NonNegative = 1
    """The strength of the response to a rising index."""
    gain_down: NonNegative = 2
    """The strength of the response to a falling index."""

    def slope(self, observations: Observations) -> Floats:
        latest = observations.index_series(self.index).latest(self.slope_window)
        return hcr.log_slope(latest.values, latest.years)

    def check(self, keys: Keys, context: RuleContext) -> None:
        super().check(keys, context)
        self.check_window((*keys, "slope_window"), self.slope_window, context.available)


class OnLevel(OnIndex):
    window: Annotated[int, Field(ge=1)] = 3
    """The recent index is the mean of this many of the latest values."""
    reference_years: Years | None = None
    """With these, the rule's `target` or `rate` is a multiple of its mean level in these years. It then does not
    depend on the units of the index."""

    def recent_index(self, observations: Observations) -> Floats:
        return observations.latest(self.index, self.window).mean(axis=1)

    def reference_mean(self, observations: Observations, series: Floats) -> Floats:
        """The mean of a series over the reference years in which the index has a value."""
        return observations.index_series(self.index)._replace(values=series).over_years(self.reference_years or [])

    def last_reference_year(self, available: Available) -> int:
        """The latest year that has all the data that a reference year needs."""
        return available.index_years[self.index][-1]

    def check(self, keys: Keys, context: RuleContext) -> None:
        super().check(keys, context)
        available = context.available
        self.check_window((*keys, "window"), self.window, available)
        if not self.reference_years:
            return
        years = available.index_years[self.index]
        last = self.last_reference_year(available)
        if self.reference_years[-1] > last or not values_within(self.reference_years, years):
            message = f"the data run from {years[0]} to {last} {available.when}. Give years in which there are values."
            raise Mistake((*keys, "reference_years"), message)


class OnTarget(OnLevel):
    target: Positive
    """The target for the index. It is in the units of the index, or a multiple of its mean in `reference_years`."""
    gain: NonNegative = 0.5
    """The strength of the response to the distance between the recent index and its target."""

    def target_index(self, observations: Observations) -> Floats | float:
        """The target, in the units of the index."""
        if not self.reference_years:
            return self.target
        return self.target * self.reference_mean(observations, observations.indices[self.index])

    def curve(self, units: str) -> RuleCurve:
        over_target = curve_inputs()
        tac = hcr.index_rule(np.ones_like(over_target), 0, over_target, gain=self.gain)
        title = _("Index/reference years") if self.reference_years else _("Recent index")
        return RuleCurve(over_target * self.target, 100 * tac - 100, title, _("TAC change (%)"))
