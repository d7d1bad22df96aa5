"""Reads the stock-recruit curve, and what it gave in each year."""

import math

import numpy as np

from mse.inputs.synthesis.axes import Axes, fully_arranged
from mse.inputs.synthesis.quantities import Derived
from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import Recruitment
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats

SURVIVAL_CURVE = 7
# Versions of SS3 name these columns differently, but keep their order.
COLUMNS = ["Yr", "SpawnBio", "exp_recr", "with_regime", "bias_adjusted", "pred_recr", "dev", "biasadjuster", "era"]


def recruitment_table(report: Report) -> Table:
    section = report.section("SPAWN_RECRUIT")
    header = section.header("exp_recr", "pred_recr") if section.find_header("exp_recr", "pred_recr") else None
    initial = next((row for row, line in enumerate(section.lines) if line.startswith("Init ")), None)
    if initial is None:
        raise section.fault("has no row 'Init'")
    later_columns = section.lines[header].split()[len(COLUMNS) :] if header else []
    return section.table_of(COLUMNS + later_columns, section.numbered_rows(initial + 1))


def read_recruitment(
    report: Report, table: Table, parameters: dict[str, float], derived: Derived, axes: Axes, recruits: Floats
) -> Recruitment:
    """`recruits` are those in the numbers at age, by the year of spawning. They are NaN if they have not settled."""
    table = table.where(np.isin(table.integers("Yr"), axes.years))

    def by_year(values: Floats) -> Floats:
        return fully_arranged(table, values[:, None], {"Yr": axes.years})[:, 0]

    labels = [label for label in parameters if label.startswith("SR_")]
    values = [parameters[label] for label in labels]
    sigma_at = labels.index("SR_sigmaR") if "SR_sigmaR" in labels else 0
    if sigma_at < 2 or not np.isfinite(values[: sigma_at + 1]).all() or abs(values[0]) > 100:
        raise report.section("PARAMETERS").fault("lacks SR_LN(R0), the shape of the curve or SR_sigmaR")
    if not derived.value("SSB_Virgin") > 0:
        raise derived.section.fault("has no SSB_Virgin")
    expected = by_year(table.column("exp_recr"))
    with_regime = by_year(table.column("with_regime"))
    recruitment = Recruitment(
        function=_function(report),
        r0=math.exp(values[0]),
        ssb_virgin=derived.value("SSB_Virgin"),
        shape=tuple(values[1:sigma_at]),
        sigma=values[sigma_at],
        expected=expected,
        realised=by_year(table.column("pred_recr")),
        regime=np.divide(with_regime, expected, out=np.ones_like(expected), where=expected > 0),
        deviation=np.nan_to_num(by_year(table.column("dev", may_be_missing=True))),
        bias_fraction=np.nan_to_num(by_year(table.column("biasadjuster", may_be_missing=True))),
        is_main=by_year((table.words("era") == "Main").astype(float)) > 0,
    )
    return recruitment


def _function(report: Report) -> int:
    section = report.section("SPAWN_RECRUIT")
    match = section.search(r"Function:\s*(\d+)|^(\d+)\s+#\s*SR_Function")
    if match is None:
        raise section.fault("does not give the number of its function")
    return int(match[1] or match[2])
