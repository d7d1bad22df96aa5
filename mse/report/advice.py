"""The advice sheet: one page for each procedure, followed by its check for exceptional circumstances."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcr import Limit
from mse.core.control import Controlled
from mse.core.estimates import Status
from mse.inputs.fields import years_in_words
from mse.language import N_, _, joined, localised, ngettext, quoted, speaking, translated
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.exceptional import exceptional_section, exceptional_table, finding_in_words
from mse.report.html import render_page
from mse.report.labels import Labels
from mse.report.layout import columns_for, grid, years_along
from mse.report.style import colour, styled
from mse.report.word import write_word
from mse.report.words import in_words, limits_in_words, number, translation_notice
from mse.results.advice import Advice, Advised
from mse.results.tables import write_csv
from mse.study.signals import may_read_lengths_in
from mse.study.study_file import StudyFile
from mse.version import __version__
from operating_models.arrays import Floats, Ints

LIMIT_SENTENCES = {
    Limit.MIN_CHANGE: N_("The change was smaller than the minimum, so none is made."),
    Limit.MAX_INCREASE: N_("The rule asks for a larger rise, but the limit on a rise applies."),
    Limit.MAX_DECREASE: N_("The rule asks for a larger cut, but the limit on a cut applies."),
    Limit.MIN_TAC: N_("The floor applies: no lower value is allowed."),
    Limit.MAX_TAC: N_("The cap applies: no higher value is allowed."),
}
ESTIMATE_LABELS = {
    "K": N_("Estimated unfished biomass"),
    "msy": N_("Estimated MSY"),
    "fmsy": N_("Estimated FMSY"),
    "depletion": N_("Estimated B/B0"),
    "b_over_bmsy": N_("Estimated B/BMSY"),
}
CONDITION_TERM = "limits_when"
RECENT_YEARS = 25  # of each series that are drawn
MAX_PANELS = 6


class Series(NamedTuple):
    """A series that the sheet draws, without its missing values."""

    years: Ints
    values: Floats
    line_style: str  # in Matplotlib's notation


class Wording(NamedTuple):
    """The messages that name what a rule sets."""

    headline: str
    no_limit: str
    formula: str
    caption: str
    previous: str
    before_limits: str
    after_limits: str


WORDING: dict[Controlled, Wording] = {
    "tac": Wording(
        headline=N_("The TAC for {years} is {value} {units}."),
        no_limit=N_("No limit on the TAC applies."),
        formula=N_("The TAC before limits = {formula}."),
        caption=N_("From the data to the TAC."),
        previous=N_("Previous TAC"),
        before_limits=N_("TAC before limits"),
        after_limits=N_("TAC"),
    ),
    "f": Wording(
        headline=N_("The F for {years} is {value}."),
        no_limit=N_("No limit on F applies."),
        formula=N_("The F before limits = {formula}."),
        caption=N_("From the data to the F."),
        previous=N_("Previous F"),
        before_limits=N_("F before limits"),
        after_limits=N_("F"),
    ),
    "effort": Wording(
        headline=N_("The effort for {years} is {value} times that of {base_years}."),
        no_limit=N_("No limit on the effort applies."),
        formula=N_("The effort before limits = {formula}."),
        caption=N_("From the data to the effort."),
        previous=N_("Previous effort"),
        before_limits=N_("Effort before limits"),
        after_limits=N_("Effort"),
    ),
}


def write_sheets(settings: StudyFile, advice: Advice, folder: Path) -> None:
    """Writes the advice as HTML and as a Word document in the study's language, and as CSV tables in English."""
    with speaking(settings.report.language):
        _write_documents(settings, advice, folder)
    with speaking("en"):
        write_csv(advice.table(), folder / "advice.csv")
        write_csv(exceptional_table(advice.comparisons), folder / "exceptional.csv")
        for name, table in advice.rule_tables().items():
            write_csv(table, folder / f"{name}.csv")


