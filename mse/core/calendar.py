"""Which year is which: the history, the projection and the decisions.

Yearly arrays have one column for each year from the first year of the history. This module turns years into columns.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mse.core.management import Management
from mse.inputs.problems import Mistake

MAX_YEARS = 1000  # of the history and the projection together


def year_slice(years: range, within: range) -> slice:
    """The columns that hold `years`, in an array whose columns are the years `within`."""
    return slice(years.start - within.start, years.stop - within.start)


class Decision(NamedTuple):
    year: int  # when it is made
    in_force: range  # the years of its TAC, including any whose TAC is already agreed
    stretches: tuple[range, ...]  # the unbroken runs of those years that are not agreed; empty if all are agreed

    @property
    def first_set_year(self) -> int:
        """The first year that it sets. For rules and limits alike, the previous TAC is that of the year before."""
        return self.stretches[0].start if self.stretches else self.in_force.start


@dataclass(frozen=True)
class Calendar:
    history: range
    projection: range
    management: Management

    @property
    def years(self) -> range:
        return range(self.history.start, self.projection.stop)

    def column(self, year: int) -> int:
        """The column of a year, in an array over all years."""
        return year - self.history.start

    def columns(self, years: range) -> slice:
        """The columns of a span of years, in an array over all years."""
        return year_slice(years, within=self.years)

    def projection_columns(self, years: range) -> slice:
        """The columns of a span of years, in an array over the projection only."""
        return year_slice(years, within=self.projection)

    @cached_property
    def decisions(self) -> list[Decision]:
        management = self.management
        end = self.projection.stop
        decisions = []
        for tac_year in range(management.first_tac_year, end, management.interval):
            in_force = range(tac_year, min(tac_year + management.interval, end))
            decisions.append(Decision(management.decision_year(tac_year), in_force, self._not_agreed(in_force)))
        return decisions

    def _not_agreed(self, years: range) -> tuple[range, ...]:
        stretches = []
        for is_agreed, group in itertools.groupby(years, lambda year: year in self.management.agreed_tac):
            if not is_agreed:
                run = list(group)
                stretches.append(range(run[0], run[-1] + 1))
        return tuple(stretches)

    def decisions_until(self, last_year: int) -> list[Decision]:
        """The decisions whose TAC starts in `last_year` or earlier."""
        return [decision for decision in self.decisions if decision.in_force.start <= last_year]

    def years_before_tac(self, decision: Decision) -> range:
        """The years of a decision's observations: from the first year to the year before the first that it sets."""
        return range(self.history.start, decision.first_set_year)

    def last_known_year(self, series: str, decision: Decision) -> int:
        """The last year of an index, or of 'catch', that a decision may use."""
        return decision.year - self.management.lag_of(series)

    def known_years(self, series: str, decision: Decision) -> range:
        """All the years of an index, or of 'catch', that a decision may use."""
        return range(self.history.start, self.last_known_year(series, decision) + 1)

    def last_assessed_year(self, indices: Iterable[str], decision: Decision) -> int:
        """The last year for which a decision has both the catch and at least one of these indices."""
        return decision.year - self.management.assessment_lag(indices)


def make_calendar(history: range, last_year: int, management: Management) -> Calendar:
    """Raises `Mistake` unless every projected year has a TAC."""
    first = management.first_tac_year
    if first < history.stop:
        raise Mistake(
            ("management", "first_tac_year"),
            f"the catch table already covers {first}. Give {history.stop} or later; "
            f"only `mse advise` takes newer catch.",
        )
    if last_year < first:
        raise Mistake(("last_year",), f"the projection ends before the first TAC. Give {first} or later.")
    unset = [str(year) for year in range(history.stop, first) if year not in management.agreed_tac]
    if unset:
        raise Mistake(
            ("management", "agreed_tac"),
            f"the catch table ends in {history[-1]} and the first TAC is for {first}, so nothing sets the catch "
            f"of {', '.join(unset[:8])}. Give an agreed TAC for each year between.",
        )
    for year in management.agreed_tac:
        if not history.start <= year <= last_year:
            message = f"{year} is outside the years of the study. Give a year in {history.start}-{last_year}."
            raise Mistake(("management", "agreed_tac", str(year)), message)
    calendar = Calendar(history, range(history.stop, last_year + 1), management)
    if calendar.decisions[0].year < history.start:
        raise Mistake(
            ("management", "lag"), "the first decision would come before the history. Shorten the lag (management.lag)."
        )
    return calendar
