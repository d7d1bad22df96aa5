"""The order of the report: what managers need first, and then what scientists need to check it."""

import json

from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.report.content import Block, Section, Table, Text
from mse.report.evaluation import rules, scores, tables, tradeoffs, trajectories
from mse.report.evaluation.cautions import find_cautions
from mse.report.evaluation.conditioning import conditioning_section
from mse.report.evaluation.faults import count_faults, faults_section
from mse.report.evaluation.summary import summary_section
from mse.report.frontier import frontier_section
from mse.report.words import in_words, limits_in_words
from mse.results.notices import stored_notices

REAL = (
    "Every procedure meets the same futures, so the two values of a difference share much of their noise. A difference "
    "is called real if its 95% interval leaves out zero, which chance alone does once in twenty comparisons. The "
    "intervals cover simulation noise. They do not cover a wrong operating model: the scenarios probe that."
)
TUNED = (
    " A tuned value has simulation noise too, which moves every statistic of its procedure. All standard errors and "
    "intervals include it, so they show how the results would vary if the whole study were repeated. A statistic that "
    "was tuned would meet its target each time, so its own error is small; the table of tuned values shows how far "
    "it may be from the target with the value that is given there."
)


def pack_sections(findings: Findings) -> list[Section]:
    results, faults = findings.results, count_faults(findings.results)
    cautions = find_cautions(findings, faults)
    tuning: list[Block] = [tables.tuning_rows(findings), rules.tuning_curves(findings)] if findings.tunings else []
    meanings = tables.definitions(findings)
    return [
        summary_section(findings, cautions),
        Section("Cautions", [Text(caution, warning=True) for caution in cautions.grave + cautions.minor]),
        *(_comparison(findings) if findings.procedures else []),
        Section("Rules and tuning", [rules.rule_shapes(findings), *tuning] if findings.procedures else tuning),
        frontier_section(findings.as_run, findings.frontier, findings.procedures),
        Section("All statistics", _all_statistics(findings)),
        Section(
            "Definitions",
            [
                Text(
                    "TAC is the total allowable catch, SSB the spawning biomass, SSB0 its unfished level, F fishing "
                    "mortality, and MSY the maximum sustainable yield. A replicate is one simulated future. The "
                    "reference set is the plausible range of stocks that procedures are tuned on."
                ),
                Table(
                    "What each statistic means.",
                    ["Name", "Label", "Exact definition", "Better"],
                    meanings.to_numpy().tolist(),
                    4,
                ),
            ],
        ),
        faults_section(results, faults),
        conditioning_section(results, findings.settings),
        _record(findings),
    ]


def _comparison(findings: Findings) -> list[Section]:
    scenarios, several = findings.scenarios, len(findings.procedures) > 1
    tuned = " ".join(["", *findings.cautions]) if findings.cautions else TUNED * bool(findings.tunings)
    paired: list[Block] = [Text(REAL + tuned), scores.differences(findings)] if several else []
    reference: list[Block] = [
        scores.quilt(findings),
        *tables.verdict_table(findings),
        tradeoffs.trade_offs(findings, REFERENCE),
        scores.box_plots(findings, REFERENCE),
    ]
    over_time = [
        *trajectories.trajectories(findings, REFERENCE),
        trajectories.tac_violins(findings),
        tradeoffs.kobe_plot(findings),
        trajectories.kobe_shares(findings),
    ]
    robustness: list[Block] = [scores.robustness(findings)] if scenarios[1:] else []
    for scenario in scenarios[1:]:
        robustness += tables.performance_tables(findings, scenario, findings.criteria.key)
        robustness += trajectories.trajectories(findings, scenario)
    return [
        Section("Performance", reference),
        Section("Which differences are real", [*paired, tables.precision_table(findings)]),
        Section("Stock and TAC", over_time),
        Section("Robustness", robustness),
    ]


def _all_statistics(findings: Findings) -> list[Block]:
    """The key ones of the other scenarios are under Robustness."""
    key, blocks = findings.criteria.key, list[Block]()
    others = [name for name in findings.criteria.statistics if name not in key]
    for scenario in findings.scenarios if findings.procedures else []:
        blocks += tables.performance_tables(findings, scenario, key + others if scenario == REFERENCE else others)
    return blocks


def _record(findings: Findings) -> Section:
    settings, attributes, procedures = findings.settings, findings.results.attrs, []
    assert settings.management
    for name, procedure in settings.procedures.items():
        rule = procedure.rule.model_dump() | ({procedure.tune.parameter: "tuned"} if procedure.tune else {})
        limits = limits_in_words(procedure.limits_under(settings.management))
        procedures.append([name, procedure.estimator or "none", in_words(rule), limits])
    blocks: list[Block] = [Text(f"The calendar: {in_words(settings.management.model_dump(exclude={'limits'}))}.")]
    blocks += [Text(str(notice)) for notice in stored_notices(findings.results)]
    blocks.append(Table("Procedures.", ["Procedure", "Estimator", "Rule", "Limits"], procedures, labels=4))
    if settings.robustness:
        rows = [[name, in_words(changes)] for name, changes in settings.robustness.items()]
        blocks.append(Table("Robustness scenarios.", ["Scenario", "Changes to the operating model"], rows, labels=2))
    files = [[file, digest[:16]] for file, digest in json.loads(attributes["data_sha256"]).items()]
    blocks.append(Table("Files that were read.", ["File", "SHA-256 begins"], files, labels=2))
    return Section("What was run", blocks)
