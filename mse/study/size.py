"""Refuses a study that is too large to run, before any of it is built."""

import math
from typing import NamedTuple

from mse.core.calendar import MAX_YEARS
from mse.core.data import Data
from mse.inputs.problems import Keys, Mistake
from mse.statistics.quantities import STORED
from mse.study.recorded import Recorded, what_to_record
from mse.study.study_file import StudyFile

MAX_REPLICATES = 1_000_000
MAX_MODELS = 10_000
MAX_MEMORY_GB = 64
MAX_STORED_GB = 500

BLOCKS_IN_MEMORY = 6  # at one time
LIBRARIES_GB = 0.5  # the memory that Python and its libraries take
BYTES_PER_NUMBER = 8
MAX_COUNT = 10**15  # a larger count is cut to this, so that the sizes fit in a float


class Gigabytes(NamedTuple):
    memory: float  # at its peak, for `mse run` on two workers
    disk: float  # the most that the results can take


class SizeLimit(NamedTuple):
    keys: Keys
    size: float  # of this study
    highest: int
    unit: str
    remedy: str


def model_count(settings: StudyFile) -> int:
    """The number of operating models: cells × scenarios, or the cells of a simulation test."""
    factors = settings.simtest.factors.values() if settings.simtest else []
    cells = math.prod(len(axis.values) for axis in settings.reference_set.values())
    factor_combinations = math.prod(len(levels) for levels in factors)
    scenarios = 1 + len(settings.robustness)
    return cells * factor_combinations * scenarios


def gigabytes(settings: StudyFile, data: Data, recorded: Recorded) -> Gigabytes:
    """A rough estimate of the memory and the disk space that a run needs."""
    scenarios = 1 + len(settings.robustness)
    procedures = len(settings.candidates)
    replicates = min(settings.replicates, MAX_COUNT)
    models = min(model_count(settings), MAX_COUNT)
    years = max(_years_to_last(settings, data), len(data.history))
    indices = len(settings.operating_model.indices) if settings.operating_model else 0
    series = data.catch.shape[1] + indices

    # The bytes of one replicate: those that are written for each scenario, and those that stay in memory.
    series_per_procedure = len(STORED) + series + len(recorded.by_fleet) * len(data.fleets) + recorded.area_count
    stored = BYTES_PER_NUMBER * years * (max(procedures, 1) * series_per_procedure + len(recorded.by_year))
    kept_per_scenario = 2 * len(data.history) + procedures * len(settings.statistics)
    kept = BYTES_PER_NUMBER * (scenarios * kept_per_scenario + (12 + series) * years)

    blocks = BLOCKS_IN_MEMORY * min(settings.block_size, replicates) * stored
    stocks = 2 * BYTES_PER_NUMBER * models * years * series * _age_count(settings, data)
    memory = blocks + replicates * kept + stocks
    return Gigabytes(memory=LIBRARIES_GB + memory / 1e9, disk=replicates * scenarios * stored / 1e9)


def _years_to_last(settings: StudyFile, data: Data) -> int:
    """The number of years from the first catch to `last_year`."""
    return (settings.last_year or 0) + 1 - data.history.start


def _age_count(settings: StudyFile, data: Data) -> int:
    model = settings.operating_model
    if model and model.by_age and model.by_age.structure.ages:
        return len(model.by_age.structure.ages)
    return len(data.assessed_ages or data.at_age.index)


def check_size(settings: StudyFile, data: Data) -> None:
    recorded = what_to_record(settings, scenarios={})  # they are not built until the size is known to be safe
    memory, disk = gigabytes(settings, data, recorded)
    limits = [
        SizeLimit(("last_year",), _years_to_last(settings, data), MAX_YEARS, "years", "Give an earlier last_year"),
        SizeLimit(("replicates",), settings.replicates, MAX_REPLICATES, "replicates", "Give fewer replicates"),
        SizeLimit(
            ("reference_set",),
            model_count(settings),
            MAX_MODELS,
            "cells over all scenarios",
            "Give fewer values in the reference set",
        ),
        SizeLimit(("replicates",), memory, MAX_MEMORY_GB, "GB of memory", "Lower replicates or block_size"),
        SizeLimit(
            ("replicates",), disk, MAX_STORED_GB, "GB of results", "Give fewer replicates, procedures or scenarios"
        ),
    ]
    for limit in limits:
        if limit.size > limit.highest:
            raise Mistake(
                limit.keys,
                f"this run has {round(limit.size):,} {limit.unit}, and the limit is {limit.highest:,}. "
                f"It would need about {memory:,.1f} GB of memory and {disk:,.1f} GB of disk. {limit.remedy}.",
            )
