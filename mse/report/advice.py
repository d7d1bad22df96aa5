"""The advice sheet: one page for each procedure, followed by its check for exceptional circumstances."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from hcr import Limit
from mse.core.control import CONTROL_NAMES
from mse.core.estimates import Status
from mse.inputs.fields import years_in_words
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.exceptional import exceptional_section, exceptional_table, finding_in_words
from mse.report.html import render_page
from mse.report.layout import columns_for, grid, years_along
from mse.report.style import colour, styled
from mse.report.word import write_word
from mse.report.words import in_words, limits_in_words, number
from mse.results.advice import Advice, Advised
from mse.results.tables import write_csv
from mse.study.signals import may_read_lengths_in
from mse.study.study_file import StudyFile
from mse.version import __version__
from operating_models.arrays import Floats, Ints

LIMIT_SENTENCES = {
    Limit.NONE: "No limit bound it.",
    Limit.MIN_CHANGE: "The change was smaller than the minimum, so none is made.",
    Limit.MAX_INCREASE: "The limit on a rise bound it.",
    Limit.MAX_DECREASE: "The limit on a cut bound it.",
    Limit.MIN_TAC: "The floor on the TAC bound it.",
    Limit.MAX_TAC: "The cap on the TAC bound it.",
}
ESTIMATE_LABELS = {"K": "unfished biomass", "msy": "MSY", "fmsy": "FMSY", "depletion": "B/B0", "b_over_bmsy": "B/BMSY"}
TERM_LABELS = {f"previous_{controlled}": f"Previous {name}" for controlled, name in CONTROL_NAMES.items()}
CONDITION_TERM = "limits_when"
RECENT_YEARS = 25  # of each series that are drawn
MAX_PANELS = 6


class Series(NamedTuple):
    """A series that the sheet draws, without its missing values."""

    years: Ints
    values: Floats
    line_style: str  # in Matplotlib's notation


def write_sheets(settings: StudyFile, advice: Advice, folder: Path) -> None:
    """Writes the advice as HTML, as a Word document and as CSV tables."""
    sections = []
    for advised in advice.advised:
        sections.append(_sheet(settings, advice, advised))
        comparisons = advice.comparisons.get(advised.procedure)
        if comparisons and len(comparisons.table):
            sections.append(exceptional_section(advised.procedure, comparisons))
    what = "TAC" if all(advised.rule.controlled == "tac" for advised in advice.advised) else "advice"
    title = f"{settings.name}: {what} for {years_in_words(advice.years)}"
    subtitle = f"Decided in {advice.observations.year}; calculated by fishmse {__version__}."
    (folder / "advice.html").write_text(render_page(title, subtitle, sections), encoding="utf-8")
    write_word(folder / "advice.docx", title, subtitle, sections)
    write_csv(advice.table(), folder / "advice.csv")
    write_csv(exceptional_table(advice.comparisons), folder / "exceptional.csv")
    for name, table in advice.rule_tables().items():
        write_csv(table, folder / f"{name}.csv")


def _sheet(settings: StudyFile, advice: Advice, advised: Advised) -> Section:
    blocks: list[Block] = [_headline(advice, advised, settings.units)]
    blocks += [Text(caution, warning=True) for caution in advised.cautions + advice.cautions]
    comparisons = advice.comparisons.get(advised.procedure)
    if comparisons:
        any_outside = bool(comparisons.table.outside.any())
        blocks.append(Text(finding_in_words(comparisons), warning=any_outside))
    blocks += _procedure_in_words(settings, advised)
    rows = [[label, number(value, 4)] for label, value in _steps(advised).items()]
    blocks.append(Table(f"From the data to the {_what_is_set(advised)}.", ["Step", "Value"], rows))
    for table in advised.tables():
        rows = [[label, *(number(value, 4) for value in values)] for label, *values in table.frame.to_numpy()]
        blocks.append(Table(table.caption, list(table.frame), rows) if rows else Text(table.caption))
    if known := _known_series(advised, settings):
        blocks.append(_data_picture(known, advice.observations.year))
    return Section(advised.procedure, blocks, own_page=True)


def _what_is_set(advised: Advised) -> str:
    return CONTROL_NAMES[advised.rule.controlled]


def _headline(advice: Advice, advised: Advised, units: str) -> Text:
    controlled = advised.rule.controlled
    unit = {"tac": f" {units}", "f": "", "effort": f" times that of {years_in_words(advised.rule.base_years)}"}
    what = _what_is_set(advised)
    sentence = f"The {what} for {years_in_words(advice.years)} is {number(advised.tac, 4)}{unit[controlled]}"
    previous = advised.terms[f"previous_{controlled}"]
    if previous > 0:
        sentence += f", a change of {advised.tac / previous - 1:+.1%}"
    return Text(f"{sentence}. {LIMIT_SENTENCES[advised.limit].replace('TAC', what)}")


def _procedure_in_words(settings: StudyFile, advised: Advised) -> list[Text]:
    """The procedure's rule, its limits, and where its tuned values come from."""
    rule_text = f"{in_words(advised.rule.settings_shown())}."
    if advised.rule.formula_in_words():
        rule_text += f" The {_what_is_set(advised)} before limits = {advised.rule.formula_in_words()}."
    assert settings.management
    procedure = settings.procedures[_name_in_study(advised)]
    limits = procedure.limits_under(settings.management)
    for name, index in settings.combined_for(procedure).items():
        rule_text += f" '{name}' is {index.in_words()}."
    if advised.observations.lc is not None and may_read_lengths_in(_name_in_study(advised), settings):
        rule_text += f" The mean length is that of the classes at or above Lc = {advised.observations.lc:g}."
    return [
        Text(rule_text, lead="Rule:"),
        Text(f"{limits_in_words(limits)}.", lead="Limits:"),
        *_condition_in_words(settings, advised),
        Text(advised.basis, lead="Tuning:"),
    ]


