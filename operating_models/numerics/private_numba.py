"""Every use of a private part of Numba, each with a way to do without it.

The private parts give three things: results that are the same to the last bit in every run, recovery from a damaged
cache file, and cheaper calls between routines. If a part is missing or has changed, public Numba does the work, and
the user is told once.
"""

import contextlib
import inspect
import sys
import threading
import uuid
from pathlib import Path
from typing import Any

import numba

_notice_given = threading.Lock()  # the first notice takes it, and it is never released


def give_notice(cache_folder: Path, recompiles: bool = False) -> None:
    """Tell the user, once in each process, what is lost with this version of Numba."""
    if not _notice_given.acquire(blocking=False):
        return
    recompiling = "The models must be compiled again in every run. " if recompiles else ""
    print(
        f"Warning: Numba {numba.__version__} has changed in a way that this version of fishmse does not know. "
        f"{recompiling}The results are still valid, but their last digits may differ between runs. "
        f"If a file in the cache is damaged, you must delete the folder {cache_folder} by hand. "
        "To correct this, update fishmse, or install an earlier version of Numba.",
        file=sys.stderr,
    )


def accepts_option(name: str) -> bool:
    """Whether `numba.njit` has this undocumented option. Numba refuses an unknown option only when it compiles."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return False
    return hasattr(CPUTargetOptions, name)


def self_contained_options(folder: Path) -> dict[str, Any]:
    """The options of `numba.njit` that give a kernel private copies of its routines. `folder` holds its machine code.

    Left as weak symbols, the routines are bound to whichever copy the process met first. Copies are optimised apart,
    so a kernel's last digits would differ between the run that compiled it and the runs that load it.
    """
    # Some changes to Numba show only during a compilation. This file tells the runs that load the code it made.
    marker = folder / f"not-self-contained-with-numba-{numba.__version__}"
    with contextlib.suppress(OSError):
        if marker.exists():
            give_notice(folder.parent)

    try:
        from numba.core.compiler import Compiler
    except ImportError:
        give_notice(folder.parent)
        return {}
    if not hasattr(Compiler, "compile_extra") or "pipeline_class" not in inspect.signature(numba.jit).parameters:
        give_notice(folder.parent)
        return {}

    class SelfContainedCompiler(Compiler):
        def compile_extra(self, *arguments: Any, **keywords: Any) -> Any:
            hider = _RoutineHider()
            hider.attach_to(self)
            compiled = super().compile_extra(*arguments, **keywords)
            if not hider.has_succeeded:
                give_notice(folder.parent)
                with contextlib.suppress(OSError):
                    marker.touch()
            return compiled

    return {"pipeline_class": SelfContainedCompiler}


class _RoutineHider:
    """Makes a kernel's routines internal to it, after they are linked in and before they are optimised.

    It raises no error: whatever step fails, the compilation goes on as Numba would do it alone.
    """

    has_succeeded = False

    def attach_to(self, compiler: Any) -> None:
        with contextlib.suppress(Exception):
            library = compiler.state.targetctx.codegen().create_library("kernel")
            library.enable_object_caching()
            optimise = library._optimize_final_module

            def hide_and_optimise(*arguments: Any, **keywords: Any) -> Any:
                self._hide_routines(library)
                return optimise(*arguments, **keywords)

            library._optimize_final_module = hide_and_optimise
            compiler.state.library = library

    def _hide_routines(self, library: Any) -> None:
        with contextlib.suppress(Exception):
            for function in library._final_module.functions:
                if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN"):
                    function.linkage = "internal"
                    # The optimiser may change its arguments, so no other code must ever find it by its old name.
                    function.name = f"{function.name}.{uuid.uuid4().hex}"
            self.has_succeeded = True


def is_cached_in(dispatcher: Any, folder: Path) -> bool:
    """Whether Numba keeps the machine code of this compiled function inside `folder`."""
    try:
        return Path(dispatcher.stats.cache_path).is_relative_to(folder)
    except (AttributeError, TypeError):
        give_notice(folder.parent)
        return any(folder.glob("*/"))  # Numba makes a subfolder as soon as it has chosen the folder


def forgive_cache_faults(dispatcher: Any, folder: Path) -> None:
    """Let a function that was made with `cache=True` survive a damaged cache file or a full disk.

    Numba's cache is wrapped and not replaced, so a dispatcher that ignores the wrapper still has a cache that works.
    """
    try:
        forgiving = _ForgivingCache(dispatcher._cache, folder, dispatcher.__name__)
        dispatcher._cache = forgiving
        is_in_use = dispatcher.stats.cache_path is forgiving.cache_path
    except AttributeError:
        is_in_use = False
    if not is_in_use:
        give_notice(folder.parent)


class _CachePath(str):
    """A path that can be told, by its identity, from the equal one that Numba's cache holds."""


class _ForgivingCache:
    """A wrapper of Numba's cache, with which a damaged file or a full disk only costs a compilation."""

    def __init__(self, cache: Any, folder: Path, function_name: str) -> None:
        self._wrapped = cache
        self._load = cache.load_overload
        self._save = cache.save_overload
        self._flush = cache.flush
        self.cache_path = _CachePath(cache.cache_path)
        self._folder = folder
        # This file exists from when unreadable code is replaced until the new code has been loaded.
        self._repair_marker = folder / f"repaired-{function_name}"
        self._is_repairing = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._wrapped, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            code = self._load(*arguments, **keywords)
        except Exception:  # unpickling raises many kinds
            self._begin_repair()
            return None
        if code is not None:
            with contextlib.suppress(OSError):
                self._repair_marker.unlink()
        return code

    def _begin_repair(self) -> None:
        self._is_repairing = True
        with contextlib.suppress(OSError):
            if self._repair_marker.exists():  # the last repair did not help, so damage is not the cause
                give_notice(self._folder.parent, recompiles=True)
            self._flush()

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            self._save(*arguments, **keywords)
            if self._is_repairing:
                self._repair_marker.touch()
        except OSError:
            pass
        except Exception:  # Numba cannot store what was compiled
            give_notice(self._folder.parent, recompiles=True)
