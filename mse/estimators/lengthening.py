"""An MCMC fit that has not converged is repeated with longer chains, up to a limit.

Each attempt starts afresh from the same seed. So the result is that of a study which gives the last attempt's settings.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from mse.estimators.fit import Fit, fit_model
from mse.estimators.model import Model
from mse.estimators.settings import MAX_TARGET_ACCEPTANCE, Fitted, Mcmc
from mse.estimators.summary import MAX_DIVERGENT, convergence_problems, summarise
from mse.language import _
from mse.workers import Workers

MAX_TRANSITIONS = 100_000  # of one chain, after its warm-up
MAX_WARMUP = 16_000
MAX_THIN = 100
NOTABLE_DIVERGENT = MAX_DIVERGENT / 10  # a share of the transitions that calls for smaller steps


class CheckedFit(NamedTuple):
    """A fit, its table of estimates, and whether it has converged."""

    fit: Fit
    table: pd.DataFrame
    settings: Fitted  # of the last attempt
    problems: list[str]  # why it should not be used, and what to do
    notice: str  # what was done to make it converge; empty if nothing was, or if that failed


def fit_until_converged(
    name: str, model: Model, settings: Fitted, seed: int, workers: Workers, tell: Callable[[str], object] = str
) -> CheckedFit:
    """Fit the model, and repeat the fit with longer chains while it has not converged.

    `tell` is given a line before each repeat. Raises `RunError` as `fit_model` does.
    """
    attempts = 0
    while True:
        attempts += 1
        fit = fit_model(model, settings, seed, workers)
        table = summarise(fit)
        problems = convergence_problems(fit, table)
        if not problems:
            notice = _notice(name, settings.mcmc, attempts)
            return CheckedFit(fit=fit, table=table, settings=settings, problems=[], notice=notice)
        longer = lengthened(settings.mcmc, fit.divergent)
        if attempts > settings.mcmc.max_retries or longer == settings.mcmc:
            remedies = _remedies(name, fit, settings, attempts)
            return CheckedFit(fit=fit, table=table, settings=settings, problems=problems + remedies, notice="")
        tell(f"'{name}' has not converged yet. Trying again with {_as_written(longer)}.")
        settings = settings.model_copy(update={"mcmc": longer})


def lengthened(mcmc: Mcmc, divergent: float) -> Mcmc:
    """The settings of the next attempt: twice the warm-up and twice the transitions, as far as the limits allow.

    The steps are also made smaller if `divergent`, the share of the transitions that diverged, is notable.
    """
    changes: dict[str, float] = {}
    if 2 * mcmc.warmup <= MAX_WARMUP:
        changes["warmup"] = 2 * mcmc.warmup
    if 2 * mcmc.draws * mcmc.thin <= MAX_TRANSITIONS:
        # Keep more draws until there are as many as by default. After that, thin more for as long as that is allowed.
        if mcmc.draws < Mcmc().draws or 2 * mcmc.thin > MAX_THIN:
            changes["draws"] = 2 * mcmc.draws
        else:
            changes["thin"] = 2 * mcmc.thin
    if divergent > NOTABLE_DIVERGENT:
        changes["target_acceptance"] = stricter_acceptance(mcmc.target_acceptance)
    return mcmc.model_copy(update=changes)


def stricter_acceptance(target: float) -> float:
    """A target with a third as many rejections. Repeated, it gives 0.9, 0.967, 0.989, 0.996."""
    return min(round(1 - (1 - target) / 3, 3), MAX_TARGET_ACCEPTANCE)


def _as_written(mcmc: Mcmc) -> str:
    """The settings as a user would write them in a study file."""
    keys = "warmup", "draws", "thin", "target_acceptance"
    entries = ", ".join(f"{key}: {getattr(mcmc, key)}" for key in keys)
    return f"mcmc: {{{entries}}}"


def _notice(name: str, mcmc: Mcmc, attempts: int) -> str:
    if attempts == 1:
        return ""
    return _(
        "The chains of '{name}' had not converged, so they were lengthened and adapted again. Attempt {attempt} "
        "converged, with {settings}. Give those settings to get the same fit sooner.",
        name=name,
        attempt=attempts,
        settings=_as_written(mcmc),
    )


def _remedies(name: str, fit: Fit, settings: Fitted, attempts: int) -> list[str]:
    """What to tell a user whose fit has still not converged at the last attempt."""
    mcmc = settings.mcmc
    if attempts == 1 and not mcmc.max_retries:
        return [f"Remove estimators.{name}.mcmc.max_retries: 0, so that the chains are lengthened automatically."]
    tried = f"That was attempt {attempts}, the last, with {_as_written(mcmc)}."
    default = Mcmc()
    if mcmc.draws * mcmc.thin < default.draws * default.thin:
        return [tried, f"Those chains are still short. Remove estimators.{name}.mcmc, to start from the defaults."]
    return [
        tried,
        "The data are consistent with very different stocks, and longer chains are unlikely to help.",
        *settings.convergence_remedies(name, fit),
        f"Or narrow the priors of estimators.{name}, and leave out indices that conflict.",
    ]
