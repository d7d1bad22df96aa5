"""A statistic in words: a plain label for managers, an exact definition for scientists, and its values."""

import math

from mse.report.words import number, with_error, years_in_words
from mse.statistics.comparison import Constraint
from mse.statistics.settings import Percentile, Statistic


def _unit(statistic: Statistic, units: str) -> str:
    """Of its quantity."""
    if statistic.relative_to:
        return ""
    return {"percent": "%", "catch": f" {units}", "": ""}[statistic.quantity.unit]


def label(statistic: Statistic, units: str) -> str:
    if statistic.label:
        return statistic.label
    years, how, over = years_in_words(statistic.years), statistic.over_replicates, statistic.over_years
    name = statistic.quantity.label or statistic.quantity.definition
    whole = statistic.quantity.share_of
    whole = f"its {years_in_words(statistic.relative_to)} level" if statistic.relative_to else whole
    single = len(statistic.years) == 1
    ending = (
        f" ({ordinal(how.percentile)} percentile)" if isinstance(how, Percentile) else " (median)" * (how == "median")
    )
    if not statistic.is_condition:
        highest = "largest " if statistic.by_decision else "highest "
        within = {"mean": "average ", "median": "typical ", "min": "lowest ", "max": highest, "sum": "total "}[over]
        text = f"{'' if single else within}{name}{f' relative to {whole}' if whole else ''}, {years}{ending}"
        return text[0].upper() + text[1:]
    if (level := statistic.level) is not None:
        amount = f"{100 * level:g}% of {whole}" if whole else f"{level:,g}{_unit(statistic, units)}"
        name += f" {'at least' if statistic.below is None else 'below'} {amount}"
    if over == "first":
        return f"Years from {statistic.years[0]} to reach {name}{ending}"
    step = "decision" if statistic.by_decision else "year"
    when = {
        "mean": f"in an average {step} of",
        "any": "at any time in",
        "all": "throughout",
        "worst": f"in the worst {step} of",
    }
    return f"Chance of {name} {'in' if single else when[over]} {years}{ending}"


def ordinal(place: float) -> str:
    ends = {1: "st", 2: "nd", 3: "rd"}
    return f"{place:g}{'th' if place % 1 or 10 < place < 14 else ends.get(int(place) % 10, 'th')}"


def definition(statistic: Statistic) -> str:
    """Exactly what is computed."""
    quantity, years, how = statistic.quantity.definition, years_in_words(statistic.years), statistic.over_replicates
    over, single, step, note = statistic.over_years, len(statistic.years) == 1, "year", ""
    if statistic.relative_to:
        quantity += f" divided by the replicate's own mean of {years_in_words(statistic.relative_to)}"
    if statistic.by_decision:
        step, years = "decision", f"the decision{'' if single else 's'} whose TAC starts in {years}"
    if statistic.quantity.note:
        note = f" {statistic.quantity.note}"
    across = f"{ordinal(how.percentile)} percentile" if isinstance(how, Percentile) else how.capitalize()
    if not statistic.is_condition:
        within = {"min": "lowest", "max": "highest", "sum": "summed"}.get(over, over)
        subject = f"{quantity} in {years}" if single else f"the {within} {quantity} over {years}"
        return f"{across}, over replicates, of {subject}.{note}"
    condition = quantity
    if statistic.level is not None:
        condition += f" is {'at least' if statistic.below is None else 'below'} {statistic.level:,g}"
    if over == "first":
        never = statistic.years[-1] + 1 - statistic.years[0]
        return (
            f"{across}, over replicates, of the years from {statistic.years[0]} until {condition}. "
            "A replicate in which "
            f"that has not happened by {statistic.years[-1]} counts as {never}, so this can understate the wait."
        )
    if how != "mean":
        own = {
            "mean": f"the share of {step}s",
            "any": f"whether there is a {step}",
            "all": f"whether there are only {step}s",
        }
        return f"{across}, over replicates, of {own[over]} of {years} in which {condition}.{note}"
    if single:
        return f"Probability that {condition} in {years}.{note}"
    extreme = "Highest" if statistic.worst_is_highest else "Lowest"
    return {
        "mean": f"Mean, over {years}, of each {step}'s probability that {condition}.",
        "any": f"Probability that {condition} in at least one {step} of {years}.",
        "all": f"Probability that {condition} in every {step} of {years}.",
        "worst": f"{extreme}, over {years}, of each {step}'s probability that {condition}.",
    }[over] + note


def scale(statistic: Statistic) -> float:
    """Shares are shown in percent."""
    return 100 if statistic.is_condition and statistic.over_years != "first" else 1


def unit(statistic: Statistic, units: str) -> str:
    """Of its values, as shown."""
    if statistic.is_condition:
        return " years" if statistic.over_years == "first" else "%"
    return _unit(statistic, units)


def heading(statistic: Statistic, units: str) -> str:
    own, text = unit(statistic, units).strip(), label(statistic, units)
    if own in ("", "years"):
        return text
    return f"{text[:-1]}, {own})" if text.endswith(("(median)", "percentile)")) else f"{text} ({own})"


def shown(statistic: Statistic, value: float, units: str | None = None) -> str:
    """With its unit, if `units` are given. No chance is rounded to never or to always."""
    if not math.isfinite(value):
        return "–"
    text = number(value)
    if scale(statistic) == 100:
        text = "<0.1" if 0 < value < 0.0005 else ">99.9" if 0.9995 <= value < 1 else f"{100 * value:.1f}"
    elif statistic.by_decision or statistic.is_condition:
        text = f"{value:,.1f}"
    return text if units is None else text + unit(statistic, units)


def shown_with_error(statistic: Statistic, value: float, se: float) -> str:
    if scale(statistic) == 100 and math.isfinite(value + se):
        return f"{shown(statistic, value)} ± {100 * se:.1f}"
    return with_error(scale(statistic) * value, se)


def constraint_in_words(statistic: Statistic, constraint: Constraint, units: str) -> str:
    ends = {"at least": constraint.at_least, "at most": constraint.at_most}
    return " and ".join(
        f"{w} {scale(statistic) * v:,g}{unit(statistic, units)}" for w, v in ends.items() if v is not None
    )
