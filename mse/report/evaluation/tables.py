"""The report's tables of performance, as a reader sees them."""

from mse.analysis.comparison import Verdict, replicates_needed, required_precision
from mse.analysis.findings import Findings
from mse.core.cells import REFERENCE
from mse.language import N_, _, joined
from mse.report.content import Table
from mse.report.evaluation.marks import column_of, in_scenario, marked_names, numbers_in_words, procedure_labels, shades
from mse.report.layout import numbered
from mse.report.statistics import heading, label, scale, unit
from mse.report.words import number, significant
from mse.statistics.settings import Statistic
from mse.statistics.summary import Z_95

MAX_COLUMNS = 6  # of statistics, in one table
TABLE_NOTE = N_(
    "The number after ± is one standard error of the simulation. "
    "Among procedures with the same target, darker is better."
)


def performance_tables(findings: Findings, scenario: str, names: list[str]) -> list[Table]:
    """The values of the statistics with these names, in as many tables as they need."""
    starts = range(0, len(names), MAX_COLUMNS)
    return [_performance_table(findings, scenario, names[start : start + MAX_COLUMNS]) for start in starts]


def _performance_table(findings: Findings, scenario: str, names: list[str]) -> Table:
    header: list[str] = [_("Procedure")]
    rows = [[procedure] for procedure in marked_names(findings, scenario)]
    row_shades = [[""] for _row in rows]
    for name in names:
        statistic = findings.criteria.statistics[name]
        header.append(heading(statistic, findings.settings.units))
        column = column_of(findings, name, scenario)
        for row, estimate in zip(rows, findings.values(name, scenario).itertuples(), strict=True):
            row.append(column.with_error(estimate.value, estimate.se))
        for row, shade in zip(row_shades, shades(findings, name, scenario), strict=True):
            row.append(shade)
    return Table(
        caption=joined([in_scenario(findings, scenario), _(TABLE_NOTE)]),
        header=header,
        rows=rows,
        scenario=findings.scenarios.index(scenario),
        procedures=range(len(findings.procedures)),
        shades=row_shades,
    )


def verdict_table(findings: Findings) -> list[Table]:
    """The table of why procedures are marked, or nothing if none is."""
    names = numbered(procedure_labels(findings))
    rows = []
    procedure_indices = []
    for index, verdict in enumerate(findings.verdicts[REFERENCE].values()):
        if verdict.missed or verdict.dominated_by:
            rows.append([names[index], _missed_constraints(findings, verdict), _dominated_by(findings, verdict)])
            procedure_indices.append(index)
    if not rows:
        return []
    caption = _("Why procedures are marked, in the reference set.")
    header = [_("Procedure"), _("✗ Misses the constraint on"), _("▽ Is dominated by")]
    return [Table(caption, header, rows, labels=3, scenario=0, procedures=procedure_indices)]


def _missed_constraints(findings: Findings, verdict: Verdict) -> str:
    labels = []
    for name in verdict.missed:
        text = label(findings.criteria.statistics[name], findings.settings.units)
        labels.append(_("{statistic} (narrowly)", statistic=text) if name in verdict.close else text)
    return "; ".join(labels) or "–"


def _dominated_by(findings: Findings, verdict: Verdict) -> str:
    return numbers_in_words(findings, verdict.dominated_by) if verdict.dominated_by else "–"


def precision_table(findings: Findings) -> Table:
    """How precise each key statistic is, and how many replicates would give the precision that is wanted."""
    settings = findings.settings
    pairs = findings.pairs(findings.fishing)
    rows = []
    for name in dict.fromkeys([*findings.criteria.key, *settings.comparison.precision]):
        statistic = findings.criteria.statistics[name]
        estimates = findings.values(name).loc[findings.fishing]
        largest_se = estimates.se.max()
        precision = required_precision(statistic, estimates.value.tolist(), settings.comparison.precision.get(name))
        needed_for_values = replicates_needed(settings.replicates, largest_se, precision)
        needed_for_differences = pairs.replicates_needed[pairs.statistic == name].max()
        rows.append(
            [
                label(statistic, settings.units),
                _plus_or_minus(statistic, Z_95 * largest_se, settings.units),
                _plus_or_minus(statistic, precision, settings.units),
                significant(float(needed_for_values), 2),
                significant(float(needed_for_differences), 2),
            ]
        )
    header = [
        _("Statistic"),
        _("Widest 95% interval now"),
        _("Wanted"),
        _("Replicates for every value"),
        _("Replicates for every difference"),
    ]
    caption = _(
        "How many replicates a precision needs; this run has {replicates:,}. A dash is where no error was seen.",
        replicates=settings.replicates,
    )
    return Table(caption, header, rows, scenario=0)


def _plus_or_minus(statistic: Statistic, half_width: float, units: str) -> str:
    return f"± {number(scale(statistic) * half_width, 2)}{unit(statistic, units)}"
