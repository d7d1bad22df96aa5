"""A statistic in words: a plain label for managers, an exact definition for scientists, and its values."""

import math

from mse.inputs.fields import years_in_words
from mse.language import N_, _, current_language, listed, localised, ngettext
from mse.report.words import capitalised, number, with_error
from mse.statistics.comparison import Constraint
from mse.statistics.settings import Percentile, Statistic

ORDINAL_ENDINGS = {1: "st", 2: "nd", 3: "rd"}

# Each of these is by the value of `over_years`.
AMOUNT_LABELS = {
    "mean": N_("average {quantity}"),
    "median": N_("typical {quantity}"),
    "min": N_("lowest {quantity}"),
    "max": N_("highest {quantity}"),
    "sum": N_("total {quantity}"),
}
CHANCE_LABELS = {
    "mean": N_("Chance of {condition} in an average year of {years}"),
    "any": N_("Chance of {condition} at any time in {years}"),
    "all": N_("Chance of {condition} throughout {years}"),
    "worst": N_("Chance of {condition} in the worst year of {years}"),
}
CHANCE_LABELS_BY_DECISION = CHANCE_LABELS | {
    "mean": N_("Chance of {condition} in an average decision of {years}"),
    "worst": N_("Chance of {condition} in the worst decision of {years}"),
}
AMOUNT_DEFINITIONS = {
    "mean": N_("the mean {quantity} over {period}"),
    "median": N_("the median {quantity} over {period}"),
    "min": N_("the lowest {quantity} over {period}"),
    "max": N_("the highest {quantity} over {period}"),
    "sum": N_("the summed {quantity} over {period}"),
}
PROBABILITY_DEFINITIONS = {
    "mean": N_("The probability that {condition} is found for each of {period}. This is their mean."),
    "any": N_("Probability that {condition} in at least one of {period}."),
    "all": N_("Probability that {condition} in every one of {period}."),
    "highest": N_("The probability that {condition} is found for each of {period}. This is the highest."),
    "lowest": N_("The probability that {condition} is found for each of {period}. This is the lowest."),
}
FREQUENCY_DEFINITIONS = {
    "mean": N_("the share of {period} in which {condition}"),
    "any": N_("whether {condition} in at least one of {period}"),
    "all": N_("whether {condition} in every one of {period}"),
}


def label(statistic: Statistic, units: str) -> str:
    """A plain name for the statistic, unless the study gives it one."""
    return _with_brackets(statistic, units, [])


def heading(statistic: Statistic, units: str) -> str:
    """The label with its unit in brackets, for a column or an axis. A label of years needs no unit."""
    is_in_years = statistic.over_years == "first"
    return _with_brackets(statistic, units, [] if is_in_years else [unit(statistic, units).strip()])


def _with_brackets(statistic: Statistic, units: str, further: list[str]) -> str:
    remarks = []
    text = statistic.label
    if not text:
        text = capitalised(_condition_label(statistic, units) if statistic.is_condition else _amount_label(statistic))
        if statistic.over_replicates != "mean":
            remarks.append(_summary_name(statistic))
    remarks += filter(None, further)
    return f"{text} ({', '.join(remarks)})" if remarks else text


def _summary_name(statistic: Statistic) -> str:
    if isinstance(statistic.over_replicates, Percentile):
        return _("{rank} percentile", rank=ordinal(statistic.over_replicates.percentile))
    return _("median") if statistic.over_replicates == "median" else _("mean")


def _amount_label(statistic: Statistic) -> str:
    """The label of a statistic that is not a condition, such as "average catch, 2025–2034"."""
    text = _quantity_label(statistic)
    if denominator := _denominator(statistic):
        text = _("{quantity} relative to {level}", quantity=text, level=denominator)
    if len(statistic.years) != 1:
        is_largest = statistic.by_decision and statistic.over_years == "max"
        text = _(N_("largest {quantity}") if is_largest else AMOUNT_LABELS[statistic.over_years], quantity=text)
    return _("{first}, {second}", first=text, second=years_in_words(statistic.years))


