"""The search for the fleets' F, on a stock whose answer is known in closed form."""

import numpy as np
import pytest

from operating_models.f_control import TargetF, advance_at_f
from operating_models.population import Trajectory

BIOMASS = np.array([10.0, 300.0, 690.0])
SHARES = np.array([0.2, 0.2, 0.6])
MAX_F = 2.0
MAX_RATE = 1 - np.exp(-MAX_F)


class ThreeAreas:
    """Each fleet has an area to itself, and takes B·(1 − exp(−F)). The stock's F is its catch over its biomass."""

    def fleet_f_per_stock_f(self, years):
        return None

    def advance(self, state, trajectory, first_year, fleet_f, by_f):
        catch = -BIOMASS * np.expm1(-fleet_f[:, 0])
        trajectory.catch[:, first_year] = catch
        trajectory.f[:, first_year] = catch.sum(axis=1) / BIOMASS.sum()


def shared_by_the_others(total):
    left = total - 10 * MAX_RATE
    return [10 * MAX_RATE, left / 4, 3 * left / 4]


@pytest.mark.parametrize(
    "f, catch, capped",
    [
        (0.02, 20 * SHARES, 0),
        (0.3, shared_by_the_others(300), 1),
        (0.85, [10 * MAX_RATE, 850 - 700 * MAX_RATE, 690 * MAX_RATE], 2),
        (0.95, BIOMASS * MAX_RATE, 3),
    ],
)
def test_the_other_fleets_take_what_a_capped_one_cannot(f, catch, capped):
    trajectory = Trajectory.empty(replicates=1, years=1, fleets=3, indices=0)
    target = TargetF(f=np.array([[f]]), shares=SHARES[None, None], max_f=np.array([MAX_F]))
    applied = advance_at_f(ThreeAreas(), np.zeros(1), trajectory, 0, target)
    np.testing.assert_allclose(trajectory.catch[0, 0], catch, rtol=1e-5)
    assert applied.is_capped.sum() == capped
    assert applied.is_too_low.item() == (f > MAX_RATE) and not applied.is_too_high.item()
