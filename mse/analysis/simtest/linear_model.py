"""Which factors matter: a linear model of the log of the mean absolute error (Geng et al. 2020, eq. 10).

    y = X·β + ε

y is ln(mean absolute error), with one value for each estimator in each cell. X has a column of ones, and for each term
a column of 0 and 1 for each combination of its factors' levels. The first level of each factor is the baseline, and has
no column.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from operating_models.arrays import Floats

MIN_DEGREES_OF_FREEDOM = 3  # of the residuals of the full model
TINY = 1e-300  # keeps a perfect fit from giving the log of zero, or a division by zero

Term = tuple[str, ...]  # one factor, or the factors that interact
Columns = dict[tuple[str, str], Floats]  # columns of X, by the names of their term and of their level


class LinearModel(NamedTuple):
    coefficients: pd.DataFrame  # term, level, estimate, se, p; each against the first level of its factors
    shares: dict[str, float]  # the share of the variance that each term explains, after the terms before it


class Residuals(NamedTuple):
    sum_of_squares: float  # RSS
    rank: int  # of X


def fit_linear_model(table: pd.DataFrame, formula: list[list[str]]) -> LinearModel | None:
    """Fit the terms of `formula`, and drop those that do not help. None if there are too few cells to say anything."""
    table = table[table.mean_abs_error > 0]
    regression = _Regression(table, _expanded(formula))
    terms = list(regression.columns)
    if not terms or len(table) < regression.residuals(terms).rank + MIN_DEGREES_OF_FREEDOM:
        return None
    terms = _simplified(regression, terms)
    return LinearModel(coefficients=regression.coefficients(terms), shares=regression.variance_shares(terms))


def _expanded(formula: list[list[str]]) -> list[Term]:
    """Each term with all the terms inside it, so that a * b gives a, b and a × b. The simplest come first."""
    terms: list[Term] = []
    for factors in formula:
        for order in range(1, len(factors) + 1):
            terms += itertools.combinations(factors, order)
    return sorted(dict.fromkeys(terms), key=len)


def _simplified(regression: "_Regression", terms: list[Term]) -> list[Term]:
    """Drop one term at a time, for as long as that lowers AIC. A term stays while an interaction contains it."""
    while terms:
        alternatives = [_without(term, terms) for term in terms if not _is_in_interaction(term, terms)]
        best = min(alternatives, key=regression.aic)
        if regression.aic(best) >= regression.aic(terms):
            break
        terms = best
    return terms


def _without(dropped: Term, terms: list[Term]) -> list[Term]:
    return [term for term in terms if term != dropped]


def _is_in_interaction(term: Term, terms: list[Term]) -> bool:
    return any(set(term) < set(other) for other in terms)


def _label(names: Sequence[str]) -> str:
    return " × ".join(names)


def _columns_of(term: Term, table: pd.DataFrame) -> Columns:
    """The columns of X for one term. There are none if one of its factors has only one level."""
    later_levels = [table[factor].unique()[1:] for factor in term]
    columns = {}
    for levels in itertools.product(*later_levels):
        has_levels = (table[list(term)] == list(levels)).all(axis=1)
        columns[_label(term), _label(levels)] = has_levels.to_numpy(dtype=float)
    return columns


class _Regression:
    """Least-squares fits of any selection of terms to the n rows of one table."""

    def __init__(self, table: pd.DataFrame, terms: list[Term]) -> None:
        self.y = np.log(table.mean_abs_error.to_numpy(dtype=float))
        self.n = len(table)
        by_term = {term: _columns_of(term, table) for term in terms}
        self.columns = {term: columns for term, columns in by_term.items() if columns}

    def design(self, terms: list[Term]) -> pd.DataFrame:
        """The matrix X."""
        columns: Columns = {("intercept", ""): np.ones(self.n)}
        for term in terms:
            columns |= self.columns[term]
        return pd.DataFrame(columns)

    def residuals(self, terms: list[Term]) -> Residuals:
        """RSS = Σ (y − X·β)², at the β that makes it smallest."""
        x = self.design(terms).to_numpy()
        beta, _, rank, _ = np.linalg.lstsq(x, self.y)
        return Residuals(sum_of_squares=float(((self.y - x @ beta) ** 2).sum()), rank=int(rank))

    def aic(self, terms: list[Term]) -> float:
        """AIC = n·ln(RSS) + 2·rank, apart from a constant."""
        residuals = self.residuals(terms)
        return self.n * np.log(residuals.sum_of_squares + TINY) + 2 * residuals.rank

    def coefficients(self, terms: list[Term]) -> pd.DataFrame:
        """Each coefficient, with its standard error and its two-sided t-test. With X⁺ the pseudoinverse of X,

        β = X⁺·y
        se(β[j])² = Σ over i of X⁺[j, i]² · RSS/(n − rank)
        """
        design = self.design(terms)
        residuals = self.residuals(terms)
        degrees_of_freedom = self.n - residuals.rank
        pseudoinverse = np.linalg.pinv(design.to_numpy())
        beta = pseudoinverse @ self.y
        se = np.sqrt((pseudoinverse**2).sum(axis=1) * residuals.sum_of_squares / degrees_of_freedom)
        t = np.abs(beta) / np.maximum(se, TINY)
        p = 2 * stats.t.sf(t, degrees_of_freedom)
        labels = design.columns.set_names(["term", "level"])
        return pd.DataFrame({"estimate": beta, "se": se, "p": p}, labels).reset_index()

    def variance_shares(self, terms: list[Term]) -> dict[str, float]:
        """share of term k = (RSS[k − 1] − RSS[k])/RSS[0], where RSS[k] is that of the model with the first k terms."""
        rss = np.array([self.residuals(terms[:k]).sum_of_squares for k in range(len(terms) + 1)])
        shares = -np.diff(rss) / rss[0]
        return {_label(term): share for term, share in zip(terms, shares, strict=True)}