def _write_documents(settings: StudyFile, advice: Advice, folder: Path) -> None:
    labels = Labels(settings)
    sections = []
    for advised in advice.advised:
        sections.append(_sheet(settings, advice, advised, labels))
        comparisons = advice.comparisons.get(advised.procedure)
        if comparisons and len(comparisons.table):
            sections.append(exceptional_section(labels.procedure(advised.procedure), comparisons))
    years = years_in_words(advice.years)
    if all(advised.rule.controlled == "tac" for advised in advice.advised):
        title = _("{study}: TAC for {years}", study=settings.name, years=years)
    else:
        title = _("{study}: advice for {years}", study=settings.name, years=years)
    subtitle = _(
        "Decided in {year}; calculated by fishmse {version}.", year=advice.observations.year, version=__version__
    )
    (folder / "advice.html").write_text(render_page(title, subtitle, sections), encoding="utf-8")
    write_word(folder / "advice.docx", title, subtitle, sections)


def _sheet(settings: StudyFile, advice: Advice, advised: Advised, labels: Labels) -> Section:
    blocks: list[Block] = [_headline(advice, advised, settings.units)]
    blocks += [Text(translated(caution), warning=True) for caution in advised.cautions + advice.cautions]
    comparisons = advice.comparisons.get(advised.procedure)
    if comparisons:
        any_outside = bool(comparisons.table.outside.any())
        blocks.append(Text(finding_in_words(comparisons), warning=any_outside))
    blocks += _procedure_in_words(settings, advised)
    rows = [[label, number(value, 4)] for label, value in _steps(advised, labels).items()]
    blocks.append(Table(_(WORDING[advised.rule.controlled].caption), [_("Step"), _("Value")], rows))
    for table in advised.tables():
        rows = _rows_of(table.frame)
        blocks.append(Table(table.caption, list(table.frame), rows) if rows else Text(table.caption))
    if known := _known_series(advised, settings):
        blocks.append(_data_picture(known, advice.observations.year))
    if notice := translation_notice():
        blocks.append(Text(notice))
    return Section(labels.procedure(advised.procedure), blocks, own_page=True)


def _rows_of(table: pd.DataFrame) -> list[list[str]]:
    """The first column holds words. Each other one has the decimals that give its largest value three digits."""
    columns = []
    for name in table.columns[1:]:
        largest = table[name].abs().max()
        decimals = max(0, 2 - math.floor(math.log10(largest))) if largest > 0 else 0
        columns.append([localised(f"{value:,.{decimals}f}") if math.isfinite(value) else "–" for value in table[name]])
    return [list(row) for row in zip(table.iloc[:, 0], *columns, strict=True)] if len(table) else []


def _headline(advice: Advice, advised: Advised, units: str) -> Text:
    controlled = advised.rule.controlled
    wording = WORDING[controlled]
    sentences = [
        _(
            wording.headline,
            years=years_in_words(advice.years),
            value=number(advised.tac, 4),
            units=units,
            base_years=years_in_words(advised.rule.base_years),
        )
    ]
    previous = advised.terms[f"previous_{controlled}"]
    if previous > 0:
        sentences.append(_("This is a change of {change:+.1%}.", change=advised.tac / previous - 1))
    sentences.append(_(wording.no_limit if advised.limit == Limit.NONE else LIMIT_SENTENCES[advised.limit]))
    return Text(joined(sentences))


