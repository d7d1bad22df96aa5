"""Reads F, catch and SSB from TIME_SERIES."""

from typing import NamedTuple

import numpy as np

from mse.inputs.synthesis.axes import Axes, fully_arranged
from mse.inputs.synthesis.definitions import Definitions
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import CatchKinds
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats


class Series(NamedTuple):
    f: Floats  # (years, seasons, fleets)
    catch: CatchKinds  # (years, seasons, fleets)
    ssb: Floats  # (years,)
    spawning_season: int


def series_table(report: Report) -> Table:
    table = report.section("TIME_SERIES").table("Area", "Yr", "Era")
    if any(name.startswith("hrate:") for name in table.header):
        raise report.refusal(
            "the model takes its catch by Pope's approximation (F method 1)",
            "Set the F method to 3 in the control file, and run Stock Synthesis again.",
        )
    return table


def read_series(table: Table, definitions: Definitions, axes: Axes) -> Series:
    table = table.where(np.isin(table.integers("Yr"), axes.years))
    spawners = table.column("SpawnBio", may_be_missing=True)
    if np.isnan(spawners).all():
        raise table.fault("has no SpawnBio")
    season = table.positions("Seas", axes.seasons)
    spawning_season = int(season[np.isfinite(spawners)][0])
    spawning = table.where(season == spawning_season)
    ssb = fully_arranged(spawning, spawning.numbers("SpawnBio"), {"Yr": axes.years, "Area": axes.areas})

    columns = ("F", "dead(N)", "dead(B)", "retain(N)", "retain(B)")
    area = table.positions("Area", axes.areas)
    by_fleet = []
    for fleet in definitions.fisheries:
        rows = table.where(area == fleet.area)
        values = rows.numbers(*(f"{column}:_{fleet.number}" for column in columns))
        by_fleet.append(fully_arranged(rows, values, {"Yr": axes.years, "Seas": axes.seasons}))
    by_column = {column: np.stack([fleet[..., at] for fleet in by_fleet], axis=-1) for at, column in enumerate(columns)}
    return Series(
        f=by_column["F"],
        catch=CatchKinds(
            dead_numbers=by_column["dead(N)"],
            dead_weight=by_column["dead(B)"],
            retained_numbers=by_column["retain(N)"],
            retained_weight=by_column["retain(B)"],
        ),
        ssb=ssb.sum(axis=(1, 2)),
        spawning_season=spawning_season,
    )
