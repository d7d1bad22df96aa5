"""Makes standard output and standard error safe in any encoding.

On Windows, output that is sent to a file or a pipe has an encoding such as cp1252, which lacks σ and ≥.
"""

import codecs
import io
import sys
import unicodedata

SPELL_OUT = "fishmse.spell_out"
SYMBOLS = {"≥": ">=", "≤": "<=", "−": "-", "–": "-", "±": "+/-", "×": "x", "·": "*", "“": '"', "”": '"'}


def _spelt_out(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith(("GREEK SMALL LETTER", "GREEK CAPITAL LETTER")) and len(name.split()) == 4:
        letter = name.split()[-1]
        return letter.lower() if character.islower() else letter.title()
    return SYMBOLS.get(character) or character.encode("ascii", "backslashreplace").decode("ascii")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelt_out, error.object[error.start : error.end])), error.end


def forgive_encodings() -> None:
    """The encoding stays the one that the reader expects. A character that it lacks is spelt out, or escaped."""
    codecs.register_error(SPELL_OUT, _spell_out)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
