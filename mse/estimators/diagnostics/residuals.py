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
    """One row for each observation, with a 95% interval of its fitted value if the fit gives one.

    residual = ln observed − ln fitted
    """
    sample = fit.model.sample
    log_observed = sample.log_value[0]
    log_fitted = fit.point.fitted.values
    table = pd.DataFrame(
        {
            "series": sample.names,
            "year": sample.year,
            "residual": log_observed - log_fitted,
            "observed": np.exp(log_observed),
            "fitted": np.exp(log_fitted),
            "sd": fit.point.observation_sd.values,
        }
    )
    if fit.se is not None:
        log_bounds = log_fitted + np.multiply.outer([-1.96, 1.96], fit.se.fitted.values)
    elif fit.draws is not None:
        log_bounds = np.quantile(fit.draws.fitted.values, [0.025, 0.975], axis=(0, 1))
    else:
        return table
    lower, upper = np.exp(log_bounds)
    return table.assign(lower=lower, upper=upper)


def runs_p(residuals: Floats) -> float:
    """The exact probability of so few runs of one sign, if the order were random (Wald & Wolfowitz 1940).

        p = Σ orders(r) / C(above + below, above), over r from 2 to the number of runs

    It is NaN if the residuals all have one sign.
    """
    is_positive = residuals[residuals != 0] > 0
    above = int(is_positive.sum())
    below = int((~is_positive).sum())
    if not above or not below:
        return math.nan
    runs = 1 + int((is_positive[1:] != is_positive[:-1]).sum())
    orders = sum(_orders_with_runs(r, above, below) for r in range(2, runs + 1))
    return orders / math.comb(above + below, above)


def _orders_with_runs(runs: int, above: int, below: int) -> int:
    """The number of orders of `above` positive and `below` negative signs that have this many runs.

    Runs alternate, so either sign has half of them, and n signs can be cut into k runs in C(n − 1, k − 1) ways.
    """
    fewer = runs // 2
    more = runs - fewer
    starting_below = math.comb(above - 1, fewer - 1) * math.comb(below - 1, more - 1)
    starting_above = math.comb(above - 1, more - 1) * math.comb(below - 1, fewer - 1)
    return starting_below + starting_above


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
        intercept, _ = np.linalg.lstsq(design * root_weight[:, None], values * root_weight)[0]
        smooth[i] = intercept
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
    sample = fit.model.sample
    fitted = fit.draws.fitted
    sd = fit.draws.observation_sd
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
    if fit.sampler is not None:
        tree["sample_stats"] = fit.sampler
    return xr.DataTree.from_dict(tree)


def predictive_checks(fit: Fit, tree: xr.DataTree) -> dict[str, Discrepancy]:
    """The median absolute deviation of each index's residuals, as in Hillary & Preece 2011, section 2.2."""
    from scipy import stats

    assert fit.draws is not None
    names = fit.model.sample.names
    fitted = fit.draws.fitted.values  # (chains, draws, observations)
    real_residuals = tree["observed_data"].log_index.values - fitted
    simulated_residuals = tree["posterior_predictive"].log_index.values - fitted
    checks = {}
    for name in dict.fromkeys(names):
        in_index = np.array(names) == name
        checks[name] = Discrepancy(
            real=stats.median_abs_deviation(real_residuals[:, :, in_index], axis=2).ravel(),
            simulated=stats.median_abs_deviation(simulated_residuals[:, :, in_index], axis=2).ravel(),
        )
    return checks


class Loo(NamedTuple):
    """Leave-one-out cross-validation of the log indices, by Pareto-smoothed importance sampling."""

    elpd: float  # the expected log predictive density
    se: float  # its standard error
    parameters: float  # the effective number of parameters
    unreliable: int  # observations whose Pareto k is too high


def leave_one_out(tree: xr.DataTree) -> Loo:
    import arviz_stats

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # high Pareto k is counted and reported instead
        loo = arviz_stats.loo(tree, pointwise=True, reff=1.0)
    unreliable = int((loo.pareto_k > loo.good_k).sum())
    return Loo(elpd=loo.elpd, se=loo.se, parameters=loo.p, unreliable=unreliable)
