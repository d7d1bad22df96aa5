"""Reads an FLR `FLStock` from a file saved by R, from its long table, or from a folder of Lowestoft files."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mse.inputs.flstock import from_at_age, from_folder, from_r, from_table
from mse.inputs.flstock.checks import checked_assessment
from mse.inputs.flstock.slots import Slots
from mse.inputs.sources import TableSource
from mse.inputs.text import MAX_TABLE_MEGABYTES, read_bytes
from mse.notices import Notices
from operating_models.arrays import Floats
from operating_models.assessment import Assessment
from operating_models.deviations import or_else

# The first reader that recognises a file reads it. The reader of tables accepts any file, so it stays last.
READERS = [
    from_r.READER,
    from_at_age.READER,
    from_table.READER,
]


class AssessmentFile(NamedTuple):
    assessment: Assessment
    years: range
    ages: range
    sha256: str
    f_ages: range | None  # over which the assessment averages F, if it says
    reported_catch: Floats  # (years,) the real catch, which may differ from a model's fit to it
    lacks_last_catch: bool  # whether the last year is an intermediate year, whose catch is not yet known


def read_assessment(path: Path, source: TableSource, notices: Notices) -> AssessmentFile:
    """Read and check an FLStock. `path` is where `source.file` is. Raises `InputError`."""
    if path.is_dir():
        slots = from_folder.read_folder(path, notices)
        sha256 = from_folder.folder_hash(path)
    else:
        content = read_bytes(path, MAX_TABLE_MEGABYTES)
        slots = read_slots(content, path, source, notices)
        sha256 = hashlib.sha256(content).hexdigest()
    assessment, years = checked_assessment(slots, source, notices)
    catch = np.median(assessment.catch, axis=0)
    reported = catch if slots.reported_catch is None else slots.reported_catch[np.isin(slots.years, years)]
    return AssessmentFile(
        assessment=assessment,
        years=years,
        ages=slots.ages,
        sha256=sha256,
        f_ages=slots.f_ages,
        reported_catch=or_else(reported, catch),
        lacks_last_catch=bool(np.isnan(reported[-1]) and np.isfinite(reported[-2])),
    )


def read_slots(content: bytes, path: Path, source: TableSource, notices: Notices) -> Slots:
    """Return the slots as they are in the file, with any gaps."""
    reader = next(reader for reader in READERS if reader.recognises(content))
    return reader.read(content, path, source, notices)
