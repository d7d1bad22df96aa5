"""Imports the user's modules afresh for each load of a study.

Python keeps one module of each name in a process, and keeps its bytecode on disk. Either can be out of date, or belong
to another study. So each load has a package of its own, in which `helper` is `_fishmse_user_<load>.helper`, compiled
from the text that was read with the study. The user's modules get an `__import__` that looks in that package first.
Python's own import system does the rest, including the locks that make an import safe on several threads.
"""

import builtins
import importlib
import importlib.util
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from mse.inputs.user_code.finding import (
    ModuleFile,
    find_in_package,
    is_library_folder,
    is_users,
    is_users_module,
    read_module,
)

PREFIX = "_fishmse_user_"

_STARTING = threading.RLock()  # held while a user's file is first run, as that changes sys.path
_IMPORTERS: dict[str, "Importer"] = {}  # by package


def importer_for(load: str, folder: str, files: Mapping[str, ModuleFile]) -> "Importer":
    """The importer of one load. Each process makes its own when it first needs it."""
    package = PREFIX + load
    if package not in _IMPORTERS:
        with _STARTING:
            if _FINDER not in sys.meta_path:
                sys.meta_path.insert(0, _FINDER)
            importlib.invalidate_caches()
            _IMPORTERS.setdefault(package, Importer(package, folder, files))
    return _IMPORTERS[package]


class Importer:
    """Names are those that the user writes. A module that is not among `files` is looked for on disk, once."""

    def __init__(self, package: str, folder: str, files: Mapping[str, ModuleFile]) -> None:
        self.package = package
        self.folder = folder
        self.files: dict[str, ModuleFile | None] = dict(files)
        self.search_path = [folder]
        self.own_folders = [folder]  # and those that the user's file adds to sys.path
        self._started: dict[str, ModuleType] = {}
        self.builtins = vars(builtins) | {"__import__": self._import}
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            import_module=self._import_module,
            __import__=self._import,
            __getattr__=lambda name: getattr(importlib, name),
        )

    def start(self, name: str) -> ModuleType:
        """The module that holds the user's function. It is run on the first call."""
        if name not in self._started:
            with _STARTING, self._own_search_path(), _FINDER.plain_names(self):
                self._started[name] = self._import_module(name)
        return self._started[name]

    def imported(self) -> dict[str, ModuleFile]:
        """The modules that have been run in this process so far."""
        files = self.files.copy()
        return {name: file for name, file in files.items() if file and f"{self.package}.{name}" in sys.modules}

    def find(self, name: str) -> ModuleFile | None:
        """None if it is not the user's, or does not exist."""
        if name not in self.files:
            self.files.setdefault(name, self._read(name))
        return self.files[name]

    def exists(self, name: str) -> bool:
        """Whether there is a top-level module of this name, the user's or not."""
        return name in sys.modules or self._top_level_spec(name) is not None

    def _read(self, name: str) -> ModuleFile | None:
        if "." in name:
            package = self.find(name.rpartition(".")[0])
            return find_in_package(name, package) if package and package.folders else None
        if not name or (name in sys.modules and not is_users_module(sys.modules[name], self.folder)):
            return None  # as in Python, a library that is already imported keeps its name
        spec = self._top_level_spec(name) or getattr(sys.modules.get(name), "__spec__", None)
        return read_module(name, spec) if spec and is_users(name, spec, self.folder) else None

    def _top_level_spec(self, name: str) -> ModuleSpec | None:
        if spec := PathFinder.find_spec(name, [*self.search_path, *sys.path]):
            return spec
        # Built-in modules, and packages that were installed with `pip install --editable`, have other finders.
        finders = [finder for finder in sys.meta_path if finder is not _FINDER and hasattr(finder, "find_spec")]
        return next(filter(None, (finder.find_spec(name, None) for finder in finders)), None)

    @contextmanager
    def _own_search_path(self) -> Iterator[None]:
        """Folders that the user's file adds to `sys.path` are kept for this load, and hidden from other studies."""
        before = list(sys.path)
        sys.path.insert(0, self.folder)
        self.search_path = []
        try:
            yield
        finally:
            self.search_path = list(sys.path)
            added = [entry for entry in sys.path if entry not in before and entry != self.folder]
            libraries = [entry for entry in added if _holds_libraries(Path(entry))]
            self.own_folders = [self.folder, *(entry for entry in added if entry not in libraries)]
            sys.path[:] = before + libraries

    def _is_users(self, name: str) -> bool:
        return self.find(name.partition(".")[0]) is not None

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        """Takes the place of `importlib.import_module`."""
        name = importlib.util.resolve_name(name, package)
        if not self._is_users(name):
            return self._importlib if name == "importlib" else importlib.import_module(name)
        try:
            return importlib.import_module(f"{self.package}.{name}")
        except ModuleNotFoundError as error:
            error.name = error.name and error.name.removeprefix(f"{self.package}.")
            raise

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] | None = (), level: int = 0
    ) -> ModuleType:
        """Takes the place of `__import__`, which every import statement calls."""
        # Compiled code, such as pickle's, passes an empty list, and then expects the plain name in sys.modules.
        wants_plain_name = fromlist == [] and _FINDER.is_starting(self)
        if level or wants_plain_name or not self._is_users(name):
            module = builtins.__import__(name, globals, locals, fromlist, level)
            return self._importlib if module is importlib else module
        module = self._import_module(name)
        if fromlist:
            return builtins.__import__(f"{self.package}.{name}", fromlist=fromlist)
        return self._import_module(name.partition(".")[0]) if "." in name else module


