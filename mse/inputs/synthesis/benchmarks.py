"""Reads SS3's reference points, and the shares of F on which they rest."""

import math
from typing import NamedTuple

import numpy as np

from mse.inputs.synthesis.definitions import Definitions
from mse.inputs.synthesis.folder import RunFolder
from mse.inputs.synthesis.quantities import Derived
from mse.inputs.synthesis.recruitment import SURVIVAL_CURVE
from mse.inputs.synthesis.report import Report, Section
from mse.inputs.synthesis.run import AtAge, Benchmarks
from mse.inputs.synthesis.selectivity import Selectivity
from mse.language import N_, _
from operating_models.arrays import Floats

FORECAST_FILE = "Forecast-report.sso"
TRUE_SURVIVAL_EQUILIBRIUM_FROM = (3, 30, 24, 2)
PROXIES = {"SPR": N_("the SPR target"), "Btgt": N_("the biomass target")}


class NoBenchmarksError(Exception):
    """The message is a clause that says why a run has none."""


class ForecastReport(NamedTuple):
    """What is taken from the report of the forecast, if there is one."""

    relative_f: Floats | None = None  # (seasons, fleets)
    fixed_fmsy: str = ""  # what SS3 set FMSY to, if it did not search for it


def check_calculated(derived: Derived) -> None:
    if not (derived.value("SSB_MSY") > 0 and derived.value("Dead_Catch_MSY") > 0):
        raise NoBenchmarksError("SS3 did not calculate them (see Do_Benchmark in forecast.ss)")


def read_forecast_report(folder: RunFolder, definitions: Definitions) -> ForecastReport:
    path = folder.beside_report(FORECAST_FILE)
    if path is None:
        return ForecastReport()
    section = Section(str(path), "Bmark_relF", folder.lines(path), 1)
    fixed = section.search(r"set_Fmsy\s*=\s*(\S+)")
    fixed_fmsy = fixed[1] if fixed else ""
    title = next((row for row, line in enumerate(section.lines) if line.startswith("Bmark_relF")), None)
    if title is None:
        return ForecastReport(fixed_fmsy=fixed_fmsy)
    header = [f"fleet {fleet.number}" for fleet in definitions.fleets]
    table = section.table_of(header, section.numbered_rows(title + 1))
    if len(table) != len(definitions.season_lengths) or table.line_numbers[-1] == len(section.lines):
        raise table.fault("does not have one whole row for each season of the report")
    return ForecastReport(table.numbers(*(f"fleet {fleet.number}" for fleet in definitions.fisheries)), fixed_fmsy)


def f_shares(forecast: ForecastReport, selectivity: Selectivity) -> Floats:
    """The shares (seasons, fleets) of F."""
    relative_f = forecast.relative_f
    if relative_f is None:
        relative_f = np.stack([selectivity.f_at_msy(fleet) for fleet in selectivity.definitions.fisheries], axis=1)
    if not relative_f.sum() > 0:
        raise NoBenchmarksError(
            f"the shares of F among its fleets are not in the report, and no {FORECAST_FILE} beside it has them"
        )
    return relative_f / relative_f.sum()


def read_benchmarks(
    report: Report,
    derived: Derived,
    forecast: ForecastReport,
    function: int,
    at_age: AtAge,
    settlement: Floats,
    shares: Floats,
) -> Benchmarks:
    if not all(np.isfinite(vector).all() for vector in at_age.per_fish):
        raise NoBenchmarksError("its report lacks the selectivity of the benchmarks")
    ssb_unfished = derived.value("SSB_for_SRR_bench")
    if not ssb_unfished > 0:
        ssb_unfished = derived.value("SSB_unfished")
    if not ssb_unfished > 0:
        raise NoBenchmarksError("its report has no SSB_unfished")
    return Benchmarks(
        at_age=at_age,
        settlement=settlement,
        f_shares=shares,
        ssb_unfished=ssb_unfished,
        ssb_msy=derived.value("SSB_MSY"),
        msy=derived.value("Dead_Catch_MSY"),
        f_msy=derived.value("annF_MSY") if derived.defines_f else math.nan,
        proxy=_proxy(derived, forecast),
        has_survival_fault=function == SURVIVAL_CURVE and report.release < TRUE_SURVIVAL_EQUILIBRIUM_FROM,
    )


def _proxy(derived: Derived, forecast: ForecastReport) -> str:
    for target, proxy in PROXIES.items():
        if math.isclose(derived.value("SSB_MSY"), derived.value(f"SSB_{target}"), rel_tol=1e-5):
            return _(proxy)
    if math.isclose(derived.value("SSB_MSY"), derived.value("SSB_F01"), rel_tol=1e-5):
        return "F0.1"
    return _("the F that SS3 calls {name}", name=forecast.fixed_fmsy) if forecast.fixed_fmsy else ""
