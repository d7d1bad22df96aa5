"""The first TAC in words, for the report and the live page."""

from mse.analysis.status import Spread
from mse.report.words import number, significant


def median_tac_in_words(tac: Spread) -> str:
    return number(tac.median) if tac.is_exact else significant(tac.median, 3)


def tac_in_words(tac: Spread) -> str:
    """A TAC that depends only on real data is exact. Any other has its 80% interval."""
    if tac.is_exact:
        return median_tac_in_words(tac)
    return f"{median_tac_in_words(tac)} ({significant(tac.low, 3)}–{significant(tac.high, 3)})"
