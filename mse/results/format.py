"""The version of `results.nc`, and how to open one."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from mse.errors import InputError
from mse.inputs.document import Document
from mse.inputs.problems import Problems
from mse.notices import Notices
from mse.study.criteria import check_criteria
from mse.study.load import parse_settings
from mse.study.study_file import StudyFile

FORMAT_VERSION = 1
FILE_NAME = "results.nc"
CHANGEABLE = ("name", "statistics", "statistic_sets", "comparison", "report")  # without a new run
FACTORS_KEY = re.compile(r"reference_set\..+\.factors(\..+)?")  # these only group the cells, so they can change too


def open_results(path: str | PathLike[str]) -> xr.Dataset:
    """Open a results file, or the one in a folder. Values are read as they are used."""
    path = Path(path)
    if path.is_dir():
        path = path / FILE_NAME
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Give the folder that `mse run` wrote.")
    try:
        results = xr.open_dataset(path, engine="h5netcdf", cache=False, decode_times=False, decode_timedelta=False)
    except (OSError, ValueError):
        raise InputError(f"{path}: this file is damaged, or is not a results file. Run the study again.") from None
    version = results.attrs.get("format_version")
    if version != FORMAT_VERSION:
        results.close()
        if version is None:
            raise InputError(f"{path}: this file was not written by fishmse. Give the folder that `mse run` wrote.")
        raise InputError(f"{path}: its format version, {version}, is newer than this fishmse. Upgrade fishmse.")
    return results


@contextmanager
def noticing_damage(results: xr.Dataset) -> Iterator[None]:
    """Reports a failed checksum as a damaged file, so that it is not mistaken for a full disk.

    A checksum is tested only when its values are read, which may be long after the file was opened.
    """
    try:
        yield
    except OSError as error:
        if "read data" not in str(error):  # HDF5 gives no error number
            raise
        raise InputError(f"{results.encoding['source']}: this file is damaged. Run the study again.") from None


def stored_settings(results: xr.Dataset, overrides: Mapping[str, Any] | None = None) -> StudyFile:
    """The study that gave these results, perhaps with other statistics. Its files are not read, nor its code run."""
    document = Document("The stored study", Path(), "", Notices(), json.loads(results.attrs["study"]))
    for key in overrides or {}:
        top_level_key = key.partition(".")[0]
        if top_level_key not in CHANGEABLE and not FACTORS_KEY.fullmatch(key):
            raise InputError(
                f"--set {key}: only {', '.join(CHANGEABLE)} and the factors of an axis can change without running the "
                "study again."
            )
    document.replace(overrides or {})
    problems = Problems(document.describe)
    settings = parse_settings(document.values, problems)
    history_years = range(int(results.year[0]), int(results.attrs["last_history_year"]) + 1)
    check_criteria(settings, history_years, fleet_names(results), problems)
    problems.stop_if_any()
    _check_variables_are_stored(results, settings, problems)
    problems.stop_if_any()
    return settings


def fleet_names(results: xr.Dataset) -> list[str]:
    return results.fleet.values.tolist() if "fleet" in results.dims else []


def _check_variables_are_stored(results: xr.Dataset, settings: StudyFile, problems: Problems) -> None:
    if "ssb" not in results:  # no procedure could be run, so no statistic is calculated
        return
    for name, statistic in settings.statistics.items():
        variable = statistic.requested_variable
        if variable and variable not in results:
            problems.add(
                ("statistics", name),
                f"these results lack {variable}, which is stored only if a statistic of the study needs it. "
                "Add this statistic to the study file, and run the study again.",
            )
