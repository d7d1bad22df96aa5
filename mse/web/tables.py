"""The tables of the page. A cell has its text, and also the unrounded numbers behind it."""

import math
from collections.abc import Callable

import pandas as pd

from mse.language import _, joined, quoted
from mse.report.first_tac import tac_in_words
from mse.report.rounding import Column
from mse.report.statistics import heading, percentage, scale
from mse.report.words import significant
from mse.results.tuning_summary import settings_in_words
from mse.statistics.settings import Statistic
from mse.study.criteria import criteria
from mse.web.fields import target_name_of
from mse.web.questions import Question, changes_in_words, entries_of
from mse.web.scene import Json, Scene
from mse.web.variants import aim_in_words

Cells = dict[str, Json]  # one column, by the name of the candidate


def _cell(text: str, is_marked: bool = False, **numbers: float) -> Json:
    finite = {name: float(value) for name, value in numbers.items() if math.isfinite(value)}
    return {"text": text, "marked": is_marked, "numbers": finite}


def target_in_words(scene: Scene, name: str) -> str:
    """It is empty until there is an answer."""
    answer = scene.answers.get(name)
    if answer is None:
        return ""
    if answer.tuning is None:
        return _("Not tuned")
    settings = answer.study.settings
    if aim := settings.targets[answer.tuning.target].aim:
        return aim_in_words(settings.statistics[aim.statistic], aim.value, scene.units)
    return scene.labels.target(answer.tuning.target)


def _target_label(scene: Scene, question: Question) -> str:
    """The study's target from which a question starts. It is empty unless there are several."""
    name = target_name_of(scene.study.settings, question.candidate)
    if name is None or len(scene.study.settings.targets) == 1:
        return ""
    label = scene.labels.target(name)
    is_changed = question.changes_to("target") or question.sets_tuned_parameter(scene.study)
    return _("Changed from {label}", label=quoted(label)) if is_changed else label


def candidates(scene: Scene) -> dict[str, Json]:
    """What heads the row of each candidate, in any table."""
    heads = {}
    for name, standing in scene.standings.items():
        question = standing.question
        changes = changes_in_words(scene.study, question)
        target = target_in_words(scene, name)
        heads[name] = {
            "label": scene.label(name),
            "detail": _("No answer") if standing.problem else joined([_target_label(scene, question), changes], "; "),
            "tip": joined([scene.label(name), changes, target, standing.problem], "\n"),
            "colour": scene.colour(name),
            "pin": standing.pin,
            "current": standing.is_current,
            "provisional": bool(standing.answer and standing.answer.is_provisional),
            "candidate": question.candidate,
            "entries": entries_of(scene.study, question),
        }
    return heads


def _table(scene: Scene, caption: str, columns: list[tuple[str, Cells]], names: list[str]) -> Json:
    def missing(name: str) -> Json:
        return _cell("–" if scene.standings[name].is_done else "…")

    return {
        "caption": caption,
        "header": [_("Procedure"), *(title for title, _cells in columns)],
        "rows": [
            {"name": name, "cells": [cells.get(name) or missing(name) for _title, cells in columns]} for name in names
        ],
    }


def _estimates(scene: Scene, statistic: Statistic, rows: pd.DataFrame) -> Cells:
    """A provisional value has no standard error, as that of its tuning is not known. It is rounded separately."""
    is_provisional = rows.procedure.map(lambda name: scene.answers[name].is_provisional).astype(bool)
    cells = {}
    for group in rows[is_provisional], rows[~is_provisional]:
        column = Column.of(statistic, group.value, group.se)
        for row in group.itertuples():
            if scene.answers[row.procedure].is_provisional:
                cells[row.procedure] = _cell(f"≈ {column.value(row.value, row.se)}")
            else:
                cells[row.procedure] = _cell(column.with_error(row.value, row.se), value=row.value, se=row.se)
    return cells


def _for_each(scene: Scene, cell_of: Callable[[Scene, str], Json | None]) -> Cells:
    return {name: cell for name in scene.answers if (cell := cell_of(scene, name))}


def _tuned_value(scene: Scene, name: str) -> Json:
    answer = scene.answers[name]
    if answer.tuning is None:
        return _cell("–")
    if answer.is_provisional:
        return _cell(f"{answer.tuning.parameter} ≈ {significant(answer.tuning.value, 2)}")
    return _cell(settings_in_words(answer.tuning.values), value=answer.tuning.value)


