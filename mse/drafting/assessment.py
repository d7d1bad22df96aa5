"""Writes a commented first study around an existing assessment."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from mse.conditioning.assessment.description import contradicts_plus_group
from mse.conditioning.assessment.stock import has_mature_age_zero
from mse.core.data import Data
from mse.drafting.assessment_curve import draft_curve
from mse.drafting.assessment_indices import MIN_VALUES, IndexDraft, draft_indices
from mse.drafting.assessment_limit import PROJECTED_YEARS, USUAL_RISK, draft_limit
from mse.drafting.offers import Offer
from mse.drafting.template import render, rounded
from mse.errors import InputError
from operating_models.age_structured import grow_all_older
from operating_models.assessed import AssessedStock, Assessment

TRIGGER_OVER_BLIM = 1.4
MAX_OVER_STATUS_QUO = 1.25  # of the last catch, for it to be the guess at the next TAC
MAX_TRIGGER = 0.6  # of SSB0


def draft_text(data: Data, offers: list[Offer], data_section: str) -> str:
    """`data_section` is the text of the whole `data:` block. The offers name the user's original files."""
    assert data.assessment is not None
    catch = data.catch.sum(axis=1)
    if not catch.iloc[-3:].any():
        raise InputError("A first study needs some catch in the last three years. Start from `mse init assessment`.")
    as_read = Assessment(*(np.median(array, axis=0) for array in data.assessment))
    settings = {
        "plus_group": not contradicts_plus_group(as_read, plus_group=True),
        "spawners_from_age_one": has_mature_age_zero(data),
    }
    curve = draft_curve(data, settings)
    assessment = curve.cells[0].stock.assessment.part(0)
    ssb = assessment.ssb()
    agreed_tac, tac_basis = _agreed_tac(catch, curve.cells[0].stock)
    limit = draft_limit(curve, agreed_tac)
    indices, left_out = draft_indices(data, assessment, offers)
    followed = _followed_index(indices, data)
    trigger = TRIGGER_OVER_BLIM * limit.blim / np.mean([cell.fit.ssb0 for cell in curve.cells])
    source = next(offer.source for offer in offers if offer.role == "assessment")
    return render(
        "assessment.yaml",
        name=source.object or Path(source.file).stem,
        file_name=Path(source.file).name,
        data_section=data_section.strip("\n"),
        last=data.history[-1],
        projected_years=PROJECTED_YEARS,
        **settings,
        age_zero_share=f"{1 - ssb.sum() / as_read.ssb().sum():.0%}",
        curve=curve,
        curve_reason=textwrap.wrap(curve.reason, 110),
        recent_recruitment=f"{curve.cells[-1].r0 / curve.cells[len(curve.cells) // len(curve.periods) - 1].r0:.2f}",
        indices=indices,
        left_out=left_out,
        followed=followed,
        reference_years=followed and f"{followed.years[-MIN_VALUES]}-{followed.years[-1]}",
        agreed_tac=agreed_tac,
        tac_basis=tac_basis,
        harvest_rate=catch.iloc[-3:].sum() / ssb[-3:].sum(),
        trigger=min(float(trigger), MAX_TRIGGER),
        limit=limit,
        is_usual_risk=limit.risk == USUAL_RISK,
    )


def _agreed_tac(catch: pd.Series, stock: AssessedStock) -> tuple[float, str]:
    """A guess, and its basis. The last catch would be a poor one if the stock has shrunk, as it would raise F."""
    year = catch[catch > 0].index[-1]
    status_quo = _status_quo_catch(stock)
    if catch[year] > MAX_OVER_STATUS_QUO * status_quo > 0:
        return float(rounded(status_quo)), f"the catch at the F of {catch.index[-1]}, as the stock has shrunk"
    return float(rounded(catch[year])), f"the catch of {year}"


def _status_quo_catch(stock: AssessedStock) -> float:
    """In the year after the assessment, with the last year's F, weights and recruitment."""
    last = stock.assessment.part(slice(None), -1)
    numbers = last.numbers.copy()
    grow_all_older(numbers, np.exp(-last.f - last.m), np.array([stock.plus_group]))
    numbers[:, 0] = last.numbers[:, 0]
    return float(last._replace(numbers=numbers).implied_catch()[0])


def _followed_index(indices: list[IndexDraft], data: Data) -> IndexDraft | None:
    """The one that best follows the fished biomass. Its latest years must have some catch, to relate it to."""
    catch = data.catch.sum(axis=1)
    usable = [index for index in indices if catch.loc[index.years[-MIN_VALUES:]].any()]
    return min(usable, key=lambda index: index.sd_about_fished_biomass, default=None)
