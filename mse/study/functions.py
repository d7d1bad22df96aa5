"""Users' own Python functions. This is the only place where a study runs code."""

import hashlib
import importlib
import inspect
import linecache
import sys
import threading
import traceback
import types
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mse.errors import InputError, ProcedureError
from mse.study.files import Files
from mse.study.problems import Keys, Mistake, Problems, suggest
from mse.study.schema.sources import PythonFunction
from mse.study.schema.study import StudyFile
from mse.study.text import decode, read_bytes

_LOADING = threading.RLock()


@dataclass(frozen=True)
class UserFunction:
    """A file's function carries the file's text, so that a worker elsewhere needs no copy of it."""

    name: str
    fingerprint: str  # changes with its code; for a function from memory, with every load
    given: Callable[..., Any] | None = None
    path: Path = Path()
    source: str = ""
    load: str = field(default_factory=lambda: uuid.uuid4().hex)  # the file is run afresh for each load of a study

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return (self.given or getattr(self.module(), self.name))(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise ProcedureError(f"{self.name} failed.\n{own_traceback(error)}") from None

    def module(self) -> types.ModuleType:
        key, folder = f"_fishmse_user_{self.load}", str(self.path.parent)
        with _LOADING:
            if key not in sys.modules:
                linecache.checkcache(str(self.path))
                module = sys.modules[key] = types.ModuleType(key)
                module.__file__, before = str(self.path), set(sys.modules)
                sys.path.insert(0, folder)
                try:
                    exec(compile(self.source, self.path, "exec"), vars(module))
                except BaseException:
                    del sys.modules[key]
                    raise
                finally:
                    sys.path.remove(folder)
                    for name in set(sys.modules) - before:  # so that an edit to a file beside it is seen next time
                        if Path(getattr(sys.modules[name], "__file__", None) or "").parent == self.path.parent:
                            del sys.modules[name]
            return sys.modules[key]


def own_traceback(error: BaseException) -> str:
    """Without the frames that led to the user's code."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename == __file__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def load_functions(
    settings: StudyFile, given: dict[str, Callable[..., Any]], files: Files, problems: Problems
) -> dict[str, UserFunction]:
    """By the text that names each. `given` holds those that were passed from Python."""
    uses: dict[Keys, tuple[Any, int]] = {("estimators", name): (own, 1) for name, own in settings.estimators.items()}
    uses |= {("procedures", name, "rule"): (own.rule, 2) for name, own in settings.procedures.items()}
    found: dict[str, UserFunction] = {}
    for keys, (use, arguments) in uses.items():
        if isinstance(use, PythonFunction):
            try:
                found[use.function] = function = found.get(use.function) or _find(use.function, given, files)
                _check_call(function, arguments, use)
            except InputError as error:
                problems.add((*keys, "function"), str(error))
            except Mistake as mistake:
                problems.add((*keys, *mistake.keys), mistake.message)
    return found


def _find(text: str, given: dict[str, Callable[..., Any]], files: Files) -> UserFunction:
    if text in given:
        return UserFunction(text, uuid.uuid4().hex, given[text])
    place, _, name = text.rpartition(":")
    if not (place and name.isidentifier()):
        raise InputError(f"give the file and the function, as in rules.py:my_rule, not '{text}'.")
    if place.endswith(".py"):
        path = files.path(place).absolute()
        content = read_bytes(path, 10)
        files.hashes[place] = hashlib.sha256(content).hexdigest()
        function = UserFunction(name, _fingerprint(path), None, path, decode(content, path, files.problems.notice))
    try:
        module = function.module() if place.endswith(".py") else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"{place} could not be loaded. Correct this:\n{own_traceback(error)}") from None
    if not callable(getattr(module, name, None)):
        defined = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"{place} has no function '{name}'. {suggest(name, defined)}")
    return function if place.endswith(".py") else UserFunction(name, uuid.uuid4().hex, getattr(module, name))


def _fingerprint(path: Path) -> str:
    """Of the file, and of the Python files beside it, which it may import."""
    digest = hashlib.sha256(str(path).encode())
    for other in sorted(filter(Path.is_file, path.parent.glob("*.py"))):
        digest.update(other.read_bytes())
    return digest.hexdigest()


def _check_call(function: UserFunction, arguments: int, use: PythonFunction) -> None:
    try:
        inspect.signature(function.given or getattr(function.module(), function.name)).bind(
            *[None] * arguments, **use.parameters
        )
    except TypeError as error:
        call = ", ".join(["observations", "estimates"][:arguments] + [f"{name}=..." for name in use.parameters])
        message = f"it cannot be called as {function.name}({call}): {error}. Make the two agree."
        raise Mistake(("parameters",) if use.parameters else ("function",), message) from None
    except ValueError:  # a compiled function may have no signature
        pass
