"""Pickles a function that was passed from Python, so that it can be sent to workers in other processes."""

import pickle
import sys
import threading
from collections.abc import Callable
from types import ModuleType
from typing import Any

from mse.cluster import portable_pickle
from mse.inputs.user_code.finding import is_users_module

_REGISTRY_LOCK = threading.Lock()  # cloudpickle has one registry for all threads


def pickle_with_user_code(function: Callable[..., Any]) -> bytes:
    """Pickle a function with the code that it uses from the user's modules. A worker may have an old copy, or none."""
    try:
        import cloudpickle
    except ImportError:  # it comes with Dask, so this is a copy for some other purpose
        return pickle.dumps(function)
    with _REGISTRY_LOCK:
        modules = _users_modules(excluding=cloudpickle.list_registry_pickle_by_value())
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return portable_pickle(function)
        except Exception:  # it uses something that cannot be copied, such as a lock, so the workers must import it
            pass
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
    return portable_pickle(function)


def _users_modules(excluding: set[str]) -> list[ModuleType]:
    """The user's top-level modules that this process has imported, other than those with the excluded names."""
    modules = []
    for name, module in sys.modules.copy().items():
        if "." in name or name in excluding:
            continue
        if is_users_module(module) and module.__name__ == name:
            modules.append(module)
    return modules
