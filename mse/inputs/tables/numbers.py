"""Numbers as people write them. Whether a comma is a decimal mark is decided once for a whole table."""

import math
import re
from collections.abc import Iterable

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", "-", "–", "—", "."}
MISSING_CODES = {-999.0, -9999.0}
GROUPED_BY_SPACE = re.compile(r"[-+]?\d{1,3}([ \u00a0\u202f\u2009'’]\d{3})+([.,]\d*)?")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(\{thousands}\d{{3}})+)"
    return re.compile(rf"[-+]?({whole}(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def tidy(text: str) -> str:
    text = text.replace("−", "-")
    return re.sub(r"[^-+\d.,]", "", text) if GROUPED_BY_SPACE.fullmatch(text) else text


def parse(text: str, decimal: str) -> float | None:
    """NaN if it is missing, and None if it is not a number."""
    if text.casefold() in MISSING:
        return math.nan
    if not PATTERNS[decimal].fullmatch(text := tidy(text)):
        return None
    value = float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
    return None if math.isinf(value) else value


def evidence(texts: Iterable[str]) -> dict[str, str]:
    """The first text that can only have a decimal '.', only a decimal ',', or that is 'either' with two values."""
    found: dict[str, str] = {}
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(tidy(text))]
            if marks:
                found.setdefault(marks[0] if len(marks) == 1 else "either", text)
    return found


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_number(text: str) -> bool:
    """With either decimal mark."""
    return not is_missing(text) and any(parse(text, mark) is not None for mark in PATTERNS)
