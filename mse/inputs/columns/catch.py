"""Which columns are summed into the catch."""

from collections.abc import Mapping

import pandas as pd

from mse.inputs.columns import patterns
from mse.inputs.columns.fleets import is_a_part, is_whole
from mse.inputs.columns.overlaps import doubt_overlaps
from mse.inputs.columns.totals import leave_out_totals
from mse.inputs.columns.verdict import EMPTY, Doubt, Verdict
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import Kind, Meaning, folded, has, stem

MAX_RELATIVE_ERROR = 2  # a column headed SE or CV with larger values may be Sweden or Cabo Verde


def judge_catch(frame: pd.DataFrame, meanings: Mapping[str, Meaning], verdict: Verdict) -> None:
    holds_indices = verdict.use.shared or Meaning(Kind.INDEX) in meanings.values()
    for name in list(verdict.columns):
        _judge_heading(name, frame, meanings, holds_indices, verdict)
    leave_out_totals(frame, verdict)
    if verdict.use.drafting and patterns.are_ages(verdict.columns):
        verdict.doubts.append(Doubt("They are ages, and their sum is the catch only if they are in weight.", []))
    for name in verdict.undoubted if len(verdict.columns) > 1 else []:
        if patterns.is_counter(frame[name]):
            verdict.doubt(name, "counts the rows")
        elif patterns.is_constant(frame[name]) and frame[name].any() and not is_a_part(name):
            verdict.doubt(name, "is the same in every year")
        elif not is_a_part(name) and patterns.looks_like_a_limit(
            frame[name], frame[verdict.columns].drop(columns=name)
        ):
            verdict.doubt(name, "changes in steps, close to the sum of the others, as a TAC does")
    doubt_overlaps(frame, verdict)


def _judge_heading(
    name: str, frame: pd.DataFrame, meanings: Mapping[str, Meaning], holds_indices: bool, verdict: Verdict
) -> None:
    kind, sure = meanings[name]
    if folded(name) in verdict.use.taken:
        verdict.leave_out(name, "read as an index")
    elif verdict.use.drafting and frame[name].isna().all():
        verdict.leave_out(name, EMPTY)
    elif kind is Kind.CATCH:
        if not sure and has(name, vocabulary.INDEX | vocabulary.SURVEY):
            verdict.doubt(name, "may be a catch or an index")
    elif kind is Kind.UNKNOWN:
        has_whole_catch = any(map(is_whole, frame))
        if holds_indices and (has_whole_catch or not has(name, vocabulary.FLEET | vocabulary.TOTAL)):
            verdict.doubt(name, "may be a catch, an index or something else")
    elif holds_indices or (sure and kind is not Kind.ERROR):
        verdict.leave_out(name, kind.value)
    elif kind is Kind.ERROR:
        is_small = frame[name].max() < MAX_RELATIVE_ERROR < frame.max(axis=1).median() / 10
        if sure and (is_small or has(name, vocabulary.CATCH)):
            verdict.leave_out(name, kind.value)
        elif has(name, vocabulary.CATCH) or any(map(is_whole, frame)) or not (sure or stem(name)):
            verdict.doubt(name, f"may be {kind.value}")
    else:
        verdict.doubt(name, f"may be {kind.value}")
