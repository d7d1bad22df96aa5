"""Reads the files that priors are built from."""

from mse.inputs.files import Files
from mse.inputs.problems import Keys
from mse.priors.base import PriorInput, PriorSettings


def read_prior_input(keys: Keys, prior: PriorSettings, files: Files) -> PriorInput:
    """The checked contents of the files that a prior names. `keys` lead to the prior."""
    return prior.read_input(keys, files)
