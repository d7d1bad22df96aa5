"""The compiler's cache, and what it does when a private part of Numba is missing or has changed."""

import importlib
import json
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import pytest

import operating_models
from operating_models.numerics.compiler import kernel, source_digest
from operating_models.recruitment import relative_recruitment

ROOT = Path(operating_models.__file__).parents[1]
NOTICE = "Warning: Numba"

CALLEE = """
from operating_models.numerics.compiler import routine

@routine
def factor():
    return {factor}
"""
KERNELS = """
from callee import factor
from operating_models.numerics.compiler import kernel

@kernel
def multiply(x):
    return factor() * x

@kernel
def add(x):
    return factor() + x
"""
# Public Numba is loaded whole first, so that it keeps working when a name is then taken away from one of its modules.
PROGRAM = """
import gc, inspect, json, textwrap
import numba
from numba.core import caching, codegen, compiler, cpu, decorators, dispatcher, event, registry
registry.cpu_target.target_context.refresh()

def rename(old, new, *classes):
    '''Rename an attribute throughout some of Numba's classes, as a new version of Numba might.'''
    for cls in classes:
        for name, member in list(vars(cls).items()):
            function = member.fget if isinstance(member, property) else getattr(member, "__func__", member)
            if inspect.isfunction(function):
                names = tuple(new if each == old else each for each in function.__code__.co_names)
                function.__code__ = function.__code__.replace(co_names=names)
            if name == old:
                setattr(cls, new, member)
                delattr(cls, old)
    for instance in gc.get_objects():
        if type(instance) in classes and old in vars(instance):
            vars(instance)[new] = vars(instance).pop(old)

{change}

import kernels
with event.install_recorder("numba:compile") as recorder:
    values = [kernels.multiply(3), kernels.add(3)]
compiled = any(happening.data["dispatcher"] in (kernels.multiply, kernels.add) for _, happening in recorder.buffer)
print(json.dumps([values, compiled]))
"""

CHANGES_TO_NUMBA = {
    "no Compiler": "del compiler.Compiler",
    "no compile_extra": """
        rename("compile_extra", "run", compiler.CompilerBase)
        code = compiler.compile_extra.__code__
        compiler.compile_extra.__code__ = code.replace(
            co_names=tuple("run" if name == "compile_extra" else name for name in code.co_names)
        )
    """,
    "no pipeline_class": """
        usual_jit = decorators.jit
        def jit(*arguments, **options):
            assert "pipeline_class" not in options
            return usual_jit(*arguments, **options)
        numba.jit = decorators.jit = jit
    """,
    "no _optimize_final_module": 'rename("_optimize_final_module", "_optimize", codegen.CPUCodeLibrary)',
    "_optimize_final_module is not called": """
        rename("_optimize_final_module", "_optimize", codegen.CPUCodeLibrary)
        codegen.CPUCodeLibrary._optimize_final_module = codegen.CPUCodeLibrary._optimize
    """,
    "no _final_module": """
        libraries = codegen.CPUCodeLibrary, codegen.JITCodeLibrary
        rename("_final_module", "_module", *libraries, compiler.CompileResult)
    """,
    "no _cache": 'rename("_cache", "_store", dispatcher.Dispatcher)',
    "_cache is not used": """
        rename("_cache", "_store", dispatcher.Dispatcher)
        dispatcher.Dispatcher._cache = property(lambda self: self._store, lambda self, value: None)
    """,
    "no load_overload": """
        rename("load_overload", "load", caching._Cache, caching.Cache, caching.NullCache, dispatcher.Dispatcher)
    """,
    "no stats": "del dispatcher.Dispatcher.stats",
    "no CPUTargetOptions": "del cpu.CPUTargetOptions",
    "no _nrt": """
        # Only Numba itself may still give this option.
        cpu.CPUTargetOptions = type("Options", (), {"no_cfunc_wrapper": None})
    """,
}


class Run(NamedTuple):
    values: list[int]
    compiled: bool
    error_output: str

    @property
    def notices(self):
        return self.error_output.count(NOTICE)


