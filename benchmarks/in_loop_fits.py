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
from mse.study.study import Study

from studies import conditioned_model_of  # isort: skip

PRIORS = {"K": {"lognormal": {"range": [2e5, 3e6]}}, "r": {"lognormal": {"median": 0.25, "sd": 0.5}}}
PRODUCTION = {
    "Schaefer, observation error, mode": {"process_error": False},
    "Fox, observation error, mode": {"process_error": False, "shape": "fox"},
    "Fox, fixed process error, mode": {"shape": "fox", "process_sd": 0.06, "priors": PRIORS},
    "Fox, process error, laplace": {"shape": "fox", "method": "laplace", "priors": PRIORS},
    "Fox, process error, mcmc": {"shape": "fox", "method": "mcmc", "priors": PRIORS},
}


def report(label: str, study: Study, procedure_name: str) -> None:
    """Run one procedure, and print the mean CPU time of its estimator's fits and the share of them that failed."""
    conditioned = conditioned_model_of(study)
    procedure = build_procedure(study, procedure_name)
    seconds = []

    def timed_estimator(observations, previous):
        start = time.process_time()
        estimates = procedure.estimator(observations, previous)
        seconds.append(time.process_time() - start)
        return estimates

    for _ in range(2):  # the first run compiles
        seconds.clear()
        run = simulate(conditioned, replace(procedure, estimator=timed_estimator))
    statuses = np.array([decision.status for decision in run.records])  # one for each fit
    microseconds = 1e6 * sum(seconds) / statuses.size
    share_failed = statuses.astype(bool).mean()
    print(f"{label:36} {microseconds:9,.0f} µs a fit; {share_failed:.1%} failed")


threadpool_limits(1)
with tempfile.TemporaryDirectory() as folder:
    path = mse.init_study("catch-and-cpue", f"{folder}/production")
    for label, settings in PRODUCTION.items():
        changes = {
            "estimators.simple": {"type": "surplus_production", **settings},
            "last_year": 2055,
            "replicates": 20 if "mcmc" in label else 500,
        }
        report(label, mse.load_study(path, changes), "hockey_stick")
    path = mse.init_study("bluefin-mp1", f"{folder}/brem")
    for method in "mode", "mcmc":
        changes = {
            "estimators.brem.method": method,
            "estimators.brem.recruit_indices.0.q": 800,
            "estimators.brem.recruitment_sd": 0.376,
            "replicates": 20 if method == "mcmc" else 500,
        }
        report(f"BREM, {method}", mse.load_study(path, changes), "MP1")
