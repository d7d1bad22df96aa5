"""Numbers, lists and settings, written for a reader."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from mse.core.limits import Limits, PlainLimits
from mse.inputs.fields import years_in_words

LIMIT_WORDS = {"min_change": "smallest change", "max_change": "largest change", "min_tac": "floor", "max_tac": "cap"}


def number(value: float, digits: int = 3) -> str:
    """The value to at least `digits` significant digits, with commas between the thousands."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    exponent = math.floor(math.log10(abs(value)))
    decimals = max(0, digits - 1 - exponent)
    return f"{value:,.{decimals}f}"


def with_error(value: float, se: float) -> str:
    """A value and its standard error, both rounded at the error's second digit. A negligible error is left out."""
    if not math.isfinite(value):
        return "–"
    has_error = se > 1e-9 * abs(value)  # false if the error is NaN
    if not has_error:
        return number(value)
    exponent = math.floor(math.log10(se))
    decimals = min(max(0, 1 - exponent), 8)
    return f"{value:,.{decimals}f} ± {se:,.{decimals}f}"


def share(count: int, total: int) -> str:
    """A count with its percentage of the total, such as "12 (6%)"."""
    return f"{count:,} ({100 * count / total:.3g}%)" if count else "0"


def listed(items: Sequence[str]) -> str:
    """The items as "a, b and c"."""
    if len(items) == 0:
        return ""
    all_but_last = ", ".join(items[:-1])
    last = items[-1]
    if all_but_last and last:
        return f"{all_but_last} and {last}"
    return all_but_last or last


def in_words(values: Mapping[str, Any]) -> str:
    """Settings as "key value; key value", with the type first. An empty setting is shown only if its key has a dot."""
    keys = sorted(values, key=lambda key: key != "type")
    shown_keys = [key for key in keys if values[key] not in (None, [], {}) or "." in key]
    return "; ".join(f"{key} {_setting_in_words(key, values[key])}" for key in shown_keys)


def _setting_in_words(key: str, value: Any) -> str:
    if key == "reference_years":
        return years_in_words(value)
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def limits_in_words(limits: Limits) -> str:
    """The usual limits on the TAC, and then the limits that apply while some condition holds."""
    clauses = [_plain_limits_in_words(limits)]
    for entry in limits.when:
        words = _plain_limits_in_words(entry)
        if entry.lifts_limits:
            words = "no limits" if words == "none" else f"only {words}"
        clauses.append(f"while {entry.condition_in_words()}, {words}")
    return "; ".join(clauses)


def _plain_limits_in_words(limits: PlainLimits) -> str:
    phrases = []
    for key, value in limits.model_dump(include=set(LIMIT_WORDS), exclude_none=True).items():
        size_by_direction = value if isinstance(value, dict) else {"": value}
        for direction, size in size_by_direction.items():
            amount = size if isinstance(size, str) else f"{size:,g}"
            phrases.append(f"{LIMIT_WORDS[key]} {direction} {amount}")
    with_single_spaces = " ".join(", ".join(phrases).split())
    return with_single_spaces or "none"
