"""Reads the stock-recruit curve, and what it gave in each year."""

import numpy as np

from mse.inputs.synthesis.axes import Axes, fully_arranged
from mse.inputs.synthesis.report import Report, Section
from mse.inputs.synthesis.run import Recruitment
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats

SURVIVAL_CURVE = 7
SHAPE_PARAMETERS = {3: 1, 6: 1, SURVIVAL_CURVE: 2}  # how many, for each function that can be simulated
SSB_OFFSET = 0.1  # which SS3 adds to the SSB before it applies the curve
CURVE_TOLERANCE = 1e-3
ROUNDING_ERROR = 3e-5  # of a logarithm that is calculated from printed values
# Versions of SS3 name these columns differently, but keep their order.
COLUMNS = ["Yr", "SpawnBio", "exp_recr", "with_regime", "bias_adjusted", "pred_recr", "dev", "biasadjuster", "era"]


def recruitment_table(report: Report) -> Table:
    """The rows of the years."""
    section = report.section("SPAWN_RECRUIT")
    header = section.find_header("exp_recr", "pred_recr")
    later_columns = [] if header is None else section.lines[header].split()[len(COLUMNS) :]
    return section.table_of(COLUMNS + later_columns, section.numbered_rows(_row(section, "Init") + 1))


def read_recruitment(report: Report, table: Table, parameters: dict[str, float], axes: Axes) -> Recruitment:
    table = table.where(np.isin(table.integers("Yr"), axes.years))
    rows = np.arange(len(table), dtype=float)[:, None]
    row_of_year = fully_arranged(table, rows, {"Yr": axes.years})[:, 0].astype(int)
    section = report.section("SPAWN_RECRUIT")
    virgin = section.table_of(COLUMNS, [_row(section, "Virg")])
    ssb_virgin, r0 = virgin.numbers("SpawnBio", "exp_recr")[0].tolist()
    if not (ssb_virgin > 0 and r0 > 0):
        raise virgin.fault("has an unfished stock with no fish", 0)
    initial = section.table_of(COLUMNS, [_row(section, "Init")])
    ssb_initial, initial_expected, initial_with_regime = initial.numbers("SpawnBio", "exp_recr", "with_regime")[
        0
    ].tolist()
    shape, sigma = _shape_and_sigma(report, parameters)
    expected = table.column("exp_recr")[row_of_year]
    with_regime = table.column("with_regime")[row_of_year]
    recruitment = Recruitment(
        function=_function(report),
        r0=r0,
        ssb_virgin=ssb_virgin,
        ssb_initial=ssb_initial,
        initial_regime=initial_with_regime / initial_expected if initial_expected > 0 else 1.0,
        shape=shape,
        sigma=sigma,
        expected=expected,
        realised=table.column("pred_recr")[row_of_year],
        regime=np.divide(with_regime, expected, out=np.ones_like(expected), where=expected > 0),
        deviation=np.nan_to_num(table.column("dev", may_be_missing=True))[row_of_year],
        bias_fraction=np.nan_to_num(table.column("biasadjuster", may_be_missing=True))[row_of_year],
        is_main=(table.words("era") == "Main")[row_of_year],
    )
    if recruitment.function in SHAPE_PARAMETERS and len(shape) != SHAPE_PARAMETERS[recruitment.function]:
        raise report.section("PARAMETERS").fault(f"does not have the SR_ rows of function {recruitment.function}")
    if recruitment.function == SURVIVAL_CURVE:
        return _with_plain_survival_curve(recruitment, table.column("SpawnBio")[row_of_year])
    return recruitment


def _with_plain_survival_curve(recruitment: Recruitment, ssb: Floats) -> Recruitment:
    """Older versions put the deviation and the bias term inside the expected recruitment of function 7.

    They then apply the bias term again, and in the late years the deviation too. The column `dev` has only the second
    deviation, and `raw_dev` only the first, which not every version prints. So the first is found from the curve:

        R = SSB·exp(−z + z·zfrac·(1 − x^β)), with z = ln(SSB0/R0) and x = SSB/SSB0
    """
    zfrac, beta = recruitment.shape
    ssb = np.maximum(ssb, 0) + SSB_OFFSET
    z = np.log(recruitment.ssb_virgin / recruitment.r0)
    curve = ssb * np.exp(-z + z * zfrac * (1 - (ssb / recruitment.ssb_virgin) ** beta))
    if np.allclose(recruitment.expected, curve, rtol=CURVE_TOLERANCE, atol=0) or not (recruitment.expected > 0).all():
        return recruitment
    bias = recruitment.bias_fraction * recruitment.sigma**2 / 2
    first_deviation = np.log(recruitment.expected / curve) + bias
    first_deviation[np.abs(first_deviation) < ROUNDING_ERROR] = 0
    return recruitment._replace(
        expected=curve, deviation=first_deviation + recruitment.deviation, bias_fraction=2 * recruitment.bias_fraction
    )


def _shape_and_sigma(report: Report, parameters: dict[str, float]) -> tuple[tuple[float, ...], float]:
    """The SR_ rows are ln R0, then those of the shape, and then σ."""
    labels = [label for label in parameters if label.startswith("SR_")]
    labels = labels[1 : labels.index("SR_sigmaR") + 1] if "SR_sigmaR" in labels else []
    values = [parameters[label] for label in labels]
    if not values or not np.isfinite(values).all():
        raise report.section("PARAMETERS").fault("lacks SR_sigmaR or the shape of the curve")
    return tuple(values[:-1]), values[-1]


def _row(section: Section, label: str) -> int:
    for position, line in enumerate(section.lines):
        if line.split()[:1] == [label]:
            return position
    raise section.fault(f"has no row '{label}'")


def _function(report: Report) -> int:
    section = report.section("SPAWN_RECRUIT")
    match = section.search(r"Function:\s*(\d+)|^(\d+)\s+#\s*SR_Function")
    if match is None:
        raise section.fault("does not give the number of its function")
    return int(match[1] or match[2])
