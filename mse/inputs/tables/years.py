"""Years as people write them: 1990, the fishing year 1990/91, or the time of a survey, 1990.75."""

import re

PLAUSIBLE = range(1700, 2201)
WHOLE = re.compile(r"(\d{1,4})([.,]0{1,2})?", re.ASCII)
DECIMAL = re.compile(r"(\d{4})[.,](\d+)", re.ASCII)
SPLIT = re.compile(r"(\d{4}) ?[-/–_] ?(\d{2}|\d{4})", re.ASCII)


def time_of(text: str) -> float | None:
    """A fishing year is known by the year in which it begins. None if the text is no year."""
    text = text.rstrip("* ")  # the mark of a provisional value
    if match := WHOLE.fullmatch(text):
        return float(match[1])
    if match := DECIMAL.fullmatch(text):
        return float(f"{match[1]}.{match[2]}")
    if is_split(text):
        return float(text[:4])
    return None


def is_split(text: str) -> bool:
    match = SPLIT.fullmatch(text.rstrip("* "))
    return bool(match and str(int(match[1]) + 1).endswith(match[2]))


def is_calendar_year(text: str) -> bool:
    time = time_of(text)
    return time is not None and int(time) in PLAUSIBLE
