"""The life history that the priors on Rmax and on depletion share, with the check of its lengths."""

import numpy as np

from mse.core.curve_checks import MIN_SHARE_OF_LONGEST, Doubt
from mse.inputs.problems import Keys, Mistake
from mse.language import _
from mse.priors.traits import Trait, Traits
from operating_models.schedules import richards

# Traits and lengths at age both vary, so some fish may reach a length that is somewhat beyond the median's longest.
MAX_MULTIPLE_OF_LONGEST = 2


class GrowthTraits(Traits):
    """The life history for a prior of type `euler_lotka` or `mean_weight`. Each trait is a number or a distribution.

    Growth follows the von Bertalanffy curve that passes through the mean lengths at two ages. Give all lengths in the
    same unit.
    """

    length1: Trait
    """The mean length at the age `age1`."""
    length2: Trait
    """The mean length at the age `age2`."""
    age1: Trait = 0
    """The younger of the two ages that define the growth curve, in years."""
    age2: Trait = 10
    """The older of the two ages that define the growth curve, in years."""
    k: Trait
    """The von Bertalanffy growth coefficient, per year."""
    length_cv: Trait = 0
    """The coefficient of variation of length at age. Maturity at age is averaged over this spread of lengths."""
    max_age: Trait
    """The oldest age in the model, in years. It is a plus group, so it includes all older fish."""
    natural_mortality: Trait
    """The rate of natural mortality M, per year. It is the same at all ages."""
    length_at_maturity: Trait
    """The length at which 50% of fish are mature."""
    maturity_intercept: Trait = -20
    """The logit of the proportion mature at a length of zero. A more negative value gives a steeper maturity curve."""
    weight_coefficient: Trait = 1
    """The coefficient a in the length-weight relationship, weight = a·length^b."""
    weight_exponent: Trait = 3
    """The exponent b in the length-weight relationship."""
    steepness: Trait | None = None
    """The steepness of the Beverton-Holt stock-recruitment curve. A prior of type `euler_lotka` needs it."""
    length_at_capture: Trait | None = None
    """The length from which all fish are vulnerable to the fishery. A prior of type `mean_weight` needs it."""


def check_lengths(keys: Keys, life_history: GrowthTraits) -> list[Doubt]:
    """Check that fish with the median traits reach the lengths at maturity and at capture."""
    medians = life_history.medians()
    longest = _length_at_max_age(medians)
    doubts = []
    for name in "length_at_maturity", "length_at_capture":
        if name not in medians:
            continue
        length = medians[name]
        facts = _(
            "The trait centres on {length:.4g}, and fish grow to {longest:.4g} by the maximum age. "
            "Check that the trait is in the same unit as length1 and length2.",
            length=float(length),
            longest=float(longest),
        )
        if length > MAX_MULTIPLE_OF_LONGEST * longest:
            raise Mistake((*keys, name), f"no fish reaches this length. {facts}")
        if length > longest:
            doubts.append(Doubt((*keys, name), _("most fish never reach this length. {facts}", facts=facts)))
        elif length < MIN_SHARE_OF_LONGEST * longest:
            doubts.append(
                Doubt(
                    (*keys, name),
                    _("this length is less than a tenth of the length of the longest fish. {facts}", facts=facts),
                )
            )
    return doubts


def _length_at_max_age(traits: dict[str, float]) -> float:
    """The length at the maximum age, on the von Bertalanffy curve through the lengths at two ages."""
    through = {name: traits[name] for name in ("age1", "length1", "age2", "length2")}
    return float(richards(np.array(traits["max_age"]), **through, k=traits["k"], shape=1))
