"""The order of the report: what managers need first, and then an annex with what scientists need to check it."""

import json
from dataclasses import replace

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.language import N_, _, current_language, joined, quoted, translated
from mse.report.content import Block, Section, Table, Text
from mse.report.evaluation import rules, scores, tables, tradeoffs, trajectories
from mse.report.evaluation.areas import area_pictures
from mse.report.evaluation.axes import axes_section
from mse.report.evaluation.cautions import find_cautions
from mse.report.evaluation.conditioning import conditioning_section
from mse.report.evaluation.faults import FaultCounts, count_faults, faults_section
from mse.report.evaluation.procedures import procedures_table
from mse.report.evaluation.robustness import robustness_tables
from mse.report.evaluation.summary import MAX_TARGETS, choices, summary_section
from mse.report.evaluation.tuning_curves import tuning_pictures
from mse.report.evaluation.tuning_tables import tuning_blocks
from mse.report.frontier import frontier_section
from mse.report.labels import Labels
from mse.report.statistics import definition, label
from mse.report.words import in_words, limits_in_words
from mse.results.notices import stored_notices
from mse.study.study_file import StudyFile

SIGNIFICANCE_NOTE = N_(
    "Every procedure is tested on the same replicates, so the two values of a difference share much of their "
    "simulation error. A difference is called significant if its 95% interval leaves out zero, which chance alone does "
    "once in twenty comparisons. The intervals cover simulation error. They do not cover a wrong operating model; the "
    "robustness scenarios test that."
)
TUNING_ERROR_NOTE = N_(
    "A tuned value has simulation error too, which moves every statistic of its procedure. All standard errors and "
    "intervals include it, so they show how the results would vary if the whole study were repeated. A statistic that "
    "was tuned would meet its target each time, so its own error is small; the table of tuned values shows how far "
    "it may be from the target with the value that is given there."
)
ABBREVIATIONS = N_(
    "TAC is the total allowable catch, SSB the spawning biomass, SSB0 its unfished level, F fishing "
    "mortality, and MSY the maximum sustainable yield. A replicate is one simulated future. The "
    "reference set is the plausible range of stocks that procedures are tuned on."
)
BETTER = {1: N_("higher"), -1: N_("lower"), 0: N_("neither")}
HASH_DIGITS = 16  # how much of each file's SHA-256 is shown


def report_sections(findings: Findings) -> list[Section]:
    faults = count_faults(findings.results)
    cautions = find_cautions(findings, faults)
    sections = [
        summary_section(findings, cautions),
        Section(_("Cautions"), [Text(caution, warning=True) for caution in cautions.grave + cautions.minor]),
    ]
    if findings.procedures:
        sections += [
            Section(_("The procedures"), [procedures_table(findings)]),
            _performance(findings),
            _stock_and_tac(findings),
            _robustness(findings),
        ]
    return sections + [replace(section, in_annex=True) for section in _annex(findings, faults)]


def _annex(findings: Findings, faults: list[FaultCounts]) -> list[Section]:
    sections = [_definitions(findings)]
    if findings.procedures:
        sections += [_differences(findings), axes_section(findings), _each_scenario(findings)]
    return [
        *sections,
        _rules_and_tuning(findings),
        frontier_section(findings.as_run, findings.frontier, findings.procedures, Labels(findings.settings)),
        _all_statistics(findings),
        faults_section(findings.results, faults, Labels(findings.settings)),
        conditioning_section(findings.results, findings.settings),
        _what_was_run(findings),
    ]


def _performance(findings: Findings) -> Section:
    blocks: list[Block] = [
        *(choices(findings) if len(findings.groups) > MAX_TARGETS else []),
        scores.overview(findings),
        *tables.verdict_table(findings),
        tradeoffs.trade_offs(findings, REFERENCE),
        scores.box_plots(findings, REFERENCE),
    ]
    return Section(_("Performance"), blocks)


def _differences(findings: Findings) -> Section:
    blocks: list[Block] = [scores.quilt(findings)]
    if len(findings.procedures) > 1:
        notes = [_(SIGNIFICANCE_NOTE)]
        if findings.cautions:  # they say that the error of some tuned value is missing
            notes += map(translated, findings.cautions)
        elif findings.tunings:
            notes.append(_(TUNING_ERROR_NOTE))
        blocks += [Text(joined(notes)), *scores.differences(findings)]
    blocks.append(tables.precision_table(findings))
    return Section(_("Which differences are significant"), blocks)