def _holds_libraries(folder: Path) -> bool:
    return is_library_folder(folder) or any(folder.glob("*.dist-info"))


class _TextLoader(SourceFileLoader):
    """Compiles the text that was read, and neither reads nor writes bytecode."""

    def __init__(self, name: str, file: ModuleFile, importer: Importer) -> None:
        super().__init__(name, file.path)
        self.source = file.source or ""
        self.importer = importer

    def get_source(self, fullname: str) -> str:
        return self.source if isinstance(self.source, str) else importlib.util.decode_source(self.source)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = self.importer.builtins
        exec(self.get_code(self.name), vars(module))

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.source, self.path, "exec", dont_inherit=True)


class _PlainNameLoader(Loader):
    """Gives a load's module under the name that the user knows it by."""

    def __init__(self, importer: Importer, names: list[str]) -> None:
        self.importer = importer
        self.names = names

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        self.names.append(name)
        sys.modules[name] = importlib.import_module(f"{self.importer.package}.{name}")


class _Finder(MetaPathFinder):
    """Tells Python's import system of the packages of all loads."""

    def __init__(self) -> None:
        self._thread = threading.local()

    @contextmanager
    def plain_names(self, importer: Importer) -> Iterator[None]:
        """While the user's file is first run, a library may import the user's modules too, as pickle does."""
        outer = self._plain_loader()
        self._thread.loader = loader = _PlainNameLoader(importer, [])
        try:
            yield
        finally:
            self._thread.loader = outer
            for name in loader.names:
                sys.modules.pop(name, None)

    def is_starting(self, importer: Importer) -> bool:
        loader = self._plain_loader()
        return loader is not None and loader.importer is importer

    def _plain_loader(self) -> _PlainNameLoader | None:
        return getattr(self._thread, "loader", None)

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not fullname.startswith(PREFIX):
            loader = self._plain_loader()
            return ModuleSpec(fullname, loader) if loader and loader.importer.find(fullname) else None
        package, _, name = fullname.partition(".")
        if not name or package not in _IMPORTERS:  # Numba's cache on disk asks for the modules of earlier processes
            return ModuleSpec(fullname, None, is_package=True)
        importer = _IMPORTERS[package]
        file = importer.find(name)
        return _spec(fullname, file, importer) if file else None


def _spec(fullname: str, file: ModuleFile, importer: Importer) -> ModuleSpec | None:
    folders = list(file.folders) or None
    if not file.path:
        spec = ModuleSpec(fullname, None)
        spec.submodule_search_locations = folders
        return spec
    loader = None if file.source is None else _TextLoader(fullname, file, importer)
    return importlib.util.spec_from_file_location(
        fullname, file.path, loader=loader, submodule_search_locations=folders
    )


_FINDER = _Finder()
