"""The language of the report, the advice sheet and the live page. Everything else is in English.

Text for a reader is written as `_("The TAC for {year} is {tac:,.0f} {units}.", year=..., tac=..., units=...)`. Inside
`with speaking("fr")`, that gives the sentence from Babel's catalogue in `mse/locale`, with French numbers.
"""

import functools
import string
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Number
from pathlib import Path
from typing import Any, Literal, Self

Language = Literal["en", "fr", "es", "ja"]
CATALOGUES = Path(__file__).with_name("locale")

_language: ContextVar[Language] = ContextVar("language", default="en")


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    """Sets the language, in this thread only."""
    token = _language.set(language)
    try:
        yield
    finally:
        _language.reset(token)


def current_language() -> Language:
    return _language.get()


class Phrase(str):
    """Text that remembers its English message and its values, so that `translated` can say it in another language.

    Any operation on it gives a plain string. To keep several phrases translatable, join them with `joined` or `listed`.
    """

    message: str
    values: Mapping[str, Any]

    def __new__(cls, message: str, values: Mapping[str, Any]) -> Self:
        language = current_language()
        template = message if language == "en" else _catalogue(language).get(message, message)
        text = _Formatter().vformat(template, (), values)
        phrase = super().__new__(cls, text.replace("。 ", "。") if language == "ja" else text)  # 。 has its own space
        phrase.message = message
        phrase.values = values
        return phrase

    def __reduce__(self) -> tuple:
        return Phrase, (self.message, self.values)


class _Formatter(string.Formatter):
    """Gives numbers the separators of the language. Users' text is left exactly as it is."""

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(translated(value), format_spec)
        if not isinstance(value, Number):
            return text
        return localised(text).replace("%", "\u00a0%") if current_language() == "fr" else localised(text)


def _(message: str, /, **values: Any) -> Phrase:
    """A message in the current language. It must be a literal, so that Babel finds it, or else be marked with `N_`."""
    return Phrase(message, values)


def ngettext(singular: str, plural: str, count: int, /, **values: Any) -> Phrase:
    """One message for a `count` of 1, and another for any other count. Either may show `{count}`."""
    return Phrase(singular if count == 1 else plural, values | {"count": count})


def N_(message: str) -> str:
    """Marks a constant for the catalogues. It is translated where it is used, by `_(constant)`."""
    return message


def translated(text: Any) -> Any:
    """A phrase that was made earlier, in the current language. Anything else is returned as it is."""
    return Phrase(text.message, text.values) if isinstance(text, Phrase) else text


def joined(parts: Iterable[str], separator: str = " ") -> Phrase:
    """The parts that are not empty, with the separator between them."""
    values = {f"part{position}": part for position, part in enumerate(filter(None, parts))}
    return Phrase(separator.join(f"{{{name}}}" for name in values), values)


def listed(items: Sequence[str]) -> str:
    """The items as "a, b and c"."""
    if len(items) < 2:
        return items[0] if items else ""
    earlier = functools.reduce(lambda first, second: _("{first}, {second}", first=first, second=second), items[:-1])
    return _("{first} and {second}", first=earlier, second=items[-1])


def quoted(name: str) -> Phrase:
    return _("“{name}”", name=name)


def localised(number: str) -> str:
    """A number that is written the English way, as in 12,345.6, with the separators of the current language."""
    language = current_language()
    return number if language == "en" else number.translate(_separators(language))


def to_json(text: Any) -> Any:
    """A phrase, or one of its values, in a form that JSON can hold."""
    if isinstance(text, Phrase):
        return {"message": text.message, "values": {name: to_json(value) for name, value in text.values.items()}}
    if isinstance(text, Number):
        return text.item() if hasattr(text, "item") else text
    return str(text)


def from_json(stored: Any) -> Any:
    """The reverse of `to_json`. A stored message may only name its own values, and never their attributes."""
    if not isinstance(stored, dict):
        return stored
    values = {name: from_json(value) for name, value in stored["values"].items()}
    fields = {field for _text, field, _spec, _conversion in string.Formatter().parse(stored["message"])}
    return Phrase(stored["message"], values) if fields - {None} <= set(values) else stored["message"]


@functools.cache
def _catalogue(language: Language) -> dict[str, str]:
    from babel.messages.pofile import read_po

    translations = {}
    with (CATALOGUES / language / "LC_MESSAGES/messages.po").open("rb") as file:
        for entry in read_po(file):
            if isinstance(entry.id, str):
                translations[entry.id] = entry.string
            elif entry.string:  # Japanese has one form for both the singular and the plural
                translations |= {entry.id[0]: entry.string[0], entry.id[1]: entry.string[-1]}
    return {message: str(text) for message, text in translations.items() if message and text}


@functools.cache
def _separators(language: Language) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return str.maketrans({",": get_group_symbol(language), ".": get_decimal_symbol(language)})
