"""The age-structured production model as a `Model`.

A position is ln R0; then ln R of each later year, if recruitment is stochastic; then the log of the multiplier of M,
if that is estimated.
"""

from collections.abc import Mapping
from typing import Any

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
from operating_models.age_structured import AgeStructured, Stock, stack
from operating_models.arrays import Bools, Floats, Ints
from operating_models.deviations import autocorrelate
from operating_models.population import Trajectory

FIRST_SD = 0.25  # where the search for an index's sd starts


class AspmBlock:
    remedy = "Check the biology, the selectivities and the units of the catch, or give priors.K."
    border, prior_unit = 0, 1.0
    axes: Mapping[str, tuple[str, ...]] = AXES

    def __init__(self, settings: Aspm, stock: Stock, observations: Observations) -> None:
        """`stock` begins with the catch, and runs past any year that is needed."""
        self.settings = settings
        first, last_catch = observations.catch_years
        joined = [
            np.fmax.reduce([observations.indices[column] for column in index.columns or [name]])
            for name, index in settings.indices.items()
        ]
        seen_by_year = np.isfinite([values[0] for values in joined]).any(axis=0)
        self.last_data_year = self.last_reported_year = max(last_catch, int(observations.years[seen_by_year].max()))
        self.years, self.fitted_years = np.arange(first, observations.year + 2), self.last_data_year - first + 1
        self.log_index = np.log(span(np.stack(joined, axis=1), observations.years, first, self.last_data_year))
        self.seen = np.nonzero(np.isfinite(self.log_index[0]))
        names = list(settings.indices)
        self.sample = Sample([names[k] for k in self.seen[0]], first + self.seen[1], self.log_index[:, *self.seen])
        self.series: Mapping[str, list[str]] = {"index": names}
        self.priors: Mapping[str, Distribution] = {}
        early = self.sample.year[self.sample.year < observations.first_decision_year]
        self.reference_years: Mapping[str, Bools] = {"growth": (self.years >= early.min()) & (self.years < early.max())}

        self.catch = removals(observations, [[fleet] for fleet in observations.catch_by_fleet]).transpose(0, 2, 1)
        self.catch = np.pad(self.catch, ((0, 0), (0, 1), (0, 0)))  # for the growth of the last year
        self.stock = stock._replace(
            selectivity=stock.selectivity[: len(self.years) + 1], index_weight=stock.index_weight[: len(self.years) + 1]
        )
        self.index_sd = np.tile([index.sd or FIRST_SD for index in settings.indices.values()], (len(self.catch), 1))

    def _model(self, i: int) -> HistoryModel:
        settings, stock, catch = self.settings, self.stock, np.ascontiguousarray(self.catch[i, : self.fitted_years])
        mean, sd = settings.priors.K.lognormal.parameters() if settings.priors.K else default_ssb0_prior(catch)
        count = len(settings.indices)
        return HistoryModel(
            stock._replace(biology=stock.biology._replace(m=stock.biology.m.copy())),
            catch,
            self.log_index[i],
            self.index_sd[i],
            np.ones(count),
            np.full(count, np.nan),
            float(settings.recruitment.sd),
            float(settings.recruitment.autocorrelation),
            mean,
            1 / sd,
            stock.biology.m,
            log_sd(settings.m_cv or 0),
            np.zeros(len(catch)),
            np.zeros(len(catch)),
        )

    def optimise(self, start: Any, spread: Spread) -> Optimum:
        fits = [self._optimise(i, start[0][i] if start and start[1][i] else None) for i in range(len(self.catch))]
        positions, converged, covariances = map(np.array, zip(*fits, strict=True))
        directions = square_root(covariances) if spread != "none" else covariances[:, :0]
        return Optimum(positions, converged, directions, (positions, converged))

    def _optimise(self, i: int, earlier: Floats | None) -> tuple[Floats, bool, Floats]:
        """Each sd that is estimated is set to √(Σ residual²/(n − the parameters that its index uses up)).

        That maximises the Laplace approximation, with the recruitments integrated out (MacKay 1992).
        """
        model = self._model(i)
        position, converged = np.zeros((1, model.size)), np.zeros(1, dtype=bool)
        free = np.array([index.sd is None for index in self.settings.indices.values()])
        if earlier is not None:
            recruits = len(earlier) - bool(model.m_sd)
            position[0] = np.insert(earlier, recruits, np.full(model.size - len(earlier), earlier[recruits - 1]))
            converged = fit_histories(model, model.no_targets, position, MAX_STEPS)[1]
        if not converged[0] and (modes := find_modes(model)):
            position = modes[0].position[None]
        for _ in range(50):
            residuals, converged, slopes = fit_histories(model, model.no_targets, position, MAX_STEPS)
            if not converged[0]:
                break
            jacobian = slopes[:, :, 1:]
            covariance = np.linalg.inv(np.einsum("gtp,gtq->pq", jacobian, jacobian))
            used = ((jacobian @ covariance) * jacobian).sum(axis=(1, 2))[FIRST_INDEX:]
            spare = np.maximum(np.isfinite(model.log_index).sum(axis=1) - 1 - used, 0.5)
            sd = np.maximum(
                model.index_sd * np.sqrt((residuals[0, FIRST_INDEX:] ** 2).sum(axis=1) / spare), self.settings.fixed_sd
            )
            if np.abs(np.log(sd / model.index_sd))[free].max(initial=0) < 0.005:
                return position[0], True, covariance
            model.index_sd[free] = sd[free]
        return position[0], False, np.zeros((model.size, model.size))

    def _residuals(self, replicates: Ints, positions: Floats) -> Floats:
        """(positions, groups, years)."""
        models = {i: self._model(i) for i in set(replicates.tolist())}
        pairs = zip(replicates.tolist(), positions, strict=True)
        return np.array([fit_histories(models[i], models[i].no_targets, own[None].copy(), 0)[0][0] for i, own in pairs])

    def is_possible(self, replicates: Ints, positions: Floats) -> Bools:
        return np.isfinite(self._residuals(replicates, positions).sum(axis=(1, 2)))

    def starts(self, earlier: tuple[Model, Floats] | None) -> Floats:
        return self.optimise(None, "none").positions

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats:
        raise NotImplementedError("the schema does not offer MCMC for this model")

    def _replay(self, replicates: Ints, positions: Floats) -> tuple[Quantities, Trajectory]:
        """Reference points are for the fleets' shares in the last year of data."""
        count, recruitment, biology = len(positions), self.settings.recruitment, self.stock.biology
        factor = np.ones((count, len(self.years) + 1))
        if recruitment.sd:
            innovations = self._residuals(replicates, positions)[:, RECRUITMENT, 1:]
            sd, rho = np.full(count, recruitment.sd), np.full(count, recruitment.autocorrelation)
            factor[:, 1 : self.fitted_years] = np.exp(autocorrelate(innovations, sd, rho) - recruitment.sd**2 / 2)
        scale = np.exp(positions[:, -1]) if self.settings.m_cv else np.ones(count)
        catch = self.catch[replicates]
        shares = catch[:, self.fitted_years - 1] + 1e-9 * catch.sum(axis=1)
        kinds, cell = np.unique(
            np.column_stack([scale, shares / shares.sum(axis=1, keepdims=True)]), axis=0, return_inverse=True
        )
        stocks = stack(
            [self.stock._replace(biology=biology._replace(m=k[0] * biology.m)) for k in kinds],
            [k[1:].copy() for k in kinds],
        )
        population = AgeStructured(stocks, cell.ravel(), np.exp(positions[:, 0]), factor)
        state, path = (
            population.initial_state(),
            Trajectory.empty(count, factor.shape[1], catch.shape[2], len(self.settings.indices)),
        )
        population.advance(state, path, 0, catch[:, : factor.shape[1]])
        k, bmsy, _, msy = population.reference_points()
        now = path.ssb[:, :-1]
        found = {"K": k, "r0": population.r0, "msy": msy, "bmsy": bmsy, "fmsy": msy / bmsy, "biomass": now}
        found |= {"depletion": now / k[:, None], "b_over_bmsy": now / bmsy[:, None], "growth": path.ssb[:, 1:] / now}
        return found | ({"natural_mortality": scale * biology.m[-1]} if self.settings.m_cv else {}), path

    def quantities(self, replicates: Ints, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        return self._replay(replicates, positions)[0]

    def details(self, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        found, path = self._replay(np.zeros(len(positions), dtype=np.int64), positions)
        del found["growth"]
        log_abundance = np.log(path.abundance).transpose(0, 2, 1)
        gaps = self.log_index[0] - log_abundance[:, :, : self.fitted_years]
        log_q = np.nansum(gaps, axis=2) / np.maximum(np.isfinite(gaps).sum(axis=2), 1)
        f = path.catch[:, :-1].sum(axis=2) / found["biomass"]
        return found | {
            "shape": shape_for_peak(found["bmsy"] / found["K"]),
            "recruitment": path.recruitment[:, :-1],
            "f": f,
            "f_over_fmsy": f / found["fmsy"][:, None],
            "q": np.exp(log_q),
            "index_sd": np.tile(self.index_sd[0], (len(positions), 1)),
            "fitted": (log_q[:, :, None] + log_abundance)[:, *self.seen],
            "observation_sd": np.tile(self.index_sd[0, self.seen[0]], (len(positions), 1)),
            "forecast": np.exp(log_q + log_abundance[:, :, self.fitted_years]),
        }
