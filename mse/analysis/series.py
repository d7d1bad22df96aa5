"""The values behind a statistic, from a simulation or from stored results alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mse.statistics.settings import STORED, Statistic
from operating_models.arrays import Floats


@dataclass(frozen=True)
class Run:
    """One procedure in one scenario."""

    read: Callable[[str], Floats]  # a variable of the results, whose first axis is the replicate
    first_year: int
    change_years: Sequence[int]  # in which the TAC can change

    def window(self, statistic: Statistic) -> np.ndarray:
        """(replicates, the statistic's years or decisions)."""
        series = self.series(statistic.of)
        if statistic.by_decision:
            return np.ascontiguousarray(series[:, statistic.decisions(self.change_years)])
        values = self.in_years(series, statistic.years)
        if statistic.relative_to:
            with np.errstate(all="ignore"):
                return values / self.in_years(series, statistic.relative_to).mean(axis=1, keepdims=True)
        return values

    def in_years(self, series: np.ndarray, years: Sequence[int]) -> np.ndarray:
        return np.ascontiguousarray(series[:, np.array(years) - self.first_year])

    def series(self, quantity: str) -> np.ndarray:
        """(replicates, years or decisions)."""
        if quantity in STORED:
            return self.read(quantity)
        if quantity == "catch_over_msy":
            return self.read("catch") / self.read("msy")[:, None]
        if quantity == "shutdown":
            return self.read("tac") == 0
        if quantity.startswith("kobe_"):
            plentiful, spared = self.read("ssb_over_ssbmsy") >= 1, self.read("f_over_fmsy") <= 1
            colour = quantity.removeprefix("kobe_")
            return (plentiful == (colour in ("green", "orange"))) & (spared == (colour in ("green", "yellow")))
        change = self.tac_changes()
        if quantity in ("tac_change", "tac_cut"):
            return np.abs(change if quantity == "tac_change" else np.minimum(change, 0))
        rose = np.pad(change > 0, ((0, 0), (2, 0)))
        return (change < 0) & rose[:, 1:-1] & (rose[:, :-2] | (quantity == "tac_rise_then_cut"))

    def tac_changes(self) -> Floats:
        """(replicates, change years), in percent of the earlier TAC. Reopening a closed fishery counts as 100."""
        tac = self.read("tac")
        years_before = [year - 1 for year in self.change_years]
        new = self.in_years(tac, self.change_years)
        old = self.in_years(tac, years_before)
        if np.isnan(old[0, 0]):  # the last year of the history had no TAC, so its catch stands in
            old[:, 0] = sum(self.read("real_catch")[years_before[0] - self.first_year])
        change = np.divide(new - old, old, out=(new > 0).astype(float), where=old > 0)
        return np.round(100 * change, 9)  # so that a change at a limit of 15% is exactly 15
