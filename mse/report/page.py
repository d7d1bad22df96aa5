"""`report.html`."""

import json

import pandas as pd
import xarray as xr

from mse.report.conditioning import conditioning_section
from mse.report.content import Block, Section, Table, Text
from mse.report.faults import cautions, count_faults, faults_section
from mse.report.html import render_page
from mse.report.trajectories import trajectories
from mse.report.words import definition, with_error
from mse.results.format import stored_settings
from mse.results.tunings import stored_tunings
from mse.study.schema.study import StudyFile


def render_report(results: xr.Dataset, performance: pd.DataFrame) -> str:
    settings, faults = stored_settings(results), count_faults(results)
    scenarios = results.scenario.values.tolist() if "procedure" in results.dims else []
    sections = [
        Section("Cautions", [Text(caution, warning=True) for caution in cautions(results, faults)]),
        _tuning(results, settings),
        _performance(performance, settings),
        Section("Stock and TAC", [trajectories(results, settings, scenario) for scenario in scenarios]),
        faults_section(results, faults),
        conditioning_section(results, settings),
        _record(results, settings),
    ]
    subtitle = (
        f"{settings.replicates:,} replicates, projected from {results.attrs['last_history_year'] + 1} to "
        f"{settings.last_year}. Simulated by fishmse {results.attrs['package_version']} with seed {settings.seed}."
    )
    return render_page(settings.name, subtitle, sections)


def _tuning(results: xr.Dataset, settings: StudyFile) -> Section:
    rows = []
    for tuning in stored_tunings(results):
        target = settings.targets[tuning.target]
        is_probability = settings.statistics[target.statistic].is_probability
        rows.append(
            [
                tuning.procedure,
                f"{target.statistic} = {target.value:,g}",
                tuning.parameter,
                "not reached" if tuning.problem else with_error(tuning.value, tuning.value_se),
                with_error(tuning.achieved, tuning.achieved_se, is_probability),
                with_error(tuning.validation, tuning.validation_se, is_probability),
                str(len(tuning.tried)),
            ]
        )
    caption = (
        "Tuned on the reference set; ± is one Monte Carlo standard error. The fresh replicates have histories and "
        "futures that tuning never saw, so chance alone makes their result differ from the tuned one."
    )
    header = [
        "Procedure",
        "Target",
        "Parameter",
        "Tuned value",
        "Achieved",
        "On fresh replicates",
        "Evaluations",
    ]
    return Section("Tuning", [Table(caption, header, rows, labels=3)] if rows else [])


def _performance(performance: pd.DataFrame, settings: StudyFile) -> Section:
    statistics = settings.statistics
    if performance.empty:
        return Section("Performance", [])
    meanings = [[name, definition(statistic)] for name, statistic in statistics.items()]
    blocks: list[Block] = [Table("What each statistic means.", ["Statistic", "Definition"], meanings, labels=2)]
    for scenario, table in performance.groupby("scenario", sort=False):
        rows = [
            [
                procedure,
                *(with_error(r.value, r.se, statistics[r.statistic].is_probability) for r in own.itertuples()),
            ]
            for procedure, own in table.groupby("procedure", sort=False)
        ]
        blocks.append(
            Table(f"Scenario {scenario}; ± is one Monte Carlo standard error.", ["Procedure", *statistics], rows)
        )
    return Section("Performance", blocks)


def _in_words(values: dict) -> str:
    return "; ".join(f"{key} {json.dumps(value, ensure_ascii=False)}".replace('"', "") for key, value in values.items())


def _record(results: xr.Dataset, settings: StudyFile) -> Section:
    assert settings.management
    procedures = []
    for name, procedure in settings.procedures.items():
        rule = procedure.rule.model_dump() | ({procedure.tune.parameter: "tuned"} if procedure.tune else {})
        limits = (procedure.limits or settings.management.limits).model_dump(exclude_none=True)
        procedures.append([name, procedure.estimator or "none", _in_words(rule), _in_words(limits) or "none"])
    blocks: list[Block] = [Text(notice) for notice in json.loads(results.attrs["notices"])]
    blocks.append(Table("Procedures.", ["Procedure", "Estimator", "Rule", "Limits"], procedures, labels=4))
    if settings.robustness:
        rows = [[name, _in_words(changes)] for name, changes in settings.robustness.items()]
        blocks.append(Table("Robustness scenarios.", ["Scenario", "Changes to the operating model"], rows, labels=2))
    files = [[file, digest[:16]] for file, digest in json.loads(results.attrs["data_sha256"]).items()]
    blocks.append(Table("Data files.", ["File", "SHA-256 begins"], files, labels=2))
    return Section("What was run", blocks)
