"""Signs that a model does not describe the real data. `mse fit` and conditioning give the same warnings."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mse.estimators.diagnostics.residuals import runs_p
from mse.language import _, joined, ngettext
from mse.notices import Notice, warning
from mse.wording import formatted

MIN_RUNS_P = 0.05
MAX_DEPLETION = 1.3  # the median of B/K, in any year


def runs_tests(residuals: pd.DataFrame) -> dict[str, float]:
    """The p-value of the runs test for each index of a `residual_table`, unless its residuals all have one sign."""
    by_index = residuals.groupby("series", sort=False).residual
    return by_index.agg(lambda values: runs_p(values.to_numpy())).dropna().to_dict()


def runs_test_warnings(p_by_index: Mapping[str, float], fit: str) -> Iterator[Notice]:
    """A warning of the indices that fail the runs test. `fit` names the fit, as in "the fit of 'assessment'"."""
    failing = [_("'{name}' ({p})", name=name, p=_p_in_words(p)) for name, p in p_by_index.items() if p < MIN_RUNS_P]
    if failing:
        finding = ngettext(
            "{indices} fails the runs test in {fit}.",
            "{indices} fail the runs test in {fit}.",
            len(failing),
            indices=joined(failing, ", "),
            fit=fit,
        )
        remedy = _(
            "The model misses a trend in the data, so its intervals may be too narrow. Look at the residuals. Split "
            "an index where its method changed, leave out an index that conflicts with the others, and simulate the "
            "remaining indices with autocorrelation: fitted."
        )
        yield warning(joined([finding, remedy]))


def _p_in_words(p: float) -> str:
    return joined(["p <", formatted(0.001, "g")] if p < 0.001 else ["p =", formatted(p, ".2g")])


def high_biomass_warnings(depletion: pd.Series, fit: str, assumptions: str) -> Iterator[Notice]:
    """A warning if biomass rises far above its unfished level.

    `depletion` is the median of B/K by year, `fit` names the fit, and `assumptions` says what to check.
    """
    if depletion.max() > MAX_DEPLETION:
        yield warning(
            _(
                "biomass reaches {ratio:.2f} times its unfished level, in {year}, in {fit}. Only a run of good "
                "years can give so much biomass, so status and MSY are doubtful. Check {assumptions}, and "
                "whether an index rose with fishing power, or the stock was fished before the first year.",
                ratio=depletion.max(),
                year=depletion.idxmax(),
                fit=fit,
                assumptions=assumptions,
            )
        )
