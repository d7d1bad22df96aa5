"""A study's real data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from mse.core.lengths import Lengths
from mse.inputs.fields import LAST_YEAR
from operating_models.arrays import Bools, Floats
from operating_models.assessment import Assessment


class IndexByYear(NamedTuple):
    """An index in plain arrays that are subscripted by the year itself. The loop reads them too often for pandas."""

    values: Floats
    se: Floats

    @classmethod
    def empty(cls) -> "IndexByYear":
        return cls(values=np.full(LAST_YEAR + 1, np.nan), se=np.zeros(LAST_YEAR + 1))


NO_INDEX = IndexByYear.empty()


class Run(Protocol):
    """A run of an assessment program, which only the operating model that read it understands."""

    @property
    def sha256(self) -> str: ...


@dataclass(frozen=True)
class Data:
    """The tables are indexed by year or by age. A table that the study does not give is empty."""

    catch: pd.DataFrame = field(default_factory=pd.DataFrame)
    indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    index_se: pd.DataFrame = field(default_factory=pd.DataFrame)  # with the columns of `indices`
    at_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    lengths: Lengths | None = None
    assessment: Assessment | None = None
    assessed_ages: range = range(0)
    estimated_catch_year: int | None = None  # a last year whose catch is not yet reported, and is the assessment's
    forecast: pd.DataFrame = field(default_factory=pd.DataFrame)  # only advice reads it
    runs: Mapping[str, Run] = field(default_factory=dict)  # by each path as written
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 of each file, by its path as written

    @property
    def history(self) -> range:
        return range(self.catch.index[0], self.catch.index[-1] + 1)

    @property
    def last_reported_year(self) -> int:
        """The last year whose catch has been reported."""
        return self.history[-2 if self.estimated_catch_year else -1]

    @cached_property
    def fleets(self) -> list[str]:
        return list(self.catch)

    @property
    def index_names(self) -> list[str]:
        return list(self._indices_by_year)

    @property
    def fingerprint(self) -> tuple:
        """The values that were read, for keys of the cache."""
        tables = tuple(table.to_csv() for table in (self.catch, self.indices, self.index_se, self.at_age))
        runs = tuple((path, run.sha256) for path, run in self.runs.items())
        return tables, self.assessment, self.assessed_ages, runs, self.lengths

    def index(self, name: str, years: range) -> Floats:
        """The real values (years,) of an index, with NaN where there are none."""
        return self._indices_by_year.get(name, NO_INDEX).values[years.start : years.stop].copy()

    def se(self, name: str, years: range) -> Floats:
        """The standard errors (years,) of an index. A year with no real one has the mean of the real ones."""
        return self._indices_by_year.get(name, NO_INDEX).se[years.start : years.stop].copy()

    def index_is_simulated(self, name: str, years: range) -> Bools:
        """Whether each of the years comes after the last real value of an index."""
        last_real = self.indices[name].last_valid_index() if name in self.indices else None
        if last_real is None:
            return np.ones(len(years), dtype=bool)
        return np.array(years) > last_real

    @cached_property
    def _indices_by_year(self) -> dict[str, IndexByYear]:
        return {name: self._index_by_year(name) for name in self.indices}

    def _index_by_year(self, name: str) -> IndexByYear:
        index = IndexByYear.empty()
        index.values[self.indices.index] = self.indices[name]
        if name in self.index_se:
            errors = self.index_se[name].dropna()
            if errors.size:
                index.se[:] = errors.mean()
                index.se[errors.index] = errors
        return index
