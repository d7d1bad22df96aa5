"""Which columns are summed into the catch."""

from collections.abc import Mapping

import pandas as pd

from mse.inputs.columns import patterns
from mse.inputs.columns.fleets import is_a_part, is_whole
from mse.inputs.columns.overlaps import doubt_overlaps
from mse.inputs.columns.totals import leave_out_totals
from mse.inputs.columns.verdict import EMPTY, Doubt, Verdict
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import Kind, Meaning, has, stem
from mse.language import _

MAX_RELATIVE_ERROR = 2  # a column headed SE or CV with larger values may be Sweden or Cabo Verde


def judge_catch(frame: pd.DataFrame, meanings: Mapping[str, Meaning], verdict: Verdict) -> None:
    """Leave out the columns that are no part of the catch, and record doubts about those that may not be."""
    holds_indices = verdict.use.shared or Meaning(Kind.INDEX) in meanings.values()
    for name in list(verdict.columns):
        _judge_heading(name, frame, meanings[name], holds_indices, verdict)
    leave_out_totals(frame, verdict)
    if verdict.use.drafting and patterns.are_ages(verdict.columns):
        text = "These columns are ages, and their sum is the catch only if they are in weight."
        verdict.doubts.append(Doubt(text=text, suspects=[]))
    if len(verdict.columns) > 1:
        for name in verdict.undoubted:
            _judge_values(name, frame, verdict)
    doubt_overlaps(frame, verdict)


def _judge_heading(name: str, frame: pd.DataFrame, meaning: Meaning, holds_indices: bool, verdict: Verdict) -> None:
    if verdict.use.is_taken(name):
        verdict.leave_out(name, "read as an index")
    elif verdict.use.drafting and frame[name].isna().all():
        verdict.leave_out(name, EMPTY)
    elif meaning.kind is Kind.CATCH:
        if not meaning.sure and has(name, vocabulary.INDEX | vocabulary.SURVEY):
            verdict.doubt(name, _("may be a catch or an index"))
    elif meaning.kind is Kind.UNKNOWN:
        if holds_indices and (_has_whole_catch(frame) or not has(name, vocabulary.FLEET | vocabulary.TOTAL)):
            verdict.doubt(name, _("may be a catch, an index or something else"))
    elif meaning.kind is Kind.ERROR and not holds_indices:
        _judge_error_among_catches(name, frame, meaning, verdict)
    elif meaning.sure or holds_indices:
        verdict.leave_out(name, meaning.kind.in_words)
    else:
        verdict.doubt(name, _("may be {what}", what=meaning.kind.in_words))


def _judge_error_among_catches(name: str, frame: pd.DataFrame, meaning: Meaning, verdict: Verdict) -> None:
    """In a table with no index, a column that is headed like an error may be the catch of a country or an area."""
    usual_catch = frame.max(axis=1).median()
    is_small = frame[name].max() < MAX_RELATIVE_ERROR < usual_catch / 10
    speaks_of_catch = has(name, vocabulary.CATCH)
    is_bare_bound = not meaning.sure and not stem(name)  # such as `Lower`
    if meaning.sure and (is_small or speaks_of_catch):
        verdict.leave_out(name, meaning.kind.in_words)
    elif speaks_of_catch or _has_whole_catch(frame) or is_bare_bound:
        verdict.doubt(name, _("may be {what}", what=meaning.kind.in_words))


def _has_whole_catch(frame: pd.DataFrame) -> bool:
    return any(is_whole(name) for name in frame)


def _judge_values(name: str, frame: pd.DataFrame, verdict: Verdict) -> None:
    """Doubt a column whose values do not look like a catch."""
    values = frame[name]
    if patterns.is_counter(values):
        verdict.doubt(name, _("counts the rows"))
    elif is_a_part(name):
        return
    elif patterns.is_constant(values) and values.any():
        verdict.doubt(name, _("is the same in every year"))
    elif patterns.looks_like_a_limit(values, others=frame[verdict.columns].drop(columns=name)):
        verdict.doubt(name, _("changes in steps, close to the sum of the others, as a TAC does"))
