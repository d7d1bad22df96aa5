"""Totals and subtotals among the columns of a catch."""

import pandas as pd

from mse.inputs.columns import patterns
from mse.inputs.columns.fleets import is_a_part
from mse.inputs.columns.verdict import Doubt, Verdict, quoted_names
from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import has, has_only
from mse.language import _


def leave_out_totals(frame: pd.DataFrame, verdict: Verdict) -> None:
    """Leave out each column that is the sum of others, or record a doubt if it may not be.

    The smallest is tested first, so that a subtotal is gone before the total of which it is a part. Of two equal
    columns, the one that is headed as a total goes first, or else the later one.
    """
    doubted = set()
    last_first = verdict.columns[::-1]
    for name in sorted(last_first, key=lambda name: (frame[name].sum(), not _is_headed_as_total(name))):
        others = [other for other in verdict.columns if other != name and other not in doubted]
        total = patterns.find_total(frame, name, others)
        if total is None:
            continue
        if total.wrong_years:
            _doubt_inexact_total(name, total, verdict)
        elif _is_headed_as_total(name) or _is_no_accident(frame, total.parts, others):
            verdict.leave_out(name, _in_words(total))
            if name in verdict.left_out:
                _trust(verdict, total.parts, name)
        elif not all(map(is_a_part, [name, *total.parts])):
            verdict.doubt(name, _("is {what}", what=_in_words(total)))
            doubted.add(name)
    _doubt_equal_sums(frame, verdict)


def _in_words(total: patterns.Total) -> str:
    parts = quoted_names(total.parts)
    return _("the sum of {columns}", columns=parts) if len(total.parts) > 1 else _("the same as {column}", column=parts)


def _doubt_inexact_total(name: str, total: patterns.Total, verdict: Verdict) -> None:
    if len(total.parts) > 1 or _is_headed_as_total(name):
        years = ", ".join(map(str, total.wrong_years[:5]))
        text = _(
            "Column '{name}' is {what} in most years, but not in {years}.",
            name=name,
            what=_in_words(total),
            years=years,
        )
        _trust(verdict, total.parts, name)
        verdict.doubt_several([name], Doubt(text=text, suspects=total.parts, firm=True))


def _doubt_equal_sums(frame: pd.DataFrame, verdict: Verdict) -> None:
    if sums := patterns.equal_sums(frame[verdict.undoubted]):
        text = _(
            "Columns {first} add up to the same as {second}, so the same catch would count twice.",
            first=quoted_names(sums.first),
            second=quoted_names(sums.second),
        )
        verdict.doubt_several([*sums.first, *sums.second], Doubt(text=text, suspects=sums.second, firm=True))


def _is_headed_as_total(name: str) -> bool:
    return has(name, vocabulary.TOTAL) or has_only(name, (vocabulary.CATCH - vocabulary.DISCARDS) | {"ct"})


def _is_no_accident(frame: pd.DataFrame, parts: list[str], others: list[str]) -> bool:
    """Among fleets that have fixed shares of a catch, one may be the sum of a few others by accident."""
    if len(parts) < 2:
        return False
    is_of_all = all(other in parts or not frame[other].any() for other in others)
    have_fixed_shares = all(patterns.constant_ratio(frame[parts[0]], frame[other]) for other in parts[1:])
    return is_of_all or not have_fixed_shares


def _trust(verdict: Verdict, parts: list[str], total: str) -> None:
    """Columns that add up to a total are catches, whatever their headings."""
    proven = {total, *parts} if len(parts) > 1 else {total}
    verdict.doubts = [doubt for doubt in verdict.doubts if not set(doubt.suspects) <= proven]
    verdict.proven |= proven
