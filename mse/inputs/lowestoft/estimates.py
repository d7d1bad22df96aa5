"""An assessment's own tables, as R writes those of SAM: numbers and F by year and age, and the summary."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from mse.errors import InputError
from mse.inputs.lowestoft.matrix import Matrix, is_matrix, read_matrix
from mse.inputs.tables.cells import Reading, Row, TableFile, text_of
from mse.inputs.tables.formats import readings
from mse.inputs.tables.grid import Grid, read_grid
from mse.inputs.tables.header import MAX_TITLE_ROWS, is_column, is_content
from mse.inputs.text import decode
from mse.notices import Notices

AGE_HEADING = re.compile(r"(?:x|age)?[ ._]?(\d{1,3})[+.]?", re.IGNORECASE)  # R turns 6+ into X6.
F_HEADING = re.compile(r"fbar\D*(\d+)\D+(\d+)\D*", re.IGNORECASE)


class Summary(NamedTuple):
    f_ages: range | None
    ssb: pd.Series | None  # by year


def read_estimates(content: bytes, path: Path, notices: Notices) -> Matrix:
    """A table with a row for each year and a column for each age, or else a Lowestoft file."""
    for reading in readings(TableFile(path=path, content=content), notices):
        if grid := _grid_by_age(reading, path):
            return _matrix(grid, path)
    text = decode(content, path, notices)
    if is_matrix(text):
        return read_matrix(text, path)
    raise InputError(
        f"{path}: this is not a table of years by ages. Give one with a column of years, and then a column for each "
        "age, as write.csv(ntable(fit)) makes it in R."
    )


def _grid_by_age(reading: Reading, path: Path) -> Grid | None:
    """The table under the first row that has consecutive ages, after any heading of the years."""
    rows = filter(is_content, reading.rows)
    for header in itertools.islice(rows, MAX_TITLE_ROWS):
        headings = [text_of(cell) for cell in header.cells if cell != "" and not is_column(cell, "year")]
        matches = [AGE_HEADING.fullmatch(heading) for heading in headings]
        ages = [int(match[1]) for match in matches if match]
        if len(ages) >= 2 and all(matches) and ages == list(range(ages[0], ages[0] + len(ages))):
            break
    else:
        return None
    body = [_without_empty_end(row) for row in rows]
    width = 1 + len(ages)
    if not body or len(body[0].cells) not in (width, width + 1):  # R's row numbers may come before the years
        return None
    for row in body:
        if len(row.cells) != len(body[0].cells):
            raise InputError(f"{path}, row {row.number}: this row is not complete. Give a value for each age.")
    return Grid(
        location=str(path),
        sha256="",
        separator=reading.separator,
        has_formulas=reading.has_formulas,
        header=["year", *map(str, ages)],
        rows=[Row(row.number, row.cells[-width:]) for row in body],
        decimal=None,
        key="year",
    )


def _without_empty_end(row: Row) -> Row:
    last = max(column for column, cell in enumerate(row.cells) if cell != "")
    return row.only(range(last + 1))


def _matrix(grid: Grid, path: Path) -> Matrix:
    years = grid.whole_numbers("year", "year")
    for row, (earlier, later) in enumerate(itertools.pairwise(years), 1):
        if later != earlier + 1:
            raise grid.error(row, "year", f"{later} follows {earlier}. Give every year, in order.")
    ages = grid.header[1:]
    values = pd.DataFrame(grid.numbers(ages), index=years, columns=list(map(int, ages)))
    return Matrix(path=path, values=values, lines=pd.Series([row.number for row in grid.rows], index=years))


def read_summary(path: Path, notices: Notices) -> Summary:
    """The ages of Fbar, from a heading such as Fbar(2-4), and the SSB. A file that is no such table gives neither."""
    try:
        grid = read_grid(path, ["year"], Notices())
        ssb = pd.Series(grid.numbers(["SSB"])[:, 0], grid.whole_numbers("year", "year")) if grid.find("SSB") else None
    except InputError as error:
        notices.note(f"the summary is not used. {error}")
        return Summary(f_ages=None, ssb=None)
    match = next(filter(None, map(F_HEADING.fullmatch, grid.header)), None)
    return Summary(f_ages=range(int(match[1]), int(match[2]) + 1) if match else None, ssb=ssb)
