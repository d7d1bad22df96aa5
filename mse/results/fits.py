"""How each cell's histories were sampled, as stored and as a table."""

import json
from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd
import xarray as xr

from mse.core.cell_fit import CellFit
from mse.results.phrases import phrase_reader

Fits = Mapping[str, Mapping[str, CellFit]]  # by scenario and cell
CONVERGENCE_COLUMNS = ["scenario", "cell", "chains", "draws", "thin", "rhat", "ess", "divergent"]


def fits_to_json(fits: Fits) -> str:
    """A robustness scenario has only the cells whose fit differs from that in the reference set."""
    reference = next(iter(fits.values()))
    rows = []
    for scenario, cells in fits.items():
        for cell, fit in cells.items():
            if cells is reference or fit != reference.get(cell):
                rows.append({"scenario": scenario, "cell": cell, **asdict(fit)})
    return json.dumps(rows)


def stored_fits(results: xr.Dataset) -> Fits | None:
    """The fits of the cells, or None if the results are from a fishmse that did not store them."""
    if "conditioning" not in results.attrs:
        return None
    as_phrase = phrase_reader(results)
    fits: dict[str, dict[str, CellFit]] = {}
    for row in json.loads(results.attrs["conditioning"]):
        scenario = row.pop("scenario")
        cell = row.pop("cell")
        row["notice"] = as_phrase(row.get("notice", ""))
        fits.setdefault(scenario, {})[cell] = CellFit.from_values(row)
    return fits


def convergence_table(fits: Fits) -> pd.DataFrame:
    rows = []
    for scenario, cells in fits.items():
        for cell, fit in cells.items():
            rows.append({"scenario": scenario, "cell": cell, **vars(fit)})
    return pd.DataFrame(rows, columns=CONVERGENCE_COLUMNS)
