"""Chooses a limit reference point (Blim), and a target for the risk of being below it.

A procedure can be tuned to that target only if the risk depends on the amount of fishing.
"""

import math
from typing import NamedTuple

import numpy as np

from mse.drafting.flr.curve import CurveDraft, FittedCell
from mse.drafting.template import as_drafted
from mse.streams import Streams
from operating_models.age_structured import AgeStructured
from operating_models.arrays import Floats
from operating_models.assessed import AssessedPopulation
from operating_models.deviations import mean_one
from operating_models.population import Trajectory
from operating_models.yearly_stock import stack

USUAL_RISK = 0.05
MAX_RISK = 0.95
MAX_UNFISHED_RISK = 0.02  # far enough below the usual risk to allow some fishing
MIN_OVERFISHED_RISK = 0.5
OVERFISHING_CATCH_OVER_SSB0 = 1e3  # a catch that no stock can supply
MAX_BLIM_OVER_SSB0 = 0.4  # the lowest SSB of a lightly fished stock is too high to be a limit
REPLICATES = 200  # for each cell
PROJECTED_YEARS = 31
JUDGED_YEARS = 15  # the last of the projected years, which are the long term of ICES's statistics


class LimitDraft(NamedTuple):
    blim: float
    reason: str  # what Blim is, in words
    risk: float  # the target
    unfished_risk: float


def draft_limit(curve: CurveDraft, agreed_tac: float) -> LimitDraft:
    """Choose the first usual Blim that the stock stays above if it is unfished, and falls below if it is overfished.

    If the risk is too high for each of them even with no fishing, the target is raised above the lowest such risk.
    """
    ssb0 = min(cell.fit.ssb0 for cell in curve.cells)
    unfished_ssb = _long_term_ssb(curve, agreed_tac, later_catch=0)
    overfished_ssb = _long_term_ssb(curve, agreed_tac, later_catch=OVERFISHING_CATCH_OVER_SSB0 * ssb0)
    drafts = [
        LimitDraft(blim=blim, reason=reason, risk=USUAL_RISK, unfished_risk=_risk(unfished_ssb, blim))
        for reason, blim in _usual_blims(curve, ssb0).items()
    ]
    reached_by_overfishing = [draft for draft in drafts if _risk(overfished_ssb, draft.blim) >= MIN_OVERFISHED_RISK]
    candidates = reached_by_overfishing or drafts[-1:]
    for draft in candidates:
        if draft.unfished_risk <= MAX_UNFISHED_RISK:
            return draft
    safest = min(candidates, key=lambda draft: draft.unfished_risk)
    return safest._replace(risk=_reachable_risk(safest.unfished_risk))


def _usual_blims(curve: CurveDraft, ssb0: float) -> dict[str, float]:
    """Return the usual choices of Blim by their descriptions, in order of preference, without any that is too high."""
    max_blim = MAX_BLIM_OVER_SSB0 * ssb0
    blims = {
        "where recruitment begins to fall over the whole history, or else the mean SSB": curve.impairment,
        "the lowest SSB in the assessment": curve.cells[0].stock.assessment.ssb().min(),
        "20% of the lowest SSB0": 0.2 * ssb0,
        f"{MAX_BLIM_OVER_SSB0:.0%} of the lowest SSB0": max_blim,
    }
    return {reason: as_drafted(blim) for reason, blim in blims.items() if blim and blim <= max_blim}


def _reachable_risk(unfished_risk: float) -> float:
    """Round the risk with no fishing up to a multiple of the usual risk, and add the usual risk to it."""
    multiples = 1 + math.ceil(unfished_risk / USUAL_RISK)
    return min(round(USUAL_RISK * multiples, 2), MAX_RISK)


def _risk(ssb: Floats, blim: float) -> float:
    """Return ICES's risk 3, which is the maximum over years of P(SSB < Blim)."""
    return float((ssb < blim).mean(axis=0).max())


def _long_term_ssb(curve: CurveDraft, agreed_tac: float, later_catch: float) -> Floats:
    """Return SSB (the replicates of all cells, judged years)."""
    by_cell = [_project_ssb(cell, cell_index, agreed_tac, later_catch) for cell_index, cell in enumerate(curve.cells)]
    return np.vstack([ssb[:, -JUDGED_YEARS:] for ssb in by_cell])


def _project_ssb(cell: FittedCell, cell_index: int, agreed_tac: float, later_catch: float) -> Floats:
    """Return SSB (replicates, years of the history and the projection).

    The catch is the agreed TAC for one year, and then `later_catch`, as far as the stock can supply it.
    """
    history = cell.stock.assessment.part(np.zeros(REPLICATES, dtype=int))
    history_years = history.catch.shape[1]
    years = history_years + PROJECTED_YEARS
    stock = cell.stock.projected(0, cell.fit.curve, cell.fit.steepness)
    stock = stock._replace(
        selectivity=np.tile(stock.selectivity[0], (years, 1, 1)),
        index_weight=np.empty((years, 0, len(stock.biology.m))),
        index_time=np.empty(0),
        index_in_weight=np.empty(0, dtype=bool),
    )

    sd = np.full(REPLICATES, cell.fit.sd)
    autocorrelation = np.full(REPLICATES, cell.fit.autocorrelation)
    streams = Streams(1, cell_index * REPLICATES + np.arange(REPLICATES))
    deviations = streams.errors("draft recruitment", range(years), sd, autocorrelation)
    recruitment_multipliers = mean_one(deviations, sd)

    stocks = stack([stock], [np.ones(1)])
    stock_of_replicate = np.zeros(REPLICATES, dtype=np.int64)
    r0 = np.full(REPLICATES, cell.r0)
    future = AgeStructured(stocks, stock_of_replicate, r0, recruitment_multipliers)
    no_indices = np.empty((REPLICATES, history_years, 0))
    population = AssessedPopulation(history, no_indices, future)

    catch = np.full((REPLICATES, years, 1), float(later_catch))
    catch[:, history_years] = agreed_tac
    trajectory = Trajectory.empty(REPLICATES, years, fleets=1, indices=0)
    population.advance(population.initial_state(), trajectory, 0, catch)
    return trajectory.ssb