def _condition_label(statistic: Statistic, units: str) -> str:
    """The label of a probability, or of the time until a condition holds."""
    condition = _quantity_label(statistic)
    if statistic.level is not None:
        threshold = localised(f"{statistic.level:,.10g}") + _quantity_unit(statistic, units)
        if denominator := _denominator(statistic):
            threshold = _("{percent:g}% of {level}", percent=100 * statistic.level, level=denominator)
        message = N_("{quantity} at least {level}") if statistic.below is None else N_("{quantity} below {level}")
        condition = _(message, quantity=condition, level=threshold)

    if statistic.over_years == "first":
        return _("Years from {year} to reach {condition}", year=statistic.years[0], condition=condition)
    years = years_in_words(statistic.years)
    if len(statistic.years) == 1:
        return _("Chance of {condition} in {years}", condition=condition, years=years)
    labels = CHANCE_LABELS_BY_DECISION if statistic.by_decision else CHANCE_LABELS
    return _(labels[statistic.over_years], condition=condition, years=years)


def _quantity_label(statistic: Statistic) -> str:
    text = _(statistic.quantity.label or statistic.quantity.definition)
    return _("{quantity} of {fleet}", quantity=text, fleet=statistic.fleet) if statistic.fleet else text


def _denominator(statistic: Statistic) -> str:
    """What the statistic's quantity is a share of. This is empty unless the quantity is a ratio."""
    if statistic.relative_to:
        return _("its {years} level", years=years_in_words(statistic.relative_to))
    return _(statistic.quantity.share_of)


def ordinal(rank: float) -> str:
    """The rank as "1st", "12th" or "2.5th". Other languages have their ending in the message around it."""
    if current_language() != "en":
        return localised(f"{rank:g}")
    is_whole = rank % 1 == 0
    if not is_whole or 10 < rank < 14:
        return f"{rank:g}th"
    ending = ORDINAL_ENDINGS.get(int(rank) % 10, "th")
    return f"{rank:g}{ending}"


def definition(statistic: Statistic) -> str:
    """Exactly what is computed, as a sentence."""
    if not statistic.is_condition:
        sentence = _amount_definition(statistic)
    elif statistic.over_years == "first":
        return _waiting_time_definition(statistic)
    elif statistic.over_replicates == "mean":
        sentence = _probability_definition(statistic)
    else:
        message = FREQUENCY_DEFINITIONS[statistic.over_years]
        frequency = _(message, condition=_condition_definition(statistic), period=_period(statistic))
        sentence = _over_replicates(statistic, frequency)
    return f"{sentence} {_(statistic.quantity.note)}".strip()


def _amount_definition(statistic: Statistic) -> str:
    message = N_("{quantity} in {period}") if len(statistic.years) == 1 else AMOUNT_DEFINITIONS[statistic.over_years]
    return _over_replicates(statistic, _(message, quantity=_quantity_definition(statistic), period=_period(statistic)))


def _waiting_time_definition(statistic: Statistic) -> str:
    first_year = statistic.years[0]
    last_year = statistic.years[-1]
    wait = _("the years from {year} until {condition}", year=first_year, condition=_condition_definition(statistic))
    limit = _(
        "A replicate in which that has not happened by {year} counts as {count}, so this can understate the wait.",
        year=last_year,
        count=last_year + 1 - first_year,
    )
    return f"{_over_replicates(statistic, wait)} {limit}"


def _probability_definition(statistic: Statistic) -> str:
    extreme = "highest" if statistic.worst_is_highest else "lowest"
    message = PROBABILITY_DEFINITIONS[extreme if statistic.over_years == "worst" else statistic.over_years]
    if len(statistic.years) == 1:
        message = N_("Probability that {condition} in {period}.")
    return _(message, condition=_condition_definition(statistic), period=_period(statistic))


def _over_replicates(statistic: Statistic, subject: str) -> str:
    """A sentence that says how `subject`, which has a value in each replicate, is summarised."""
    return capitalised(
        _("{summary}, over replicates, of {subject}.", summary=_summary_name(statistic), subject=subject)
    )


