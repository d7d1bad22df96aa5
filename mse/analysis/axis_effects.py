"""Which axes of the reference set matter: how far a statistic ranges over the levels, against Monte Carlo noise.

Noise alone gives a range above zero, and a wider one the more levels there are. Its size is found by a permutation
test. The replicates are shuffled among the levels many times, which removes any effect of the axis, and the range is
calculated again for each shuffle.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.analysis.comparison import MIN_RELATIVE_DIFFERENCE
from mse.analysis.groupings import Grouping
from mse.analysis.stored import Outcomes
from mse.statistics.settings import Statistic
from mse.statistics.summary import quantile_share
from operating_models.arrays import Floats, Ints

SHUFFLES = 199
NOISE_RANK = 10  # a range above the 10th widest of 199 shuffles has p ≤ 10/(199 + 1) = 0.05
MAX_SHUFFLED_AT_ONCE = 1_000_000  # replicates × shuffles, which limits the memory
MIN_CROSSED_SHARE = 0.75  # see `_strata`


class Effect(NamedTuple):
    """How much one statistic of one procedure depends on an axis or a factor. The fields are the table's columns."""

    procedure: str
    axis: str
    factor: str
    statistic: str
    range: float  # the highest value at any level, minus the lowest
    noise: float  # the range that noise alone exceeds once in twenty times
    real: bool  # whether the range is significant


def effect_table(
    groupings: Sequence[Grouping], outcomes: Outcomes, statistics: Mapping[str, Statistic]
) -> pd.DataFrame:
    """An `Effect` for each grouping, procedure and one of `statistics`. The outcomes are those of one scenario."""
    selected = {(procedure, name): values for (procedure, _, name), values in outcomes.items() if name in statistics}
    rows = []
    for grouping in groupings:
        members = [np.flatnonzero(grouping.level_index == index) for index in range(len(grouping.levels))]
        shuffled_ranges: dict[tuple[str, str], list[float]] = {key: [] for key in selected}
        for orders in _shuffles(_strata(grouping, groupings)):
            shuffled_members = [orders[:, replicates] for replicates in members]
            for (procedure, name), by_replicate in selected.items():
                values = _level_values(statistics[name], by_replicate, shuffled_members)
                shuffled_ranges[procedure, name] += _range(values).tolist()

        for (procedure, name), by_replicate in selected.items():
            values = _level_values(statistics[name], by_replicate, [replicates[None] for replicates in members])
            observed = _range(values).item()
            noise = float(np.sort(shuffled_ranges[procedure, name])[-NOISE_RANK])
            rounding = MIN_RELATIVE_DIFFERENCE * float(np.abs(values).max())
            effect = Effect(
                procedure=procedure,
                axis=grouping.axis,
                factor=grouping.factor,
                statistic=name,
                range=observed,
                noise=noise,
                real=observed > noise + rounding,
            )
            rows.append(effect)
    return pd.DataFrame(rows, columns=list(Effect._fields)).astype({"real": bool})


def _strata(grouping: Grouping, groupings: Sequence[Grouping]) -> Ints:
    """The stratum of each replicate. Replicates are shuffled only within their stratum.

    Replicates are assigned evenly over the other axes, so those add no noise to the differences between the levels of
    this one. The shuffles must keep that balance, or a strong axis would hide a weak one. So each other grouping splits
    the strata, provided that most replicates are then still in a stratum that has every level of this one.
    """
    strata = np.zeros_like(grouping.level_index)
    for other in groupings:
        _, finer = np.unique(strata * len(other.levels) + other.level_index, return_inverse=True)
        if _crossed_share(grouping, finer) >= MIN_CROSSED_SHARE:
            strata = finer
    return strata


def _crossed_share(grouping: Grouping, strata: Ints) -> float:
    """The share of the replicates whose stratum has every level of the grouping."""
    level_count = len(grouping.levels)
    occupied = np.unique(strata * level_count + grouping.level_index)
    levels_in_stratum = np.bincount(occupied // level_count)
    return float(np.mean(levels_in_stratum[strata] == level_count))


def _shuffles(strata: Ints) -> Iterator[Ints]:
    """Batches (shuffles, replicates). Each row puts in every replicate's place another one of the same stratum."""
    random = np.random.default_rng(0)
    by_stratum = np.argsort(strata, kind="stable")
    batch_size = max(MAX_SHUFFLED_AT_ONCE // len(strata), 1)
    for start in range(0, SHUFFLES, batch_size):
        shape = (min(batch_size, SHUFFLES - start), len(strata))
        orders = np.empty(shape, dtype=np.int64)
        orders[:, by_stratum] = np.argsort(strata + random.random(shape), axis=1)
        yield orders


def _level_values(statistic: Statistic, outcomes: np.ndarray, members: list[Ints]) -> Floats:
    """The statistic as (levels, shuffles). `members` has the replicates of each level, as (shuffles, replicates)."""
    with np.errstate(invalid="ignore"):  # a statistic that has no value has no range either
        return np.array([_over_replicates(statistic, outcomes[replicates]) for replicates in members])


def _over_replicates(statistic: Statistic, outcomes: np.ndarray) -> Floats:
    """The value of `summarise` for each shuffle. The outcomes are (shuffles, replicates), and for `worst` by year."""
    if statistic.over_years == "worst":
        probability = outcomes.mean(axis=1)
        return probability.max(axis=1) if statistic.worst_is_highest else probability.min(axis=1)
    p = quantile_share(statistic)
    return outcomes.mean(axis=1) if p is None else np.quantile(outcomes, p, axis=1)


def _range(level_values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return level_values.max(axis=0) - level_values.min(axis=0)
