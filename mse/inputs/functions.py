"""Users' own Python functions. This is the only place where a study runs code."""

import importlib
import inspect
import pickle
import re
import sys
import traceback
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from mse.cache import source_hash
from mse.errors import InputError, ProcedureError
from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake, Problems, suggest
from mse.inputs.sources import PythonFunction
from mse.inputs.text import decode, read_bytes
from mse.inputs.user_code import importing, snapshot
from mse.inputs.user_code.sending import packed
from mse.inputs.user_code.snapshot import UserCode
from mse.study.schema.study import StudyFile

OUR_FILES = (__file__, importing.__file__, snapshot.__file__, importlib.__file__, "<frozen importlib")


@dataclass(frozen=True)
class UserFunction:
    """It has either `code`, read from the user's files, or a function `given` from memory or by a library."""

    name: str
    fingerprint: str  # changes with any of its code; for a function from memory, with every load
    given: Callable[..., Any] | None = None
    code: UserCode | None = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self.function()(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise ProcedureError(f"{self.name} failed.\n{own_traceback(error)}") from None

    def function(self) -> Callable[..., Any]:
        if self.code:
            return getattr(self.code.module(), self.name)
        assert self.given is not None
        return self.given

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"given": None if self.given is None else packed(self.given)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, given=state["given"] and pickle.loads(state["given"]))


def own_traceback(error: BaseException) -> str:
    """Without the frames that led to the user's code, and with the names by which the user knows the modules."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(OUR_FILES)]
    return re.sub(rf"{importing.PREFIX}\w+\.(?:{snapshot.OWN_FILE}\.)?", "", "".join(report.format())).rstrip()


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
    code, module = _load(place, files)
    if not callable(getattr(module, name, None)):
        defined = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"{place} has no function '{name}'. {suggest(name, defined)}")
    if code is None:
        return UserFunction(name, uuid.uuid4().hex, given=getattr(module, name))
    files.hashes.update(code.hashes())
    if imported := sorted(name for name, file in code.modules.items() if _is_imported(name, file.path)):
        files.problems.notice(
            f"{place} uses {', '.join(imported)} as read from disk. Values that were set in the copy which this Python "
            "process has imported are not used. To use those, pass the function itself."
        )
    return UserFunction(name, code.fingerprint, code=code)


def _load(place: str, files: Files) -> tuple[UserCode | None, ModuleType]:
    """Runs a file or a module. An installed library has no `UserCode`."""
    if is_file := place.endswith(".py"):
        path = files.path(place).absolute()
        content = read_bytes(path, 10)
        files.hashes[place] = sha256 = source_hash(content)
        text = decode(content, path, files.problems.notice)
    try:
        code = (
            snapshot.load_file(place, path, sha256, text)
            if is_file
            else snapshot.load_module(place, files.folder.absolute())
        )
        return code, code.module() if code else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"{place} could not be loaded. Correct this:\n{own_traceback(error)}") from None


def _is_imported(name: str, path: str) -> bool:
    return getattr(sys.modules.get(name), "__file__", None) == path


def _check_call(function: UserFunction, arguments: int, use: PythonFunction) -> None:
    try:
        inspect.signature(function.function()).bind(*[None] * arguments, **use.parameters)
    except TypeError as error:
        call = ", ".join(["observations", "estimates"][:arguments] + [f"{name}=..." for name in use.parameters])
        message = f"it cannot be called as {function.name}({call}): {error}. Make the two agree."
        raise Mistake(("parameters",) if use.parameters else ("function",), message) from None
    except ValueError:  # a compiled function may have no signature
        pass
