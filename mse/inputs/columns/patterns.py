"""What the values of columns show: a total, a copy, a constant, a counter."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import folded, has, words
from operating_models.arrays import Floats

MIN_YEARS = 3  # to see a pattern that a heading does not announce
MIN_YEARS_OF_TREND = 5
MIN_AGREEMENT = 0.7  # the share of years in which a column must be a sum, to be a total with mistakes
MAX_PARTS_SEARCHED = 40
WEIGHT = {"weight", "wt", "poids", "peso"}
UNIT_RATIOS = (1, 1000, 1e6, 2.20462, 2204.62, 1.10231)  # kilograms, pounds and short tons against tonnes


class Total(NamedTuple):
    parts: list[str]
    wrong_years: list[int]  # in which it is not their sum


def find_total(frame: pd.DataFrame, name: str, others: list[str]) -> Total | None:
    """The other columns that add up to this one, in all years or in most."""
    total = frame[name].dropna()
    total = total[(total != 0) | frame.loc[total.index, others].fillna(0).any(axis=1)]
    if len(total) < (2 if has(name, vocabulary.TOTAL) else MIN_YEARS):
        return None
    values = frame.loc[total.index, others].fillna(0)
    smaller = [other for other in others if values[other].any() and values[other].sum() <= 1.02 * total.sum()]
    if not smaller:
        return None
    # Each number was rounded, so a sum of n may be out by (n + 1)/2 in the last place. It may also be 1% out.
    rounding = _last_place(np.append(values[smaller], total)) * (len(smaller) + 1) / 2
    allowed = np.maximum(0.01 * total, min(rounding, 0.03 * total.mean()))
    candidates = _likely_parts(values[smaller], total, list(frame))
    is_part = np.array([[other in parts for other in smaller] for parts in map(set, candidates)])
    sums = is_part @ values[smaller].to_numpy().T  # (candidates, years)
    agreements = np.abs(sums - total.to_numpy()) <= allowed.to_numpy()
    best = agreements.sum(axis=1).argmax()
    agrees = agreements[best]
    # Early years may have only the total. Very small values agree by chance.
    telling = agrees[(sums[best] > 0) & (total.to_numpy() > 20 * rounding)]
    if agrees.all() or (len(telling) > MIN_YEARS and telling.mean() >= MIN_AGREEMENT):
        return Total(candidates[best], total.index[~agrees].tolist())
    return None


def _last_place(values: Floats) -> float:
    return next((place for place in (1, 0.1, 0.01) if np.allclose(values / place % 1 * (1 - values / place % 1), 0)), 0)


def _likely_parts(values: pd.DataFrame, total: pd.Series, order: list[str]) -> list[list[str]]:
    """All the columns; each run of neighbours; and those that least squares gives a weight near 1."""
    from scipy.optimize import nnls

    names = sorted(values, key=order.index)
    weights, _ = nnls(values[names].to_numpy() / total.abs().max(), total.to_numpy() / total.abs().max(), maxiter=10**4)
    fitted = [name for name, weight in zip(names, weights, strict=True) if weight > 0.5]
    ends = itertools.combinations(range(len(names) + 1), 2) if len(names) <= MAX_PARTS_SEARCHED else []
    return [names, *([fitted] if fitted else []), *(names[start:stop] for start, stop in ends)]


def equal_sums(frame: pd.DataFrame) -> tuple[list[str], list[str]] | None:
    """Two sets of columns with the same sum in every year, as when a catch is given both by gear and by area.

    Least squares gives one column as a weighted sum of the others. Here every weight is 1, −1 or 0.
    """
    values = frame.fillna(0).loc[:, frame.any()]
    if not 4 <= values.shape[1] < len(values) - MIN_YEARS:
        return None
    for name in values:
        others = values.drop(columns=name)
        weights = np.linalg.lstsq(others.to_numpy(), values[name].to_numpy())[0]
        same_side = [name, *others.columns[np.abs(weights + 1) < 0.1]]
        other_side = list(others.columns[np.abs(weights - 1) < 0.1])
        if min(len(same_side), len(other_side)) < 2 or constant_ratio(values[name], values[other_side[0]]):
            continue
        if np.allclose(values[same_side].sum(axis=1), values[other_side].sum(axis=1), rtol=0.01):
            return same_side, other_side
    return None


def looks_like_a_limit(column: pd.Series, others: pd.DataFrame) -> bool:
    """It often keeps last year's value, and is near the catch of the others."""
    total = others.sum(axis=1)
    seen = (column > 0) & (total > 0)
    if seen.sum() < MIN_YEARS_OF_TREND:
        return False
    return bool((np.diff(column[seen]) == 0).mean() > 0.3 and 0.7 < (column / total)[seen].median() < 3)


