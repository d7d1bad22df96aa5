"""Which columns are summed into the catch."""

import itertools
from collections.abc import Mapping

import pandas as pd

from mse.study.columns import patterns
from mse.study.columns.verdict import Doubt, Verdict, quoted_names
from mse.study.tables import vocabulary
from mse.study.tables.headings import Kind, Meaning, folded, has, has_only, meaning, stem, words

MAX_RELATIVE_ERROR = 2  # a column headed SE or CV with larger values may be Sweden or Cabo Verde


def judge_catch(frame: pd.DataFrame, meanings: Mapping[str, Meaning], verdict: Verdict) -> None:
    holds_indices = verdict.use.shared or Meaning(Kind.INDEX) in meanings.values()
    for name in list(verdict.columns):
        _judge_heading(name, frame, meanings, holds_indices, verdict)
    _leave_out_totals(frame, verdict)
    if verdict.use.drafting and patterns.are_ages(verdict.columns):
        verdict.doubts.append(Doubt("They are ages, and their sum is the catch only if they are in weight.", []))
    for name in verdict.undoubted if len(verdict.columns) > 1 else []:
        if patterns.is_counter(frame[name]):
            verdict.doubt(name, "counts the rows")
        elif patterns.is_constant(frame[name]) and frame[name].any() and not _is_a_part(name):
            verdict.doubt(name, "is the same in every year")
    _doubt_alternatives(frame, verdict)


def _judge_heading(
    name: str, frame: pd.DataFrame, meanings: Mapping[str, Meaning], holds_indices: bool, verdict: Verdict
) -> None:
    kind, sure = meanings[name]
    if folded(name) in verdict.use.taken:
        verdict.leave_out(name, "read as an index")
    elif verdict.use.drafting and frame[name].isna().all():
        verdict.leave_out(name, "empty")
    elif kind is Kind.CATCH:
        if not sure and has(name, vocabulary.INDEX | vocabulary.SURVEY):
            verdict.doubt(name, "may be a catch or an index")
    elif kind is Kind.UNKNOWN:
        has_whole_catch = any(map(_is_whole, frame))
        if holds_indices and (has_whole_catch or not has(name, vocabulary.FLEET | vocabulary.TOTAL)):
            verdict.doubt(name, "may be a catch, an index or something else")
    elif holds_indices or (sure and kind is not Kind.ERROR):
        verdict.leave_out(name, kind.value)
    elif kind is Kind.ERROR:
        is_small = frame[name].max() < MAX_RELATIVE_ERROR < frame.max(axis=1).median() / 10
        if sure and (is_small or has(name, vocabulary.CATCH)):
            verdict.leave_out(name, kind.value)
        elif has(name, vocabulary.CATCH) or any(map(_is_whole, frame)) or not (sure or stem(name)):
            verdict.doubt(name, f"may be {kind.value}")
    elif not (folded(name) in ("n", "e") and {"s", "w"} & set(map(folded, frame))):  # north and east
        verdict.doubt(name, f"may be {kind.value}")


def _is_whole(name: str) -> bool:
    """As `Catch` or `Total landings (t)`."""
    is_total = has(name, vocabulary.TOTAL) and has_only(name, vocabulary.TOTAL | vocabulary.CATCH | {"grand", "fleets"})
    is_of_discards = has(name, vocabulary.DISCARDS)
    return (is_total and not is_of_discards) or has_only(name, vocabulary.WHOLE_CATCH) or folded(name) == "obsc"


def _is_a_part(name: str) -> bool:
    return has(name, vocabulary.FLEET | vocabulary.DISCARDS)


