"""A first study with an existing age-structured assessment as its operating model."""

import textwrap
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.conditioning.assessment.description import MIN_PROCESS_SD, contradicts_plus_group
from mse.conditioning.assessment.stock import has_mature_age_zero
from mse.core.data import Data
from mse.drafting.flr.curve import AgeSettings, draft_curve
from mse.drafting.flr.indices import MIN_VALUES, IndexDraft, draft_indices
from mse.drafting.flr.limit import PROJECTED_YEARS, USUAL_RISK, draft_limit
from mse.drafting.offers import Offer, with_role
from mse.drafting.template import as_drafted, render
from mse.errors import InputError
from mse.inputs.flstock import read_assessment
from mse.notices import Notices
from operating_models.assessed_stock import AssessedStock
from operating_models.assessment import Assessment

TEMPLATE = Path(__file__).with_name("assessment.yaml")
COMMENT_WIDTH = 110
RECENT_YEARS = 3  # for the recent harvest rate
RECRUITMENT_YEARS = 10  # for the forecast
TRIGGER_OVER_BLIM = 1.4
MAX_OVER_STATUS_QUO = 1.25  # of the last catch, for it to be the guess at the next TAC
NEAR_HIGHEST_F = 0.75  # as a share of the F at the most fished age
MAX_TRIGGER = 0.6  # of SSB0


class TacGuess(NamedTuple):
    """A guess at the TAC that is in force in the year after the assessment."""

    tac: float
    basis: str  # in words


def draft_text(data: Data, offers: list[Offer], data_section: str) -> str:
    """Return the text of the study.

    `data_section` is the text of its whole `data` section. The offers name the user's original files.
    """
    assert data.assessment is not None
    catch = data.catch.sum(axis=1)
    recent_catches = catch.iloc[-RECENT_YEARS:]
    if not recent_catches.any():
        raise InputError("A first study needs some catch in the last three years. Start from `mse init assessment`.")
    median_as_read = Assessment(**{name: np.median(array, axis=0) for name, array in data.assessment._asdict().items()})
    age_settings = AgeSettings(
        plus_group=not contradicts_plus_group(median_as_read, plus_group=True),
        spawners_from_age_one=has_mature_age_zero(data),
    )
    curve = draft_curve(data, age_settings)
    stock = curve.cells[0].stock
    assessment = stock.assessment.part(0)
    ssb = assessment.ssb()
    age_zero_share = 1 - ssb.sum() / median_as_read.ssb().sum()
    source = with_role(offers, "assessment")[0].source
    as_read = read_assessment(Path(source.file), source, Notices())
    agreed = _guess_agreed_tac(catch, stock, as_read.lacks_last_catch)
    agreed_year = data.history[-1] if as_read.lacks_last_catch else data.history.stop
    limit = draft_limit(curve, agreed.tac)
    indices, left_out = draft_indices(data, assessment, offers)
    followed = _followed_index(indices, catch)
    trigger = TRIGGER_OVER_BLIM * limit.blim / np.mean([cell.fit.ssb0 for cell in curve.cells])
    f_ages = as_read.f_ages or _most_fished_ages(assessment, data.assessed_ages)
    recent_f = assessment.f[-RECENT_YEARS:, np.isin(data.assessed_ages, f_ages)].mean()
    process_sd = assessment.process_sd()
    return render(
        TEMPLATE,
        name=source.object or Path(source.file).stem,
        file_name=Path(source.file).name,
        data_section=data_section.strip("\n"),
        last_year=data.history[-1],
        projected_years=PROJECTED_YEARS,
        plus_group=age_settings.plus_group,
        spawners_from_age_one=age_settings.spawners_from_age_one,
        age_zero_share=f"{age_zero_share:.0%}",
        curve=curve,
        curve_reason=textwrap.wrap(curve.reason, COMMENT_WIDTH),
        recent_recruitment=f"{curve.relative_recent_recruitment():.2f}",
        indices=indices,
        left_out=left_out,
        followed=followed,
        reference_years=_reference_years(followed, agreed_year) if followed else None,
        f_ages=f"{f_ages[0]}-{f_ages[-1]}" if recent_f else None,
        are_f_ages_known=as_read.f_ages is not None,
        recent_f=recent_f,
        recruitment_years=min(RECRUITMENT_YEARS, len(data.history) - 1),
        process_sd=f"{process_sd:.2g}" if process_sd >= MIN_PROCESS_SD else None,
        btrigger=TRIGGER_OVER_BLIM * limit.blim,
        agreed_year=agreed_year,
        agreed_tac=agreed.tac,
        tac_basis=agreed.basis,
        harvest_rate=recent_catches.sum() / ssb[-RECENT_YEARS:].sum(),
        trigger=min(float(trigger), MAX_TRIGGER),
        limit=limit,
        is_usual_risk=limit.risk == USUAL_RISK,
    )


def _most_fished_ages(assessment: Assessment, ages: range) -> range:
    """The ages from the first to the last whose recent F is near the highest, without the last age."""
    f = assessment.f[-RECENT_YEARS:, :-1].mean(axis=0) if len(ages) > 1 else np.ones(1)
    near_highest = np.flatnonzero(f >= NEAR_HIGHEST_F * f.max())
    return ages[near_highest[0] : near_highest[-1] + 1]


def _guess_agreed_tac(catch: pd.Series, stock: AssessedStock, lacks_last_catch: bool) -> TacGuess:
    """Take the last catch as the TAC, unless the stock has shrunk so much that this catch would raise F."""
    if lacks_last_catch:
        return TacGuess(tac=as_drafted(catch.iloc[-1]), basis="the catch at the estimated F of that year")
    last_fished_year = catch[catch > 0].index[-1]
    last_catch = catch[last_fished_year]
    status_quo = _status_quo_catch(stock)
    if status_quo > 0 and last_catch > MAX_OVER_STATUS_QUO * status_quo:
        basis = f"the catch at the F of {catch.index[-1]}, as the stock has shrunk"
        return TacGuess(tac=as_drafted(status_quo), basis=basis)
    return TacGuess(tac=as_drafted(last_catch), basis=f"the catch of {last_fished_year}")


def _status_quo_catch(stock: AssessedStock) -> float:
    """Return the catch in the year after the assessment, with the last year's F, weights and recruitment.

    N[a+1] = N_last[a]·exp(−F[a] − M[a]), N[0] = N_last[0], and the catch follows from the Baranov equation.
    """
    last_year = stock.assessment.part(slice(None), -1)
    numbers = last_year.survivors(stock.plus_group)
    numbers[:, 0] = last_year.numbers[:, 0]
    next_year = last_year._replace(numbers=numbers)
    return float(next_year.implied_catch()[0])


def _reference_years(index: IndexDraft, decision_year: int) -> str:
    """The span of the index's latest values that the first decision has."""
    years = [year for year in index.years if year < decision_year][-MIN_VALUES:]
    return f"{years[0]}-{years[-1]}"


def _followed_index(indices: list[IndexDraft], catch: pd.Series) -> IndexDraft | None:
    """Choose the index that best follows the exploitable biomass.

    There must be some catch in its latest years, because the rule relates the catch to the index in those years.
    """
    usable = [index for index in indices if catch.loc[index.years[-MIN_VALUES:]].any()]
    return min(usable, key=lambda index: index.sd_about_exploitable_biomass, default=None)
