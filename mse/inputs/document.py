"""A study file as plain values that remember their lines.

Scalars are read by the rules of YAML 1.2, not PyYAML's 1.1: `1e6` is a number, and `NO` is a name. Keys are
always text. Nothing is constructed from tags, so loading runs no code.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from mse.errors import InputError
from mse.inputs.problems import Keys, Mistake
from mse.inputs.text import decode, read_bytes

INTEGER = re.compile(r"[-+]?\d+(_\d{3})*")
DECIMAL = re.compile(r"[-+]?(\d+(_\d{3})*\.?\d*|\.\d+)([eE][-+]?\d+)?")
WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
MAX_MEGABYTES, MAX_VALUES, MAX_DEPTH = 1, 200_000, 30


@dataclass
class Document:
    name: str  # how messages refer to it
    folder: Path  # what its paths are relative to
    text: str
    notices: list[str]
    values: dict[str, Any] = field(default_factory=dict)
    lines: dict[Keys, int] = field(default_factory=dict)
    overridden: list[Keys] = field(default_factory=list)
    functions: dict[str, Callable[..., Any]] = field(default_factory=dict)  # from Python, by the text in their place

    def replace(self, changes: Mapping[str, Any]) -> None:
        for dotted, value in changes.items():
            try:
                self.overridden.append(set_value(self.values, dotted, self._plain(value)))
            except Mistake as mistake:
                raise InputError(f"--set {dotted}: {mistake.message}") from None

    def _plain(self, value: Any) -> Any:
        """A value from Python, in the form that YAML would give."""
        if isinstance(value, Mapping):
            return {str(key): self._plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple | range):
            return [self._plain(item) for item in value]
        if callable(value):
            name = getattr(value, "__name__", "function")
            while self.functions.setdefault(name, value) is not value:
                name += "_"
            return name
        if isinstance(value, Path):
            return str(value)
        return value.tolist() if hasattr(value, "tolist") else value

    def describe(self, keys: Keys) -> str:
        """The file, the line and the keys."""
        dotted = ".".join(map(str, keys))
        if keys and any(
            keys[: len(changed)] == changed or (keys not in self.lines and changed[: len(keys)] == keys)
            for changed in self.overridden
        ):
            return f"{self.name} with --set, {dotted}"
        for end in range(len(keys), 0, -1):
            if keys[:end] in self.lines:
                return f"{self.name}, line {self.lines[keys[:end]]}, {dotted}"
        return f"{self.name}, {dotted}" if dotted else self.name


def read_document(path: Path, overrides: Mapping[str, Any]) -> Document:
    notices: list[str] = []
    text = decode(read_bytes(path, MAX_MEGABYTES), path, notices.append)
    document = Document(str(path), path.parent, text, notices)
    values = parse(document.text, document.name, document.lines)
    if not isinstance(values, dict):
        raise InputError(f"{path}: this is not a study, which is a list of 'key: value' lines. See `mse init`.")
    document.values = values
    document.replace(overrides)
    return document


def parse(text: str, name: str, lines: dict[Keys, int] | None = None) -> Any:
    """Plain values from YAML. `lines` is filled with the line of each."""
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, name)) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{name}: this is not a YAML text file that can be read. See `mse init`.") from None
    return _Converter(name, {} if lines is None else lines).convert(root, ()) if root else None


def _syntax_message(error: yaml.MarkedYAMLError, name: str) -> str:
    mark = error.problem_mark or error.context_mark
    remedy = "Check the indentation, colons, brackets and quotes there."
    if error.context_mark and mark and error.context_mark.line != mark.line:
        remedy = f"Check the indentation, colons, brackets and quotes from line {error.context_mark.line + 1} on."
    if "\\t" in str(error.problem):
        remedy = "YAML does not allow a tab there: use spaces."
    elif mark and "\xa0" in "".join((mark.buffer or "").split("\n")[max(mark.line - 1, 0) : mark.line + 1]):
        remedy = "There is a non-breaking space there, as from a web page or Word: type ordinary spaces."
    elif "escape" in str(error.problem):
        remedy = "Write a Windows path with forward slashes, or without the double quotes."
    return f"{name}, line {mark.line + 1 if mark else 1}: {error.problem}. {remedy}"


class _Converter:
    def __init__(self, name: str, lines: dict[Keys, int]) -> None:
        self.name, self.lines, self.count = name, lines, 0

    def refuse(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.name}, line {node.start_mark.line + 1}: {message}")

    def convert(self, node: yaml.Node, keys: Keys) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or len(keys) > MAX_DEPTH:
            raise self.refuse(
                node,
                f"with its aliases expanded, a study may hold {MAX_VALUES:,} values, nested {MAX_DEPTH} deep. "
                "Look for an alias that includes itself, and move long series into data files.",
            )
        if not node.tag.endswith((":str", ":seq", ":map")):
            raise self.refuse(node, f"the tag '{node.tag}' is not allowed. Write a plain value.")
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, keys)
        if isinstance(node, yaml.SequenceNode):
            self.lines |= {(*keys, i): item.start_mark.line + 1 for i, item in enumerate(node.value)}
            return [self.convert(item, (*keys, i)) for i, item in enumerate(node.value)]
        return node.value if getattr(node, "style", None) else _scalar(node.value)

    def mapping(self, node: yaml.MappingNode, keys: Keys) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in sorted(node.value, key=lambda pair: pair[0].value != "<<"):
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse(key, "a key must be a name or a year.")
            if key.value == "<<":
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(part, yaml.MappingNode) or part is node:
                        raise self.refuse(key, "'<<' must be followed by an alias of another section.")
                    merged = self.convert(part, keys) | merged
            elif key.value in own:
                first = self.lines[*keys, key.value]
                raise self.refuse(key, f"'{key.value}' was already given on line {first}. Keep one of them.")
            else:
                self.lines[*keys, key.value] = key.start_mark.line + 1
                own[key.value] = self.convert(value, (*keys, key.value))
        return merged | own


def _scalar(text: str) -> Any:
    if INTEGER.fullmatch(text) and len(text) < 100:
        return int(text)
    if DECIMAL.fullmatch(text):
        return float(text)
    return WORDS.get(text.lower(), text)


def set_value(values: dict[str, Any], dotted: str, value: Any) -> Keys:
    """Replace the value at a dotted key, or remove it if `value` is None. Returns the keys.

    Keys may themselves contain dots, as those of `reference_set` do, so the longest that exists is taken.
    """
    parts = dotted.split(".")
    keys: list[str | int] = []
    place: Any = values
    while True:
        key: str | int
        if isinstance(place, dict):
            used = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in place), 1)
            key, parts = ".".join(parts[:used]), parts[used:]
        elif isinstance(place, list) and parts[0].isdecimal() and int(parts[0]) < len(place):
            key, parts = int(parts[0]), parts[1:]
        else:
            above = ".".join(map(str, keys))
            raise Mistake((), f"'{above}' has no part called '{parts[0]}'. Replace '{above}' as a whole.")
        keys.append(key)
        if parts:
            if isinstance(place, dict) and place.get(key) is None:
                place[key] = {}
            place = place[key]
        elif value is not None:
            place[key] = value
            return tuple(keys)
        elif isinstance(place, dict) and key not in place:
            raise Mistake((), f"there is no '{dotted}' to remove. Check the spelling, or give a value.")
        else:
            del place[key]
            return tuple(keys)
