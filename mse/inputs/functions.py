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
from typing import Any, NamedTuple

import numpy as np

from mse.cache import source_hash
from mse.errors import InputError, ProcedureError
from mse.inputs.files import Files
from mse.inputs.problems import Keys, Mistake, suggest
from mse.inputs.sources import PythonFunction
from mse.inputs.text import decode, read_bytes
from mse.inputs.user_code import importing, snapshot
from mse.inputs.user_code.sending import pickle_with_user_code
from mse.inputs.user_code.snapshot import UserCode
from operating_models.arrays import Floats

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

    def as_array(self, what: str, value: Any, shapes: list[tuple[int, ...]]) -> Floats:
        """Something that the function returned, as an array of one of `shapes`. One number stands for all replicates.

        The first shape is (replicates,), and the second, if there is one, is (replicates, years).
        """
        array = _numbers(value)
        if array is not None and array.ndim == 0:
            return np.full(shapes[0], array)
        if array is not None and array.shape in shapes:
            return array
        returned = f"{value!r:.40}" if array is None else f"an array of shape {array.shape}"
        in_words = " or ".join(["(replicates,)", "(replicates, years)"][: len(shapes)])
        in_numbers = " or ".join(map(str, shapes))
        raise ProcedureError(
            f"{self.name} returned {returned} as {what}. Return numbers of shape {in_words}, here {in_numbers}."
        )

    def function(self) -> Callable[..., Any]:
        if self.code:
            return getattr(self.code.module(), self.name)
        assert self.given is not None
        return self.given

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"given": None if self.given is None else pickle_with_user_code(self.given)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, given=state["given"] and pickle.loads(state["given"]))


def own_traceback(error: BaseException) -> str:
    """Without the frames that led to the user's code, and with the names by which the user knows the modules."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(OUR_FILES)]
    return re.sub(rf"{importing.PREFIX}\w+\.(?:{snapshot.ENTRY_MODULE}\.)?", "", "".join(report.format())).rstrip()


def _numbers(value: Any) -> Floats | None:
    if value is None:
        return None
    try:
        return np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        return None


class FunctionUse(NamedTuple):
    """One place where a study names a function."""

    keys: Keys
    settings: PythonFunction
    arguments: list[str]  # the names of the arguments that come before its parameters


def load_functions(
    uses: list[FunctionUse], given: dict[str, Callable[..., Any]], files: Files
) -> dict[str, UserFunction]:
    """The functions, by the text that names each. `given` holds those that were passed from Python."""
    functions: dict[str, UserFunction] = {}
    for use in uses:
        text = use.settings.function
        try:
            if text not in functions:
                functions[text] = _find(text, given, files)
            _check_call(functions[text], use)
        except InputError as error:
            files.problems.add((*use.keys, "function"), str(error))
        except Mistake as mistake:
            files.problems.add((*use.keys, *mistake.keys), mistake.message)
    return functions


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
        files.problems.notices.note(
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
        text = decode(content, path, files.problems.notices)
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


def _check_call(function: UserFunction, use: FunctionUse) -> None:
    parameters = use.settings.parameters
    try:
        inspect.signature(function.function()).bind(*use.arguments, **parameters)
    except TypeError as error:
        call = ", ".join(use.arguments + [f"{name}=..." for name in parameters])
        message = f"it cannot be called as {function.name}({call}): {error}. Make the two agree."
        raise Mistake(("parameters",) if parameters else ("function",), message) from None
    except ValueError:  # a compiled function may have no signature
        pass
