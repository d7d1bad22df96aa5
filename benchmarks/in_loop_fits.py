"""CPU time for each fit inside the loop, by estimator and method, over all the decisions of an example."""

import tempfile
import time
from dataclasses import replace

import numpy as np
import timing  # noqa: F401
from threadpoolctl import threadpool_limits

import mse
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate

from studies import conditioned_model_of  # isort: skip

PRIORS = {"K": {"lognormal": {"range": [2e5, 3e6]}}, "r": {"lognormal": {"median": 0.25, "sd": 0.5}}}
PRODUCTION = {
    "Schaefer, observation error, mode": {"process_error": False},
    "Fox, observation error, mode": {"process_error": False, "shape": "fox"},
    "Fox, fixed process error, mode": {"shape": "fox", "process_sd": 0.06, "priors": PRIORS},
    "Fox, process error, laplace": {"shape": "fox", "method": "laplace", "priors": PRIORS},
    "Fox, process error, mcmc": {"shape": "fox", "method": "mcmc", "priors": PRIORS},
}


def report(label, study, name):
    world, procedure, spent = conditioned_model_of(study), build_procedure(study, name), []

    def timed(observations, previous):
        start = time.process_time()
        estimates = procedure.estimator(observations, previous)
        spent.append(time.process_time() - start)
        return estimates

    for _ in range(2):  # the first compiles
        spent.clear()
        statuses = np.array([ruling.status for ruling in simulate(world, replace(procedure, estimator=timed)).records])
    print(f"{label:36} {1e6 * sum(spent) / statuses.size:9,.0f} µs a fit; {statuses.astype(bool).mean():.1%} failed")


threadpool_limits(1)
with tempfile.TemporaryDirectory() as folder:
    path = mse.init_study("catch-and-cpue", f"{folder}/production")
    for label, settings in PRODUCTION.items():
        changes = {"estimators.simple": {"type": "surplus_production", **settings}, "last_year": 2055}
        report(label, mse.load_study(path, changes | {"replicates": 20 if "mcmc" in label else 500}), "hockey_stick")
    path = mse.init_study("bluefin-mp1", f"{folder}/brem")
    for method, replicates in ("mode", 500), ("mcmc", 20):
        changes = {"method": method, "recruit_indices.0.q": 800, "recruitment_sd": 0.376}
        changes = {f"estimators.brem.{key}": value for key, value in changes.items()} | {"replicates": replicates}
        report(f"BREM, {method}", mse.load_study(path, changes), "MP1")
