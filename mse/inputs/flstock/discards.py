"""Keeps an assessment's landings and discards apart."""

from collections.abc import Mapping

import numpy as np

from mse.inputs.flstock.slots import SPLIT_SLOTS, Split
from mse.inputs.tables.years import spans
from mse.notices import Notices
from operating_models.arrays import Floats
from operating_models.assessment import Assessment


def split_of_slots(values: Mapping[str, Floats]) -> Split | None:
    """The split that an FLStock's `SPLIT_SLOTS` give, or None if it has no discards.

    landed share = landings.n·landings.wt/(landings.n·landings.wt + discards.n·discards.wt)
    """
    if not set(SPLIT_SLOTS) <= set(values):
        return None
    landed = _weight(values["landings.n"], values["landings.wt"])
    discarded = _weight(values["discards.n"], values["discards.wt"])
    if not (discarded > 0).any():
        return None
    caught = landed + discarded
    with np.errstate(invalid="ignore"):
        return Split(landed_share=landed / caught, total_landed_share=landed.sum(axis=2) / caught.sum(axis=2))


def _weight(numbers: Floats, mean_weight: Floats) -> Floats:
    """No fish weigh nothing, whatever their mean weight. An impossible value is unknown."""
    with np.errstate(invalid="ignore"):
        weight = np.where(numbers == 0, 0, numbers * mean_weight)
    return np.where(np.isfinite(weight) & (weight >= 0), weight, np.nan)


def with_discards(assessment: Assessment, split: Split, years: range, location: str, notices: Notices) -> Assessment:
    """The assessment with its landed shares and its landings. The arrays of `split` have the same `years`.

    An unknown share is the mean of the known shares at that age, or 1 if there are none.
    """
    share = np.broadcast_to(split.landed_share, assessment.f.shape)
    is_known = np.isfinite(share)
    known_years = is_known.sum(axis=1, keepdims=True)
    mean_share = np.where(known_years > 0, np.nansum(share, axis=1, keepdims=True) / np.maximum(known_years, 1), 1)
    assessment = assessment._replace(landed_share=np.where(is_known, share, mean_share))

    is_guessed = (~is_known & (assessment.catch_at_age() > 0)).any(axis=(0, 2))
    if is_guessed.any():
        notices.note(
            f"{location}: in {spans(np.array(years)[is_guessed].tolist())}, the catch of some ages is not divided into "
            "landings and discards. There it is divided as in the mean of the other years."
        )
    implied = assessment.implied_landings() / np.maximum(assessment.implied_catch(), 1e-300)
    observed = np.nan if split.total_landed_share is None else split.total_landed_share
    return assessment._replace(landings=assessment.catch * np.where(np.isnan(observed), implied, observed))