def _procedure_in_words(settings: StudyFile, advised: Advised) -> list[Text]:
    """What the procedure does, its rule, its limits, and where its tuned values come from."""
    rule = advised.rule
    name = _name_in_study(advised)
    descriptions = settings.report.descriptions
    description = descriptions.get(advised.procedure) or descriptions.get(name) or rule.in_a_sentence()
    sentences = [_("{text}.", text=in_words(rule.settings_shown()))]
    if formula := rule.formula_in_words():
        sentences.append(_(WORDING[rule.controlled].formula, formula=formula))
    assert settings.management
    procedure = settings.procedures[name]
    limits = procedure.limits_under(settings.management)
    for index_name, index in settings.combined_for(procedure).items():
        sentences.append(_("{name} is {definition}.", name=quoted(index_name), definition=index.in_words()))
    lc = advised.observations.lc
    if lc is not None and may_read_lengths_in(name, settings):
        sentences.append(_("The mean length is that of the classes at or above Lc = {lc:g}.", lc=lc))
    return [
        *([Text(description, lead=_("What it does:"))] if description else []),
        Text(joined(sentences), lead=_("Rule:")),
        Text(_("{text}.", text=limits_in_words(limits)), lead=_("Limits:")),
        *_condition_in_words(settings, advised),
        Text(translated(advised.basis), lead=_("Tuning:")),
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
    sentence = _("no condition holds, so the usual limits apply.")
    if in_use:
        condition = conditions[in_use - 1].condition_in_words()
        sentence = _("{condition}, so the limits of that condition apply.", condition=condition)
    return [Text(sentence, lead=_("At this decision:"))]


def _steps(advised: Advised, labels: Labels) -> dict[str, float]:
    """The values that lead from the data to the TAC, by their labels."""
    steps = _estimated_values(advised)
    controlled = advised.rule.controlled
    wording = WORDING[controlled]
    term_labels: dict[str, str] = {f"previous_{controlled}": _(wording.previous), **advised.rule.term_labels()}
    for term, member in advised.rule.member_terms().items():
        term_labels[term] = _("TAC of {procedure}, before limits", procedure=labels.procedure(member))
    shown_elsewhere = [CONDITION_TERM] + [controlled, f"{controlled}_before_limits"] * (controlled != "tac")
    for term, value in advised.terms.items():
        if term not in shown_elsewhere:
            steps[term_labels.get(term, term)] = value
    steps |= advised.rule.advice_steps(advised.terms)
    steps[_(wording.before_limits)] = advised.tac_before_limits
    steps[_(wording.after_limits)] = advised.tac
    return steps


def _estimated_values(advised: Advised) -> dict[str, float]:
    """The main estimates, by their labels. None is shown for a failed fit, or for a rule that has members."""
    if advised.status == Status.NOT_CONVERGED or advised.rule.members:
        return {}
    estimates = advised.estimates
    values: dict[str, float] = {}
    for name, label in ESTIMATE_LABELS.items():
        if name in estimates.values:
            text = _(label)
            if estimates[name].ndim == 2:
                text = _("{series} in {year}", series=text, year=estimates.last_data_year)
            values[text] = float(estimates.current(name)[0])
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

    add(_("Catch ({units})", units=settings.units), observations.years, observations.catch[0], "-")
    has_yearly_biomass = "biomass" in estimates.values and estimates["biomass"].ndim == 2
    if has_yearly_biomass and advised.status != Status.NOT_CONVERGED:
        add(_("Estimated biomass"), estimates.years, estimates["biomass"][0], "-")
    if observations.mean_length is not None and may_read_lengths_in(_name_in_study(advised), settings):
        add(_("Mean length"), observations.years, observations.mean_length[0], "o")
    followed = advised.rule.indices_followed
    members = [
        member for name, index in settings.combined_indices.items() if name in followed for member in index.indices
    ]
    for name in [*followed, *members] or list(observations.indices):
        add(_("Index {name}", name=name), observations.years, observations.indices[name][0], "o")
    return series


@styled
def _data_picture(known: dict[str, Series], decision_year: int) -> Picture:
    drawn = list(known.items())[:MAX_PANELS]
    titles = [
        _("{series}: {value} in {year}", series=name, value=number(series.values[-1], 4), year=series.years[-1])
        for name, series in drawn
    ]
    figure, axes = grid(titles, columns_for(len(drawn)), 1.15, left=0.7, gap=0.65)
    for panel, (_name, series) in zip(axes, drawn, strict=True):
        is_recent = series.years > series.years[-1] - RECENT_YEARS
        years = series.years[is_recent]
        values = series.values[is_recent]
        panel.plot(years, values, series.line_style, color=colour(0), markersize=3, clip_on=False)
        top = 1.1 * values.max()
        panel.set_ylim(0, top or 1)
        years_along(panel, years[0], decision_year + 1)

    caption = _("The data as known in {year}, and their latest values. Later data are not used.", year=decision_year)
    if left_out := len(known) - len(drawn):
        omission = ngettext("{count} more index is not drawn.", "{count} more indices are not drawn.", left_out)
        caption = joined([caption, omission])
    return Picture(caption, figure)
