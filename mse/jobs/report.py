"""Tables and the report, from stored results."""

from pathlib import Path

import xarray as xr

from mse.analysis.statistics import performance
from mse.jobs.common import PathOrText
from mse.report.page import render_report
from mse.results.folder import staged
from mse.results.format import open_results
from mse.results.tables import write_csv
from mse.results.tunings import stored_tunings, tuning_table


def write_report(results: PathOrText, out: PathOrText | None = None) -> Path:
    """Redraw the report and tables of a results folder, there or in `out`. Returns the page's path."""
    source = Path(results)
    folder = Path(out) if out else source if source.is_dir() else source.parent
    with open_results(source) as stored, staged(folder) as draft:
        write_outputs(stored, draft)
        if (folder / "tuning.csv").exists():  # it may be from a later `mse tune`
            (draft / "tuning.csv").unlink()
    return folder / "report.html"


def write_outputs(results: xr.Dataset, folder: Path) -> None:
    table = performance(results)
    write_csv(table, folder / "performance.csv")
    write_csv(tuning_table(stored_tunings(results)), folder / "tuning.csv")
    (folder / "report.html").write_text(render_report(results, table), encoding="utf-8")
