"""A statistic in words: a plain label for managers, an exact definition for scientists, and its values."""

import math

from mse.inputs.fields import years_in_words
from mse.report.words import number, with_error
from mse.statistics.comparison import Constraint
from mse.statistics.settings import Percentile, Statistic

ORDINAL_ENDINGS = {1: "st", 2: "nd", 3: "rd"}


def label(statistic: Statistic, units: str) -> str:
    """A plain name for the statistic, unless the study gives it one."""
    if statistic.label:
        return statistic.label
    text = _condition_label(statistic, units) if statistic.is_condition else _amount_label(statistic)
    if isinstance(statistic.over_replicates, Percentile):
        return f"{text} ({ordinal(statistic.over_replicates.percentile)} percentile)"
    if statistic.over_replicates == "median":
        return f"{text} (median)"
    return text


def _amount_label(statistic: Statistic) -> str:
    """The label of a statistic that is not a condition, such as "Average catch, 2025–2034"."""
    text = _quantity_label(statistic)
    if len(statistic.years) != 1:
        adjectives = {
            "mean": "average",
            "median": "typical",
            "min": "lowest",
            "max": "largest" if statistic.by_decision else "highest",
            "sum": "total",
        }
        text = f"{adjectives[statistic.over_years]} {text}"
    denominator = _denominator(statistic)
    if denominator:
        text += f" relative to {denominator}"
    text += f", {years_in_words(statistic.years)}"
    return text[0].upper() + text[1:]


def _condition_label(statistic: Statistic, units: str) -> str:
    """The label of a probability, or of the time until a condition holds."""
    condition = _quantity_label(statistic)
    if statistic.level is not None:
        denominator = _denominator(statistic)
        if denominator:
            threshold = f"{100 * statistic.level:g}% of {denominator}"
        else:
            threshold = f"{statistic.level:,g}{_quantity_unit(statistic, units)}"
        condition += f" {_inequality(statistic)} {threshold}"

    if statistic.over_years == "first":
        return f"Years from {statistic.years[0]} to reach {condition}"
    years = years_in_words(statistic.years)
    if len(statistic.years) == 1:
        return f"Chance of {condition} in {years}"
    step = _time_step(statistic)
    when = {
        "mean": f"in an average {step} of",
        "any": "at any time in",
        "all": "throughout",
        "worst": f"in the worst {step} of",
    }
    return f"Chance of {condition} {when[statistic.over_years]} {years}"


def _quantity_label(statistic: Statistic) -> str:
    text = statistic.quantity.label or statistic.quantity.definition
    return f"{text} of {statistic.fleet}" if statistic.fleet else text


def _denominator(statistic: Statistic) -> str:
    """What the statistic's quantity is a share of. This is empty unless the quantity is a ratio."""
    if statistic.relative_to:
        return f"its {years_in_words(statistic.relative_to)} level"
    return statistic.quantity.share_of


def _inequality(statistic: Statistic) -> str:
    return "at least" if statistic.below is None else "below"


def _time_step(statistic: Statistic) -> str:
    return "decision" if statistic.by_decision else "year"


def ordinal(rank: float) -> str:
    """The rank as "1st", "12th" or "2.5th"."""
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
        sentence = _frequency_definition(statistic)
    note = statistic.quantity.note
    return f"{sentence} {note}" if note else sentence


def _amount_definition(statistic: Statistic) -> str:
    quantity = _quantity_definition(statistic)
    period = _period(statistic)
    if len(statistic.years) == 1:
        return _over_replicates(statistic, f"{quantity} in {period}")
    adjectives = {"mean": "mean", "median": "median", "min": "lowest", "max": "highest", "sum": "summed"}
    return _over_replicates(statistic, f"the {adjectives[statistic.over_years]} {quantity} over {period}")


def _waiting_time_definition(statistic: Statistic) -> str:
    first_year = statistic.years[0]
    last_year = statistic.years[-1]
    sentence = _over_replicates(statistic, f"the years from {first_year} until {_condition_definition(statistic)}")
    return (
        f"{sentence} A replicate in which that has not happened by {last_year} counts as {last_year + 1 - first_year}, "
        "so this can understate the wait."
    )


def _probability_definition(statistic: Statistic) -> str:
    condition = _condition_definition(statistic)
    period = _period(statistic)
    if len(statistic.years) == 1:
        return f"Probability that {condition} in {period}."
    step = _time_step(statistic)
    extreme = "Highest" if statistic.worst_is_highest else "Lowest"
    sentences = {
        "mean": f"Mean, over {period}, of each {step}'s probability that {condition}.",
        "any": f"Probability that {condition} in at least one {step} of {period}.",
        "all": f"Probability that {condition} in every {step} of {period}.",
        "worst": f"{extreme}, over {period}, of each {step}'s probability that {condition}.",
    }
    return sentences[statistic.over_years]


