"""What was decided about a table's columns, and what is done when the decision is in doubt."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mse.errors import InputError
from mse.inputs.tables.headings import Kind, folded
from mse.inputs.tables.wording import some_of
from mse.inputs.text import as_yaml
from mse.language import _, joined
from mse.notices import Notices
from mse.wording import located

Role = Literal["catch", "indices"]
EMPTY = "empty"
MAX_NAMES = 60  # in a message
FLAGS = {"catch": "--catch-columns", "indices": "--index-columns"}


@dataclass(frozen=True)
class Use:
    """What the rest of the study says about a table."""

    role: Role
    drafting: bool = False  # `mse init` stops at any doubt; a study that exists keeps a reading that may be right
    named: frozenset[str] = frozenset()  # the fleets or indices that the study refers to, folded
    followed: frozenset[str] = frozenset()  # those of the indices that a rule follows
    shared: bool = False  # whether the table is read both for catch and for indices
    taken: frozenset[str] = frozenset()  # the columns that are read in the other role, folded
    reads_all: bool = True  # whether a column matters even if the study does not name it
    takes_errors: bool = True  # whether an error column that the study does not mention is used
    has_code: bool = False  # whether a user's function might read any column

    def names(self, column: str) -> bool:
        """Whether the study refers to a column by name."""
        return folded(column) in self.named

    def is_taken(self, column: str) -> bool:
        """Whether a column is read in the other role."""
        return folded(column) in self.taken


class Doubt(NamedTuple):
    """A reason to think that some columns should not be read."""

    text: str  # a sentence for the user
    suspects: list[str]  # the columns that the suggested remedy leaves out
    firm: bool = False  # whether reading every column is certainly wrong
    why: str = ""  # the end of the text, if it is about one column


@dataclass
class Verdict:
    """The decision about a table's columns, which each test of their headings and values adds to."""

    use: Use
    columns: list[str]  # those that are still to be read, the doubtful included
    left_out: dict[str, str] = field(default_factory=dict)  # each with what it is
    doubts: list[Doubt] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    proven: set[str] = field(default_factory=set)  # columns that add up to a total, and so are parts of the catch

    def leave_out(self, column: str, what: str) -> None:
        """Leave out a column, unless the study refers to it by name, or it is the only column."""
        is_free = not self.use.is_taken(column)
        if is_free and self.use.names(column):
            self.warnings.append(
                _(
                    "column '{column}' seems to be {what}, but is read because the study names it.",
                    column=column,
                    what=what,
                )
            )
        elif is_free and self.columns == [column] and not self.left_out:
            self.doubt(column, _("seems to be {what}", what=what))
        else:
            self.columns.remove(column)
            self.left_out[column] = what

    def doubt(self, column: str, why: str) -> None:
        """Record a doubt about one column. `why` completes the sentence "Column X ..."."""
        text = _("Column '{column}' {predicate}.", column=column, predicate=why)
        self.doubt_several([column], Doubt(text=text, suspects=[column], why=why))

    def doubt_several(self, columns: list[str], doubt: Doubt) -> None:
        """Record a doubt, unless the study has settled it by naming all these columns."""
        if not all(map(self.use.names, columns)):
            self.doubts.append(doubt)

    @property
    def undoubted(self) -> list[str]:
        return [column for column in self.columns if not any(column in doubt.suspects for doubt in self.doubts)]


def quoted_names(names: Iterable[str]) -> str:
    return some_of([f"'{name}'" for name in names], MAX_NAMES)


def remedy(use: Use, names: list[str]) -> str:
    """Say how to ask for exactly these columns."""
    line = f"columns: [{', '.join(map(as_yaml, names))}]"
    if use.drafting:
        return f"add {flag(FLAGS[use.role], ','.join(names))} (in a study file, {line})"
    return _("give data.{role} as {{file: ..., {columns}}}", role=use.role, columns=line)


def flag(name: str, value: str) -> str:
    """Write a flag and its value as they must be typed.

    Double quotes are preferred, because cmd.exe knows no others; but a shell would replace `$name` between them.
    """
    if re.fullmatch(r"[\w.,+-]+", value):
        return f"{name} {value}"
    return f"{name} {shlex.quote(value)}" if re.search(r'["$`]', value) else f'{name} "{value}"'


def settle(verdict: Verdict, location: str, value_column: str | None, notices: Notices, unmentioned: set[str]) -> None:
    """Tell the user the verdict. Raises `InputError` for a doubt that cannot stand as a warning.

    Studies written for version 0.1 expect every column of numbers to be read. A doubt is only a warning if that
    reading may be right. Nothing is said here of the `unmentioned` columns, because the caller speaks of them.
    """
    use = verdict.use
    what = "catch" if use.role == "catch" else "an index"
    if not verdict.columns:
        reasons = "; ".join(f"'{name}' is {reason}" for name, reason in verdict.left_out.items())
        raise InputError(f"{location}: no column holds {what} ({reasons}). {_advice_without_columns(verdict)}")

    suggested = verdict.undoubted or verdict.columns
    listed = [value_column, *suggested] if value_column else suggested
    advice = _("To read {columns}, {remedy}.", columns=quoted_names(suggested), remedy=remedy(use, listed))
    doubts = _in_words(verdict.doubts)
    reading_all_is_wrong = use.reads_all and (verdict.left_out or any(doubt.firm for doubt in verdict.doubts))
    if doubts and (use.drafting or reading_all_is_wrong):
        subject = "the catch" if use.role == "catch" else "indices"
        choice = f" Any of {quoted_names(verdict.columns)} may be listed." if len(verdict.columns) > 1 else ""
        raise InputError(f"{location}: it is not clear which columns hold {subject}. {doubts} {advice}{choice}")

    for column, reason in verdict.left_out.items():
        is_for_indices = use.shared and use.role == "catch" and reason in (Kind.INDEX.value, Kind.ERROR.value)
        if not (column in unmentioned or use.is_taken(column) or is_for_indices):
            notices.note(f"{location}: column '{column}' is {reason}, and is left out.")
    for warning in verdict.warnings:
        notices.warn(
            _(
                "{location}: {warning} If that is wrong, remove the column from the study.",
                location=location,
                warning=warning,
            )
        )
    if doubts and use.reads_all:
        if use.role == "catch":
            reading = _("every column is read as catch, but that is in doubt.")
        else:
            reading = _("every column is read as an index, but that is in doubt.")
        notices.warn(located(location, joined([reading, doubts, _("List the right columns."), advice])))


def _advice_without_columns(verdict: Verdict) -> str:
    """Say what to do when every column has been left out."""
    use = verdict.use
    possible = [name for name, reason in verdict.left_out.items() if reason != EMPTY and not use.is_taken(name)]
    advice = "Give another table."
    if possible:
        advice += f" If one of these columns is right, {remedy(use, possible[:1])}."
    elif use.role == "indices":
        advice += " With catch alone, start from `mse init data-poor`."
    return advice


def _in_words(doubts: list[Doubt]) -> str:
    """Join the doubts into one text. Columns that are in doubt for the same reason share a sentence."""
    sentences: list[str] = []
    for doubt in doubts:
        alike = [other.suspects[0] for other in doubts if doubt.why and other.why == doubt.why]
        if len(alike) > 1:
            sentences.append(_("Each of {columns} {predicate}.", columns=quoted_names(alike), predicate=doubt.why))
        else:
            sentences.append(doubt.text)
    return joined(dict.fromkeys(sentences))
