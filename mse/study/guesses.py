"""The guesses in a drafted study: lines marked CHECK, whose values the user has not changed."""

import hashlib
import json
import re
from typing import Any

from mse.inputs.document import Document, parse
from mse.inputs.problems import Keys
from mse.language import _, joined, ngettext
from mse.notices import Notice, warning

MARK = re.compile(r"^\s*[^#\s].*\s# CHECK\b")
RECORD = "# Codes of the guesses as they were drafted, to tell which are unchanged:"


def _marked_keys(text: str, lines: dict[Keys, int]) -> list[Keys]:
    """The outermost key of each marked line. `lines` gives the line number of every key."""
    marked = []
    for number, line in enumerate(text.split("\n"), start=1):
        if MARK.match(line):
            keys_on_line = [keys for keys, line_number in lines.items() if line_number == number]
            if keys_on_line:
                marked.append(min(keys_on_line, key=len))
    return marked


def _code(values: Any, keys: Keys) -> str | None:
    """A short hash of the value at `keys`, or None if the key has been removed.

    The hash does not depend on the name of the section, so the user may change that name.
    """
    value = values
    try:
        for key in keys:
            value = value[key]
    except (KeyError, IndexError, TypeError):
        return None
    text = json.dumps([keys[-1], value], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:6]


def with_record_of_guesses(text: str) -> str:
    """The text of a draft, followed by a comment that holds the code of each guess."""
    lines: dict[Keys, int] = {}
    values = parse(text, "the draft", lines)
    codes = [str(_code(values, keys)) for keys in _marked_keys(text, lines)]
    return f"{text}\n{RECORD}\n# {' '.join(dict.fromkeys(codes))}\n"


def unchanged_guesses(document: Document) -> list[Notice]:
    """A warning, if any guess is unchanged.

    A draft of fishmse 0.1 has no record of codes. There, every marked line counts, unless its value is overridden.
    """
    marked = _marked_keys(document.text, document.lines)
    if not marked:
        return []
    record = re.search(rf"^{re.escape(RECORD)}\s*\n#(.*)", document.text, re.MULTILINE)
    if record:
        drafted_codes = record[1].split()
        unchanged = [keys for keys in marked if _code(document.values, keys) in drafted_codes]
    else:
        as_written = parse(document.text, document.name)
        unchanged = [keys for keys in marked if _code(document.values, keys) == _code(as_written, keys)]
    if not unchanged:
        return []
    guesses = [_("{key} (line {line})", key=".".join(map(str, keys)), line=document.lines[keys]) for keys in unchanged]
    return [_warning_of(joined(guesses, ", "), len(guesses), has_record=bool(record))]


def _warning_of(guesses: str, count: int, has_record: bool) -> Notice:
    if has_record:
        lead = ngettext(
            "One guess of the drafted study is unchanged, and the results rest on it: {guesses}.",
            "{count} guesses of the drafted study are unchanged, and the results rest on them: {guesses}.",
            count,
            guesses=guesses,
        )
    else:
        lead = ngettext(
            "One guess of the drafted study is still marked, and the results rest on it: {guesses}.",
            "{count} guesses of the drafted study are still marked, and the results rest on them: {guesses}.",
            count,
            guesses=guesses,
        )
    remedy = _("Give each guess its true value, or remove the word CHECK from its line to accept it.")
    return warning(joined([lead, remedy]))
