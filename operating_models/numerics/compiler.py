"""The one way in which functions are compiled, and where the machine code is kept."""

import contextlib
import hashlib
import inspect
import os
import sys
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# `fastmath=True` would also assume that there are no NaNs, and NaN is how gaps and failures are marked.
SAFE_MATH = {"contract", "arcp", "nsz"}
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def cache_folder() -> Path:
    """Where anything that can be made again is kept. It is always safe to delete."""
    return Path(os.environ.get("FISHMSE_CACHE") or platformdirs.user_cache_dir("fishmse"))


def _affects_kernels(value: Any) -> bool:
    """True of a record type, and of anything from a module that compiles."""
    if isinstance(value, type) and issubclass(value, tuple):
        return value is not tuple
    home = vars(sys.modules.get(getattr(value, "__module__", ""), sys))
    return any(home.get(mark.__name__) is mark for mark in (kernel, routine, allocating, inlined, merged, reduction))


@cache
def source_digest(module_name: str) -> str:
    """A hash of a module's source, and that of every module whose kernels or records it imports."""
    module = sys.modules[module_name]
    imported = {value.__module__ for value in vars(module).values() if callable(value) and _affects_kernels(value)}
    parts = [inspect.getsource(module), *(source_digest(name) for name in sorted(imported - {module_name}))]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


class _ForgivingCache(FunctionCache):
    """A damaged file or a full disk only costs a compilation."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling raises many kinds
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, code)


class _SelfContained(Compiler):
    """Gives a kernel private copies of its routines.

    Left as weak symbols, they are bound to whichever copy the process met first. Copies are optimised apart, so a
    kernel's last digits would differ between the run that compiled it and the runs that load it.
    """

    def __init__(self, typing_context: Any, target_context: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, *others)
        library = self.state.library = target_context.codegen().create_library("kernel")
        library.enable_object_caching()
        optimise = library._optimize_final_module

        def hide_and_optimise() -> None:
            for function in library._final_module.functions:
                if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN"):
                    # The optimiser may change its arguments, so no other code must ever find it by its old name.
                    function.linkage, function.name = "internal", f"{function.name}.{uuid.uuid4().hex}"
            optimise()

        library._optimize_final_module = hide_and_optimise


def kernel(function: Function) -> Function:
    """An entry from Python. Compile it on first use, release the GIL, and keep the machine code for later runs.

    Numba's cache does not notice an edited callee in another file, so each module's code goes in a folder
    named by `source_digest`. For that to see a callee, import it by name: `from module import callee`.
    """
    numba_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / "kernels" / source_digest(function.__module__))
    compiled = numba.njit(nogil=True, pipeline_class=_SelfContained, fastmath=SAFE_MATH, **OPTIONS)(function)
    try:
        with contextlib.suppress(RuntimeError):  # there is nowhere to write
            kept = _ForgivingCache(function)
            if kept.cache_path.startswith(numba.config.CACHE_DIR):  # elsewhere, it could go stale
                compiled._cache = kept
    finally:
        numba.config.CACHE_DIR = numba_folder
    return cast(Function, compiled)


def _register(function: Function, **options: Any) -> Function:
    return cast(Function, register_jitable(**OPTIONS, **options)(function))


def routine(function: Function) -> Function:
    """A part of kernels, compiled into each that calls it. From Python it runs as plain Python.

    It counts no references, which is what makes it cheap to call, so it cannot make or return an array.
    """
    return _register(function, _nrt=False, fastmath=SAFE_MATH)


def allocating(function: Function) -> Function:
    """A `routine` that makes arrays."""
    return _register(function, fastmath=SAFE_MATH)


def inlined(function: Function) -> Function:
    """A small `routine` that is merged into the loop that calls it."""
    return _register(function, _nrt=False, fastmath=SAFE_MATH, forceinline=True)


def merged(function: Function) -> Function:
    """A part whose source is merged into its caller's, and so follows its caller's rules on arrays.

    It is for thin layers over a large routine. Each compiled layer optimises all the code below it afresh.
    """
    return cast(Function, numba.njit(inline="always")(function))


def reduction(function: Function) -> Function:
    """A `routine` that only sums, and may do so in any fixed order, so that it vectorises."""
    return _register(function, _nrt=False, fastmath=SAFE_MATH | {"reassoc"}, forceinline=True)
