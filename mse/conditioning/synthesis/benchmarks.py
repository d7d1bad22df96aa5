"""Calculates SS3's reference points again, by its own convention: fixed shares of F, and the largest dead catch."""

import math
from typing import NamedTuple

from mse.conditioning.synthesis.engine_stock import curve_through, schedule_of
from mse.conditioning.synthesis.replay import TOLERANCE, refusal
from mse.inputs.synthesis.run import Benchmarks, SynthesisRun
from operating_models.recruitment import relative_recruitment, survival_compensation
from operating_models.steady_state import SteadyState, SteadyStock
from operating_models.stocks import Stocks
from operating_models.yield_curve import (
    MAX_EFFORT,
    Benchmark,
    Sustained,
    YieldCurve,
    benchmark_at,
    peak,
    steady_stock,
    sustained,
    under_f,
)


class CheckedBenchmarks(NamedTuple):
    """The values are for one step of the run, which is a year unless it calls quarters years."""

    printed: Benchmark  # SS3's own, with SSB_Virgin as SSB0
    replayed: Benchmark  # ours, at SS3's SSB_MSY
    searched: Benchmark  # ours, at the top of the same yield curve
    multiplier: float  # on the shares of F, at SS3's SSB_MSY
    proxy: str
    corrected: Benchmark | None  # with the true equilibrium, if SS3's is wrong
    true_ssb_at_fmsy: float  # the equilibrium under SS3's FMSY

    @property
    def error(self) -> float:
        """That of MSY, relative."""
        return abs(self.replayed.msy / self.printed.msy - 1)

    @property
    def has_same_fmsy(self) -> bool:
        return math.isclose(self.replayed.fmsy, self.printed.fmsy, rel_tol=TOLERANCE)

    @property
    def adopted(self) -> Benchmark:
        """SS3's own. Only if we cannot repeat its FMSY is ours used, because F and FMSY must have one basis."""
        return self.printed if self.has_same_fmsy else self.printed._replace(fmsy=self.replayed.fmsy)


def checked_benchmarks(run: SynthesisRun, stock: Stocks) -> CheckedBenchmarks | None:
    """Raises `InputError` unless our equilibrium yield at SS3's SSB_MSY is its MSY.

    The check is made there, and not at the top of the curve, because SS3's point may be a proxy.
    """
    given = run.benchmarks
    if given is None:
        return None
    r0 = run.recruitment.r0
    steady = benchmark_stock(run, stock)
    f_shares = given.f_shares * run.structure.season_lengths[:, None]

    def true_curve(multiplier: float) -> Sustained:
        return sustained(steady, under_f(steady, multiplier * f_shares), multiplier)

    def faulty_curve(multiplier: float) -> Sustained:
        return _with_survival_fault(steady, under_f(steady, multiplier * f_shares), multiplier)

    def in_full(point: Sustained) -> Benchmark:
        return benchmark_at(steady, point, stock.f_basis).scaled(r0)

    curve = faulty_curve if given.has_survival_fault else true_curve
    at_ssb_msy = _point_with_ssb(curve, given.ssb_msy / r0)
    checked = CheckedBenchmarks(
        printed=Benchmark(ssb0=run.recruitment.ssb_virgin, ssbmsy=given.ssb_msy, fmsy=given.f_msy, msy=given.msy),
        replayed=in_full(at_ssb_msy),
        searched=in_full(peak(curve)),
        multiplier=at_ssb_msy.effort,
        proxy=given.proxy,
        corrected=in_full(peak(true_curve)) if given.has_survival_fault else None,
        true_ssb_at_fmsy=r0 * true_curve(at_ssb_msy.effort).ssb,
    )
    if not checked.error <= TOLERANCE:
        raise refusal(run, "MSY", "equilibrium yield at SSB_MSY", checked.replayed.msy, given.msy)
    return checked


def benchmark_stock(run: SynthesisRun, stock: Stocks) -> SteadyStock:
    """SS3 anchors the curve on the benchmarks' own unfished SSB, and here moves fish before they grow older."""
    given: Benchmarks | None = run.benchmarks
    assert given is not None
    anchored = stock._replace(curve=curve_through(run, given.ssb_unfished))
    return steady_stock(anchored, 0)._replace(
        settlement=given.settlement.astype(float, order="C"),
        movement=stock.life_cycle.movement[0],
        schedule=schedule_of(given.at_age, run.structure.season_lengths),
    )


def _with_survival_fault(stock: SteadyStock, state: SteadyState, multiplier: float) -> Sustained:
    """SS3 has SSB/SSB0 = 1 + ln SPR/c^(1/β), where the true equilibrium is (1 + ln SPR/c)^(1/β)."""
    spr = state.ssb_per_recruit / stock.ssb0
    compensation = survival_compensation(stock.steepness, stock.beta)
    depletion = max(1 + math.log(spr) / compensation ** (1 / stock.beta), 0.0)
    recruits = float(relative_recruitment(stock.curve, stock.steepness, depletion, stock.beta))
    return sustained(stock, state._replace(recruits=recruits), multiplier)._replace(ssb=depletion * stock.ssb0)


def _point_with_ssb(curve: YieldCurve, ssb: float) -> Sustained:
    """The point of the curve that has this SSB, or else the end of the curve that comes nearest."""
    from scipy.optimize import brentq

    if curve(0.0).ssb <= ssb:
        return curve(0.0)
    high = 0.1
    while curve(high).ssb > ssb:
        if high > MAX_EFFORT:
            return curve(high)
        high *= 2
    return curve(brentq(lambda multiplier: curve(multiplier).ssb - ssb, 0.0, high, xtol=1e-12))
