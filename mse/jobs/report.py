"""Write the report from stored results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from mse.analysis.findings import build_findings
from mse.jobs.common import PathOrText
from mse.report.evaluation import write_evaluation
from mse.results.folder import staged
from mse.results.format import noticing_damage, open_results


def write_report(
    results: PathOrText, out: PathOrText | None = None, overrides: Mapping[str, Any] | None = None
) -> Path:
    """Write the report and its tables again, and return the path of report.html. Nothing is simulated.

    `results` is the path of a results folder, or of its results.nc. The files are written in that folder, unless `out`
    names another. `overrides` can change the name of the study, its statistics, the comparison, the factors of an axis
    and the section `report`, by dotted key.
    """
    source = Path(results)
    results_folder = source if source.is_dir() else source.parent
    folder = Path(out) if out else results_folder
    with open_results(source) as stored, staged(folder) as draft:
        write_outputs(stored, draft, overrides)
        for name in "tuning.csv", "conditions.csv", "frontier.csv":
            if (folder / name).exists():  # it may be from a later `mse tune` or `mse frontier`
                (draft / name).unlink(missing_ok=True)
    return folder / "report.html"


def write_outputs(results: xr.Dataset, folder: Path, overrides: Mapping[str, Any] | None = None) -> None:
    """Analyse the results, and write the report, its tables and its figures into the folder."""
    with noticing_damage(results):
        write_evaluation(build_findings(results, overrides), folder)
