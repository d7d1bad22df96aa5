"""From a file to its text."""

import codecs
import json
import re
from collections.abc import Callable
from pathlib import Path

from mse.errors import InputError
from mse.inputs.problems import suggest

Notice = Callable[[str], None]
MAX_TABLE_MEGABYTES = 200
MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def ignore(text: str) -> None:
    """The `Notice` for a file that is read again, and would say the same twice."""


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most_megabytes * 10**6 + 1)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.parent.is_dir() else []
        remedy = suggest(path.name, beside[:30]) if beside else "Check the path."
        raise InputError(f"{path}: there is no such file. {remedy}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({reason}). Give the path of a readable file.") from None
    if len(content) > most_megabytes * 10**6:
        raise InputError(f"{path}: the file is over the limit of {most_megabytes} MB. Check that it is the right one.")
    return content


def decode(content: bytes, path: Path, notice: Notice, stated: str | None = None) -> str:
    """With Unix line ends."""
    encoding = next((name for marks, name in MARKS if content.startswith(marks)), "utf-8-sig")
    if encoding == "utf-8-sig" and content[:200].count(0) > len(content[:200]) / 4:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(stated or encoding)
    except (UnicodeError, LookupError):
        if stated:
            raise InputError(
                f"{path}: it cannot be read as '{stated}'. Give another encoding, or save it as UTF-8."
            ) from None
        text = content.decode("cp1252", errors="replace")
        notice(f"{path.name} is not UTF-8, and was read as Western European. If names look wrong, save it as UTF-8.")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file. Save a table as CSV or .xlsx, and a study as plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def as_yaml(name: str) -> str:
    """A name as a study file would have it: in quotes, unless it is plain."""
    is_plain = re.fullmatch(r"(?!(null|true|false)$)[^\W\d]([\w .+-]*\w)?", name, re.IGNORECASE)
    return name if is_plain else json.dumps(name, ensure_ascii=False)
