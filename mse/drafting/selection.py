"""Leaves out what the files offer but the study does not need."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.drafting.offers import Choices, Offer, location_of, with_role
from mse.drafting.open_table import open_table
from mse.inputs.columns.verdict import quoted_names
from mse.inputs.flstock import AssessmentFile, read_assessment
from mse.inputs.tables.headings import folded, stem
from mse.notices import Notices


def without_spares(offers: list[Offer], notices: Notices) -> list[Offer]:
    """Leave out each spare offer whose role is filled by an offer that is not spare."""
    filled_roles = {offer.role for offer in offers if not offer.spare}
    if "assessment" in filled_roles:
        filled_roles.add("catch")  # an assessment includes its catch
    kept = []
    for offer in offers:
        if offer.spare and offer.role in filled_roles:
            columns = f"{quoted_names(offer.source.columns)} of " if offer.source.columns else ""
            notices.note(f"{columns}{location_of(offer.source)} is left out, as another table gives the {offer.role}.")
        else:
            kept.append(offer)
    return kept


def without_repeated_assessments(offers: list[Offer], notices: Notices) -> list[Offer]:
    """Leave out any copy of the first assessment. A folder may hold one stock in two formats."""
    assessment_offers = with_role(offers, "assessment")
    if len(assessment_offers) < 2:
        return offers
    first_offer, *other_offers = assessment_offers
    first_assessment = _read_assessment(first_offer)
    repeats = [offer for offer in other_offers if _is_same_stock(first_assessment, _read_assessment(offer))]
    for offer in repeats:
        notices.note(f"{offer.source.file} is left out, as it holds the same stock as {first_offer.source.file}.")
    # A repeat may be equal to the first offer, which must stay, so they are told apart by identity.
    return [offer for offer in offers if not any(offer is repeat for repeat in repeats)]


def _read_assessment(offer: Offer) -> AssessmentFile:
    return read_assessment(Path(offer.source.file), offer.source, Notices())


def _is_same_stock(first: AssessmentFile, second: AssessmentFile) -> bool:
    for first_array, second_array in zip(first.assessment, second.assessment, strict=True):
        if first_array.shape != second_array.shape or not np.allclose(first_array, second_array, rtol=1e-9, atol=0):
            return False
    return first.years == second.years and first.ages == second.ages


def with_errors_of_chosen_indices(offers: list[Offer], choices: Choices) -> list[Offer]:
    """Leave out the standard errors of any indices that are left out, if the two tables match only by position.

    A study matches errors to indices by position when their names differ (see `series_data.matched_errors`). That
    would fail if columns were left out of one table and not the other.
    """
    index_offers = with_role(offers, "indices")
    if len(index_offers) != 1 or not index_offers[0].source.columns:
        return offers
    return [_matched_errors(offer, index_offers[0], choices) if offer.role == "index_se" else offer for offer in offers]


def _matched_errors(errors: Offer, indices: Offer, choices: Choices) -> Offer:
    error_table = open_table(errors.source, choices, Notices())
    index_names = open_table(indices.source, choices, Notices()).names
    error_names = list(error_table.values_by_year())
    if _share_a_name(error_names, index_names) or len(error_names) != len(index_names):
        return errors
    error_name_by_index = dict(zip(index_names, error_names, strict=True))
    columns = [error_name_by_index[name] for name in indices.source.columns or []]
    return replace(errors, source=errors.source.model_copy(update={"columns": columns}))


def _share_a_name(error_names: list[str], index_names: list[str]) -> bool:
    """Whether any error could be matched to an index by its whole name, or by the stem of its name."""
    for simplified in folded, stem:
        shared_names = {simplified(name) for name in error_names} & {simplified(name) for name in index_names}
        if any(shared_names):  # an empty stem matches nothing
            return True
    return False