def _stock_and_tac(findings: Findings) -> Section:
    pictures = [
        *trajectories.trajectories(findings, REFERENCE),
        *area_pictures(findings),
        trajectories.tac_violins(findings),
        tradeoffs.kobe_plot(findings),
        trajectories.kobe_shares(findings),
    ]
    return Section(_("Stock and TAC"), pictures)


def _robustness(findings: Findings) -> Section:
    has_scenarios = len(findings.scenarios) > 1
    return Section(
        _("Robustness"), [*robustness_tables(findings), scores.robustness(findings)] if has_scenarios else []
    )


def _each_scenario(findings: Findings) -> Section:
    blocks: list[Block] = []
    for scenario in findings.scenarios[1:]:
        blocks += tables.performance_tables(findings, scenario, findings.criteria.key)
        blocks += trajectories.trajectories(findings, scenario)
    return Section(_("Each robustness scenario"), blocks)


def _rules_and_tuning(findings: Findings) -> Section:
    blocks: list[Block] = []
    if findings.procedures:
        blocks.append(rules.rule_shapes(findings))
    if findings.tunings:
        blocks += [*tuning_blocks(findings), *tuning_pictures(findings)]
    return Section(_("Rules and tuning"), blocks)


def _all_statistics(findings: Findings) -> Section:
    """The key statistics of the robustness scenarios are not repeated here."""
    key_statistics = findings.criteria.key
    other_statistics = [name for name in findings.criteria.statistics if name not in key_statistics]
    blocks: list[Block] = []
    if findings.procedures:
        for scenario in findings.scenarios:
            names = key_statistics + other_statistics if scenario == REFERENCE else other_statistics
            blocks += tables.performance_tables(findings, scenario, names)
    return Section(_("All statistics"), blocks)


def _definitions(findings: Findings) -> Section:
    header = [_("Name in the study"), _("Label"), _("Exact definition"), _("Better")]
    rows = [
        [name, label(statistic, findings.settings.units), definition(statistic), _(BETTER[statistic.direction])]
        for name, statistic in findings.criteria.statistics.items()
    ]
    table = Table(_("What each statistic means."), header, rows, labels=4)
    return Section(_("Definitions"), [Text(_(ABBREVIATIONS)), table])


def _what_was_run(findings: Findings) -> Section:
    settings = findings.settings
    assert settings.management
    calendar = settings.management.model_dump(exclude={"limits", "previous_f", "previous_effort"})
    calendar |= settings.management.model_dump(include={"previous_f", "previous_effort"}, exclude_defaults=True)
    blocks: list[Block] = []
    if current_language() != "en":
        blocks.append(Text(_("The keys of the study file, and the notes on how it was read, are not translated.")))
    blocks.append(Text(_("The calendar: {settings}.", settings=in_words(calendar))))
    blocks += [Text(str(notice)) for notice in stored_notices(findings.results)]
    blocks.append(_settings_table(settings))
    for name, index in settings.combined_indices.items():
        blocks.append(Text(_("{name} is {definition}.", name=quoted(name), definition=index.in_words())))
    if settings.robustness:
        rows = [
            [Labels(settings).scenario(name), name, in_words(changes)] for name, changes in settings.robustness.items()
        ]
        header = [_("Scenario"), _("Name in the study"), _("Changes to the operating model")]
        blocks.append(Table(_("Robustness scenarios."), header, rows, labels=3))
    hashes = json.loads(findings.results.attrs["data_sha256"])
    files = [[file, digest[:HASH_DIGITS]] for file, digest in hashes.items()]
    blocks.append(Table(_("Files that were read."), [_("File"), _("SHA-256 begins")], files, labels=2))
    return Section(_("What was run"), blocks)


def _settings_table(settings: StudyFile) -> Table:
    assert settings.management
    rows = []
    for name, procedure in settings.procedures.items():
        rule_settings = procedure.rule.settings_reported()
        if procedure.tune:
            rule_settings |= dict.fromkeys(procedure.tune.varied, _("tuned"))
        limits = limits_in_words(procedure.limits_under(settings.management))
        rows.append(
            [Labels(settings).procedure(name), name, procedure.estimator or "–", in_words(rule_settings), limits]
        )
    header = [_("Procedure"), _("Name in the study"), _("Estimator"), _("Rule"), _("Limits")]
    return Table(_("The settings of the procedures."), header, rows, labels=5)
