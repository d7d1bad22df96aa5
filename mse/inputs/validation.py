"""Pydantic's errors, in the words of the study file."""

from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from mse.inputs.fields import shown
from mse.inputs.problems import Keys, Mistake, suggest

Value = TypeVar("Value")

WANTED = {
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
    "dict_type": "a section of 'key: value' lines",
    "model_type": "a section of 'key: value' lines",
    "too_short": "at least {min_length}",
    "too_long": "at most {max_length}",
}


def validate(adapter: TypeAdapter[Value], values: Any) -> Value | list[Mistake]:
    """The typed settings, or everything that is wrong with them."""
    known_keys: dict[int, list[str]] = {}
    try:
        return adapter.validate_python(values, context=known_keys)
    except ValidationError as failure:
        errors = failure.errors()
    mistakes = [_mistake(error, values, known_keys) for error in errors]
    # A misspelt key is also a missing one; say it once.
    meant = {(mistake.keys[:-1], mistake.message.partition("Did you mean ")[2]) for mistake in mistakes}
    return [
        mistake
        for mistake, error in zip(mistakes, errors, strict=True)
        if error["type"] != "missing" or (mistake.keys, f"'{error['loc'][-1]}'?") not in meant
    ]


def _mistake(error: ErrorDetails, values: Any, known_keys: dict[int, list[str]]) -> Mistake:
    keys: Keys = ()
    parent = place = values
    for key in error["loc"]:
        if (isinstance(place, dict) and key in place) or (isinstance(place, list) and isinstance(key, int)):
            keys, parent, place = (*keys, key), place, place[key]  # type: ignore[index]
    kind, last = error["type"], error["loc"][-1] if error["loc"] else ""
    if kind == "extra_forbidden":
        return Mistake(keys, f"unknown key '{last}'. {suggest(str(last), known_keys.get(id(parent), []))}")
    if kind == "missing":
        return Mistake(keys, f"'{last}' is missing. Add it.")
    if kind in WANTED:
        wanted = WANTED[kind].format(**error.get("ctx", {}))
        return Mistake(keys, f"{shown(error['input'])} is not allowed. Give {wanted}.")
    return Mistake(keys, error["msg"].removeprefix("Value error, "))
