"""Reads a file, and decodes its text."""

import codecs
import json
import re
from pathlib import Path

from mse.errors import InputError
from mse.inputs.problems import suggest
from mse.notices import Notices

MAX_TABLE_MEGABYTES = 200
MAX_FILES_SUGGESTED = 30
BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_bytes(path: Path, max_megabytes: int) -> bytes:
    """The content of a file. It is an `InputError` if the file is missing, unreadable or too large."""
    max_bytes = max_megabytes * 10**6
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_remedy_for_missing(path)}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: the file cannot be read ({reason}). Give the path of a readable file.") from None
    if len(content) > max_bytes:
        raise InputError(f"{path}: the file is over the limit of {max_megabytes} MB. Check that it is the right file.")
    return content


def _remedy_for_missing(path: Path) -> str:
    """Suggest a file that has the same suffix and is in the same folder."""
    neighbours = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.parent.is_dir() else []
    return suggest(path.name, neighbours[:MAX_FILES_SUGGESTED]) if neighbours else "Check the path."


def decode(content: bytes, path: Path, notices: Notices, stated: str | None = None) -> str:
    """The text of a file, with Unix line ends. `stated` is the encoding, if the user gave it."""
    try:
        text = content.decode(stated or _likely_encoding(content))
    except (UnicodeError, LookupError):
        if stated:
            raise InputError(
                f"{path}: the file cannot be read as '{stated}'. Give another encoding, or save it as UTF-8."
            ) from None
        text = content.decode("cp1252", errors="replace")
        notices.note(
            f"{path.name} is not UTF-8, and was read as Western European. If names look wrong, save it as UTF-8."
        )
    # Remove padding and DOS's end-of-file character from the end, and byte order marks from anywhere.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file. Save a table as CSV or .xlsx, and a study as plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _likely_encoding(content: bytes) -> str:
    """The encoding that a byte order mark shows. With no mark, it is UTF-16 if many bytes are zero, or else UTF-8."""
    for marks, encoding in BYTE_ORDER_MARKS:
        if content.startswith(marks):
            return encoding
    start = content[:200]
    if start.count(0) > len(start) / 4:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def as_yaml(name: str) -> str:
    """A name as it is written in a study file. It is put in quotes if YAML might read it as anything but that text."""
    is_plain = re.fullmatch(r"(?!(null|true|false)$)[^\W\d]([\w .+-]*\w)?", name, re.IGNORECASE)
    return name if is_plain else json.dumps(name, ensure_ascii=False)
