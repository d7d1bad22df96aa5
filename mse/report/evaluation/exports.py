"""The report's tables as plain numbers, for CSV and Excel."""

import pandas as pd

from mse.analysis.findings import Findings
from mse.report.statistics import definition, label
from mse.results.fits import convergence_table, stored_fits
from mse.results.outlook import with_first_tacs
from mse.results.reference_points import stored_notes
from mse.results.tuning_summary import condition_table, full_tuning_table
from mse.statistics.quantity import DIRECTIONS


def data_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """The tables by name. Probabilities run from 0 to 1 here, and are not in percent."""
    is_stated_in_study = findings.table.statistic.isin(findings.settings.statistics)
    has_several_cells = findings.results.sizes["reference_cell"] > 1
    return {
        "quilt": _quilt(findings),
        "definitions": definitions(findings),
        "performance": findings.table[is_stated_in_study],
        "tuning": with_first_tacs(full_tuning_table(findings.tunings), findings.outlooks),
        "conditions": condition_table(findings.tunings),
        "differences": findings.differences,
        "by cell": findings.by_cell if has_several_cells else pd.DataFrame(),
        "by axis": findings.by_axis,
        "axis effects": findings.axis_effects,
        "frontier": findings.frontier,
        "convergence": convergence_table(stored_fits(findings.results) or {}),
        "reference point notes": _reference_point_notes(findings),
    }


def definitions(findings: Findings) -> pd.DataFrame:
    better = {direction: word for word, direction in DIRECTIONS.items()}
    rows = [
        (name, label(statistic, findings.settings.units), definition(statistic), better[statistic.direction])
        for name, statistic in findings.criteria.statistics.items()
    ]
    return pd.DataFrame(rows, columns=["statistic", "label", "definition", "better"])


def _reference_point_notes(findings: Findings) -> pd.DataFrame:
    rows = [(note.scenario, cell, note.text) for note in stored_notes(findings.results) for cell in note.cells]
    return pd.DataFrame(rows, columns=["scenario", "cell", "note"])


def _quilt(findings: Findings) -> pd.DataFrame:
    """A row for each scenario and procedure, with its verdict and then the value of every statistic."""
    values = findings.table.set_index(["statistic", "scenario", "procedure"]).value.to_dict()
    verdict_rows = []
    statistic_columns: dict[str, list[float]] = {name: [] for name in findings.criteria.statistics}
    for scenario, verdicts in findings.verdicts.items():
        for procedure, verdict in verdicts.items():
            verdict_rows.append((scenario, procedure, ", ".join(verdict.missed), ", ".join(verdict.dominated_by)))
            for name, column in statistic_columns.items():
                column.append(values[name, scenario, procedure])
    verdict_table = pd.DataFrame(verdict_rows, columns=["scenario", "procedure", "constraints missed", "dominated by"])
    return pd.concat([verdict_table, pd.DataFrame(statistic_columns)], axis=1)
