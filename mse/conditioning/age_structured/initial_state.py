"""A history that starts from an already fished equilibrium. Mistakes have keys inside `operating_model`."""

import numpy as np
from scipy.optimize import brentq

from mse.core.data import Data
from mse.inputs.problems import Mistake
from operating_models.age_structured import Stock
from operating_models.equilibrium import HIGHEST_F, equilibrium_under, unfished_ssb_per_recruit
from operating_models.recruitment import SEGMENTED

FIRST_YEARS = 5  # with some catch, whose shares the fleets have in the equilibrium


def with_initial_depletion(stock: Stock, depletion: float, data: Data) -> Stock:
    """With the constant F that holds SSB/SSB0 at `depletion`, under the first year's selectivities."""
    if depletion == 1:
        return stock
    keys = ("history", "initial_depletion")
    if stock.biology.curve == SEGMENTED and depletion <= (breakpoint := 0.2 / stock.biology.steepness) + 1e-9:
        message = f"with a segmented curve, no constant F holds a stock at or below its breakpoint, {breakpoint:.3g}."
        raise Mistake(keys, f"{message} Give more than that, or use another curve.")
    catch = data.catch.to_numpy(dtype=float)
    early = catch[catch.any(axis=1)][:FIRST_YEARS].sum(axis=0)
    shares = early / early.sum() if early.any() else np.full(len(early), 1 / len(early))
    ssb0 = unfished_ssb_per_recruit(stock.biology)

    def excess(f: float) -> float:
        return equilibrium_under(stock.biology, stock.selectivity[0], shares, f)[0].ssb / ssb0 - depletion

    # The lowest F that does it, which is the one that a stock reaches when it is fished up from unfished.
    low, high = 0.0, 0.01
    while excess(high) > 0:
        if high >= HIGHEST_F:
            message = f"no F of these fleets holds the stock below {excess(high) + depletion:.3g} of SSB0."
            raise Mistake(keys, f"{message} Give more than that, or check their selectivities.")
        low, high = high, min(1.5 * high, HIGHEST_F)
    f = brentq(excess, low, high, xtol=1e-14)
    return stock._replace(initial_f=equilibrium_under(stock.biology, stock.selectivity[0], shares, f)[1])
