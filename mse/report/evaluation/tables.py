"""The pack's tables: as a reader sees them, and as numbers for CSV and Excel."""

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from mse.analysis.comparison import replicates_needed, wanted_precision
from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.report.content import Table
from mse.report.layout import numbered
from mse.report.statistics import definition, heading, label, scale, shown, shown_with_error, unit
from mse.report.words import listed, number, with_error
from mse.results.fits import convergence_table, stored_fits
from mse.results.outlook import with_first_tacs
from mse.results.tunings import tuning_table

MAX_COLUMNS = 6
PALE, DARK = np.array([0.96, 0.97, 0.99]), np.array([0.47, 0.69, 0.86])


def marked(findings: Findings, scenario: str) -> list[str]:
    verdicts = findings.verdicts[scenario].values()
    marks = ["✗ " * bool(own.missed) + "▽ " * bool(own.dominated_by) for own in verdicts]
    return [name.replace(" ", f" {mark}", 1) for name, mark in zip(numbered(findings.procedures), marks, strict=True)]


def yardstick_note(findings: Findings) -> str:
    return " No fishing is left out, as it is far off the scale." * (findings.fishing != findings.procedures)


def shades(findings: Findings, name: str, scenario: str) -> list[str]:
    """Darker is better. Values that all lie within their noise are not made to look different."""
    direction, own = findings.criteria.statistics[name].direction, findings.values(name, scenario).loc[findings.fishing]
    score = direction * own.value
    if not direction or not np.isfinite(score).all():
        return [""] * len(findings.procedures)
    pairs = findings.pairs(findings.fishing, scenario)
    differ = pairs.real[pairs.statistic == name].any()
    depth = (score - score.min()) / (score.max() - score.min()) if differ else 0 * score
    return [to_hex(tuple(PALE + (DARK - PALE) * depth[one])) if one in depth else "" for one in findings.procedures]


def performance_tables(findings: Findings, scenario: str, names: list[str]) -> list[Table]:
    tables, statistics = [], findings.criteria.statistics
    for start in range(0, len(names), MAX_COLUMNS):
        values = {name: findings.values(name, scenario) for name in names[start : start + MAX_COLUMNS]}
        columns = [
            [shown_with_error(statistics[n], r.value, r.se) for r in own.itertuples()] for n, own in values.items()
        ]
        colours = [shades(findings, name, scenario) for name in values]
        tables.append(
            Table(
                f"Scenario {scenario}; ± is one standard error of simulation noise. Darker is better.",
                ["Procedure", *(heading(statistics[name], findings.settings.units) for name in values)],
                list(zip(marked(findings, scenario), *columns, strict=True)),
                scenario=findings.scenarios.index(scenario),
                procedures=range(len(findings.procedures)),
                shades=[["", *row] for row in zip(*colours, strict=True)],
            )
        )
    return tables


def verdict_table(findings: Findings) -> list[Table]:
    names, rows, places = numbered(findings.procedures), [], []
    for place, own in enumerate(findings.verdicts[REFERENCE].values()):
        missed = [
            label(findings.criteria.statistics[n], findings.settings.units) + " (narrowly)" * (n in own.close)
            for n in own.missed
        ]
        better = [str(findings.procedures.index(other) + 1) for other in own.dominated_by]
        if missed or better:
            rows.append([names[place], "; ".join(missed) or "–", f"No. {listed(better)}" if better else "–"])
            places.append(place)
    header = ["Procedure", "✗ Misses the constraint on", "▽ Is dominated by"]
    return [Table("Why procedures are marked, in the reference set.", header, rows, 3, 0, places)] if rows else []


def precision_table(findings: Findings) -> Table:
    rows, settings = [], findings.settings
    pairs = findings.pairs(findings.fishing)
    for name in dict.fromkeys([*findings.criteria.key, *settings.comparison.precision]):
        statistic, own = findings.criteria.statistics[name], findings.values(name).loc[findings.fishing]
        wanted = wanted_precision(statistic, own.value.tolist(), settings.comparison.precision.get(name))
        needed = (
            replicates_needed(settings.replicates, own.se.max(), wanted),
            pairs.replicates_needed[pairs.statistic == name].max(),
        )
        widths = [
            f"± {number(scale(statistic) * x, 2)}{unit(statistic, settings.units)}"
            for x in (1.96 * own.se.max(), wanted)
        ]
        rows.append([label(statistic, settings.units), *widths, *(number(float(count), 1) for count in needed)])
    header = [
        "Statistic",
        "Widest 95% interval now",
        "Wanted",
        "Replicates for every value",
        "Replicates for every difference",
    ]
    caption = (
        f"How many replicates a precision needs; this run has {settings.replicates:,}. "
        "A dash is where no noise was seen."
    )
    return Table(caption, header, rows, scenario=0)


def tuning_rows(findings: Findings) -> Table:
    rows, settings = [], findings.as_run
    for tuning in findings.tunings:
        target = settings.targets[tuning.target]
        statistic = settings.statistics[target.statistic]
        rows.append(
            [
                tuning.procedure,
                f"{target.statistic} = {shown(statistic, target.value, settings.units)}",
                tuning.parameter,
                "not reached" if tuning.problem else with_error(tuning.value, tuning.value_se),
                shown_with_error(statistic, tuning.achieved, tuning.achieved_se),
                shown_with_error(statistic, tuning.validation, tuning.validation_se),
            ]
        )
    caption = (
        "Tuned on the reference set; ± is one standard error of simulation noise. The fresh replicates have histories "
        "and futures that tuning never saw, so chance alone makes their result differ from the tuned one."
    )
    header = ["Procedure", "Target", "Parameter", "Tuned value", "Achieved", "On fresh replicates"]
    places = [findings.procedures.index(row[0]) if row[0] in findings.procedures else -1 for row in rows]
    return Table(caption, header, rows, labels=3, procedures=places)


def definitions(findings: Findings) -> pd.DataFrame:
    better = {1: "higher", -1: "lower", 0: "neither"}
    rows = [
        (name, label(own, findings.settings.units), definition(own), better[own.direction])
        for name, own in findings.criteria.statistics.items()
    ]
    return pd.DataFrame(rows, columns=["statistic", "label", "definition", "better"])


def data_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """Probabilities run from 0 to 1 here."""
    table = findings.table
    marks = [
        (scenario, procedure, ", ".join(own.missed), ", ".join(own.dominated_by))
        for scenario, verdicts in findings.verdicts.items()
        for procedure, own in verdicts.items()
    ]
    wide = pd.DataFrame(marks, columns=["scenario", "procedure", "constraints missed", "dominated by"])
    values = table.set_index(["statistic", "scenario", "procedure"]).value.to_dict()
    columns = {name: [values[name, *row[:2]] for row in marks] for name in findings.criteria.statistics}
    return {
        "quilt": pd.concat([wide, pd.DataFrame(columns)], axis=1),
        "definitions": definitions(findings),
        "performance": table[table.statistic.isin(findings.settings.statistics)],
        "tuning": with_first_tacs(tuning_table(findings.tunings), findings.outlooks),
        "differences": findings.differences,
        "by cell": findings.by_cell if findings.results.sizes["reference_cell"] > 1 else pd.DataFrame(),
        "frontier": findings.frontier,
        "convergence": convergence_table(stored_fits(findings.results) or {}),
    }
