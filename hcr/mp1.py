"""MP1, the rule of Hillary & Preece 2011 (CCSBT-ESC/1107/12), eqs 6-12."""

import numpy as np

from hcr.arrays import Bools, Floats


def asymmetric_response(ratio: Floats, asymmetry: float) -> Floats:
    """React more to a ratio below one than above it (eqs 8-9)."""
    return np.exp(np.log(ratio) * np.where(ratio >= 1, 1 - asymmetry, 1 + asymmetry))


def recent_ratio(series: Floats, reference: Bools, *, window: int = 5, lookback: int = 0) -> Floats:
    """The mean of the last `window` years over the mean of the `reference` years (eqs 10 and 12).

    `series` is (..., years) and `reference` is (years,). The window ends `lookback` years before the last.
    """
    end = series.shape[-1] - lookback
    if window > end:
        raise ValueError(f"window + lookback is {window + lookback} years, but there are {series.shape[-1]}")
    # A contiguous copy makes the order of summation, and so the last bit, the same in any size of block.
    baseline = np.ascontiguousarray(series[..., reference]).mean(axis=-1)
    return series[..., end - window : end].mean(axis=-1) / baseline


def mp1(
    previous_tac: Floats,
    biomass: Floats,
    recruitment_ratio: Floats,
    growth_ratio: Floats,
    *,
    delta: float,
    target_biomass: float = 1.2,
    biomass_asymmetry: float = 0.5,
    recruitment_asymmetry: float = 0.75,
    growth_exponent: float = 1.0,
    memory: float = 0.5,
) -> Floats:
    """The TAC before limits. The arrays broadcast, and the two ratios come from `recent_ratio`.

    In the paper's symbols the keywords are δ, B*, ε_b, ε_r, γ and ψ.
    """
    target_catch = delta * asymmetric_response(biomass / target_biomass, biomass_asymmetry)
    recruitment_term = asymmetric_response(recruitment_ratio, recruitment_asymmetry)
    growth_term = growth_ratio**growth_exponent
    return memory * previous_tac + (1 - memory) * target_catch * recruitment_term * growth_term
