"""Finds the files of the user's modules, and tells them from installed libraries."""

import functools
import hashlib
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from mse.cache import source_hash

NEVER_THE_USERS = {"mse", "hcr", "operating_models", "__main__", *sys.builtin_module_names}
LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
MAX_FOLDERS_LISTED = 200
MAX_MODULES_LISTED = 500


@dataclass(frozen=True)
class ModuleFile:
    """One of the user's modules, as it was when it was read."""

    name: str  # as in an import statement
    path: str = ""  # empty for a namespace package, which is only a folder
    sha256: str = ""
    source: str | bytes | None = None  # None for a compiled module
    folders: tuple[str, ...] = ()  # the folders of a package; empty for any other module

    @property
    def label(self) -> str:
        """The file's path, relative to the folder in which imports start. Moving that folder does not change it."""
        parts = self.name.split(".")
        packages = parts if self.folders else parts[:-1]
        return "/".join([*packages, Path(self.path).name])


def read_module(name: str, spec: ModuleSpec) -> ModuleFile:
    """Read and hash the file of a module, without running it."""
    folders = tuple(str(Path(folder).absolute()) for folder in spec.submodule_search_locations or [])
    if spec.origin is None:
        return ModuleFile(name=name, folders=folders)
    path = Path(spec.origin).absolute()
    content = path.read_bytes()
    is_source = path.suffix in (".py", ".pyw")
    sha256 = source_hash(content) if is_source else hashlib.sha256(content).hexdigest()
    return ModuleFile(name=name, path=str(path), sha256=sha256, source=content if is_source else None, folders=folders)


def find_in_package(name: str, package: ModuleFile) -> ModuleFile | None:
    """Read the module that has this full name from its package. The result is None if it does not exist."""
    spec = PathFinder.find_spec(name.rpartition(".")[2], list(package.folders))
    return read_module(name, spec) if spec else None


def is_users(name: str, spec: ModuleSpec | None, folder: str = "") -> bool:
    """Whether a top-level module is the user's code, and not an installed library. `folder` holds the user's file."""
    if spec is None or name in NEVER_THE_USERS:
        return False
    if spec.submodule_search_locations:
        location = next(iter(spec.submodule_search_locations))
    elif spec.has_location and spec.origin:
        location = spec.origin
    else:
        return False
    path = Path(location).absolute()
    if folder and path.parent == Path(folder):
        return not _was_installed(path)
    if name in sys.stdlib_module_names or is_library_folder(path.parent):
        return False
    return path.exists() and not _was_installed(path) and not _has_compiled_modules(path)


def is_users_module(module: ModuleType | None, folder: str = "") -> bool:
    """Whether a top-level module that Python has already imported is the user's code."""
    spec = getattr(module, "__spec__", None)
    return isinstance(spec, ModuleSpec) and is_users(spec.name, spec, folder)


def is_library_folder(folder: Path) -> bool:
    """Whether a folder is, or lies within, one into which Python installs libraries."""
    return not LIBRARY_FOLDERS.isdisjoint(folder.parts)


@functools.cache
def _was_installed(path: Path) -> bool:
    """Whether an installer put this module here. `pip install --target`, for example, leaves a record of each file."""
    for record in path.parent.glob("*.dist-info/RECORD"):
        lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
        if any(line.startswith((f"{path.name}/", f"{path.name},")) for line in lines):
            return True
    return False


@functools.cache
def _has_compiled_modules(path: Path) -> bool:
    """Whether a package has compiled code, as a working copy of NumPy does. It cannot safely be imported twice."""
    if not (path / "__init__.py").is_file():
        return False
    return any(file.name.endswith(tuple(EXTENSION_SUFFIXES)) for file in path.rglob("*"))


def module_names(folders: Iterable[str], package: str = "") -> Iterator[str]:
    """The names of the modules in these folders and below them, nearest first, up to a limit."""
    package_prefix = f"{package}." if package else ""
    waiting = deque((Path(folder), package_prefix) for folder in folders)
    folders_listed = 0
    modules_listed = 0
    while waiting and folders_listed < MAX_FOLDERS_LISTED:
        folder, prefix = waiting.popleft()
        folders_listed += 1
        for path in sorted(folder.glob("*")):
            if path.suffix == ".py" and "." not in path.stem and modules_listed < MAX_MODULES_LISTED:
                modules_listed += 1
                yield prefix.rstrip(".") if path.stem == "__init__" else prefix + path.stem
            elif path.name.isidentifier() and _may_be_a_package(path):
                waiting.append((path, f"{prefix}{path.name}."))


def _may_be_a_package(path: Path) -> bool:
    """Whether a path is a folder, other than a bytecode cache or a virtual environment."""
    try:
        return path.is_dir() and path.name != "__pycache__" and not (path / "pyvenv.cfg").exists()
    except OSError:
        return False
