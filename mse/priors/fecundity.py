"""Growth and fecundity at age, for the priors on Rmax and on depletion (Ducharme-Barth 2025, section 9.1.2)."""

import numpy as np

from operating_models.arrays import Floats
from operating_models.numerics.compiler import allocating, inlined, kernel, reduction
from operating_models.numerics.elementary import exp, log
from operating_models.schedules import share_grown

# The columns of the table of traits that the kernels take, and the index of each.
TRAITS = (
    "length1",
    "length2",
    "age1",
    "age2",
    "k",
    "length_cv",
    "max_age",
    "length_at_maturity",
    "maturity_intercept",
    "weight_exponent",
)
LENGTH1, LENGTH2, AGE1, AGE2, K, LENGTH_CV, MAX_AGE, LENGTH_AT_MATURITY, MATURITY_INTERCEPT, WEIGHT_EXPONENT = range(10)

# Length at age is integrated by the trapezium rule on its normal score, which converges very fast on smooth curves.
SCORES = np.linspace(-5, 5, 40)
SCORE_WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


@inlined
def growth_after_age1(length1: float, length2: float, age1: float, age2: float, k: float) -> float:
    """L∞ − length1, for the von Bertalanffy curve through the lengths at two ages (Schnute's form).

        L∞ − length1 = (length2 − length1)/(1 − exp(−k·(age2 − age1)))

    From Python, it also takes whole columns of draws.
    """
    return (length2 - length1) / -np.expm1(-k * (age2 - age1))


@reduction
def _mean_maturity(odds_immature: Floats, weights: Floats) -> float:
    """The weighted mean of the probability of being mature: Σ weight/(1 + odds of being immature)."""
    total = 0.0
    for j in range(len(weights)):
        total += weights[j] / (1 + odds_immature[j])
    return total


@allocating
def fecundity(traits: Floats, scores: Floats, weights: Floats) -> Floats:
    """Maturity × weight at ages 1 to the maximum, up to a constant, for one row of `TRAITS`.

        length    = length1 + (L∞ − length1)·(1 − exp(−k·(age − age1)))
        maturity  = the mean of 1/(1 + exp(−intercept·(1 − L/length_at_maturity))) over L = length·(1 + cv·z)
        fecundity = maturity·(length/length2)^exponent

    z is standard normal. `scores` are the values of z at which maturity is found, and `weights` are their weights.
    """
    length1 = traits[LENGTH1]
    length2 = traits[LENGTH2]
    age1 = traits[AGE1]
    age2 = traits[AGE2]
    k = traits[K]
    cv = traits[LENGTH_CV]
    length_at_maturity = traits[LENGTH_AT_MATURITY]
    intercept = traits[MATURITY_INTERCEPT]
    exponent = traits[WEIGHT_EXPONENT]
    at_age = np.empty(int(traits[MAX_AGE]))
    odds_immature = np.empty(len(scores))
    remaining_growth = growth_after_age1(length1, length2, age1, age2, k)
    for a in range(len(at_age)):
        age = a + 1
        length = max(length1 + remaining_growth * share_grown(k, age - age1), 1e-9)  # positive, for its log
        for j in range(len(scores)):
            odds_immature[j] = exp(-intercept * (1 - length * (1 + cv * scores[j]) / length_at_maturity))
        at_age[a] = _mean_maturity(odds_immature, weights) * exp(exponent * log(length / length2))
    return at_age


@kernel
def fecundities(traits: Floats, scores: Floats, weights: Floats) -> list[Floats]:
    """The `fecundity` of each row of traits. The arrays differ in length, as the maximum ages do."""
    return [fecundity(traits[i], scores, weights) for i in range(len(traits))]
