"""The settings of a rule that may set F or effort in place of a TAC."""

from typing import Any, Self

from pydantic import model_validator

from mse.core.control import Controlled
from mse.inputs.fields import Years, years_in_words
from mse.inputs.problems import Keys, Mistake
from mse.language import _
from mse.rules.base import Rule, RuleContext


class AnyControl(Rule):
    sets: Controlled = "tac"
    """What the rule's answer is. With `f`, it is the fishing mortality, as the operating model measures it. With
    `effort`, it is a multiple of the mean fishing mortality of `effort_years`."""
    effort_years: Years | None = None
    """The years of the history whose mean effort counts as 1."""

    @model_validator(mode="after")
    def _effort_has_years(self) -> Self:
        if self.sets == "effort" and not self.effort_years:
            raise ValueError(
                "effort is relative to some years of the history. Give them, as in effort_years: 2018-2020."
            )
        if self.effort_years and self.sets != "effort":
            raise ValueError("effort_years is for a rule that sets effort. Remove that key, or give sets: effort.")
        return self

    @property
    def controlled(self) -> Controlled:
        return self.sets

    @property
    def base_years(self) -> list[int]:
        return self.effort_years or []

    def check(self, keys: Keys, context: RuleContext) -> None:
        catch = context.available.data.catch
        if context.is_advice or not self.effort_years:
            return
        if not set(self.effort_years) <= set(catch.index):
            message = f"the history runs from {catch.index[0]} to {catch.index[-1]}. Give years within it."
            raise Mistake((*keys, "effort_years"), message)
        if not catch.loc[self.effort_years].to_numpy().any():
            raise Mistake((*keys, "effort_years"), "there was no fishing in these years. Give years with some catch.")

    def control_shown(self) -> dict[str, Any]:
        """Nothing is shown for a TAC."""
        if self.effort_years:
            return {"sets": _("effort, relative to {years}", years=years_in_words(self.effort_years))}
        return {"sets": "F"} if self.sets == "f" else {}
