"""What the values of columns show: a total, a copy, a constant, a counter."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import folded, has, words, words_except
from operating_models.arrays import Floats

MIN_YEARS = 3  # to see a pattern that a heading does not announce
MIN_YEARS_OF_TREND = 5
MIN_AGREEMENT = 0.7  # the share of years in which a column must be a sum, to be a total with mistakes
MAX_PARTS_SEARCHED = 40
UNIT_RATIOS = (1, 1000, 1e6, 2.20462, 2204.62, 1.10231)  # kilograms, pounds and short tons against tonnes


class Total(NamedTuple):
    parts: list[str]
    wrong_years: list[int]  # in which it is not their sum


class EqualSums(NamedTuple):
    first: list[str]
    second: list[str]


def find_total(frame: pd.DataFrame, name: str, others: list[str]) -> Total | None:
    """Find the other columns that add up to this one, in all years or in most."""
    total = frame[name].dropna()
    others_have_values = frame.loc[total.index, others].fillna(0).any(axis=1)
    total = total[(total != 0) | others_have_values]
    min_years = 2 if has(name, vocabulary.TOTAL) else MIN_YEARS
    if len(total) < min_years:
        return None
    values = frame.loc[total.index, others].fillna(0)
    smaller = [other for other in others if values[other].any() and values[other].sum() <= 1.02 * total.sum()]
    if not smaller:
        return None

    # Each number was rounded, so a sum of n may be out by (n + 1)/2 in the last digit. It may also be 1% out.
    rounding = _last_digit(np.append(values[smaller], total)) * (len(smaller) + 1) / 2
    tolerance = np.maximum(0.01 * total, min(rounding, 0.03 * total.mean()))
    candidates = _likely_parts(values[smaller], total, list(frame))
    is_part = np.array([_is_among(smaller, parts) for parts in candidates])  # (candidates, columns)
    sums = is_part @ values[smaller].to_numpy().T  # (candidates, years)
    agreements = np.abs(sums - total.to_numpy()) <= tolerance.to_numpy()
    best = agreements.sum(axis=1).argmax()
    agrees = agreements[best]

    # Early years may have only the total, and very small values agree by chance. Such years are no evidence.
    is_evidence = (sums[best] > 0) & (total.to_numpy() > 20 * rounding)
    mostly_agrees = is_evidence.sum() > MIN_YEARS and agrees[is_evidence].mean() >= MIN_AGREEMENT
    if agrees.all() or mostly_agrees:
        return Total(parts=candidates[best], wrong_years=total.index[~agrees].tolist())
    return None


def _is_among(names: list[str], parts: list[str]) -> list[bool]:
    members = set(parts)
    return [name in members for name in names]


def _last_digit(values: Floats) -> float:
    """Return the unit to which the values were rounded: 1, 0.1 or 0.01, or 0 if they have more digits."""
    for unit in (1, 0.1, 0.01):
        fraction = values / unit % 1
        if np.allclose(fraction * (1 - fraction), 0):  # each fraction is near 0 or near 1
            return unit
    return 0


def _likely_parts(values: pd.DataFrame, total: pd.Series, order: list[str]) -> list[list[str]]:
    """Return the sets of columns that may add up to a total.

    They are all the columns; those that least squares gives a weight near 1; and each run of neighbours.
    """
    from scipy.optimize import nnls

    names = sorted(values, key=order.index)
    scale = total.abs().max()
    weights, _ = nnls(values[names].to_numpy() / scale, total.to_numpy() / scale, maxiter=10**4)
    candidates = [names]
    if fitted := [name for name, weight in zip(names, weights, strict=True) if weight > 0.5]:
        candidates.append(fitted)
    if len(names) <= MAX_PARTS_SEARCHED:
        candidates += [names[start:stop] for start, stop in itertools.combinations(range(len(names) + 1), 2)]
    return candidates


def equal_sums(frame: pd.DataFrame) -> EqualSums | None:
    """Find two sets of columns with the same sum in every year, as when a catch is given both by gear and by area.

    Least squares gives one column as a weighted sum of the others. If A + B = C + D, then A = −B + C + D, so every
    weight is 1, −1 or 0.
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
            return EqualSums(first=same_side, second=other_side)
    return None


def looks_like_a_limit(column: pd.Series, others: pd.DataFrame) -> bool:
    """Whether a column often keeps last year's value, and is near the catch of the others, as a TAC is."""
    total = others.sum(axis=1)
    are_positive = (column > 0) & (total > 0)
    if are_positive.sum() < MIN_YEARS_OF_TREND:
        return False
    share_unchanged = (np.diff(column[are_positive]) == 0).mean()
    usual_ratio = (column / total)[are_positive].median()
    return bool(share_unchanged > 0.3 and 0.7 < usual_ratio < 3)


