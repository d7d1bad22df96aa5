"""Printing to the console, in a way that is safe in any encoding.

On Windows, output that is sent to a file or a pipe has an encoding such as cp1252, which lacks σ and ≥.
"""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Iterable

SPELL_OUT = "fishmse.spell_out"  # the name under which our handler of encoding errors is registered
SYMBOLS = {"≥": ">=", "≤": "<=", "−": "-", "–": "-", "±": "+/-", "×": "x", "·": "*", "“": '"', "”": '"'}
GREEK_LETTER = re.compile(r"GREEK (?:SMALL|CAPITAL) LETTER (\S+)")  # the Unicode name of a letter with no accent


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def forgive_encodings() -> None:
    """Make standard output and standard error spell out, or escape, any character that their encoding lacks.

    The encoding itself is not changed, because the program that reads the output expects it.
    """
    codecs.register_error(SPELL_OUT, _spell_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Return a replacement for the characters that could not be encoded, and the index at which to continue."""
    assert isinstance(error, UnicodeEncodeError)
    characters = error.object[error.start : error.end]
    return "".join(_in_ascii(character) for character in characters), error.end


def _in_ascii(character: str) -> str:
    if greek := GREEK_LETTER.fullmatch(unicodedata.name(character, "")):
        letter = greek[1]
        return letter.lower() if character.islower() else letter.title()
    if character in SYMBOLS:
        return SYMBOLS[character]
    return character.encode("ascii", "backslashreplace").decode("ascii")
