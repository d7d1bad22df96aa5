"""Reads a module's text for all that it may import, including inside functions that have not yet been called."""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from mse.inputs.user_code.finding import ModuleFile

IMPORT_BY_NAME = {"import_module", "__import__"}
RUN_BY_PATH = {"exec", "run_path", "run_module", "spec_from_file_location", "SourceFileLoader"}
NEVER_TRUE = {"__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING"}


@dataclass
class Imports:
    modules: set[str] = field(default_factory=set)
    possible_modules: set[str] = field(default_factory=set)  # in `from a import b`, a.b may be a module or a function
    has_computed_names: bool = False  # so the text does not show all that it loads
    runs_files: bool = False  # by their paths, which may lead anywhere


def scan(file: ModuleFile) -> Imports:
    imports = Imports()
    try:
        nodes = list(_reachable(ast.parse(file.source or "")))
    except (SyntaxError, ValueError):  # the user is told if it is ever imported
        return imports
    for node in nodes:
        if isinstance(node, ast.Import):
            imports.modules.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = _imported_from(node, file)
            imports.modules.add(".".join(parts))
            imports.possible_modules.update(".".join([*parts, alias.name]) for alias in node.names)
        elif isinstance(node, ast.Assign) and _name(node.targets[0]) == "__all__":
            imports.possible_modules.update(f"{file.name}.{text}" for text in _texts(ast.walk(node.value)))
    _scan_calls(nodes, imports)
    imports.modules.discard("")
    return imports


def _scan_calls(nodes: list[ast.AST], imports: Imports) -> None:
    """For `importlib.import_module` and its like."""
    aliases = [node for node in nodes if isinstance(node, ast.alias)]
    by_name = IMPORT_BY_NAME | {alias.asname for alias in aliases if alias.asname and alias.name in IMPORT_BY_NAME}
    by_path = RUN_BY_PATH | {alias.asname for alias in aliases if alias.asname and alias.name in RUN_BY_PATH}
    understood = set()
    for node in nodes:
        if isinstance(node, ast.Call) and _name(node.func) in by_name:
            names = _texts(node.args)
            if len(names) == len(node.args) == 1 and not node.keywords:
                imports.modules.add(names[0])
                understood.add(node.func)
    others = {_name(node) for node in nodes if node not in understood}
    imports.has_computed_names = not others.isdisjoint(by_name | by_path)
    if not others.isdisjoint(by_path):
        imports.runs_files = True
        paths = [text.removesuffix(".py") for text in _texts(nodes) if text.endswith(".py")]
        imports.possible_modules.update(path.replace("\\", "/").replace("/", ".") for path in paths)


def _reachable(tree: ast.AST) -> Iterator[ast.AST]:
    """Every node, except those that run only when the file is a script or is read by a type checker."""
    waiting = [tree]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, ast.If) and ast.unparse(node.test) in NEVER_TRUE:
            waiting += node.orelse
        else:
            waiting += ast.iter_child_nodes(node)


def _imported_from(node: ast.ImportFrom, file: ModuleFile) -> list[str]:
    """The parts of the full name of the module in `from MODULE import ...`."""
    parts = node.module.split(".") if node.module else []
    if node.level == 0:
        return parts
    importing = file.name.split(".") + (["__init__"] if file.folders else [])
    return importing[: -node.level] + parts


def _name(node: ast.AST) -> str:
    if isinstance(node, ast.Attribute):
        return node.attr
    return node.id if isinstance(node, ast.Name) else ""


def _texts(nodes: Iterable[ast.AST]) -> list[str]:
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