def are_counts(column: pd.Series) -> bool:
    values = column.dropna()
    return len(values) >= MIN_YEARS_OF_TREND and bool((values % 1 == 0).all())


def is_constant(column: pd.Series) -> bool:
    values = column.dropna()
    return len(values) >= MIN_YEARS_OF_TREND and values.nunique() == 1


def is_copy(first: pd.Series, second: pd.Series) -> bool:
    """Whether two columns vary, and are the same to within rounding in all the years that both have."""
    both = pd.concat([first, second], axis=1).dropna().to_numpy()
    if len(both) < MIN_YEARS_OF_TREND:
        return False
    return np.ptp(both) > 0 and np.allclose(both[:, 0], both[:, 1], rtol=0.005, atol=0)


def is_counter(column: pd.Series) -> bool:
    """Whether a column goes 0, 1, 2 or 1, 2, 3, and so on."""
    values = column.dropna().to_numpy()
    return len(values) >= MIN_YEARS_OF_TREND and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _logs(first: pd.Series, second: pd.Series) -> tuple[Floats, Floats]:
    """Return the logs of two columns, in the years in which both are above zero."""
    both = (first > 0) & (second > 0)
    return np.log(first[both].to_numpy()), np.log(second[both].to_numpy())


def constant_ratio(first: pd.Series, second: pd.Series) -> float | None:
    """Return the larger over the smaller, if two columns vary and one is a multiple of the other.

    ratio = exp |mean(ln first − ln second)|
    """
    log_first, log_second = _logs(first, second)
    log_ratio = log_first - log_second
    if len(log_ratio) < MIN_YEARS_OF_TREND or np.std(log_ratio) > 0.02 * np.std(log_first) or np.ptp(log_first) == 0:
        return None
    return float(np.exp(abs(np.mean(log_ratio))))


def differ_in_units(first: pd.Series, second: pd.Series) -> bool:
    ratio = constant_ratio(first, second)
    return ratio is not None and bool(np.isclose(ratio, UNIT_RATIOS, rtol=0.002).any())


def move_together(first: pd.Series, second: pd.Series) -> bool:
    """Whether two columns have nearly the same yearly changes, yet are not fixed shares of a whole."""
    log_first, log_second = _logs(first, second)
    first_changes = np.diff(log_first)
    second_changes = np.diff(log_second)
    if len(first_changes) < 2 * MIN_YEARS_OF_TREND or constant_ratio(first, second):
        return False
    both_vary = np.ptp(first_changes) > 0 and np.ptp(second_changes) > 0
    return bool(both_vary and np.corrcoef(first_changes, second_changes)[0, 1] > 0.95)


def are_ages(names: list[str]) -> bool:
    """Whether headings are ages, such as `age1`, `age2`, `age3+`; or 0, 1, 2, which cannot be the numbers of fleets."""
    matches = [re.fullmatch(r"(?P<word>age|edad)?(?P<age>\d{1,2})(?P<plus>\+|plus)?", folded(name)) for name in names]
    if len(names) <= 2 or not all(matches):
        return False
    return any(match["word"] or match["plus"] or match["age"] == "0" for match in matches if match)


def brackets(lower: pd.Series, middle: pd.Series, upper: pd.Series) -> bool:
    """Whether the middle column lies between the other two, in at least 90% of the years that all three have."""
    has_all = lower.notna() & middle.notna() & upper.notna()
    inside = (lower <= middle) & (middle <= upper) & (lower < upper)
    return bool(has_all.any() and inside[has_all].mean() >= 0.9)


def are_versions(frame: pd.DataFrame, first: str, second: str) -> bool:
    """Whether two headings name estimates of the same thing in the same years, as `CPUE` and `Nominal CPUE` do."""
    generic = vocabulary.VERSION | vocabulary.FILLER | vocabulary.WHOLE_CATCH | vocabulary.INDEX | vocabulary.WEIGHT
    have_same_subject = words_except(first, generic) == words_except(second, generic)
    versions_differ = vocabulary.VERSION.intersection(words(first)) != vocabulary.VERSION.intersection(words(second))
    has_value = frame[[first, second]] > 0
    years_in_common = has_value.all(axis=1).sum()
    years_of_shorter = has_value.sum().min()
    return have_same_subject and versions_differ and years_in_common >= max(MIN_YEARS, years_of_shorter / 2)
