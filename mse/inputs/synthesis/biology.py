"""Reads natural mortality, weight and fecundity."""

import numpy as np

from mse.errors import InputError
from mse.inputs.synthesis.axes import Axes, Yearly
from mse.inputs.synthesis.folder import RunFolder
from mse.inputs.synthesis.lengths import end_year_biology
from mse.inputs.synthesis.report import Report, Section
from mse.inputs.synthesis.table import Table
from operating_models.arrays import Floats

SSB_TOLERANCE = 3e-5  # within which a row of fecundity gives the SSB that is printed, to six digits
MAX_SSB_ERROR = 1e-3
WEIGHTS_FILE = "wtatage.ss_new"
FECUNDITY_FLEET = -2


def prints_yearly_m(report: Report) -> bool:
    if not report.has("Natural_Mortality"):
        return False
    return report.section("Natural_Mortality").find_header("Morph", "Yr", "Seas") is not None


def read_m(report: Report, axes: Axes) -> Yearly:
    """M as (seasons, morphs, ages). Older versions print only that of the last year."""
    if not prints_yearly_m(report):
        m = end_year_biology(report, axes, "M")
        return Yearly(years=np.repeat(m[None], len(axes.years), axis=0), benchmark=m)
    table = axes.within(report.section("Natural_Mortality").table("Morph", "Yr", "Seas"))
    if table.has("Beg/Mid"):
        table = table.where(table.words("Beg/Mid") == "B")
    by_year = axes.by_year(table, table.at_age(axes.ages), {"Seas": axes.seasons, "Morph": axes.morphs})
    return _complete(by_year, table, axes, "rows")


def read_weight(report: Report, axes: Axes) -> Yearly:
    """The weight (seasons, morphs, ages) at the start of each season. A row of zeros is a missing row."""
    table = axes.within(report.section("MEAN_BODY_WT").table("Morph", "Yr", "Seas"))
    table = table.where(np.isin(table.integers("Morph"), axes.morphs))
    table = table.where(np.nansum(table.at_age(axes.ages, may_be_missing=True), axis=1) > 0)
    by_year = axes.by_year(table, table.at_age(axes.ages), {"Seas": axes.seasons, "Morph": axes.morphs})
    return _complete(by_year, table, axes, "rows")


def read_fecundity(report: Report, axes: Axes, spawners: Floats, ssb: Floats, parameters: dict[str, float]) -> Yearly:
    """What one fish adds to SSB, as (morphs, ages). `spawners` are the reported fish (years, morphs, ages)."""
    printed = _printed_fecundity(report, axes)
    scaled = _scaled_to_females(printed, spawners, ssb, axes, parameters.get("FracFemale_GP_1", 0.5))
    return _without_overwritten_rows(scaled, spawners, ssb, axes)


def _printed_fecundity(report: Report, axes: Axes) -> Yearly:
    """The Fecund rows, as (morphs, ages)."""
    table = axes.within(report.section("AGE_SELEX").labelled_rows("Fecund", "Factor", "Fleet"))
    fecundity = axes.by_year(table, table.at_age(axes.ages), {"Morph": axes.morphs})
    fecundity.years[:, axes.sex == 1] = 0
    fecundity.benchmark[axes.sex == 1] = 0
    return _complete(fecundity, table, axes, "Fecund rows")


def _complete(values: Yearly, table: Table, axes: Axes, rows: str) -> Yearly:
    """Without rows of their own, the benchmarks have the biology of the last year."""
    if np.isnan(values.years).any():
        raise table.fault(f"lacks {rows} for {axes.years.start}")
    is_missing = np.isnan(values.benchmark)
    return values._replace(benchmark=np.where(is_missing, values.years[axes.last], values.benchmark))


def _scaled_to_females(fecundity: Yearly, spawners: Floats, ssb: Floats, axes: Axes, share: float) -> Yearly:
    """A model with one sex may count only the female share of its fish in SSB. Only the SSB itself shows that."""
    if len(axes.sexes) > 1:
        return fecundity
    history = slice(axes.last + 1)
    all_fish = _ssb(fecundity.years[history], spawners[history])
    if np.median(np.abs(share * all_fish - ssb[history])) < np.median(np.abs(all_fish - ssb[history])):
        return Yearly(years=share * fecundity.years, benchmark=share * fecundity.benchmark)
    return fecundity


def _without_overwritten_rows(fecundity: Yearly, spawners: Floats, ssb: Floats, axes: Axes) -> Yearly:
    """From the last year on, SS3 may overwrite a row. The year before or the benchmarks then have the right one."""
    years = fecundity.years.copy()
    for year in range(max(axes.last, 1), len(years)):
        candidates = np.array([years[year], years[year - 1], fecundity.benchmark])
        errors = np.abs(_ssb(candidates, spawners[year]) - ssb[year])
        if errors[0] > SSB_TOLERANCE * ssb[year]:
            years[year] = candidates[errors.argmin()]
    return fecundity._replace(years=years)


def with_empirical_forecast(fecundity: Yearly, spawners: Floats, ssb: Floats, axes: Axes, folder: RunFolder) -> Yearly:
    """With empirical weights, some versions print a wrong fecundity for the forecast. The file of weights has it."""
    error = np.abs(_ssb(fecundity.years, spawners) - ssb)
    forecast = slice(axes.last + 1, None)
    if (error <= SSB_TOLERANCE * ssb)[forecast].all():
        return fecundity
    path = folder.beside_report(WEIGHTS_FILE)
    if path is None:
        if (error <= MAX_SSB_ERROR * ssb)[forecast].all():
            return fecundity
        raise InputError(
            f"{folder.report}: the model has empirical weights, and the Fecund rows of AGE_SELEX do not give the SSB "
            f"of its forecast. Put the {WEIGHTS_FILE} of this run beside the report."
        )
    years = fecundity.years.copy()
    in_file = _fecundity_in_file(Section(str(path), "the table of weights", folder.lines(path), 1), axes)
    years[forecast] = in_file[forecast]
    return fecundity._replace(years=years)


def _fecundity_in_file(section: Section, axes: Axes) -> Floats:
    """(years, morphs, ages). A negative year stands for that year and all later ones."""
    header = ["Yr", "Seas", "Sex", "GP", "BirthSeas", "Fleet", *map(str, range(axes.ages))]
    is_row = [line.lstrip("-")[:1].isdigit() and len(line.split("#")[0].split()) > 6 for line in section.lines]
    table = section.table_of(header, np.flatnonzero(is_row).tolist())
    table = table.where((table.integers("Fleet") == FECUNDITY_FLEET) & (table.integers("Sex") == 1))
    year = np.abs(table.integers("Yr"))
    settlement = table.integers("BirthSeas")
    values = table.at_age(axes.ages)
    fecundity = np.zeros((len(axes.years), len(axes.morphs), axes.ages))
    for morph in np.flatnonzero(axes.sex == 0):
        is_of_morph = settlement == axes.settlement[morph] if len(np.unique(settlement)) > 1 else settlement > 0
        if not (year[is_of_morph] >= axes.last_year).any() and not (table.integers("Yr") < 0).any():
            raise table.fault(f"has no fecundity (fleet −2) for {axes.last_year}")
        for row in sorted(np.flatnonzero(is_of_morph), key=lambda row: year[row]):
            fecundity[max(year[row] - axes.years.start, 0) :, morph] = values[row]
    return fecundity


def _ssb(fecundity: Floats, spawners: Floats) -> Floats:
    return (fecundity * spawners).sum(axis=(-2, -1))
