"""The base class of every section of a study file, and the types of value that many sections share."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    TypeAdapter,
    ValidationInfo,
    model_validator,
)
from pydantic_core import core_schema

from mse.inputs.descriptions import describe_keys
from mse.inputs.problems import suggest

Value = TypeVar("Value")
LAST_YEAR = 9999
MAX_SHOWN_LENGTH = 60  # a value of this many characters is shortened in a message
UNPRINTABLE_CATEGORIES = ("Cc", "Cs", "Zl", "Zp")  # Unicode's controls, surrogates, and line and paragraph separators
NONCHARACTERS = "\ufffe\uffff"


class Settings(BaseModel):
    """A section of the study file. The docstring under each key is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        json_schema_extra=describe_keys,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _note_known_keys(cls, values: Any, info: ValidationInfo) -> Any:
        """Record the keys that this section allows, because Pydantic's error for an unknown key does not list them."""
        if info.context is not None and isinstance(values, dict):
            info.context[id(values)] = _keys(cls)
        return values


def _keys(section: type[Settings]) -> list[str]:
    """The keys of a section, as they are written in a study file."""
    return [field.alias or name for name, field in section.model_fields.items()]


@dataclass(frozen=True)
class OneOf:
    """Marks a union whose member is chosen by the form of the value.

    The value is checked against that member alone. A mistake then gives one error, and not one for each member.
    """

    expected: str = ""  # the allowed forms in words, for the message when the value has none of them

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        members = get_args(source) or (source,)
        adapters: dict[int, TypeAdapter[Any]] = {}

        def validate(value: Any, _: Any, info: ValidationInfo) -> Any:
            if isinstance(value, Settings):
                return value
            chosen = self._choose(value, members)
            if chosen not in adapters:
                is_section = issubclass(_class_of(members[chosen]), Settings)
                config = None if is_section else ConfigDict(strict=True, allow_inf_nan=False)
                adapters[chosen] = TypeAdapter(members[chosen], config=config)
            return adapters[chosen].validate_python(value, context=info.context)

        return core_schema.with_info_wrap_validator_function(validate, handler(source))

    def _choose(self, value: Any, members: tuple[Any, ...]) -> int:
        """The index of the member that has the form of the value."""
        classes = [_class_of(member) for member in members]
        choose = _member_for_mapping if isinstance(value, dict) else _member_for_plain_value
        chosen = choose(value, classes)
        if chosen is None:
            raise ValueError(f"give {self.expected or 'a section with a type'}, not {shown(value)}.")
        return chosen


def _member_for_plain_value(value: Any, classes: list[type]) -> int | None:
    """The index of the first member of the value's class. A whole number also counts as a float."""
    for i, member in enumerate(classes):
        if type(value) is member or (type(value) is int and member is float):
            return i
    return None


def _member_for_mapping(value: dict[str, Any], classes: list[type]) -> int | None:
    """The index of the member that a mapping is meant to be: values by year, a section, or any other mapping."""
    if dict in classes and value and all(key.isdecimal() for key in value):
        return classes.index(dict)
    sections = {i: member for i, member in enumerate(classes) if issubclass(member, Settings)}
    if not sections:
        return classes.index(dict) if dict in classes else None

    by_type = _indices_by_type(sections)
    if by_type and ("type" in value or len(by_type) >= len(sections)):
        return _member_of_stated_type(value, by_type)

    # Among the sections that have no `type`, choose the one that knows most of the value's keys.
    untyped = {i: section for i, section in sections.items() if i not in by_type.values()}
    shared_keys = {i: len(value.keys() & _keys(section)) for i, section in untyped.items()}
    closest = max(shared_keys, key=lambda i: shared_keys[i])
    if shared_keys[closest] or len(sections) == 1 or len(untyped) == len(classes):
        return closest
    return None


def _indices_by_type(sections: dict[int, type[Settings]]) -> dict[str, int]:
    """For each value that the key `type` may have, the index of the section that it selects."""
    indices = {}
    for i, section in sections.items():
        if "type" in section.model_fields:
            for name in get_args(section.model_fields["type"].annotation):
                indices[name] = i
    return indices


def _member_of_stated_type(value: dict[str, Any], by_type: dict[str, int]) -> int:
    if "type" not in value:
        raise ValueError(f"'type' is missing. Choose from: {', '.join(by_type)}.")
    name = str(value["type"])
    if name not in by_type:
        raise ValueError(f"'{name}' is not a known type. {suggest(name, by_type)}")
    return by_type[name]


def _class_of(annotation: Any) -> type:
    """The class of a value that has this type annotation."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return _class_of(get_args(annotation)[0])
    if origin is Literal:
        return type(get_args(annotation)[0])
    return origin or annotation


def shown(value: Any) -> str:
    """A value as a message quotes it, shortened if it is long."""
    text = "an empty value" if value is None else repr(value)
    return text if len(text) < MAX_SHOWN_LENGTH else text[: MAX_SHOWN_LENGTH - 3] + "..."


def _years(value: Any) -> list[int]:
    """The years, in order, of a single year, a span such as 2013-2035, or a list of these."""
    parts = value if isinstance(value, list) and value else [value]
    years: list[int] = []
    for part in parts:
        span = re.fullmatch(r"(\d{1,4})(?:\s*[-–:]\s*(\d{1,4}))?", str(part))
        if not span:
            raise ValueError(f"give a year, a span such as 2013-2035, or a list of years and spans, not {shown(part)}.")
        first = int(span[1])
        last = int(span[2] or span[1])
        if last < first:
            raise ValueError(
                f"the span {part} runs backwards. Put the earlier year first, and write both years in full."
            )
        years += range(first, last + 1)
    return sorted(set(years))


def years_in_words(years: Sequence[int]) -> str:
    """Consecutive years as a range, and other years as a list."""
    if len(years) > 1 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]}–{years[-1]}"
    return ", ".join(str(year) for year in years)


def _year_key(key: Any) -> int:
    if not str(key).isdecimal():
        raise ValueError(f"'{key}' is not a year. Write one year, as in {{2012: 1.5}}.")
    return int(key)


def _whole_number_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _is_unprintable(character: str) -> bool:
    return unicodedata.category(character) in UNPRINTABLE_CATEGORIES or character in NONCHARACTERS


def _require_printable(name: str) -> str:
    if not name.strip() or any(_is_unprintable(character) for character in name):
        raise ValueError(f"{shown(name)} cannot be a name. Use printable text on one line.")
    return name


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
LogSd = Annotated[float, Field(ge=0, le=5)]
Correlation = Annotated[float, Field(gt=-1, lt=1)]
Name = Annotated[str, BeforeValidator(_whole_number_as_text), AfterValidator(_require_printable)]
Year = Annotated[int, Field(ge=0, le=LAST_YEAR)]
Years = Annotated[list[int], BeforeValidator(_years, json_schema_input_type=int | str | list[int | str])]
ByYear = dict[Annotated[int, BeforeValidator(_year_key)], Value]
Multiplier = Annotated[NonNegative | ByYear[NonNegative], OneOf("a number, or numbers by year")]
