"""Draws of one cell's history, by randomised maximum likelihood.

Each draw is a refit with the indices and the prior means shifted by their own error. For a linear model
that samples the posterior exactly. Here it is an approximation, but unlike a normal one at the mode it stays
on the posterior's ridge: every draw takes the catch and follows the indices.
"""

import math

import numpy as np

from mse.errors import RunError
from mse.estimators.aspm.fit import MOST_STEPS, default_ssb0_prior, find_modes, fit_histories
from mse.estimators.aspm.residuals import FIRST_INDEX, HistoryModel
from mse.streams import Streams
from mse.study.data import Data
from mse.study.scenarios import Cell
from mse.study.schema.operating_model import AgeStructuredModel, FittedHistory
from operating_models.arrays import Bools, Floats
from operating_models.deviations import autocorrelate

WORST_FIT = 4  # the root mean square of a group of residuals, in sds, beyond which the data are not being followed


def history_model(cell: Cell, data: Data) -> HistoryModel:
    """Only the indices that have real data are included, so that a new one does not repeat the fit."""
    model, stock, years = cell.model, cell.stock, len(data.history)
    assert isinstance(model, AgeStructuredModel) and isinstance(model.history, FittedHistory)
    names = fitted_indices(cell, data)
    kept = [list(model.indices).index(name) for name in names]
    indices = [model.indices[name] for name in names]
    prior = model.history.ssb0_prior
    default = default_ssb0_prior(data.catch.to_numpy(dtype=float))
    log_ssb0, log_ssb0_sd = prior.lognormal.parameters() if prior else default
    return HistoryModel(
        stock._replace(
            selectivity=stock.selectivity[:years],
            index_weight=np.ascontiguousarray(stock.index_weight[:years, kept]),
            index_time=stock.index_time[kept],
        ),
        np.array(data.catch, dtype=float, order="C"),
        np.log([data.index(name, data.history) for name in names]),
        np.array([index.fit_sd or index.sd for index in indices], dtype=float),
        np.array([index.power for index in indices], dtype=float),
        np.log([index.q or math.nan for index in indices]),
        float(model.recruitment.fit_sd or model.recruitment.sd),
        float(model.recruitment.autocorrelation),
        log_ssb0,
        1 / log_ssb0_sd,
        stock.biology.m,
        0.0,
    )


def fitted_indices(cell: Cell, data: Data) -> list[str]:
    return [name for name in cell.model.indices if np.isfinite(data.index(name, data.history)).any()]


def perturbations(streams: Streams, indices: list[str], history: range) -> Floats:
    """Standard normal targets for the residuals, (replicates, groups, years)."""
    recruitment = streams.normals("history recruitment", history)
    errors = [streams.normals(f"history index {name}", history) for name in indices]
    return np.stack([recruitment, np.zeros_like(recruitment), *errors], axis=1)


def find_mode(model: HistoryModel, names: list[str]) -> Floats:
    """ln R (years,) at the posterior mode: the best of fits from stocks of several sizes."""
    if not (modes := find_modes(model)):
        raise RunError("no stock of any size gives this catch. Check that each fleet selects fish of some weight.")
    _check(model, names, modes[0].residuals, modes[0].converged)
    return modes[0].position


def draw_histories(model: HistoryModel, names: list[str], mode: Floats, targets: Floats) -> Floats:
    """(draws, years): R0, and then each later year's recruitment over that of the stock-recruit curve."""
    log_recruits = np.tile(mode, (len(targets), 1))
    residuals, converged, _ = fit_histories(model, targets, log_recruits, MOST_STEPS)
    for larger in (0.3, 1.0):  # a few stall against the cap on F; come at those from a larger stock
        if (again := ~converged).any():
            restart = np.tile(mode + larger, (again.sum(), 1))
            residuals[again], converged[again], _ = fit_histories(model, targets[again], restart, MOST_STEPS)
            log_recruits[again] = restart
    _check(model, names, residuals, converged)
    sd, rho = (np.full(len(targets), value) for value in (model.recruitment_sd, model.autocorrelation))
    deviations = autocorrelate(np.ascontiguousarray(residuals[:, 0, 1:]), sd, rho)
    return np.exp(np.column_stack([log_recruits[:, 0], deviations - model.recruitment_sd**2 / 2]))


def _check(model: HistoryModel, names: list[str], residuals: Floats, converged: Bools) -> None:
    if not converged.all():
        raise RunError(
            "the fit does not converge. Check the selectivities and the units of the catch, "
            "or give the indices a larger fit_sd."
        )
    for k, name in enumerate(names):
        worst = math.sqrt(
            (residuals[:, FIRST_INDEX + k] ** 2).sum(axis=1).max() / np.isfinite(model.log_index[k]).sum()
        )
        if worst > WORST_FIT:
            raise RunError(
                f"it cannot follow the index '{name}': the residuals are {worst:.1f} times its sd. "
                f"Check that index's selectivity, or give it a fit_sd of about {worst * model.index_sd[k]:.2g}."
            )
    if (worst := math.sqrt((residuals[:, 0] ** 2).mean(axis=1).max())) > WORST_FIT:
        raise RunError(
            f"to follow the data, recruitment must vary {worst:.1f} times as much as its sd allows. "
            "Check the biology and any q that is given, or raise the fit_sd of recruitment or of the indices."
        )
