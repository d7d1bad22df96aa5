"""The production model as a `Model`: from positions to named quantities."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import boxcox

from mse.core.observations import Observations
from mse.estimators.model import Model, Optimum, Quantities, Spread
from mse.estimators.production import kernels, optimise
from mse.estimators.production import model as m
from mse.estimators.production.arrays import ProductionArrays
from mse.estimators.production.setup import Setup
from mse.inference.nuts import Sampling
from mse.inputs.distributions import Distribution
from operating_models.arrays import Bools, Floats, Ints
from operating_models.production import Curves

CARRY_MAX_F = 3.0  # when carrying an estimate forward on a TAC that it could not give
YEARLY: tuple[str, ...] = (
    "biomass",
    "growth",
    "depletion",
    "b_over_bmsy",
    "f",
    "f_over_fmsy",
    "catch",
    "process_deviation",
)
YEARLY += ("recruitment", "b_over_reference", "f_over_reference", "yearly_hmsy")
AXES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(YEARLY, ("year",)),
    **dict.fromkeys(("q", "index_sd", "added_sd", "forecast"), ("index",)),
    **dict.fromkeys(("fitted", "observation_sd"), ("observation",)),
}


class ProductionBlock:
    remedy = (
        "Check that the indices respond to the catch, and that the priors are in the catch's units. "
        "If the data say little, give priors.K and priors.r."
    )

    def __init__(self, setup: Setup, observations: Observations) -> None:
        self.arrays = arrays = ProductionArrays(setup, observations)
        self.sample, self.last_data_year = arrays.sample, arrays.last_data_year
        self.last_reported_year = arrays.last_data_year
        self.years = arrays.first_year + np.arange(arrays.removals.shape[1])
        self.prior_unit = float(arrays.unit[0])
        self.border = min(len(arrays.model.free), 4)
        self.series: Mapping[str, list[str]] = {"index": arrays.names}
        self.axes: Mapping[str, tuple[str, ...]] = AXES
        if setup.selectivities:
            self.series = {**self.series, "selectivity": list(setup.selectivities)}
            self.axes = AXES | dict.fromkeys(("hmsy", "hmsy_ratio", "msy"), ("selectivity",))
        self.priors: Mapping[str, Distribution] = {s.name: s.prior for s in arrays.scalars if s.prior and s.free}
        seen = observations.years[np.any([observations.seen_at_first_decision(name) for name in arrays.names], axis=0)]
        self.reference_years: Mapping[str, Bools] = {"growth": (self.years >= seen.min()) & (self.years < seen.max())}

    def optimise(self, start: Any, spread: Spread) -> Optimum:
        return optimise.optimise(self.arrays, start, spread)

    def starts(self, earlier: tuple[Model, Floats] | None) -> Floats:
        if earlier and isinstance(earlier[0], ProductionBlock):
            positions = optimise.carried_on(self.arrays, earlier[0].arrays, earlier[1])
            if positions is not None:
                return positions
        return optimise.cold_start(self.arrays, np.arange(len(self.arrays.catch)))

    def is_possible(self, replicates: Ints, positions: Floats) -> Bools:
        return optimise.is_possible(self.arrays, replicates, positions)

    def chain(self, replicate: int, start: Floats, seed: int, sampling: Sampling) -> Floats:
        data = self.arrays.catch[replicate], self.sample.log_value[replicate]
        return kernels.sample_chain(self.arrays.model, *data, start, seed, sampling)

    def _unpack(self, replicates: Ints, positions: Floats) -> tuple[Floats, ...]:
        return kernels.unpack(self.arrays.model, self.arrays.catch, self.sample.log_value, replicates, positions)[1:]

    def quantities(self, replicates: Ints, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        return self._status(replicates, *self._unpack(replicates, positions)[:2])

    def _status(self, replicates: Ints, scalars: Floats, by_year: Floats) -> Quantities:
        """Beyond the data, biomass is carried forward with no process error. Fmsy is that of the last year."""
        arrays, unit, hybrid = self.arrays, self.arrays.unit[replicates], self.arrays.model.options.hybrid
        k, shape = scalars[:, m.K] * unit, scalars[:, m.SHAPE].copy()
        curves = Curves(k, by_year[:, m.FMSY, -1].copy(), shape, np.full(len(k), hybrid))
        biomass = np.empty((len(k), len(self.years) + 1))
        biomass[:, : arrays.years] = by_year[:, m.P] * k[:, None]
        for t in range(arrays.years - 1, len(self.years)):
            biomass[:, t + 1] = curves.fish(biomass[:, t], arrays.removals[replicates, t] * unit, CARRY_MAX_F)[1]
        bmsy, now = curves.bmsy, biomass[:, :-1]
        return {
            "K": k,
            "r": curves.fmsy * (2 if hybrid else shape),
            "shape": shape,
            "msy": curves.fmsy * bmsy,
            "bmsy": bmsy,
            "fmsy": curves.fmsy,
            "biomass": now,
            "depletion": now / k[:, None],
            "b_over_bmsy": now / bmsy[:, None],
            "growth": biomass[:, 1:] / now,
        }

    def details(self, positions: Floats, random: np.random.Generator | None = None) -> Quantities:
        arrays, options, first = self.arrays, self.arrays.model.options, np.zeros(len(positions), dtype=np.int64)
        scalars, by_year, by_group, by_observation = self._unpack(first, positions)
        found = self._status(first, scalars, by_year)
        del found["growth"]
        for name, place in ("initial_depletion", m.INITIAL), ("process_sd", m.PROCESS_SD), ("f_sd", m.F_SD):
            if arrays.scalars[place].free or (place == m.PROCESS_SD and options.process_error):
                found[name] = scalars[:, place]
        found |= self._fishing(found, by_year)
        if options.process_error:
            found["process_deviation"] = self._yearly(by_year[:, m.LOG_P, 1:] - by_year[:, m.EXPECTED, :-1], 1)

        shift = np.zeros_like(by_group[:, m.LOG_Q])  # of each ln q from its best value
        if random and options.q_integrated:
            precision = by_group[:, m.Q_PRECISION]
            shift = random.normal(options.q_uniform / precision, precision**-0.5)
        found["q"] = np.exp(by_group[:, m.LOG_Q] + shift)[:, arrays.q_group] / arrays.unit[0]
        variance = 1 / by_observation[:, m.WEIGHT]
        own = [arrays.which == i for i in range(len(arrays.names))]
        found["index_sd"] = np.column_stack([np.sqrt(variance[:, rows].mean(axis=1)) for rows in own])
        if arrays.setup.added_sd.free:
            found["added_sd"] = scalars[:, m.ADDED_SD + arrays.sd_group]
        found["fitted"] = (
            self.sample.log_value[0] - by_observation[:, m.RESIDUAL] + shift[:, arrays.q_group[arrays.which]]
        )
        found["observation_sd"] = np.sqrt(variance)
        ahead = found["q"] * found["biomass"][:, [arrays.years]]
        if arrays.setup.exploitable:
            a, b, c = np.array([arrays.setup.exploitable[name] for name in arrays.names]).T
            ahead *= a + b * np.exp(-c * found["depletion"][:, [arrays.years]])
        if arrays.setup.selectivities:
            found |= self._by_selectivity(found, scalars)
            found["yearly_hmsy"] = self._yearly(by_year[:, m.FMSY], 0)
        found["forecast"] = ahead * np.exp(-options.index_bias * found["index_sd"] ** 2 / 2)
        return found

    def hmsy_by_selectivity(self, replicates: Ints, positions: Floats) -> Floats:
        """(positions, selectivities). A plain production model has one."""
        scalars = self._unpack(replicates, positions)[0]
        return scalars[:, [m.PRODUCTIVITY]] * self._hmsy_ratios(scalars)

    def _hmsy_ratios(self, scalars: Floats) -> Floats:
        """Each selectivity's Hmsy over the first's."""
        later = scalars[:, scalars.shape[1] - len(self.arrays.setup.ratios) :]
        return np.column_stack([np.ones(len(scalars)), later])

    def _by_selectivity(self, found: Quantities, scalars: Floats) -> Quantities:
        setup, shape = self.arrays.setup, found["shape"]
        ratio = self._hmsy_ratios(scalars)
        hmsy = scalars[:, [m.PRODUCTIVITY]] * ratio
        extra = {"hmsy": hmsy, "hmsy_ratio": ratio, "msy": hmsy * found["bmsy"][:, None]}
        if target := setup.reference_depletion:  # the harvest rate that holds the stock there, over Hmsy
            holding = -shape * boxcox(target, shape - 1)
            extra |= {
                "b_over_reference": found["depletion"] / target,
                "f_over_reference": found["f_over_fmsy"] / holding[:, None],
            }
        return extra

    def _fishing(self, found: Quantities, by_year: Floats) -> Quantities:
        """F is the true catch over biomass, in the years whose catch is known."""
        arrays, known = self.arrays, self.arrays.last_catch_year - self.arrays.first_year + 1
        taken = by_year[:, m.TAKEN].copy()  # catch over K
        if arrays.model.options.catch == m.FITTED_F:
            taken[:, :-1] = by_year[:, m.P, 1:] * np.expm1(taken[:, :-1])
        f = (taken / by_year[:, m.P])[:, :known]
        yearly = {"f": f, "f_over_fmsy": f / by_year[:, m.FMSY, :known]}
        if arrays.model.options.catch != m.KNOWN:
            yearly["catch"] = taken[:, :known] * found["K"][:, None]
        return {name: self._yearly(values, 0) for name, values in yearly.items()}

    def _yearly(self, values: Floats, first: int) -> Floats:
        """Padded with NaN to the model's years."""
        return np.pad(values, ((0, 0), (first, len(self.years) - first - values.shape[1])), constant_values=np.nan)
