"""A small study with conditions and an optimised target, and its statistics calculated without the package's code."""

import numpy as np
import plain_stock as plain

from mse.loop.conditioned import build_conditioned_model
from mse.loop.procedure import build_procedure
from mse.loop.simulate import simulate
from mse.study.conditioning import condition
from mse.workers import Workers

RATE = {"type": "index_rate", "index": "Survey", "reference_years": "2015-2019", "rate": 1, "window": 3}
BASE = plain.given(14_000) | {
    "replicates": 100,
    "last_year": 2032,
    "management": {"first_tac_year": 2021, "interval": 2},
    "statistics": {
        "above_40": {"of": "ssb_over_ssb0", "at_least": 0.4, "years": 2032},
        "above_30": {"of": "ssb_over_ssb0", "at_least": 0.3, "years": 2032},
        "risk3": {"of": "ssb_over_ssb0", "below": 0.25, "years": "2023-2032", "over_years": "worst"},
        "catch": {"of": "catch", "years": "2021-2032"},
    },
}
BEST_CATCH = {"maximise": "catch", "conditions": {"risk3": {"at_most": 0.05}}}
RATE_AND_WINDOW = {"parameters": {"rate": [0.5, 3], "window": [1, 4]}}


def study_with(folder, target, tune, rule=RATE, changes=None):
    """The procedure is A, and the target is t."""
    own = {"procedures": {"A": {"rule": rule, "tune": tune}}, "targets": {"t": target}}
    return plain.any_study(folder, BASE | own | (changes or {}))


def simulator(study, replicates):
    """A function from values of A's parameters to its run on these replicates."""
    model = build_conditioned_model(study, condition(study, "reference", replicates, Workers(1), ""))

    def run(**values):
        procedure = build_procedure(study, "A")
        for name, value in values.items():
            procedure = procedure.with_value(name, value)
        return simulate(model, procedure)

    return run


def catches(run):
    """The mean catch of each replicate, from 2021 to 2032."""
    return run.read("catch")[:, -12:].mean(axis=1)


def risk3(run):
    return np.max(np.mean(run.read("ssb_over_ssb0")[:, -10:] < 0.25, axis=0))
