"""Reads an FLR `FLStock`: from a file saved by R, or from the long table that `as.data.frame` makes of it."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from mse.inputs.flstock import from_r, from_table
from mse.inputs.flstock.checks import checked_assessment
from mse.inputs.flstock.slots import Slots
from mse.inputs.sources import TableSource
from mse.inputs.text import MAX_TABLE_MEGABYTES, read_bytes
from mse.notices import Notices
from operating_models.assessed import Assessment

# The first reader that recognises a file reads it. The reader of tables accepts any file, so it stays last.
READERS = [
    from_r.READER,
    from_table.READER,
]


class AssessmentFile(NamedTuple):
    assessment: Assessment
    years: range
    ages: range
    sha256: str


def read_assessment(path: Path, source: TableSource, notices: Notices) -> AssessmentFile:
    """Read and check an FLStock. `path` is where `source.file` is. Raises `InputError`."""
    content = read_bytes(path, MAX_TABLE_MEGABYTES)
    slots = read_slots(content, path, source, notices)
    assessment, years = checked_assessment(slots, source, notices)
    sha256 = hashlib.sha256(content).hexdigest()
    return AssessmentFile(assessment=assessment, years=years, ages=slots.ages, sha256=sha256)


def read_slots(content: bytes, path: Path, source: TableSource, notices: Notices) -> Slots:
    """Return the slots as they are in the file, with any gaps."""
    reader = next(reader for reader in READERS if reader.recognises(content))
    return reader.read(content, path, source, notices)
