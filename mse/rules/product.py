"""A rule that is built from parts: a base, times a multiplier, times named factors."""

import itertools
import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mse.core.control import CONTROL_NAMES, Control
from mse.core.estimates import Estimates
from mse.core.observations import Observations
from mse.inputs.fields import Name, NonNegative, OneOf, Settings, Share, Years, years_in_words
from mse.inputs.problems import Keys, Mistake, require_name
from mse.language import N_, _, joined, listed, quoted
from mse.rules.any_control import AnyControl
from mse.rules.base import OPEN_END, Parameter, RuleContext, RuleCurve, curve_inputs
from mse.rules.factor import Factor
from operating_models.arrays import Floats

DISCARD_SHARE = "discard_share"
DEAD_CATCH = "dead_catch"
MAX_F_OR_EFFORT = 20
PREVIOUS = {"tac": N_("previous TAC"), "f": N_("previous F"), "effort": N_("previous effort")}
# The description of a rule, by what it sets.
WITH_FACTORS = {
    "tac": N_("The TAC is calculated from the data at each decision, through these factors: {factors}."),
    "f": N_(
        "The fishing mortality (F) is calculated from the data at each decision, through these factors: {factors}."
    ),
    "effort": N_("The fishing effort is calculated from the data at each decision, through these factors: {factors}."),
}
FROM_PREVIOUS = {
    "tac": N_("At each decision, the previous TAC is multiplied by {value:,.4g}."),
    "f": N_("At each decision, the previous fishing mortality (F) is multiplied by {value:,.4g}."),
    "effort": N_("At each decision, the previous fishing effort is multiplied by {value:,.4g}."),
}
CONSTANT = {
    "tac": N_("The rule asks for the same TAC at every decision, whatever the state of the stock."),
    "f": N_("The fishing mortality (F) is held at {value:,.3g}, whatever the state of the stock."),
    "effort": N_("The fishing effort is held at {value:,.3g} times that of {years}, whatever the state of the stock."),
}


