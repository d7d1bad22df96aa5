"""Numbers and lists, as a reader wants them."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from mse.core.limits import Limits, PlainLimits

LIMIT_WORDS = {"min_change": "smallest change", "max_change": "largest change", "min_tac": "floor", "max_tac": "cap"}


def number(value: float, digits: int = 3) -> str:
    """At least `digits` significant digits, with thousands marked."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def with_error(value: float, se: float) -> str:
    """Both to the decimal place of the error's second digit."""
    if not math.isfinite(value):
        return "–"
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


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def in_words(values: Mapping[str, Any]) -> str:
    def shown(key: str, value: Any) -> str:
        return (
            years_in_words(value)
            if key == "reference_years"
            else json.dumps(value, ensure_ascii=False).replace('"', "")
        )

    return "; ".join(
        f"{key} {shown(key, value)}"
        for key, value in sorted(values.items(), key=lambda pair: pair[0] != "type")
        if value not in (None, [], {}) or "." in key
    )


def limits_in_words(limits: Limits) -> str:
    def parts(own: PlainLimits) -> str:
        found = []
        for key, value in own.model_dump(include=set(LIMIT_WORDS), exclude_none=True).items():
            sizes = value.items() if isinstance(value, dict) else [("", value)]
            found += [
                f"{LIMIT_WORDS[key]} {way} {size if isinstance(size, str) else f'{size:,g}'}" for way, size in sizes
            ]
        return " ".join(", ".join(found).split()) or "none"

    return "; ".join([parts(limits), *(f"while {own.of} is below {own.below:g}, {parts(own)}" for own in limits.when)])
