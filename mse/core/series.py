"""A yearly series with gaps, and the values that a rule takes from it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Bools, Floats, Ints


class Values(NamedTuple):
    """Some values of a series. They are contiguous, so that a sum has the same last bit in any size of block."""

    values: Floats  # (replicates, count)
    years: Floats  # (count,), or (replicates, count) if each replicate has its own gaps

    def mean(self) -> Floats:
        return self.values.mean(axis=1)


class Series(NamedTuple):
    years: Ints
    values: Floats  # (replicates, years)
    has_value: Bools  # (years,) if all replicates have the same gaps, which is faster; or else (replicates, years)

    def latest(self, count: int, skipping: int = 0) -> Values:
        """Each replicate's last `count` values before its last `skipping`. One that has too few gets only NaN."""
        needed = count + skipping
        if self.has_value.ndim == 1:
            columns = np.flatnonzero(self.has_value)[-needed:]
            if len(columns) == needed:
                return self._in_columns(slice(None), columns[:count])
        has_value = np.broadcast_to(self.has_value, self.values.shape)
        values_to_end = np.cumsum(has_value[:, ::-1], axis=1)[:, ::-1]
        has_enough = values_to_end[:, 0] >= needed
        is_chosen = has_value & has_enough[:, None] & (values_to_end > skipping) & (values_to_end <= needed)
        rows, columns = np.nonzero(is_chosen)
        values = np.full((len(has_value), count), np.nan)
        years = np.full_like(values, np.nan)
        values[has_enough] = self.values[rows, columns].reshape(-1, count)
        years[has_enough] = self.years[columns].reshape(-1, count)
        return Values(values=values, years=years)

    def over_years(self, years: Sequence[int], summary: Callable[[Values], Floats] = Values.mean) -> Floats:
        """A summary (replicates,) of each replicate's values in some fixed years. It is NaN for one that has none."""
        columns = np.flatnonzero(np.isin(self.years, years))
        is_used = self.has_value[..., columns]
        if is_used.ndim == 1 and is_used.any():
            return summary(self._in_columns(slice(None), columns[is_used]))
        is_used = np.broadcast_to(is_used, (len(self.values), len(columns)))
        summaries = np.full(len(self.values), np.nan)
        is_left = is_used.any(axis=1)
        while is_left.any():  # once for each pattern of gaps
            pattern = is_used[is_left.argmax()]
            is_alike = (is_used == pattern).all(axis=1)
            summaries[is_alike] = summary(self._in_columns(is_alike, columns[pattern]))
            is_left &= ~is_alike
        return summaries

    def _in_columns(self, rows: slice | Bools, columns: Ints) -> Values:
        values = np.ascontiguousarray(self.values[:, columns][rows])
        return Values(values=values, years=self.years[columns].astype(float))