class Discards(Settings):
    """For a rule whose product is a dead catch, when some discards survive. The TAC is then the whole catch, which is
    the dead catch divided by 1 − survival × the share that is discarded. Give `share`, or `column` and `years`."""

    survival: Annotated[float, Field(ge=0, lt=1)]
    """The share of the discards that survive."""
    share: Share | None = None
    """The share of the catch that is discarded."""
    column: Name | None = None
    """The column of the catch table that holds the discards. With it, `catch_over_index` uses the dead catch."""
    years: Years | None = None
    """The share that is discarded is the mean of its values in these years."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.share is None) != bool(self.column) or bool(self.column) != bool(self.years):
            raise ValueError("give either share, or both column and years.")
        return self

    def dead_catch(self, observations: Observations) -> Floats:
        """dead = catch − survival × discards, (replicates, years)."""
        if self.column:
            return observations.catch - self.survival * observations.catch_by_fleet[self.column]
        return observations.catch * (1 - self.survival * (self.share or 0))

    def discarded_share(self, observations: Observations) -> Floats:
        if not self.column:
            return np.full_like(observations.previous_tac, self.share)
        is_counted = np.isin(observations.years, self.years or [])
        shares = observations.catch_by_fleet[self.column][:, is_counted] / observations.catch[:, is_counted]
        return np.ascontiguousarray(shares).mean(axis=1)


class Product(AnyControl):
    """TAC = base × multiplier × each factor. The product may also be an F or an effort."""

    curve_note = N_("A product rule is drawn for its first factor that has steps or a line.")

    type: Literal["product"]
    base: Annotated[NonNegative | Literal["previous_tac", "previous"], OneOf("a number, previous_tac or previous")] = (
        1.0
    )
    """An amount of catch, or `previous_tac`. Leave it at 1 if the factors give the catch, as an index times
    `catch_over_index` does. For a rule that sets F or effort, it is a value of that, or `previous`."""
    multiplier: NonNegative = 1
    """The product is multiplied by this."""
    factors: dict[Name, Factor] = {}
    """The factors, by name. With none, the rule gives the same answer at every decision."""
    discards: Discards | None = None
    """Give this if the product is a dead catch, and the TAC also covers discards that survive."""

    @model_validator(mode="after")
    def _gives_a_catch(self) -> Self:
        has_scale = any(not (factor.points or factor.has_reference) for factor in self.factors.values())
        if not (has_scale or "base" in self.model_fields_set or self.sets == "effort"):
            reason = "every factor is a ratio" if self.factors else "there are no factors"
            remedy = "a catch, or base: previous_tac" if self.sets == "tac" else "an F, or base: previous"
            raise ValueError(f"{reason}, so the rule needs a base. Give {remedy}.")
        if self.sets != "tac" and not isinstance(self.base, str) and self.base > MAX_F_OR_EFFORT:
            raise ValueError(
                f"base is {self.base:g}, which is too high for an F or an effort. Give that, and no catch."
            )
        if self.sets != "tac" and (self.discards or self.base == "previous_tac"):
            remedy = "Remove discards" if self.discards else "Give base: previous"
            raise ValueError(f"this rule sets {CONTROL_NAMES[self.sets]}, and no TAC. {remedy}.")
        return self

    def decide(self, observations: Observations, estimates: Estimates) -> Control:
        terms = {}
        catch = observations.catch
        dead_share: Floats | float = 1.0
        if self.discards:
            catch = self.discards.dead_catch(observations)
            terms[DISCARD_SHARE] = self.discards.discarded_share(observations)
            dead_share = 1 - self.discards.survival * terms[DISCARD_SHARE]

        base = observations.previous * dead_share if isinstance(self.base, str) else self.base
        product = self.multiplier * base * np.ones_like(observations.previous_tac)
        factors = {}
        for number, (name, factor) in enumerate(self.factors.items(), start=1):
            signal = factor.value(observations, estimates, catch)
            factors[name] = factor.response(signal)
            product *= factors[name]
            # Terms are numbered, because the name of a factor may not be a valid name for a stored variable.
            if factor.points:
                terms[f"signal_{number}"] = signal
            terms[f"factor_{number}"] = factors[name]
        if self.discards:
            terms[DEAD_CATCH] = product
        return Control(product / dead_share, terms, factors)

    # What it needs

    @property
    def estimates_needed(self) -> set[str]:
        return {factor.estimate for factor in self.factors.values() if factor.estimate}

    @property
    def indices_followed(self) -> list[str]:
        return list(dict.fromkeys(factor.index_name for factor in self.factors.values() if factor.index_name))

    @property
    def signals(self) -> Mapping[Keys, Factor]:
        return {("factors", name): factor for name, factor in self.factors.items()}

    @property
    def reads_catch(self) -> bool:
        has_column = self.discards is not None and self.discards.column is not None
        return has_column or any(factor.catch_over_index for factor in self.factors.values())

    @property
    def factor_estimates(self) -> dict[str, str | None]:
        return {name: factor.estimate for name, factor in self.factors.items()}

    def check(self, keys: Keys, context: RuleContext) -> None:
        super().check(keys, context)
        available = context.available
        for name, factor in self.factors.items():
            factor.check((*keys, "factors", name), available, context.first_estimated_year, context.is_advice)
        if self.discards and self.discards.column and self.discards.years:
            catch = available.data.catch
            require_name((*keys, "discards", "column"), self.discards.column, catch, "a column of the catch table")
            discards = catch[self.discards.column].loc[: available.last_catch_year].reindex(self.discards.years)
            if not (discards > 0).all():  # a blank in a catch table is read as zero
                year = discards.index[~(discards > 0)][0]
                message = (
                    f"no discards are known for {year} {available.when}. Give years that have some, or give share."
                )
                raise Mistake((*keys, "discards", "years"), message)

    # Tuning. A parameter has the name of its key, as in `factors.trend.window`.

    def controls(self) -> dict[str, Parameter]:
        return self._controls(dict.fromkeys(self.factors, math.inf))

    def controls_in(self, context: RuleContext) -> dict[str, Parameter]:
        years = {
            name: f.known_years(context.available, context.first_estimated_year) for name, f in self.factors.items()
        }
        return self._controls({name: len(known) for name, known in years.items()})

    def _controls(self, known_values: Mapping[str, float]) -> dict[str, Parameter]:
        controls = {"multiplier": Parameter(self.multiplier, 0, math.inf)}
        if not isinstance(self.base, str):
            controls["base"] = Parameter(self.base, 0, math.inf)
        for name, factor in self.factors.items():
            controls |= {f"factors.{name}.{key}": each for key, each in factor.controls(known_values[name]).items()}
        if self.discards:
            controls["discards.survival"] = Parameter(self.discards.survival, 0, 1 - OPEN_END)
            if self.discards.share is not None:
                controls["discards.share"] = Parameter(self.discards.share, 0, 1)
        return controls

    def with_value(self, name: str, value: float) -> Self:
        for factor_name, factor in self.factors.items():
            key = name.removeprefix(f"factors.{factor_name}.")
            if key != name and key in factor.controls():
                return self.model_copy(update={"factors": self.factors | {factor_name: factor.with_value(key, value)}})
        if self.discards and name.startswith("discards."):
            discards = self.discards.model_copy(update={name.removeprefix("discards."): value})
            return self.model_copy(update={"discards": discards})
        return super().with_value(name, value)

    def check_search(self, keys: Keys, tuned: str, values: Mapping[str, list[float]]) -> None:
        """Each bound holds with the other numbers as written, so numbers that bound each other cannot both move."""
        varied = {tuned, *values}
        for name, factor in self.factors.items():
            levels = [f"{factor.response_key}.{number}.level" for number in range(1, len(factor.points) + 1)]
            for pair in ("window", "reference_window"), *itertools.pairwise(levels):
                first, second = (f"factors.{name}.{key}" for key in pair)
                if {first, second} <= varied and (tuned in (first, second) or not _are_apart(values, first, second)):
                    raise Mistake(keys, f"{first} and {second} limit each other. Vary only one of them.")

    # Description

    def curve(self, units: str) -> RuleCurve | None:
        for name, factor in self.factors.items():
            if factor.points:
                levels = [level for level, _factor in factor.points]
                margin = 0.15 * (levels[-1] - levels[0])
                lowest = levels[0] - margin if factor.slope else 0
                signal = lowest + curve_inputs() / 2 * (levels[-1] + margin - lowest)
                signal = np.sort([*signal, *levels, *np.nextafter(levels, -math.inf)])  # so that steps are upright
                return RuleCurve(
                    signal, factor.response(signal), _("Signal of {name}", name=name), _("Factor {name}", name=name)
                )
        return None

    def in_a_sentence(self) -> str:
        if self.factors:
            return _(WITH_FACTORS[self.sets], factors=listed([quoted(name) for name in self.factors]))
        if isinstance(self.base, str):
            return _(FROM_PREVIOUS[self.sets], value=self.multiplier)
        return _(CONSTANT[self.sets], value=self.multiplier * self.base, years=years_in_words(self.base_years))

    def formula_in_words(self) -> str:
        base = [] if self.base == 1 else [_(PREVIOUS[self.sets]) if isinstance(self.base, str) else "base"]
        formula = joined([*base, "multiplier", *self.factors], " × ")
        if self.discards and not isinstance(self.base, str):
            return _("{formula} / (1 − survival × the share that is discarded)", formula=formula)
        return formula

    def settings_shown(self) -> dict[str, Any]:
        shown = self.model_dump(include={"type", "base", "multiplier"}) | self.control_shown()
        for name, factor in self.factors.items():
            if factor.points:
                key = _("steps of {name}", name=name) if factor.steps else _("line of {name}", name=name)
                shown[key] = {f"{x:.6g}": float(f"{y:.6g}") for x, y in factor.points}
        return shown | ({"discards": self.discards.model_dump(exclude_none=True)} if self.discards else {})

    def settings_reported(self) -> dict[str, Any]:
        shown = self.settings_shown()
        for name, factor in self.factors.items():
            shown[_("signal of {name}:", name=name)] = self._signal_in_words(factor)
        return shown

    def _signal_in_words(self, factor: Factor) -> str:
        return factor.in_words(of_dead_catch=self.discards is not None)

    def term_labels(self) -> dict[str, str]:
        labels: dict[str, str] = {DISCARD_SHARE: _("Share of the catch that is discarded"), DEAD_CATCH: _("Dead catch")}
        for number, (name, factor) in enumerate(self.factors.items(), start=1):
            signal = self._signal_in_words(factor)
            labels[f"signal_{number}"] = _("Signal of {name}: {signal}", name=name, signal=signal)
            if factor.steps:
                labels[f"factor_{number}"] = _("Factor {name}: from its steps", name=name)
            elif factor.line:
                labels[f"factor_{number}"] = _("Factor {name}: from its line", name=name)
            else:
                labels[f"factor_{number}"] = _("Factor {name}: {signal}", name=name, signal=signal)
        return labels


def _are_apart(values: Mapping[str, list[float]], lower: str, higher: str) -> bool:
    """Whether two neighbouring levels on a frontier stay in order at all its points."""
    return lower.endswith(".level") and max(values[lower]) < min(values[higher])
