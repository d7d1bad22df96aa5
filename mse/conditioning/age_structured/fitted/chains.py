"""Runs Markov chains over a history until they have mixed, and then gives any number of draws.

The checked run does not depend on how many draws are asked for. Its draws are thinned until they are close to
independent, and are given out first. Further draws come in short segments, each with a separate seed and a checked draw
as its start. So the draw of each rank is always the same, and segments can be made in any order.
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
SEGMENT_DRAWS = 20  # after thinning


class Attempt(NamedTuple):
    """The settings of one run.

    The chains are checked at each of `lengths`, which are multiples of the effective sample size that is needed.
    """

    warmup: int
    target_acceptance: float
    lengths: tuple[float, ...]


# The first attempt is in ln R, which suits most stocks.
FIRST_ATTEMPT = Attempt(warmup=20, target_acceptance=0.7, lengths=(0.75, 1, 1.5, 2, 3))
# The second is in R, which suits a depleted stock with many or precise indices.
LINEAR_ATTEMPT = Attempt(warmup=100, target_acceptance=0.85, lengths=(1, 2, 3))
LATER_ATTEMPTS = (
    Attempt(warmup=100, target_acceptance=0.9, lengths=(1, 2, 3, 5, 8)),
    Attempt(warmup=200, target_acceptance=0.97, lengths=(2, 5, 10, 20, 40)),
)


class Chains(NamedTuple):
    """A run, and its diagnostics."""

    coordinates: Floats  # (chains, draws, years)
    log_r0: Floats  # (chains, draws)
    ssb: Floats  # (chains, draws, years)
    step: float  # the sampler's step size
    rhat: float
    ess: float  # the effective sample size
    divergent: float  # as a share of the transitions
    thin: int  # draws that are this far apart are close to independent


class Outcome(NamedTuple):
    """What one attempt gave, and whether its chains passed the checks."""

    sections: Sections
    ridge: Ridge
    chains: Chains
    passed: bool

    @property
    def efficiency(self) -> float:
        """The number of effective draws for each draw."""
        return self.chains.ess / self.chains.log_r0.size


def run_until_mixed(model: HistoryModel, mode: Floats, needed_ess: int, seed: list[int]) -> tuple[Ridge, Chains]:
    """Try the ridge in ln R, and then in R. If both fail, go on with the better, corrected by the draws that it gave.

    Raises `RunError` if every attempt fails.
    """
    random = np.random.default_rng(seed)
    max_rhat = 1 + 4 / needed_ess  # 1.01 at 400; chance alone exceeds that in shorter chains

    def run(sections: Sections, attempt: Attempt) -> Outcome:
        problem = new_problem(model, ridge_through(sections), CATCH_TOLERANCE)
        starts = _spread_starts(problem, random)
        for chains in _lengthening_chains(problem, starts, attempt, needed_ess, random):
            passed = chains.rhat < max_rhat and chains.ess > needed_ess and chains.divergent <= MAX_DIVERGENT
            if passed or chains.divergent > 2 * MAX_DIVERGENT:  # which longer chains would not cure
                break
        return Outcome(sections=sections, ridge=problem.ridge, chains=chains, passed=passed)

    best = run(follow_ridge(model, mode), FIRST_ATTEMPT)
    if not best.passed:
        with contextlib.suppress(RunError):  # there may be no start in these coordinates
            linear = run(follow_ridge(model, mode, linear=True), LINEAR_ATTEMPT)
            best = max(best, linear, key=lambda outcome: (outcome.passed, outcome.efficiency))
    for attempt in LATER_ATTEMPTS:
        if not best.passed:
            draws = best.chains.coordinates.reshape(-1, model.size)
            best = run(best.sections.corrected(draws), attempt)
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
    """Starts (chains, years) that are far apart along the ridge, so that chains which cannot travel it disagree."""
    size = problem.model.size
    possible = np.empty((0, size))
    for _ in range(MAX_START_ROUNDS):
        candidates = 0.6 * random.normal(size=(4 * CHAINS, size))
        candidates[:, 0] = random.uniform(-2.5, 2.5, len(candidates))
        gives_the_catch = np.isfinite(describe(problem, candidates).log_density)
        possible = np.vstack([possible, candidates[gives_the_catch]])
        if len(possible) >= 2 * CHAINS:
            order_along_ridge = np.argsort(possible[:, 0])
            evenly_spaced = np.linspace(0, len(possible) - 1, CHAINS).round().astype(int)
            return possible[order_along_ridge[evenly_spaced]]
    raise RunError(
        "the sampler cannot start, because too few of the histories that it tried can give the catch. "
        "Check the selectivities and max_f."
    )


class Transitions(NamedTuple):
    """The sampler's output. Each array begins (chains, draws)."""

    coordinates: Floats  # (chains, draws, years)
    step_size: Floats
    diverging: Floats  # 1 or 0


