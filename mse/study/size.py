"""Refuses a study that is too large to run, before any of it is built."""

import math

from mse.core.calendar import MAX_YEARS
from mse.core.data import Data
from mse.inputs.problems import Keys, Mistake
from mse.statistics.quantities import STORED
from mse.study.study_file import StudyFile

MAX_REPLICATES, MAX_MODELS, MAX_MEMORY_GB, MAX_STORED_GB = 1_000_000, 10_000, 64, 500
BLOCKS_IN_HAND, LIBRARIES_GB = 6, 0.5


def model_count(settings: StudyFile) -> int:
    """Cells × scenarios, or the cells of a simulation test."""
    factors = settings.simtest.factors.values() if settings.simtest else []
    cells = math.prod(len(axis.values) for axis in settings.reference_set.values()) * math.prod(map(len, factors))
    return cells * (1 + len(settings.robustness))


def gigabytes(settings: StudyFile, data: Data) -> tuple[float, float]:
    """Roughly, the peak memory of `mse run` on two workers, and the most that its results can take on disk."""
    model, scenarios, procedures = settings.operating_model, 1 + len(settings.robustness), len(settings.candidates)
    replicates, models = min(settings.replicates, 10**15), min(model_count(settings), 10**15)
    years = max((settings.last_year or 0) + 1 - data.history.start, len(data.history))
    series = data.catch.shape[1] + len(model.indices if model else [])
    ages = len((model and model.by_age and model.by_age.structure.ages) or data.assessed_ages or data.at_age.index)
    stored = 8 * max(procedures, 1) * years * (len(STORED) + series)  # for one replicate of one scenario
    kept = 8 * (scenarios * (2 * len(data.history) + procedures * len(settings.statistics)) + (12 + series) * years)
    stocks = 16 * models * years * series * ages
    memory = BLOCKS_IN_HAND * min(settings.block_size, replicates) * stored + replicates * kept + stocks
    return LIBRARIES_GB + memory / 1e9, replicates * scenarios * stored / 1e9


def check_size(settings: StudyFile, data: Data) -> None:
    memory, disk = gigabytes(settings, data)
    years = (settings.last_year or 0) + 1 - data.history.start
    limits: list[tuple[Keys, float, int, str, str]] = [
        (("last_year",), years, MAX_YEARS, "years", "Lower it"),
        (("replicates",), settings.replicates, MAX_REPLICATES, "replicates", "Give fewer"),
        (("reference_set",), model_count(settings), MAX_MODELS, "cells over all scenarios", "Give fewer values"),
        (("replicates",), memory, MAX_MEMORY_GB, "GB of memory", "Lower replicates or block_size"),
        (("replicates",), disk, MAX_STORED_GB, "GB of results", "Give fewer replicates, procedures or scenarios"),
    ]
    for keys, size, most, what, remedy in limits:
        if size > most:
            need = f"about {memory:,.1f} GB of memory and {disk:,.1f} GB of disk"
            raise Mistake(
                keys, f"this run has {round(size):,} {what}, and the limit is {most:,}. It would need {need}. {remedy}."
            )
