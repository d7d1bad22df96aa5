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
    """What the text of one module shows about the code that it loads."""

    modules: set[str] = field(default_factory=set)
    possible_modules: set[str] = field(default_factory=set)  # in `from a import b`, a.b may be a module or a function
    has_computed_names: bool = False  # if so, the text does not show all that the module loads
    runs_files: bool = False  # whether it runs files by their paths, which may lead anywhere


def scan(file: ModuleFile) -> Imports:
    """Find what a module may import, without running it."""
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
            imports.possible_modules.update(f"{file.name}.{text}" for text in _string_literals(ast.walk(node.value)))
    _scan_calls(nodes, imports)
    imports.modules.discard("")
    return imports


def _scan_calls(nodes: list[ast.AST], imports: Imports) -> None:
    """Add to `imports` the code that is loaded by calls to functions such as `importlib.import_module`."""
    name_importers = _with_aliases(IMPORT_BY_NAME, nodes)
    file_runners = _with_aliases(RUN_BY_PATH, nodes)

    # A call whose only argument is literal text says exactly what it imports.
    literal_calls = set()
    for node in nodes:
        if isinstance(node, ast.Call) and _name(node.func) in name_importers:
            names = _string_literals(node.args)
            if len(names) == len(node.args) == 1 and not node.keywords:
                imports.modules.add(names[0])
                literal_calls.add(node.func)

    # Any other use of such a function may load anything.
    other_names = {_name(node) for node in nodes if node not in literal_calls}
    imports.has_computed_names = not other_names.isdisjoint(name_importers | file_runners)
    if not other_names.isdisjoint(file_runners):
        imports.runs_files = True
        paths = [text.removesuffix(".py") for text in _string_literals(nodes) if text.endswith(".py")]
        imports.possible_modules.update(path.replace("\\", "/").replace("/", ".") for path in paths)


def _with_aliases(functions: set[str], nodes: list[ast.AST]) -> set[str]:
    """The names of these functions, and any other names that the module gives them with `import ... as`."""
    aliases = [node for node in nodes if isinstance(node, ast.alias)]
    return functions | {alias.asname for alias in aliases if alias.asname and alias.name in functions}


def _reachable(tree: ast.AST) -> Iterator[ast.AST]:
    """Every node, except those that run only when the file is a script or is read by a type checker."""
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        yield node
        if isinstance(node, ast.If) and ast.unparse(node.test) in NEVER_TRUE:
            waiting += node.orelse
        else:
            waiting += ast.iter_child_nodes(node)


def _imported_from(node: ast.ImportFrom, file: ModuleFile) -> list[str]:
    """The parts of the full name of the module in `from MODULE import ...`."""
    parts = node.module.split(".") if node.module else []
    if node.level == 0:
        return parts
    importing_module = file.name.split(".")
    if file.folders:
        importing_module.append("__init__")
    return importing_module[: -node.level] + parts


def _name(node: ast.AST) -> str:
    """The name `b` in the expression `b` or `a.b`. It is empty for any other node."""
    if isinstance(node, ast.Attribute):
        return node.attr
    return node.id if isinstance(node, ast.Name) else ""


def _string_literals(nodes: Iterable[ast.AST]) -> list[str]:
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
