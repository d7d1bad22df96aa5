"""Reads the seasons and fleets from DEFINITIONS."""

from typing import NamedTuple

import numpy as np

from mse.inputs.synthesis.report import Report, Section
from operating_models.arrays import Floats

FISHERY = 1
BYCATCH = 2
SURVEY = 3
PREDATOR = 4
CATCH_IN_NUMBERS = 2


class Fleet(NamedTuple):
    """A fishery or a survey, as SS3 defines it."""

    number: int  # SS3's own, from 1
    name: str
    kind: int
    area: int  # from 0
    counts_numbers: bool
    is_season_long: bool  # whether its index covers the whole season
    index_units: int
    index_error: float  # −1 is normal, 0 is lognormal, and more is the degrees of freedom of Student's t


class Definitions(NamedTuple):
    season_lengths: Floats
    spawning_time: float
    middle_subseason: int  # from 1
    has_empirical_weights: bool
    fleets: list[Fleet]

    @property
    def fisheries(self) -> list[Fleet]:
        """The fleets that can take catch."""
        return [fleet for fleet in self.fleets if fleet.kind in (FISHERY, BYCATCH)]


def read_definitions(report: Report) -> Definitions:
    section = report.section("DEFINITIONS")
    season_lengths = np.array(section.numbers_after("Season_Durations"))
    if not (season_lengths > 0).all():
        raise section.fault("has a season with no length")
    subseasons = section.search(r"^N_sub_seasons:?\s+(\d+)")
    definitions = Definitions(
        season_lengths=season_lengths,
        spawning_time=0.0 if report.is_324 else _spawning_time(section),
        middle_subseason=int(subseasons[1]) // 2 + 1 if subseasons else 2,
        has_empirical_weights=_has_empirical_weights(report),
        fleets=_fleets_by_column(section) if report.is_324 else _fleets_by_row(section),
    )
    if not definitions.fisheries:
        raise report.refusal("the model has no fishing fleet", "Give a run that has one.")
    return definitions


def _spawning_time(section: Section) -> float:
    match = section.search(r"^spawn_?timing[^:]*:\s*(\d+\.?\d*(e[+-]\d+)?)")
    if match is None:
        raise section.fault("has no line 'Spawn_timing_in_season'")
    return float(match[1])


def _has_empirical_weights(report: Report) -> bool:
    if stated := report.section("DEFINITIONS").search(r"^Empirical_wt_at_age\S*\s+(\d)"):
        return stated[1] != "0"
    return report.has("MEAN_BODY_WT") and "wtatage" in " ".join(report.section("MEAN_BODY_WT").lines[:2])


def _fleets_by_row(section: Section) -> list[Fleet]:
    table = section.table("fleet_type", "timing", "area")
    numbers = table.integers("Fleet")
    if numbers.tolist() != list(range(1, len(table) + 1)):
        raise table.fault("does not number its fleets 1, 2, …")
    kinds = table.integers("fleet_type")
    areas = table.integers("area")
    catch_units = table.integers("catch_units")
    timings = table.column("timing")
    index_units = table.integers("survey_units")
    index_errors = table.column("survey_error")
    return [
        Fleet(
            number=row + 1,
            name=table.rows[row].split()[-1],
            kind=int(kinds[row]),
            area=int(areas[row]) - 1,
            counts_numbers=bool(catch_units[row] == CATCH_IN_NUMBERS),
            is_season_long=bool(timings[row] < 0),
            index_units=int(index_units[row]),
            index_error=float(index_errors[row]),
        )
        for row in range(len(table))
    ]


def _fleets_by_column(section: Section) -> list[Fleet]:
    """In 3.24 the fisheries come first, and only they have catch units."""
    names = section.words_after("fleet_names")
    areas = section.numbers_after("fleet_area")
    catch_units = section.numbers_after("Catch_units")
    catch_errors = section.numbers_after("Catch_error")
    index_units = section.numbers_after("Survey_units")
    index_errors = section.numbers_after("Survey_error")
    has_every_fleet = len(names) == len(areas) == len(index_units) == len(index_errors)
    has_every_fishery = len(catch_units) == len(catch_errors) <= len(names)
    if not (has_every_fleet and has_every_fishery and np.isfinite(areas + index_units).all()):
        raise section.fault("does not describe every fleet")
    kinds = [BYCATCH if error < 0 else FISHERY for error in catch_errors]
    kinds += [SURVEY] * (len(names) - len(kinds))
    return [
        Fleet(
            number=column + 1,
            name=name,
            kind=kinds[column],
            area=int(areas[column]) - 1,
            counts_numbers=kinds[column] != SURVEY and catch_units[column] == CATCH_IN_NUMBERS,
            is_season_long=False,
            index_units=int(index_units[column]),
            index_error=index_errors[column],
        )
        for column, name in enumerate(names)
    ]