def _frequency_definition(statistic: Statistic) -> str:
    """The definition of a median or a percentile of how often a condition holds in each replicate."""
    step = _time_step(statistic)
    frequencies = {
        "mean": f"the share of {step}s",
        "any": f"whether there is a {step}",
        "all": f"whether there are only {step}s",
    }
    frequency = frequencies[statistic.over_years]
    condition = _condition_definition(statistic)
    return _over_replicates(statistic, f"{frequency} of {_period(statistic)} in which {condition}")


def _over_replicates(statistic: Statistic, subject: str) -> str:
    """A sentence that says how `subject`, which has a value in each replicate, is summarised."""
    if isinstance(statistic.over_replicates, Percentile):
        summary = f"{ordinal(statistic.over_replicates.percentile)} percentile"
    else:
        summary = statistic.over_replicates.capitalize()
    return f"{summary}, over replicates, of {subject}."


def _quantity_definition(statistic: Statistic) -> str:
    quantity = statistic.quantity.definition
    if statistic.fleet:
        quantity += f" of the fleet {statistic.fleet}"
    if statistic.relative_to:
        return f"{quantity} divided by the replicate's own mean of {years_in_words(statistic.relative_to)}"
    return quantity


def _condition_definition(statistic: Statistic) -> str:
    quantity = _quantity_definition(statistic)
    if statistic.level is None:  # the quantity is itself an event
        return quantity
    return f"{quantity} is {_inequality(statistic)} {statistic.level:,g}"


def _period(statistic: Statistic) -> str:
    """The years or the decisions that the statistic covers."""
    years = years_in_words(statistic.years)
    if not statistic.by_decision:
        return years
    decisions = "decision" if len(statistic.years) == 1 else "decisions"
    return f"the {decisions} whose TAC starts in {years}"


def _is_share(statistic: Statistic) -> bool:
    """Whether its values are probabilities, or shares of the years."""
    return statistic.is_condition and statistic.over_years != "first"


def scale(statistic: Statistic) -> float:
    """The factor by which its values are multiplied when they are shown. Shares are shown in percent."""
    return 100 if _is_share(statistic) else 1


def unit(statistic: Statistic, units: str) -> str:
    """The unit that follows a value of the statistic, with any space before it."""
    if _is_share(statistic):
        return "%"
    if statistic.is_condition:
        return " years"
    return _quantity_unit(statistic, units)


def _quantity_unit(statistic: Statistic, units: str) -> str:
    """The unit that follows a value of the statistic's quantity, with any space before it."""
    if statistic.relative_to:
        return ""
    suffixes = {"percent": "%", "catch": f" {units}", "": ""}
    return suffixes[statistic.quantity.unit]


def heading(statistic: Statistic, units: str) -> str:
    """The label with its unit in brackets, for a column or an axis."""
    text = label(statistic, units)
    unit_name = unit(statistic, units).strip()
    if unit_name in ("", "years"):
        return text
    if text.endswith(("(median)", "percentile)")):  # the unit joins these brackets
        return f"{text[:-1]}, {unit_name})"
    return f"{text} ({unit_name})"


def shown(statistic: Statistic, value: float, units: str | None = None) -> str:
    """A value of the statistic as text, with its unit if `units` are given."""
    if not math.isfinite(value):
        return "–"
    if _is_share(statistic):
        text = _percentage(value)
    elif statistic.by_decision or statistic.is_condition:
        text = f"{value:,.1f}"
    else:
        text = number(value)
    return text if units is None else text + unit(statistic, units)


def _percentage(probability: float) -> str:
    """A probability in percent. It is never rounded to 0 or to 100, which would mean never or always."""
    if 0 < probability < 0.0005:
        return "<0.1"
    if 0.9995 <= probability < 1:
        return ">99.9"
    return f"{100 * probability:.1f}"


def shown_with_error(statistic: Statistic, value: float, se: float) -> str:
    """A value of the statistic and its standard error, as text."""
    if _is_share(statistic) and math.isfinite(value + se):
        return f"{shown(statistic, value)} ± {100 * se:.1f}"
    return with_error(scale(statistic) * value, se)


def constraint_in_words(statistic: Statistic, constraint: Constraint, units: str) -> str:
    """The bounds of a constraint, such as "at least 60% and at most 80%"."""
    bounds = {"at least": constraint.at_least, "at most": constraint.at_most}
    phrases = []
    for inequality, bound in bounds.items():
        if bound is not None:
            phrases.append(f"{inequality} {scale(statistic) * bound:,g}{unit(statistic, units)}")
    return " and ".join(phrases)
