"""How the operating model's histories compare with the real data."""

import numpy as np
import xarray as xr

from mse.core.cells import REFERENCE
from mse.report.content import Block, Picture, Section, Table, Text
from mse.report.data import catch_by_fleet
from mse.report.evaluation.history_checks import convergence, index_panels, index_residuals, priors_and_posteriors
from mse.report.style import INK, band, colour, panels, styled, wrapped
from mse.report.words import number
from mse.results.fits import stored_fits
from mse.study.study_file import StudyFile
from operating_models.arrays import Floats


def conditioning_section(results: xr.Dataset, settings: StudyFile) -> Section:
    assert settings.operating_model
    past = results.sel(year=slice(None, int(results.attrs["last_history_year"])))
    reference = past.isel(scenario=0)
    fits = stored_fits(results)
    history = settings.operating_model.history
    is_from_0_1 = fits is None
    description = history.description
    if is_from_0_1 and history.description_in_0_1:
        description = history.description_in_0_1

    blocks: list[Block] = [Text(description), _history(reference, settings.units)]
    if fits and REFERENCE in fits:
        blocks.append(priors_and_posteriors(reference, fits[REFERENCE], settings.units))
    blocks += _index_pictures(past)
    blocks.append(_reference_points(reference, settings.units))
    blocks += convergence(fits or {})
    return Section("Operating model", blocks)


def _index_pictures(past: xr.Dataset) -> list[Picture]:
    """The fits to the real indices and their residuals, for each scenario whose fit is not that of an earlier one."""
    if "fitted_index" not in past or not past.real_index.count():
        return []
    pictures = []
    already_drawn: list[Floats] = []
    for scenario in past.scenario.values.tolist():
        fitted = past.fitted_index.sel(scenario=scenario).values
        if not any(np.array_equal(fitted, earlier) for earlier in already_drawn):
            already_drawn.append(fitted)
            pictures += [_index_fits(past, fitted, scenario), index_residuals(past, fitted, scenario)]
    return pictures


def _depletion(past: xr.Dataset) -> Floats:
    """SSB/SSB0 as (replicates, years). The history is the same for every procedure."""
    return past.past_ssb.values / past.ssb0.values[:, None]


@styled
def _history(past: xr.Dataset, units: str) -> Picture:
    figure, (catch_panel, stock_panel) = panels(2, 2, height=3)
    catch_by_fleet(catch_panel, past.year, past.real_catch.values, past.fleet.values.tolist(), units)
    band(stock_panel, past.year, _depletion(past), colour(0), paths=3)
    stock_panel.set(title="Spawning biomass", ylabel="SSB/SSB0", ylim=(0, None))
    return Picture("The history in the reference set: median, 10–90% band and three replicates.", figure, "history")


@styled
def _index_fits(past: xr.Dataset, fitted: Floats, scenario: str) -> Picture:
    """The real indices against what the histories predict. `fitted` is (replicates, years, indices)."""
    real_indices = past.real_index.values
    figure, panel_by_column = index_panels(real_indices)
    for column, panel in panel_by_column.items():
        observed = real_indices[:, column]
        predicted = fitted[:, :, column]
        first_observed = np.argmax(np.isfinite(observed))
        band(panel, past.year[first_observed:], predicted[:, first_observed:], colour(0))
        panel.plot(past.year, observed, "o", color=INK, markersize=3.5)
        # RMS = √(mean over years of ln(observed / median predicted)²)
        residuals = np.log(observed / np.median(predicted, axis=0))
        rms = np.sqrt(np.nanmean(residuals**2))
        panel.set(title=f"{wrapped(past.series.values[column])} (RMS log residual {rms:.2f})", ylim=(0, None))
    caption = (
        f"Scenario {scenario}: the real indices (points), and the median and 10–90% band of what the histories "
        "predict, without observation error."
    )
    return Picture(caption, figure, f"index-fits-{scenario}")


def _reference_points(past: xr.Dataset, units: str) -> Table:
    columns = {
        f"SSB0 ({units})": past.ssb0.values,
        f"SSB/SSB0 in {int(past.year[-1])}": _depletion(past)[:, -1],
        f"MSY ({units})": past.msy.values,
        "SSBMSY/SSB0": (past.ssbmsy / past.ssb0).values,
        "FMSY": past.fmsy.values,
    }
    cell_index = past.cell.values
    rows = [
        _row_of_medians("All", columns, is_included=cell_index >= 0),
        ["All, 10–90%", "", *(_range_in_words(values) for values in columns.values())],
    ]
    if past.sizes["reference_cell"] > 1:
        for index, cell in enumerate(past.reference_cell.values.tolist()):
            rows.append(_row_of_medians(cell, columns, is_included=cell_index == index))
    return Table("Medians in each cell of the reference set.", ["Cell", "Replicates", *columns], rows)


def _row_of_medians(name: str, columns: dict[str, Floats], is_included: np.ndarray) -> list[str]:
    """The name, how many replicates are included, and the median of each column over those replicates."""
    row = [name, f"{is_included.sum():,}"]
    for values in columns.values():
        row.append(number(np.median(values[is_included])) if is_included.any() else "–")
    return row


def _range_in_words(values: Floats) -> str:
    low, high = np.quantile(values, [0.1, 0.9])
    return f"{number(low)}–{number(high)}"
