"""Runs Markov chains over a history until they have mixed, and then gives any number of draws.

The checked run does not depend on how many draws are wanted. Its draws are thinned until they are close to independent,
and are given out first. Further draws come in short segments, each with its own seed and a checked draw as its start.
So the draw of each rank is always the same, and segments can be made in any order.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mse.conditioning.age_structured.fitted.kernels import Problem, describe, new_problem, sample_chain
from mse.conditioning.age_structured.fitted.sections import follow_ridge
from mse.errors import RunError
from mse.estimators.aspm.residuals import HistoryModel
from mse.inference.convergence import effective_bulk_draws, effective_draws, r_hat
from mse.inference.nuts import STATISTICS, Sampling
from mse.inference.ridge import Ridge, Sections, ridge_through
from operating_models.arrays import Floats, Ints

CHAINS = 4
CATCH_TOLERANCE = 1e-6  # while sampling; it moves the log density by about as much
MAX_DIVERGENT = 0.01  # as a share of the transitions
MAX_CORRELATION = 0.15  # between one thinned draw and the next
MAX_START_ROUNDS = 200
SEGMENT = 20  # thinned draws


class Attempt(NamedTuple):
    """The chains are checked at each of `lengths`, which are multiples of the effective sample size that is needed."""

    warmup: int
    target_acceptance: float
    lengths: tuple[float, ...]


FIRST_ATTEMPT = Attempt(20, 0.7, (0.75, 1, 1.5, 2, 3))  # in ln R, which suits most stocks
LINEAR_ATTEMPT = Attempt(100, 0.85, (1, 2, 3))  # in R, which suits a depleted stock with many or precise indices
LATER_ATTEMPTS = (Attempt(100, 0.9, (1, 2, 3, 5, 8)), Attempt(200, 0.97, (2, 5, 10, 20, 40)))


class Chains(NamedTuple):
    """A run, and its diagnostics."""

    coordinates: Floats  # (chains, draws, years)
    log_r0: Floats  # (chains, draws)
    ssb: Floats  # (chains, draws, years)
    step: float
    rhat: float
    ess: float
    divergent: float
    thin: int


class Tried(NamedTuple):
    sections: Sections
    ridge: Ridge
    chains: Chains
    passed: bool


def run_until_mixed(model: HistoryModel, mode: Floats, needed_ess: int, seed: list[int]) -> tuple[Ridge, Chains]:
    """Try the ridge in ln R, and then in R. If both fail, go on with the better, corrected by its own draws.

    Raises `RunError` if every attempt fails.
    """
    random = np.random.default_rng(seed)
    max_rhat = 1 + 4 / needed_ess  # 1.01 at 400; chance alone exceeds that in shorter chains

    def run(sections: Sections, attempt: Attempt) -> Tried:
        problem = new_problem(model, ridge_through(sections), CATCH_TOLERANCE)
        for chains in _lengthening(problem, _spread_starts(problem, random), attempt, needed_ess, random):
            passed = chains.rhat < max_rhat and chains.ess > needed_ess and chains.divergent <= MAX_DIVERGENT
            if passed or chains.divergent > 2 * MAX_DIVERGENT:  # which longer chains would not cure
                break
        return Tried(sections, problem.ridge, chains, passed)

    best = run(follow_ridge(model, mode), FIRST_ATTEMPT)
    if not best.passed:
        with contextlib.suppress(RunError):  # there may be no start in these coordinates
            linear = run(follow_ridge(model, mode, linear=True), LINEAR_ATTEMPT)
            best = max(best, linear, key=lambda tried: (tried.passed, tried.chains.ess / tried.chains.log_r0.size))
    for attempt in LATER_ATTEMPTS:
        if not best.passed:
            best = run(best.sections.corrected(best.chains.coordinates.reshape(-1, model.size)), attempt)
    chains = best.chains
    if best.passed:
        return best.ridge, chains
    raise RunError(
        f"the sampler has not converged after {CHAINS} chains of {chains.coordinates.shape[1]:,} draws. "
        f"R-hat is {chains.rhat:.3f} (it should be under {max_rhat:.3g}), the effective sample size {chains.ess:.0f} "
        f"(over {needed_ess}), and {chains.divergent:.1%} of the transitions diverged (at most {MAX_DIVERGENT:.0%}). "
        "Give history.depletion_prior or history.ssb0_prior, raise max_f, or give the indices a larger fit_sd."
    )


def _spread_starts(problem: Problem, random: np.random.Generator) -> Floats:
    """Far apart along the ridge, so that chains which cannot travel it will disagree."""
    size = problem.model.size
    possible = np.empty((0, size))
    for _ in range(MAX_START_ROUNDS):
        candidates = 0.6 * random.normal(size=(4 * CHAINS, size))
        candidates[:, 0] = random.uniform(-2.5, 2.5, len(candidates))
        possible = np.vstack([possible, candidates[np.isfinite(describe(problem, candidates).log_density)]])
        if len(possible) >= 2 * CHAINS:
            order = np.argsort(possible[:, 0])
            return possible[order[np.linspace(0, len(order) - 1, CHAINS).round().astype(int)]]
    raise RunError("no start was found for the sampler. Check the selectivities, and max_f.")


def _run_chains(problem: Problem, starts: Floats, sampling: Sampling, random: np.random.Generator) -> Floats:
    """(chains, draws, years + statistics)."""
    seeds = random.integers(2**32, size=CHAINS).tolist()
    pairs = zip(starts, seeds, strict=True)
    return np.array([sample_chain(problem, start.copy(), seed, sampling) for start, seed in pairs])


def _lengthening(
    problem: Problem, starts: Floats, attempt: Attempt, needed_ess: int, random: np.random.Generator
) -> Iterator[Chains]:
    """Warm the chains up, and yield them at each of the attempt's lengths."""
    size = problem.model.size
    tuning = Sampling(attempt.warmup, 1, attempt.target_acceptance, 0, first_step=0.2, learns_metric=False)
    output = _run_chains(problem, starts, tuning, random)
    step = float(np.median(output[:, -1, size + STATISTICS.index("step_size")]))

    coordinates, ssb = np.empty((2, CHAINS, 0, size))
    log_r0 = np.empty((CHAINS, 0))
    divergences = 0
    for multiple in attempt.lengths:
        more = round(multiple * needed_ess) - log_r0.shape[1]
        problem.impossible[0] = 0
        output = _run_chains(problem, output[:, -1, :size], _fixed_steps(more, step), random)
        # A path that meets a stock too small for the catch ends there. That is the posterior's edge, and no failure.
        divergences += int(output[:, :, size + STATISTICS.index("diverging")].sum() - problem.impossible[0])
        histories = describe(problem, output[:, :, :size].reshape(-1, size).copy())
        coordinates = np.concatenate([coordinates, output[:, :, :size]], axis=1)
        log_r0 = np.concatenate([log_r0, histories.log_r0.reshape(CHAINS, more)], axis=1)
        ssb = np.concatenate([ssb, histories.ssb.reshape(CHAINS, more, size)], axis=1)
        yield _diagnosed(coordinates, log_r0, ssb, step, divergences / log_r0.size)


