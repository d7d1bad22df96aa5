"""Checks plain values against the settings classes, and puts Pydantic's errors in the words of the study file."""

import re
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from mse.inputs.fields import shown
from mse.inputs.problems import Keys, Mistake, suggest

Value = TypeVar("Value")

# For each type of Pydantic error, the words that complete "Give ...".
EXPECTED = {
    "greater_than": "a value above {gt:g}",
    "greater_than_equal": "a value of at least {ge:g}",
    "less_than": "a value below {lt:g}",
    "less_than_equal": "a value of at most {le:g}",
    "literal_error": "{expected}",
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text",
    "list_type": "a list, as in [1, 2]",
    "dict_type": "a section of 'key: value' lines, or pairs in braces, as in {{name: 1}} or {{2025: 1}}",
    "model_type": "a section of 'key: value' lines",
    "too_short": "at least {min_length}",
    "too_long": "at most {max_length}",
}
# Inside braces, YAML reads {value: 0,6} as the two entries "value: 0" and "6".
COMMA_REMEDY = "Give it a value, or, if it is part of a number, write that number with no comma, as in 0.6 or 45200."


def validate(adapter: TypeAdapter[Value], values: Any) -> Value | list[Mistake]:
    """The typed settings, or else a list of everything that is wrong with the values."""
    known_keys: dict[int, list[str]] = {}  # `Settings` fills this, by the `id` of each section's values
    try:
        return adapter.validate_python(values, context=known_keys)
    except ValidationError as failure:
        errors = failure.errors()
    mistakes = [_mistake(error, values, known_keys) for error in errors]
    return _without_repeats(mistakes, errors)


def _without_repeats(mistakes: list[Mistake], errors: list[ErrorDetails]) -> list[Mistake]:
    """Report a misspelt key once. Pydantic reports it as unknown, and also reports the right key as missing."""
    suggestions = set()
    for mistake in mistakes:
        section_keys = mistake.keys[:-1]
        suggestion = mistake.message.partition("Did you mean ")[2]
        suggestions.add((section_keys, suggestion))
    kept = []
    for mistake, error in zip(mistakes, errors, strict=True):
        is_repeat = error["type"] == "missing" and (mistake.keys, f"'{error['loc'][-1]}'?") in suggestions
        if not is_repeat:
            kept.append(mistake)
    return kept


def _mistake(error: ErrorDetails, values: Any, known_keys: dict[int, list[str]]) -> Mistake:
    keys, section = _locate(error, values)
    error_type = error["type"]
    last_key = error["loc"][-1] if error["loc"] else ""
    if str(last_key).isdecimal() and error["input"] is None and isinstance(section, dict):
        return Mistake(keys, f"'{last_key}' is read as a key with no value. {COMMA_REMEDY}")
    if error_type == "extra_forbidden":
        remedy = suggest(str(last_key), known_keys.get(id(section), []))
        return Mistake(keys, f"unknown key '{last_key}'. {remedy}")
    if error_type == "missing":
        return Mistake(keys, f"'{last_key}' is missing. Add it.")
    if error_type == "float_type" and (percentage := re.fullmatch(r"(\d+(?:\.\d+)?)\s*%", str(error["input"]))):
        return Mistake(
            keys, f"{shown(error['input'])} is not allowed. Give a number, such as {float(percentage[1]) / 100:g}."
        )
    if error_type in EXPECTED:
        expected = EXPECTED[error_type].format(**error.get("ctx", {}))
        return Mistake(keys, f"{shown(error['input'])} is not allowed. Give {expected}.")
    return Mistake(keys, error["msg"].removeprefix("Value error, "))


def _locate(error: ErrorDetails, values: Any) -> tuple[Keys, Any]:
    """The keys that lead to the faulty value, and the section or list that holds it.

    Parts of Pydantic's location that are not in the values, such as the name of a missing key, are passed over.
    """
    keys: Keys = ()
    container = values
    value: Any = values
    for key in error["loc"]:
        is_key = isinstance(value, dict) and key in value
        is_index = isinstance(value, list) and isinstance(key, int)
        if is_key or is_index:
            keys = (*keys, key)
            container = value
            value = value[key]
    return keys, container
