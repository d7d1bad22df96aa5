"""Finds the names of columns that a study mentions, so that each column can take the study's spelling."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

from mse.inputs.tables.headings import folded

NAMING_SECTIONS = (
    "operating_model",
    "reference_set",
    "robustness",
    "estimators",
    "combined_indices",
    "procedures",
    "priors",
    "simtest",
    "management",
)
Subject = Literal["catch", "indices", "at_age"]
# The keys inside these sections are names of columns, of the table that is given here.
SUBJECT_OF_SECTION: dict[str, Subject] = {"fleets": "catch", "shares": "catch", "indices": "indices"}
# The values of these keys are names of indices.
INDEX_KEYS = ("indices", "index", "name", "catch_over_index")
# The values of these keys are never names of columns.
IGNORED_KEYS = ("type", "measures")


class Mention(NamedTuple):
    """A word in the study that might name a column."""

    subject: Subject  # the table in which it may be a column; `at_age` for any other word
    name: str


def mentions(study: dict[str, Any]) -> list[Mention]:
    """Every word in the study that might name a column, in order."""
    mentioned: list[Mention] = []
    for section in NAMING_SECTIONS:
        mentioned += _mentions(study.get(section), "")
    return mentioned


def _mentions(values: Any, key: str) -> Iterator[Mention]:
    """The mentions at any depth in `values`, which the study gives under `key`."""
    key = re.sub(r".*\.", "", key)  # the last part of a dotted key
    if isinstance(values, dict):
        if key in SUBJECT_OF_SECTION:
            for name in values:
                yield Mention(subject=SUBJECT_OF_SECTION[key], name=name)
        for inner_key, value in values.items():
            if inner_key not in IGNORED_KEYS:
                yield from _mentions(value, inner_key)
    elif isinstance(values, list):
        for value in values:
            yield from _mentions(value, key)
    elif isinstance(values, str):
        subject: Subject = "catch" if key == "column" else "indices" if key in INDEX_KEYS else "at_age"
        yield Mention(subject=subject, name=values)


def spellings(columns: Iterable[str], subject: Subject, mentioned: list[Mention]) -> dict[str, str]:
    """The study's spelling of each column, whatever its case and spacing in the file.

    A column that the study names exactly keeps its name. If two columns would get the same name, none is renamed.
    """
    names = [mention.name for mention in mentioned if mention.subject == subject]
    other_words = []
    if subject == "indices":  # a user's function may be told an index's name by any parameter
        other_words = [mention.name for mention in mentioned if mention.subject == "at_age"]
    renamed = {}
    for column in columns:
        matches = _matches(column, names) or _matches(column, other_words)
        renamed[column] = matches[0] if matches and column not in matches else column
    are_distinct = len(set(renamed.values())) == len(renamed)
    return renamed if are_distinct else {}


def _matches(column: str, names: list[str]) -> list[str]:
    """The names that differ from the column's at most in case and spacing."""
    return [name for name in names if folded(name) == folded(column)]
