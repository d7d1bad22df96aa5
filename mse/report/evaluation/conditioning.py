"""How the operating model's histories compare with the real data."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.core.cells import REFERENCE
from mse.language import _
from mse.report.content import Block, Picture, Section, Text
from mse.report.data import catch_by_fleet
from mse.report.evaluation.history_checks import convergence, index_panels, index_residuals, priors_and_posteriors
from mse.report.evaluation.reference_points import past_depletion, reference_point_blocks
from mse.report.labels import Labels
from mse.report.style import INK, band, colour, panels, styled, wrapped
from mse.results.fits import stored_fits
from mse.study.study_file import StudyFile
from operating_models.arrays import Floats

MAX_FLEETS = 7  # in the figure of the history


def conditioning_section(results: xr.Dataset, settings: StudyFile) -> Section:
    assert settings.operating_model
    past = results.sel(year=slice(None, int(results.attrs["last_history_year"])))
    reference = past.isel(scenario=0)
    labels = Labels(settings)
    fits = stored_fits(results)
    history = settings.operating_model.history
    is_from_0_1 = fits is None
    description = history.description
    if is_from_0_1 and history.description_in_0_1:
        description = history.description_in_0_1

    blocks: list[Block] = [Text(_(description)), _history(reference, settings.units)]
    if fits and REFERENCE in fits:
        blocks.append(priors_and_posteriors(reference, fits[REFERENCE], settings.units))
    blocks += _index_pictures(past, labels)
    blocks += reference_point_blocks(results, settings.units, labels)
    blocks += convergence(fits or {}, labels)
    return Section(_("Operating model"), blocks)


def _index_pictures(past: xr.Dataset, labels: Labels) -> list[Picture]:
    """The fits to the real indices and their residuals, for each scenario whose fit is not that of an earlier one."""
    if "fitted_index" not in past or not past.real_index.count():
        return []
    pictures = []
    already_drawn: list[Floats] = []
    for scenario in past.scenario.values.tolist():
        fitted = past.fitted_index.sel(scenario=scenario).values
        if not any(np.array_equal(fitted, earlier) for earlier in already_drawn):
            already_drawn.append(fitted)
            pictures += [_index_fits(past, fitted, scenario, labels), index_residuals(past, fitted, scenario, labels)]
    return pictures


def _largest_fleets(past: xr.Dataset) -> pd.DataFrame:
    """The real catch by fleet. If there are too many fleets for a legend, the smallest are added together."""
    catch = past.real_catch.to_pandas()
    if catch.shape[1] <= MAX_FLEETS:
        return catch
    largest = catch.sum().nlargest(MAX_FLEETS - 1).index
    others = catch.drop(columns=largest)
    name = str(_("{count} other fleets", count=others.shape[1]))
    return pd.concat([catch[largest], others.sum(axis=1).rename(name)], axis=1)


@styled
def _history(past: xr.Dataset, units: str) -> Picture:
    figure, (catch_panel, stock_panel) = panels(2, 2, height=3)
    catch = _largest_fleets(past)
    catch_by_fleet(catch_panel, past.year, catch.to_numpy(), list(catch), units)
    band(stock_panel, past.year, past_depletion(past), colour(0), paths=3)
    stock_panel.set(title=_("Spawning biomass"), ylabel="SSB/SSB0", ylim=(0, None))
    return Picture(_("The history in the reference set: median, 10–90% band and three replicates."), figure, "history")


@styled
def _index_fits(past: xr.Dataset, fitted: Floats, scenario: str, labels: Labels) -> Picture:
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
        title = _("{index} (RMS log residual {rms:.2f})", index=wrapped(past.series.values[column]), rms=rms)
        panel.set(title=title, ylim=(0, None))
    caption = _(
        "{scenario}: the real indices (points), and the median and 10–90% band of what the histories predict, "
        "without observation error.",
        scenario=labels.scenario(scenario),
    )
    return Picture(caption, figure, f"index-fits-{scenario}")
