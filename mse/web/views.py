"""All that the page shows, as texts in the current language. The browser only lays them out."""

from collections.abc import Iterator

from mse.analysis.unapplied_f import unapplied_f_warnings
from mse.core.cells import REFERENCE
from mse.language import _, current_language, joined, localised, translated
from mse.notices import as_cautions
from mse.report.labels import Labels
from mse.report.statistics import constraint_in_words, label, percentage
from mse.report.words import translation_notice
from mse.results.tuning_summary import summary_in_words
from mse.study.study import Study
from mse.web.charts import charts
from mse.web.comparison import Level
from mse.web.fields import Group, conditional_limits_in_words, fields_of, notes_on
from mse.web.meeting import Meeting, Snapshot
from mse.web.scene import Json, Scene, Selection
from mse.web.tables import TABLES, candidates, first_tac, target_in_words


def page(meeting: Meeting) -> Json:
    """The parts that never change."""
    study = meeting.study
    labels = Labels(study.settings)
    return {
        "language": current_language(),
        "separators": localised(".") + localised(","),
        "texts": {
            "title": study.settings.name,
            "procedure": _("Procedure"),
            "reset": _("Reset"),
            "pin": _("Pin"),
            "unpin": _("Remove this pin"),
            "save": _("Save as a study file"),
            "report": _("Write the report"),
            "scenario": _("Scenario"),
            "level": _("Models"),
            "statistics": _("Statistics"),
            "differences": _("Differences"),
            "robustness": _("Robustness"),
            "cautions": _("Cautions"),
            "legend": _("Lines are medians. The band holds 80% of the replicates."),
            "working": _("Working…"),
            "lost": _("The server does not answer. These results may be out of date."),
            "translation": translation_notice(),
        },
        "procedures": [
            {"name": name, "label": labels.procedure(name), "groups": _form(study, name)}
            for name in study.settings.candidates
        ],
        "scenarios": [{"name": name, "label": labels.scenario(name)} for name in study.scenarios],
        "levels": [_("All models"), *(_level_label(labels, level) for level in meeting.levels)],
    }


def _level_label(labels: Labels, level: Level) -> str:
    name = level.grouping.factor or level.grouping.axis
    value = labels.level(name, level.grouping.levels[level.position])
    return _("{name}: {value}", name=labels.axis(name), value=value)


def _form(study: Study, candidate: str) -> list[Json]:
    titles: dict[Group, str] = {
        "target": _("Target"),
        "limits": _("Limits on change"),
        "management": _("Interval"),
        "rule": _("Parameters of the rule"),
    }
    fields = fields_of(study, candidate).values()
    notes = notes_on(study, candidate)
    groups = []
    for group, title in titles.items():
        inputs = [
            {"key": field.key, "label": field.label, "text": field.text(field.default), "if_empty": field.if_empty}
            for field in fields
            if field.group == group
        ]
        if inputs or notes[group]:
            groups.append({"title": title, "fields": inputs, "notes": notes[group]})
    return groups


def view(meeting: Meeting, snapshot: Snapshot, selection: Selection, table: str) -> Json:
    """The parts that change. `table` is the one that the tab has open."""
    scene = Scene(meeting.study, snapshot.standings, selection)
    current = scene.standings.get(scene.current or "")
    stage, status = _stage(scene, snapshot)
    by_candidate = {name: _cautions(scene, name) for name in scene.standings}
    cautions = [
        _("{name}: {value}", name=scene.label(name), value=caution)
        for name, texts in by_candidate.items()
        for caution in texts
    ]
    intervals = {standing.question.interval(meeting.study) for standing in snapshot.standings}
    interval_note = _("Each interval is saved as a separate study file, and its report compares only within that file.")
    return {
        "version": snapshot.version,
        "asked": snapshot.asked,
        "stage": stage,
        "status": status,
        "problem": snapshot.refusal or (current.problem if current else ""),
        "headline": _headline(scene),
        "warnings": by_candidate.get(scene.current or "", []) if current and not current.problem else [],
        "cautions": [*map(translated, meeting.cautions), *cautions, *_summary(scene)],
        "candidates": candidates(scene),
        "charts": charts(scene),
        "table": TABLES[table](scene) if table in TABLES else None,
        "note": interval_note if len(intervals) > 1 else "",
        "saved": joined([snapshot.saved, _("The report is being written.") if snapshot.is_reporting else ""]),
        "can_pin": bool(current and current.pin is None and stage in ("full", "done")),
        "can_save": any(standing.pin for standing in snapshot.standings) and not snapshot.is_reporting,
        "is_settled": all(standing.is_done for standing in snapshot.standings),
    }


