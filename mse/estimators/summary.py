"""A fit as a table, and whether it can be trusted."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.estimators.fit import Fit
from mse.inference.convergence import effective_draws, r_hat
from mse.inference.delta_method import lognormal_interval
from mse.inputs.distributions import Z95
from operating_models.arrays import Floats

COLUMNS = ["quantity", "series", "year", "estimate", "lower", "upper", "mean", "sd", "ess", "rhat"]
UNREPORTED = {"fitted", "observation_sd", "forecast"}
SIGNED = {"mu_R", "mu_g", "process_deviation"}  # the others are positive, and get lognormal intervals
MAX_RHAT = 1.01
MIN_ESS = 400
MAX_NAMED = 3  # quantities in a message
MAX_DIVERGENT = 0.01  # a larger share of divergent transitions fails the fit; a smaller one is only noted


def summarise(fit: Fit) -> pd.DataFrame:
    """The rows of `estimates.csv`, less the estimator's name."""
    tables = [_quantity_rows(fit, str(name)) for name in fit.point if name not in UNREPORTED]
    return pd.concat(tables, ignore_index=True).reindex(columns=COLUMNS).astype({"year": "Int64"})


def _quantity_rows(fit: Fit, name: str) -> pd.DataFrame:
    """A row for each year and series in which a quantity has an estimate."""
    point = fit.point[name]
    columns = {"estimate": point.values}
    if fit.se is not None:
        columns |= _columns_from_se(point.values, fit.se[name].values, signed=name in SIGNED)
    elif fit.draws is not None:
        columns |= _columns_from_draws(fit.draws[name].values)
    table = pd.DataFrame({column: np.ravel(values) for column, values in columns.items()})

    axis_labels = [point[axis].values for axis in point.dims]
    label_grids = np.meshgrid(*axis_labels, indexing="ij")
    for axis, labels in zip(point.dims, label_grids, strict=True):
        table["year" if axis == "year" else "series"] = labels.ravel()
    return table.assign(quantity=name).dropna(subset="estimate")


def _columns_from_se(estimate: Floats, se: Floats, signed: bool) -> dict[str, Floats]:
    """The sd and the 95% interval, which is normal for a signed quantity and lognormal for a positive one."""
    if signed:
        return {"lower": estimate - Z95 * se, "upper": estimate + Z95 * se, "sd": se}
    lower, upper = lognormal_interval(estimate, se, Z95)
    return {"lower": lower, "upper": upper, "sd": se}


def _columns_from_draws(draws: Floats) -> dict[str, Floats]:
    """The 95% interval, moments and diagnostics of `draws` (chains, draws, ...). A constant has no diagnostics."""
    draws = draws.reshape(*draws.shape[:2], -1)
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=(0, 1))
    varies = upper - lower > 1e-9 * np.abs(upper)
    ess = np.full(len(varies), np.nan)
    rhat = np.full(len(varies), np.nan)
    if varies.any():
        varying_draws = np.ascontiguousarray(draws[:, :, varies].transpose(2, 0, 1))
        ess[varies] = effective_draws(varying_draws)
        rhat[varies] = r_hat(varying_draws)
    return {
        "lower": lower,
        "upper": upper,
        "mean": draws.mean(axis=(0, 1)),
        "sd": draws.std(axis=(0, 1)),
        "ess": ess,
        "rhat": rhat,
    }


def convergence_problems(fit: Fit, table: pd.DataFrame) -> list[str]:
    """The reasons why an MCMC fit should not be used. The list is empty if all is well."""
    if fit.sampler is None:
        return []
    if table.rhat.isna().all():
        return [f"The chains did not move. {fit.model.remedy}"]
    problems = []
    disagreeing = table[table.rhat >= MAX_RHAT].sort_values("rhat", ascending=False)
    if len(disagreeing):
        problems.append(
            f"The chains disagree: R-hat is {_worst(disagreeing, 'rhat', 3)}, and should be under {MAX_RHAT}."
        )
    slow = table[table.ess <= MIN_ESS].sort_values("ess")
    if len(slow):
        problems.append(f"The effective sample size is {_worst(slow, 'ess', 0)}, and should be over {MIN_ESS}.")
    if fit.divergent > MAX_DIVERGENT:
        problems.append(f"{fit.divergent:.1%} of the transitions diverged, so part of the posterior may be missed.")
    return problems


def _worst(rows: pd.DataFrame, column: str, decimals: int) -> str:
    """Name the worst value of each of the few worst quantities. `rows` must be sorted with the worst first."""
    named = rows.drop_duplicates("quantity").head(MAX_NAMED)
    return ", ".join(f"{row[column]:.{decimals}f} for {_label(row)}" for _, row in named.iterrows())


def sampler_summary(sampler: xr.Dataset, table: pd.DataFrame) -> str:
    """Two sentences on how long the chains were, and how well they mixed."""
    summary = (
        f"{sampler.sizes['chain']} chains of {sampler.sizes['draw']:,} draws. Highest R-hat {table.rhat.max():.3f}; "
        f"lowest effective sample size {table.ess.min():,.0f}; "
        f"{sampler.divergences:,} of {sampler.transitions:,} transitions diverged"
    )
    if sampler.longest_paths:
        summary += f"; {sampler.longest_paths:,} reached the longest path"
    return summary + "."


def _label(row: pd.Series) -> str:
    return " ".join(str(part) for part in (row.quantity, row.series, row.year) if not pd.isna(part))
