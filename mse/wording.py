"""Ways to put the parts of a message together, so that it can still be translated."""

import functools
from collections.abc import Iterable

from mse.language import Phrase, _


def formatted(value: float, form: str) -> Phrase:
    """A number by itself. `form` is a format spec, such as ".3g"."""
    return Phrase(f"{{value:{form}}}", {"value": value})


def all_of(items: Iterable[str]) -> str:
    """One or more items as "a and b and c"."""
    return functools.reduce(lambda first, second: _("{first} and {second}", first=first, second=second), items)


def any_of(items: Iterable[str]) -> str:
    """One or more items as "a or b or c"."""
    return functools.reduce(lambda first, second: _("{first} or {second}", first=first, second=second), items)


def located(place: str, text: str) -> Phrase:
    """The text after the name of what it is about, such as a file or a key."""
    return _("{place}: {text}", place=place, text=text)


def spaced(text: str) -> Phrase:
    """The text after a space, for a part that a message may lack."""
    return Phrase(" {text}", {"text": text})
