"""The building blocks of the schema."""

import re
import unicodedata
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

from mse.inputs.problems import suggest

Value = TypeVar("Value")
LAST_YEAR = 9999


class Settings(BaseModel):
    """A section of the study file. The docstring under each key is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _note_known_keys(cls, values: Any, info: ValidationInfo) -> Any:
        """Pydantic's error for an unknown key does not say which keys were possible, so note them."""
        if info.context is not None and isinstance(values, dict):
            info.context[id(values)] = _keys(cls)
        return values


def _keys(section: type[Settings]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


@dataclass(frozen=True)
class OneOf:
    """Marks a union whose member is picked by the form of the value, so that a mistake gives one error."""

    expected: str = ""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        members = get_args(source) or (source,)
        adapters: dict[int, TypeAdapter[Any]] = {}

        def validate(value: Any, _: Any, info: ValidationInfo) -> Any:
            if isinstance(value, Settings):
                return value
            chosen = self._choose(value, members)
            if chosen not in adapters:
                is_model = issubclass(_bare(members[chosen]), Settings)
                config = None if is_model else ConfigDict(strict=True, allow_inf_nan=False)
                adapters[chosen] = TypeAdapter(members[chosen], config=config)
            return adapters[chosen].validate_python(value, context=info.context)

        return core_schema.with_info_wrap_validator_function(validate, handler(source))

    def _choose(self, value: Any, members: tuple[Any, ...]) -> int:
        kinds = [_bare(member) for member in members]
        if not isinstance(value, dict):
            for i, kind in enumerate(kinds):
                if type(value) is kind or (type(value) is int and kind is float):
                    return i
        elif dict in kinds and value and all(key.isdecimal() for key in value):
            return kinds.index(dict)
        elif sections := {i: kind for i, kind in enumerate(kinds) if issubclass(kind, Settings)}:
            types = {
                name: i
                for i, kind in sections.items()
                if "type" in kind.model_fields
                for name in get_args(kind.model_fields["type"].annotation)
            }
            if types and ("type" in value or len(types) >= len(sections)):
                return self._by_type(value, types)
            shared = {i: len(value.keys() & _keys(kind)) for i, kind in sections.items() if i not in types.values()}
            best = max(shared, key=lambda i: shared[i])
            if shared[best] or len(sections) == 1 or len(shared) == len(members):
                return best
        elif dict in kinds:
            return kinds.index(dict)
        raise ValueError(f"give {self.expected or 'a section with a type'}, not {shown(value)}.")

    @staticmethod
    def _by_type(value: dict[str, Any], types: dict[str, int]) -> int:
        if "type" not in value:
            raise ValueError(f"'type' is missing. Choose from: {', '.join(types)}.")
        name = str(value["type"])
        if name not in types:
            raise ValueError(f"'{name}' is not a known type. {suggest(name, types)}")
        return types[name]


def _bare(annotation: Any) -> type:
    """The class of a value of this type."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return _bare(get_args(annotation)[0])
    return type(get_args(annotation)[0]) if origin is Literal else origin or annotation


def shown(value: Any) -> str:
    text = "an empty value" if value is None else repr(value)
    return text if len(text) < 60 else text[:57] + "..."


def _years(value: Any) -> list[int]:
    years: list[int] = []
    for part in value if isinstance(value, list) and value else [value]:
        span = re.fullmatch(r"(\d{1,4})(?:\s*[-–:]\s*(\d{1,4}))?", str(part))
        if not span:
            raise ValueError(f"give a year, a span such as 2013-2035, or a list of these, not {shown(part)}.")
        first, last = int(span[1]), int(span[2] or span[1])
        if last < first:
            raise ValueError(f"the span {part} runs backwards. Put the earlier one first, and write both in full.")
        years += range(first, last + 1)
    return sorted(set(years))


def _year_key(key: Any) -> int:
    if not str(key).isdecimal():
        raise ValueError(f"'{key}' is not a year. Write one year, as in {{2012: 1.5}}.")
    return int(key)


def _name(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _printable(name: str) -> str:
    if not name.strip() or any(
        unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in "\ufffe\uffff" for c in name
    ):
        raise ValueError(f"{shown(name)} cannot be a name. Use printable text on one line.")
    return name


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
LogSd = Annotated[float, Field(ge=0, le=5)]
Correlation = Annotated[float, Field(gt=-1, lt=1)]
Name = Annotated[str, BeforeValidator(_name), AfterValidator(_printable)]
Year = Annotated[int, Field(ge=0, le=LAST_YEAR)]
Years = Annotated[list[int], BeforeValidator(_years, json_schema_input_type=int | str | list[int | str])]
ByYear = dict[Annotated[int, BeforeValidator(_year_key)], Value]
Multiplier = Annotated[NonNegative | ByYear[NonNegative], OneOf("a number, or numbers by year")]
