"""From the slots of an FLStock to an `Assessment` with no gap and no impossible value."""

import json
import math
from typing import NamedTuple

import numpy as np

from mse.errors import InputError
from mse.inputs.flstock.discards import with_discards
from mse.inputs.flstock.slots import AT_AGE, CATCH, SLOTS, Slots, Split, cell_in_words
from mse.inputs.sources import TableSource
from mse.inputs.tables.years import consecutive_runs, spans
from mse.inputs.text import as_yaml
from mse.language import _
from mse.notices import Notices
from operating_models.arrays import Bools, Floats
from operating_models.assessment import Assessment

MIN_YEARS = 2
ROUNDING = 1e-9  # a maturity that was calculated can be a little over 1
MIN_PREFERRED_YEARS = 12  # a later run of complete years of this length is preferred to a longer, earlier one
# The weights that may be missing at some ages, and what must be true of those ages.
OPTIONAL_WEIGHTS = {"stock.wt": "are never mature", "catch.wt": "are not fished"}


class Fault(NamedTuple):
    problem: str
    remedy: str


def checked_assessment(slots: Slots, source: TableSource, notices: Notices) -> tuple[Assessment, range]:
    """Return the assessment and its years, which are `source.years` or else all the years of the stock."""
    if np.isnan(slots.values["stock.n"]).all():
        raise InputError(
            f"{slots.location}: stock.n has no values, so this stock has not been assessed. "
            "In R, add the estimates of numbers and F to it, as in stock + fit, and save that."
        )
    years = _chosen_years(slots, source)
    in_years = slice(years.start - slots.years.start, years.stop - slots.years.start)
    values = _usable_values(slots)
    if CATCH in values and np.isnan(values[CATCH][:, in_years]).all():
        del values[CATCH]
    _refuse_bad_cells(slots, values, years, source)
    for slot, unused in OPTIONAL_WEIGHTS.items():
        if np.isnan(slots.values[slot][:, in_years]).any():
            notices.note(f"{slots.location}: {slot} is missing for some ages that {unused}, and is read as zero there.")

    def for_all_iterations(array: Floats) -> Floats:
        shape = (len(slots.iterations), len(years), array.shape[2])
        return np.broadcast_to(array[:, in_years], shape).copy()

    at_age = {slot.field: for_all_iterations(values[name]) for name, slot in AT_AGE.items()}
    all_landed = np.ones_like(at_age["f"])
    assessment = Assessment(**at_age, landed_share=all_landed, catch=np.empty(0), landings=np.empty(0))
    if CATCH in values:
        assessment = assessment._replace(catch=for_all_iterations(values[CATCH])[:, :, 0])
        _check_catch(slots.location, assessment, notices)
    else:
        notices.note(
            f"{slots.location} has no catch slot, so the catch is worked out from stock.n, harvest and catch.wt."
        )
        assessment = assessment._replace(catch=assessment.implied_catch())
    if slots.split is None:
        return assessment._replace(landings=assessment.catch), years
    split = Split._make(None if shares is None else shares[:, in_years] for shares in slots.split)
    return with_discards(assessment, split, years, slots.location, notices), years


def incomplete_years(slots: Slots) -> dict[str, list[int]]:
    """Return the years in which each slot has a missing or impossible value. Slots with none are left out."""
    incomplete = {}
    for slot, values in _usable_values(slots).items():
        if years := _years_with_any(slots, _is_bad(slot, values)):
            incomplete[slot] = years
    return incomplete


def complete_years(slots: Slots) -> range:
    """Return the latest run of complete years that is long enough, or else the longest. It may be empty."""
    incomplete: set[int] = set()
    for years in incomplete_years(slots).values():
        incomplete.update(years)
    complete = [year for year in slots.years if year not in incomplete]
    runs = [run for run in consecutive_runs(complete) if len(run) >= MIN_YEARS]
    return max(reversed(runs), key=lambda run: min(len(run), MIN_PREFERRED_YEARS), default=range(0))


def _years_with_any(slots: Slots, is_marked: Bools) -> list[int]:
    """Return the years in which a cell is marked, at any iteration or age."""
    return np.array(slots.years)[is_marked.any(axis=(0, 2))].tolist()


def _chosen_years(slots: Slots, source: TableSource) -> range:
    if source.years is None:
        return slots.years
    runs = consecutive_runs(source.years)
    if len(runs) > 1 or len(runs[0]) < MIN_YEARS or not set(source.years) <= set(slots.years):
        raise InputError(
            f"{slots.location}: 'years' is {spans(source.years)}, and the stock has {spans(slots.years)}. "
            f"Give one span of {MIN_YEARS} or more years within the stock's years. "
            f"{_years_remedy(slots, source)}".rstrip()
        )
    return runs[0]


