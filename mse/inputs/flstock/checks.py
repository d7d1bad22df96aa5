"""From the slots of an FLStock to an `Assessment` with no gap and no impossible value."""

import itertools
import json
import math

import numpy as np

from mse.errors import InputError
from mse.inputs.flstock.slots import AT_AGE, CATCH, SLOTS, Slots
from mse.inputs.sources import TableSource
from mse.inputs.text import Notice, as_yaml
from operating_models.arrays import Bools, Floats
from operating_models.assessed import Assessment

MIN_YEARS = 2
ROUNDING = 1e-9  # a maturity that was calculated can be a little over 1
MIN_PREFERRED_YEARS = 12  # a later run of complete years of this length is preferred to a longer, earlier one


def checked_assessment(slots: Slots, source: TableSource, notice: Notice) -> tuple[Assessment, range]:
    """With its years: those of `source.years`, or else all."""
    if np.isnan(slots.values["stock.n"]).all():
        raise InputError(
            f"{slots.place}: stock.n has no values, so this stock has not been assessed. "
            "In R, add the estimates of numbers and F to it, as in stock + fit, and save that."
        )
    years = _wanted_years(slots, source)
    in_years = slice(years.start - slots.years.start, years.stop - slots.years.start)
    values = _usable_values(slots)
    if CATCH in values and np.isnan(values[CATCH][:, in_years]).all():
        del values[CATCH]
    _refuse_bad_cells(slots, values, years, source)
    for slot in "stock.wt", "catch.wt":
        if np.isnan(slots.values[slot][:, in_years]).any():
            unused = "are never mature" if slot == "stock.wt" else "are not fished"
            notice(f"{slots.place}: {slot} is missing for some ages that {unused}, and is read as zero there.")

    def for_all_iterations(array: Floats) -> Floats:
        return np.broadcast_to(array[:, in_years], (len(slots.iterations), len(years), array.shape[2])).copy()

    at_age = {slot.field: for_all_iterations(values[name]) for name, slot in AT_AGE.items()}
    assessment = Assessment(**at_age, catch=np.empty(0))
    if CATCH not in values:
        notice(f"{slots.place} has no catch slot, so the catch is worked out from stock.n, harvest and catch.wt.")
        return assessment._replace(catch=assessment.implied_catch()), years
    assessment = assessment._replace(catch=for_all_iterations(values[CATCH])[:, :, 0])
    _check_catch(slots.place, assessment, notice)
    return assessment, years


def incomplete_years(slots: Slots) -> dict[str, list[int]]:
    """The years in which each slot has a missing or impossible value. Slots with none are left out."""
    years = np.array(slots.years)
    bad = {slot: _is_bad(slot, array).any(axis=(0, 2)) for slot, array in _usable_values(slots).items()}
    return {slot: years[is_bad].tolist() for slot, is_bad in bad.items() if is_bad.any()}


def complete_years(slots: Slots) -> range:
    """The latest run of complete years that is long enough, or else the longest. It is empty if there is none."""
    incomplete = {year for years in incomplete_years(slots).values() for year in years}
    runs = [run for run in _runs([year for year in slots.years if year not in incomplete]) if len(run) >= MIN_YEARS]
    return max(reversed(runs), key=lambda run: min(len(run), MIN_PREFERRED_YEARS), default=range(0))


def spans(years: list[int] | range) -> str:
    """Such as "1963-1977, 2021"."""
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in _runs(list(years)))


def _runs(years: list[int]) -> list[range]:
    groups = itertools.groupby(enumerate(years), lambda pair: pair[1] - pair[0])
    runs = [[year for _, year in group] for _, group in groups]
    return [range(run[0], run[-1] + 1) for run in runs]


def _wanted_years(slots: Slots, source: TableSource) -> range:
    if source.years is None:
        return slots.years
    runs = _runs(source.years)
    if len(runs) > 1 or len(runs[0]) < MIN_YEARS or not set(source.years) <= set(slots.years):
        raise InputError(
            f"{slots.place}: 'years' is {spans(source.years)}, and the stock has {spans(slots.years)}. "
            f"Give one span of {MIN_YEARS} or more years within that. {_years_remedy(slots, source)}".rstrip()
        )
    return runs[0]


