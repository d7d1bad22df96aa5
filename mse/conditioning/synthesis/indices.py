"""A run's indices of abundance: checked against SS3's values, and made into one value a year."""

from typing import NamedTuple

import numpy as np

from mse.conditioning.checks import MIN_RESIDUALS
from mse.conditioning.synthesis.engine_stock import per_unit_of_index
from mse.conditioning.synthesis.replay import TOLERANCE, replay
from mse.conditioning.synthesis.timeline import Timeline
from mse.inputs.synthesis.run import IndexValues, RunIndex, SynthesisRun
from operating_models.arrays import Bools, Floats
from operating_models.deviations import residual_autocorrelation
from operating_models.stocks import Stocks, rows_of

YEARS_FOR_SCALE = 5  # the last years with values, by which an index is put on another scale
MAX_SD = 1.0  # of the residuals; an index with more says almost nothing
YEARS_FOR_SEASONS = 3  # an index goes on in the seasons in which it was taken in its last years


class Timing(NamedTuple):
    """When an index is taken. The arrays end with the periods of a year, and are as in the engine's `Indices`."""

    time: Floats
    scale: Floats


class YearlyIndex(NamedTuple):
    """The yearly arrays cover the history, and are NaN in a year with no value."""

    column: int  # among the indices of the engine's stock
    observed: Floats
    se: Floats
    in_history: Timing  # (years, periods)
    later: Timing  # (periods,)
    q: float  # the run's last; observed = q × what the engine measures × error
    recent_abundance: float  # what the engine measures, as a geometric mean over the last years with values
    mean_residual: float
    sd: float
    autocorrelation: float
    is_seasonal: bool  # whether some year has several values
    has_changing_q: bool

    @property
    def has_few_values(self) -> bool:
        return bool(np.isfinite(self.observed).sum() < MIN_RESIDUALS)


class RunIndices(NamedTuple):
    usable: dict[str, YearlyIndex]
    left_out: dict[str, str]  # for each, a clause that says why
    with_later_values: list[str]  # those that also have values outside the history, which are not used


def yearly_indices(run: SynthesisRun, stock: Stocks, timeline: Timeline) -> RunIndices:
    used = [rows_of(index.values, _is_in_use(run, index, timeline)) for index in run.indices]
    measured = _measured(run, stock, used)
    indices = RunIndices(usable={}, left_out=dict(run.unread_indices), with_later_values=[])
    for column, (index, values) in enumerate(zip(run.indices, used, strict=True)):
        ours = measured[values.year - run.structure.first_year, values.season, column]
        if fault := _fault(values, ours):
            indices.left_out[index.name] = fault
            continue
        indices.usable[index.name] = _yearly(run, column, values, timeline)
        if len(values.year) < index.values.is_used.sum():
            indices.with_later_values.append(index.name)
    return indices


def _is_in_use(run: SynthesisRun, index: RunIndex, timeline: Timeline) -> Bools:
    step = index.values.year - run.structure.first_year
    return index.values.is_used & (step >= timeline.first_step) & (step < timeline.kept_steps)


def _measured(run: SynthesisRun, stock: Stocks, used: list[IndexValues]) -> Floats:
    """What each index measures in our replay, (steps, seasons, indices)."""
    season_lengths = run.structure.season_lengths
    time = np.zeros_like(stock.indices.time)
    scale = np.zeros_like(time)
    for column, (index, values) in enumerate(zip(run.indices, used, strict=True)):
        step = values.year - run.structure.first_year
        time[0, step, values.season, column] = values.time / season_lengths[values.season]
        scale[..., column] = per_unit_of_index(index, season_lengths)
    by_season = []
    for is_this_season in np.eye(len(season_lengths)):
        in_one_season = stock.indices._replace(time=time, scale=scale * is_this_season[:, None])
        by_season.append(replay(run, stock._replace(indices=in_one_season)).abundance[0])
    return np.stack(by_season, axis=1)


def _fault(values: IndexValues, ours: Floats) -> str:
    """A clause that says why the index cannot be used. It is empty if the index can be used."""
    if not len(values.year):
        return "the run uses none of its values in the history"
    if len(set(zip(values.year, values.season, strict=True))) < len(values.year):
        return "it has several values in one season"
    if not ((values.observed > 0) & (values.vulnerable > 0) & (values.q > 0)).all():
        return "some of its observed or expected values are not above zero"
    errors = np.nan_to_num(np.abs(ours / values.vulnerable - 1), nan=np.inf)
    if errors.max() > TOLERANCE:
        year = values.year[errors.argmax()]
        return f"our value of what it measures is {errors.max():.1%} from that of Stock Synthesis in {year}"
    return ""


def _yearly(run: SynthesisRun, column: int, values: IndexValues, timeline: Timeline) -> YearlyIndex:
    """With several values in a year, each season's series is divided by its own mean, and the seasons are averaged.

    index[y] = mean over the seasons s that are present of value[y, s]/mean value[s]
    """
    season_lengths = run.structure.season_lengths

    def by_period(column_of_values: Floats) -> np.ma.MaskedArray:
        by_step = np.full((timeline.run_steps, len(season_lengths)), np.nan)
        by_step[values.year - run.structure.first_year, values.season] = column_of_values
        return np.ma.masked_invalid(timeline.by_period(by_step))

    observed = by_period(values.observed)
    count = observed.count(axis=1)
    is_seasonal = bool(count.max() > 1)
    level = observed.mean(axis=0).filled(1) if is_seasonal else 1.0
    yearly = (observed / level).mean(axis=1).filled(np.nan)
    expected = (by_period(values.q * values.vulnerable) / level).mean(axis=1).filled(np.nan)
    residuals = np.log(yearly / expected)
    se = np.sqrt((by_period(values.se) ** 2).mean(axis=1).filled(np.nan))

    last_years = np.flatnonzero(count)[-YEARS_FOR_SEASONS if is_seasonal else -1 :]
    goes_on = observed[last_years].count(axis=0) > 0
    q = float(values.q[np.lexsort((values.season, values.year))[-1]])
    units = np.tile(per_unit_of_index(run.indices[column], season_lengths), timeline.steps_per_year) / (level * q)
    time = by_period(values.time / season_lengths[values.season])
    later = Timing(time=_last_values(time), scale=goes_on * q * units / goes_on.sum())
    scale = (by_period(values.q) * units / np.maximum(count, 1)[:, None]).filled(0)
    in_history = Timing(
        time=np.where(time.mask, later.time, time.data), scale=np.where(count[:, None] > 0, scale, later.scale)
    )

    has_enough = np.count_nonzero(count) >= MIN_RESIDUALS
    return YearlyIndex(
        column=column,
        observed=yearly,
        se=se,
        in_history=in_history,
        later=later,
        q=q,
        recent_abundance=float(np.exp(np.log(expected[count > 0][-YEARS_FOR_SCALE:] / q).mean())),
        mean_residual=float(np.nanmean(residuals)),
        sd=float(np.sqrt(np.nanmean((residuals if has_enough else se) ** 2))),
        autocorrelation=float(residual_autocorrelation(residuals[None])[0]) if has_enough else 0.0,
        is_seasonal=is_seasonal,
        has_changing_q=bool(np.ptp(values.q) > 0.01 * q),
    )


def _last_values(by_period: np.ma.MaskedArray) -> Floats:
    """The latest value of each period, or zero if it has none."""
    return np.array([series.compressed()[-1] if series.count() else 0.0 for series in by_period.T])
