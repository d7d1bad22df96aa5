"""The names of columns that a study uses, and the spelling that each column takes from them."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple

from mse.inputs.tables.headings import folded

NAMING_SECTIONS = (
    "operating_model",
    "reference_set",
    "robustness",
    "estimators",
    "procedures",
    "priors",
    "simtest",
    "management",
)
Subject = Literal["catch", "indices", "at_age"]
KEYS_NAME: dict[str, Subject] = {"fleets": "catch", "shares": "catch", "indices": "indices"}
VALUES_NAME_INDICES = ("indices", "index", "name")


class Mention(NamedTuple):
    subject: Subject  # the table in which it may be a column; `at_age` for any other word
    name: str


def mentions(study: dict[str, Any]) -> list[Mention]:
    """Every word in the study that might name a column, in order."""
    return [mention for section in NAMING_SECTIONS for mention in _mentions(study.get(section), "")]


def _mentions(values: Any, key: str) -> Iterator[Mention]:
    key = re.sub(r".*\.", "", key)  # the last part of a dotted key
    if isinstance(values, dict):
        if key in KEYS_NAME:
            yield from (Mention(KEYS_NAME[key], name) for name in values)
        for inner_key, value in values.items():
            if inner_key not in ("type", "measures"):
                yield from _mentions(value, inner_key)
    elif isinstance(values, list):
        for value in values:
            yield from _mentions(value, key)
    elif isinstance(values, str):
        yield Mention("indices" if key in VALUES_NAME_INDICES else "at_age", values)


def spellings(columns: Iterable[str], subject: Subject, mentioned: list[Mention]) -> dict[str, str]:
    """The study's spelling of each column, whatever its case and spacing in the file. An exact name always stays."""
    of_subject = [mention.name for mention in mentioned if mention.subject == subject]
    # A user's function may be told an index's name by any parameter.
    others = [mention.name for mention in mentioned if mention.subject == "at_age"] if subject == "indices" else []
    renamed = {}
    for column in columns:
        alike = [name for name in of_subject if folded(name) == folded(column)]
        alike = alike or [name for name in others if folded(name) == folded(column)]
        renamed[column] = column if column in alike or not alike else alike[0]
    return renamed if len(set(renamed.values())) == len(renamed) else {}
