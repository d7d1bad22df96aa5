"""What a user should know of the conditioned operating model, before anything is tuned on it."""

from collections.abc import Iterator, Mapping

import numpy as np

from mse.conditioning.base import ConditioningInputs
from mse.conditioning.histories import Histories
from mse.core.cell_fit import SHARES, CellFit
from mse.core.cells import REFERENCE, with_cell
from mse.notices import Notice, note, warning
from mse.streams import Streams
from operating_models.equilibrium import FMSY_WITHOUT_A_PEAK

WIDE_RATIO = 3  # of the ends of the 90% interval of depletion
WIDE_SPAN = 0.4  # between them
REPLICATES_LOOKED_AT = 200  # for their reference points


def conditioning_notices(inputs: ConditioningInputs, histories: Mapping[str, Histories]) -> list[Notice]:
    reference = histories[REFERENCE]
    notices = [*_wide_depletion(inputs, reference), *_prior_conflicts(reference)]
    for conditioned in histories.values():
        notices += [note(fit.notice) for fit in conditioned.fits.values() if fit.notice]
        notices += _later_data(inputs, conditioned)
        notices += _no_peak(inputs, conditioned)
    return list(dict.fromkeys(notices))


def _wide_depletion(inputs: ConditioningInputs, histories: Histories) -> Iterator[Notice]:
    """The ends of each cell's own interval are averaged, so that differences between cells do not count."""
    year = inputs.data.history[-1]
    cells = [cell for cell in histories.cells.cells if cell.name in histories.fits]
    if not cells:
        return
    fits = [histories.fits[cell.name] for cell in cells]
    ends = [[fit.depletion[year].posterior_at(share) for share in (0.05, 0.95)] for fit in fits]
    low, high = np.average(ends, axis=0, weights=[cell.weight for cell in cells])
    if high > WIDE_RATIO * low or high - low > WIDE_SPAN:
        key = cells[0].model.history.depletion_prior_key
        yield warning(
            f"the data leave the stock's depletion wide. SSB/SSB0 in {year} has a 90% interval of "
            f"{low:.2f} to {high:.2f} in the fitted histories. If an assessment or other data say more, "
            f"give {key}: {{{year}: {{lognormal: {{median: ..., sd: ...}}}}}}."
        )


def _prior_conflicts(histories: Histories) -> Iterator[Notice]:
    for name, fit in histories.fits.items():
        for year in fit.depletion_prior_years:
            if year in fit.depletion and _conflicts(fit, year):
                prior_median = np.interp(0.5, SHARES, fit.depletion[year].prior)
                yield warning(
                    f"the data conflict with the prior on depletion in {year}{with_cell(name)}. Its median is "
                    f"{prior_median:.2g}, and the posterior's is {fit.depletion[year].posterior_at(0.5):.2g}."
                )
                return


def _conflicts(fit: CellFit, year: int) -> bool:
    """Whether the posterior's median is outside the prior's central 99%."""
    prior = fit.depletion[year].prior
    return not prior[0] <= fit.depletion[year].posterior_at(0.5) <= prior[-1]


def _later_data(inputs: ConditioningInputs, histories: Histories) -> Iterator[Notice]:
    """Real index values from after the last catch."""
    calendar = inputs.calendar
    for cell in histories.cells.cells:
        for name in cell.model.indices:
            years = np.array(calendar.projection)[np.isfinite(inputs.data.index(name, calendar.projection))]
            if not len(years):
                continue
            lead = f"'{name}' has real values to {years[-1]}, and the catch ends in {calendar.history[-1]}."
            guessed = [
                year for year in range(calendar.history.stop, years[-1]) if year not in calendar.management.agreed_tac
            ]
            if not cell.model.history.is_fitted_to(name, inputs):
                yield warning(
                    f"{lead} Procedures see those values, but the history is not fitted to them, so the "
                    "simulated stock need not follow them. Leave them out, or use a history that is fitted to it."
                )
            elif guessed:
                yield warning(
                    f"{lead} The history is fitted to them, with the catch of {', '.join(map(str, guessed))} "
                    "taken to be that of the year before. Give that catch, or an agreed TAC."
                )
            else:
                yield note(f"{lead} The history is fitted to those values too, with each agreed TAC taken as caught.")


def _no_peak(inputs: ConditioningInputs, histories: Histories) -> Iterator[Notice]:
    first = histories.block(histories.replicates[:REPLICATES_LOOKED_AT])
    population = first.population(inputs.calendar, Streams(inputs.seed, first.replicates))
    if np.isclose(population.reference_points().fmsy, FMSY_WITHOUT_A_PEAK, rtol=1e-3).any():
        yield warning(
            "in some cells or scenarios, equilibrium yield keeps rising with F, so there is no true MSY. "
            f"FMSY is taken as {FMSY_WITHOUT_A_PEAK:g} there. Check steepness and selectivity, or judge by SSB0."
        )
