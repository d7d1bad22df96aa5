"""Limits on the TAC, and on how far it may change at one decision."""

import math
import re
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import AfterValidator, model_validator

import hcr
from mse.core.signals import Signal
from mse.inputs.fields import Name, NonNegative, OneOf, Settings
from mse.language import _
from operating_models.arrays import Bools, Floats


def _percentage(text: str) -> str:
    if not re.fullmatch(r"\d+(\.\d+)?\s*%", text):
        raise ValueError(f"give an amount of catch or a percentage such as 15%, not '{text}'.")
    return text


Percentage = Annotated[str, AfterValidator(_percentage)]
Amount = Annotated[NonNegative | Percentage, OneOf("an amount of catch, or a percentage such as 15%")]


class UpAndDown(Settings):
    """Separate limits for a rise and for a cut. Each is an amount of catch, or a percentage such as 15%."""

    up: Amount | None = None
    """The limit for a rise of the TAC."""
    down: Amount | None = None
    """The limit for a cut of the TAC."""


Change = Annotated[NonNegative | Percentage | UpAndDown, OneOf("an amount, a percentage, or {up: ..., down: ...}")]


def _as_change(size: float | str) -> hcr.Change:
    if isinstance(size, str):
        return hcr.Change(float(size.rstrip("% ")) / 100, relative=True)
    return hcr.Change(size)


def _up_and_down(change: float | str | UpAndDown | None) -> UpAndDown:
    return change if isinstance(change, UpAndDown) else UpAndDown.model_construct(up=change, down=change)


class PlainLimits(Settings):
    min_change: Change | None = None
    """If the rule asks for a smaller change than this, the TAC stays as it was. Give an amount of catch, such as
    100, or a percentage with its sign, such as `5%`."""
    max_change: Change | None = None
    """If the rule asks for a larger change than this, the TAC changes by this much only. Give an amount of catch, such
    as 3000, or a percentage with its sign, such as `15%`."""
    min_tac: NonNegative | None = None
    """The lowest TAC. It applies even if that breaks a limit on change."""
    max_tac: NonNegative | None = None
    """The highest TAC. It applies even if that breaks a limit on change."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        limits = self.resolved()
        if limits.min_tac > limits.max_tac:
            raise ValueError("min_tac is above max_tac. Lower min_tac, or raise max_tac.")
        for smallest, largest in (limits.min_increase, limits.max_increase), (limits.min_decrease, limits.max_decrease):
            if smallest.relative == largest.relative and smallest.size > largest.size > 0:
                raise ValueError("min_change is above max_change. Lower min_change, or raise max_change.")
        return self

    def resolved(self, defaults: hcr.Limits | None = None) -> hcr.Limits:
        """The limits in the form that `hcr` takes. Any limit that is not given here is taken from `defaults`."""
        smallest = _up_and_down(self.min_change)
        largest = _up_and_down(self.max_change)
        sizes = {
            "min_increase": smallest.up,
            "min_decrease": smallest.down,
            "max_increase": largest.up,
            "max_decrease": largest.down,
        }
        given: dict[str, Any] = {name: _as_change(size) for name, size in sizes.items() if size is not None}
        given |= self.model_dump(include={"min_tac", "max_tac"}, exclude_none=True)
        return replace(defaults or hcr.Limits(), **given)


class StatusLimits(PlainLimits):
    """Limits that replace the usual ones while a condition holds. A limit that is not given here keeps its usual value.
    Give `below`, `at_least`, or both."""

    of: Annotated[Name | Signal, OneOf("a name, or a signal such as {index: Survey, window: 3}")]
    """What the condition looks at. It is an estimate, such as `depletion` or `b_over_bmsy`; the name of an index, whose
    latest value is used; the name of a factor of the rule; or a signal."""
    below: float | None = None
    """These limits apply while it is below this value."""
    at_least: float | None = None
    """These limits apply while it is at or above this value."""
    lifts_limits: bool = False
    """With this, the usual limits do not apply, and only those that are given here do."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.below is None and self.at_least is None:
            raise ValueError("say when these limits apply, with below or at_least.")
        if self.below is not None and self.at_least is not None and self.at_least >= self.below:
            raise ValueError("no value is both at_least this and below that. Lower at_least, or raise below.")
        return self

    def resolved(self, defaults: hcr.Limits | None = None) -> hcr.Limits:
        return super().resolved(None if self.lifts_limits else defaults)

    def holds(self, values: Floats) -> Bools:
        """It never holds for NaN."""
        lowest = -math.inf if self.at_least is None else self.at_least
        return (values >= lowest) & (values < (math.inf if self.below is None else self.below))

    @property
    def signal(self) -> Signal | None:
        return self.of if isinstance(self.of, Signal) else None

    @property
    def series(self) -> str:
        """The name of the index, the estimate or the factor on which it depends. It is empty for lengths."""
        return self.of if isinstance(self.of, str) else self.of.index_name or self.of.estimate or ""

    def condition_in_words(self) -> str:
        signal = self.signal.in_words() if self.signal else self.of
        if self.below is None:
            return _("{signal} is at least {lowest:g}", signal=signal, lowest=self.at_least)
        if self.at_least is None:
            return _("{signal} is below {highest:g}", signal=signal, highest=self.below)
        return _(
            "{signal} is at least {lowest:g} and below {highest:g}",
            signal=signal,
            lowest=self.at_least,
            highest=self.below,
        )


class Limits(PlainLimits):
    """Limits on the total allowable catch (TAC). A change is an amount of catch, a percentage of the previous TAC,
    or `{up: ..., down: ...}`."""

    when: list[StatusLimits] = []
    """Limits that depend on a signal, such as the status of the stock. If several entries apply, the first is used."""