def _usable_values(slots: Slots) -> dict[str, Floats]:
    """A missing weight that cannot count towards catch or SSB is zero. A catch slot with no value is left out."""
    values = dict(slots.values)
    is_unfished = (values["harvest"] == 0).all(axis=0, keepdims=True)
    is_never_mature = ~(values["mat"] > 0).any(axis=(0, 1), keepdims=True)
    for slot, is_unused in ("catch.wt", is_unfished), ("stock.wt", is_never_mature):
        is_missing = np.isnan(values[slot])
        values[slot] = np.where(is_missing & is_unused & ~is_missing.all(axis=2, keepdims=True), 0, values[slot])
    if CATCH in values and np.isnan(values[CATCH]).all():
        del values[CATCH]
    return {slot: values[slot] for slot in SLOTS if slot in values}


def _is_bad(slot: str, values: Floats) -> Bools:
    is_bad = ~(np.isfinite(values) & (values >= 0) & (values <= SLOTS[slot].highest + ROUNDING))
    if slot == "m":
        is_bad |= values == 0
    if slot == "stock.n":
        is_bad[:, :, 0] |= values[:, :, 0] == 0  # there must be recruits
    return is_bad


def _refuse_bad_cells(slots: Slots, values: dict[str, Floats], years: range, source: TableSource) -> None:
    is_wanted = np.isin(slots.years, years)[:, None]
    bad = {slot: _is_bad(slot, array) & is_wanted for slot, array in values.items()}
    bad = {slot: is_bad for slot, is_bad in bad.items() if is_bad.any()}
    if not bad:
        return
    slot = next(iter(bad))
    iteration, year, age = cell = np.unravel_index(bad[slot].argmax(), bad[slot].shape)
    where = f"year {slots.years[year]}" + f", age {slots.ages[age]}" * (slot != CATCH)
    where += f", iteration {slots.iterations[iteration]}" * (len(bad[slot]) > 1)
    row = slots.rows[slot][cell] if slots.rows else 0
    place = f"{slots.place}, row {row}, column 'data'" if row else slots.place
    fault, remedy = _fault(slot, values[slot][cell])
    sentences = [f"{place}: {fault} ({where})."]
    if more := sum(int(is_bad.sum()) for is_bad in bad.values()) - 1:
        listed = [f"{name} in {spans(np.array(slots.years)[bad[name].any(axis=(0, 2))].tolist())}" for name in bad]
        sentences.append(f"{more:,} more {'is' if more == 1 else 'are'} missing or impossible: {'; '.join(listed)}.")
    raise InputError(" ".join([*sentences, remedy, _years_remedy(slots, source)]).rstrip())


def _fault(slot: str, value: float) -> tuple[str, str]:
    """What is wrong, and its remedy."""
    if math.isnan(value):
        return f"this value of {slot} is missing", "Fill it in."
    if value == 0:
        return f"{slot} is zero here", "Give a value above zero."
    highest = SLOTS[slot].highest
    allowed = f"from 0 to {highest:g}" if math.isfinite(highest) else "of 0 or more"
    return f"{value:.10g} is not a possible value of {slot}", f"Give one {allowed}."


def _years_remedy(slots: Slots, source: TableSource) -> str:
    if not (years := complete_years(slots)):
        return ""
    given = source.model_dump(exclude_defaults=True, exclude={"years"})
    keys = [f"{key}: {as_yaml(value) if isinstance(value, str) else json.dumps(value)}" for key, value in given.items()]
    return f"To read only the complete years, write assessment: {{{', '.join(keys)}, years: {spans(years)}}}"


def _check_catch(place: str, assessment: Assessment, notice: Notice) -> None:
    """Units are seldom recorded, so this is the main sign of a harvest rate, or of weights in grams."""
    if not assessment.catch.any():
        raise InputError(f"{place}: the catch slot is zero throughout. Fill it, as with FLR's computeCatch().")
    ratio = assessment.implied_catch().sum() / assessment.catch.sum()
    told = f"{place}: stock.n, harvest and catch.wt give {ratio:.3g} times the catch slot"
    if not 0.5 < ratio < 2:
        raise InputError(f"{told}. Make numbers × weight the units of the catch, and harvest an instantaneous F.")
    if not 0.95 < ratio < 1.05:
        notice(f"Warning: {told}. A future TAC is taken in the units of the first three. Check that harvest is F.")
