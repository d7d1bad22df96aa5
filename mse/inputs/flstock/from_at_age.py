"""A stock from a table with a row for each year and age, and a column for each quantity."""

import re
from pathlib import Path

import pandas as pd

from mse.errors import InputError
from mse.inputs.flstock.from_table import arranged
from mse.inputs.flstock.long_table import LongTable
from mse.inputs.flstock.slots import Slots, StockReader
from mse.inputs.sources import TableSource
from mse.inputs.tables.grid import read_grid
from mse.notices import Notices

# The headings of each slot. The first is the usual one.
HEADINGS = {
    "stock.n": ("numbers", "stock.n", "n"),
    "harvest": ("f", "harvest"),
    "m": ("m",),
    "mat": ("maturity", "mat"),
    "stock.wt": ("stock_weight", "stock.wt"),
    "catch.wt": ("catch_weight", "catch.wt"),
    "harvest.spwn": ("f_before_spawning", "harvest.spwn"),
    "m.spwn": ("m_before_spawning", "m.spwn"),
}
BEFORE_SPAWNING = ("harvest.spwn", "m.spwn")


def recognises(content: bytes) -> bool:
    """Whether the first line of a text file has the headings of year, age, numbers and F."""
    first_line = content[:1000].replace(b"\0", b"").decode("latin-1").casefold().splitlines()[:1]
    words = set(re.findall(r"[a-z_.]+", "".join(first_line)))
    return {"year", "age"} <= words and all(words.intersection(HEADINGS[slot]) for slot in ("stock.n", "harvest"))


def read(content: bytes, path: Path, source: TableSource, notices: Notices) -> Slots:
    grid = read_grid(path, ["age", "year"], notices, decimal=source.decimal, encoding=source.encoding)
    column_of = {slot: next(filter(None, map(grid.find, names)), None) for slot, names in HEADINGS.items()}
    lacks_timing = not any(column_of[slot] for slot in BEFORE_SPAWNING)
    if lacks_timing:
        notices.note(f"{grid.location} has no f_before_spawning or m_before_spawning, so spawning is on 1 January.")
    places = {"year": grid.whole_numbers("year", "year"), "age": grid.whole_numbers("age", "age")}
    rows = pd.DataFrame(places | {"row": [row.number for row in grid.rows]})
    parts = []
    for slot, column in column_of.items():
        if column is None and not (lacks_timing and slot in BEFORE_SPAWNING):
            raise InputError(f"{grid.location}: there is no column '{HEADINGS[slot][0]}'. Add it.")
        parts.append(rows.assign(slot=slot, data=grid.numbers([column])[:, 0] if column else 0.0))
    return arranged(
        LongTable(location=grid.location, frame=pd.concat(parts), slot_names=set(HEADINGS)), source, notices
    )


READER = StockReader(recognises=recognises, read=read)
