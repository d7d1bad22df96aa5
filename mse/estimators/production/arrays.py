"""A production model's setup and a block's observations, as the arrays that the kernels take."""

import numpy as np

from mse.core.observations import Observations, removals
from mse.estimators.model import Sample
from mse.estimators.production import kernels
from mse.estimators.production.model import CURVE_A, CURVE_B, CURVE_C, HAS_CURVE, MEAN, PRECISION, ProductionModel
from mse.estimators.production.setup import Setup
from mse.inputs.distributions import LognormalPrior
from operating_models.arrays import Bools, Floats, Ints


class ProductionArrays:
    """The data of a block of replicates, and the model that they share.

    Catches and biomass are in multiples of `unit` (replicates,). `catch` (replicates, selectivities, years) covers the
    years of data. `removals` (replicates, years) is the total, and runs on to the year after the decision, with TACs
    where catch is not yet known.
    """

    def __init__(self, setup: Setup, observations: Observations) -> None:
        self.setup = setup
        self.first_year, self.last_catch_year = observations.catch_years
        self.catch_year_count = self.last_catch_year - self.first_year + 1

        chosen = setup.settings.indices or list(observations.indices)
        observed = self._observed_years(observations, chosen)
        self.names = list(observed)  # of the indices that have data
        self.sample = _sample(observations, observed)
        self.index_of_observation = np.array([self.names.index(name) for name in self.sample.names])
        self.last_data_year = max(self.last_catch_year, int(self.sample.year.max()))
        self.year_count = self.last_data_year - self.first_year + 1

        by_selectivity = removals(observations, list(setup.selectivities.values()))
        total = by_selectivity.sum(axis=1)
        self.unit = self._unit(total)
        self.removals = total / self.unit[:, None]
        self.catch = np.ascontiguousarray(by_selectivity[:, :, : self.year_count] / self.unit[:, None, None])

        self.q_group = self._groups(setup.q_groups, chosen)
        self.sd_group = self._groups(setup.settings.variance_groups, chosen)
        added_sds = [setup.added_sd] * (self.sd_group.max() + 1)
        self.scalars = [*setup.scalars, *added_sds, *setup.ratios]
        variances = [self._variance(observations.index_se[name][years]) for name, years in observed.items()]
        self.model = ProductionModel(
            options=setup.options,
            free=np.flatnonzero([scalar.free for scalar in self.scalars]),
            scalars=np.array([scalar.row() for scalar in self.scalars], dtype=float),
            observation_keys=self._observation_keys(),
            variance=np.hstack(variances),
            exploitable=self._exploitable(),
            depletion_priors=self._depletion_priors(),
            q_groups=int(self.q_group.max()) + 1,
        )

    def evaluate(self, replicates: Ints, parameters: Floats) -> kernels.Evaluation:
        """Evaluate the model at each row of `parameters`, given the data of that row's replicate."""
        return kernels.evaluate(self.model, self.catch, self.sample.log_value, replicates, parameters)

    def _observed_years(self, observations: Observations, chosen: list[str]) -> dict[str, Bools]:
        """The years in which each index has a value. An index with none since the first catch is left out."""
        since_first_catch = observations.years >= self.first_year
        observed = {name: np.isfinite(observations.indices[name][0]) & since_first_catch for name in chosen}
        return {name: years for name, years in observed.items() if years.any()}

    def _unit(self, total_catch: Floats) -> Floats:
        """The mean of each replicate's largest known catches, if the priors are relative to that, and otherwise 1."""
        if not self.setup.largest_catches:
            return np.ones(len(total_catch))
        rising = np.sort(total_catch[:, : self.catch_year_count])
        return rising[:, -self.setup.largest_catches :].mean(axis=1)

    def _groups(self, labels: list[int] | None, chosen: list[str]) -> Ints:
        """The group of each index that has data, counted from 0. With no `labels`, each index is alone in its group."""
        labels = labels or list(range(len(chosen)))
        labels_in_use = [labels[chosen.index(name)] for name in self.names]
        return np.unique(labels_in_use, return_inverse=True)[1]

    def _observation_keys(self) -> Ints:
        """The rows YEAR, Q_GROUP and SD_GROUP."""
        index = self.index_of_observation
        return np.array([self.sample.year - self.first_year, self.q_group[index], self.sd_group[index]])

    def _variance(self, se: Floats) -> Floats:
        """The rows BASE, LINEAR and SQUARE of one index.

        Its variance is se² + fixed sd² + added sd², or with scaled errors (se·(1 + added sd/mean se))² + fixed sd².
        """
        base = se**2 + self.setup.settings.fixed_sd**2
        if self.setup.scaled_se:
            return np.array([base, 2 * se**2 / se.mean(), (se / se.mean()) ** 2])
        return np.array([base, np.zeros_like(se), np.ones_like(se)])

    def _exploitable(self) -> Floats:
        table = np.zeros((4, len(self.sample.names)))
        if self.setup.exploitable:
            curves = [self.setup.exploitable[name] for name in self.sample.names]
            table[CURVE_A] = [curve.a for curve in curves]
            table[CURVE_B] = [curve.b for curve in curves]
            table[CURVE_C] = [curve.c for curve in curves]
            table[HAS_CURVE] = 1
        return table

    def _depletion_priors(self) -> Floats:
        table = np.zeros((2, self.year_count))
        for year, prior in self.setup.settings.priors.depletion.items():
            if year <= self.last_data_year:
                assert isinstance(prior, LognormalPrior), "built priors must have been filled in"
                mean, sd = prior.lognormal.parameters()
                table[MEAN, year - self.first_year] = mean
                table[PRECISION, year - self.first_year] = sd**-2
        return table


def _sample(observations: Observations, observed: dict[str, Bools]) -> Sample:
    """The values of the indices in their `observed` years, one index after another."""
    names = []
    for name, years in observed.items():
        names += [name] * int(years.sum())
    values = np.hstack([observations.indices[name][:, years] for name, years in observed.items()])
    return Sample(
        names=names,
        year=np.concatenate([observations.years[years] for years in observed.values()]),
        log_value=np.log(np.ascontiguousarray(values)),
    )
