"""How each abundance index is simulated.

    index[t] = q × bias × change of q[t] × abundance[t]^power × exp(ε[t])

ε is AR(1), and continues from the residual of the last real value.
"""

from typing import NamedTuple

import numpy as np

from mse.conditioning.histories import Histories
from mse.core.calendar import Calendar
from mse.core.cells import multiplier_by_year
from mse.core.data import Data
from mse.core.fishery import Index
from mse.streams import Streams
from operating_models.arrays import Bools, Floats
from operating_models.deviations import continue_from, or_else, residual_autocorrelation
from operating_models.observation import fitted_catchability, index_signal


class Closure(NamedTuple):
    """When an index stops. A real value always stands."""

    fleets: Bools  # (replicates, fleets) whose fishing gives the index; a replicate with none never stops
    first_simulated: int  # a column

    def is_closed(self, catch: Floats) -> Bools:
        """For each replicate and year of `catch` (replicates, years, fleets)."""
        is_fished = ((catch > 0) & self.fleets[:, None]).any(axis=2)
        is_closed = np.asarray(~is_fished & self.fleets.any(axis=1, keepdims=True))
        is_closed[:, : self.first_simulated] = False
        return is_closed


class Survey(NamedTuple):
    """How one index is observed."""

    q: Floats  # (replicates,)
    power: Floats  # (replicates, 1)
    known: Floats  # (replicates, years) all of the history, and any real values after it
    factor: Floats  # (replicates, years) q × error × every multiplier; NaN in years with no simulated value
    first_unknown: int  # the column of the first year that depends on the procedure
    carried: Floats | None  # (replicates, later years) how much stays of a real residual from after the history
    closure: Closure | None

    def observe(self, abundance: Floats, catch: Floats) -> Floats:
        """The index in the first years, as many as `abundance` (replicates, years) and the true `catch` have."""
        count = abundance.shape[1]
        index = self.known[:, :count].copy()
        unknown = slice(self.first_unknown, count)
        index[:, unknown] = self.factor[:, unknown] * index_signal(abundance[:, unknown], self.power)
        if self.carried is not None and self.first_unknown < count:
            last_real = slice(self.first_unknown - 1, self.first_unknown)
            expected = self.q[:, None] * index_signal(abundance[:, last_real], self.power)
            residual = np.log(index[:, last_real] / expected)
            index[:, unknown] *= np.exp(residual * self.carried[:, : count - self.first_unknown])
        if self.closure:
            index[self.closure.is_closed(catch)] = np.nan
        return index


class ObservationError(NamedTuple):
    """Each is (replicates,)."""

    sd: Floats
    fitted_sd: Floats  # of the real residuals
    rho: Floats


def build_survey(
    name: str, abundance: Floats, histories: Histories, data: Data, calendar: Calendar, streams: Streams
) -> Survey:
    """`abundance` (replicates, history years) is what the index measures."""
    cells = histories.cells
    years = calendar.years
    history = calendar.columns(calendar.history)
    projection = calendar.columns(calendar.projection)
    real = data.index(name, years)

    power = cells.each(lambda model: [model.indices[name].power])
    signal = index_signal(abundance, power)
    q = cells.each_or(lambda model: model.indices[name].q, lambda: _default_q(name, real[history], signal, histories))
    residuals = np.log(real[history] / (q[:, None] * signal))
    error = _index_error(name, residuals, histories)

    first_simulated = len(years) - data.index_is_simulated(name, years).sum()
    last_residual = None
    carried = None
    if 0 < first_simulated <= history.stop:
        last_residual = continue_from(residuals[:, first_simulated - 1], error.fitted_sd, error.sd)
    elif first_simulated > history.stop and error.rho.any():
        # The last real value is in the projection, so its residual is not known until that year has been simulated.
        last_residual = np.zeros_like(q)
        rescaling = continue_from(np.ones_like(q), error.fitted_sd, error.sd)
        years_later = np.arange(1, len(years) - first_simulated + 1)
        carried = rescaling[:, None] * error.rho[:, None] ** years_later

    bias = cells.each(lambda model: model.indices[name].bias)
    errors = streams.errors(f"index {name}", years[first_simulated:], error.sd, error.rho, last_residual)
    factor = np.full((len(q), len(years)), np.nan)
    factor[:, first_simulated:] = (q * bias)[:, None] * np.exp(errors)
    factor[:, projection] *= cells.each(lambda model: _catchability_change(model.indices[name], calendar.projection))
    scheduled_years = cells.cells[0].model.indices[name].years or years
    factor[:, ~np.isin(years, scheduled_years)] = np.nan

    known = np.tile(real, (len(q), 1))
    simulated_history = slice(first_simulated, history.stop)
    known[:, simulated_history] = factor[:, simulated_history] * signal[:, simulated_history]
    first_unknown = max(first_simulated, history.stop)
    closure = None
    if any(cell.model.indices[name].stops_when_closed for cell in cells.cells):
        fleets = cells.each(lambda model: np.isin(data.fleets, model.indices[name].stops_when_closed or []))
        closure = Closure(fleets=fleets.astype(bool), first_simulated=first_simulated)
    return Survey(
        q=q, power=power, known=known, factor=factor, first_unknown=first_unknown, carried=carried, closure=closure
    )


def _default_q(name: str, real: Floats, signal: Floats, histories: Histories) -> Floats:
    """The q that was drawn with a replicate's history, or else the one that best fits that history."""
    if histories.draws.index_q is None:
        return fitted_catchability(real, signal)
    drawn = histories.draws.index_q[:, histories.cells.index_names.index(name)]
    return or_else(drawn, fitted_catchability(real, signal)) if np.isnan(drawn).any() else drawn


def _index_error(name: str, residuals: Floats, histories: Histories) -> ObservationError:
    cells = histories.cells
    if histories.draws.index_sd is None:
        sd = cells.each(lambda model: model.indices[name].sd)
        fitted_sd = cells.each_or(lambda model: model.indices[name].stated_fit_sd, lambda: sd)
    else:
        drawn = histories.draws.index_sd[:, cells.index_names.index(name)]
        sd = cells.each_or(lambda model: model.indices[name].sd, lambda: drawn)
        fitted_sd = or_else(drawn, sd)

    def fitted_rho() -> Floats:
        drawn = histories.draws.index_rho
        return residual_autocorrelation(residuals) if drawn is None else drawn[:, cells.index_names.index(name)]

    rho = cells.each_or(lambda model: model.indices[name].stated_autocorrelation, fitted_rho)
    return ObservationError(sd=sd, fitted_sd=fitted_sd, rho=rho)


def _catchability_change(index: Index, years: range) -> Floats:
    """q_multiplier[t] × (1 + q_creep)^t, where t is 1 in the first projected year."""
    return multiplier_by_year(index.q_multiplier, years) * (1 + index.q_creep) ** np.arange(1.0, len(years) + 1)
