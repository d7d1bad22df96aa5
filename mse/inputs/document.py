"""Reads a study file into plain values, and records the line of each for messages.

Scalars are read by the rules of YAML 1.2, not PyYAML's 1.1: `1e6` is a number, and `NO` is a name. Keys are
always text. Nothing is constructed from tags, so loading runs no code.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from mse.errors import InputError
from mse.inputs.problems import Keys, Mistake
from mse.inputs.text import decode, read_bytes
from mse.language import _
from mse.notices import Notices

INTEGER = re.compile(r"[-+]?\d+(_\d{3})*")
DECIMAL = re.compile(r"[-+]?(\d+(_\d{3})*\.?\d*|\.\d+)([eE][-+]?\d+)?")
WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
MAX_MEGABYTES = 1
MAX_VALUES = 200_000
MAX_DEPTH = 30
MAX_INTEGER_LENGTH = 100  # a whole number of this many characters is read as a float


@dataclass
class Document:
    """A study file that has been read, but not yet checked."""

    name: str  # how messages refer to it
    folder: Path  # what its paths are relative to
    text: str
    notices: Notices
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[Keys, int] = field(default_factory=dict)
    overridden: list[Keys] = field(default_factory=list)  # the values that were replaced, as by --set
    # Functions that were passed from Python, by the name that stands for each in `values`.
    functions: dict[str, Callable[..., Any]] = field(default_factory=dict)

    def replace(self, changes: Mapping[str, Any]) -> None:
        """Set the value at each dotted key. A value of None removes the key."""
        for dotted, value in changes.items():
            try:
                keys = set_value(self.values, dotted, self._plain(value))
            except Mistake as mistake:
                raise InputError(f"--set {dotted}: {mistake.message}") from None
            self.overridden.append(keys)

    def _plain(self, value: Any) -> Any:
        """A value from Python, in the form that YAML would give."""
        if isinstance(value, Mapping):
            return {str(key): self._plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [self._plain(item) for item in value]
        if callable(value):
            return self._register_function(value)
        if isinstance(value, Path):
            return str(value)
        return value.tolist() if hasattr(value, "tolist") else value

    def _register_function(self, function: Callable[..., Any]) -> str:
        """Keep a function under a name that no other function has, and return that name."""
        name = getattr(function, "__name__", "function")
        while name in self.functions and self.functions[name] is not function:
            name += "_"
        self.functions[name] = function
        return name

    def describe(self, keys: Keys) -> str:
        """Where a value is, for a message: the file, the line and the dotted key."""
        dotted = _dotted(keys)
        if keys and self._is_overridden(keys):
            return _("{file} with --set, {key}", file=self.name, key=dotted)
        # A key that is not in the file is given the line of the nearest section that holds it.
        for end in range(len(keys), 0, -1):
            if keys[:end] in self.lines:
                return _("{file}, line {line}, {key}", file=self.name, line=self.lines[keys[:end]], key=dotted)
        return f"{self.name}, {dotted}" if dotted else self.name

    def _is_overridden(self, keys: Keys) -> bool:
        """Whether the value lies within one that was replaced, or is a section that only a replacement created."""
        for replaced in self.overridden:
            if keys[: len(replaced)] == replaced:
                return True
            if keys not in self.lines and replaced[: len(keys)] == keys:
                return True
        return False


def _dotted(keys: Iterable[str | int]) -> str:
    return ".".join(str(key) for key in keys)


def read_document(path: Path, overrides: Mapping[str, Any]) -> Document:
    """Read a study file, and then replace the values at the dotted keys of `overrides`."""
    notices = Notices()
    text = decode(read_bytes(path, MAX_MEGABYTES), path, notices)
    document = Document(name=str(path), folder=path.parent, text=text, notices=notices)
    values = parse(document.text, document.name, document.lines)
    if not isinstance(values, dict):
        raise InputError(f"{path}: this file is not a study, which is a list of 'key: value' lines. See `mse init`.")
    document.values = values
    document.replace(overrides)
    return document


def parse(text: str, name: str, lines: dict[Keys, int] | None = None) -> Any:
    """The plain values of a YAML text. `name` is for messages, and `lines` is filled with the line of each value."""
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, name)) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{name}: this is not a YAML text file that can be read. See `mse init`.") from None
    if root is None:
        return None
    converter = _Converter(name, {} if lines is None else lines)
    return converter.convert(root, ())


def _syntax_message(error: yaml.MarkedYAMLError, name: str) -> str:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    return f"{name}, line {line}: {error.problem}. {_syntax_remedy(error, mark)}"


def _syntax_remedy(error: yaml.MarkedYAMLError, mark: yaml.Mark | None) -> str:
    if "\\t" in str(error.problem):
        return "YAML does not allow a tab there: use spaces."
    if mark and _is_near_non_breaking_space(mark):
        return "There is a non-breaking space there, as from a web page or Word: type ordinary spaces."
    if "escape" in str(error.problem):
        return "Write a Windows path with forward slashes, or without the double quotes."
    if error.context_mark and mark and error.context_mark.line != mark.line:
        return f"Check the indentation, colons, brackets and quotes from line {error.context_mark.line + 1} on."
    return "Check the indentation, colons, brackets and quotes there."


def _is_near_non_breaking_space(mark: yaml.Mark) -> bool:
    """Whether the marked line, or the line before it, has a non-breaking space."""
    lines = (mark.buffer or "").split("\n")
    nearby = lines[max(mark.line - 1, 0) : mark.line + 1]
    return any("\xa0" in line for line in nearby)


def _line_of(node: yaml.Node) -> int:
    return node.start_mark.line + 1


class _Converter:
    """Turns PyYAML's nodes into plain values, and records the line of each in `lines`."""

    def __init__(self, name: str, lines: dict[Keys, int]) -> None:
        self.name = name
        self.lines = lines
        self.values_converted = 0

    def error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.name}, line {_line_of(node)}: {message}")

    def convert(self, node: yaml.Node, keys: Keys) -> Any:
        self.values_converted += 1
        if self.values_converted > MAX_VALUES or len(keys) > MAX_DEPTH:
            raise self.error(
                node,
                f"with its aliases expanded, a study may hold {MAX_VALUES:,} values, nested {MAX_DEPTH} deep. "
                "Look for an alias that includes itself, and move long series into data files.",
            )
        if not node.tag.endswith((":str", ":seq", ":map")):
            raise self.error(node, f"the tag '{node.tag}' is not allowed. Write a plain value.")
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, keys)
        if isinstance(node, yaml.SequenceNode):
            self.lines |= {(*keys, i): _line_of(item) for i, item in enumerate(node.value)}
            return [self.convert(item, (*keys, i)) for i, item in enumerate(node.value)]
        is_quoted_or_block = getattr(node, "style", None)
        return node.value if is_quoted_or_block else _scalar(node.value)

    def mapping(self, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
        """The values of a section. Its stated keys replace those that it inherits through `<<`."""
        inherited: dict[str, Any] = {}
        stated: dict[str, Any] = {}
        # Convert `<<` first, so that the line of a stated key replaces the line of an inherited key.
        for key, value in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
            if not isinstance(key, yaml.ScalarNode):
                raise self.error(key, "a key must be a name or a year.")
            if key.value == "<<":
                sections = value.value if isinstance(value, yaml.SequenceNode) else [value]
                for section in sections:
                    if not isinstance(section, yaml.MappingNode) or section is node:
                        raise self.error(key, "'<<' must be followed by an alias of another section.")
                    inherited = self.convert(section, keys) | inherited
            elif key.value in stated:
                first_line = self.lines[*keys, key.value]
                raise self.error(key, f"'{key.value}' was already given on line {first_line}. Give the key only once.")
            else:
                self.lines[*keys, key.value] = _line_of(key)
                stated[key.value] = self.convert(value, (*keys, key.value))
        return inherited | stated


def _scalar(text: str) -> Any:
    """The number, truth value, None or text that an unquoted value means."""
    if INTEGER.fullmatch(text) and len(text) < MAX_INTEGER_LENGTH:
        return int(text)
    if DECIMAL.fullmatch(text):
        return float(text)
    return WORDS.get(text.lower(), text)


def set_value(values: dict[str, Any], dotted: str, value: Any) -> Keys:
    """Replace the value at a dotted key, or remove it if `value` is None, and return the keys that lead to it.

    Sections on the way to it are created if they are missing.
    """
    container: Any = values
    key, remaining = _next_key(container, dotted.split("."), ())
    keys: Keys = (key,)
    while remaining:
        if isinstance(container, dict) and container.get(key) is None:
            container[key] = {}
        container = container[key]
        key, remaining = _next_key(container, remaining, keys)
        keys = (*keys, key)

    if value is not None:
        container[key] = value
    elif isinstance(container, dict) and key not in container:
        raise Mistake((), f"there is no '{dotted}' to remove. Check the spelling, or give a value.")
    else:
        del container[key]
    return keys


def _next_key(container: Any, parts: list[str], container_keys: Keys) -> tuple[str | int, list[str]]:
    """The key or list index with which the parts of a dotted key begin, and the parts that remain.

    Keys may themselves contain dots, as those of `reference_set` do, so the longest that exists is taken.
    """
    if isinstance(container, dict):
        for count in range(len(parts), 1, -1):
            key = _dotted(parts[:count])
            if key in container:
                return key, parts[count:]
        return parts[0], parts[1:]
    if isinstance(container, list) and parts[0].isdecimal() and int(parts[0]) < len(container):
        return int(parts[0]), parts[1:]
    above = _dotted(container_keys)
    raise Mistake((), f"'{above}' has no part called '{parts[0]}'. Replace '{above}' as a whole.")