def _usable_values(slots: Slots) -> dict[str, Floats]:
    """A missing weight that cannot count towards catch or SSB is zero. A catch slot with no value is left out."""
    values = dict(slots.values)
    is_unfished = (values["harvest"] == 0).all(axis=0, keepdims=True)
    is_never_mature = ~(values["mat"] > 0).any(axis=(0, 1), keepdims=True)
    values["catch.wt"] = _zero_where_unused(values["catch.wt"], is_unfished)
    values["stock.wt"] = _zero_where_unused(values["stock.wt"], is_never_mature)
    if CATCH in values and np.isnan(values[CATCH]).all():
        del values[CATCH]
    return {slot: values[slot] for slot in SLOTS if slot in values}


def _zero_where_unused(weight: Floats, is_unused: Bools | np.bool_) -> Floats:
    """A year that has no weight at any age stays missing."""
    is_missing = np.isnan(weight)
    year_has_weights = ~is_missing.all(axis=2, keepdims=True)
    return np.where(is_missing & is_unused & year_has_weights, 0, weight)


def _is_bad(slot: str, values: Floats) -> Bools:
    """Mark the values that are missing or impossible."""
    is_bad = ~(np.isfinite(values) & (values >= 0) & (values <= SLOTS[slot].highest + ROUNDING))
    if slot == "m":
        is_bad |= values == 0
    if slot == "stock.n":
        is_bad[:, :, 0] |= values[:, :, 0] == 0  # there must be recruits
    return is_bad


def _refuse_bad_cells(slots: Slots, values: dict[str, Floats], years: range, source: TableSource) -> None:
    """Raise an `InputError` that describes the first bad cell in these years, and says where the others are."""
    is_in_years = np.isin(slots.years, years)[:, None]
    bad_by_slot = {}
    for slot, array in values.items():
        is_bad = _is_bad(slot, array) & is_in_years
        if is_bad.any():
            bad_by_slot[slot] = is_bad
    if not bad_by_slot:
        return

    slot, is_bad = next(iter(bad_by_slot.items()))
    cell = np.unravel_index(is_bad.argmax(), is_bad.shape)
    iteration_index, year_index, age_index = cell
    where = cell_in_words(slot, year=slots.years[year_index], age=slots.ages[age_index])
    if len(is_bad) > 1:
        where += f", iteration {slots.iterations[iteration_index]}"
    row = slots.rows[slot][cell] if slots.rows else 0
    location = f"{slots.location}, row {row}, column 'data'" if row else slots.files.get(slot, slots.location)
    fault = _fault(slot, values[slot][cell])
    sentences = [
        f"{location}: {fault.problem} ({where}).",
        _other_bad_cells(slots, bad_by_slot),
        fault.remedy,
        _years_remedy(slots, source),
    ]
    raise InputError(" ".join(sentence for sentence in sentences if sentence))


def _other_bad_cells(slots: Slots, bad_by_slot: dict[str, Bools]) -> str:
    """Say how many bad cells there are after the first, and in which slots and years."""
    more = sum(int(is_bad.sum()) for is_bad in bad_by_slot.values()) - 1
    if not more:
        return ""
    listed = [f"{slot} in {spans(_years_with_any(slots, is_bad))}" for slot, is_bad in bad_by_slot.items()]
    verb = "is" if more == 1 else "are"
    return f"{more:,} more {verb} missing or impossible: {'; '.join(listed)}."


def _fault(slot: str, value: float) -> Fault:
    if math.isnan(value):
        return Fault(problem=f"this value of {slot} is missing", remedy="Fill it in.")
    if value == 0:
        return Fault(problem=f"{slot} is zero here", remedy="Give a value above zero.")
    highest = SLOTS[slot].highest
    allowed = f"from 0 to {highest:g}" if math.isfinite(highest) else "of 0 or more"
    return Fault(problem=f"{value:.10g} is not a possible value of {slot}", remedy=f"Give one {allowed}.")


def _years_remedy(slots: Slots, source: TableSource) -> str:
    """Say how to read only the complete years, if there are any."""
    years = complete_years(slots)
    if not years:
        return ""
    entries = []
    for key, value in source.model_dump(exclude_defaults=True, exclude={"years"}).items():
        written = as_yaml(value) if isinstance(value, str) else json.dumps(value)
        entries.append(f"{key}: {written}")
    return f"To read only the complete years, write assessment: {{{', '.join(entries)}, years: {spans(years)}}}"


def _check_catch(location: str, assessment: Assessment, notices: Notices) -> None:
    """Compare the catch slot with the catch that numbers, F and weights imply.

    Units are seldom recorded, so a difference is the main sign of a harvest rate, or of weights in grams.
    """
    if not assessment.catch.any():
        raise InputError(
            f"{location}: the catch slot is zero throughout. Fill that slot, as with FLR's computeCatch()."
        )
    ratio = assessment.implied_catch().sum() / assessment.catch.sum()
    finding = _(
        "{location}: stock.n, harvest and catch.wt give {ratio:.3g} times the catch slot",
        location=location,
        ratio=ratio,
    )
    if not 0.5 < ratio < 2:
        raise InputError(f"{finding}. Make numbers × weight the units of the catch, and harvest an instantaneous F.")
    if not 0.95 < ratio < 1.05:
        notices.warn(
            _(
                "{finding}. A future TAC is taken in the units of the first three slots. Check that harvest is F.",
                finding=finding,
            )
        )
