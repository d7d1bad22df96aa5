"""One cell's posterior: fitted once, kept in the cache, and drawn from for each replicate."""

import math
from typing import NamedTuple

import numpy as np

from mse.cache import Record, content_hash, lasting_store
from mse.conditioning.age_structured.fitted.chains import CHAINS, Chains, draws_of_rank, run_until_mixed
from mse.conditioning.age_structured.fitted.kernels import Described, describe, new_problem
from mse.conditioning.age_structured.fitted.model import find_mode, fitted_indices, history_model
from mse.conditioning.age_structured.history import RecruitmentDraws
from mse.conditioning.base import ConditioningInputs
from mse.core.cell_fit import CellFit, PriorAndPosterior, lognormal_percentiles, percentiles
from mse.core.cells import Cell
from mse.estimators.aspm.residuals import HistoryModel
from mse.inference.ridge import Ridge
from mse.streams import Streams
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Ints
from operating_models.catch_equation import TOLERANCE
from operating_models.deviations import mean_one
from operating_models.equilibrium import unfished_ssb_per_recruit
from operating_models.population import Trajectory
from operating_models.yearly_stock import stack

ESS_OF_ALL_CELLS = 400  # a cell needs its weight's share of this effective sample size...
MIN_ESS = 100  # ...or else this
PRIOR_DRAWS = 400  # from which the implied prior on depletion is simulated


class FittedCell(NamedTuple):
    """A cell's posterior, with all that is needed to draw more histories from it."""

    key: str  # of the cache
    seed: list[int]
    model: HistoryModel
    ridge: Ridge
    chains: Chains
    summary: CellFit


def fit_cell(inputs: ConditioningInputs, cell: Cell, cell_index: int) -> FittedCell:
    """Sample a cell's posterior, or take it from the cache.

    Raises `RunError` if the data cannot be followed, or if the chains do not converge.
    """
    model = history_model(inputs, cell)
    seed = [inputs.seed, cell_index]
    needed_ess = max(MIN_ESS, round(ESS_OF_ALL_CELLS * cell.weight))
    key = content_hash(model, inputs.data.history, seed, needed_ess)

    def fit() -> Record:
        mode = find_mode(model, fitted_indices(inputs, cell))
        ridge, chains = run_until_mixed(model, mode, needed_ess, seed)
        summary = _summarise(model, chains, inputs.data.history, inputs.seed)
        values = {**ridge._asdict(), **chains._asdict(), "summary": summary.to_json()}
        return {name: np.asarray(value) for name, value in values.items()}

    record = lasting_store().remember(key, fit)
    values = {name: value if value.ndim else value.item() for name, value in record.items()}
    ridge = Ridge._make(values[name] for name in Ridge._fields)
    chains = Chains._make(values[name] for name in Chains._fields)
    summary = CellFit.from_json(str(record["summary"]))
    return FittedCell(key=key, seed=seed, model=model, ridge=ridge, chains=chains, summary=summary)


def draw_fitted(inputs: ConditioningInputs, cell: Cell, fit: FittedCell, ranks: Ints) -> RecruitmentDraws:
    """The histories of the cell's replicates that have these ranks."""
    model = fit.model

    def draw() -> Record:
        coordinates = draws_of_rank(model, fit.ridge, fit.chains, ranks, fit.seed)
        # With the loop's own tolerance on the catch, so that its replay retraces them.
        return describe(new_problem(model, fit.ridge, TOLERANCE), coordinates)._asdict()

    histories = Described(**lasting_store().remember(content_hash(fit.key, ranks), draw))

    # factor = exp(deviation − sd²/2), by which recruitment differs from its curve. The first year is at equilibrium.
    factor = np.full((len(ranks), len(inputs.calendar.years)), np.nan)
    factor[:, : model.size] = np.exp(histories.deviations - model.recruitment_sd**2 / 2)
    factor[:, 0] = 1
    index_q = np.full((len(ranks), len(cell.model.indices)), np.nan)
    is_fitted = np.isin(list(cell.model.indices), fitted_indices(inputs, cell))
    index_q[:, is_fitted] = np.exp(histories.log_q)
    history_years = len(inputs.data.history)
    return RecruitmentDraws(
        r0=np.exp(histories.log_r0),
        factor=factor[:, :history_years],
        later_factor=factor[:, history_years:] if model.size > history_years else None,
        index_q=index_q,
    )


def _summarise(model: HistoryModel, chains: Chains, history: range, seed: int) -> CellFit:
    ssb0 = np.exp(chains.log_r0) * unfished_ssb_per_recruit(model.stock.biology)
    ssb0_prior = lognormal_percentiles(model.log_ssb0_mean, 1 / model.log_ssb0_weight)

    given_priors = _given_depletion_priors(model)
    priors = dict(given_priors)
    last_column = len(history) - 1
    if last_column not in priors:
        # The implied prior leaves out any priors on depletion in other years, so with those it is not known.
        priors[last_column] = [] if given_priors else _implied_depletion_prior(model, len(history), seed)
    depletion = {}
    for t in sorted(priors):
        posterior = percentiles(chains.ssb[:, :, t] / ssb0)
        depletion[history.start + t] = PriorAndPosterior(prior=priors[t], posterior=posterior)

    return CellFit(
        chains=CHAINS,
        draws=ssb0.size,
        thin=chains.thin,
        rhat=chains.rhat,
        ess=chains.ess,
        divergent=chains.divergent,
        ssb0=PriorAndPosterior(prior=ssb0_prior, posterior=percentiles(ssb0)),
        depletion=depletion,
        depletion_prior_years=[history.start + t for t in given_priors],
    )


def _given_depletion_priors(model: HistoryModel) -> dict[int, list[float]]:
    """The percentiles of each prior on depletion that the study gives, by the column of its year."""
    columns = np.flatnonzero(model.log_depletion_weight).tolist()
    return {t: lognormal_percentiles(model.log_depletion_mean[t], 1 / model.log_depletion_weight[t]) for t in columns}


def _implied_depletion_prior(model: HistoryModel, years: int, seed: int) -> list[float]:
    """The percentiles of the last SSB/SSB0 that the priors on SSB0 and on recruitment imply.

    Only stocks that can give the catch count. The list is empty if too few of them can.
    """
    streams = Streams(seed, range(PRIOR_DRAWS))
    catch = model.catch[:years]
    stocks = stack([model.stock], [catch.sum(axis=0) / catch.sum()])

    # SSB0 = exp(mean)·exp(z·sd), where z is standard normal and the weight is 1/sd
    z = streams.normals("prior ssb0", [0])[:, 0]
    ssb0 = math.exp(model.log_ssb0_mean) * np.exp(z / model.log_ssb0_weight)
    sd = np.full(PRIOR_DRAWS, model.recruitment_sd)
    rho = np.full(PRIOR_DRAWS, model.autocorrelation)
    factor = mean_one(streams.errors("prior recruitment", range(years), sd, rho), sd)

    r0 = ssb0 / stocks.curve.ssb0[0]
    population = AgeStructured(stocks, np.zeros(PRIOR_DRAWS, dtype=np.int64), r0, factor)
    path = Trajectory.empty(PRIOR_DRAWS, years, catch.shape[1], 0)
    population.advance(population.initial_state(), path, 0, np.tile(catch, (PRIOR_DRAWS, 1, 1)))
    gives_catch = (path.catch >= catch * (1 - 1e-8)).all(axis=(1, 2))
    if gives_catch.sum() < PRIOR_DRAWS / 10:
        return []
    depletion = path.ssb[:, -1] / ssb0
    return percentiles(depletion[gives_catch])
