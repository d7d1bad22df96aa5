"""Reads an FLR `FLStock`: from a file saved by R, or from the long table that `as.data.frame` makes of it."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from mse.inputs.flstock.checks import checked_assessment
from mse.inputs.flstock.from_r import choose_stock, slots_of_object, stocks_among
from mse.inputs.flstock.from_table import slots_of_table
from mse.inputs.flstock.slots import Slots
from mse.inputs.sources import TableSource
from mse.inputs.tables.r_objects import is_r_file, read_objects
from mse.inputs.text import MAX_TABLE_MEGABYTES, Notice, read_bytes
from operating_models.assessed import Assessment


class AssessmentFile(NamedTuple):
    assessment: Assessment
    years: range
    ages: range
    sha256: str


def read_assessment(path: Path, source: TableSource, notice: Notice) -> AssessmentFile:
    """`path` is where `source.file` is. Raises `InputError`."""
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    slots = read_slots(content, path, source, notice)
    assessment, years = checked_assessment(slots, source, notice)
    return AssessmentFile(assessment, years, slots.ages, hashlib.sha256(content).hexdigest())


def read_slots(content: bytes, path: Path, source: TableSource, notice: Notice) -> Slots:
    """As they are in the file, with any gaps."""
    if not is_r_file(content):
        return slots_of_table(content, path, source, notice)
    stocks = stocks_among(read_objects(content, path))
    name = choose_stock(list(stocks), source, str(path))
    return slots_of_object(stocks[name], f"{path}, object '{name}'")
