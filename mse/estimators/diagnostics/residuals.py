"""How well a fit follows and predicts its indices."""

import math
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from mse.estimators.fit import Fit
from operating_models.arrays import Floats


def residual_table(fit: Fit) -> pd.DataFrame:
    """One row for each observation. Residuals are of logs, observed less fitted."""
    sample, fitted = fit.model.sample, fit.point.fitted.values
    table = pd.DataFrame({"series": sample.names, "year": sample.year, "residual": sample.log_value[0] - fitted})
    table = table.assign(
        observed=np.exp(sample.log_value[0]), fitted=np.exp(fitted), sd=fit.point.observation_sd.values
    )
    if fit.se is not None:
        table["lower"], table["upper"] = np.exp(fitted + np.multiply.outer([-1.96, 1.96], fit.se.fitted.values))
    elif fit.draws is not None:
        table["lower"], table["upper"] = np.exp(np.quantile(fit.draws.fitted.values, [0.025, 0.975], axis=(0, 1)))
    return table


def runs_p(residuals: Floats) -> float:
    """The exact chance of so few runs of one sign, were the order random (Wald & Wolfowitz 1940)."""
    signs = residuals[residuals != 0] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:
        return math.nan

    def ways(runs: int) -> int:
        fewer, more = runs // 2 - 1, (runs + 1) // 2 - 1
        return sum(math.comb(above - 1, a) * math.comb(below - 1, b) for a, b in ((fewer, more), (more, fewer)))

    runs = 1 + int((signs[1:] != signs[:-1]).sum())
    return sum(ways(count) for count in range(2, runs + 1)) / math.comb(above + below, above)


def loess(years: Floats, values: Floats, at: Floats, span: float = 0.5) -> Floats:
    """A smooth line: at each year, a straight line through the nearest `span` of the values (Cleveland 1979).

    weight = (1 − (distance/reach)³)³
    """
    smooth = np.empty(len(at))
    for i, year in enumerate(at):
        distance = np.abs(years - year)
        reach = np.quantile(distance, span) + 1
        root_weight = np.maximum(1 - (distance / reach) ** 3, 0) ** 1.5
        design = np.column_stack([np.ones(len(years)), years - year])
        smooth[i] = np.linalg.lstsq(design * root_weight[:, None], values * root_weight)[0][0]
    return smooth


class Discrepancy(NamedTuple):
    """A measure of the size of the residuals, for each draw (draws,)."""

    real: Floats
    simulated: Floats

    @property
    def p(self) -> float:
        """The posterior predictive p-value. Near 0 the model understates the noise; near 1 it overstates it."""
        return float((self.simulated > self.real).mean())


def inference_data(fit: Fit, seed: int) -> xr.DataTree:
    """The draws, in the groups that ArviZ expects. `log_index` is by observation."""
    from scipy import stats

    assert fit.draws is not None
    sample, fitted, sd = fit.model.sample, fit.draws.fitted, fit.draws.observation_sd
    labels = {"observation": [f"{name} {year}" for name, year in zip(sample.names, sample.year, strict=True)]}
    observed = xr.DataArray(sample.log_value[0], dims="observation")
    noise = np.random.default_rng([seed, 1]).normal(size=fitted.shape)
    groups = {
        "observed_data": observed,
        "posterior_predictive": fitted + sd * noise,
        "log_likelihood": fitted.copy(data=stats.norm.logpdf(observed.values, fitted.values, sd.values)),
    }
    tree = {name: values.assign_coords(labels).to_dataset(name="log_index") for name, values in groups.items()}
    tree["posterior"] = fit.draws.drop_vars(["fitted", "observation_sd", "forecast"])
    return xr.DataTree.from_dict(tree | ({"sample_stats": fit.sampler} if fit.sampler is not None else {}))


def predictive_checks(fit: Fit, tree: xr.DataTree) -> dict[str, Discrepancy]:
    """The median absolute deviation of each index's residuals, as in Hillary & Preece 2011, section 2.2."""
    from scipy import stats

    assert fit.draws is not None
    names, fitted = np.array(fit.model.sample.names), fit.draws.fitted.values
    data = tree["observed_data"].log_index.values, tree["posterior_predictive"].log_index.values
    return {
        name: Discrepancy(
            *(stats.median_abs_deviation((d - fitted)[:, :, names == name], axis=2).ravel() for d in data)
        )
        for name in dict.fromkeys(fit.model.sample.names)
    }


class Loo(NamedTuple):
    """Leave-one-out cross-validation of the log indices, by Pareto-smoothed importance sampling."""

    elpd: float
    se: float
    parameters: float
    unreliable: int  # observations whose Pareto k is too high


def leave_one_out(tree: xr.DataTree) -> Loo:
    import arviz_stats

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # high Pareto k is counted and reported instead
        found = arviz_stats.loo(tree, pointwise=True, reff=1.0)
    return Loo(found.elpd, found.se, found.p, int((found.pareto_k > found.good_k).sum()))
