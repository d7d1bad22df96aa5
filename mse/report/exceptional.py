"""The check for exceptional circumstances: new observations against the range that was simulated."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from mse.language import _, joined, listed, localised, ngettext
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.layout import grid, years_along
from mse.report.style import GREY, INK, colour, styled
from mse.report.words import number
from mse.results.advice import COLUMNS, Comparisons

MAX_NAMED = 6  # observations that a sentence names
YEARS_BEFORE = 12  # that are drawn before the first new observation
YEARS_AFTER = 4  # that are drawn after the last


def exceptional_section(procedure: str, comparisons: Comparisons) -> Section:
    """`procedure` is the label of the procedure."""
    blocks: list[Block] = [Text(finding_in_words(comparisons)), _picture(comparisons), _table(comparisons)]
    return Section(_("{procedure}: exceptional circumstances", procedure=procedure), blocks, own_page=True)


def exceptional_table(by_procedure: Mapping[str, Comparisons]) -> pd.DataFrame:
    """The rows of `exceptional.csv`. The table has its columns even if there is no new observation."""
    tables = [
        comparisons.table.assign(procedure=procedure)
        for procedure, comparisons in by_procedure.items()
        if len(comparisons.table)
    ]
    table = pd.concat(tables) if tables else pd.DataFrame()
    return table.reindex(columns=["procedure", *COLUMNS])


def finding_in_words(comparisons: Comparisons) -> str:
    """Says how many new observations lie outside the simulated range, and how unusual that is."""
    count = len(comparisons.table)
    if not count:
        return _("There are no data newer than the simulations, so exceptional circumstances were not checked.")
    if not comparisons.table.outside.any():
        if count == 1:
            return _("The only new observation lies inside the central 95% of what was simulated.")
        return ngettext(
            "The one new observation lies inside the central 95% of what was simulated.",
            "All {count} new observations lie inside the central 95% of what was simulated.",
            count,
        )

    outside = comparisons.table[comparisons.table.outside]
    if count == 1:
        finding = _(
            "Possible exceptional circumstances: the only new observation lies outside the central 95% of what was "
            "simulated."
        )
    else:
        finding = ngettext(
            "Possible exceptional circumstances: of {total} new observations, {count} lies outside the central 95% of "
            "what was simulated.",
            "Possible exceptional circumstances: of {total} new observations, {count} lie outside the central 95% of "
            "what was simulated.",
            len(outside),
            total=count,
        )
    return joined([finding, _how_unusual(outside, comparisons.chance)])


def _series_label(name: str) -> str:
    """Every series but the catch is an index, and has the user's name for it."""
    return _("Catch") if name == "Catch" else name


def _how_unusual(outside: pd.DataFrame, chance: float) -> str:
    extremes = [
        _("{series} in {year}", series=_series_label(row.series), year=row.year)
        for row in outside.itertuples()
        if row.percentile in (0, 100)
    ]
    if extremes:
        return ngettext(
            "{observations} is beyond the values of all the replicates.",
            "{observations} are beyond the values of all the replicates.",
            len(extremes),
            observations=listed(extremes[:MAX_NAMED]),
        )
    return _("Counting values alone, at least as many are outside in {chance:.1%} of the replicates.", chance=chance)


@styled
def _picture(comparisons: Comparisons) -> Picture:
    figure, axes = grid([_series_label(name) for name in comparisons.bands], 2, 1.8, gap=0.7)
    for panel, (name, band) in zip(axes, comparisons.bands.items(), strict=True):
        new_observations = comparisons.table[comparisons.table.series == name]
        _draw_series(panel, band, new_observations)
    caption = _("New observations (black, or a cross if outside) on the median and central 95% of the reference set.")
    return Picture(caption, figure)


def _draw_series(panel: Axes, band: pd.DataFrame, new_observations: pd.DataFrame) -> None:
    first_year = new_observations.year.min() - YEARS_BEFORE
    last_year = new_observations.year.max() + YEARS_AFTER
    band = band.loc[first_year:last_year]
    panel.fill_between(band.index, band.lower, band.upper, color=colour(0), alpha=0.22, linewidth=0)
    panel.plot(band.index, band["median"], color=colour(0))

    earlier_observations = band.observed.where(~band.new)
    inside = new_observations[~new_observations.outside]
    outside = new_observations[new_observations.outside]
    panel.plot(band.index, earlier_observations, "o", color=GREY, markersize=3.5)
    panel.plot(inside.year, inside.observed, "o", color=INK, markersize=5)
    panel.plot(outside.year, outside.observed, "X", color=colour(1), markersize=9)

    top = 1.1 * band[["upper", "observed"]].max(axis=None)
    panel.set_ylim(0, top or 1)
    years_along(panel, band.index[0], band.index[-1])


def _table(comparisons: Comparisons) -> Table:
    header = [_("Series"), _("Year"), _("Observed"), _("Simulated 95%"), _("Percentile"), _("Lies")]
    rows = [
        [
            _series_label(row.series),
            str(row.year),
            number(row.observed),
            _("{lower} to {upper}", lower=number(row.lower), upper=number(row.upper)),
            localised(f"{row.percentile:.1f}"),
            _("outside") if row.outside else _("inside"),
        ]
        for row in comparisons.table.itertuples()
    ]
    return Table(_("Each new observation. A catch within 1% of the range counts as inside."), header, rows, labels=2)