def _stage(scene: Scene, snapshot: Snapshot) -> tuple[str, str]:
    """How far the tab's question has come, as a word for the page's code and as a text for the reader."""
    current = scene.standings.get(scene.current or "")
    if current is None and not snapshot.refusal:
        return "none", _("Change a setting to ask a question.")
    if current is None or current.problem:
        return "problem", _("No answer")
    if current.answer is None:
        return "working", _("Working…")
    count = current.answer.study.settings.replicates
    if current.answer.is_provisional:
        return "provisional", _("Provisional: only {count:,} replicates", count=count)
    if not current.is_done:
        return "full", _("All {count:,} replicates. Robustness is still running.", count=count)
    return "done", _("All {count:,} replicates", count=count)


def _headline(scene: Scene) -> Json | None:
    if scene.current not in scene.answers:
        return None
    answer = scene.answers[scene.current]
    tac = first_tac(scene, scene.current)
    title = _("TAC for {year} ({units})", year=scene.first_tac_year, units=scene.units)
    if tac and tac.get("varies"):
        title = _(
            "Simulated TAC for {year} ({units}), with its 80% interval", year=scene.first_tac_year, units=scene.units
        )
    target = target_in_words(scene, scene.current)
    is_filtered = scene.level or scene.scenario != REFERENCE
    remark = _("Tuning always uses the whole reference set.") if is_filtered and answer.tuning else ""
    return {
        "title": title if tac else "",
        "tac": tac["text"] if tac else "",
        "target_title": _("Target"),
        "target": target,
        "remark": remark,
    }


def _cautions(scene: Scene, name: str) -> list[str]:
    standing = scene.standings[name]
    if standing.answer is None:
        return [standing.problem] if standing.problem else []
    cautions = [*_missed_constraints(scene, name), *_about_limits(scene, name)]
    shares = {scenario: runs.tuned.failed_share.mean() for scenario, runs in standing.answer.by_scenario.items()}
    worst = max(shares, key=shares.__getitem__)
    if shares[worst] > 0:
        message = _(
            "The fit or the rule failed in up to {percent}% of the decisions ({scenario}). The fallback made those.",
            percent=percentage(shares[worst], decimals=1),
            scenario=scene.labels.scenario(worst),
        )
        cautions.append(message)
    f_counts = {
        (scene.label(name), scene.labels.scenario(scenario)): runs.tuned.f_counts
        for scenario, runs in standing.answer.by_scenario.items()
    }
    cautions += as_cautions(unapplied_f_warnings(f_counts))
    cautions += map(translated, standing.answer.cautions)
    if any(tuning.optimum for tuning in standing.answer.tunings.values()):
        cautions.append(_("These settings were chosen as the best on these same replicates, which flatters them."))
    if scene.comparison.lacks_tuning_error(name):
        cautions.append(_("The error of tuning is not known, so the errors and intervals may be too narrow."))
    return cautions


def _missed_constraints(scene: Scene, name: str) -> Iterator[str]:
    constraints = scene.study.settings.comparison.constraints
    rows = scene.constrained
    for row in rows[rows.procedure == name].itertuples():
        if scene.misses_constraint(name, row.statistic, row.value, REFERENCE):
            statistic = scene.statistics[row.statistic]
            bounds = constraint_in_words(statistic, constraints[row.statistic], scene.units)
            requirement = _("{statistic}: it must be {bounds}.", statistic=label(statistic, scene.units), bounds=bounds)
            yield joined([_("A constraint is missed in the reference set."), requirement])


def _about_limits(scene: Scene, name: str) -> Iterator[str]:
    answer = scene.answers[name]
    limits = answer.study.settings.procedure_of(answer.name).limits_under(answer.study.calendar.management)
    if limits.when and scene.standings[name].question.changes_to("limits"):
        yield conditional_limits_in_words(limits)
    run = answer.by_scenario[REFERENCE].tuned
    if run.limited_share.mean() > 0.5:
        yield _("A limit, not the rule, sets the TAC in over half of the decisions.")
    if run.has_shortfall.any():
        yield _(
            "In {percent}% of the replicates of the reference set, the stock is at some time too small to give the "
            "TAC.",
            percent=percentage(run.has_shortfall.mean(), decimals=1),
        )


def _summary(scene: Scene) -> list[str]:
    """For conditions and objectives, what binds, and how the question's answer does on fresh replicates."""
    answer = scene.answers.get(scene.current or "")
    if not (answer and answer.tuning) or answer.is_provisional:
        return []
    has_summary = answer.tuning.conditions or answer.tuning.optimum
    return [summary_in_words(answer.tuning)] if has_summary else []
