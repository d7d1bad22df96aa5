"""Packs a function that was passed from Python, for workers elsewhere."""

import pickle
import sys
import threading
from collections.abc import Callable
from typing import Any

from mse.cluster import portable_pickle
from mse.inputs.user_code.finding import is_users_module

_REGISTERING = threading.Lock()


def packed(function: Callable[..., Any]) -> bytes:
    """With the code that it uses from the user's modules, of which a worker may have an old copy or none."""
    try:
        import cloudpickle
    except ImportError:  # it comes with Dask, so this is a copy for some other purpose
        return pickle.dumps(function)
    with _REGISTERING:
        registered = cloudpickle.list_registry_pickle_by_value()
        top_level = {name: module for name, module in sys.modules.copy().items() if "." not in name}
        modules = [
            module
            for name, module in top_level.items()
            if name not in registered and is_users_module(module) and module.__name__ == name
        ]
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
