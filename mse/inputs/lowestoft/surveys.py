"""A Lowestoft file of surveys, which is also called a tuning file.

After a title and a line with one code, each survey has these lines: its name; its years; four numbers, of which the
last two are its start and end as shares of the year; its ages; and for each year, the effort and the catch at age.
"""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from mse.inputs.lowestoft.lines import Line, lines_after_title
from mse.inputs.tables.cells import SPACES, FileFormat, Reading, Row, TableFile, number_cells
from mse.inputs.tables.flr_objects import SurveyIndex
from mse.inputs.text import decode
from mse.notices import Notices

BYTES_TO_RECOGNISE = 4000


def is_survey_file(content: bytes) -> bool:
    """Whether a file begins with a title, a code, a name, two years, and a line of four numbers."""
    text = content[:BYTES_TO_RECOGNISE].replace(b"\0", b"").decode("latin-1").replace("\r\n", "\n").replace("\r", "\n")
    lines = list(itertools.islice(lines_after_title(text, Path()), 5))
    if len(lines) < 5:
        return False
    code, _, years, timing, ages = (len(line.numbers()) for line in lines)
    return (code, years, timing, ages) == (1, 2, 4, 2)


def read_surveys(text: str, path: Path) -> dict[str, SurveyIndex]:
    """The surveys by name. Each value is the catch over the effort, and negative values are missing."""
    lines = lines_after_title(text, path)
    next(lines)  # the code
    surveys: dict[str, SurveyIndex] = {}
    for name_line in lines:
        name = " ".join(name_line.text.replace(",", " ").replace(";", " ").split())
        if len(name_line.numbers()) > 1:
            raise name_line.error(
                "a survey's name should be here, and not numbers. Correct the years of the one above."
            )
        if name in surveys or name.casefold() == "year":
            raise name_line.error(f"the name '{name}' is already in use. Give each survey its own name.")
        surveys[name] = _read_survey(name_line, lines)
    return surveys


def _read_survey(name_line: Line, lines: Iterator[Line]) -> SurveyIndex:
    header = list(itertools.islice(lines, 3))
    if len(header) < 3:
        raise name_line.error("the file ends before this survey's values. Complete the survey, or remove this line.")
    years_line, timing_line, ages_line = header
    years = years_line.span("year")
    *_, start, end = timing_line.values(4, "two codes, and the start and the end of the survey as shares of the year")
    ages = ages_line.span("age")
    body = list(itertools.islice(lines, len(years)))
    rows = list(itertools.takewhile(Line.numbers, body))
    if len(rows) < len(years):
        raise years_line.error(
            f"the years {years[0]}-{years[-1]} need {len(years)} lines of values, and this survey has {len(rows)}. "
            "Correct the years, or the values."
        )
    what = f"the effort, and one number for each age from {ages[0]} to {ages[-1]}"
    table = np.array([line.values(1 + len(ages), what) for line in rows])
    effort = np.where(table[:, :1] > 0, table[:, :1], np.nan)
    at_age = pd.DataFrame(np.where(table[:, 1:] >= 0, table[:, 1:], np.nan) / effort, years, list(map(str, ages)))
    is_biomass = ages[0] < 0  # SAM's mark for an index that is not by age
    return SurveyIndex(
        at_age=at_age.dropna(axis=1, how="all"),
        is_biomass=is_biomass,
        is_by_age=not is_biomass,
        iterations=1,
        limits={"startf": start, "endf": end},
    )


def _read(file: TableFile, notices: Notices) -> list[Reading]:
    """Each survey is one column, which is its sum over ages."""
    surveys = read_surveys(decode(file.content, file.path, notices, file.encoding), file.path)
    totals = pd.DataFrame({name: survey.total() for name, survey in surveys.items()}).sort_index()
    body = [number_cells(values) for values in totals.reset_index().to_numpy(dtype=float)]
    rows = (Row(number, cells) for number, cells in enumerate([["year", *totals], *body]))
    return [Reading(separator=SPACES, sheet=None, rows=rows)]


FORMAT = FileFormat(name="a Lowestoft file of surveys", suffixes=(".dat",), recognises=is_survey_file, read=_read)
