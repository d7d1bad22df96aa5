"""The advice sheet: one page for each procedure, and then its check for exceptional circumstances."""

from pathlib import Path

import numpy as np
import pandas as pd

from hcr import Limit
from mse.core.estimates import Status
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.html import render_page
from mse.report.layout import grid, years_along
from mse.report.style import GREY, INK, colour, styled
from mse.report.word import write_word
from mse.report.words import in_words, limits_in_words, listed, number, years_in_words
from mse.results.advice import COLUMNS, Advice, Advised, Comparisons
from mse.results.tables import write_csv
from mse.study.study_file import StudyFile
from mse.version import __version__

LIMITS = {
    Limit.NONE: "No limit bound it.",
    Limit.MIN_CHANGE: "The change was smaller than the minimum, so none is made.",
    Limit.MAX_INCREASE: "The limit on a rise bound it.",
    Limit.MAX_DECREASE: "The limit on a cut bound it.",
    Limit.MIN_TAC: "The floor on the TAC bound it.",
    Limit.MAX_TAC: "The cap on the TAC bound it.",
}
ESTIMATES = {"K": "unfished biomass", "msy": "MSY", "fmsy": "FMSY", "depletion": "B/B0", "b_over_bmsy": "B/BMSY"}
TERMS = {
    "previous_tac": "Previous TAC",
    "limits_when": "Which of the limits for a low stock holds (0 is none)",
}
RECENT_YEARS, MAX_PANELS = 25, 6


def write_sheets(settings: StudyFile, advice: Advice, folder: Path) -> None:
    sections = []
    for one in advice.advised:
        sections.append(_sheet(settings, advice, one))
        if (compared := advice.comparisons.get(one.procedure)) and len(compared.table):
            sections.append(_exceptional(one.procedure, compared))
    title = f"{settings.name}: TAC for {years_in_words(advice.years)}"
    subtitle = f"Decided in {advice.observations.year}; calculated by fishmse {__version__}."
    (folder / "advice.html").write_text(render_page(title, subtitle, sections), encoding="utf-8")
    write_word(folder / "advice.docx", title, subtitle, sections)
    write_csv(advice.table(), folder / "advice.csv")
    tables = [own.table.assign(procedure=name) for name, own in advice.comparisons.items() if len(own.table)]
    table = pd.concat(tables) if tables else pd.DataFrame()
    write_csv(table.reindex(columns=["procedure", *COLUMNS]), folder / "exceptional.csv")


def _sheet(settings: StudyFile, advice: Advice, one: Advised) -> Section:
    before, compared = one.terms["previous_tac"], advice.comparisons.get(one.procedure)
    change = f", a change of {one.tac / before - 1:+.1%}" if before else ""
    blocks: list[Block] = [
        Text(
            f"The TAC for {years_in_words(advice.years)} is {number(one.tac, 4)} {settings.units}{change}. "
            f"{LIMITS[one.limit]}"
        ),
        *(Text(caution, warning=True) for caution in [*one.cautions, *advice.cautions]),
    ]
    if compared:
        blocks.append(Text(_finding(compared), warning=bool(compared.table.outside.any())))
    formula = f" TAC before limits = {one.rule.formula_in_words()}." if one.rule.formula else ""
    written = one.rule.settings_shown()
    assert settings.management
    limits = settings.procedures[one.procedure.partition("@")[0]].limits_under(settings.management)
    limited = limits_in_words(limits)
    blocks += [
        Text(
            f"{in_words(written)}.{formula}",
            lead="Rule:",
        ),
        Text(f"{limited}.", lead="Limits:"),
        Text(one.basis, lead="Tuning:"),
    ]
    rows = [[name, number(value, 4)] for name, value in _terms(one).items()]
    blocks += [Table("From the data to the TAC.", ["Step", "Value"], rows), _data(advice, one, settings.units)]
    return Section(one.procedure, blocks, own_page=True)


def _terms(one: Advised) -> dict[str, float]:
    rule, estimates = one.rule, one.estimates
    names = TERMS | rule.term_labels()
    steps = {}
    for name, title in ESTIMATES.items():
        if name in estimates.values and one.status != Status.NOT_CONVERGED and not rule.members:
            year = f" in {estimates.last_data_year}" if estimates[name].ndim == 2 else ""
            steps[f"Estimated {title}{year}"] = float(estimates.current(name)[0])
    steps |= {names.get(term, term): value for term, value in one.terms.items()}
    steps |= rule.advice_steps(one.terms)
    return steps | {"TAC before limits": one.tac_before_limits, "TAC": one.tac}


