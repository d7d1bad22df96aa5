"""The settings that say when decisions are made, and what data each decision has."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import Field

from mse.core.control import Controlled
from mse.core.limits import Limits
from mse.inputs.fields import ByYear, Name, NonNegative, OneOf, Settings, Year

Lag = Annotated[int, Field(ge=0, le=50)]


class Management(Settings):
    """When the total allowable catch (TAC) is decided, and with which data."""

    first_tac_year: Year
    """The first year whose TAC is set by a procedure."""
    interval: Annotated[int, Field(ge=1)] = 1
    """The number of years for which each TAC holds."""
    lag: Lag = 0
    """The extra years between a decision and its TAC. The TAC for year T is decided in year T − 1 − lag."""
    data_lag: Annotated[Lag | dict[Name, Lag], OneOf("a number of years, or numbers by series")] = 1
    """A decision in year D has data up to year D − data_lag. Give one number, or a number for each index, for
    `catch` and for `lengths`."""
    agreed_tac: ByYear[NonNegative] = {}
    """TACs that are already fixed, by year, as in `{2025: 45200}`. Each applies to its one year only."""
    previous_f: NonNegative | None = None
    """For a rule that sets F, the F in force before its first decision. Limits on change and the fallback start from
    it."""
    previous_effort: NonNegative = 1
    """The same, for a rule that sets effort."""
    limits: Limits = Limits()
    """The limits on the TAC, for every procedure that has no limits of its own."""

    def previous_control(self, controlled: Controlled) -> float | None:
        """The F or the effort before the first decision. It is None for a TAC, which the data give."""
        return {"tac": None, "f": self.previous_f, "effort": self.previous_effort}[controlled]

    def lag_of(self, series: str) -> int:
        """The data lag of an index, of 'catch' or of 'lengths'."""
        return self.data_lag if isinstance(self.data_lag, int) else self.data_lag.get(series, 1)

    def assessment_lag(self, indices: Iterable[str]) -> int:
        """The data lag of an assessment, whose last year is the latest with both the catch and some index."""
        shortest_index_lag = min(map(self.lag_of, indices), default=0)
        return max(self.lag_of("catch"), shortest_index_lag)

    def decision_year(self, tac_year: int) -> int:
        """The year in which the TAC that starts in `tac_year` is decided."""
        return tac_year - 1 - self.lag

    def change_years(self, last_year: int) -> list[int]:
        """The years in which the TAC can change: the first of each decision, each agreed year, and the year after."""
        years = set(range(self.first_tac_year, last_year + 1, self.interval))
        years |= set(self.agreed_tac)
        years |= {year + 1 for year in self.agreed_tac}
        return sorted(year for year in years if self.first_tac_year <= year <= last_year)
