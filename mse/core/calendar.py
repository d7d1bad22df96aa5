"""Which year is which: the history, the projection and the decisions."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from mse.inputs.problems import Mistake
from mse.study.schema.management import Management


class Decision(NamedTuple):
    year: int  # when it is made
    in_force: range  # the years of its TAC, agreed ones included
    stretches: tuple[range, ...]  # the runs of those years that are not agreed; none if all are

    @property
    def first_set_year(self) -> int:
        """The previous TAC, for rules and limits alike, is that of the year before this one."""
        return self.stretches[0].start if self.stretches else self.in_force.start


@dataclass(frozen=True)
class Calendar:
    history: range
    projection: range
    management: Management

    @property
    def years(self) -> range:
        return range(self.history.start, self.projection.stop)

    @cached_property
    def decisions(self) -> list[Decision]:
        management, end = self.management, self.projection.stop
        decisions = []
        for year in range(management.first_tac_year, end, management.interval):
            in_force = range(year, min(year + management.interval, end))
            groups = itertools.groupby(in_force, lambda later: later in management.agreed_tac)
            runs = [list(years) for is_agreed, years in groups if not is_agreed]
            stretches = tuple(range(run[0], run[-1] + 1) for run in runs)
            decisions.append(Decision(year - 1 - management.lag, in_force, stretches))
        return decisions


def make_calendar(history: range, last_year: int, management: Management) -> Calendar:
    first = management.first_tac_year
    if first < history.stop:
        raise Mistake(
            ("management", "first_tac_year"),
            f"the catch table already covers {first}. Give {history.stop} or later; "
            f"only `mse advise` takes newer catch.",
        )
    if last_year < first:
        raise Mistake(("last_year",), f"the projection ends before the first TAC. Give {first} or later.")
    if unset := [str(year) for year in range(history.stop, first) if year not in management.agreed_tac]:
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
        raise Mistake(("management", "lag"), "the first decision would come before the history. Shorten the lag.")
    return calendar