def _leave_out_totals(frame: pd.DataFrame, verdict: Verdict) -> None:
    """The smallest first, so that a subtotal is gone before the total of which it is a part.

    Of two equal columns, the one that is headed as a total goes first, or else the later one.
    """
    copies = set()
    last_first = verdict.columns[::-1]
    for name in sorted(last_first, key=lambda name: (frame[name].sum(), not _is_announced(name))):
        others = [other for other in verdict.columns if other != name and other not in copies]
        total = patterns.find_total(frame, name, others)
        if total is None:
            continue
        parts = quoted_names(total.parts)
        is_of_all = all(other in total.parts or not frame[other].any() for other in others)
        if total.wrong_years:
            years = ", ".join(map(str, total.wrong_years[:5]))
            text = f"Column '{name}' is the sum of {parts} in most years, but not in {years}."
            if len(total.parts) > 1 or _is_announced(name):
                _trust(verdict, total.parts, name)
                verdict.doubt_several([name], Doubt(text, total.parts, firm=True))
        elif _is_announced(name) or (is_of_all and len(total.parts) > 1):
            verdict.leave_out(name, f"the sum of {parts}" if len(total.parts) > 1 else f"the same as {parts}")
            if name in verdict.left_out:
                _trust(verdict, total.parts, name)
        elif not all(map(_is_a_part, [name, *total.parts])):
            verdict.doubt(name, f"is the sum of {parts}" if len(total.parts) > 1 else f"is the same as {parts}")
            copies.add(name)


def _is_announced(name: str) -> bool:
    return has(name, vocabulary.TOTAL) or has_only(name, (vocabulary.CATCH - vocabulary.DISCARDS) | {"ct"})


def _trust(verdict: Verdict, parts: list[str], total: str) -> None:
    """Columns that add up to a total are catches, whatever their headings."""
    proven = {total, *parts} if len(parts) > 1 else {total}
    verdict.doubts = [doubt for doubt in verdict.doubts if not set(doubt.suspects) <= proven]
    verdict.proven |= proven


def _doubt_alternatives(frame: pd.DataFrame, verdict: Verdict) -> None:
    """Columns that may each be the whole catch must not be added up."""
    columns = [name for name in verdict.undoubted if frame[name].any()]
    if len(columns) < 2 or set(columns) <= verdict.proven:
        return
    for whole in filter(_is_whole, columns):
        others = [name for name in columns if name != whole and ((frame[name] > 0) & (frame[whole] > 0)).any()]
        are_extra = "landings" in words(whole) and all(has(name, vocabulary.DISCARDS) for name in others)
        if others and not are_extra:
            text = f"Column '{whole}' may be the whole catch, and so include or replace {quoted_names(others)}."
            verdict.doubt_several(columns, Doubt(text, others))
            return
    unknown = [name for name in columns if meaning(name).kind is not Kind.CATCH and not _is_a_part(name)]
    for landings in (name for name in columns if has_only(name, vocabulary.CATCH)):
        for name in (name for name in unknown if name not in verdict.proven):
            verdict.doubt(name, f"stands beside '{landings}', and may not be a catch")
    for first, second in itertools.combinations(columns, 2):
        is_estimate = any(has_only(name, vocabulary.VERSION | vocabulary.WHOLE_CATCH) for name in (first, second))
        are_unknown = not (_is_a_part(first) or _is_a_part(second))
        if (
            patterns.are_versions(frame, first, second)
            or _differ_in_stated_units(first, second)
            or (are_unknown and (is_estimate or patterns.differ_in_units(frame[first], frame[second])))
            or (are_unknown and verdict.use.drafting and _look_alike(frame[first], frame[second]))
        ):
            text = f"Columns {quoted_names(columns)} may hold different estimates of one catch, and not its parts."
            suspects = [name for name in columns if name == second or not (name == first or _is_a_part(name))]
            verdict.doubt_several(columns, Doubt(text, suspects))
            return


def _differ_in_stated_units(first: str, second: str) -> bool:
    """As `Longline (t)` and `Longline (number)` do."""
    units = vocabulary.WEIGHT_UNITS | {"n", "number", "numbers", "nombre", "numero", "weight", "wt", "poids", "peso"}
    subjects = [[word for word in words(name) if word not in units] for name in (first, second)]
    return bool(subjects[0]) and subjects[0] == subjects[1] and has(first, units) and has(second, units)


def _look_alike(first: pd.Series, second: pd.Series) -> bool:
    are_of_like_size = 1 / 3 < first.sum() / second.sum() < 3
    return are_of_like_size and patterns.move_together(first, second)