def first_tac(scene: Scene, name: str) -> Json | None:
    tac = scene.first_tac(name)
    if tac is None:
        return None
    answer = scene.answers[name]
    if answer.is_provisional:
        return _cell(f"≈ {significant(tac.median, 3)}")
    has_tac = answer.study.settings.procedure_of(answer.name).rule.controlled == "tac"
    text = tac_in_words(tac) if has_tac else _("catch {amount}", amount=tac_in_words(tac))
    return _cell(text, value=tac.median) | {"varies": not tac.is_exact}


def _failures(scene: Scene, name: str) -> Json | None:
    run = scene.run(name)
    if run is None:
        return None
    share = float(run.failed_share[scene.rows(run)].mean())
    return _cell(percentage(share, decimals=1), is_marked=share > 0, value=share)


def statistics_table(scene: Scene) -> Json:
    columns: list[tuple[str, Cells]] = [(_("Tuned value"), _for_each(scene, _tuned_value))]
    if scene.first_tac_year:
        title = _("TAC for {year} ({units})", year=scene.first_tac_year, units=scene.units)
        columns.append((title, _for_each(scene, first_tac)))
    summaries = scene.comparison.summaries(scene.scenario, scene.statistics, scene.level)
    for name, statistic in scene.statistics.items():
        rows = summaries[summaries.statistic == name]
        cells = _estimates(scene, statistic, rows)
        for row in rows.itertuples():
            if scene.misses_constraint(row.procedure, name, row.value, scene.scenario):
                cells[row.procedure] |= {"text": f"✗ {cells[row.procedure]['text']}", "marked": True}
        columns.append((heading(statistic, scene.units), cells))
    failures = _for_each(scene, _failures)
    if any(cell["marked"] for cell in failures.values()):
        columns.append((_("Failed decisions (%)"), failures))
    caption: str = _("± is one standard error. A TAC that differs between replicates has its 80% interval in brackets.")
    if scene.study.settings.comparison.constraints:
        caption = joined([caption, _("✗ misses a constraint.")])
    return _table(scene, caption, columns, list(scene.standings))


def differences_table(scene: Scene) -> Json:
    others = [name for name in scene.standings if name != scene.current]
    if scene.level:
        return _table(scene, _("Differences are given only for all the models together."), [], [])
    if not (scene.current and others):
        return _table(scene, _("Pin a candidate, and then change a setting, to see the differences."), [], [])
    differences = scene.comparison.differences(scene.current, scene.scenario, scene.statistics)
    columns = []
    for name, statistic in scene.statistics.items():
        rows = differences[differences.statistic == name]
        column = Column.of(statistic, rows.difference, rows.se)
        cells = {}
        for row in rows.itertuples():
            text = _signed(column, row.difference)
            cell = _cell(text, bool(row.real), value=row.difference, lower=row.lower, upper=row.upper)
            interval = _("({lower} to {upper})", lower=_signed(column, row.lower), upper=_signed(column, row.upper))
            cells[row.other] = cell | {"aside": interval}
        columns.append((heading(statistic, scene.units), cells))
    caption = _(
        "{name} minus each pinned candidate, with the 95% interval. Significant differences are in bold.",
        name=scene.label(scene.current),
    )
    table = _table(scene, caption, columns, others)
    table["header"][0] = _("{name} minus…", name=scene.label(scene.current))
    return table


def _signed(column: Column, value: float) -> str:
    """A difference of two probabilities may be rounded to zero, as a probability may not. It keeps its sign."""
    if not math.isfinite(value) or value == 0:
        return column.value(value)
    size = column.value(round(abs(value) * scale(column.statistic), column.decimals) / scale(column.statistic))
    return f"+{size}" if value > 0 else f"−{size}"


def robustness_table(scene: Scene) -> Json:
    """The statistic of the question's target in every scenario, or else the study's statistic of risk."""
    of_study = criteria(scene.study.settings)
    statistic = next(iter(scene.target_statistics.values()), of_study.statistics[of_study.risk])
    columns = []
    for scenario in scene.study.scenarios:
        rows = scene.comparison.summaries(scenario, {"shown": statistic}, scene.level)
        columns.append((scene.labels.scenario(scenario), _estimates(scene, statistic, rows)))
    return _table(scene, heading(statistic, scene.units), columns, list(scene.standings))


TABLES = {"statistics": statistics_table, "differences": differences_table, "robustness": robustness_table}
