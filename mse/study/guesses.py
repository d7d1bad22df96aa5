"""The guesses in a drafted study: lines marked CHECK, whose values the user has not changed."""

import hashlib
import json
import re
from typing import Any

from mse.inputs.document import Document, parse
from mse.inputs.problems import Keys
from mse.notices import Notice, warning

MARK = re.compile(r"^\s*[^#\s].*\s# CHECK\b")
RECORD = "# Codes of the guesses as they were drafted, to tell which are unchanged:"


def _marked(text: str, lines: dict[Keys, int]) -> list[Keys]:
    """The outermost key of each marked line."""
    numbers = [number for number, line in enumerate(text.split("\n"), 1) if MARK.match(line)]
    on_each = ([keys for keys, line in lines.items() if line == number] for number in numbers)
    return [min(keys, key=len) for keys in on_each if keys]


def _code(values: Any, keys: Keys) -> str | None:
    """None if the key has been removed. It does not depend on the section's name, so that may be changed."""
    try:
        for key in keys:
            values = values[key]
    except (KeyError, IndexError, TypeError):
        return None
    return hashlib.sha256(json.dumps([keys[-1], values], sort_keys=True, default=str).encode()).hexdigest()[:6]


def with_record_of_guesses(text: str) -> str:
    lines: dict[Keys, int] = {}
    values = parse(text, "the draft", lines)
    codes = [str(_code(values, keys)) for keys in _marked(text, lines)]
    return f"{text}\n{RECORD}\n# {' '.join(dict.fromkeys(codes))}\n"


def unchanged_guesses(document: Document) -> list[Notice]:
    """A warning, if any guess stands. Without the record, as in a draft of version 0.1, every marked line counts."""
    record = re.search(rf"^{re.escape(RECORD)}\s*\n#(.*)", document.text, re.MULTILINE)
    marked = _marked(document.text, document.lines)
    as_written = parse(document.text, document.name) if marked and not record else None
    unchanged = []
    for keys in marked:
        drafted = record[1].split() if record else [_code(as_written, keys)]
        if _code(document.values, keys) in drafted:
            unchanged.append(f"{'.'.join(map(str, keys))} (line {document.lines[keys]})")
    if not unchanged:
        return []
    count = "One guess" if len(unchanged) == 1 else f"{len(unchanged)} guesses"
    state = "unchanged" if record else "still marked"
    text = (
        f"{count} of the drafted study {'is' if len(unchanged) == 1 else 'are'} {state}, and the results rest "
        f"on {'it' if len(unchanged) == 1 else 'them'}: {', '.join(unchanged)}. Give each its true value, or remove "
        "the word CHECK from its line to accept it."
    )
    return [warning(text)]
