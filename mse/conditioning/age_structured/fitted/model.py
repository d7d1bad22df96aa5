"""The statistical model of one cell's history, and its mode."""

import math

import numpy as np

from mse.conditioning.base import ConditioningInputs
from mse.conditioning.later_data import assumed_catch
from mse.core.cells import Cell
from mse.errors import RunError
from mse.estimators.aspm.fit import default_ssb0_prior, find_modes
from mse.estimators.aspm.residuals import FIRST_INDEX, RECRUITMENT, HistoryModel
from operating_models.arrays import Floats

MAX_MISFIT = 4  # the root mean square of a group of residuals, in sds, beyond which the data are not being followed


def fitted_years(inputs: ConditioningInputs, cell: Cell) -> range:
    """The history, and any projected years up to the last real index value or prior on depletion."""
    years = inputs.calendar.years
    last_years = [inputs.data.history[-1], *cell.model.history.depletion_prior]
    for name in cell.model.indices:
        observed_years = np.array(years)[np.isfinite(inputs.data.index(name, years))]
        if len(observed_years):
            last_years.append(int(observed_years[-1]))
    return range(years.start, max(last_years) + 1)


def fitted_indices(inputs: ConditioningInputs, cell: Cell) -> list[str]:
    """The indices that have real values. The others are left out, so that a new index does not repeat the fit."""
    return [name for name in cell.model.indices if np.isfinite(inputs.data.index(name, inputs.calendar.years)).any()]


def history_model(inputs: ConditioningInputs, cell: Cell) -> HistoryModel:
    """The data and the priors of one cell's fit, as the kernels take them."""
    settings = cell.model
    years = fitted_years(inputs, cell)
    names = fitted_indices(inputs, cell)
    indices = [settings.indices[name] for name in names]
    columns = [list(settings.indices).index(name) for name in names]

    real_catch = inputs.data.catch.to_numpy(dtype=float)
    later_years = range(inputs.data.history.stop, years.stop)
    later_catch = np.outer(assumed_catch(inputs, later_years), cell.allocation)
    is_observed_within_year = settings.spawning_time or any(index.timing for index in indices)
    if later_years and not is_observed_within_year:
        later_catch[-1] = 0  # nothing that is fitted comes after it, and the stock need not be able to give it

    prior = settings.history.ssb0_prior
    log_ssb0_mean, log_ssb0_sd = prior.lognormal.parameters() if prior else default_ssb0_prior(real_catch)
    log_depletion_mean = np.zeros(len(years))
    log_depletion_weight = np.zeros(len(years))  # 1/sd, or zero in a year with no prior
    for year, depletion in settings.history.depletion_prior.items():
        mean, sd = depletion.lognormal.parameters()
        column = inputs.calendar.column(year)
        log_depletion_mean[column] = mean
        log_depletion_weight[column] = 1 / sd

    stock = cell.stock
    return HistoryModel(
        stock=stock._replace(
            selectivity=stock.selectivity[: len(years)],
            index_weight=np.ascontiguousarray(stock.index_weight[: len(years), columns]),
            index_time=stock.index_time[columns],
        ),
        catch=np.ascontiguousarray(np.vstack([real_catch, later_catch])),
        log_index=np.log([inputs.data.index(name, years) for name in names]),
        index_sd=np.array([index.sd_for_fitting for index in indices], dtype=float),
        power=np.array([index.power for index in indices], dtype=float),
        log_q=np.log([index.q or math.nan for index in indices]),
        recruitment_sd=float(settings.recruitment.sd_for_fitting),
        autocorrelation=float(settings.recruitment.autocorrelation),
        log_ssb0_mean=log_ssb0_mean,
        log_ssb0_weight=1 / log_ssb0_sd,
        base_m=stock.biology.m,
        m_sd=0.0,
        log_depletion_mean=log_depletion_mean,
        log_depletion_weight=log_depletion_weight,
    )


def find_mode(model: HistoryModel, index_names: list[str]) -> Floats:
    """ln R (years,) at the posterior mode. Raises `RunError` if even that history does not follow the data."""
    modes = find_modes(model)
    if not modes:
        raise RunError("no stock of any size gives this catch. Check that each fleet selects fish of some weight.")
    residuals = modes[0].residuals[0]
    _check_index_misfit(model, residuals, index_names)
    _check_recruitment_misfit(residuals)
    return modes[0].parameters


def _check_index_misfit(model: HistoryModel, residuals: Floats, index_names: list[str]) -> None:
    for k, name in enumerate(index_names):
        # misfit = √(Σ residual² / observations), with residuals in units of the sd
        observations = np.isfinite(model.log_index[k]).sum()
        misfit = math.sqrt((residuals[FIRST_INDEX + k] ** 2).sum() / observations)
        if misfit > MAX_MISFIT:
            raise RunError(
                f"the model cannot follow the index '{name}': the residuals are {misfit:.1f} times its sd. "
                f"Check that index's selectivity, or give it a fit_sd of about {misfit * model.index_sd[k]:.2g}."
            )


def _check_recruitment_misfit(residuals: Floats) -> None:
    misfit = math.sqrt((residuals[RECRUITMENT] ** 2).mean())
    if misfit > MAX_MISFIT:
        raise RunError(
            f"to follow the data, recruitment must vary {misfit:.1f} times as much as its sd allows. "
            "Check the biology and any q or prior that is given, or raise the fit_sd of recruitment or of the indices."
        )
