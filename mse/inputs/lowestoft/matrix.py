"""A Lowestoft file of one quantity by year and age.

Five lines come before the values: a title, two codes that are not used, the years, the ages, and the layout.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.errors import InputError
from mse.inputs.lowestoft.lines import lines_after_title

HEADER_LINES = 4  # after the title


class Layout(NamedTuple):
    is_by_year: bool
    is_by_age: bool


LAYOUTS = {
    1: Layout(is_by_year=True, is_by_age=True),
    2: Layout(is_by_year=False, is_by_age=True),
    3: Layout(is_by_year=False, is_by_age=False),
    5: Layout(is_by_year=True, is_by_age=False),
}


class Matrix(NamedTuple):
    """One quantity by year and age, and where it came from."""

    path: Path
    values: pd.DataFrame  # years by ages; NaN where missing
    lines: pd.Series  # the line of the file for each year

    def error(self, year: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[year]}: {message}")


def is_matrix(text: str) -> bool:
    """Whether a text begins as such a file does: with a line of codes, and then two years."""
    lines = list(lines_after_title(text[:2000], Path()))[:HEADER_LINES]
    return len(lines) == HEADER_LINES and len(lines[0].numbers()) in (1, 2) and len(lines[1].numbers()) == 2


def read_matrix(text: str, path: Path) -> Matrix:
    """Negative values are missing."""
    lines = list(lines_after_title(text, path))
    if len(lines) <= HEADER_LINES:
        raise InputError(
            f"{path}: this file has no values. A Lowestoft file has five lines of header, and then values."
        )
    _, years_line, ages_line, layout_line, *body = lines
    years = years_line.span("year")
    ages = ages_line.span("age")
    layout = LAYOUTS.get(int(code[0])) if (code := layout_line.numbers()) and code[0].is_integer() else None
    if layout is None:
        raise layout_line.error(
            "this line should give the layout. Write 1 for a row for each year, 2 for one row for all years, "
            "3 for one number, or 5 for one number for each year."
        )
    row_count = len(years) if layout.is_by_year else 1
    if len(body) != row_count:
        raise years_line.error(
            f"the years {years[0]}-{years[-1]} and the layout need {row_count} lines of values, and the file has "
            f"{len(body)}. Correct the years, or the values."
        )
    what = f"one number for each age from {ages[0]} to {ages[-1]}" if layout.is_by_age else "one number"
    rows = [line.values(len(ages) if layout.is_by_age else 1, what) for line in body]
    values = pd.DataFrame(np.broadcast_to(rows, (len(years), len(ages))).copy(), index=years, columns=ages)
    line_numbers = np.broadcast_to([line.number for line in body], len(years))
    return Matrix(path=path, values=values.mask(values < 0), lines=pd.Series(line_numbers, index=years))
