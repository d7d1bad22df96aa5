"""What advice takes from an earlier run."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from mse.errors import InputError
from mse.estimators.base import EstimatorSettings
from mse.language import _, joined
from mse.results.format import FILE_NAME, open_results, stored_settings
from mse.results.tuning_summary import caution_in_words, settings_in_words, summary_in_words
from mse.results.tunings import TUNING_COLUMNS, Tuning, stored_tunings, tuning_table
from mse.study.study_file import StudyFile


class Tuned(NamedTuple):
    """What tuning found for one procedure. The texts are empty for a target with `statistic` and `value`."""

    values: dict[str, float]  # by parameter
    summary: str = ""
    caution: str = ""  # about any condition that failed on fresh replicates

    def without(self, parameters: set[str]) -> "Tuned":
        """What still holds when an average replaces the values of these parameters."""
        values = {parameter: value for parameter, value in self.values.items() if parameter not in parameters}
        return self if values == self.values else Tuned(values)

    def in_words(self, procedure: str, location: str) -> str:
        origin = _(
            "{procedure} has {settings}, as tuned in {location}.",
            procedure=procedure,
            settings=settings_in_words(self.values),
            location=location,
        )
        if not self.summary:
            return origin
        return joined([origin, self.summary, _("Each ± is one standard error of simulation noise.")])


@dataclass(frozen=True)
class Adopted:
    """The tuned values of an earlier run, and what else is known of how its procedures were tested."""

    location: str = ""
    tuned: dict[str, Tuned] = field(default_factory=dict)  # by NAME@TARGET
    results: xr.Dataset | None = None  # a folder from `mse tune` has none
    settings: StudyFile | None = None
    # The estimators, with the values that the operating model gave them
    calibrated: dict[str, EstimatorSettings] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)  # of the files that the run read
    cautions: list[str] = field(default_factory=list)


def calibrated_to_json(settings: StudyFile) -> str:
    """The settings of the estimators that can take values from the operating model."""
    calibrated = {name: estimator for name, estimator in settings.estimators.items() if estimator.can_be_calibrated}
    return json.dumps({name: estimator.model_dump(exclude_none=True) for name, estimator in calibrated.items()})


def read_adopted(path: Path) -> Adopted:
    """Reads a folder that `mse run` or `mse tune` wrote. The caller must close the `results` of what is returned."""
    csv_path = path / "tuning.csv"
    if csv_path.is_file() and not (path / FILE_NAME).exists():
        caution = _(
            "{folder} has no {file}, so nothing shows that the procedures are still those that were tuned.",
            folder=str(path),
            file=FILE_NAME,
        )
        return Adopted(location=str(csv_path), tuned=_read_tuning_csv(csv_path), cautions=[caution])

    results = open_results(path)
    tuned = _tuned_in_run(stored_tunings(results))
    cautions: list[str] = []
    if csv_path.is_file() and _values_only(_read_tuning_csv(csv_path)) != _values_only(tuned):
        cautions.append(
            _(
                "{table} is from a later tuning than {file}. The values of {file} are used.",
                table=str(csv_path),
                file=FILE_NAME,
            )
        )
    settings = stored_settings(results)
    calibrated_values = json.loads(results.attrs["calibrated"])
    calibrated = {name: settings.estimators[name].model_validate(values) for name, values in calibrated_values.items()}
    return Adopted(
        location=str(path),
        tuned=tuned,
        results=results,
        settings=settings,
        calibrated=calibrated,
        hashes=json.loads(results.attrs["data_sha256"]),
        cautions=cautions,
    )


def _tuned_in_run(tunings: list[Tuning]) -> dict[str, Tuned]:
    """The texts are added to the values afterwards, because a table need not keep them translatable."""
    tuned = _tuned_values(tuning_table(tunings))
    return {
        tuning.procedure: tuned[tuning.procedure]._replace(
            summary=summary_in_words(tuning), caution=caution_in_words(tuning)
        )
        for tuning in tunings
        if tuning.procedure in tuned
    }


def _tuned_values(tunings: pd.DataFrame) -> dict[str, Tuned]:
    """The values of each procedure that reached its target."""
    tuned: dict[str, Tuned] = {}
    for row in tunings.dropna(subset="value").to_dict("records"):
        without_values = Tuned(values={}, summary=row.get("summary", ""), caution=row.get("caution", ""))
        of_procedure = tuned.setdefault(row["procedure"], without_values)
        of_procedure.values[row["parameter"]] = float(row["value"])
    return tuned


def _values_only(tuned: dict[str, Tuned]) -> dict[str, dict[str, float]]:
    return {procedure: of_procedure.values for procedure, of_procedure in tuned.items()}


def _read_tuning_csv(path: Path) -> dict[str, Tuned]:
    try:
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        # `write_csv` puts an apostrophe before a name that a spreadsheet would take for a formula.
        table = table.replace(r"^'(?=[-=+@])", "", regex=True)
        values = [float(text or "nan") for text in table.value]
        texts = table.filter(["summary", "caution"])  # a table of single targets has neither
        return _tuned_values(table[TUNING_COLUMNS].join(texts).assign(value=values))
    except (OSError, ValueError, KeyError, AttributeError):
        raise InputError(f"{path}: this file is not as `mse tune` wrote it. Run `mse tune` again.") from None