@styled
def _data(advice: Advice, one: Advised, units: str) -> Picture:
    seen, estimates = advice.observations, one.estimates
    own = one.rule.indices_followed or list(seen.indices)
    series = {f"Catch ({units})": (seen.years, seen.catch[0])}
    if "biomass" in estimates.values and estimates["biomass"].ndim == 2 and one.status != Status.NOT_CONVERGED:
        series["Estimated biomass"] = estimates.years, estimates["biomass"][0]
    series |= {f"Index {name}": (seen.years, seen.indices[name][0]) for name in own}
    known = {name: (x[np.isfinite(y)], y[np.isfinite(y)]) for name, (x, y) in series.items() if np.isfinite(y).any()}
    drawn = list(known.items())[:MAX_PANELS]
    titles = [f"{name}: {number(y[-1], 4)} in {x[-1]}" for name, (x, y) in drawn]
    figure, axes = grid(titles, 2 if len(drawn) in (2, 4) else 3, 1.15, left=0.7, gap=0.65)
    for panel, (name, (x, y)) in zip(axes, drawn, strict=True):
        recent = x > x[-1] - RECENT_YEARS
        panel.plot(
            x[recent], y[recent], "o" if name.startswith("Index") else "-", color=colour(0), markersize=3, clip_on=False
        )
        panel.set_ylim(0, 1.1 * y[recent].max() or 1)
        years_along(panel, x[recent][0], seen.year + 1)
    more = f" {len(known) - len(drawn)} more indices are not drawn." if len(known) > len(drawn) else ""
    return Picture(f"The data as known in {seen.year}, and their latest values. Later data are not used.{more}", figure)


def _finding(compared: Comparisons) -> str:
    count, outside = len(compared.table), int(compared.table.outside.sum())
    if not count:
        return "There are no data newer than the simulations, so exceptional circumstances were not checked."
    if not outside:
        return f"All {count} new observations lie inside the central 95% of what was simulated."
    table = compared.table[compared.table.outside]
    found = f"{outside} lie{'s' * (outside == 1)} outside the central 95% of what was simulated"
    if beyond := [f"{row.series} in {row.year}" for row in table.itertuples() if row.percentile in (0, 100)]:
        weight = f"{listed(beyond[:6])} {'is' if len(beyond) == 1 else 'are'} beyond every simulated future."
    else:
        weight = (
            f"Counting values alone, at least as many are outside in {compared.chance:.1%} of the simulated futures."
        )
    return f"Possible exceptional circumstances: of {count} new observations, {found}. {weight}"


@styled
def _exceptional(procedure: str, compared: Comparisons) -> Section:
    figure, axes = grid(list(compared.bands), 2, 1.8, gap=0.7)
    for panel, (name, band) in zip(axes, compared.bands.items(), strict=True):
        own = compared.table[compared.table.series == name]
        band = band.loc[own.year.min() - 12 : own.year.max() + 4]
        panel.fill_between(band.index, band.lower, band.upper, color=colour(0), alpha=0.22, linewidth=0)
        panel.plot(band.index, band["median"], color=colour(0))
        panel.plot(band.index, band.observed.where(~band.new), "o", color=GREY, markersize=3.5)
        panel.plot(own.year[~own.outside], own.observed[~own.outside], "o", color=INK, markersize=5)
        panel.plot(own.year[own.outside], own.observed[own.outside], "X", color=colour(1), markersize=9)
        panel.set_ylim(0, 1.1 * band[["upper", "observed"]].max(axis=None) or 1)
        years_along(panel, band.index[0], band.index[-1])
    rows = [
        [
            row.series,
            str(row.year),
            number(row.observed),
            f"{number(row.lower)} to {number(row.upper)}",
            f"{row.percentile:.1f}",
            "outside" if row.outside else "inside",
        ]
        for row in compared.table.itertuples()
    ]
    header = ["Series", "Year", "Observed", "Simulated 95%", "Percentile", "Lies"]
    caption = "New observations (black, or a cross if outside) on the median and central 95% of the reference set."
    blocks: list[Block] = [
        Text(_finding(compared)),
        Picture(caption, figure),
        Table("Each new observation. A catch within 1% of the range counts as inside.", header, rows, 2),
    ]
    return Section(f"{procedure}: exceptional circumstances", blocks, own_page=True)
