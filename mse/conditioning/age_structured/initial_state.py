"""A history that starts from an already fished equilibrium. Mistakes have keys inside `operating_model`."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from mse.core.data import Data
from mse.inputs.problems import Mistake
from operating_models.arrays import Floats
from operating_models.equilibrium import MAX_SEARCHED_F, equilibrium_under, unfished_ssb_per_recruit
from operating_models.recruitment import SEGMENTED
from operating_models.yearly_stock import Stock

KEYS = ("history", "initial_depletion")
FIRST_YEARS = 5  # in the equilibrium, fleets share the catch as in this many of the first years with some catch


def with_initial_depletion(stock: Stock, depletion: float, data: Data) -> Stock:
    """The stock, with the constant F that holds SSB/SSB0 at `depletion` under the first year's selectivities."""
    if depletion == 1:
        return stock
    if stock.biology.curve == SEGMENTED:
        _check_above_breakpoint(depletion, breakpoint=0.2 / stock.biology.steepness)
    shares = _early_catch_shares(data)
    ssb0 = unfished_ssb_per_recruit(stock.biology)

    def excess_depletion(f: float) -> float:
        """SSB(f)/SSB0 − depletion, at equilibrium."""
        state, _ = equilibrium_under(stock.biology, stock.selectivity[0], shares, f)
        return state.ssb / ssb0 - depletion

    low, high = _bracket_lowest_f(excess_depletion, depletion)
    f = brentq(excess_depletion, low, high, xtol=1e-14)
    _, initial_f = equilibrium_under(stock.biology, stock.selectivity[0], shares, f)
    return stock._replace(initial_f=initial_f)


def _check_above_breakpoint(depletion: float, breakpoint: float) -> None:
    if depletion <= breakpoint + 1e-9:
        message = f"with a segmented curve, no constant F holds a stock at or below its breakpoint, {breakpoint:.3g}."
        raise Mistake(KEYS, f"{message} Give a higher initial depletion, or use another curve.")


def _early_catch_shares(data: Data) -> Floats:
    """The fleets' shares (fleets,) of the first catches. The shares are equal if nothing was ever caught."""
    catch = data.catch.to_numpy(dtype=float)
    early = catch[catch.any(axis=1)][:FIRST_YEARS].sum(axis=0)
    return early / early.sum() if early.any() else np.full(len(early), 1 / len(early))


def _bracket_lowest_f(excess_depletion: Callable[[float], float], depletion: float) -> tuple[float, float]:
    """Bounds on the lowest F that gives the depletion. That is the F which a stock meets first as fishing rises."""
    low = 0.0
    high = 0.01
    while excess_depletion(high) > 0:
        if high >= MAX_SEARCHED_F:
            lowest_depletion = excess_depletion(high) + depletion
            message = f"no F of these fleets holds the stock below {lowest_depletion:.3g} of SSB0."
            raise Mistake(KEYS, f"{message} Give a higher initial depletion, or check the fleets' selectivities.")
        low = high
        high = min(1.5 * high, MAX_SEARCHED_F)
    return low, high
