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

_START_LOCK = threading.RLock()  # held while a user's file is first run, as that changes sys.path
_IMPORTERS: dict[str, "Importer"] = {}  # by package


def importer_for(load: str, folder: str, files: Mapping[str, ModuleFile]) -> "Importer":
    """The importer for one load of a study. Each process makes it when it first needs it."""
    package = PREFIX + load
    if package not in _IMPORTERS:
        with _START_LOCK:
            if _FINDER not in sys.meta_path:
                sys.meta_path.insert(0, _FINDER)
            importlib.invalidate_caches()
            _IMPORTERS.setdefault(package, Importer(package, folder, files))
    return _IMPORTERS[package]


class Importer:
    """Imports the user's modules into the package of one load.

    Its methods take the names of modules as the user writes them, without the name of that package. A module that is
    not among `files` is looked for on disk, once.
    """

    def __init__(self, package: str, folder: str, files: Mapping[str, ModuleFile]) -> None:
        self.package = package
        self.folder = folder
        self.files: dict[str, ModuleFile | None] = dict(files)
        self.search_path = [folder]
        self.user_folders = [folder]  # this is extended with the folders that the user's file adds to sys.path
        self._started: dict[str, ModuleType] = {}
        self.builtins = vars(builtins) | {"__import__": self._import}
        # The user's modules get this in place of `importlib`, so that an import by name also reaches this load.
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            import_module=self._import_module,
            __import__=self._import,
            __getattr__=lambda name: getattr(importlib, name),
        )

    def start(self, name: str) -> ModuleType:
        """Return the module that holds the user's function. The first call runs the module."""
        if name not in self._started:
            with _START_LOCK, self._private_search_path(), _FINDER.plain_names(self):
                self._started[name] = self._import_module(name)
        return self._started[name]

    def imported(self) -> dict[str, ModuleFile]:
        """The modules that have been run in this process so far."""
        files = self.files.copy()
        return {name: file for name, file in files.items() if file and f"{self.package}.{name}" in sys.modules}

    def find(self, name: str) -> ModuleFile | None:
        """The file of a module. The result is None if the module is not the user's, or does not exist."""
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
        spec = PathFinder.find_spec(name, [*self.search_path, *sys.path])
        if spec:
            return spec
        # Built-in modules, and packages that were installed with `pip install --editable`, have other finders.
        other_finders = [finder for finder in sys.meta_path if finder is not _FINDER and hasattr(finder, "find_spec")]
        for finder in other_finders:
            spec = finder.find_spec(name, None)
            if spec:
                return spec
        return None

    @contextmanager
    def _private_search_path(self) -> Iterator[None]:
        """Keep for this load the folders that the user's file adds to `sys.path`, and hide them from other studies.

        Folders of installed libraries stay in `sys.path`.
        """
        before = list(sys.path)
        sys.path.insert(0, self.folder)
        self.search_path = []
        try:
            yield
        finally:
            self.search_path = list(sys.path)
            added = [entry for entry in sys.path if entry not in before and entry != self.folder]
            libraries = [entry for entry in added if _holds_libraries(Path(entry))]
            self.user_folders = [self.folder] + [entry for entry in added if entry not in libraries]
            sys.path[:] = before + libraries

    def _is_users(self, name: str) -> bool:
        return self.find(name.partition(".")[0]) is not None

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        """The user's modules call this instead of `importlib.import_module`."""
        name = importlib.util.resolve_name(name, package)
        if not self._is_users(name):
            return self._importlib if name == "importlib" else importlib.import_module(name)
        try:
            return importlib.import_module(f"{self.package}.{name}")
        except ModuleNotFoundError as error:
            if error.name:
                error.name = error.name.removeprefix(f"{self.package}.")
            raise

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] | None = (), level: int = 0
    ) -> ModuleType:
        """Every import statement in the user's modules calls this instead of `__import__`."""
        # Compiled code, such as pickle's, passes an empty list, and then expects the plain name in sys.modules.
        needs_plain_name = fromlist == [] and _FINDER.is_starting(self)
        if level or needs_plain_name or not self._is_users(name):
            module = builtins.__import__(name, globals, locals, fromlist, level)
            return self._importlib if module is importlib else module
        module = self._import_module(name)
        if fromlist:
            return builtins.__import__(f"{self.package}.{name}", fromlist=fromlist)
        # The statement `import a.b` binds the name `a`.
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

    def __init__(self, importer: Importer) -> None:
        self.importer = importer
        self.names: list[str] = []  # the plain names that it has put in sys.modules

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
        """Let libraries import the user's modules by their plain names, as pickle does, while the file is first run."""
        previous_loader = self._plain_loader()
        loader = _PlainNameLoader(importer)
        self._thread.loader = loader
        try:
            yield
        finally:
            self._thread.loader = previous_loader
            for name in loader.names:
                sys.modules.pop(name, None)

    def is_starting(self, importer: Importer) -> bool:
        """Whether this thread is running the user's file for the first time, for this importer."""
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
    """Tell Python how to load one of the user's modules: a namespace package, a compiled module, or source text."""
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
