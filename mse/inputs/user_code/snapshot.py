"""All the code of a user's function, as it was when the study was loaded, and the hashes that identify it."""

import contextlib
import hashlib
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from mse.inputs.user_code.finding import ModuleFile, module_names
from mse.inputs.user_code.importing import Importer, importer_for
from mse.inputs.user_code.scanning import scan

ENTRY_MODULE = (
    "__rule__"  # the module name given to the file in `file.py:name`, as a file's name may not be a valid one
)


class CodeCheck(NamedTuple):
    """How the code compares with the code of an earlier run. The lists hold the names of files."""

    differs: bool
    changed: list[str]
    unchecked: list[str]  # the code loads these files, but the run holds no hash of them
    perhaps_changed: list[str]  # these files have changed, and the code may load them by a computed name


@dataclass(frozen=True)
class UserCode:
    """The code of a user's function. It carries the text of every module, so a worker needs no copy of the files."""

    location: str  # the file or module, as the study names it
    folder: str  # where imports start
    entry: str  # the module that holds the function
    modules: Mapping[str, ModuleFile]  # the entry and all that it imports, directly or not
    candidates: Mapping[str, ModuleFile]  # other modules that an import by a computed name might reach
    is_complete: bool  # whether it can import nothing but `modules` and libraries
    runs_files: bool  # whether it runs files by their paths; such a file has no hash if it is outside the folders
    load: str  # an identifier that differs for each load of a study

    def module(self) -> ModuleType:
        """The module that holds the function. It is run once in each process."""
        return self._importer().start(self.entry)

    def _importer(self) -> Importer:
        return importer_for(self.load, self.folder, {**self.candidates, **self.modules})

    @property
    def sha256(self) -> str:
        """A hash of all the modules. It does not depend on where their folder is."""
        lines = sorted(f"{file.label} {file.sha256}" for file in self.modules.values() if file.path)
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()

    @property
    def fingerprint(self) -> str:
        """What identifies the code in the keys of checkpoints.

        If the code is not known in full, this differs for each load, so that a run is never resumed with other code.
        """
        return f"{self.folder} {self.sha256}" if self.is_complete else self.load

    def hashes(self) -> dict[str, str]:
        """The hashes to store in the results, after that of the function's file: each helper's, then that of all."""
        helpers = _helpers([*self.modules.values(), *self.candidates.values()])
        hashes = {self._key(file): file.sha256 for file in helpers}
        hashes[self._key_of_all] = self.sha256
        return hashes

    def check(self, stored: Mapping[str, str]) -> CodeCheck:
        """Compare the code with the hashes that a run stored.

        Call the function first, so that the modules that it imports by computed names are known.
        """
        used = {**self.modules, **self._importer().imported()}
        unused = [file for name, file in self.candidates.items() if name not in used]
        changed = self._changed(used.values(), stored)
        overall_hash_differs = stored.get(self._key_of_all, self.sha256) != self.sha256
        return CodeCheck(
            differs=overall_hash_differs or bool(changed),
            changed=changed,
            unchecked=[file.label for file in _helpers(used.values()) if self._key(file) not in stored],
            perhaps_changed=self._changed(unused, stored),
        )

    def _changed(self, files: Iterable[ModuleFile], stored: Mapping[str, str]) -> list[str]:
        """The names of the helper files for which the run stored a different hash."""
        return [file.label for file in _helpers(files) if stored.get(self._key(file), file.sha256) != file.sha256]

    def _key(self, file: ModuleFile) -> str:
        return f"{file.label}, for {self.location}"

    @property
    def _key_of_all(self) -> str:
        return f"{self.location}, with all that it imports"


def _helpers(files: Iterable[ModuleFile]) -> list[ModuleFile]:
    """The modules that have files, other than the file in `file.py:name`, in the order of their paths."""
    helpers = [file for file in files if file.path and file.name != ENTRY_MODULE]
    return sorted(helpers, key=lambda file: file.label)


def load_file(written: str, path: Path, sha256: str, text: str) -> UserCode:
    """Run the file of `file.py:name`, and record its code. `written` is its path as the study gives it."""
    load = uuid.uuid4().hex
    file = ModuleFile(name=ENTRY_MODULE, path=str(path), sha256=sha256, source=text)
    importer = importer_for(load, str(path.parent), {ENTRY_MODULE: file})
    return _snapshot(written, ENTRY_MODULE, importer, load)


def load_module(name: str, folder: Path) -> UserCode | None:
    """Run the module of `package.module:name`, and record its code. The result is None for an installed library."""
    load = uuid.uuid4().hex
    importer = importer_for(load, str(folder), {})
    top_level = name.partition(".")[0]
    if not importer.find(top_level):
        return None
    return _snapshot(name, name, importer, load)


def _snapshot(written: str, entry: str, importer: Importer, load: str) -> UserCode:
    """Run the entry module, and then follow every import in the text of the user's modules."""
    importer.start(entry)
    modules = importer.imported()
    waiting = list(modules.values())
    has_computed_names = False
    has_missing_modules = False
    runs_files = False
    while waiting:
        imports = scan(waiting.pop())
        runs_files |= imports.runs_files
        has_computed_names |= imports.has_computed_names
        for name in imports.modules:
            top_level = name.partition(".")[0]
            has_missing_modules |= not (importer.find(top_level) or importer.exists(top_level))
        for name, file in _with_packages(imports.modules | imports.possible_modules, importer).items():
            if name not in modules:
                modules[name] = file
                waiting.append(file)
    return UserCode(
        location=written,
        folder=importer.folder,
        entry=entry,
        modules=modules,
        candidates=_candidates(modules, importer) if has_computed_names else {},
        is_complete=not (has_computed_names or has_missing_modules),
        runs_files=runs_files,
        load=load,
    )


def _with_packages(names: Iterable[str], importer: Importer) -> dict[str, ModuleFile]:
    """The files of the user's modules that have these names, and of the packages that hold them."""
    files = {}
    for name in names:
        while name:
            with contextlib.suppress(OSError):  # the user is told if it is ever imported
                file = importer.find(name)
                if file:
                    files[name] = file
            name = name.rpartition(".")[0]
    return files


def _candidates(modules: Mapping[str, ModuleFile], importer: Importer) -> dict[str, ModuleFile]:
    """The other modules beside the user's file, in the folders that it adds to `sys.path`, and in its packages."""
    names = set(module_names(importer.user_folders))
    for name, file in modules.items():
        names.update(module_names(file.folders, name))
    paths = {file.path for file in modules.values() if file.path}
    files = _with_packages(names, importer)
    return {name: file for name, file in files.items() if name not in modules and file.path not in paths}
