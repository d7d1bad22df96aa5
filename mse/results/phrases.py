"""How stored texts stay translatable.

Every other attribute holds its texts in English. This one gives the message and the values of each such text.
"""

import json
from collections.abc import Callable, Iterable

import xarray as xr

from mse.language import Phrase, from_json, speaking, to_json, translated

PHRASES_ATTRIBUTE = "phrases"


def phrase_attributes(texts: Iterable[str | None]) -> dict[str, str]:
    """The attribute that holds the phrases among these texts, by their English. There is none if they have none."""
    with speaking("en"):
        phrases = {str(translated(text)): to_json(text) for text in texts if isinstance(text, Phrase)}
    return {PHRASES_ATTRIBUTE: json.dumps(phrases)} if phrases else {}


def phrase_reader(results: xr.Dataset) -> Callable[[str], str]:
    """A function that gives the phrase of a stored English text, or the text itself if no phrase was stored."""
    phrases = json.loads(results.attrs.get(PHRASES_ATTRIBUTE, "{}"))
    return lambda text: from_json(phrases.get(text, text))
