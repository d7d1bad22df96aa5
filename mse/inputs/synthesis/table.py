"""A table of words that are separated by spaces, whose columns are found by name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mse.errors import InputError
from operating_models.arrays import Bools, Floats, Ints

REMEDY = "Copy the file again, or run Stock Synthesis again."
SYNONYMS = {
    "year": "yr",
    "gender": "sex",
    "bio_pattern": "gp",
    "g_pattern": "gp",
    "gpattern": "gp",
    "submorph": "platoon",
    "len_lo": "low",
    "wt_len": "wt_f",
    "wt_len_f": "wt_f",
    "wt_len_m": "wt_m",
    "frac/sex": "recr_dist_f",
    "yr.s": "time",
    "yr.frac": "time",
}
NO_NUMBER = re.compile(r"_|-+|na|[+-]?(nan(\(\w*\)|q|s)?|1\.#(ind|inf|qnan|snan|j|io|r)\d*(e[+-]\d+)?)", re.IGNORECASE)


def column_name(word: str) -> str:
    """One spelling for a column that versions of SS3 name differently."""
    return SYNONYMS.get(word.lower(), word.lower())


def to_number(word: str) -> float:
    """The value of a word. It is NaN for SS3's marks of a missing value, and for each compiler's spelling of NaN."""
    return math.nan if NO_NUMBER.fullmatch(word) else float(word)


@dataclass(frozen=True)
class Table:
    """The rows are kept as text, so that only the columns that are asked for are converted."""

    location: str
    title: str
    header: list[str]  # as `column_name` spells them
    rows: list[str]
    line_numbers: list[int]

    def __len__(self) -> int:
        return len(self.rows)

    def fault(self, problem: str, row: int | None = None) -> InputError:
        line = "" if row is None else f", line {self.line_numbers[row]}"
        return InputError(f"{self.location}{line}: {self.title} {problem}. {REMEDY}")

    def has(self, name: str) -> bool:
        return column_name(name) in self.header

    def where(self, is_kept: Bools) -> "Table":
        kept = np.flatnonzero(is_kept).tolist()
        return replace(self, rows=[self.rows[at] for at in kept], line_numbers=[self.line_numbers[at] for at in kept])

    def words(self, name: str) -> np.ndarray:
        """A column of text."""
        column = self._column(name)
        return np.array([self._word(row, column) for row in range(len(self))], dtype=str)

    def numbers(self, *names: str, may_be_missing: bool = False) -> Floats:
        """The named columns, as (rows, names)."""
        return self._convert([self._column(name) for name in names], may_be_missing)

    def column(self, name: str, may_be_missing: bool = False) -> Floats:
        return self.numbers(name, may_be_missing=may_be_missing)[:, 0]

    def integers(self, name: str) -> Ints:
        values = self.column(name)
        is_wrong = (values != np.round(values)) | (np.abs(values) > 1e6)
        if is_wrong.any():
            raise self.fault(f"has {values[is_wrong][0]:g} as its {name}", int(is_wrong.argmax()))
        return values.astype(np.int64)

    def positions(self, name: str, labels: Sequence[int] | Ints) -> Ints:
        """For each row, where its value in a column stands among the sorted `labels`."""
        values = self.integers(name)
        is_unknown = ~np.isin(values, labels)
        if is_unknown.any():
            raise self.fault(f"has {name} {values[is_unknown][0]}, which the model lacks", int(is_unknown.argmax()))
        return np.searchsorted(labels, values)

    def at_age(self, ages: int, may_be_missing: bool = False) -> Floats:
        """The columns of ages 0, 1, …, as (rows, ages)."""
        return self.numbers(*map(str, range(ages)), may_be_missing=may_be_missing)

    def after(self, name: str) -> Floats:
        """All the columns to the right of one."""
        return self._convert(list(range(self._column(name) + 1, len(self.header))), may_be_missing=False)

    def _column(self, name: str) -> int:
        if not self.has(name):
            raise self.fault(f"has no column '{name}'")
        return self.header.index(column_name(name))

    def _word(self, row: int, column: int) -> str:
        words = self.rows[row].split(None, column + 1)
        if len(words) <= column:
            raise self.fault(f"has a row that ends before the column '{self.header[column]}'", row)
        return words[column]

    def _convert(self, columns: list[int], may_be_missing: bool) -> Floats:
        if not self.rows or not columns:
            return np.zeros((len(self), len(columns)))
        try:
            values = np.loadtxt(self.rows, usecols=columns, comments=None, ndmin=2)
        except ValueError:
            values = np.array([self._convert_row(row, columns) for row in range(len(self))])
        is_missing = ~np.isfinite(values)
        if is_missing.any() and not may_be_missing:
            row, position = np.argwhere(is_missing)[0]
            column = columns[position]
            raise InputError(
                f"{self.location}, line {self.line_numbers[row]}: {self.title} has '{self._word(row, column)}' in the "
                f"column '{self.header[column]}', where a number is needed. Check that the run converged."
            )
        values[is_missing] = np.nan
        return values

    def _convert_row(self, row: int, columns: list[int]) -> list[float]:
        self._word(row, max(columns))
        words = self.rows[row].split()
        values = []
        for column in columns:
            try:
                values.append(to_number(words[column]))
            except ValueError:
                problem = f"has '{words[column][:40]}' in the column '{self.header[column]}', which is not a number"
                raise self.fault(problem, row) from None
        return values
