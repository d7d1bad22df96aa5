"""Puts the docstring under each key of the settings into their JSON Schema.

Pydantic can do this, but it then reads the source of every class on import, which would slow every command.
"""

import ast
import inspect
import itertools
import sys
from functools import cache
from typing import Any

from pydantic import BaseModel


def describe_keys(schema: dict[str, Any], section: type[BaseModel]) -> None:
    """A key that is inherited has the docstring of the class that declares it."""
    for name, field in section.model_fields.items():
        declarer = next(base for base in section.__mro__ if name in inspect.get_annotations(base))
        docstring = _docstrings(declarer.__module__).get((declarer.__name__, name))
        if docstring:
            schema["properties"][field.alias or name]["description"] = docstring


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """The docstrings in one module, by the names of the class and of the field."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    docstrings = {}
    for section in tree.body:
        if isinstance(section, ast.ClassDef):
            for statements in itertools.pairwise(section.body):
                match statements:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                        docstrings[section.name, name] = inspect.cleandoc(text)
    return docstrings
