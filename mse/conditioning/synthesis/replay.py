"""Repeats a run's history on our engine, and refuses the run unless the numbers are SS3's."""

from typing import NamedTuple

import numpy as np

from mse.conditioning.synthesis.engine_stock import recruitment_factor
from mse.errors import InputError
from mse.inputs.synthesis.run import SynthesisRun
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats
from operating_models.population import Trajectory
from operating_models.recruitment import relative_recruitment
from operating_models.stocks import Stocks

TOLERANCE = 1e-3  # relative
SMALL_CATCH = 0.01  # the error of a fleet's catch is taken relative to at least this share of the year's total


class Replayed(NamedTuple):
    """Our history of a run. Arrays begin with its steps."""

    ssb: Floats
    f: Floats
    dead: Floats  # (steps, fleets) in weight
    retained: Floats
    errors: dict[str, float]  # the largest relative one of each check


def replay(run: SynthesisRun, stock: Stocks) -> Trajectory:
    """The run's history, as one replicate, from its first numbers, its F and its deviations from the curve."""
    steps = len(run.structure.history)
    population = AgeStructured(
        stocks=stock,
        cell=np.zeros(1, dtype=np.int64),
        r0=np.array([run.recruitment.r0], dtype=float),
        recruitment_factor=recruitment_factor(run)[None, :steps].copy(),
    )
    trajectory = Trajectory.empty(1, steps, len(run.fleets.names), len(run.indices), discards=True)
    population.advance(population.initial_state(), trajectory, 0, np.zeros_like(trajectory.catch))
    return trajectory


def checked_replay(run: SynthesisRun, stock: Stocks) -> Replayed:
    """Raises `InputError`, naming the first check that fails."""
    history = slice(len(run.structure.history))
    trajectory = replay(run, stock)
    curve = stock.curve
    depletion = run.ssb[history] / run.recruitment.ssb_virgin
    from_curve = run.recruitment.r0 * relative_recruitment(curve.kind[0], curve.steepness[0], depletion, curve.beta[0])
    dead = trajectory.catch[0]
    retained = trajectory.landings[0]
    errors = {
        "stock-recruit curve": _check(run, "recruitment from the curve", from_curve, run.recruitment.expected[history]),
        "SSB": _check(run, "SSB", trajectory.ssb[0], run.ssb[history]),
        "catch": max(
            _check(run, "dead catch", dead, run.catch.dead_weight[history].sum(axis=1)),
            _check(run, "retained catch", retained, run.catch.retained_weight[history].sum(axis=1)),
        ),
    }
    return Replayed(ssb=trajectory.ssb[0], f=trajectory.f[0], dead=dead, retained=retained, errors=errors)


def _check(run: SynthesisRun, quantity: str, ours: Floats, theirs: Floats) -> float:
    """The largest relative error. The arrays are (steps,) or (steps, fleets)."""
    size = theirs
    if theirs.ndim == 2:
        size = np.maximum(theirs, SMALL_CATCH * theirs.sum(axis=1, keepdims=True))
    errors = np.abs(ours - theirs) / np.maximum(size, 1e-9 * size.max() + 1e-300)
    failures = np.argwhere(~(errors <= TOLERANCE))
    if not len(failures):
        return float(errors.max())
    first = tuple(failures[0])
    place = f"in {run.structure.first_year + first[0]}"
    if theirs.ndim == 2:
        place = f"of '{run.fleets.names[first[1]]}' {place}"
    raise refusal(run, quantity, f"{quantity} {place}", ours[first], theirs[first])


def refusal(run: SynthesisRun, check: str, what: str, ours: float, theirs: float) -> InputError:
    return InputError(
        f"{run.location}: the run fails the check of {check}. Our replay gives {ours:.6g} for the {what}, where "
        f"Stock Synthesis has {theirs:.6g}; they must agree within {TOLERANCE:.1%}. The run may use a feature that "
        "fishmse lacks, or its files may have been edited or mixed. Run it again, or leave it out."
    )