def _name_in_study(advised: Advised) -> str:
    return advised.procedure.partition("@")[0]


def _condition_in_words(settings: StudyFile, advised: Advised) -> list[Text]:
    """Which of the conditions on the limits holds, if the limits have any."""
    assert settings.management
    conditions = settings.procedures[_name_in_study(advised)].limits_under(settings.management).when
    if not conditions:
        return []
    in_use = int(advised.terms[CONDITION_TERM])
    sentence = "no condition holds, so the usual limits apply."
    if in_use:
        sentence = f"{conditions[in_use - 1].condition_in_words()}, so the limits of that condition apply."
    return [Text(sentence, lead="At this decision:")]


def _steps(advised: Advised) -> dict[str, float]:
    """The values that lead from the data to the TAC, by their labels."""
    steps = _estimated_values(advised)
    labels = TERM_LABELS | advised.rule.term_labels()
    controlled = advised.rule.controlled
    shown_elsewhere = [CONDITION_TERM] + [controlled, f"{controlled}_before_limits"] * (controlled != "tac")
    for term, value in advised.terms.items():
        if term not in shown_elsewhere:
            steps[labels.get(term, term)] = value
    steps |= advised.rule.advice_steps(advised.terms)
    what = _what_is_set(advised).replace("effort", "Effort")
    steps[f"{what} before limits"] = advised.tac_before_limits
    steps[what] = advised.tac
    return steps


def _estimated_values(advised: Advised) -> dict[str, float]:
    """The main estimates, by their labels. None is shown for a failed fit, or for a rule that has members."""
    if advised.status == Status.NOT_CONVERGED or advised.rule.members:
        return {}
    estimates = advised.estimates
    values = {}
    for name, label in ESTIMATE_LABELS.items():
        if name in estimates.values:
            is_yearly = estimates[name].ndim == 2
            when = f" in {estimates.last_data_year}" if is_yearly else ""
            values[f"Estimated {label}{when}"] = float(estimates.current(name)[0])
    return values


def _known_series(advised: Advised, settings: StudyFile) -> dict[str, Series]:
    """The catch, any estimated biomass and the rule's indices, by their titles. An empty series is left out."""
    observations = advised.observations
    estimates = advised.estimates
    series = {}

    def add(title: str, years: Ints, values: Floats, line_style: str) -> None:
        is_known = np.isfinite(values)
        if is_known.any():
            series[title] = Series(years=years[is_known], values=values[is_known], line_style=line_style)

    add(f"Catch ({settings.units})", observations.years, observations.catch[0], "-")
    has_yearly_biomass = "biomass" in estimates.values and estimates["biomass"].ndim == 2
    if has_yearly_biomass and advised.status != Status.NOT_CONVERGED:
        add("Estimated biomass", estimates.years, estimates["biomass"][0], "-")
    if observations.mean_length is not None and may_read_lengths_in(_name_in_study(advised), settings):
        add("Mean length", observations.years, observations.mean_length[0], "o")
    followed = advised.rule.indices_followed
    members = [
        member for name, index in settings.combined_indices.items() if name in followed for member in index.indices
    ]
    for name in [*followed, *members] or list(observations.indices):
        add(f"Index {name}", observations.years, observations.indices[name][0], "o")
    return series


@styled
def _data_picture(known: dict[str, Series], decision_year: int) -> Picture:
    drawn = list(known.items())[:MAX_PANELS]
    titles = [f"{name}: {number(series.values[-1], 4)} in {series.years[-1]}" for name, series in drawn]
    figure, axes = grid(titles, columns_for(len(drawn)), 1.15, left=0.7, gap=0.65)
    for panel, (_, series) in zip(axes, drawn, strict=True):
        is_recent = series.years > series.years[-1] - RECENT_YEARS
        years = series.years[is_recent]
        values = series.values[is_recent]
        panel.plot(years, values, series.line_style, color=colour(0), markersize=3, clip_on=False)
        top = 1.1 * values.max()
        panel.set_ylim(0, top or 1)
        years_along(panel, years[0], decision_year + 1)

    caption = f"The data as known in {decision_year}, and their latest values. Later data are not used."
    if len(known) > len(drawn):
        caption += f" {len(known) - len(drawn)} more indices are not drawn."
    return Picture(caption, figure)
