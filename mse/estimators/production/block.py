"""The production model as a `Model`: from parameter vectors to named quantities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import boxcox

from mse.core.observations import Observations
from mse.estimators.model import EarlierChains, Optimum, Quantities, Spread
from mse.estimators.production import kernels
from mse.estimators.production.arrays import ProductionArrays
from mse.estimators.production.kernels import Evaluation
from mse.estimators.production.model import ADDED_SD, F_SD, FITTED_F, INITIAL_DEPLETION, KNOWN, PROCESS_SD, SHAPE, K
from mse.estimators.production.optimise import optimise
from mse.estimators.production.setup import Setup
from mse.estimators.production.starts import cold_start, extended_start
from mse.inference.nuts import Sampling
from mse.inputs.distributions import Distribution
from operating_models.arrays import Bools, Floats, Ints
from operating_models.production import Curves

CARRY_MAX_F = 3.0  # when carrying an estimate forward on a TAC that it could not give
MAX_BORDER = 4  # scalars with which the sampler lets all other parameters be correlated
YEARLY = (
    "biomass",
    "growth",
    "depletion",
    "b_over_bmsy",
    "f",
    "f_over_fmsy",
    "catch",
    "process_deviation",
    "recruitment",
    "b_over_reference",
    "f_over_reference",
    "yearly_hmsy",
)
AXES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(YEARLY, ("year",)),
    **dict.fromkeys(("q", "index_sd", "added_sd", "forecast"), ("index",)),
    **dict.fromkeys(("fitted", "observation_sd"), ("observation",)),
}


class ProductionBlock:
    """A production model with the data of a block of replicates. `Model` describes its attributes and methods."""

    remedy = (
        "Check that the indices respond to the catch, and that the priors are in the catch's units. "
        "If the data say little, give priors.K and priors.r."
    )

    def __init__(self, setup: Setup, observations: Observations) -> None:
        arrays = ProductionArrays(setup, observations)
        self.arrays = arrays
        self.sample = arrays.sample
        self.last_data_year = arrays.last_data_year
        self.last_reported_year = arrays.last_data_year
        self.years = arrays.first_year + np.arange(arrays.removals.shape[1])
        self.prior_unit = float(arrays.unit[0])
        self.border = min(len(arrays.model.free), MAX_BORDER)
        self.series: Mapping[str, list[str]] = {"index": arrays.names}
        self.axes: Mapping[str, tuple[str, ...]] = AXES
        if setup.selectivities:
            self.series = {**self.series, "selectivity": list(setup.selectivities)}
            self.axes = AXES | dict.fromkeys(("hmsy", "hmsy_ratio", "msy"), ("selectivity",))
        self.priors: Mapping[str, Distribution] = {
            scalar.name: scalar.prior for scalar in arrays.scalars if scalar.prior and scalar.free
        }
        has_index = np.any([observations.seen_at_first_decision(name) for name in arrays.names], axis=0)
        index_years = observations.years[has_index]
        self.reference_years: Mapping[str, Bools] = {
            "growth": (self.years >= index_years.min()) & (self.years < index_years.max())
        }

    def optimise(self, start: Any, spread: Spread) -> Optimum:
        return optimise(self.arrays, start, spread)

    def starts(self, earlier: EarlierChains | None) -> Floats:
        if earlier and isinstance(earlier.model, ProductionBlock):
            parameters = extended_start(self.arrays, earlier.model.arrays, earlier.last_draws)
            if parameters is not None:
                return parameters
        return cold_start(self.arrays, np.arange(len(self.arrays.catch)))

    def is_possible(self, replicates: Ints, parameters: Floats) -> Bools:
        return np.isfinite(self.arrays.evaluate(replicates, parameters).log_density)

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats:
        catch = self.arrays.catch[replicate]
        log_index = self.sample.log_value[replicate]
        return kernels.sample_chain(self.arrays.model, catch, log_index, start, seed, sampling)

    def quantities(self, replicates: Ints, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        return self._status(replicates, self.arrays.evaluate(replicates, parameters))

    def details(self, parameters: Floats, random: np.random.Generator | None = None) -> Quantities:
        first_replicate = np.zeros(len(parameters), dtype=np.int64)
        evaluation = self.arrays.evaluate(first_replicate, parameters)
        estimates = self._status(first_replicate, evaluation)
        del estimates["growth"]
        estimates |= self._other_scalars(evaluation)
        estimates |= self._fishing(evaluation, estimates["K"])
        if self.arrays.model.options.process_error:
            deviations = evaluation.log_p[:, 1:] - evaluation.expected[:, :-1]
            estimates["process_deviation"] = self._padded(deviations, first=1)
        estimates |= self._index_fits(evaluation, random)
        if self.arrays.setup.selectivities:
            estimates |= self._by_selectivity(evaluation, estimates)
        estimates["forecast"] = self._forecast(estimates)
        return estimates

    def hmsy_by_selectivity(self, replicates: Ints, parameters: Floats) -> Floats:
        """Hmsy, as (parameter vectors, selectivities). A plain production model has one selectivity."""
        evaluation = self.arrays.evaluate(replicates, parameters)
        return evaluation.fmsy[:, None] * self._hmsy_ratios(evaluation)

    def _status(self, replicates: Ints, evaluation: Evaluation) -> Quantities:
        """Reference points and biomass. Fmsy is that of the last year of data.

        Beyond the data, biomass is carried forward with no process error.
        """
        arrays = self.arrays
        hybrid = arrays.model.options.hybrid
        unit = arrays.unit[replicates]
        k = evaluation.scalars[:, K] * unit
        shape = evaluation.scalars[:, SHAPE].copy()
        fmsy = evaluation.yearly_fmsy[:, -1].copy()
        curves = Curves(k=k, fmsy=fmsy, shape=shape, hybrid=np.full(len(k), hybrid))
        bmsy = curves.bmsy

        trajectory = np.empty((len(k), len(self.years) + 1))  # one year longer, for the last year's growth
        trajectory[:, : arrays.year_count] = evaluation.p * k[:, None]
        for t in range(arrays.year_count - 1, len(self.years)):
            _, trajectory[:, t + 1] = curves.fish(trajectory[:, t], arrays.removals[replicates, t] * unit, CARRY_MAX_F)
        biomass = trajectory[:, :-1]
        return {
            "K": k,
            "r": fmsy * (2 if hybrid else shape),
            "shape": shape,
            "msy": fmsy * bmsy,
            "bmsy": bmsy,
            "fmsy": fmsy,
            "biomass": biomass,
            "depletion": biomass / k[:, None],
            "b_over_bmsy": biomass / bmsy[:, None],
            "growth": trajectory[:, 1:] / biomass,
        }

    def _other_scalars(self, evaluation: Evaluation) -> Quantities:
        """The initial depletion and the sd of F, if they are estimated, and the process sd, if the model has one."""
        scalars = {}
        if self.arrays.scalars[INITIAL_DEPLETION].free:
            scalars["initial_depletion"] = evaluation.scalars[:, INITIAL_DEPLETION]
        if self.arrays.model.options.process_error:
            scalars["process_sd"] = evaluation.scalars[:, PROCESS_SD]
        if self.arrays.scalars[F_SD].free:
            scalars["f_sd"] = evaluation.scalars[:, F_SD]
        return scalars

    def _fishing(self, evaluation: Evaluation, k: Floats) -> Quantities:
        """F, which is the true catch over biomass, in the years whose catch is known; and that catch, if estimated."""
        catch_model = self.arrays.model.options.catch
        known = slice(self.arrays.catch_year_count)
        catch_over_k = evaluation.removal.copy()
        if catch_model == FITTED_F:  # the removal is then an instantaneous rate, and C = B[t+1]·(exp(rate) − 1)
            catch_over_k[:, :-1] = evaluation.p[:, 1:] * np.expm1(catch_over_k[:, :-1])
        f = (catch_over_k / evaluation.p)[:, known]
        yearly = {"f": f, "f_over_fmsy": f / evaluation.yearly_fmsy[:, known]}
        if catch_model != KNOWN:
            yearly["catch"] = catch_over_k[:, known] * k[:, None]
        return {name: self._padded(values) for name, values in yearly.items()}

    def _index_fits(self, evaluation: Evaluation, random: np.random.Generator | None) -> Quantities:
        """The q and sd of each index, and the fitted value and sd of each observation.

        With `random`, a q that was integrated out is drawn: ln q ~ N(its best value + U/W, 1/√W), as in `likelihood`.
        """
        arrays = self.arrays
        options = arrays.model.options
        log_q_shift = np.zeros_like(evaluation.log_q)
        if random and options.q_integrated:
            log_q_shift = random.normal(options.q_uniform / evaluation.q_precision, evaluation.q_precision**-0.5)
        variance = 1 / evaluation.weight
        index_variances = [variance[:, arrays.index_of_observation == i].mean(axis=1) for i in range(len(arrays.names))]
        fits = {
            "q": np.exp(evaluation.log_q + log_q_shift)[:, arrays.q_group] / arrays.unit[0],
            "index_sd": np.sqrt(np.column_stack(index_variances)),
        }
        if arrays.setup.added_sd.free:
            fits["added_sd"] = evaluation.scalars[:, ADDED_SD + arrays.sd_group]
        q_group_of_observation = arrays.q_group[arrays.index_of_observation]
        fits["fitted"] = self.sample.log_value[0] - evaluation.residual + log_q_shift[:, q_group_of_observation]
        fits["observation_sd"] = np.sqrt(variance)
        return fits

    def _forecast(self, estimates: Quantities) -> Floats:
        """The median of each index in the year after the data: q·B·(a + b·exp(−c·P))·exp(−index_bias·sd²/2)."""
        arrays = self.arrays
        next_year = [arrays.year_count]
        forecast = estimates["q"] * estimates["biomass"][:, next_year]
        if arrays.setup.exploitable:
            a, b, c = np.array([arrays.setup.exploitable[name] for name in arrays.names]).T
            forecast *= a + b * np.exp(-c * estimates["depletion"][:, next_year])
        return forecast * np.exp(-arrays.model.options.index_bias * estimates["index_sd"] ** 2 / 2)

    def _hmsy_ratios(self, evaluation: Evaluation) -> Floats:
        """Each selectivity's Hmsy over the first's."""
        first_ratio = len(self.arrays.scalars) - len(self.arrays.setup.ratios)
        return np.column_stack([np.ones(len(evaluation.scalars)), evaluation.scalars[:, first_ratio:]])

    def _by_selectivity(self, evaluation: Evaluation, estimates: Quantities) -> Quantities:
        """The quantities that only JABBA-Select has. Its MSY, by selectivity, replaces the single one."""
        ratios = self._hmsy_ratios(evaluation)
        hmsy = evaluation.fmsy[:, None] * ratios
        quantities = {"hmsy": hmsy, "hmsy_ratio": ratios, "msy": hmsy * estimates["bmsy"][:, None]}
        reference = self.arrays.setup.reference_depletion
        if reference:
            # The harvest rate that holds the stock at a depletion P, over Hmsy, is φ(P) = m·(1 − P^(m−1))/(m − 1).
            shape = estimates["shape"]
            reference_over_hmsy = -shape * boxcox(reference, shape - 1)
            quantities["b_over_reference"] = estimates["depletion"] / reference
            quantities["f_over_reference"] = estimates["f_over_fmsy"] / reference_over_hmsy[:, None]
        quantities["yearly_hmsy"] = self._padded(evaluation.yearly_fmsy)
        return quantities

    def _padded(self, values: Floats, first: int = 0) -> Floats:
        """Yearly values that begin in the model's year `first`, padded with NaN to all of its years."""
        years_after = len(self.years) - first - values.shape[1]
        return np.pad(values, ((0, 0), (first, years_after)), constant_values=np.nan)
