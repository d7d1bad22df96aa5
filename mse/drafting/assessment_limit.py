"""Chooses a Blim, and a risk of being below it, that the amount of fishing can decide."""

import math
from typing import NamedTuple

import numpy as np

from mse.drafting.assessment_curve import CurveDraft, FittedCell
from mse.drafting.template import rounded
from mse.streams import Streams
from operating_models.age_structured import AgeStructured, stack
from operating_models.arrays import Floats
from operating_models.assessed import AssessedPopulation
from operating_models.deviations import mean_one
from operating_models.population import Trajectory

USUAL_RISK = 0.05
MAX_UNFISHED_RISK = 0.02  # leaves a rule some room under the usual risk
MIN_OVERFISHED_RISK = 0.5
MAX_BLIM_OVER_SSB0 = 0.4  # the lowest SSB of a lightly fished stock is no limit
REPLICATES = 200  # for each cell
PROJECTED_YEARS, JUDGED_YEARS = 31, 15  # the last are the long term of ICES's statistics


class LimitDraft(NamedTuple):
    blim: float
    reason: str
    risk: float  # the target
    unfished_risk: float


def draft_limit(curve: CurveDraft, agreed_tac: float) -> LimitDraft:
    """The first of the usual choices that the stock stays above if unfished, and falls below if fished hard."""
    unfished = np.vstack([_judged_ssb(cell, k, agreed_tac, later_catch=0) for k, cell in enumerate(curve.cells)])
    lowest_ssb = curve.cells[0].stock.assessment.ssb().min()
    ssb0 = min(cell.fit.ssb0 for cell in curve.cells)
    overfished = np.vstack([_judged_ssb(cell, k, agreed_tac, 1e3 * ssb0) for k, cell in enumerate(curve.cells)])
    highest = MAX_BLIM_OVER_SSB0 * ssb0
    candidates = {
        "the breakpoint, or the mean SSB if recruitment rises throughout": curve.impairment,
        "the lowest SSB in the assessment": lowest_ssb,
        "20% of the lowest SSB0": 0.2 * ssb0,
        f"{MAX_BLIM_OVER_SSB0:.0%} of the lowest SSB0": highest,
    }
    limits = [(float(rounded(blim)), reason) for reason, blim in candidates.items() if blim and blim <= highest]
    drafts = [LimitDraft(blim, reason, USUAL_RISK, _risk(unfished, blim)) for blim, reason in limits]
    drafts = [draft for draft in drafts if _risk(overfished, draft.blim) >= MIN_OVERFISHED_RISK] or drafts[-1:]
    for draft in drafts:
        if draft.unfished_risk <= MAX_UNFISHED_RISK:
            return draft
    safest = min(drafts, key=lambda draft: draft.unfished_risk)
    return safest._replace(risk=min(round(USUAL_RISK * (1 + math.ceil(safest.unfished_risk / USUAL_RISK)), 2), 0.95))


def _risk(ssb: Floats, blim: float) -> float:
    """ICES's risk 3: the highest yearly probability."""
    return float((ssb < blim).mean(axis=0).max())


def _judged_ssb(cell: FittedCell, cell_index: int, agreed_tac: float, later_catch: float) -> Floats:
    """SSB (replicates, judged years), with the agreed TAC for one year and then a constant catch, if it is there."""
    past = cell.stock.assessment.part(np.zeros(REPLICATES, dtype=int))
    history = past.catch.shape[1]
    years = history + PROJECTED_YEARS
    stock = cell.stock.projected(0, cell.fit.steepness)
    stock = stock._replace(
        selectivity=np.tile(stock.selectivity[0], (years, 1, 1)),
        index_weight=np.empty((years, 0, len(stock.biology.m))),
    )
    sd = np.full(REPLICATES, cell.fit.sd)
    rho = np.full(REPLICATES, cell.fit.autocorrelation)
    streams = Streams(1, cell_index * REPLICATES + np.arange(REPLICATES))
    factor = mean_one(streams.errors("draft recruitment", range(years), sd, rho), sd)
    future = AgeStructured(
        stack([stock], [np.ones(1)]), np.zeros(REPLICATES, dtype=np.int64), np.full(REPLICATES, cell.r0), factor
    )
    population = AssessedPopulation(past, np.empty((REPLICATES, history, 0)), future)
    catch = np.full((REPLICATES, years, 1), float(later_catch))
    catch[:, history] = agreed_tac
    trajectory = Trajectory.empty(REPLICATES, years, fleets=1, indices=0)
    population.advance(population.initial_state(), trajectory, 0, catch)
    return trajectory.ssb[:, -JUDGED_YEARS:]