def _diagnosed(coordinates: Floats, log_r0: Floats, ssb: Floats, step: float, divergent: float) -> Chains:
    """By SSB0, the last SSB and the last depletion. They are what a projection depends on, and they mix slowest."""
    log_ssb = np.log(ssb[:, :, -1])
    watched = np.array([log_r0, log_ssb, log_ssb - log_r0])
    if not np.ptp(watched, axis=2).all():  # a chain never moved
        return Chains(coordinates, log_r0, ssb, step, rhat=math.inf, ess=0.0, divergent=divergent, thin=1)
    return Chains(
        coordinates=coordinates,
        log_r0=log_r0,
        ssb=ssb,
        step=step,
        rhat=float(r_hat(watched).max()),
        ess=float(effective_draws(watched).min()),
        divergent=divergent,
        thin=_thinning(log_r0.size / effective_bulk_draws(watched).min()),
    )


def _fixed_steps(draws: int, step: float) -> Sampling:
    return Sampling(0, draws, 0.0, 0, first_step=step, learns_metric=False)


def _thinning(draws_per_effective: float) -> int:
    """An AR(1) chain with τ draws for each effective one has the correlation ρ = (τ − 1)/(τ + 1)."""
    rho = (draws_per_effective - 1) / (draws_per_effective + 1)
    return math.ceil(math.log(MAX_CORRELATION) / math.log(rho)) if rho > MAX_CORRELATION else 1


def draws_of_rank(model: HistoryModel, ridge: Ridge, chains: Chains, ranks: Ints, seed: list[int]) -> Floats:
    """Coordinates (ranks, years). The chains take turns, so that any first few draws are from all of them."""
    thin = chains.thin
    checked = chains.coordinates[:, thin - 1 :: thin].swapaxes(0, 1).reshape(-1, model.size)
    checked = checked[: len(checked) // SEGMENT * SEGMENT]
    coordinates = checked[np.minimum(ranks, len(checked) - 1)]
    problem = new_problem(model, ridge, CATCH_TOLERANCE)
    segments, places = np.divmod(ranks - len(checked), SEGMENT)
    for segment in np.unique(segments[segments >= 0]).tolist():
        inside = segments == segment
        sampling = _fixed_steps(int(places[inside].max() + 1) * thin, chains.step)
        segment_seed = int(np.random.default_rng([*seed, 1 + segment]).integers(2**32))
        output = sample_chain(problem, checked[segment % len(checked)], segment_seed, sampling)
        coordinates[inside] = output[thin - 1 :: thin, : model.size][places[inside]]
    return coordinates
