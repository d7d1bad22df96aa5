"""Numbers and definitions, as a reader wants them."""

import math
from collections.abc import Sequence

from mse.study.schema.statistics import QUANTITIES, Percentile, Statistic


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with thousands marked."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def with_error(value: float, se: float, probability: bool = False) -> str:
    """Both to the decimal place of the error's second digit."""
    if not math.isfinite(value):
        return "–"
    if probability:
        return f"{value:.3f} ± {se:.3f}"
    if not se > 1e-9 * abs(value):
        return number(value)
    decimals = min(max(0, 1 - math.floor(math.log10(se))), 8)
    return f"{value:,.{decimals}f} ± {se:,.{decimals}f}"


def share(count: int, total: int) -> str:
    return f"{count:,} ({100 * count / total:.3g}%)" if count else "0"


def years_in_words(years: Sequence[int]) -> str:
    if len(years) > 1 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]}–{years[-1]}"
    return ", ".join(map(str, years))


def definition(statistic: Statistic) -> str:
    """Exactly what is computed."""
    quantity, years, how = (
        QUANTITIES[statistic.of],
        years_in_words(statistic.years),
        statistic.over_replicates,
    )
    across = f"Percentile {how.percentile:g}" if isinstance(how, Percentile) else how.capitalize()
    if not statistic.is_condition:
        within = {"min": "lowest", "max": "highest", "sum": "summed"}.get(statistic.over_years, statistic.over_years)
        subject = f"{quantity} in {years}" if len(statistic.years) == 1 else f"the {within} {quantity} of {years}"
        return f"{across}, over replicates, of {subject}."
    below = statistic.below is not None
    condition = (
        f"{quantity} is below {statistic.below:,g}" if below else f"{quantity} is at least {statistic.at_least:,g}"
    )
    if how != "mean":
        own = {
            "mean": "the share of years",
            "any": "whether there is a year",
            "all": "whether there are only years",
        }
        return f"{across}, over replicates, of {own[statistic.over_years]} of {years} in which {condition}."
    if len(statistic.years) == 1:
        return f"Probability that {condition} in {years}."
    return {
        "mean": f"Mean, over {years}, of the yearly probability that {condition}.",
        "any": f"Probability that {condition} in at least one year of {years}.",
        "all": f"Probability that {condition} in every year of {years}.",
        "worst": f"{'Highest' if below else 'Lowest'} yearly probability in {years} that {condition}.",
    }[statistic.over_years]
