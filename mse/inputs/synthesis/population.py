"""Reads the numbers at age, and how fish settle and move."""

from typing import NamedTuple

import numpy as np

from mse.inputs.synthesis.axes import Axes, fully_arranged
from mse.inputs.synthesis.definitions import Definitions
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import Numbers, Structure
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats, Ints


class Settlement(NamedTuple):
    """When the recruits of each morph enter. The arrays are (morphs,)."""

    season: Ints
    age: Ints
    time: Floats  # from the start of the season, in years

    def fish_per_recruit(self, m: Floats) -> Floats:
        """exp(M·time), which leaves one fish at the time of settlement. M is (…, seasons, morphs, ages)."""
        return np.exp(m[..., self.season, np.arange(len(self.season)), self.age] * self.time)


class Abundance(NamedTuple):
    """Numbers at the start of each season, as (seasons, areas, morphs, ages)."""

    unfished: Floats
    equilibrium: Floats
    years: Floats  # with an axis of years in front


def numbers_table(report: Report) -> Table:
    table = report.section("NUMBERS_AT_AGE").table("Area", "Morph", "Yr", "Beg/Mid")
    return table.where(table.words("Beg/Mid") == "B")


def read_abundance(table: Table, axes: Axes) -> Abundance:
    years = range(axes.years.start - 2, axes.years.stop)
    table = table.where(np.isin(table.integers("Yr"), years))
    labels: dict[str, range | Ints] = {"Yr": years, "Seas": axes.seasons, "Area": axes.areas, "Morph": axes.morphs}
    numbers = fully_arranged(table, table.at_age(axes.ages), labels)
    return Abundance(unfished=numbers[0], equilibrium=numbers[1], years=numbers[2:])


def read_settlement(report: Report, axes: Axes) -> Settlement:
    if report.is_324:
        if not np.isin(axes.settlement, axes.seasons).all():
            raise report.section("NUMBERS_AT_AGE").fault("has a season of birth that the model lacks")
        return Settlement(season=axes.settlement - 1, age=np.zeros_like(axes.sex), time=np.zeros(len(axes.sex)))
    table = report.section("RECRUITMENT_DIST").table("Area", "Seas")
    timings = table.integers("settle_timing#").tolist()
    for timing in axes.settlement:
        if timing not in timings:
            raise table.fault(f"has no row for the settlement {timing}")
    rows = [timings.index(timing) for timing in axes.settlement]
    return Settlement(
        season=table.positions("Seas", axes.seasons)[rows],
        age=table.positions("Age", range(axes.ages))[rows],
        time=table.column("Time_w/in_seas")[rows],
    )


def read_structure(
    report: Report, definitions: Definitions, axes: Axes, settlement: Settlement, spawning_season: int
) -> Structure:
    return Structure(
        first_year=axes.years.start,
        last_year=axes.last_year,
        forecast_years=axes.years[-1] - axes.last_year,
        season_lengths=definitions.season_lengths,
        spawning_season=spawning_season,
        spawning_time=definitions.spawning_time,
        areas=len(axes.areas),
        settlement_season=settlement.season,
        settlement_age=settlement.age,
        settles_next_year=(settlement.season < spawning_season) | (settlement.age > 0),
        movement=_movement(report, axes),
    )


def _movement(report: Report, axes: Axes) -> Floats:
    areas = len(axes.areas)
    movement = np.zeros((len(axes.seasons), areas, areas, axes.ages))
    has_parameters = report.section("PARAMETERS").search(r"^\d+\s+MoveParm") is not None
    if areas > 1 and (has_parameters or report.has("MOVEMENT")):
        section = report.section("MOVEMENT")
        if has_parameters or section.find_header("Source_area") is not None:
            table = section.table("Seas", "Source_area", "Dest_area")
            season = table.positions("Seas", axes.seasons)
            source = table.positions("Source_area", axes.areas)
            destination = table.positions("Dest_area", axes.areas)
            movement[season, source, destination] = table.at_age(axes.ages)
    # The fish that do not leave stay. This also keeps rounding from making or losing fish.
    for area in range(areas):
        movement[:, area, area] = 0
        movement[:, area, area] = 1 - movement[:, area].sum(axis=1)
    return np.maximum(movement, 0)


def entering(numbers: Floats, settlement: Settlement) -> Floats:
    """The fish (…, areas, morphs) that enter, among numbers that are (…, seasons, areas, morphs, ages)."""
    by_morph = [
        numbers[..., morph, age][..., season, :]
        for morph, (season, age) in enumerate(zip(settlement.season, settlement.age, strict=True))
    ]
    return np.stack(by_morph, axis=-1)


def starting_numbers(abundance: Abundance, settlement: Settlement) -> Numbers:
    return Numbers(
        unfished=abundance.unfished[0].copy(),
        equilibrium=abundance.equilibrium[0].copy(),
        first_year=abundance.years[0, 0].copy(),
        settled=entering(abundance.years, settlement),
    )


def benchmark_shares(report: Report, axes: Axes, unfished_recruits: Floats) -> Floats:
    """The share (areas, morphs) of the recruits in the benchmarks. The sexes divide them as in the unfished stock."""
    is_averaged = report.has("RECRUITMENT_DIST_Bmark")
    table = report.section("RECRUITMENT_DIST_Bmark" if is_averaged else "RECRUITMENT_DIST").table("Area", "Seas")
    if table.has("Sex"):
        table = table.where(table.integers("Sex") == 1)
    timing = table.integers("Seas" if report.is_324 else "settle_timing#")
    printed = table.column("Value" if report.is_324 else "recr_dist_F")
    area = table.positions("Area", axes.areas)
    shares = np.zeros((len(axes.areas), len(axes.morphs)))
    for morph, settlement in enumerate(axes.settlement):
        np.add.at(shares[:, morph], area[timing == settlement], printed[timing == settlement])
    for sex in np.unique(axes.sex):
        is_of_sex = axes.sex == sex
        if not shares[:, is_of_sex].sum() > 0:
            raise table.fault("has no recruits")
        share_of_sex = unfished_recruits[:, is_of_sex].sum() / unfished_recruits.sum()
        shares[:, is_of_sex] *= share_of_sex / shares[:, is_of_sex].sum()
    return shares
