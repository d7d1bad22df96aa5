"""Management strategy evaluation: tune and compare the harvest control rules that set a total allowable catch (TAC).

Start with `init_study` or `draft_study`, which write a study file, and then give its path to `run_study`.
Several functions take these arguments:

- `study` is the path of a study file, or a study that `load_study` has returned.
- `out` is the folder in which to write the same files as the command does.
- `workers` is the number of threads. With `None`, there is one for each processor core.
- `scheduler` is the address of a Dask scheduler, or a `distributed.Client`. With `None`, this machine does the work.
- `progress` says whether to print progress messages to standard error.

Every function raises `InputError` if its input is wrong.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mse.errors import FitError, InputError, ProcedureError, RunError, TuningError
from mse.version import __version__

if TYPE_CHECKING:
    from mse.analysis.performance import performance
    from mse.jobs.advise import advise_study
    from mse.jobs.check import check_study
    from mse.jobs.equilibrium import equilibrium_study
    from mse.jobs.fit import fit_study
    from mse.jobs.frontier import search_frontier
    from mse.jobs.init import draft_study, init_study
    from mse.jobs.prior import build_priors
    from mse.jobs.report import write_report
    from mse.jobs.run import run_study
    from mse.jobs.simtest import simtest_study
    from mse.jobs.tune import tune_study
    from mse.results.format import open_results
    from mse.study.load import load_study

# Each function is imported from its module on first use, so that the command line starts at once.
_MODULES = {
    "advise_study": "jobs.advise",
    "build_priors": "jobs.prior",
    "check_study": "jobs.check",
    "draft_study": "jobs.init",
    "equilibrium_study": "jobs.equilibrium",
    "fit_study": "jobs.fit",
    "init_study": "jobs.init",
    "load_study": "study.load",
    "open_results": "results.format",
    "performance": "analysis.performance",
    "run_study": "jobs.run",
    "search_frontier": "jobs.frontier",
    "simtest_study": "jobs.simtest",
    "tune_study": "jobs.tune",
    "write_report": "jobs.report",
}

__all__ = [
    "FitError",
    "InputError",
    "ProcedureError",
    "RunError",
    "TuningError",
    "__version__",
    "advise_study",
    "build_priors",
    "check_study",
    "draft_study",
    "equilibrium_study",
    "fit_study",
    "init_study",
    "load_study",
    "open_results",
    "performance",
    "run_study",
    "search_frontier",
    "simtest_study",
    "tune_study",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'mse' has no attribute '{name}'")
    module = import_module(f"mse.{_MODULES[name]}")
    return getattr(module, name)


def __dir__() -> list[str]:
    return __all__
