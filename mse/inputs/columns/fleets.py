"""Whether a heading names the whole catch, or one part of it."""

import re
from functools import cache

from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import folded, has, has_only, words

LANGUAGES = ("en", "fr", "es")
MAX_CODE_LETTERS = 4


def is_whole(name: str) -> bool:
    """As `Catch` or `Total landings (t)`."""
    is_total = has(name, vocabulary.TOTAL) and has_only(name, vocabulary.TOTAL | vocabulary.CATCH | {"grand", "fleets"})
    is_of_discards = has(name, vocabulary.DISCARDS)
    return (is_total and not is_of_discards) or has_only(name, vocabulary.WHOLE_CATCH) or folded(name) == "obsc"


def is_a_part(name: str) -> bool:
    """As a gear, an area or the discards."""
    return has(name, vocabulary.FLEET | vocabulary.DISCARDS)


def is_country_or_code(name: str) -> bool:
    """As `Espagne`, `JPN` or `S2`."""
    if all(len(part) <= MAX_CODE_LETTERS and part.isupper() for part in re.findall(r"[^\W\d_]+", name)):
        return True
    return folded(name) in _countries() or any(word in _countries() for word in words(name))


@cache
def _countries() -> frozenset[str]:
    from babel import Locale

    names = [name for language in LANGUAGES for name in Locale(language).territories.values()]
    return frozenset(map(folded, [*names, "Korea", "Taipei", "England", "Scotland", "Wales", "Faroes", "Faroe"]))
