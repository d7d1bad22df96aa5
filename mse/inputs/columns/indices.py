"""Which columns are indices, and which are their errors."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mse.inputs.columns import patterns
from mse.inputs.columns.errors import error_of, owners
from mse.inputs.columns.fleets import is_a_part, is_country_or_code
from mse.inputs.columns.verdict import EMPTY, Doubt, Verdict, quoted_names
from mse.inputs.sources import ErrorColumns
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import Kind, Meaning, folded, has, has_only, stem, words

CONSTANT = "the same in every year"


def judge_indices(frame: pd.DataFrame, meanings: Mapping[str, Meaning], verdict: Verdict) -> dict[str, ErrorColumns]:
    """Returns the errors of the indices that have one."""
    holds_catch = verdict.use.shared or Meaning(Kind.CATCH) in meanings.values()
    error_columns = error_candidates(meanings)
    for name in list(verdict.columns):
        if name not in error_columns:
            _judge_series(name, frame, meanings, holds_catch, verdict)
    errors = _judge_errors(frame, meanings, error_columns, verdict)
    _doubt_repeats(frame, verdict)
    if verdict.use.drafting and patterns.are_ages(verdict.columns):
        text = (
            "They are ages, and each would be taken for an index of the whole stock. Better, give their total weight."
        )
        verdict.doubts.append(Doubt(text, []))
    return errors


def error_candidates(meanings: Mapping[str, Meaning]) -> list[str]:
    """Headings such as SE and SD25 are places if their neighbours are, or if there is nothing else."""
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
    kind, sure = meanings[name]
    has_plain_index = any(has_only(other, vocabulary.INDEX) for other in verdict.columns)  # so probably no second one
    if folded(name) in verdict.use.taken:
        verdict.leave_out(name, "read as catch")
    elif verdict.use.drafting and frame[name].isna().all():
        verdict.leave_out(name, EMPTY)
    elif patterns.is_constant(frame[name]):
        if verdict.use.drafting or folded(name) in verdict.use.followed:
            verdict.columns.remove(name)
            verdict.left_out[name] = CONSTANT
        else:
            verdict.leave_out(name, CONSTANT)
    elif kind is Kind.CATCH and has(name, vocabulary.INDEX | vocabulary.SURVEY):
        if holds_catch:
            verdict.doubt(name, "may be a catch or an index")
    elif kind not in (Kind.INDEX, Kind.UNKNOWN, Kind.ERROR):
        is_sample_size = folded(name) == "n" and Meaning(Kind.ERROR) in meanings.values()
        if sure or holds_catch or is_sample_size:
            verdict.leave_out(name, kind.value)
        elif len(frame.columns) > 1:
            verdict.doubt(name, f"may be {kind.value}")
    elif has(name, vocabulary.LOG):
        verdict.doubt(name, "may be on the log scale, and an index must not be")
    elif patterns.is_counter(frame[name]):
        verdict.doubt(name, "counts the rows")
    elif kind is Kind.UNKNOWN and verdict.use.taken and has_only(name, vocabulary.TOTAL):
        verdict.leave_out(name, "a total")
    elif kind is Kind.UNKNOWN and holds_catch:
        verdict.doubt(name, "may be a catch, an index or something else")
    elif kind is Kind.UNKNOWN and has_plain_index and not has(name, vocabulary.FLEET):
        verdict.doubt(name, "may be another index, or something else")
    elif kind is Kind.UNKNOWN and verdict.use.drafting and _is_the_only_count(name, frame):
        verdict.doubt(name, "has only whole numbers, unlike the others, and may be a count")


def _is_the_only_count(name: str, frame: pd.DataFrame) -> bool:
    counts = [other for other in frame if patterns.are_counts(frame[other])]
    return counts == [name] and len(frame.columns) > 1 and not (is_a_part(name) or is_country_or_code(name))


def _judge_errors(
    frame: pd.DataFrame, meanings: Mapping[str, Meaning], error_columns: list[str], verdict: Verdict
) -> dict[str, ErrorColumns]:
    owner, errors = pair_errors(frame, meanings, [name for name in verdict.columns if name not in error_columns])
    for name in error_columns:
        index = owner.get(name)
        is_used = index in errors and name in errors[index].columns.values()
        is_spare = index is not None and (index in errors or index not in verdict.columns)
        says_nothing = has(name, vocabulary.WEIGHTING) or not frame[name].any() or patterns.is_constant(frame[name])
        if is_used or is_spare or says_nothing:
            verdict.leave_out(name, f"an error or a bound of '{index}'" if index else Kind.ERROR.value)
        elif index and not meanings[name].sure and _is_to_one_side(frame[name], frame[index]):
            verdict.leave_out(name, f"one bound of '{index}'")
        elif meanings[name].sure or index or not stem(name):
            problem = f"its values do not fit '{index}'" if index else "it is not clear of which index"
            is_firm = has(name, vocabulary.CV) and frame[name].max() < 1
            text = f"Column '{name}' seems to be an error or a bound, but {problem}; `errors` in a study can say."
            verdict.doubt_several([name], Doubt(text, [name], is_firm))
    return {
        index: given
        for index, given in errors.items()
        if index in verdict.columns and all(column in verdict.left_out for column in given.columns.values())
    }


def pair_errors(
    frame: pd.DataFrame, meanings: Mapping[str, Meaning], indices: list[str], chosen: str | None = None
) -> tuple[dict[str, str], dict[str, ErrorColumns]]:
    """The column that each error column belongs to, and the error of each of `indices` that has one.

    If the user has `chosen` one index, an error of no clear index is taken to be its.
    """
    order = list(frame)
    error_columns = [name for name in error_candidates(meanings) if name not in indices]
    series = [name for name in order if name not in error_columns]
    owner = owners(order, error_columns, series) | owners(order, error_columns, indices)
    # An error that stands before every index, and just after the catch, is that of the catch.
    for before, name in itertools.pairwise(itertools.takewhile(lambda name: name not in indices, order)):
        if name in error_columns and not stem(name) and meanings[before] == Meaning(Kind.CATCH):
            owner[name] = before
    if chosen:
        owner = {name: chosen for name in error_columns if not stem(name)} | owner
    errors = {}
    for index in indices:
        if given := error_of(frame[index], {name: frame[name] for name in error_columns if owner.get(name) == index}):
            errors[index] = given
    return owner, errors


def _is_to_one_side(bound: pd.Series, index: pd.Series) -> bool:
    difference = (bound - index).dropna()
    return bool((difference <= 0).all() or (difference >= 0).all())


def _doubt_repeats(frame: pd.DataFrame, verdict: Verdict) -> None:
    """One index must not count twice, or three times with its bounds."""
    columns = verdict.undoubted
    for first, second in itertools.combinations(columns, 2):
        if (
            patterns.are_versions(frame, first, second)
            or patterns.constant_ratio(frame[first], frame[second])
            or (verdict.use.drafting and _differ_only_in_measure(first, second))
            or (verdict.use.drafting and patterns.move_together(frame[first], frame[second]))
        ):
            text = f"Columns {quoted_names([first, second])} may be two forms of one index."
            verdict.doubt_several([first, second], Doubt(text, [second]))
    for neighbours in zip(columns, columns[1:], columns[2:], strict=False):
        lower, middle, upper = sorted(neighbours, key=lambda name: frame[name].mean())
        logs = np.log(frame[[lower, middle, upper]].where(frame > 0)).dropna()
        if len(logs) >= 2 * patterns.MIN_YEARS_OF_TREND and _is_interval(*(logs[name] for name in logs)):
            text = f"Columns {quoted_names([lower, upper])} may be the bounds of '{middle}'."
            verdict.doubt_several([lower, upper], Doubt(text, [lower, upper]))
    for name in columns:
        others = [other for other in columns if other != name]
        if has(name, vocabulary.TOTAL) and (total := patterns.find_total(frame, name, others)):
            text = f"Column '{name}' is the sum of {quoted_names(total.parts)}, so those would count twice."
            verdict.doubt_several([name], Doubt(text, total.parts))
        elif others and has_only(name, vocabulary.TOTAL):
            verdict.doubt(name, "may be a total of something else")


def _differ_only_in_measure(first: str, second: str) -> bool:
    """As the biomass and the numbers from one survey do."""
    measures = vocabulary.WEIGHT_UNITS | vocabulary.NUMBER | patterns.WEIGHT
    measures |= {"biomass", "biomasse", "biomasa", "abundance", "abondance", "abundancia"}
    return set(words(first)) ^ set(words(second)) <= measures - {"n", "no"} and set(words(first)) != set(words(second))


def _is_interval(lower: pd.Series, middle: pd.Series, upper: pd.Series) -> bool:
    """Of logs. The middle is half way between the others in every year, on the log scale or on the natural one."""
    lower_width, upper_width = middle - lower, upper - middle
    natural_ratio = np.expm1(upper_width) / -np.expm1(-lower_width)
    is_centred = np.allclose(lower_width, upper_width, rtol=0.1) or np.allclose(natural_ratio, 1, atol=0.1)
    return bool((lower_width > 0).all() and is_centred)