def _quantity_definition(statistic: Statistic) -> str:
    quantity = _(statistic.quantity.definition)
    if statistic.fleet:
        quantity = _("{quantity} of the fleet {fleet}", quantity=quantity, fleet=statistic.fleet)
    if statistic.relative_to:
        years = years_in_words(statistic.relative_to)
        return _("{quantity} divided by the replicate's own mean of {years}", quantity=quantity, years=years)
    return quantity


def _condition_definition(statistic: Statistic) -> str:
    quantity = _quantity_definition(statistic)
    if statistic.level is None:  # the quantity is itself an event
        return quantity
    if statistic.below is None:
        return _("{quantity} is at least {level:,.10g}", quantity=quantity, level=statistic.level)
    return _("{quantity} is below {level:,.10g}", quantity=quantity, level=statistic.level)


def _period(statistic: Statistic) -> str:
    """The years or the decisions that the statistic covers."""
    years = years_in_words(statistic.years)
    count = len(statistic.years)
    if statistic.by_decision:
        return ngettext(
            "the decision whose TAC starts in {years}", "the decisions whose TAC starts in {years}", count, years=years
        )
    return years if count == 1 else _("the years {years}", years=years)


def is_share(statistic: Statistic) -> bool:
    """Whether its values are probabilities, or shares of the years."""
    return statistic.is_condition and statistic.over_years != "first"


def scale(statistic: Statistic) -> float:
    """The factor by which its values are multiplied when they are shown. Shares are shown in percent."""
    return 100 if is_share(statistic) else 1


def unit(statistic: Statistic, units: str) -> str:
    """The unit that follows a value of the statistic, with any space before it."""
    if is_share(statistic):
        return _("{value}%", value="")
    if statistic.is_condition:
        return _("{value} years", value="")
    return _quantity_unit(statistic, units)


def _quantity_unit(statistic: Statistic, units: str) -> str:
    """The unit that follows a value of the statistic's quantity, with any space before it."""
    if statistic.relative_to:
        return ""
    suffixes = {"percent": _("{value}%", value=""), "catch": f" {units}", "": ""}
    return suffixes[statistic.quantity.unit]


def shown(statistic: Statistic, value: float, units: str | None = None) -> str:
    """A value of the statistic as text, with its unit if `units` are given."""
    if not math.isfinite(value):
        return "–"
    if is_share(statistic):
        text = percentage(value, decimals=1)
    elif statistic.by_decision or statistic.is_condition:
        text = localised(f"{value:,.1f}")
    else:
        text = number(value)
    return text if units is None else text + unit(statistic, units)


def percentage(probability: float, decimals: int) -> str:
    """A probability in percent. It is never rounded to 0 or to 100, which would mean never or always."""
    step = 10.0**-decimals
    if 0 < 100 * probability <= step / 2:
        return localised(f"<{step:.{decimals}f}")
    if 100 - step / 2 <= 100 * probability < 100:
        return localised(f">{100 - step:.{decimals}f}")
    return localised(f"{100 * probability + 1e-9:.{decimals}f}")  # a half always rounds up


def shown_with_error(statistic: Statistic, value: float, se: float) -> str:
    """A value of the statistic and its standard error, as text."""
    if is_share(statistic) and math.isfinite(value + se):
        return f"{shown(statistic, value)} ± {localised(f'{100 * se:.1f}')}"
    return with_error(scale(statistic) * value, se)


def constraint_in_words(statistic: Statistic, constraint: Constraint, units: str) -> str:
    """The bounds of a constraint, such as "at least 60% and at most 80%"."""
    bounds = {N_("at least {bound}"): constraint.at_least, N_("at most {bound}"): constraint.at_most}
    return listed(
        [_(message, bound=exactly(statistic, bound, units)) for message, bound in bounds.items() if bound is not None]
    )


def exactly(statistic: Statistic, value: float, units: str) -> str:
    """A value that the study has set, such as a target, with its unit."""
    return localised(f"{scale(statistic) * value:,.10g}") + unit(statistic, units)
