"""The order of the report: what managers need first, and then what scientists need to check it."""

import json

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.report.content import Block, Section, Table, Text
from mse.report.evaluation import rules, scores, tables, tradeoffs, trajectories
from mse.report.evaluation.areas import area_pictures
from mse.report.evaluation.axes import axes_section
from mse.report.evaluation.cautions import find_cautions
from mse.report.evaluation.conditioning import conditioning_section
from mse.report.evaluation.exports import definitions
from mse.report.evaluation.faults import count_faults, faults_section
from mse.report.evaluation.summary import summary_section
from mse.report.evaluation.tuning_curves import tuning_pictures
from mse.report.evaluation.tuning_tables import tuning_blocks
from mse.report.frontier import frontier_section
from mse.report.words import in_words, limits_in_words
from mse.results.notices import stored_notices
from mse.study.study_file import StudyFile

SIGNIFICANCE_NOTE = (
    "Every procedure meets the same futures, so the two values of a difference share much of their noise. A difference "
    "is called significant if its 95% interval leaves out zero, which chance alone does once in twenty comparisons. "
    "The intervals cover simulation noise. They do not cover a wrong operating model: the scenarios probe that."
)
TUNING_NOISE_NOTE = (
    "A tuned value has simulation noise too, which moves every statistic of its procedure. All standard errors and "
    "intervals include it, so they show how the results would vary if the whole study were repeated. A statistic that "
    "was tuned would meet its target each time, so its own error is small; the table of tuned values shows how far "
    "it may be from the target with the value that is given there."
)
ABBREVIATIONS = (
    "TAC is the total allowable catch, SSB the spawning biomass, SSB0 its unfished level, F fishing "
    "mortality, and MSY the maximum sustainable yield. A replicate is one simulated future. The "
    "reference set is the plausible range of stocks that procedures are tuned on."
)
HASH_DIGITS = 16  # how much of each file's SHA-256 is shown


def report_sections(findings: Findings) -> list[Section]:
    faults = count_faults(findings.results)
    cautions = find_cautions(findings, faults)
    sections = [
        summary_section(findings, cautions),
        Section("Cautions", [Text(caution, warning=True) for caution in cautions.grave + cautions.minor]),
    ]
    if findings.procedures:
        sections += [
            _performance(findings),
            _differences(findings),
            _stock_and_tac(findings),
            axes_section(findings),
            _robustness(findings),
        ]
    sections += [
        _rules_and_tuning(findings),
        frontier_section(findings.as_run, findings.frontier, findings.procedures),
        _all_statistics(findings),
        _definitions(findings),
        faults_section(findings.results, faults),
        conditioning_section(findings.results, findings.settings),
        _what_was_run(findings),
    ]
    return sections


def _performance(findings: Findings) -> Section:
    blocks: list[Block] = [
        scores.quilt(findings),
        *tables.verdict_table(findings),
        tradeoffs.trade_offs(findings, REFERENCE),
        scores.box_plots(findings, REFERENCE),
    ]
    return Section("Performance", blocks)


def _differences(findings: Findings) -> Section:
    blocks: list[Block] = []
    if len(findings.procedures) > 1:
        notes = [SIGNIFICANCE_NOTE]
        if findings.cautions:  # they say that the error of some tuned value is missing
            notes += findings.cautions
        elif findings.tunings:
            notes.append(TUNING_NOISE_NOTE)
        blocks += [Text(" ".join(notes)), scores.differences(findings)]
    blocks.append(tables.precision_table(findings))
    return Section("Which differences are significant", blocks)


def _stock_and_tac(findings: Findings) -> Section:
    pictures = [
        *trajectories.trajectories(findings, REFERENCE),
        *area_pictures(findings),
        trajectories.tac_violins(findings),
        tradeoffs.kobe_plot(findings),
        trajectories.kobe_shares(findings),
    ]
    return Section("Stock and TAC", pictures)


def _robustness(findings: Findings) -> Section:
    robustness_scenarios = findings.scenarios[1:]
    blocks: list[Block] = []
    if robustness_scenarios:
        blocks.append(scores.robustness(findings))
    for scenario in robustness_scenarios:
        blocks += tables.performance_tables(findings, scenario, findings.criteria.key)
        blocks += trajectories.trajectories(findings, scenario)
    return Section("Robustness", blocks)


def _rules_and_tuning(findings: Findings) -> Section:
    blocks: list[Block] = []
    if findings.procedures:
        blocks.append(rules.rule_shapes(findings))
    if findings.tunings:
        blocks += [*tuning_blocks(findings), *tuning_pictures(findings)]
    return Section("Rules and tuning", blocks)


def _all_statistics(findings: Findings) -> Section:
    """The key statistics of the robustness scenarios are not repeated here: they are under Robustness."""
    key_statistics = findings.criteria.key
    other_statistics = [name for name in findings.criteria.statistics if name not in key_statistics]
    blocks: list[Block] = []
    if findings.procedures:
        for scenario in findings.scenarios:
            names = key_statistics + other_statistics if scenario == REFERENCE else other_statistics
            blocks += tables.performance_tables(findings, scenario, names)
    return Section("All statistics", blocks)


def _definitions(findings: Findings) -> Section:
    header = ["Name", "Label", "Exact definition", "Better"]
    rows = definitions(findings).to_numpy().tolist()
    return Section("Definitions", [Text(ABBREVIATIONS), Table("What each statistic means.", header, rows, labels=4)])


def _what_was_run(findings: Findings) -> Section:
    settings = findings.settings
    assert settings.management
    calendar = settings.management.model_dump(exclude={"limits"})
    blocks: list[Block] = [Text(f"The calendar: {in_words(calendar)}.")]
    blocks += [Text(str(notice)) for notice in stored_notices(findings.results)]
    blocks.append(_procedures_table(settings))
    blocks += [Text(f"'{name}' is {index.in_words()}.") for name, index in settings.combined_indices.items()]
    if settings.robustness:
        rows = [[name, in_words(changes)] for name, changes in settings.robustness.items()]
        blocks.append(Table("Robustness scenarios.", ["Scenario", "Changes to the operating model"], rows, labels=2))
    hashes = json.loads(findings.results.attrs["data_sha256"])
    files = [[file, digest[:HASH_DIGITS]] for file, digest in hashes.items()]
    blocks.append(Table("Files that were read.", ["File", "SHA-256 begins"], files, labels=2))
    return Section("What was run", blocks)


def _procedures_table(settings: StudyFile) -> Table:
    assert settings.management
    rows = []
    for name, procedure in settings.procedures.items():
        rule_settings = procedure.rule.settings_reported()
        if procedure.tune:
            rule_settings |= dict.fromkeys(procedure.tune.varied, "tuned")
        limits = procedure.limits_under(settings.management)
        rows.append([name, procedure.estimator or "none", in_words(rule_settings), limits_in_words(limits)])
    return Table("Procedures.", ["Procedure", "Estimator", "Rule", "Limits"], rows, labels=4)
