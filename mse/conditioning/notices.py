"""What a user should know of the conditioned operating model, before anything is tuned on it."""

from collections.abc import Iterator, Mapping

import numpy as np

from mse.conditioning.base import ConditioningInputs
from mse.conditioning.histories import Histories
from mse.core.cell_fit import SHARES, CellFit
from mse.core.cells import REFERENCE, Cell, with_cell
from mse.language import _
from mse.notices import Notice, note, warning
from mse.streams import Streams
from operating_models.equilibrium import FMSY_WITHOUT_A_PEAK

# The 90% interval of depletion is wide if the ratio of its ends, or their difference, is above these.
WIDE_RATIO = 3
WIDE_SPAN = 0.4
REPLICATES_LOOKED_AT = 200  # the number whose reference points are checked


def conditioning_notices(inputs: ConditioningInputs, histories: Mapping[str, Histories]) -> list[Notice]:
    """The notes and warnings on the histories of all scenarios, each given once."""
    reference = histories[REFERENCE]
    notices = [*_wide_depletion(inputs, reference), *_prior_conflicts(reference)]
    for conditioned in histories.values():
        notices += [note(fit.notice) for fit in conditioned.fits.values() if fit.notice]
        notices += _later_data(inputs, conditioned)
        notices += _no_peak(inputs, conditioned)
    return list(dict.fromkeys(notices))


def _wide_depletion(inputs: ConditioningInputs, histories: Histories) -> Iterator[Notice]:
    """Warn if the fitted histories say little about the current depletion.

    The ends of each cell's interval are averaged, so that differences between cells do not count.
    """
    year = inputs.data.history[-1]
    cells = [cell for cell in histories.cells.cells if cell.name in histories.fits]
    if not cells:
        return
    depletions = [histories.fits[cell.name].depletion[year] for cell in cells]
    ends = [[depletion.posterior_at(0.05), depletion.posterior_at(0.95)] for depletion in depletions]
    low, high = np.average(ends, axis=0, weights=[cell.weight for cell in cells])
    if high > WIDE_RATIO * low or high - low > WIDE_SPAN:
        key = cells[0].model.history.depletion_prior_key
        yield warning(
            _(
                "the data leave the stock's depletion very uncertain. SSB/SSB0 in {year} has a 90% interval of "
                "{low:.2f} to {high:.2f} in the fitted histories. If an assessment or other data say more, give "
                "{key}: {{{year}: {{lognormal: {{median: ..., sd: ...}}}}}}.",
                year=year,
                low=low,
                high=high,
                key=key,
            )
        )


def _prior_conflicts(histories: Histories) -> Iterator[Notice]:
    """Warn of the first prior on depletion with which the data conflict, if there is one."""
    for name, fit in histories.fits.items():
        for year in fit.depletion_prior_years:
            if year in fit.depletion and _conflicts(fit, year):
                prior_median = np.interp(0.5, SHARES, fit.depletion[year].prior)
                yield warning(
                    _(
                        "the data conflict with the prior on depletion in {year}{where}. The prior's median is "
                        "{prior:.2g}, and the posterior's is {posterior:.2g}.",
                        year=year,
                        where=with_cell(name),
                        prior=prior_median,
                        posterior=fit.depletion[year].posterior_at(0.5),
                    )
                )
                return


def _conflicts(fit: CellFit, year: int) -> bool:
    """Whether the posterior's median is outside the prior's central 99%."""
    prior = fit.depletion[year].prior
    return not prior[0] <= fit.depletion[year].posterior_at(0.5) <= prior[-1]


def _later_data(inputs: ConditioningInputs, histories: Histories) -> Iterator[Notice]:
    """Say how each index that has real values from after the last catch is treated."""
    projection = inputs.calendar.projection
    for cell in histories.cells.cells:
        for name in cell.model.indices:
            has_value = np.isfinite(inputs.data.index(name, projection))
            years = np.array(projection)[has_value]
            if len(years):
                yield _later_index_notice(inputs, cell, name, last_year=years[-1])


def _later_index_notice(inputs: ConditioningInputs, cell: Cell, name: str, last_year: int) -> Notice:
    calendar = inputs.calendar
    lead = _(
        "'{name}' has real values to {last}, and the catch ends in {year}.",
        name=name,
        last=last_year,
        year=calendar.history[-1],
    )
    if not cell.model.history.is_fitted_to(name, inputs):
        return warning(
            _(
                "{lead} Procedures see those values, but the history is not fitted to them, so the simulated stock "
                "need not follow them. Leave those values out, or use a history that is fitted to this index.",
                lead=lead,
            )
        )
    years_between = range(calendar.projection.start, last_year)
    without_tac = [str(year) for year in years_between if year not in calendar.management.agreed_tac]
    if without_tac:
        return warning(
            _(
                "{lead} The history is fitted to those values, with the catch of {years} taken to be "
                "that of the year before. Give that catch, or an agreed TAC.",
                lead=lead,
                years=", ".join(without_tac),
            )
        )
    return note(f"{lead} The history is fitted to those values too, with each agreed TAC taken as caught.")


def _no_peak(inputs: ConditioningInputs, histories: Histories) -> Iterator[Notice]:
    """Warn if the yield curve of any of the first replicates has no peak."""
    block = histories.block(histories.replicates[:REPLICATES_LOOKED_AT])
    population = block.population(inputs.calendar, Streams(inputs.seed, block.replicates))
    if np.isclose(population.reference_points().fmsy, FMSY_WITHOUT_A_PEAK, rtol=1e-3).any():
        yield warning(
            _(
                "in some cells or scenarios, equilibrium yield keeps rising with F, so there is no true MSY. "
                "FMSY is taken as {f:g} there. Check steepness and selectivity, or judge by SSB0.",
                f=FMSY_WITHOUT_A_PEAK,
            )
        )
