"""The time for one draw of each of the two costly priors, against a plain SciPy loop.

All the work of a draw is counted.
"""

import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from timing import cpu_seconds, peak_gigabytes

import mse
from mse.progress import Progress
from mse.study.built_priors import priors_of
from mse.study.study import Study

import plain_priors  # isort: skip

BASELINE_DRAWS = 300
CHANGES = {
    "priors.rmax.draws": 500_000,
    "priors.rmax.pushforward.shape": {"lognormal": {"median": 2, "sd": 0.1}},
    "priors.equilibrium.draws": 20_000,
    "priors.equilibrium.selectivity": {"lc_over_linf": 0.45},
}


def compare(study: Study, name: str, plain_draw: Callable[[Any], object]) -> None:
    """Time the prior of this name, and the plain function that does the same work for one life history."""
    traits = priors_of(study, Progress())[name].traits
    life_histories = list(traits.head(BASELINE_DRAWS).itertuples())
    draws = study.settings.priors[name].draws
    seconds = cpu_seconds(lambda: priors_of(study, Progress())[name], 2) / draws
    plain_seconds = cpu_seconds(lambda: [plain_draw(row) for row in life_histories]) / len(life_histories)
    print(
        f"{name}, {draws:,} draws: {1e6 * seconds:.1f} µs a draw against {1e6 * plain_seconds:,.0f}: "
        f"{plain_seconds / seconds:.0f}×"
    )


threadpool_limits(1)
with tempfile.TemporaryDirectory() as folder:
    study = mse.load_study(mse.init_study("life-history", folder), CHANGES)
catches = study.data.catch.Total.to_numpy()
compare(study, "rmax", lambda row: plain_priors.pushforward(plain_priors.rmax(row), np.float64(30_000), 2.1, catches))
compare(study, "equilibrium", lambda row: [plain_priors.equilibrium_prior(row, h, 0.45, 20) for h in (0.5, 0.7, 0.9)])
print(f"Peak memory: {peak_gigabytes():.2f} GB")
