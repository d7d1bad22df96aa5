"""The settings of LBB."""

from typing import ClassVar, Literal

import pandas as pd

from mse.inputs.distributions import LognormalPrior, Normal
from mse.inputs.fields import Positive, Settings
from mse.inputs.files import Files
from mse.inputs.problems import Keys
from mse.inputs.sources import Source
from mse.priors.base import BuildContext, PriorSettings
from mse.priors.built import Built
from mse.priors.lbb.lengths import read_lengths


class LbbPriors(Settings):
    """The priors on the parameters of LBB. Except for M/K, a prior that you leave out is derived from the lengths."""

    linf: Normal | None = None
    """The normal prior on the asymptotic length L∞, in the unit of the lengths after `length_multiplier`."""
    lc: Normal | None = None
    """The normal prior on Lc, the length at which 50% of fish are selected. It is in the same unit as `linf`."""
    slope: Normal | None = None
    """The normal prior on the slope of the logistic selectivity curve, with length as a proportion of L∞."""
    m_over_k: Normal = Normal(mean=1.5, sd=0.15)
    """The normal prior on M/K, which is natural mortality divided by the von Bertalanffy growth coefficient. By
    default, its mean is 1.5 and its standard deviation is 0.15."""
    f_over_k: LognormalPrior | None = None
    """The lognormal prior on F/K, which is fishing mortality divided by the von Bertalanffy growth coefficient."""


class Lbb(PriorSettings):
    """The length-based Bayesian biomass method, LBB (Froese et al. 2018).

    It estimates the asymptotic length L∞, the selectivity, M/K and F/K from the length frequencies of each year. A
    prior of type `equilibrium_model` can use the L∞ and the selectivity.
    """

    meaning: ClassVar[str] = "Lengths are in the units of the data, after any multiplier."
    gives_length_estimates: ClassVar[bool] = True

    type: Literal["lbb"]
    """The type of prior."""
    lengths: Source
    """The table of length frequencies. It has three columns: `year`, the lower bound of a length class, and the number
    of fish in that class."""
    length_multiplier: Positive = 1
    """All lengths in the table are multiplied by this number. For example, 0.1 turns millimetres into centimetres."""
    below: Positive | None = None
    """Only the length classes below this length are used. It is in the unit of the lengths after the multiplier."""
    priors: LbbPriors = LbbPriors()
    """The priors on the parameters of LBB."""
    pile_up: bool = False
    """Whether to allow for fish staying longer in the longer length classes, where they grow more slowly. The published
    model does not allow for this, and so its estimate of Z/K is about 1 too low."""
    concentration: Positive = 10_000
    """The concentration of the Dirichlet distribution of each year's proportions at length. It acts like a sample
    size, so a larger value gives the data more weight against the priors."""
    conventions: Literal["standard", "lbb"] = "standard"
    """The way in which the model is fitted. With `standard`, empty length classes are skipped, and all years have the
    same prior on the slope. `lbb` follows the original LBB program: empty classes are fitted as nearly zero, and each
    year has a separate prior on the slope, with a coefficient of variation of 2.5%."""

    def read_input(self, keys: Keys, files: Files) -> pd.DataFrame:
        return read_lengths((*keys, "lengths"), self.lengths, self.length_multiplier, self.below, files)

    def build(self, context: BuildContext) -> Built:
        from mse.priors.lbb.fit import build_lbb

        return build_lbb(self, context.prior_input, context.location)
