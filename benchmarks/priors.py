"""Draws of the two costly priors, against a plain SciPy loop. All the work of a draw is counted."""

import tempfile

import numpy as np
from threadpoolctl import threadpool_limits
from timing import cpu_seconds, peak_gigabytes

import mse
from mse.priors.build import Priors
from mse.progress import Progress

import plain_priors  # isort: skip

threadpool_limits(1)
changes = {"priors.rmax.draws": 500_000, "priors.rmax.pushforward.shape": {"lognormal": {"median": 2, "sd": 0.1}}}
changes |= {"priors.equilibrium.draws": 20_000, "priors.equilibrium.selectivity": {"lc_over_linf": 0.45}}
with tempfile.TemporaryDirectory() as folder:
    study = mse.load_study(mse.init_study("life-history", folder), changes)
catches = study.data.catch.Total.to_numpy()
PLAIN = {
    "rmax": lambda row: plain_priors.pushforward(plain_priors.rmax(row), np.float64(30_000), 2.1, catches),
    "equilibrium": lambda row: [plain_priors.equilibrium_prior(row, h, 0.45, 20) for h in (0.5, 0.7, 0.9)],
}
for name, plain in PLAIN.items():
    rows, draws = list(Priors(study, Progress())[name].traits.head(300).itertuples()), study.settings.priors[name].draws
    ours = cpu_seconds(lambda name=name: Priors(study, Progress())[name], 2) / draws
    theirs = cpu_seconds(lambda plain=plain, rows=rows: [plain(row) for row in rows]) / len(rows)
    print(f"{name}, {draws:,} draws: {1e6 * ours:.1f} µs a draw against {1e6 * theirs:,.0f}: {theirs / ours:.0f}×")
print(f"Peak memory: {peak_gigabytes():.2f} GB")
