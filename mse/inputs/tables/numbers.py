"""Numbers as people write them. Whether a comma is a decimal mark is decided once for a whole table."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "<na>", "-", "–", "—", "."}
MISSING_CODES = {-999.0, -9999.0}
GROUPED_BY_SPACE = re.compile(r"[-+]?\d{1,3}([ \u00a0\u202f\u2009'’]\d{3})+([.,]\d*)?")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(\{thousands}\d{{3}})+)"
    return re.compile(rf"[-+]?({whole}(\{decimal}\d*)?|\{decimal}\d+)([eE][-+]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@dataclass
class DecimalEvidence:
    """The first text of each kind that says something about the decimal mark of a table."""

    point: str | None = None  # is a number only if the mark is a point, as 1.25 is
    comma: str | None = None  # is a number only if the mark is a comma, as 1,25 is
    either: str | None = None  # is a different number with each mark, as 1,250 is


def tidy(text: str) -> str:
    """Use the plain minus sign, and remove spaces or apostrophes that separate the thousands."""
    text = text.replace("−", "-")
    return re.sub(r"[^-+\d.,]", "", text) if GROUPED_BY_SPACE.fullmatch(text) else text


def parse(text: str, decimal: str) -> float | None:
    """Return the number that a text gives. It is NaN if the value is missing, and None if the text is no number."""
    if is_missing(text):
        return math.nan
    text = tidy(text)
    if not PATTERNS[decimal].fullmatch(text):
        return None
    thousands = "," if decimal == "." else "."
    value = float(text.replace(thousands, "").replace(",", "."))
    return None if math.isinf(value) else value


def possible_marks(text: str) -> list[str]:
    """Return the decimal marks with which a text is a number."""
    return [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(tidy(text))]


def decimal_evidence(texts: Iterable[str]) -> DecimalEvidence:
    evidence = DecimalEvidence()
    for text in texts:
        if "." not in text and "," not in text:
            continue
        marks = possible_marks(text)
        if marks == ["."]:
            evidence.point = evidence.point or text
        elif marks == [","]:
            evidence.comma = evidence.comma or text
        elif marks:
            evidence.either = evidence.either or text
    return evidence


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_number(text: str) -> bool:
    """Whether a text is a number with either decimal mark."""
    return not is_missing(text) and any(parse(text, mark) is not None for mark in PATTERNS)
