"""Numbers, lists and settings, written for a reader."""

import json
import math
from collections.abc import Mapping
from typing import Any

from mse.core.limits import Limits, PlainLimits
from mse.inputs.fields import years_in_words
from mse.language import N_, _, current_language, joined, localised

LIMIT_WORDS = {
    ("min_change", ""): N_("smallest change {amount}"),
    ("min_change", "up"): N_("smallest rise {amount}"),
    ("min_change", "down"): N_("smallest cut {amount}"),
    ("max_change", ""): N_("largest change {amount}"),
    ("max_change", "up"): N_("largest rise {amount}"),
    ("max_change", "down"): N_("largest cut {amount}"),
    ("min_tac", ""): N_("floor {amount}"),
    ("max_tac", ""): N_("cap {amount}"),
}


def number(value: float, digits: int = 3) -> str:
    """The value to at least `digits` significant digits, with the separators of the current language."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e12:
        return localised(f"{value:.{digits}g}")
    exponent = math.floor(math.log10(abs(value)))
    decimals = max(0, digits - 1 - exponent)
    return localised(f"{value:,.{decimals}f}")


def significant(value: float, digits: int) -> str:
    """The value rounded to this many significant digits, in its whole part too."""
    return number(float(f"{value:.{digits}g}"), digits)


def with_error(value: float, se: float) -> str:
    """A value and its standard error, both rounded at the error's second digit. A negligible error is left out."""
    if not math.isfinite(value):
        return "–"
    has_error = se > 1e-9 * abs(value)  # false if the error is NaN
    if not has_error:
        return number(value)
    exponent = math.floor(math.log10(se))
    decimals = min(max(0, 1 - exponent), 8)
    return localised(f"{value:,.{decimals}f} ± {se:,.{decimals}f}")


def share(count: int, total: int) -> str:
    """A count with its percentage of the total, such as "12 (6%)"."""
    return localised(f"{count:,} ({100 * count / total:.3g}%)") if count else "0"


def translation_notice() -> str:
    """It is empty in English."""
    if current_language() == "en":
        return ""
    return _(
        "This translation was made by machine, and nobody has reviewed it. "
        "If it differs from the English text, use the English."
    )


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def in_words(values: Mapping[str, Any]) -> str:
    """Settings as "key value; key value", with the type first. An empty setting is shown only if its key has a dot."""
    keys = sorted(values, key=lambda key: key != "type")
    shown_keys = [key for key in keys if values[key] not in (None, [], {}) or "." in key]
    return "; ".join(f"{key} {_setting_in_words(key, values[key])}" for key in shown_keys)


def _setting_in_words(key: str, value: Any) -> str:
    if key == "reference_years" and isinstance(value, list):
        return years_in_words(value)
    if isinstance(value, float):
        return localised(f"{value:,.10g}")
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name}: {_setting_in_words(name, each)}" for name, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(_setting_in_words(key, each) for each in value) + "]"
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def limits_in_words(limits: Limits, units: str = "") -> str:
    """The usual limits on the TAC, and then the limits that apply while some condition holds."""
    clauses = [_plain_limits_in_words(limits, units)]
    for entry in limits.when:
        words = _plain_limits_in_words(entry, units)
        if entry.lifts_limits:
            words = _("only {limits}", limits=words) if words else _("no limits")
        clauses.append(
            _("while {condition}, {limits}", condition=entry.condition_in_words(), limits=words or _("none"))
        )
    return joined(clauses, "; ") or _("none")


def _plain_limits_in_words(limits: PlainLimits, units: str) -> str:
    phrases = []
    for key, value in limits.model_dump(include={key for key, _direction in LIMIT_WORDS}, exclude_none=True).items():
        size_by_direction = value if isinstance(value, dict) else {"": value}
        for direction, size in size_by_direction.items():
            amount = localised(size) if isinstance(size, str) else f"{localised(f'{size:,.10g}')} {units}".strip()
            phrases.append(_(LIMIT_WORDS[key, direction], amount=amount))
    return joined(phrases, ", ")
