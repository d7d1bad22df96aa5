"""The operating model's reference points, and the notes that say which of them apply."""

import numpy as np
import xarray as xr

from mse.analysis.stored import scenario_names
from mse.language import _, joined, listed, localised, translated
from mse.report.content import Block, Picture, Table, Text
from mse.report.labels import Labels
from mse.report.layout import LINE, SIZE, grid, years_along
from mse.report.style import colour, styled, wrapped
from mse.report.words import number
from mse.results.reference_points import Note, has_yearly_points, point_by_year, stored_notes
from operating_models.arrays import Floats

MAX_NOTE_ROWS = 30
LEGEND_COLUMNS = 3
LINE_STYLES = ("-", "--", ":", "-.")  # so that scenarios with the same reference points do not hide each other


def reference_point_blocks(results: xr.Dataset, units: str, labels: Labels) -> list[Block]:
    past = results.isel(scenario=0).sel(year=slice(None, int(results.attrs["last_history_year"])))
    cell_count = len(set(results.reference_cell.values.tolist()))
    notes = stored_notes(results)
    of_all_cells = [note for note in notes if len(set(note.cells)) == cell_count]
    of_some_cells = [note for note in notes if len(set(note.cells)) < cell_count]
    blocks: list[Block] = [*_paragraphs(of_all_cells, results, labels), _medians_table(past, units, labels)]
    if of_some_cells:
        blocks.append(_notes_table(of_some_cells, results, labels))
    if has_yearly_points(results):
        blocks.append(_yearly_picture(results, units, labels))
    return blocks


def past_depletion(past: xr.Dataset) -> Floats:
    """SSB/SSB0 as (replicates, years). The history is the same for every procedure."""
    return past.past_ssb.values / point_by_year(past, "ssb0").values


def _medians_table(past: xr.Dataset, units: str, labels: Labels) -> Table:
    last_year = int(past.year[-1])

    def latest(point: str) -> Floats:
        return point_by_year(past, point).values[:, -1]

    columns: dict[str, Floats] = {
        f"SSB0 ({units})": latest("ssb0"),
        _("SSB/SSB0 in {year}", year=last_year): past_depletion(past)[:, -1],
        f"MSY ({units})": latest("msy"),
        "SSBMSY/SSB0": latest("ssbmsy") / latest("ssb0"),
        "FMSY": latest("fmsy"),
    }
    cell_index = past.cell.values
    rows = [
        _row_of_medians(_("All"), columns, is_included=cell_index >= 0),
        [_("All, 10–90%"), "", *(_range_in_words(values) for values in columns.values())],
    ]
    if past.sizes["reference_cell"] > 1:
        for index, cell in enumerate(past.reference_cell.values.tolist()):
            rows.append(_row_of_medians(labels.cell(cell), columns, is_included=cell_index == index))
    caption = _("Medians in each cell of the reference set.")
    if has_yearly_points(past):
        caption = joined([caption, _("The reference points are those of {year}.", year=last_year)])
    return Table(caption, [_("Cell"), _("Replicates"), *columns], rows)


def _row_of_medians(name: str, columns: dict[str, Floats], is_included: np.ndarray) -> list[str]:
    """The name, how many replicates are included, and the median of each column over those replicates."""
    row = [name, localised(f"{is_included.sum():,}")]
    for values in columns.values():
        row.append(number(np.median(values[is_included])) if is_included.any() else "–")
    return row


def _range_in_words(values: Floats) -> str:
    low, high = np.quantile(values, [0.1, 0.9])
    return f"{number(low)}–{number(high)}"


def _paragraphs(notes: list[Note], results: xr.Dataset, labels: Labels) -> list[Text]:
    """A paragraph for each note, which names the scenarios in which it holds."""
    scenarios_by_text: dict[str, list[str]] = {}
    for note in notes:
        scenarios_by_text.setdefault(note.text, []).append(note.scenario)
    return [
        Text(translated(text), lead=_("{name}:", name=_scenarios_in_words(names, results, labels)))
        for text, names in scenarios_by_text.items()
    ]


def _notes_table(notes: list[Note], results: xr.Dataset, labels: Labels) -> Table:
    """A row for each cell and note, which names the scenarios in which the note holds."""
    scenarios_by_row: dict[tuple[str, str], list[str]] = {}
    for note in notes:
        for cell in note.cells:
            scenarios_by_row.setdefault((cell, note.text), []).append(note.scenario)
    cell_order = {cell: index for index, cell in enumerate(results.reference_cell.values.tolist())}
    rows = [
        [labels.cell(cell), _scenarios_in_words(scenarios_by_row[cell, text], results, labels), translated(text)]
        for cell, text in sorted(scenarios_by_row, key=lambda key: cell_order[key[0]])
    ]
    caption = _("Notes on the reference points of single cells.")
    if len(rows) > MAX_NOTE_ROWS:
        omission = _(
            "These are the first {shown} of {count:,}; the workbook has them all.", shown=MAX_NOTE_ROWS, count=len(rows)
        )
        caption = joined([caption, omission])
    return Table(caption, [_("Cell"), _("Applies in"), _("Note")], rows[:MAX_NOTE_ROWS], labels=3)


def _scenarios_in_words(scenarios: list[str], results: xr.Dataset, labels: Labels) -> str:
    if len(scenarios) > 1 and scenarios == scenario_names(results):
        return _("All scenarios")
    return listed([labels.scenario(name) for name in scenarios])


@styled
def _yearly_picture(results: xr.Dataset, units: str, labels: Labels) -> Picture:
    titles = {"ssb0": f"SSB0 ({units})", "ssbmsy": f"SSBMSY ({units})", "msy": f"MSY ({units})", "fmsy": "FMSY"}
    scenarios = scenario_names(results)
    years = results.year.values
    legend_rows = np.ceil(len(scenarios) / LEGEND_COLUMNS)
    figure, axes = grid(list(titles.values()), 2, 1.6, gap=0.8, footer=0.15 + 2.2 * LINE * legend_rows)
    for panel, point in zip(axes, titles, strict=True):
        by_year = point_by_year(results, point)
        for index in range(len(scenarios)):
            median = np.median(by_year.isel(scenario=index).values, axis=0)
            style = LINE_STYLES[1 + (index - 1) % (len(LINE_STYLES) - 1)] if index else LINE_STYLES[0]
            panel.plot(years, median, color=colour(index), linestyle=style, linewidth=1.2 if index else 3.5)
        years_along(panel, years[0], years[-1])
        panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
    entries = [wrapped(labels.scenario(scenario), 32, 2) for scenario in scenarios]
    figure.legend(axes[0].lines, entries, loc="lower center", ncols=LEGEND_COLUMNS, fontsize=SIZE)
    caption = _(
        "The median reference points of each year, in each scenario. Statistics compare each year with its own."
    )
    return Picture(caption, figure, "reference-points")
