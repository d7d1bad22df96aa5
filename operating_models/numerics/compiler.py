"""The one way in which functions are compiled, and where the machine code is kept."""

import contextlib
import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import is_jitted, register_jitable

from operating_models.numerics.private_numba import (
    accepts_option,
    forgive_cache_faults,
    give_notice,
    is_cached_in,
    self_contained_options,
)

Function = TypeVar("Function", bound=Callable[..., Any])

# `fastmath=True` would also assume that there are no NaNs, and NaN is how gaps and failures are marked.
SAFE_MATH = {"contract", "arcp", "nsz"}


def cache_folder() -> Path:
    """The folder for anything that can be made again. It is always safe to delete."""
    return Path(os.environ.get("FISHMSE_CACHE") or platformdirs.user_cache_dir("fishmse"))


def _kernels_folder() -> Path:
    return cache_folder() / "kernels"


def _affects_kernels(value: Any) -> bool:
    """Whether `value` is a record type, or comes from a module that compiles or that changes the compiler."""
    if isinstance(value, type) and issubclass(value, tuple):
        return value is not tuple
    module = sys.modules.get(getattr(value, "__module__", ""))
    if module is None:
        return False
    signs = (kernel, routine, allocating, inlined, merged, reduction, self_contained_options)
    return any(vars(module).get(sign.__name__) is sign for sign in signs)


@cache
def source_digest(module_name: str) -> str:
    """A hash of a module's source, and that of every module whose kernels or records it imports."""
    module = sys.modules[module_name]
    imported = {value.__module__ for value in vars(module).values() if callable(value) and _affects_kernels(value)}
    imported_digests = [source_digest(name) for name in sorted(imported - {module_name})]
    text = inspect.getsource(module) + "".join(imported_digests)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _options(counts_references: bool = True) -> dict[str, Any]:
    """The options of `numba.njit` for kernels and routines alike. The undocumented ones only save time."""
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": SAFE_MATH}
    undocumented = {"no_cfunc_wrapper": True}
    if not counts_references:
        undocumented["_nrt"] = False
    for name, value in undocumented.items():
        if accepts_option(name):
            options[name] = value
        else:
            give_notice(_kernels_folder())
    return options


@contextlib.contextmanager
def _numba_caching_in(folder: Path) -> Iterator[None]:
    usual_folder = getattr(numba.config, "CACHE_DIR", "")
    numba.config.CACHE_DIR = str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual_folder


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _cached_dispatcher(function: Function, folder: Path, options: dict[str, Any]) -> Any | None:
    """`function` with its machine code kept in `folder`, or None if Numba cannot keep it there."""
    try:
        with _numba_caching_in(folder):
            dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # there is nowhere to write, or the function has no source file
        return None
    if not is_jitted(dispatcher):  # NUMBA_DISABLE_JIT is set
        return None
    if is_cached_in(dispatcher, folder):
        forgive_cache_faults(dispatcher, folder)
        return dispatcher
    # Numba has chosen another folder, where the code could go stale. That is expected only if ours is read-only.
    if _is_writable(folder):
        give_notice(_kernels_folder(), recompiles=True)
    return None


def kernel(function: Function) -> Function:
    """Mark an entry from Python. It is compiled on first use, releases the GIL, and is cached for later runs.

    Numba's cache does not notice an edited callee in another file, so each module's code goes in a folder
    named by `source_digest`. For that to see a callee, import it by name: `from module import callee`.
    """
    folder = _kernels_folder() / source_digest(function.__module__)
    options = {"nogil": True} | _options() | self_contained_options(folder)
    dispatcher = _cached_dispatcher(function, folder, options)
    if dispatcher is None:
        dispatcher = numba.njit(**options)(function)
    return cast(Function, dispatcher)


def _register(function: Function, options: dict[str, Any]) -> Function:
    return cast(Function, register_jitable(**options)(function))


def routine(function: Function) -> Function:
    """Mark a part of kernels, which is compiled into each kernel that calls it. From Python it runs as plain Python.

    It counts no references, which is what makes it cheap to call, so it cannot make or return an array.
    """
    return _register(function, _options(counts_references=False))


def allocating(function: Function) -> Function:
    """Mark a `routine` that makes arrays."""
    return _register(function, _options())


def inlined(function: Function) -> Function:
    """Mark a small `routine` that is merged into the loop that calls it."""
    return _register(function, _options(counts_references=False) | {"forceinline": True})


def merged(function: Function) -> Function:
    """Mark a part whose source is merged into its caller's, and so follows its caller's rules on arrays.

    Use it for thin layers over a large routine, because each compiled layer optimises all the code below it afresh.
    """
    return cast(Function, numba.njit(inline="always")(function))


def reduction(function: Function) -> Function:
    """Mark a `routine` that only sums, and may do so in any fixed order, so that it vectorises."""
    any_order = {"fastmath": SAFE_MATH | {"reassoc"}, "forceinline": True}
    return _register(function, _options(counts_references=False) | any_order)
