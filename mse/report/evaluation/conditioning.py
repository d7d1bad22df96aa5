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
    fits = stored_fits(results)
    history = settings.operating_model.history
    is_from_0_1 = fits is None
    description = history.description_in_0_1 if is_from_0_1 and history.description_in_0_1 else history.description
    blocks: list[Block] = [Text(description)]
    reference = past.isel(scenario=0)
    blocks.append(_history(reference, settings.units))
    if fits and REFERENCE in fits:
        blocks.append(priors_and_posteriors(reference, fits[REFERENCE], settings.units))
    drawn: list[Floats] = []
    for scenario in past.scenario.values.tolist() if "fitted_index" in past else []:
        fitted = past.fitted_index.sel(scenario=scenario).values
        if past.real_index.count() and not any(np.array_equal(fitted, earlier) for earlier in drawn):
            drawn.append(fitted)
            blocks.append(_index_fits(past, fitted, scenario))
            blocks.append(index_residuals(past, fitted, scenario))
    blocks.append(_reference_points(reference, settings.units))
    blocks += convergence(fits or {})
    return Section("Operating model", blocks)


def _depletion(past: xr.Dataset) -> Floats:
    """(replicates, years). The history is the same for every procedure."""
    return past.past_ssb.values / past.ssb0.values[:, None]


@styled
def _history(past: xr.Dataset, units: str) -> Picture:
    figure, (catch, stock) = panels(2, 2, height=3)
    catch_by_fleet(catch, past.year, past.real_catch.values, past.fleet.values.tolist(), units)
    band(stock, past.year, _depletion(past), colour(0), paths=3)
    stock.set(title="Spawning biomass", ylabel="SSB/SSB0", ylim=(0, None))
    return Picture("The history in the reference set: median, 10–90% band and three replicates.", figure, "history")


@styled
def _index_fits(past: xr.Dataset, fitted: Floats, scenario: str) -> Picture:
    real = past.real_index.values
    figure, by_index = index_panels(real)
    for k, panel in by_index.items():
        shown = slice(np.argmax(np.isfinite(real[:, k])), None)
        band(panel, past.year[shown], fitted[:, shown, k], colour(0))
        panel.plot(past.year, real[:, k], "o", color=INK, markersize=3.5)
        misfit = np.sqrt(np.nanmean(np.log(real[:, k] / np.median(fitted[:, :, k], axis=0)) ** 2))
        panel.set(title=f"{wrapped(past.series.values[k])} (RMS log residual {misfit:.2f})", ylim=(0, None))
    return Picture(
        f"Scenario {scenario}: the real indices (points), and the median and 10–90% band of what the histories "
        "predict, without observation error.",
        figure,
        f"index-fits-{scenario}",
    )


def _reference_points(past: xr.Dataset, units: str) -> Table:
    columns = {
        f"SSB0 ({units})": past.ssb0.values,
        f"SSB/SSB0 in {int(past.year[-1])}": _depletion(past)[:, -1],
        f"MSY ({units})": past.msy.values,
        "SSBMSY/SSB0": (past.ssbmsy / past.ssb0).values,
        "FMSY": past.fmsy.values,
    }
    cell = past.cell.values
    groups = {"All": cell >= 0}
    if past.sizes["reference_cell"] > 1:
        groups |= {name: cell == i for i, name in enumerate(past.reference_cell.values.tolist())}
    rows = [
        [
            name,
            f"{chosen.sum():,}",
            *(number(np.median(v[chosen])) if chosen.any() else "–" for v in columns.values()),
        ]
        for name, chosen in groups.items()
    ]
    ranges = ["–".join(number(end) for end in np.quantile(values, [0.1, 0.9])) for values in columns.values()]
    rows.insert(1, ["All, 10–90%", "", *ranges])
    return Table("Medians in each cell of the reference set.", ["Cell", "Replicates", *columns], rows)