def are_counts(column: pd.Series) -> bool:
    values = column.dropna()
    return len(values) >= MIN_YEARS_OF_TREND and bool((values % 1 == 0).all())


def is_constant(column: pd.Series) -> bool:
    values = column.dropna()
    return len(values) >= MIN_YEARS_OF_TREND and values.nunique() == 1


def is_copy(first: pd.Series, second: pd.Series) -> bool:
    """To within rounding, in all the years that both have."""
    both = pd.concat([first, second], axis=1).dropna().to_numpy()
    return (
        len(both) >= MIN_YEARS_OF_TREND and np.ptp(both) > 0 and np.allclose(both[:, 0], both[:, 1], rtol=0.005, atol=0)
    )


def is_counter(column: pd.Series) -> bool:
    """0, 1, 2 or 1, 2, 3, and so on."""
    values = column.dropna().to_numpy()
    return len(values) >= MIN_YEARS_OF_TREND and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _logs(first: pd.Series, second: pd.Series) -> tuple[Floats, Floats]:
    both = (first > 0) & (second > 0)
    return np.log(first[both].to_numpy()), np.log(second[both].to_numpy())


def constant_ratio(first: pd.Series, second: pd.Series) -> float | None:
    """The larger over the smaller, if one is a multiple of the other and they vary."""
    a, b = _logs(first, second)
    if len(a) < MIN_YEARS_OF_TREND or np.std(a - b) > 0.02 * np.std(a) or np.ptp(a) == 0:
        return None
    return float(np.exp(abs(np.mean(a - b))))


def differ_in_units(first: pd.Series, second: pd.Series) -> bool:
    ratio = constant_ratio(first, second)
    return ratio is not None and bool(np.isclose(ratio, UNIT_RATIOS, rtol=0.002).any())


def move_together(first: pd.Series, second: pd.Series) -> bool:
    """Their yearly changes are nearly the same, yet they are not fixed shares of a whole."""
    first_changes, second_changes = map(np.diff, _logs(first, second))
    if len(first_changes) < 2 * MIN_YEARS_OF_TREND or constant_ratio(first, second):
        return False
    both_vary = np.ptp(first_changes) > 0 and np.ptp(second_changes) > 0
    return bool(both_vary and np.corrcoef(first_changes, second_changes)[0, 1] > 0.95)


def are_ages(names: list[str]) -> bool:
    """As `age1`, `age2`, `age3+`; or 0, 1, 2, which cannot be the numbers of fleets."""
    ages = [re.fullmatch(r"(age|edad)?(\d{1,2})(\+|plus)?", folded(name)) for name in names]
    return len(names) > 2 and all(ages) and any(age and (age[1] or age[3] or age[2] == "0") for age in ages)


def brackets(lower: pd.Series, middle: pd.Series, upper: pd.Series) -> bool:
    seen = lower.notna() & middle.notna() & upper.notna()
    inside = (lower <= middle) & (middle <= upper) & (lower < upper)
    return bool(seen.any() and inside[seen].mean() >= 0.9)


def are_versions(frame: pd.DataFrame, first: str, second: str) -> bool:
    """Whether two headings name estimates of the same thing in the same years, as `CPUE` and `Nominal CPUE` do."""
    generic = vocabulary.VERSION | vocabulary.FILLER | vocabulary.WHOLE_CATCH | vocabulary.INDEX | WEIGHT
    subjects = [[word for word in words(name) if word not in generic] for name in (first, second)]
    versions = [vocabulary.VERSION.intersection(words(name)) for name in (first, second)]
    has_value = frame[[first, second]] > 0
    overlap = has_value.all(axis=1).sum()
    return (
        subjects[0] == subjects[1]
        and versions[0] != versions[1]
        and overlap >= max(MIN_YEARS, has_value.sum().min() / 2)
    )
