"""The age-structured production model as a `Model`.

The parameter vector is ln R0; then ln R of each later year, if recruitment is stochastic; then the log of the
multiplier of M, if that is estimated.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mse.core.observations import Observations, removals, span
from mse.estimators.aspm.fit import MAX_STEPS, default_ssb0_prior, find_modes, fit_histories
from mse.estimators.aspm.residuals import FIRST_INDEX, RECRUITMENT, HistoryModel
from mse.estimators.aspm.settings import Aspm
from mse.estimators.model import Model, Optimum, Quantities, Sample, Spread, square_root
from mse.estimators.production.block import AXES
from mse.inference.nuts import Sampling
from mse.inputs.distributions import Distribution, log_sd
from mse.priors.equilibrium.model import shape_for_peak
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Bools, Floats, Ints
from operating_models.deviations import autocorrelate
from operating_models.population import Trajectory
from operating_models.yearly_stock import Stock, stack

FIRST_SD = 0.25  # where the search for an index's sd starts
MAX_SD_PASSES = 50
SD_TOLERANCE = 0.005  # on the change of ln sd in one pass


class WarmStart(NamedTuple):
    """The fits of one decision, from which those of the next begin."""

    parameters: Floats  # (replicates, size)
    converged: Bools


class ReplicateFit(NamedTuple):
    """The mode of one replicate. The covariance is zero if the fit did not converge."""

    parameters: Floats
    converged: bool
    covariance: Floats


class AspmBlock:
    """An age-structured production model, with the data of a block of replicates."""

    remedy = "Check the biology, the selectivities and the units of the catch, or give priors.K."
    border = 0
    prior_unit = 1.0
    axes: Mapping[str, tuple[str, ...]] = AXES

    def __init__(self, settings: Aspm, stock: Stock, observations: Observations) -> None:
        """`stock` begins in the first year of catch, and runs past any year that is needed."""
        self.settings = settings
        self.priors: Mapping[str, Distribution] = {}
        index_names = list(settings.indices)
        self.series: Mapping[str, list[str]] = {"index": index_names}

        indices = _joined_indices(settings, observations)
        first_year, last_catch_year = observations.catch_years
        has_index = np.isfinite(indices[0]).any(axis=0)
        self.last_data_year = max(last_catch_year, int(observations.years[has_index].max()))
        self.last_reported_year = self.last_data_year
        self.years = np.arange(first_year, observations.year + 2)
        self.fitted_years = self.last_data_year - first_year + 1  # their number

        self.log_index = np.log(span(indices, observations.years, first_year, self.last_data_year))
        # These two say, for each observation, which index and which year (counted from 0) it is.
        self.observed_index, self.observed_year = np.nonzero(np.isfinite(self.log_index[0]))
        self.sample = Sample(
            names=[index_names[index] for index in self.observed_index],
            year=first_year + self.observed_year,
            log_value=self.log_index[:, self.observed_index, self.observed_year],
        )
        early_years = self.sample.year[self.sample.year < observations.first_decision_year]
        is_reference = (self.years >= early_years.min()) & (self.years < early_years.max())
        self.reference_years: Mapping[str, Bools] = {"growth": is_reference}

        # The stock is projected for one more year, which gives the growth of the last year.
        projected_years = len(self.years) + 1
        catch = removals(observations, [[fleet] for fleet in observations.catch_by_fleet]).transpose(0, 2, 1)
        self.catch = np.pad(catch, ((0, 0), (0, 1), (0, 0)))  # (replicates, years, fleets)
        self.stock = stock._replace(
            selectivity=stock.selectivity[:projected_years], index_weight=stock.index_weight[:projected_years]
        )
        first_sds = [index.sd or FIRST_SD for index in settings.indices.values()]
        self.index_sd = np.tile(first_sds, (len(self.catch), 1))

    def _stock_with(self, m: Floats) -> Stock:
        return self.stock._replace(biology=self.stock.biology._replace(m=m))

    def _model(self, replicate: int) -> HistoryModel:
        """The least-squares problem of one replicate. Its `index_sd` is a view of this block's."""
        settings = self.settings
        catch = np.ascontiguousarray(self.catch[replicate, : self.fitted_years])
        prior = settings.priors.K
        log_ssb0_mean, log_ssb0_sd = prior.lognormal.parameters() if prior else default_ssb0_prior(catch)
        return HistoryModel(
            stock=self._stock_with(self.stock.biology.m.copy()),  # a fit of M overwrites it
            catch=catch,
            log_index=self.log_index[replicate],
            index_sd=self.index_sd[replicate],
            power=np.ones(len(settings.indices)),
            log_q=np.full(len(settings.indices), np.nan),
            recruitment_sd=float(settings.recruitment.sd),
            autocorrelation=float(settings.recruitment.autocorrelation),
            log_ssb0_mean=log_ssb0_mean,
            log_ssb0_weight=1 / log_ssb0_sd,
            base_m=self.stock.biology.m,
            m_sd=log_sd(settings.m_cv or 0),
            log_depletion_mean=np.zeros(len(catch)),
            log_depletion_weight=np.zeros(len(catch)),
        )

    def optimise(self, start: WarmStart | None, spread: Spread) -> Optimum:
        fits = []
        for replicate in range(len(self.catch)):
            earlier = start.parameters[replicate] if start and start.converged[replicate] else None
            fits.append(self._fit_replicate(replicate, earlier))
        parameters = np.array([fit.parameters for fit in fits])
        converged = np.array([fit.converged for fit in fits])
        covariances = np.array([fit.covariance for fit in fits])
        directions = square_root(covariances) if spread != "none" else covariances[:, :0]
        return Optimum(parameters, converged, directions, WarmStart(parameters=parameters, converged=converged))

    def _fit_replicate(self, replicate: int, earlier: Floats | None) -> ReplicateFit:
        """Fit the history and the sds of the indices in turn, until the sds settle. They are kept in `index_sd`."""
        model = self._model(replicate)
        parameters = _starting_parameters(model, earlier)
        is_estimated = np.array([index.sd is None for index in self.settings.indices.values()])
        for _ in range(MAX_SD_PASSES):
            fit = fit_histories(model, model.no_targets, parameters, MAX_STEPS)
            if not fit.converged[0]:
                break
            jacobian = fit.last_with_slopes[:, :, 1:]
            covariance = np.linalg.inv(np.einsum("gtp,gtq->pq", jacobian, jacobian))  # (JᵀJ)⁻¹
            sd = np.maximum(_best_index_sd(model, fit.residuals[0], jacobian, covariance), self.settings.fixed_sd)
            log_change = np.abs(np.log(sd / model.index_sd))
            if log_change[is_estimated].max(initial=0) < SD_TOLERANCE:
                return ReplicateFit(parameters=parameters[0], converged=True, covariance=covariance)
            model.index_sd[is_estimated] = sd[is_estimated]
        return ReplicateFit(parameters=parameters[0], converged=False, covariance=np.zeros((model.size, model.size)))

    def _residuals(self, replicates: Ints, parameters: Floats) -> Floats:
        """The residuals (rows, groups, years) at each row of `parameters`, with the data of its replicate."""
        models = {replicate: self._model(replicate) for replicate in set(replicates.tolist())}
        residuals = []
        for replicate, row in zip(replicates.tolist(), parameters, strict=True):
            model = models[replicate]
            fit = fit_histories(model, model.no_targets, row[None].copy(), 0)
            residuals.append(fit.residuals[0])
        return np.array(residuals)

    def is_possible(self, replicates: Ints, parameters: Floats) -> Bools:
        return np.isfinite(self._residuals(replicates, parameters).sum(axis=(1, 2)))

    def starts(self, earlier: tuple[Model, Floats] | None) -> Floats:
        return self.optimise(None, "none").parameters

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats:
        raise NotImplementedError("the schema does not offer MCMC for this model")

    def _recruitment_factor(self, replicates: Ints, parameters: Floats) -> Floats:
        """Recruitment over that of the curve (rows, years): exp(ε − sd²/2) in the fitted years, and otherwise 1."""
        recruitment = self.settings.recruitment
        rows = len(parameters)
        factor = np.ones((rows, len(self.years) + 1))
        if recruitment.sd:
            innovations = self._residuals(replicates, parameters)[:, RECRUITMENT, 1:]
            sd = np.full(rows, recruitment.sd)
            rho = np.full(rows, recruitment.autocorrelation)
            deviations = autocorrelate(innovations, sd, rho)
            factor[:, 1 : self.fitted_years] = np.exp(deviations - recruitment.sd**2 / 2)
        return factor

    def _m_multiplier(self, parameters: Floats) -> Floats:
        return np.exp(parameters[:, -1]) if self.settings.m_cv else np.ones(len(parameters))

    def _population(self, replicates: Ints, parameters: Floats) -> AgeStructured:
        """The stock of each row of `parameters`. Reference points use the fleets' shares in the last year of data."""
        catch = self.catch[replicates]
        # The small part of the total catch gives shares even when the last year has no catch.
        last_catch = catch[:, self.fitted_years - 1] + 1e-9 * catch.sum(axis=1)
        shares = last_catch / last_catch.sum(axis=1, keepdims=True)
        # Rows with the same M and the same shares need only one search for MSY.
        m_and_shares = np.column_stack([self._m_multiplier(parameters), shares])
        distinct, cell = np.unique(m_and_shares, axis=0, return_inverse=True)
        stocks = [self._stock_with(multiplier * self.stock.biology.m) for multiplier in distinct[:, 0]]
        allocations = [allocation.copy() for allocation in distinct[:, 1:]]
        return AgeStructured(
            stocks=stack(stocks, allocations),
            cell=cell.ravel(),
            r0=np.exp(parameters[:, 0]),
            recruitment_factor=self._recruitment_factor(replicates, parameters),
        )

    def _replay(self, replicates: Ints, parameters: Floats) -> tuple[Quantities, Trajectory]:
        """Project each fitted stock through its catches, with the operating model's equations."""
        population = self._population(replicates, parameters)
        years = len(self.years) + 1
        catch = self.catch[replicates, :years]
        trajectory = Trajectory.empty(len(parameters), years, catch.shape[2], len(self.settings.indices))
        population.advance(population.initial_state(), trajectory, 0, catch)

        reference = population.reference_points()
        ssb = trajectory.ssb[:, :-1]
        quantities = {
            "K": reference.ssb0,
            "r0": population.r0,
            "msy": reference.msy,
            "bmsy": reference.ssbmsy,
            "fmsy": reference.msy / reference.ssbmsy,
            "biomass": ssb,
            "depletion": ssb / reference.ssb0[:, None],
            "b_over_bmsy": ssb / reference.ssbmsy[:, None],
            "growth": trajectory.ssb[:, 1:] / ssb,
        }
        if self.settings.m_cv:
            quantities["natural_mortality"] = self._m_multiplier(parameters) * self.stock.biology.m[-1]
        return quantities, trajectory

    def quantities(self, replicates: Ints, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        quantities, _ = self._replay(replicates, parameters)
        return quantities

    def details(self, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        rows = len(parameters)
        quantities, trajectory = self._replay(np.zeros(rows, dtype=np.int64), parameters)
        del quantities["growth"]
        # ln q = mean ln(I/X), over the years that have a value
        log_abundance = np.log(trajectory.abundance).transpose(0, 2, 1)
        log_ratios = self.log_index[0] - log_abundance[:, :, : self.fitted_years]
        log_q = np.nansum(log_ratios, axis=2) / np.maximum(np.isfinite(log_ratios).sum(axis=2), 1)
        log_predicted = log_q[:, :, None] + log_abundance
        f = trajectory.catch[:, :-1].sum(axis=2) / quantities["biomass"]
        return quantities | {
            "shape": shape_for_peak(quantities["bmsy"] / quantities["K"]),
            "recruitment": trajectory.recruitment[:, :-1],
            "f": f,
            "f_over_fmsy": f / quantities["fmsy"][:, None],
            "q": np.exp(log_q),
            "index_sd": np.tile(self.index_sd[0], (rows, 1)),
            "fitted": log_predicted[:, self.observed_index, self.observed_year],
            "observation_sd": np.tile(self.index_sd[0, self.observed_index], (rows, 1)),
            "forecast": np.exp(log_q + log_abundance[:, :, self.fitted_years]),
        }


def _joined_indices(settings: Aspm, observations: Observations) -> Floats:
    """The indices (replicates, indices, years). Each is joined from columns that cover different years."""
    joined = []
    for name, index in settings.indices.items():
        columns = [observations.indices[column] for column in index.columns or [name]]
        joined.append(np.fmax.reduce(columns))
    return np.stack(joined, axis=1)


def _starting_parameters(model: HistoryModel, earlier: Floats | None) -> Floats:
    """A start (1, size): the earlier fit, carried on to the new data. If that fails, the best mode of a new search."""
    parameters = np.zeros((1, model.size))
    if earlier is not None:
        # Each new year begins with the last recruitment of the earlier fit.
        recruitments = len(earlier) - int(model.estimates_m)
        new_recruitments = np.full(model.size - len(earlier), earlier[recruitments - 1])
        parameters[0] = np.insert(earlier, recruitments, new_recruitments)
        if fit_histories(model, model.no_targets, parameters, MAX_STEPS).converged[0]:
            return parameters
    modes = find_modes(model)
    return modes[0].parameters[None] if modes else parameters


def _best_index_sd(model: HistoryModel, residuals: Floats, jacobian: Floats, covariance: Floats) -> Floats:
    """sd = √(Σ (log residual)²/(n − 1 − γ)) for each index, which has n values and one q.

    γ is the number of parameters that the index uses up: the trace of J·covariance·Jᵀ over its residuals. This sd
    maximises the Laplace approximation, with the recruitments integrated out (MacKay 1992).
    """
    n = np.isfinite(model.log_index).sum(axis=1)
    gamma = ((jacobian @ covariance) * jacobian).sum(axis=(1, 2))[FIRST_INDEX:]
    degrees_of_freedom = np.maximum(n - 1 - gamma, 0.5)
    sum_of_squares = (residuals[FIRST_INDEX:] ** 2).sum(axis=1)  # in units of the present sd
    return model.index_sd * np.sqrt(sum_of_squares / degrees_of_freedom)
