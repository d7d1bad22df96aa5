"""Whether a heading names the whole catch, or one part of it."""

import re
from functools import cache

from mse.inputs.tables import vocabulary
from mse.inputs.tables.headings import folded, has, has_only, words

LANGUAGES = ("en", "fr", "es")
MAX_CODE_LETTERS = 4
OTHER_COUNTRY_NAMES = ("Korea", "Taipei", "England", "Scotland", "Wales", "Faroes", "Faroe")  # which Babel lacks


def is_whole(name: str) -> bool:
    """Whether a heading names the whole catch, as `Catch` and `Total landings (t)` do."""
    is_total = has(name, vocabulary.TOTAL) and has_only(name, vocabulary.TOTAL | vocabulary.CATCH | {"grand", "fleets"})
    is_of_discards = has(name, vocabulary.DISCARDS)
    return (is_total and not is_of_discards) or has_only(name, vocabulary.WHOLE_CATCH) or folded(name) == "obsc"


def is_a_part(name: str) -> bool:
    """Whether a heading names a part of the catch, such as a gear, an area or the discards."""
    return has(name, vocabulary.FLEET | vocabulary.DISCARDS)


def is_country_or_code(name: str) -> bool:
    """Whether a heading is a country or a short code, such as `Espagne`, `JPN` or `S2`."""
    if all(len(part) <= MAX_CODE_LETTERS and part.isupper() for part in re.findall(r"[^\W\d_]+", name)):
        return True
    return folded(name) in _countries() or any(word in _countries() for word in words(name))


@cache
def _countries() -> frozenset[str]:
    from babel import Locale

    names = list(OTHER_COUNTRY_NAMES)
    for language in LANGUAGES:
        names += Locale(language).territories.values()
    return frozenset(folded(name) for name in names)
