"""Which factors matter: a linear model of the log of the mean absolute error (Geng et al. 2020, eq. 10)."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

Term = tuple[str, ...]


class LinearModel(NamedTuple):
    coefficients: pd.DataFrame  # term, level, estimate, se, p; each against the first level of its factors
    shares: dict[str, float]  # of the variance, that each term explains after those before it


def _columns(table: pd.DataFrame, term: Term) -> dict[tuple[str, str], np.ndarray]:
    later_levels = [table[factor].unique()[1:] for factor in term]
    return {
        (" × ".join(term), " × ".join(levels)): (table[list(term)] == list(levels)).all(axis=1).to_numpy(dtype=float)
        for levels in itertools.product(*later_levels)
    }


def fit_linear_model(table: pd.DataFrame, formula: list[list[str]]) -> LinearModel | None:
    """Terms are dropped, highest first, while that lowers AIC. None if there are too few cells to say anything."""
    table = table[table.mean_abs_error > 0]
    response = np.log(table.mean_abs_error.to_numpy(dtype=float))
    crossed = [part for term in formula for n in range(1, len(term) + 1) for part in itertools.combinations(term, n)]
    columns = {term: own for term in sorted(dict.fromkeys(crossed), key=len) if (own := _columns(table, term))}

    def design(terms: list[Term]) -> pd.DataFrame:
        return pd.DataFrame(
            {("intercept", ""): np.ones(len(table))} | {k: v for t in terms for k, v in columns[t].items()}
        )

    def residual(terms: list[Term]) -> tuple[float, int]:
        matrix = design(terms).to_numpy()
        solution, _, rank, _ = np.linalg.lstsq(matrix, response)
        return float(((response - matrix @ solution) ** 2).sum()), int(rank)

    def aic(terms: list[Term]) -> float:
        squares, rank = residual(terms)
        return len(table) * np.log(squares + 1e-300) + 2 * rank

    terms = list(columns)
    if not terms or len(table) < residual(terms)[1] + 3:
        return None
    while terms:
        highest = [term for term in terms if not any(set(term) < set(other) for other in terms)]
        smaller = min(([other for other in terms if other != term] for term in highest), key=aic)
        if aic(smaller) >= aic(terms):
            break
        terms = smaller

    matrix, (squares, rank) = design(terms), residual(terms)
    inverse = np.linalg.pinv(matrix.to_numpy())
    estimate, se = inverse @ response, np.sqrt((inverse**2).sum(axis=1) * squares / (len(table) - rank))
    p = 2 * stats.t.sf(np.abs(estimate) / np.maximum(se, 1e-300), len(table) - rank)
    coefficients = pd.DataFrame({"estimate": estimate, "se": se, "p": p}, matrix.columns.set_names(["term", "level"]))
    left = np.array([residual(terms[:n])[0] for n in range(len(terms) + 1)])
    return LinearModel(
        coefficients.reset_index(), dict(zip(map(" × ".join, terms), -np.diff(left) / left[0], strict=True))
    )