def _run_chains(problem: Problem, starts: Floats, sampling: Sampling, random: np.random.Generator) -> Transitions:
    """Run one chain from each of `starts` (chains, years)."""
    seeds = random.integers(2**32, size=CHAINS).tolist()
    output = np.array(
        [sample_chain(problem, start.copy(), seed, sampling) for start, seed in zip(starts, seeds, strict=True)]
    )
    size = problem.model.size
    return Transitions(
        coordinates=output[:, :, :size],
        step_size=output[:, :, size + STATISTICS.index("step_size")],
        diverging=output[:, :, size + STATISTICS.index("diverging")],
    )


def _lengthening_chains(
    problem: Problem, starts: Floats, attempt: Attempt, needed_ess: int, random: np.random.Generator
) -> Iterator[Chains]:
    """Warm the chains up, and yield them at each of the attempt's lengths."""
    size = problem.model.size
    warmup = Sampling(
        warmup=attempt.warmup,
        draws=1,
        target_acceptance=attempt.target_acceptance,
        border=0,
        first_step=0.2,
        learns_metric=False,
    )
    latest = _run_chains(problem, starts, warmup, random)
    step = float(np.median(latest.step_size[:, -1]))

    coordinates = np.empty((CHAINS, 0, size))
    log_r0 = np.empty((CHAINS, 0))
    ssb = np.empty((CHAINS, 0, size))
    divergences = 0
    for multiple in attempt.lengths:
        new_draws = round(multiple * needed_ess) - log_r0.shape[1]
        problem.impossible[0] = 0
        latest = _run_chains(problem, latest.coordinates[:, -1], _fixed_steps(new_draws, step), random)
        # A path that meets a stock too small for the catch ends there. That is the posterior's edge, and no failure.
        divergences += int(latest.diverging.sum() - problem.impossible[0])
        histories = describe(problem, latest.coordinates.reshape(-1, size).copy())
        coordinates = np.concatenate([coordinates, latest.coordinates], axis=1)
        log_r0 = np.concatenate([log_r0, histories.log_r0.reshape(CHAINS, new_draws)], axis=1)
        ssb = np.concatenate([ssb, histories.ssb.reshape(CHAINS, new_draws, size)], axis=1)
        yield _diagnosed(coordinates, log_r0, ssb, step, divergences / log_r0.size)


def _diagnosed(coordinates: Floats, log_r0: Floats, ssb: Floats, step: float, divergent: float) -> Chains:
    """The chains, with diagnostics of SSB0, the last SSB and the last depletion.

    These three are what a projection depends on, and they mix slowest.
    """
    log_last_ssb = np.log(ssb[:, :, -1])
    monitored = np.array([log_r0, log_last_ssb, log_last_ssb - log_r0])
    every_chain_moved = np.ptp(monitored, axis=2).all()
    if every_chain_moved:
        rhat = float(r_hat(monitored).max())
        ess = float(effective_draws(monitored).min())
        thin = _thinning(log_r0.size / effective_bulk_draws(monitored).min())
    else:
        rhat = math.inf
        ess = 0.0
        thin = 1
    return Chains(
        coordinates=coordinates, log_r0=log_r0, ssb=ssb, step=step, rhat=rhat, ess=ess, divergent=divergent, thin=thin
    )


def _fixed_steps(draws: int, step: float) -> Sampling:
    """The settings of a chain with no warm-up, and with the step size `step` throughout."""
    return Sampling(warmup=0, draws=draws, target_acceptance=0.0, border=0, first_step=step, learns_metric=False)


def _thinning(draws_per_effective: float) -> int:
    """The smallest spacing n between draws for which ρ^n is at most `MAX_CORRELATION`.

    An AR(1) chain with τ draws for each effective draw has the correlation ρ = (τ − 1)/(τ + 1).
    """
    rho = (draws_per_effective - 1) / (draws_per_effective + 1)
    return math.ceil(math.log(MAX_CORRELATION) / math.log(rho)) if rho > MAX_CORRELATION else 1


def draws_of_rank(model: HistoryModel, ridge: Ridge, chains: Chains, ranks: Ints, seed: list[int]) -> Floats:
    """The coordinates (ranks, years) of the draws with these ranks.

    The chains take turns, so that any first few draws are from all of them.
    """
    thin = chains.thin
    thinned = chains.coordinates[:, thin - 1 :: thin]
    checked = thinned.swapaxes(0, 1).reshape(-1, model.size)
    checked = checked[: len(checked) // SEGMENT_DRAWS * SEGMENT_DRAWS]
    coordinates = checked[np.minimum(ranks, len(checked) - 1)]

    # The ranks beyond the checked draws come from further segments, which are numbered from 0.
    problem = new_problem(model, ridge, CATCH_TOLERANCE)
    segments, ranks_in_segment = np.divmod(ranks - len(checked), SEGMENT_DRAWS)
    for segment in np.unique(segments[segments >= 0]).tolist():
        is_in_segment = segments == segment
        rows = ranks_in_segment[is_in_segment]
        sampling = _fixed_steps(int(rows.max() + 1) * thin, chains.step)
        segment_seed = int(np.random.default_rng([*seed, 1 + segment]).integers(2**32))
        output = sample_chain(problem, checked[segment % len(checked)], segment_seed, sampling)
        segment_draws = output[thin - 1 :: thin, : model.size]
        coordinates[is_in_segment] = segment_draws[rows]
    return coordinates
