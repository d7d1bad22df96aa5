"""Years as people write them: 1990, the fishing year 1990/91, or the time of a survey, 1990.75."""

import re
from collections.abc import Iterable

PLAUSIBLE = range(1700, 2201)
WHOLE = re.compile(r"(\d{1,4})([.,]0{1,2})?", re.ASCII)
DECIMAL = re.compile(r"(\d{4})[.,](\d+)", re.ASCII)
SPLIT = re.compile(r"(\d{4}) ?[-/–_] ?(\d{2}|\d{4})", re.ASCII)


def time_of(text: str) -> float | None:
    """Return the time that a text gives, or None. A fishing year is known by the year in which it begins."""
    text = text.rstrip("* ")  # the mark of a provisional value
    if match := WHOLE.fullmatch(text):
        return float(match[1])
    if match := DECIMAL.fullmatch(text):
        return float(f"{match[1]}.{match[2]}")
    if is_split(text):
        return float(text[:4])
    return None


def is_split(text: str) -> bool:
    """Whether a text is a fishing year, such as 1990/91 or 1990-1991."""
    match = SPLIT.fullmatch(text.rstrip("* "))
    if not match:
        return False
    next_year = int(match[1]) + 1
    return str(next_year).endswith(match[2])


def is_calendar_year(text: str) -> bool:
    time = time_of(text)
    return time is not None and int(time) in PLAUSIBLE


def consecutive_runs(years: Iterable[int]) -> list[range]:
    """Divide years into runs that have no gap."""
    runs: list[range] = []
    for year in years:
        if runs and year == runs[-1].stop:
            runs[-1] = range(runs[-1].start, year + 1)
        else:
            runs.append(range(year, year + 1))
    return runs


def spans(years: Iterable[int]) -> str:
    """Write years as "1963-1977, 2021". Messages offer one span as a value for a study file, so it has a hyphen."""
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in consecutive_runs(years))
