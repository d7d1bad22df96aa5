"""The reference points in stored results, and the notes that say which of them apply."""

import json
from typing import NamedTuple

import xarray as xr

from mse.core.cells import Cell
from mse.results.phrases import phrase_reader

NOTES_ATTRIBUTE = "reference_point_notes"


class Note(NamedTuple):
    """A sentence about the reference points of some cells of one scenario."""

    scenario: str
    cells: list[str]
    text: str


def scenario_notes(scenarios: dict[str, list[Cell]]) -> list[Note]:
    notes = []
    for scenario, cells in scenarios.items():
        cells_by_text = {text: [cell.name for cell in cells] for text in cells[0].model.benchmark_notes(cells)}
        for cell in cells:
            for text in cell.model.reference_point_notes():
                cells_by_text.setdefault(text, []).append(cell.name)
        notes += [Note(scenario=scenario, cells=names, text=text) for text, names in cells_by_text.items()]
    return notes


def note_attributes(scenarios: dict[str, list[Cell]]) -> dict[str, str]:
    """The attribute that holds the notes. There is none if no operating model has a note."""
    notes = scenario_notes(scenarios)
    return {NOTES_ATTRIBUTE: json.dumps([note._asdict() for note in notes])} if notes else {}


def stored_notes(results: xr.Dataset) -> list[Note]:
    as_phrase = phrase_reader(results)
    notes = [Note(**values) for values in json.loads(results.attrs.get(NOTES_ATTRIBUTE, "[]"))]
    return [note._replace(text=as_phrase(note.text)) for note in notes]


def has_yearly_points(results: xr.Dataset) -> bool:
    return "ssb0_by_year" in results


def point_by_year(results: xr.Dataset, point: str) -> xr.DataArray:
    """`ssb0`, `ssbmsy`, `fmsy` or `msy` in each year. One that never changes is repeated."""
    if has_yearly_points(results):
        return results[f"{point}_by_year"]
    return results[point].expand_dims(year=results.year, axis=-1)
