"""Reads and checks `data.lengths`."""

import numpy as np
import pandas as pd

from mse.core.lengths import DIGITS, LengthData, Lengths, PooledYears, length_at_first_capture, mean_lengths
from mse.inputs.fields import years_in_words
from mse.inputs.files import Files, blaming
from mse.inputs.length_frequencies import read_frequencies
from mse.inputs.problems import Mistake
from mse.inputs.sources import in_full
from mse.language import _
from mse.notices import Notices

KEYS = ("data", "lengths")
MAX_MEAN_RATIO = 3  # of the largest mean length to the smallest
WIDTH_TOLERANCE = 1e-6  # as a share of a class


def read_lengths(given: LengthData, files: Files) -> Lengths:
    lc = None if isinstance(given.lc, PooledYears) else given.lc
    if given.frequencies:
        lengths = _from_frequencies(given, files)
    else:
        means = _read_means(given, lc, files) if given.means else {}
        lengths = Lengths(means=means, lc=lc, class_width=given.class_width, a_lower_bound=lc or 0)
    _warn_of_mixed_units(lengths.means, files.problems.notices)
    return lengths


def _from_frequencies(given: LengthData, files: Files) -> Lengths:
    keys = (*KEYS, "frequencies")
    [source] = in_full(given.frequencies)
    table = read_frequencies(keys, source, files)
    table.columns = (table.columns.to_numpy(dtype=float) * given.length_multiplier).round(DIGITS)
    table = table[(table.sum(axis=1) > 0) & table.index.isin(source.years or table.index)]
    if table.empty:
        raise Mistake(keys, f"{source.file} has no fish in the years that are read. Check the table, and `years`.")

    notices = files.problems.notices
    lc = _lc(given, table, notices)
    means = mean_lengths(table, lc)
    if means.empty:
        message = f"no fish is as long as {lc:g}; the last class is {table.columns[-1]:g}. Give Lc in the same unit."
        raise Mistake((*KEYS, "lc"), message)
    if without_mean := sorted(set(table.index) - set(means.index)):
        notices.warn(
            _(
                "{file} has no fish at or above Lc in {years}, so there is no mean length "
                "for that time. Check the lengths and their unit.",
                file=source.file,
                years=years_in_words(without_mean),
            )
        )
    return Lengths(
        means={int(year): float(mean) for year, mean in means.items()},
        lc=lc,
        class_width=_class_width(given, table),
        a_lower_bound=float(table.columns[-1]),
    )


def _lc(given: LengthData, table: pd.DataFrame, notices: Notices) -> float:
    if not isinstance(given.lc, PooledYears):
        assert given.lc is not None
        if 0 < given.lc < table.columns[0] / MAX_MEAN_RATIO:
            notices.warn(
                _(
                    "data.lengths.lc is {lc:g}, far below the first length class, which is {first:g}. "
                    "All the fish count. Check that Lc is in the unit of the lengths.",
                    lc=given.lc,
                    first=table.columns[0],
                )
            )
        return given.lc
    years = given.lc.years
    if lacking := [year for year in years if year not in table.index]:
        message = (
            f"there are no lengths for {years_in_words(lacking)}. Choose from {years_in_words(list(table.index))}."
        )
        raise Mistake((*KEYS, "lc", "years"), message)
    lc = length_at_first_capture(table.loc[years])
    notices.note(f"The length at first capture, Lc, is {lc:g}, from the lengths of {years_in_words(years)}.")
    return lc


def _class_width(given: LengthData, table: pd.DataFrame) -> float | None:
    """The smallest step between classes, since empty classes are often left out. It is None if they are uneven."""
    steps = np.diff(table.columns.to_numpy(dtype=float))
    if not len(steps):
        return given.class_width
    width = given.class_width or round(float(steps.min()), DIGITS)
    is_even = np.allclose(steps / width, np.round(steps / width), rtol=0, atol=WIDTH_TOLERANCE)
    if given.class_width and not is_even:
        message = (
            f"the table has classes that are {steps.min():g} apart, and not all are a multiple of {width:g} apart."
        )
        raise Mistake((*KEYS, "class_width"), f"{message} Give the width of its classes, or remove this key.")
    return width if is_even else None


def _read_means(given: LengthData, lc: float | None, files: Files) -> dict[int, float]:
    keys = (*KEYS, "means")
    assert given.means
    table = files.table(keys, given.means, "year")
    names = list(table.frame)
    if len(names) != 1:
        message = f"{table.location} has several columns ({', '.join(names)})."
        raise Mistake(keys, f"{message} Name that of the mean length, as in {{file: ..., columns: [{names[-1]}]}}.")
    scaled = table.frame * given.length_multiplier
    with blaming(keys):
        table.refuse_where(scaled <= 0, "the mean length of {key} is {value}. Give a length, or leave the cell empty.")
        table.refuse_where(
            scaled < (lc or 0), "the mean length of {key}, {value}, is below data.lengths.lc. Give both in one unit."
        )
    means = scaled[names[0]].dropna()
    if means.empty:
        raise Mistake(keys, f"{table.location} has no mean lengths. Add some, or remove this key.")
    return {int(year): float(mean) for year, mean in means.items()}


def _warn_of_mixed_units(means: dict[int, float], notices: Notices) -> None:
    if not means:
        return
    lowest = min(means, key=lambda year: means[year])
    highest = max(means, key=lambda year: means[year])
    if means[highest] > MAX_MEAN_RATIO * means[lowest]:
        notices.warn(
            _(
                "the mean length is {low:.4g} in {low_year} and {high:.4g} in {high_year}. "
                "Check that all the years of data.lengths are in one unit.",
                low=means[lowest],
                low_year=lowest,
                high=means[highest],
                high_year=highest,
            )
        )
