"""The commission pack, from stored results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from mse.analysis.findings import find
from mse.jobs.common import PathOrText
from mse.report.evaluation import write_pack
from mse.results.folder import staged
from mse.results.format import noticing_damage, open_results


def write_report(
    results: PathOrText, out: PathOrText | None = None, overrides: Mapping[str, Any] | None = None
) -> Path:
    """Redraw the report and tables of a results folder, there or in `out`. Returns the page's path.

    `overrides` changes the statistics or the comparison by dotted key. Nothing is simulated.
    """
    source = Path(results)
    folder = Path(out) if out else source if source.is_dir() else source.parent
    with open_results(source) as stored, staged(folder) as draft:
        write_outputs(stored, draft, overrides)
        for name in "tuning.csv", "frontier.csv":
            if (folder / name).exists():  # it may be from a later `mse tune` or `mse frontier`
                (draft / name).unlink(missing_ok=True)
    return folder / "report.html"


def write_outputs(results: xr.Dataset, folder: Path, overrides: Mapping[str, Any] | None = None) -> None:
    with noticing_damage(results):
        write_pack(find(results, overrides), folder)
