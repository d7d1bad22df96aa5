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

OWN_FILE = "__rule__"  # the module name of the file in `file.py:name`, whose own name may be no valid one


class CodeCheck(NamedTuple):
    """The code against that of an earlier run. The lists name files."""

    differs: bool
    changed: list[str]
    unchecked: list[str]  # it loads these, but the run holds no hash of them
    perhaps_changed: list[str]  # these have changed, and it may load them by a computed name


@dataclass(frozen=True)
class UserCode:
    """It carries the text of every module, so that a worker elsewhere needs no copy of the files."""

    place: str  # the file or module, as the study names it
    folder: str
    entry: str  # the module that holds the function
    modules: Mapping[str, ModuleFile]  # the entry and all that it imports, directly or not
    candidates: Mapping[str, ModuleFile]  # others that an import by a computed name might reach
    is_complete: bool  # whether it can import nothing but `modules` and libraries
    runs_files: bool  # by their paths; one outside its folders has no hash
    load: str  # differs for each load of a study

    def module(self) -> ModuleType:
        return self._importer().start(self.entry)

    def _importer(self) -> Importer:
        return importer_for(self.load, self.folder, {**self.candidates, **self.modules})

    @property
    def sha256(self) -> str:
        """Of all the modules. It does not depend on where their folder is."""
        lines = sorted(f"{file.label} {file.sha256}" for file in self.modules.values() if file.path)
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()

    @property
    def fingerprint(self) -> str:
        """For the keys of checkpoints. Code that is not known in full is never resumed."""
        return f"{self.folder} {self.sha256}" if self.is_complete else self.load

    def hashes(self) -> dict[str, str]:
        """For the results, in which they follow the hash of the function's own file."""
        helpers = _helpers([*self.modules.values(), *self.candidates.values()])
        return {self._key(file): file.sha256 for file in helpers} | {self._key_of_all: self.sha256}

    def check(self, stored: Mapping[str, str]) -> CodeCheck:
        """Against the hashes of a run. Call the function first, so that what it imports by computed names is known."""
        used = {**self.modules, **self._importer().imported()}
        unused = [file for name, file in self.candidates.items() if name not in used]

        def changed(files: Iterable[ModuleFile]) -> list[str]:
            return [file.label for file in _helpers(files) if stored.get(self._key(file), file.sha256) != file.sha256]

        return CodeCheck(
            differs=stored.get(self._key_of_all, self.sha256) != self.sha256 or bool(changed(used.values())),
            changed=changed(used.values()),
            unchecked=[file.label for file in _helpers(used.values()) if self._key(file) not in stored],
            perhaps_changed=changed(unused),
        )

    def _key(self, file: ModuleFile) -> str:
        return f"{file.label}, for {self.place}"

    @property
    def _key_of_all(self) -> str:
        return f"{self.place}, with all that it imports"


def _helpers(files: Iterable[ModuleFile]) -> list[ModuleFile]:
    return sorted((file for file in files if file.path and file.name != OWN_FILE), key=lambda file: file.label)


def load_file(place: str, path: Path, sha256: str, text: str) -> UserCode:
    """Runs the file of `file.py:name`."""
    load = uuid.uuid4().hex
    importer = importer_for(load, str(path.parent), {OWN_FILE: ModuleFile(OWN_FILE, str(path), sha256, text)})
    return _snapshot(place, OWN_FILE, importer, load)


def load_module(place: str, folder: Path) -> UserCode | None:
    """Runs the module of `package.module:name`. None if it is not the user's code, but an installed library's."""
    load = uuid.uuid4().hex
    importer = importer_for(load, str(folder), {})
    return _snapshot(place, place, importer, load) if importer.find(place.partition(".")[0]) else None


def _snapshot(place: str, entry: str, importer: Importer, load: str) -> UserCode:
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
        place=place,
        folder=importer.folder,
        entry=entry,
        modules=modules,
        candidates=_candidates(modules, importer) if has_computed_names else {},
        is_complete=not (has_computed_names or has_missing_modules),
        runs_files=runs_files,
        load=load,
    )


def _with_packages(names: Iterable[str], importer: Importer) -> dict[str, ModuleFile]:
    """Those that are the user's modules, and the packages that hold them."""
    files = {}
    for name in names:
        while name:
            with contextlib.suppress(OSError):  # the user is told if it is ever imported
                if file := importer.find(name):
                    files[name] = file
            name = name.rpartition(".")[0]
    return files


def _candidates(modules: Mapping[str, ModuleFile], importer: Importer) -> dict[str, ModuleFile]:
    """The other modules beside the user's file, in the folders that it adds to `sys.path`, and in its packages."""
    names = set(module_names(importer.own_folders))
    for name, file in modules.items():
        names.update(module_names(file.folders, name))
    paths = {file.path for file in modules.values() if file.path}
    files = _with_packages(names, importer)
    return {name: file for name, file in files.items() if name not in modules and file.path not in paths}
