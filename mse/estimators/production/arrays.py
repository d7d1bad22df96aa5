"""A production model's setup and a block's observations, as the arrays that the kernels take."""

import numpy as np

from mse.core.observations import Observations, removals
from mse.estimators.model import Sample
from mse.estimators.production import model as m
from mse.estimators.production.setup import Setup
from mse.inputs.distributions import LognormalPrior
from operating_models.arrays import Floats


class ProductionArrays:
    """Catches and biomass are in multiples of `unit` (replicates,)."""

    def __init__(self, setup: Setup, observations: Observations) -> None:
        self.setup, settings = setup, setup.settings
        chosen = settings.indices or list(observations.indices)
        self.first_year, self.last_catch_year = observations.catch_years
        seen = {
            name: np.isfinite(observations.indices[name][0]) & (observations.years >= self.first_year)
            for name in chosen
        }
        self.names = [name for name in chosen if seen[name].any()]
        self.sample = Sample(
            [name for name in self.names for _ in range(seen[name].sum())],
            np.concatenate([observations.years[seen[name]] for name in self.names]),
            np.log(np.ascontiguousarray(np.hstack([observations.indices[name][:, seen[name]] for name in self.names]))),
        )
        self.last_data_year = max(self.last_catch_year, int(self.sample.year.max()))
        self.years = self.last_data_year - self.first_year + 1
        self.which = np.array([self.names.index(name) for name in self.sample.names])  # the index of each observation

        def groups(numbers: list[int] | None) -> np.ndarray:
            """Of each index that has data, counted from 0."""
            own = [(numbers or range(len(chosen)))[chosen.index(name)] for name in self.names]
            return np.unique(own, return_inverse=True)[1]

        self.q_group, self.sd_group = groups(setup.q_groups), groups(settings.variance_groups)
        self._catches(observations)
        self.scalars = [*setup.scalars, *[setup.added_sd] * (self.sd_group.max() + 1), *setup.ratios]
        se = [observations.index_se[name][seen[name]] for name in self.names]
        self.model = m.ProductionModel(
            setup.options,
            np.flatnonzero([scalar.free for scalar in self.scalars]),
            np.array([scalar.row() for scalar in self.scalars], dtype=float),
            np.array([self.sample.year - self.first_year, self.q_group[self.which], self.sd_group[self.which]]),
            np.hstack([self._variance(errors) for errors in se]),
            np.array(
                [(*setup.exploitable[n], 1) if setup.exploitable else (0,) * 4 for n in self.sample.names], float
            ).T.copy(),
            self._depletion_priors(),
            int(self.q_group.max()) + 1,
        )

    def _catches(self, observations: Observations) -> None:
        """`removals` (replicates, years) runs to the year after the decision, on TACs where catch is not yet known."""
        setup, known = self.setup, self.last_catch_year - self.first_year + 1
        split = removals(observations, list(setup.selectivities.values()))
        total, self.unit = split.sum(axis=1), np.ones(len(split))
        if setup.largest_catches:
            self.unit = np.sort(total[:, :known])[:, -setup.largest_catches :].mean(axis=1)
        self.removals = total / self.unit[:, None]
        self.catch = np.ascontiguousarray(split[:, :, : self.years] / self.unit[:, None, None])

    def _variance(self, se: Floats) -> Floats:
        """The rows BASE, LINEAR and SQUARE of one index."""
        base = se**2 + self.setup.settings.fixed_sd**2
        if self.setup.scaled_se:
            return np.array([base, 2 * se**2 / se.mean(), (se / se.mean()) ** 2])
        return np.array([base, np.zeros_like(se), np.ones_like(se)])

    def _depletion_priors(self) -> Floats:
        priors = np.zeros((2, self.years))
        for year, prior in self.setup.settings.priors.depletion.items():
            if year <= self.last_data_year:
                assert isinstance(prior, LognormalPrior), "built priors must have been filled in"
                mean, sd = prior.lognormal.parameters()
                priors[:, year - self.first_year] = mean, sd**-2
        return priors
