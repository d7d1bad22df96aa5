"""Finds the years, areas, morphs and ages of a run, and arranges the rows of a table along them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from mse.inputs.synthesis.definitions import Definitions
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats, Ints

Period = Literal["years", "benchmark"]

ONE_KIND_OF_GROWTH = "Give a run with one growth pattern and no platoons."


class Yearly(NamedTuple):
    """Values for each year, and their average for the benchmarks. They are NaN where the report has none."""

    years: Floats
    benchmark: Floats

    def of(self, period: Period) -> Floats:
        return self.years if period == "years" else self.benchmark


@dataclass(frozen=True)
class Axes:
    """The axes of the arrays, with the labels that SS3 gives them."""

    years: range  # of the history and the forecast
    last_year: int  # of the history
    seasons: range
    areas: range
    morphs: Ints
    sex: Ints  # (morphs,) 0 for females, and in a model with one sex
    settlement: Ints  # (morphs,) the number of its time of settlement; in 3.24, of its season of birth
    ages: int

    @property
    def last(self) -> int:
        """The position of the last year of the history."""
        return self.last_year - self.years.start

    @property
    def benchmark_year(self) -> int:
        return self.years.start - 3

    @property
    def sexes(self) -> range:
        return range(1, int(self.sex.max()) + 2)

    def within(self, table: Table) -> Table:
        """The rows for the history, the forecast and the benchmarks."""
        year = table.integers("Yr")
        return table.where((year == self.benchmark_year) | ((year >= self.years.start) & (year < self.years.stop)))

    def by_year(self, table: Table, values: Floats, labels: dict[str, range | Ints]) -> Yearly:
        """Arrange values (rows, n) as (years, one axis for each labelled column, n). A missing row is carried forward.

        The table must be `within` these axes.
        """
        shape = tuple(len(axis) for axis in labels.values())
        arranged = np.full((len(self.years) + 1, *shape, values.shape[1]), np.nan)
        is_printed = np.zeros(arranged.shape[:-1], dtype=bool)
        year = table.integers("Yr")
        slot = np.where(year == self.benchmark_year, len(self.years), year - self.years.start)
        position = (slot, *(table.positions(name, axis) for name, axis in labels.items()))
        arranged[position] = values
        is_printed[position] = True
        for later in range(1, len(self.years)):
            arranged[later] = np.where(is_printed[later, ..., None], arranged[later], arranged[later - 1])
        return Yearly(years=arranged[:-1], benchmark=arranged[-1].copy())


def fully_arranged(table: Table, values: Floats, labels: dict[str, range | Ints]) -> Floats:
    """Arrange values (rows, n) with one axis for each labelled column. Every row must be there."""
    shape = tuple(len(axis) for axis in labels.values())
    position = tuple(table.positions(name, axis) for name, axis in labels.items())
    is_printed = np.zeros(shape, dtype=bool)
    is_printed[position] = True
    if not is_printed.all():
        first = np.argwhere(~is_printed)[0]
        place = ", ".join(f"{name} {axis[at]}" for (name, axis), at in zip(labels.items(), first, strict=True))
        raise table.fault(f"has no row for {place}")
    arranged = np.empty((*shape, values.shape[1]))
    arranged[position] = values
    return arranged


def read_axes(report: Report, definitions: Definitions, series: Table, numbers: Table, recruits: Table) -> Axes:
    """The tables are those of TIME_SERIES, NUMBERS_AT_AGE and SPAWN_RECRUIT."""
    history = _history(report, series)
    if len(np.unique(numbers.integers("Bio_Pattern"))) > 1:
        raise report.refusal("the model has several growth patterns", ONE_KIND_OF_GROWTH)
    if len(np.unique(numbers.integers("Platoon"))) > 1:
        raise report.refusal("the model has platoons", ONE_KIND_OF_GROWTH)
    morphs, first_row = np.unique(numbers.integers("Morph"), return_index=True)
    if not len(morphs) or not numbers.has("1"):
        raise numbers.fault("is empty")
    areas = range(1, len(np.unique(series.integers("Area"))) + 1)
    for fleet in definitions.fleets:
        if fleet.area + 1 not in areas:
            raise series.fault(f"has no rows for area {fleet.area + 1}, which is that of {fleet.name}")
    return Axes(
        years=range(history.start, _end_of_forecast(history, definitions, series, numbers, recruits)),
        last_year=history[-1],
        seasons=range(1, len(definitions.season_lengths) + 1),
        areas=areas,
        morphs=morphs,
        sex=numbers.positions("Sex", [1, 2])[first_row],
        settlement=numbers.integers("Settlement" if numbers.has("Settlement") else "BirthSeas")[first_row],
        ages=len(numbers.header) - numbers.header.index("0") if numbers.has("0") else 1,
    )


def _history(report: Report, series: Table) -> range:
    """The years from the first to the last that any part of the report puts in the history."""
    year = series.integers("Yr")
    era = series.words("Era")
    if "TIME" not in era:
        raise series.fault("has no years of history")
    years = year[era == "TIME"].tolist()
    years += (year[era == "INIT"][:1] + 1).tolist()
    years += (year[era == "FORE"][:1] - 1).tolist()
    for label in ("Start_year", "End_year"):
        if stated := report.section("DEFINITIONS").search(rf"^{label}:?\s+(\d{{1,5}})$"):
            years.append(int(stated[1]))
    history = range(min(years), max(years) + 1)
    missing = np.setdiff1d(history, year)
    if len(missing):
        raise series.fault(f"has no rows for the year {missing[0]}")
    return history


def _end_of_forecast(history: range, definitions: Definitions, series: Table, numbers: Table, recruits: Table) -> int:
    """The first year that was not forecast. SS3 prints zeros if there is no forecast, and NaN if it fails."""
    forecast = series.where(series.integers("Yr") >= history.stop)
    year = forecast.integers("Yr")
    area = forecast.integers("Area") - 1
    sound = set(year[forecast.column("SpawnBio", may_be_missing=True) > 0])
    for fleet in definitions.fisheries:
        fishing = forecast.numbers(f"F:_{fleet.number}", f"dead(B):_{fleet.number}", may_be_missing=True)
        sound -= set(year[(area == fleet.area) & np.isnan(fishing).any(axis=1)])
    sound &= set(numbers.integers("Yr")) & set(recruits.integers("Yr"))
    end = history.stop
    while end in sound:
        end += 1
    return end
