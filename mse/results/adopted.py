"""What advice takes from an earlier run."""

import json
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.estimators.base import EstimatorSettings
from mse.results.format import FILE_NAME, open_results, stored_settings
from mse.results.tunings import TUNING_COLUMNS, stored_tunings, tuning_table
from mse.study.study_file import StudyFile

Tuned = dict[str, tuple[str, float]]  # the parameter and its value, by NAME@TARGET


@dataclass(frozen=True)
class Adopted:
    location: str = ""
    tuned: Tuned = field(default_factory=dict)
    results: xr.Dataset | None = None  # a folder from `mse tune` has none
    settings: StudyFile | None = None
    calibrated: dict[str, EstimatorSettings] = field(
        default_factory=dict
    )  # with the values that the operating model gave
    hashes: dict[str, str] = field(default_factory=dict)  # of the files that the run read
    cautions: list[str] = field(default_factory=list)


def calibrated_to_json(settings: StudyFile) -> str:
    calibrated = {name: estimator for name, estimator in settings.estimators.items() if estimator.can_be_calibrated}
    return json.dumps({name: estimator.model_dump(exclude_none=True) for name, estimator in calibrated.items()})


def _tuned(table: pd.DataFrame) -> Tuned:
    return {row.procedure: (row.parameter, float(row.value)) for row in table.dropna(subset="value").itertuples()}


def _read_table(path: Path) -> Tuned:
    try:
        table = pd.read_csv(path, converters={"procedure": str, "parameter": str, "value": str})
        table["procedure"] = table.procedure.str.replace(r"^'(?=[-=+@])", "", regex=True)
        return _tuned(table[TUNING_COLUMNS].assign(value=[float(text or "nan") for text in table.value]))
    except (OSError, ValueError, KeyError, AttributeError):
        raise InputError(f"{path}: this is not as `mse tune` wrote it. Tune again.") from None


def read_adopted(path: Path) -> Adopted:
    """From a folder that `mse run` or `mse tune` wrote. The caller closes its results."""
    table = path / "tuning.csv"
    if table.is_file() and not (path / FILE_NAME).exists():
        caution = f"{path} has no {FILE_NAME}, so nothing shows that the procedures are still those that were tuned."
        return Adopted(str(table), _read_table(table), cautions=[caution])
    results = open_results(path)
    tuned, cautions = _tuned(tuning_table(stored_tunings(results))), []
    if table.is_file() and _read_table(table) != tuned:
        cautions.append(f"{table} is from a later tuning than {FILE_NAME}. The values of {FILE_NAME} are used.")
    settings = stored_settings(results)
    stored = json.loads(results.attrs["calibrated"])
    calibrated = {name: settings.estimators[name].model_validate(values) for name, values in stored.items()}
    return Adopted(
        str(path),
        tuned,
        results,
        settings,
        calibrated,
        json.loads(results.attrs["data_sha256"]),
        cautions,
    )
