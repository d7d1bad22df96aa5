"""Future years that take their biology and their selectivity from years of an assessment, drawn at random."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from operating_models.arrays import Floats, Ints
from operating_models.assessed_stock import AssessedStock, fecundity
from operating_models.assessment import Assessment
from operating_models.stocks import Schedule, concatenated, starts_a_row

MEAN_YEAR = -1  # in place of a drawn year, for a year that has the mean of the recent years


class DrawnYears(NamedTuple):
    """The year of the assessment (replicates, years), counted from 0, from which each year takes its values."""

    biology: Ints
    selectivity: Ints


@dataclass(frozen=True)
class FutureYears:
    """Where in the assessment each replicate's future biology comes from."""

    stocks: list[AssessedStock]
    stock_index: Ints  # (replicates,)
    iteration: Ints  # (replicates,)
    drawn: DrawnYears | None  # without them, every year has the mean

    def biology_in(self, year: int) -> Assessment:
        """The arrays are (replicates, ages)."""
        assessment, row = self._with_means
        return assessment.part(row, self.drawn.biology[:, year] if self.drawn else MEAN_YEAR)

    @cached_property
    def _with_means(self) -> tuple[Assessment, Ints]:
        """Each pair of a stock and an iteration that is in use, and the pair of each replicate."""
        pairs, row = np.unique([self.stock_index, self.iteration], axis=1, return_inverse=True)
        parts = [with_mean_year(self.stocks[stock], pairs[1, pairs[0] == stock]) for stock in np.unique(pairs[0])]
        return concatenated(parts), row.ravel()


def with_mean_year(stock: AssessedStock, iterations: Ints) -> Assessment:
    """These iterations of the assessment, with the mean of the recent years as one more year, at `MEAN_YEAR`."""
    arrays = zip(stock.assessment.part(iterations), stock.recent_means.part(iterations), strict=True)
    return Assessment._make(np.hstack([yearly, mean[:, None]]) for yearly, mean in arrays)


def drawn_schedules(
    stock: AssessedStock, iterations: Ints, spawn_time: Floats, drawn: DrawnYears
) -> tuple[Schedule, Ints]:
    """The schedules of some replicates, and the row (replicates, years) of each year. Equal years share a row."""
    distinct, first_replicates, position = np.unique(iterations, return_index=True, return_inverse=True)
    assessment = with_mean_year(stock, distinct)
    year_count = assessment.m.shape[1]
    survey_starts = starts_a_row(stock.index_selectivity)
    survey_period = np.cumsum(survey_starts) - 1

    shape = (len(distinct), survey_starts.sum(), year_count, year_count)
    parts = (position[:, None], survey_period, drawn.biology % year_count, drawn.selectivity % year_count)
    keys, rows = np.unique(np.ravel_multi_index(parts, shape), return_inverse=True)
    iteration, period, biology_year, selectivity_year = np.unravel_index(keys, shape)

    biology = assessment.part(iteration, biology_year)
    fishing = assessment.part(iteration, selectivity_year)
    selectivity = fishing.f / fishing.f.max(axis=1, keepdims=True)
    # An age that was not caught in one year has no catch weight then, but may be caught with another's selectivity.
    catch_weight = np.where(biology.catch_weight > 0, biology.catch_weight, fishing.catch_weight)
    caught_weight = (selectivity * catch_weight)[:, None, None]
    index_weight = stock.index_selectivity[survey_starts][period] * stock.index_units(biology.weight[:, None])
    schedules = Schedule(
        m=biology.m[:, None],
        fecundity=fecundity(biology, spawn_time[first_replicates][iteration, None]),
        weight=catch_weight,
        selectivity=selectivity[:, None, None],
        dead_weight=caught_weight,
        retained_weight=caught_weight * fishing.landed_share[:, None, None],
        targeted=caught_weight,
        index_weight=index_weight[:, None],
    )
    return schedules, rows.reshape(drawn.biology.shape).astype(np.int64)
