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
from functools import partial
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

MAX_FILE_MEGABYTES = 10
LOADER_FILES = (__file__, importing.__file__, snapshot.__file__, importlib.__file__, "<frozen importlib")


@dataclass(frozen=True)
class UserFunction:
    """A user's function. It has either `code`, read from the user's files, or a function that was `given` from memory
    or by a library."""

    name: str
    fingerprint: str  # changes with any of its code; for a function from memory, with every load
    given: Callable[..., Any] | None = None
    code: UserCode | None = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return self.function()(*arguments, **keywords)
        except (Exception, SystemExit) as error:
            raise ProcedureError(f"{self.name} failed.\n{user_traceback(error)}") from None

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
        given = None if self.given is None else pickle_with_user_code(self.given)
        return vars(self) | {"given": given}

    def __setstate__(self, state: dict[str, Any]) -> None:
        given = None if state["given"] is None else pickle.loads(state["given"])
        vars(self).update(state, given=given)


def user_traceback(error: BaseException) -> str:
    """A traceback without the frames that led to the user's code, and with modules named as the user knows them."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(LOADER_FILES)]
    private_prefix = rf"{importing.PREFIX}\w+\.(?:{snapshot.ENTRY_MODULE}\.)?"
    return re.sub(private_prefix, "", "".join(report.format())).rstrip()


def _numbers(value: Any) -> Floats | None:
    """The value as a new array, or None if it does not consist of numbers."""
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
    """The function that `text` names: one passed from Python, or one written as `source:name`."""
    if text in given:
        return UserFunction(name=text, fingerprint=uuid.uuid4().hex, given=given[text])
    source, _, name = text.rpartition(":")
    if not (source and name.isidentifier()):
        raise InputError(f"give the file and the function, as in rules.py:my_rule, not '{text}'.")
    code, module = _load(source, files)
    if not callable(getattr(module, name, None)):
        defined = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"{source} has no function '{name}'. {suggest(name, defined)}")
    if code is None:
        return UserFunction(name=name, fingerprint=uuid.uuid4().hex, given=getattr(module, name))
    files.hashes.update(code.hashes())
    _note_imported_copies(source, code, files)
    return UserFunction(name=name, fingerprint=code.fingerprint, code=code)


def _load(source: str, files: Files) -> tuple[UserCode | None, ModuleType]:
    """Run a file or a module. An installed library has no `UserCode`."""
    load_code: Callable[[], UserCode | None]
    if source.endswith(".py"):
        path = files.path(source).absolute()
        content = read_bytes(path, MAX_FILE_MEGABYTES)
        sha256 = source_hash(content)
        files.hashes[source] = sha256
        text = decode(content, path, files.problems.notices)
        load_code = partial(snapshot.load_file, source, path, sha256, text)
    else:
        load_code = partial(snapshot.load_module, source, files.folder.absolute())
    try:
        code = load_code()
        module = code.module() if code else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(f"{source} could not be loaded. Correct this error:\n{user_traceback(error)}") from None
    return code, module


def _note_imported_copies(source: str, code: UserCode, files: Files) -> None:
    imported = sorted(name for name, file in code.modules.items() if _is_imported(name, file.path))
    if imported:
        files.problems.notices.note(
            f"{source} uses {', '.join(imported)} as read from disk. Values that were set in the copy which this "
            "Python process has imported are not used. To use those values, pass the function itself."
        )


def _is_imported(name: str, path: str) -> bool:
    return getattr(sys.modules.get(name), "__file__", None) == path


def _check_call(function: UserFunction, use: FunctionUse) -> None:
    """Check that the function accepts the arguments and the parameters that the study will pass to it."""
    parameters = use.settings.parameters
    try:
        inspect.signature(function.function()).bind(*use.arguments, **parameters)
    except TypeError as error:
        call = ", ".join(use.arguments + [f"{name}=..." for name in parameters])
        message = (
            f"the function cannot be called as {function.name}({call}): {error}. "
            "Make the function's arguments agree with this call."
        )
        raise Mistake(("parameters",) if parameters else ("function",), message) from None
    except ValueError:  # a compiled function may have no signature
        pass
