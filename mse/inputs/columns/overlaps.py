"""Columns that should not be added up: estimates of one catch, different units, and the odd one out."""

import itertools

import pandas as pd

from mse.inputs.columns import patterns
from mse.inputs.columns.fleets import is_a_part, is_country_or_code, is_whole
from mse.inputs.columns.verdict import Doubt, Verdict, quoted_names
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import Kind, has, has_only, meaning, stated_unit, words, words_except
from mse.language import _


def doubt_overlaps(frame: pd.DataFrame, verdict: Verdict) -> None:
    """Record a doubt if the sum of the columns may count some catch twice, or include what is not catch."""
    columns = [name for name in verdict.undoubted if frame[name].any()]
    if len(columns) < 2 or set(columns) <= verdict.proven:
        return
    doubt = _in_other_units(columns) or _beside_the_whole(frame, columns) or _estimates(frame, columns, verdict)
    if doubt:
        verdict.doubt_several(columns, doubt)
    else:
        _doubt_odd_ones(columns, verdict)


def _in_other_units(columns: list[str]) -> Doubt | None:
    with_unit = [name for name in columns if stated_unit(name)]
    others = [name for name in with_unit if stated_unit(name) != stated_unit(with_unit[0])]
    if not others:
        return None
    text = _(
        "Columns {columns} are in different units. To add them up, first put them in one unit.",
        columns=quoted_names(with_unit),
    )
    return Doubt(text=text, suspects=others)


def _beside_the_whole(frame: pd.DataFrame, columns: list[str]) -> Doubt | None:
    """Doubt other catches in the same years as a column of the whole catch. Discards may stand beside landings."""
    for whole in filter(is_whole, columns):
        others = [name for name in columns if name != whole and ((frame[name] > 0) & (frame[whole] > 0)).any()]
        are_extra = "landings" in words(whole) and all(has(name, vocabulary.DISCARDS) for name in others)
        if others and not are_extra:
            text = _(
                "Column '{whole}' may be the whole catch, and so include or replace {columns}.",
                whole=whole,
                columns=quoted_names(others),
            )
            return Doubt(text=text, suspects=others)
    return None


def _estimates(frame: pd.DataFrame, columns: list[str], verdict: Verdict) -> Doubt | None:
    """Doubt the first two columns that may each be the same catch. The remedy keeps the earlier, and any fleets."""
    for first, second in itertools.combinations(columns, 2):
        if _may_be_one_catch(frame, first, second, verdict.use.drafting):
            text = _(
                "Columns {columns} may hold different estimates of one catch, and not its parts.",
                columns=quoted_names(columns),
            )
            suspects = [name for name in columns if name == second or not (name == first or is_a_part(name))]
            return Doubt(text=text, suspects=suspects)
    return None


def _may_be_one_catch(frame: pd.DataFrame, first: str, second: str, drafting: bool) -> bool:
    if patterns.are_versions(frame, first, second) or _are_weight_and_count(first, second):
        return True
    if is_a_part(first) or is_a_part(second):
        return False
    is_headed_as_estimate = any(has_only(name, vocabulary.VERSION | vocabulary.WHOLE_CATCH) for name in (first, second))
    if is_headed_as_estimate or patterns.differ_in_units(frame[first], frame[second]):
        return True
    return drafting and _look_alike(frame[first], frame[second])


def _are_weight_and_count(first: str, second: str) -> bool:
    """Whether two headings name the same catch in different measures, as `LL_wt` and `LL_n` do."""
    units = vocabulary.WEIGHT_UNITS | vocabulary.WEIGHT | {"n"}
    subject = words_except(first, units)
    return bool(subject) and subject == words_except(second, units) and has(first, units) and has(second, units)


def _look_alike(first: pd.Series, second: pd.Series) -> bool:
    are_of_like_size = 1 / 3 < first.sum() / second.sum() < 3
    return are_of_like_size and patterns.move_together(first, second)


def _doubt_odd_ones(columns: list[str], verdict: Verdict) -> None:
    """Doubt a heading that says nothing, among others that do. Only a new study is held to the stricter test."""
    known = [name for name in columns if meaning(name).kind is Kind.CATCH or is_a_part(name)]
    landings = next((name for name in columns if has_only(name, vocabulary.CATCH - vocabulary.DISCARDS)), None)
    is_strict = verdict.use.drafting and (known or any(map(is_country_or_code, columns)))
    for name in columns:
        if name in verdict.proven:
            continue
        if has(name, vocabulary.PART_OF_ANOTHER):
            verdict.doubt(name, _("may be a part of another column"))
        elif _may_survive(name, columns):
            verdict.doubt(name, _("may include fish that live"))
        elif name not in known and landings:
            verdict.doubt(name, _("stands beside '{landings}', and may not be a catch", landings=landings))
        elif name not in known and is_strict and not is_country_or_code(name):
            verdict.doubt(name, _("names no gear, place or catch that is known, and may not be a catch"))


def _may_survive(name: str, columns: list[str]) -> bool:
    """Whether a column holds discards that are said to be alive, or that stand beside the dead ones."""
    is_beside_dead = not has(name, vocabulary.DEAD) and any(has(other, vocabulary.DEAD) for other in columns)
    return has(name, vocabulary.DISCARDS) and (has(name, vocabulary.ALIVE) or is_beside_dead)