class Project:
    """Two tiny kernels that call a routine in another file, and a new process for each run."""

    def __init__(self, folder):
        self.source = folder / "source"
        self.cache = folder / "cache"
        self.source.mkdir()
        (self.source / "kernels.py").write_text(KERNELS)
        self.set_factor(2)

    def set_factor(self, factor):
        (self.source / "callee.py").write_text(CALLEE.format(factor=factor))

    def run(self, change="", **variables):
        environment = os.environ | {
            "FISHMSE_CACHE": str(self.cache),
            "PYTHONPATH": str(ROOT),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        command = [sys.executable, "-c", PROGRAM.format(change=textwrap.dedent(change))]
        process = subprocess.run(
            command, cwd=self.source, env=environment | variables, capture_output=True, text=True, timeout=120
        )
        assert process.returncode == 0, process.stderr
        values, compiled = json.loads(process.stdout)
        return Run(values=values, compiled=compiled, error_output=process.stderr)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.mark.slow
def test_the_installed_numba_needs_no_notice_and_survives_a_damaged_cache(project):
    compiling = Run(values=[6, 5], compiled=True, error_output="")
    loading = compiling._replace(compiled=False)
    assert project.run() == compiling
    assert project.run() == loading
    for _ in range(2):  # damage that comes again is still not blamed on Numba
        for path in [*project.cache.rglob("*multiply*.nbc"), *project.cache.rglob("*add*.nbi")]:
            path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
        assert project.run() == compiling
        assert project.run() == loading


@pytest.mark.parametrize("change", CHANGES_TO_NUMBA.values(), ids=CHANGES_TO_NUMBA)
@pytest.mark.slow
def test_a_changed_numba_gives_one_notice_and_still_caches(project, change):
    first = project.run(change)
    second = project.run(change)
    assert first.values == second.values == [6, 5]
    assert first.compiled and not second.compiled
    assert first.notices == second.notices == 1
    for words in "last digits may differ", "by hand", str(project.cache), "earlier version of Numba":
        assert words in first.error_output
    assert "every run" not in first.error_output
    assert not list(project.source.rglob("*.nbi"))


def test_the_cache_of_public_numba_does_not_go_stale(project):
    change = CHANGES_TO_NUMBA["no Compiler"] + "\n" + CHANGES_TO_NUMBA["no _cache"]
    assert project.run(change).values == [6, 5]
    project.set_factor(10)
    assert project.run(change).values == [30, 13]


def test_the_name_and_arguments_of_numbas_cache_do_not_matter(project):
    change = """
        del caching.FunctionCache
        usual_load = caching.Cache.load_overload
        caching.Cache.load_overload = lambda self, *, signature, context: usual_load(self, signature, context)
        caching.NullCache.load_overload = lambda self, *, signature, context: None
        source = textwrap.dedent(inspect.getsource(dispatcher.Dispatcher.compile))
        call = "load_overload(sig, self.targetctx)"
        assert call in source
        names = {}
        exec(source.replace(call, "load_overload(signature=sig, context=self.targetctx)"), vars(dispatcher), names)
        dispatcher.Dispatcher.compile = names["compile"]
    """
    project.run(change)
    assert project.run(change) == Run(values=[6, 5], compiled=False, error_output="")


@pytest.mark.parametrize(
    "change",
    [
        "caching.CacheImpl._locator_classes = caching.CacheImpl._locator_classes[1:]",
        "codegen.CodeLibrary.enable_object_caching = lambda self: None",
    ],
    ids=["the folder is ignored", "the code cannot be stored"],
)
def test_the_notice_says_if_every_run_must_compile(project, change):
    run = project.run(change)
    assert run.values == [6, 5]
    assert run.notices == 1 and "compiled again in every run" in run.error_output
    assert not list(project.source.rglob("*.nbi"))


@pytest.mark.slow
def test_the_notice_is_given_if_even_repaired_code_cannot_be_loaded(project):
    change = "caching.CompileResultCacheImpl.rebuild = None"
    runs = [project.run(change) for _ in range(3)]
    assert [run.notices for run in runs] == [0, 0, 1]  # the second run takes it for a damaged file
    assert runs[2].values == [6, 5] and "compiled again in every run" in runs[2].error_output


def test_a_cache_that_cannot_be_written_is_not_blamed_on_numba(project):
    project.cache.write_text("a file, so that no folder can be made here")
    assert project.run() == Run(values=[6, 5], compiled=True, error_output="")
    assert not list(project.source.rglob("*.nbi"))


def test_kernels_run_as_python_when_numba_is_turned_off(project):
    assert project.run(NUMBA_DISABLE_JIT="1") == Run(values=[6, 5], compiled=False, error_output="")


def test_compiled_code_is_keyed_by_callees_in_other_files(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("FISHMSE_CACHE", str(tmp_path))
    header = "from operating_models.numerics.compiler import kernel, routine\n"
    (tmp_path / "caller.py").write_text(header + "from callee import value\n@kernel\ndef get():\n    return value()\n")
    for number in 1, 22:
        (tmp_path / "callee.py").write_text(header + f"@routine\ndef value():\n    return {number}\n")
        importlib.invalidate_caches()
        assert importlib.import_module("caller").get() == number
        del sys.modules["caller"], sys.modules["callee"]
        source_digest.cache_clear()


def test_a_kernel_shares_no_routine_with_another(tmp_path, monkeypatch):
    """If it did, its last digits would depend on what else the process had compiled or loaded."""
    monkeypatch.setenv("FISHMSE_CACHE", str(tmp_path))

    def recruits(steepness):
        return relative_recruitment(0, steepness, 0.2)

    compiled = kernel(recruits)
    assert compiled(0.7) == pytest.approx(0.7)
    assert not re.search(r"define linkonce_odr .*@_ZN", compiled.inspect_llvm(compiled.signatures[0]))
