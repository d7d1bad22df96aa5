"""Data from after the last catch. Procedures are shown them, so a fitted history must follow them too."""

from typing import NamedTuple

import numpy as np

from mse.conditioning.base import ConditioningInputs
from operating_models.arrays import Floats
from operating_models.deviations import continue_from


def assumed_catch(inputs: ConditioningInputs, years: range) -> Floats:
    """The catch (years,) that a fit takes after the history: the agreed TAC, or else that of the year before."""
    agreed = inputs.calendar.management.agreed_tac
    catch = float(inputs.data.catch.iloc[-1].sum())
    catches = []
    for year in years:
        catch = agreed.get(year, catch)
        catches.append(catch)
    return np.array(catches, dtype=float)


class FittedFactors(NamedTuple):
    """Lognormal process errors of projected years, as far as later data fix them."""

    factors: Floats  # (replicates, years), NaN where they were not fitted
    log_mean: Floats  # (replicates,) of the distribution that they were fitted with
    log_sd: Floats  # (replicates,) of the same distribution

    def deviations(self, sd: Floats) -> Floats:
        """The log deviations (replicates, years), rescaled for a future that has this `sd` and continues from them.

        deviation = sd·(ln factor − log_mean)/log_sd
        """
        fitted = np.log(self.factors) - self.log_mean[:, None]
        scaled = continue_from(fitted, self.log_sd[:, None], sd[:, None])
        return np.where(np.isnan(fitted), np.nan, scaled)
