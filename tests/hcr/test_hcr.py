import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcr import Change, Limit, Limits, apply_limits, mp1, recent_ratio


def test_mp1_worked_by_hand():
    # Below the target: 1000 × 0.25^1.5 × 16^0.25 × 1.1 = 275. Above it: 1000 × 4^0.5 × (1/16)^1.75 = 15.625.
    tac = mp1(np.array([500, 100]), np.array([0.3, 4.8]), np.array([16, 1 / 16]), np.array([1.1, 1]), delta=1000)
    np.testing.assert_allclose(tac, [(500 + 275) / 2, (100 + 15.625) / 2])


def test_every_control_parameter_acts():
    controls = {
        "target_biomass": 2,
        "biomass_asymmetry": 1,
        "recruitment_asymmetry": 0,
        "growth_exponent": 0.5,
    }
    assert mp1(100, 1, 3, 4, delta=10, memory=0.2, **controls) == pytest.approx(20 + 0.8 * 10 * 0.25 * 3 * 2)


def test_recent_ratio_window_and_lookback():
    series = np.arange(1.0, 9)
    reference = np.arange(8) < 3
    assert recent_ratio(series, reference, window=3) == 7 / 2
    assert recent_ratio(series, reference, window=3, lookback=2) == 5 / 2
    with pytest.raises(ValueError, match="window"):
        recent_ratio(series, reference, window=7, lookback=2)


def test_limits_and_which_one_bound():
    limits = Limits(
        min_increase=Change(10),
        min_decrease=Change(10),
        max_increase=Change(200),
        max_decrease=Change(0.1, relative=True),
    )
    tac, bound = apply_limits(np.array([1009, 991, 1010, 1500, 500, 1000]), np.full(6, 1000.0), limits)
    assert tac.tolist() == [1000, 1000, 1010, 1200, 900, 1000]
    assert bound.tolist() == [
        Limit.MIN_CHANGE,
        Limit.MIN_CHANGE,
        Limit.NONE,
        Limit.MAX_INCREASE,
        Limit.MAX_DECREASE,
        Limit.NONE,
    ]


def test_cap_wins_over_the_limit_on_change():
    tac, bound = apply_limits(np.array([0.0]), np.array([1000.0]), Limits(max_decrease=Change(50), max_tac=800))
    assert (tac[0], bound[0]) == (800, Limit.MAX_TAC)


@given(*[st.floats(0, 1e6)] * 4)
def test_a_limited_tac_lies_between_the_previous_and_the_proposed(proposed, previous, smallest, largest):
    limits = Limits(min_increase=Change(smallest), max_increase=Change(largest), max_decrease=Change(largest))
    (tac,), (bound,) = apply_limits(np.array([proposed]), np.array([previous]), limits)
    assert min(proposed, previous) <= tac <= max(proposed, previous)
    assert previous - largest <= tac <= previous + largest
    assert (bound == Limit.NONE) == (tac == proposed)
