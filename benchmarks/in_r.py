"""Runs the script of a peer in R."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from timing import ROOT


class PeerResult(NamedTuple):
    """What one of the R scripts prints on its last line."""

    version: str  # of the R package
    figures: list[float]  # the first is a rate of work, or for JABBA the CPU seconds


def run_in_r(package: str, folder: str, script: str, *arguments: str | Path) -> PeerResult | None:
    """Run a script from benchmarks/r. The result is None if R or the package is not installed."""
    load_package = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(load_package, capture_output=True).returncode:
        print(f"  {package} is not installed, so it is left out.")
        return None
    command = ["Rscript", ROOT / "benchmarks/r" / script, *arguments]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if process.returncode:
        raise SystemExit(process.stderr)
    version, *figures = process.stdout.splitlines()[-1].split()
    return PeerResult(version=version, figures=[float(figure) for figure in figures])
