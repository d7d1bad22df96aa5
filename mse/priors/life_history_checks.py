"""Checks that the fish of a prior's life history reach its maturity and its selectivity, at the median traits."""

import math
from collections.abc import Mapping

from mse.core.curve_checks import MIN_PEAK, MIN_SHARE_OF_LONGEST, Doubt, warn
from mse.inputs.distributions import Distribution
from mse.inputs.problems import Keys, Mistake, Problems
from mse.priors.inputs import FISHLIFE_TRAITS, PriorInput, TraitTable
from mse.priors.settings import (
    AnyPrior,
    EquilibriumPrior,
    EulerLotka,
    GrowthTraits,
    MeanWeight,
    RelativeSelectivity,
    Traits,
)

# Traits and lengths at age both vary, so some fish may reach a length that is somewhat beyond the median's longest.
MAX_MULTIPLE_OF_LONGEST = 2
FISHLIFE_T0 = -1.0


def check_life_histories(priors: Mapping[str, AnyPrior], inputs: Mapping[str, PriorInput], problems: Problems) -> None:
    """For traits that have passed their own checks."""
    for name, prior in priors.items():
        keys: Keys = ("priors", name)
        with problems.caught():
            if isinstance(prior, EulerLotka | MeanWeight):
                warn(_check_lengths((*keys, "life_history"), prior.life_history), problems)
            elif isinstance(prior, EquilibriumPrior):
                warn(_check_selectivity((*keys, "selectivity"), prior, inputs.get(name)), problems)


def _medians(traits: Traits) -> dict[str, float]:
    return {
        name: float(value.quantile(0.5, positive=False)) if isinstance(value, Distribution) else value
        for name, value in traits.traits().items()
    }


def _check_lengths(keys: Keys, life_history: GrowthTraits) -> list[Doubt]:
    median = _medians(life_history)
    grown_by_max_age = -math.expm1(-median["k"] * (median["max_age"] - median["age1"]))
    grown_by_age2 = -math.expm1(-median["k"] * (median["age2"] - median["age1"]))
    longest = median["length1"] + (median["length2"] - median["length1"]) * grown_by_max_age / grown_by_age2
    doubts = []
    for name in "length_at_maturity", "length_at_capture":
        if (length := median.get(name)) is None:
            continue
        facts = (
            f"It centres on {length:.4g}, and fish grow to {longest:.4g} by the maximum age. "
            "Check that it is in the same unit as length1 and length2."
        )
        if length > MAX_MULTIPLE_OF_LONGEST * longest:
            raise Mistake((*keys, name), f"no fish reaches this length. {facts}")
        if length > longest:
            doubts.append(Doubt((*keys, name), f"most fish never reach this length. {facts}"))
        elif length < MIN_SHARE_OF_LONGEST * longest:
            doubts.append(Doubt((*keys, name), f"this is less than a tenth of the length of the longest fish. {facts}"))
    return doubts


def _check_selectivity(keys: Keys, prior: EquilibriumPrior, fishlife: PriorInput) -> list[Doubt]:
    if not isinstance(selectivity := prior.selectivity, RelativeSelectivity):
        return []  # LBB fits it to lengths that were caught
    if prior.life_history:
        median = _medians(prior.life_history)
    else:
        assert isinstance(fishlife, TraitTable)
        median = dict(zip(FISHLIFE_TRAITS.values(), map(math.exp, fishlife.mean), strict=True)) | {"t0": FISHLIFE_T0}
    longest = -math.expm1(-median["k"] * (median["max_age"] - median["t0"]))  # as a share of L∞
    if longest >= selectivity.lc_over_linf:
        return []
    facts = (
        f"Its lc_over_linf is {selectivity.lc_over_linf:g}, and fish grow to {longest:.2g} of L∞ by the maximum age. "
        "Check it, and that k and max_age are in years."
    )
    logit_of_peak = selectivity.slope * (longest - selectivity.lc_over_linf)
    if logit_of_peak < math.log(MIN_PEAK / (1 - MIN_PEAK)):
        raise Mistake(keys, f"no fish reaches this curve. {facts}")
    return [Doubt(keys, f"most fish never reach the 50% point of this curve. {facts}")]
