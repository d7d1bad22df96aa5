"""A study's real data, read and checked."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mse.inputs.fields import LAST_YEAR
from mse.inputs.files import Files, blaming
from mse.inputs.flstock import read_assessment
from mse.inputs.problems import Mistake
from mse.inputs.sources import in_full
from mse.inputs.tables.keyed import Table
from mse.priors.inputs import PriorInput, read_prior_input
from mse.study.schema.study import StudyFile
from mse.study.series_data import Read, compare_years, no_gaps, read_catch, read_indices
from operating_models.arrays import Floats
from operating_models.assessed import Assessment

NO_VALUES = np.full((2, LAST_YEAR + 1), [[np.nan], [0.0]])


@dataclass(frozen=True)
class Data:
    """Frames indexed by year or age. A table that the study does not give is empty."""

    catch: pd.DataFrame = field(default_factory=pd.DataFrame)
    indices: pd.DataFrame = field(default_factory=pd.DataFrame)
    index_se: pd.DataFrame = field(default_factory=pd.DataFrame)  # with the columns of `indices`
    at_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    assessment: Assessment | None = None
    assessed_ages: range = range(0)
    prior_inputs: dict[str, PriorInput] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 of each file, by its path as written

    @property
    def history(self) -> range:
        return range(self.catch.index[0], self.catch.index[-1] + 1)

    @cached_property
    def fleets(self) -> list[str]:
        return list(self.catch)

    @property
    def index_names(self) -> list[str]:
        return list(self._by_year)

    @property
    def fingerprint(self) -> tuple:
        """The values that were read, for keys of the cache."""
        tables = tuple(table.to_csv() for table in (self.catch, self.indices, self.index_se, self.at_age))
        return tables, self.assessment, self.assessed_ages

    def index(self, name: str, years: range) -> Floats:
        """The real values (years,), NaN where there are none."""
        return self._by_year.get(name, NO_VALUES)[0, years.start : years.stop].copy()

    def se(self, name: str, years: range) -> Floats:
        """An index's standard errors (years,). Simulated values get the mean of the real ones."""
        return self._by_year.get(name, NO_VALUES)[1, years.start : years.stop].copy()

    @cached_property
    def _by_year(self) -> dict[str, Floats]:
        """Each index and its standard errors from year 0 on. The loop reads them too often for pandas."""
        found = {}
        for name, values in self.indices.items():
            found[name] = own = NO_VALUES.copy()
            own[0, values.index] = values
            if name in self.index_se and (errors := self.index_se[name].dropna()).size:
                own[1] = errors.mean()
                own[1, errors.index] = errors
        return found

    def index_is_simulated(self, name: str, years: range) -> np.ndarray:
        """The years (years,) after the last real value."""
        last_real = self.indices[name].last_valid_index() if name in self.indices else None
        return np.array(years) > (-1 if last_real is None else last_real)


def read_data(settings: StudyFile, files: Files) -> Data:
    problems, sources = files.problems, settings.data
    frames: dict[str, Any] = {}
    catch_tables: list[Read] = []
    with problems.caught():
        if sources.assessment is not None:
            frames |= _assessed(settings, files)
        elif sources.catch is not None:
            frames["catch"], catch_tables = read_catch(settings, files)
    with problems.caught():
        if sources.indices is not None:
            frames["indices"], frames["index_se"] = read_indices(settings, files, catch_tables)
        elif sources.index_se is not None:
            raise Mistake(("data", "index_se"), "there are no indices for these to belong to. Give data.indices.")
    with problems.caught():
        if sources.at_age is not None:
            frames["at_age"] = _at_age(files.table(("data", "at_age"), sources.at_age, "age"))
    if "catch" in frames and "indices" in frames:
        compare_years(frames["catch"], frames["indices"], problems.notice)
    inputs = {}
    for name, prior in settings.priors.items():
        with problems.caught():
            inputs[name] = read_prior_input(("priors", name), prior, files)
    return Data(**frames, prior_inputs=inputs, hashes=files.hashes)


def _assessed(settings: StudyFile, files: Files) -> dict[str, Any]:
    keys = ("data", "assessment")
    assert settings.data.assessment
    if settings.data.catch:
        raise Mistake(keys, "an assessment has its own catch. Remove data.catch.")
    [source] = in_full(settings.data.assessment)
    with blaming(keys):
        stock = read_assessment(files.path(source.file), source, files.problems.notice)
    files.hashes[source.file] = stock.sha256
    years = pd.Index(list(stock.years), name="year")
    catch = pd.DataFrame({"catch": np.median(stock.assessment.catch, axis=0)}, years)
    return {"catch": catch, "assessment": stock.assessment, "assessed_ages": stock.ages}


def _at_age(table: Table) -> pd.DataFrame:
    no_gaps(table, "ages", "")
    table.refuse_where(table.frame < 0, "the value at age {key} is negative ({value}). Give zero or more.")
    return table.frame
