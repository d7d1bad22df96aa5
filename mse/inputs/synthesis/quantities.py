"""Reads the named values in PARAMETERS and DERIVED_QUANTITIES, and the F of the whole stock."""

import math
import re

import numpy as np

from mse.inputs.synthesis.report import Report
from mse.inputs.synthesis.run import FBasis
from operating_models.arrays import Floats

# Older versions of SS3 use the names on the left.
RENAMED = {"spb_": "ssb_", "fstd_": "annf_", "totyield_": "dead_catch_", "_sprtgt": "_spr"}


def read_parameters(report: Report) -> dict[str, float]:
    """The value of each parameter, by its label and in SS3's order."""
    table = report.section("PARAMETERS").table("Num", "Label", "Value")
    return dict(zip(table.words("Label").tolist(), table.column("Value", may_be_missing=True).tolist(), strict=True))


class Derived:
    """The derived quantities, by the names that recent versions use."""

    def __init__(self, report: Report) -> None:
        self.section = report.section("DERIVED_QUANTITIES")
        header = self.section.header("Label", "Value")
        is_wanted = re.compile(r"(SSB|SPB|F|annF|Fstd|Dead_Catch|TotYield)_\w+\s", re.IGNORECASE).match
        positions = [row for row, line in enumerate(self.section.lines) if row > header and is_wanted(line)]
        table = self.section.table_of(self.section.lines[header].split(), positions)
        labels = map(_recent_name, table.words("Label").tolist())
        self._values = dict(zip(labels, table.column("Value", may_be_missing=True).tolist(), strict=True))
        basis = self.section.search(r"^F_(?:std_)?report_basis:(.*)")
        if basis is None:
            raise self.section.fault("has no line 'F_report_basis'")
        self.f_basis = basis[1].strip()

    def value(self, label: str) -> float:
        """It is NaN if the report has none."""
        return self._values.get(label.lower(), math.nan)

    @property
    def defines_f(self) -> bool:
        """SS3 can be told not to report an F for the whole stock."""
        return bool(re.search(r"Exploit\(|sum\(|Z-M", self.f_basis))


def _recent_name(label: str) -> str:
    label = label.lower()
    for old, new in RENAMED.items():
        label = label.replace(old, new)
    return label


def read_f_basis(report: Report, derived: Derived, ages: int) -> FBasis:
    """If the run defines no F, the basis is the exploitation rate in weight."""
    oldest = ages - 1
    if "sum(" in derived.f_basis:
        return FBasis("sum_of_f", 0, oldest)
    if "Z-M" in derived.f_basis:
        limits = re.search(r"ages_(?:unweighted_)?(\d+)_(\d+)", derived.f_basis)
        if limits is None or not int(limits[1]) <= int(limits[2]) <= oldest:
            raise derived.section.fault("does not say which ages its F covers")
        is_unweighted = "unweighted" in derived.f_basis
        return FBasis("mean_z_minus_m" if is_unweighted else "z_minus_m", int(limits[1]), int(limits[2]))
    series = report.section("TIME_SERIES")
    summary_age = series.search(r"BioSmry_age:_?\s*(\d+)")
    if summary_age is None:
        raise series.fault("does not give BioSmry_age")
    in_numbers = "Exploit(num" in derived.f_basis
    return FBasis("exploited_numbers" if in_numbers else "exploited_biomass", int(summary_age[1]), oldest)


def read_stock_f(derived: Derived, years: range) -> Floats:
    """The F of each year. SS3 may print it as a ratio to a reference point, as a logarithm, or as a running mean."""
    printed = np.array([derived.value(f"F_{year}") for year in years])
    basis = derived.f_basis.lower()
    if not derived.defines_f or re.search("log|multi", basis):
        return np.full(len(years), np.nan)
    ratio = re.search(r"\(f\)/\(([^;]*)\)", basis)
    if ratio is None:
        return printed
    if "msy" in ratio[1]:
        return printed * derived.value("annF_MSY")
    return printed * derived.value("annF_SPR" if "spr" in ratio[1] else "annF_Btgt")
