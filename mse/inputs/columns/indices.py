"""Which columns are indices, and which are their errors."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from mse.inputs.columns import patterns
from mse.inputs.columns.errors import error_of, match_to_indices
from mse.inputs.columns.fleets import is_a_part, is_country_or_code
from mse.inputs.columns.verdict import EMPTY, Doubt, Verdict, quoted_names
from mse.inputs.sources import ErrorColumns
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import Kind, Meaning, folded, has, has_only, stem, words
from mse.language import N_, _

CONSTANT = N_("the same in every year")
# The words that say in what an index is measured. `N` and `No` are not among them, as they may name an area.
MEASURES = (
    vocabulary.WEIGHT_UNITS
    | vocabulary.WEIGHT
    | (vocabulary.NUMBER - {"n", "no"})
    | {"biomass", "biomasse", "biomasa", "abundance", "abondance", "abundancia"}
)


class ErrorPairing(NamedTuple):
    series_of: dict[str, str]  # the series that each error column belongs to, where that is known
    errors: dict[str, ErrorColumns]  # the error of each index that has one


def judge_indices(frame: pd.DataFrame, meanings: Mapping[str, Meaning], verdict: Verdict) -> dict[str, ErrorColumns]:
    """Leave out the columns that are not indices, record any doubts, and return the errors of the indices."""
    holds_catch = verdict.use.shared or Meaning(Kind.CATCH) in meanings.values()
    error_columns = error_candidates(meanings)
    for name in list(verdict.columns):
        if name not in error_columns:
            _judge_series(name, frame, meanings, holds_catch, verdict)
    errors = _judge_errors(frame, meanings, error_columns, verdict)
    _doubt_repeats(frame, verdict)
    if verdict.use.drafting and patterns.are_ages(verdict.columns):
        text = (
            "These columns are ages, and each would be taken for an index of the whole stock. "
            "It is better to give their total weight."
        )
        verdict.doubts.append(Doubt(text=text, suspects=[]))
    return errors


def error_candidates(meanings: Mapping[str, Meaning]) -> list[str]:
    """Return the columns that are headed as errors.

    Headings such as SE and SD25 name areas if their neighbours do, or if the table has nothing else.
    """
    names = [name for name, meaning in meanings.items() if meaning.kind is Kind.ERROR]
    series = [name for name in meanings if name not in names]
    if len(names) > 1 and not series and all(map(stem, names)):
        return []
    if any(has(name, vocabulary.COMPASS) for name in series):
        return [name for name in names if "se" not in words(name) or stem(name) in map(stem, series)]
    return names


def _judge_series(
    name: str, frame: pd.DataFrame, meanings: Mapping[str, Meaning], holds_catch: bool, verdict: Verdict
) -> None:
    """Decide whether one column is an index."""
    if verdict.use.is_taken(name):
        verdict.leave_out(name, "read as catch")
    elif verdict.use.drafting and frame[name].isna().all():
        verdict.leave_out(name, EMPTY)
    elif patterns.is_constant(frame[name]):
        _leave_out_constant(name, verdict)
    elif meanings[name].kind in (Kind.INDEX, Kind.UNKNOWN, Kind.ERROR):
        _judge_possible_index(name, frame, meanings[name], holds_catch, verdict)
    else:
        _judge_other_quantity(name, frame, meanings, holds_catch, verdict)


def _leave_out_constant(name: str, verdict: Verdict) -> None:
    """A constant index is never read for a new study or for a rule to follow, even if the study names it."""
    if verdict.use.drafting or folded(name) in verdict.use.followed:
        verdict.columns.remove(name)
        verdict.left_out[name] = CONSTANT
    else:
        verdict.leave_out(name, _(CONSTANT))


def _judge_other_quantity(
    name: str, frame: pd.DataFrame, meanings: Mapping[str, Meaning], holds_catch: bool, verdict: Verdict
) -> None:
    """Judge a column that is headed as a catch, an effort, a TAC or the like."""
    meaning = meanings[name]
    is_sample_size = folded(name) == "n" and Meaning(Kind.ERROR) in meanings.values()
    if meaning.kind is Kind.CATCH and has(name, vocabulary.INDEX | vocabulary.SURVEY):
        if holds_catch:
            verdict.doubt(name, _("may be a catch or an index"))
    elif meaning.sure or holds_catch or is_sample_size:
        verdict.leave_out(name, meaning.kind.in_words)
    elif len(frame.columns) > 1:
        verdict.doubt(name, _("may be {what}", what=meaning.kind.in_words))


def _judge_possible_index(
    name: str, frame: pd.DataFrame, meaning: Meaning, holds_catch: bool, verdict: Verdict
) -> None:
    """Judge a column whose heading does not rule out an index."""
    if has(name, vocabulary.LOG):
        verdict.doubt(name, _("may be on the log scale, and an index must not be"))
    elif patterns.is_counter(frame[name]):
        verdict.doubt(name, _("counts the rows"))
    elif meaning.kind is Kind.UNKNOWN:
        _judge_unknown(name, frame, holds_catch, verdict)


def _judge_unknown(name: str, frame: pd.DataFrame, holds_catch: bool, verdict: Verdict) -> None:
    """A column whose heading says nothing is an index, unless the other columns suggest that it is not."""
    # A table with a column headed only `CPUE` or `Index` probably has no second index.
    has_plain_index = any(has_only(other, vocabulary.INDEX) for other in verdict.columns)
    if verdict.use.taken and has_only(name, vocabulary.TOTAL):
        verdict.leave_out(name, _("a total"))
    elif holds_catch:
        verdict.doubt(name, _("may be a catch, an index or something else"))
    elif has_plain_index and not has(name, vocabulary.FLEET):
        verdict.doubt(name, _("may be another index, or something else"))
    elif verdict.use.drafting and _is_the_only_count(name, frame):
        verdict.doubt(name, _("has only whole numbers, unlike the others, and may be a count"))


def _is_the_only_count(name: str, frame: pd.DataFrame) -> bool:
    counts = [other for other in frame if patterns.are_counts(frame[other])]
    return counts == [name] and len(frame.columns) > 1 and not (is_a_part(name) or is_country_or_code(name))


def _judge_errors(
    frame: pd.DataFrame, meanings: Mapping[str, Meaning], error_columns: list[str], verdict: Verdict
) -> dict[str, ErrorColumns]:
    """Leave out or doubt each column of errors, and return the errors of the indices that are still to be read."""
    indices = [name for name in verdict.columns if name not in error_columns]
    pairing = pair_errors(frame, meanings, indices)
    for name in error_columns:
        _judge_error(name, frame, meanings[name], pairing, verdict)
    errors = {}
    for index, given in pairing.errors.items():
        if index in verdict.columns and all(column in verdict.left_out for column in given.columns.values()):
            errors[index] = given
    return errors


def _judge_error(name: str, frame: pd.DataFrame, meaning: Meaning, pairing: ErrorPairing, verdict: Verdict) -> None:
    index = pairing.series_of.get(name)
    # Its index has an error, from this column or from a better one, or its index is not read.
    is_settled = index is not None and (index in pairing.errors or index not in verdict.columns)
    says_nothing = has(name, vocabulary.WEIGHTING) or not frame[name].any() or patterns.is_constant(frame[name])
    if is_settled or says_nothing:
        verdict.leave_out(name, _("an error or a bound of '{index}'", index=index) if index else Kind.ERROR.in_words)
    elif index and not meaning.sure and _is_to_one_side(frame[name], frame[index]):
        verdict.leave_out(name, _("one bound of '{index}'", index=index))
    elif meaning.sure or index or not stem(name):
        problem = (
            _("its values do not fit '{index}'", index=index)
            if index
            else _("it is not clear which index it belongs to")
        )
        is_firm = has(name, vocabulary.CV) and frame[name].max() < 1
        text = _(
            "Column '{name}' seems to be an error or a bound, but {problem}; to pair it with an index, give `errors` "
            "in a study.",
            name=name,
            problem=problem,
        )
        verdict.doubt_several([name], Doubt(text=text, suspects=[name], firm=is_firm))


def pair_errors(
    frame: pd.DataFrame, meanings: Mapping[str, Meaning], indices: list[str], chosen: str | None = None
) -> ErrorPairing:
    """Find the series that each error column belongs to, and the error of each of `indices` that has one.

    If the user has `chosen` one index, an error column that names no series belongs to that index.
    """
    order = list(frame)
    error_columns = [name for name in error_candidates(meanings) if name not in indices]
    series = [name for name in order if name not in error_columns]
    series_of = match_to_indices(order, error_columns, series) | match_to_indices(order, error_columns, indices)
    # An error that stands before every index, and just after the catch, is that of the catch.
    before_indices = itertools.takewhile(lambda name: name not in indices, order)
    for before, name in itertools.pairwise(before_indices):
        if name in error_columns and not stem(name) and meanings[before] == Meaning(Kind.CATCH):
            series_of[name] = before
    if chosen:
        series_of = {name: chosen for name in error_columns if not stem(name)} | series_of
    errors = {}
    for index in indices:
        columns = {name: frame[name] for name in error_columns if series_of.get(name) == index}
        if given := error_of(frame[index], columns):
            errors[index] = given
    return ErrorPairing(series_of=series_of, errors=errors)


def _is_to_one_side(bound: pd.Series, index: pd.Series) -> bool:
    difference = (bound - index).dropna()
    return bool((difference <= 0).all() or (difference >= 0).all())


def _doubt_repeats(frame: pd.DataFrame, verdict: Verdict) -> None:
    """One index must not count twice, or three times with its bounds."""
    columns = verdict.undoubted
    _doubt_two_forms(frame, columns, verdict)
    _doubt_bounds(frame, columns, verdict)
    _doubt_totals(frame, columns, verdict)


def _doubt_two_forms(frame: pd.DataFrame, columns: list[str], verdict: Verdict) -> None:
    for first, second in itertools.combinations(columns, 2):
        if (
            patterns.are_versions(frame, first, second)
            or patterns.constant_ratio(frame[first], frame[second])
            or (verdict.use.drafting and _differ_only_in_measure(first, second))
            or (verdict.use.drafting and patterns.move_together(frame[first], frame[second]))
        ):
            text = _("Columns {columns} may be two forms of one index.", columns=quoted_names([first, second]))
            verdict.doubt_several([first, second], Doubt(text=text, suspects=[second]))


def _doubt_bounds(frame: pd.DataFrame, columns: list[str], verdict: Verdict) -> None:
    """Three neighbouring columns may be an index and its bounds, whatever their headings."""
    for start in range(len(columns) - 2):
        lower, middle, upper = sorted(columns[start : start + 3], key=lambda name: frame[name].mean())
        logs = np.log(frame[[lower, middle, upper]].where(frame > 0)).dropna()
        if len(logs) >= 2 * patterns.MIN_YEARS_OF_TREND and _is_interval(logs[lower], logs[middle], logs[upper]):
            text = _(
                "Columns {columns} may be the bounds of '{middle}'.",
                columns=quoted_names([lower, upper]),
                middle=middle,
            )
            verdict.doubt_several([lower, upper], Doubt(text=text, suspects=[lower, upper]))


def _doubt_totals(frame: pd.DataFrame, columns: list[str], verdict: Verdict) -> None:
    for name in columns:
        if not has(name, vocabulary.TOTAL):
            continue
        others = [other for other in columns if other != name]
        if total := patterns.find_total(frame, name, others):
            text = _(
                "Column '{name}' is the sum of {columns}, so those columns would count twice.",
                name=name,
                columns=quoted_names(total.parts),
            )
            verdict.doubt_several([name], Doubt(text=text, suspects=total.parts))
        elif others and has_only(name, vocabulary.TOTAL):
            verdict.doubt(name, _("may be a total of something else"))


def _differ_only_in_measure(first: str, second: str) -> bool:
    """Whether two headings differ only as those of the biomass and the numbers from one survey do."""
    different_words = set(words(first)) ^ set(words(second))
    return bool(different_words) and different_words <= MEASURES


def _is_interval(log_lower: pd.Series, log_middle: pd.Series, log_upper: pd.Series) -> bool:
    """Whether the middle is half way between the bounds in every year, on the log scale or on the natural one.

    (upper − middle) / (middle − lower) = (exp(upper_width) − 1) / (1 − exp(−lower_width)), with widths in logs.
    """
    lower_width = log_middle - log_lower
    upper_width = log_upper - log_middle
    natural_ratio = np.expm1(upper_width) / -np.expm1(-lower_width)
    is_centred = np.allclose(lower_width, upper_width, rtol=0.1) or np.allclose(natural_ratio, 1, atol=0.1)
    return bool((lower_width > 0).all() and is_centred)
