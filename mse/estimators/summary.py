"""A fit as a table, and whether it can be trusted."""

import numpy as np
import pandas as pd
import xarray as xr

from mse.estimators.fit import Fit
from mse.inference.convergence import effective_draws, r_hat
from mse.inputs.distributions import Z95

COLUMNS = ["quantity", "series", "year", "estimate", "lower", "upper", "mean", "sd", "ess", "rhat"]
UNREPORTED = {"fitted", "observation_sd", "forecast"}
SIGNED = {"mu_R", "mu_g", "process_deviation"}  # the others are positive, and get lognormal intervals
MAX_RHAT = 1.01
MIN_ESS = 400
MAX_NAMED = 3  # quantities in a message
MAX_DIVERGENT = 0.01  # a larger share of divergent transitions fails the fit; a smaller one is only noted


def summarise(fit: Fit) -> pd.DataFrame:
    """The rows of `estimates.csv`, less the estimator's name."""
    tables = []
    for name, point in fit.point.items():
        if name in UNREPORTED:
            continue
        columns = {"estimate": point.values}
        if fit.se is not None:
            columns |= _normal(point.values, fit.se[name].values, name in SIGNED)
        elif fit.draws is not None:
            columns |= _sampled(fit.draws[name].values)
        labels = [point[axis].values for axis in point.dims]
        table = pd.DataFrame({key: np.ravel(values) for key, values in columns.items()})
        for axis, values in zip(point.dims, np.meshgrid(*labels, indexing="ij"), strict=True):
            table["year" if axis == "year" else "series"] = values.ravel()
        tables.append(table.assign(quantity=name).dropna(subset="estimate"))
    return pd.concat(tables, ignore_index=True).reindex(columns=COLUMNS).astype({"year": "Int64"})


def _normal(point: np.ndarray, se: np.ndarray, signed: bool) -> dict[str, np.ndarray]:
    if signed:
        return {"lower": point - Z95 * se, "upper": point + Z95 * se, "sd": se}
    with np.errstate(all="ignore"):
        factor = np.exp(Z95 * np.where(se > 0, se / point, 0))
    return {"lower": point / factor, "upper": point * factor, "sd": se}


def _sampled(draws: np.ndarray) -> dict[str, np.ndarray]:
    """`draws` is (chains, draws, ...)."""
    flat = draws.reshape(*draws.shape[:2], -1)
    lower, upper = np.quantile(flat, [0.025, 0.975], axis=(0, 1))
    varies = upper - lower > 1e-9 * np.abs(upper)
    ess, rhat = np.full((2, flat.shape[2]), np.nan)
    if varies.any():
        moving = np.ascontiguousarray(flat[:, :, varies].transpose(2, 0, 1))
        ess[varies] = effective_draws(moving)
        rhat[varies] = r_hat(moving)
    return {"lower": lower, "upper": upper, "mean": flat.mean((0, 1)), "sd": flat.std((0, 1)), "ess": ess, "rhat": rhat}


def convergence_problems(fit: Fit, table: pd.DataFrame) -> list[str]:
    """Why an MCMC fit should not be used. Empty if all is well."""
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
    """The first row of each of the first few quantities."""
    named = rows.drop_duplicates("quantity").head(MAX_NAMED)
    return ", ".join(f"{row[column]:.{decimals}f} for {_label(row)}" for _, row in named.iterrows())


def sampler_summary(sampler: xr.Dataset, table: pd.DataFrame) -> str:
    cut_short = sampler.longest_paths
    return (
        f"{sampler.sizes['chain']} chains of {sampler.sizes['draw']:,} draws. Highest R-hat {table.rhat.max():.3f}; "
        f"lowest effective sample size {table.ess.min():,.0f}; "
        f"{sampler.divergences:,} of {sampler.transitions:,} transitions diverged"
        + (f"; {cut_short:,} reached the longest path." if cut_short else ".")
    )


def _label(row: pd.Series) -> str:
    return " ".join(str(part) for part in (row.quantity, row.series, row.year) if not pd.isna(part))
