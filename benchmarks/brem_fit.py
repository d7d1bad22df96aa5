"""One BREM fit of 34 years, against scipy.optimize.least_squares with its default finite differences."""

import numpy as np
from threadpoolctl import threadpool_limits
from timing import cpu_seconds

from mse.estimators.build import build_estimator

import plain_brem  # isort: skip

threadpool_limits(1)  # idle BLAS threads would be charged to SciPy
random = np.random.default_rng(1)
adult, recruit = map(np.array, zip(*(plain_brem.simulate(random, 34) for _ in range(2000)), strict=True))
settings, observations = plain_brem.as_observations(adult, recruit)
estimator = build_estimator(settings)
earlier = estimator(plain_brem.as_observations(adult[:, :31], recruit[:, :, :31])[1], None)

plain = [plain_brem.least_squares_fit(adult[i], recruit[i]).x[:34] for i in range(20)]
difference = np.abs(plain - np.log(estimator(observations, None)["recruitment"][:20])).max()
scipy = cpu_seconds(lambda: [plain_brem.least_squares_fit(adult[i], recruit[i]) for i in range(20)]) / 20
print(f"SciPy: {1e3 * scipy:.1f} ms a fit; the largest difference in ln R is {difference:.0e}")
for start, previous in ("cold start", None), ("from the last decision's fit", earlier):
    ours = cpu_seconds(lambda previous=previous: estimator(observations, previous)) / len(adult)
    print(f"fishmse, {start}: {1e6 * ours:.1f} µs a fit, {scipy / ours:,.0f} times faster")
