"""Reads the outcomes of statistics, and the errors of tuning, from stored results."""

import json
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np
import xarray as xr

from mse.analysis.noise import Error, Sampled
from mse.analysis.tuning_error import Key, NearbyOutcomes, TuningErrors, tuned_value_error
from mse.core.cells import REFERENCE
from mse.core.management import Management
from mse.results.tunings import Nearby, stored_nearby, stored_tunings
from mse.results.variables import NEARBY_PREFIX
from mse.statistics.quantities import STORED
from mse.statistics.run import Run
from mse.statistics.settings import Statistic
from mse.statistics.summary import outcomes
from mse.study.study_file import StudyFile

Outcomes = dict[Key, np.ndarray]
TOO_NARROW = "Their standard errors and intervals may be too narrow, and a difference that is marked may be noise."


def procedure_names(results: xr.Dataset) -> list[str]:
    return results.procedure.values.tolist() if "procedure" in results.dims else []


def stored_runs(results: xr.Dataset, scenario: str) -> Iterator[tuple[str, Run]]:
    """One procedure at a time, so that little is in memory."""
    place = results.scenario.values.tolist().index(scenario)
    management = Management.model_validate(json.loads(results.attrs["study"])["management"])
    change_years = management.change_years(int(results.year[-1]))
    for i, name in enumerate(procedure_names(results)):

        @cache
        def read(variable: str, i: int = i) -> np.ndarray:
            return results.variables[variable].isel(procedure=i, scenario=place, missing_dims="ignore").values

        yield name, Run(read, int(results.year[0]), change_years)


def stored_outcomes(results: xr.Dataset, statistics: Mapping[str, Statistic]) -> Outcomes:
    found = {
        (procedure, scenario, name): outcomes(statistic, statistic.values(run))
        for scenario in results.scenario.values.tolist()
        for procedure, run in stored_runs(results, scenario)
        for name, statistic in statistics.items()
    }
    order = procedure_names(results)
    return {key: found[key] for key in sorted(found, key=lambda key: order.index(key[0]))}


def _nearby_run(results: xr.Dataset, scenario: str, run: Run, row: int) -> Run:
    """Only its projection is stored. Its history is that of `run`, the procedure as tuned."""
    place = results.scenario.values.tolist().index(scenario)
    replicates = results.sizes["nearby_replicate"]

    @cache
    def read(variable: str) -> np.ndarray:
        if variable not in STORED:
            return run.read(variable)[:replicates] if "replicate" in results[variable].dims else run.read(variable)
        projection = results.variables[NEARBY_PREFIX + variable][row, place].values
        return np.hstack([run.read(variable)[:replicates, : -projection.shape[1]], projection])

    return Run(read, run.first_year, run.change_years)


def _nearby_outcomes(
    results: xr.Dataset, scenario: str, run: Run, pair: int, statistics: Mapping[str, Statistic]
) -> dict[str, NearbyOutcomes]:
    """By statistic. Empty if a user's function failed at one of the values."""
    if NEARBY_PREFIX + "ssb" not in results:
        return {}
    low, high = (_nearby_run(results, scenario, run, row) for row in (2 * pair, 2 * pair + 1))
    if np.isnan(low.read("ssb")).any() or np.isnan(high.read("ssb")).any():
        return {}
    return {
        name: NearbyOutcomes(outcomes(statistic, statistic.values(low)), outcomes(statistic, statistic.values(high)))
        for name, statistic in statistics.items()
    }


def stored_tuning_errors(results: xr.Dataset, as_run: StudyFile, statistics: Mapping[str, Statistic]) -> TuningErrors:
    """`as_run` is the study as it was tuned, and `statistics` are those that are wanted now."""
    names = procedure_names(results)
    tuned = [tuning for tuning in stored_tunings(results) if not tuning.problem and tuning.procedure in names]
    pairs = stored_nearby(results)
    if pairs is None:
        caution = (
            "These results are from an earlier fishmse, so the Monte Carlo error of the tuned values is missing "
            f"from the statistics of the tuned procedures. {TOO_NARROW} Run the study again."
        )
        return TuningErrors(cautions=[caution] if tuned else [])
    if REFERENCE not in results.scenario.values or results.sizes["replicate"] != as_run.replicates:
        caution = f"This is only a part of the results, so the error of the tuned values is missing. {TOO_NARROW}"
        return TuningErrors(cautions=[caution] if tuned else [])

    of_values = _errors_of_tuned_values(results, as_run, pairs)
    # A statistic that is the same in every replicate, other than a chance of 0 or 1, fixes its value exactly.
    missing = [
        tuning.procedure
        for tuning in tuned
        if tuning.procedure not in of_values
        and (
            not tuning.achieved_se <= 1e-12 * abs(tuning.achieved)
            or as_run.statistics[as_run.targets[tuning.target].statistic].is_probability
        )
    ]
    nearby: dict[Key, dict[str, NearbyOutcomes]] = {}
    for scenario in results.scenario.values.tolist():
        for procedure, run in stored_runs(results, scenario):
            for place in (place for place, pair in enumerate(pairs) if pair.procedure == procedure):
                by_statistic = _nearby_outcomes(results, scenario, run, place, statistics)
                if pairs[place].tuning not in of_values or (statistics and not by_statistic):
                    missing.append(procedure)
                for name, both in by_statistic.items():
                    nearby.setdefault((procedure, scenario, name), {})[pairs[place].tuning] = both
    lacking = ", ".join(dict.fromkeys(missing))
    caution = (
        f"The Monte Carlo error of the tuned value is missing from the statistics of {lacking}: "
        f"the target's statistic has no slope there, or the rule fails at a nearby value. {TOO_NARROW}"
    )
    return TuningErrors(of_values, nearby, [caution] if missing else [])


def _errors_of_tuned_values(results: xr.Dataset, as_run: StudyFile, pairs: list[Nearby]) -> dict[str, Error]:
    """Averages come last, as they inherit the errors of their members."""
    targets = {tuning.procedure: as_run.targets[tuning.target] for tuning in stored_tunings(results)}
    averages = {pair.procedure for pair in pairs if pair.tuning != pair.procedure}
    errors: dict[str, Error] = {}
    for name in sorted(set(targets) & set(procedure_names(results)), key=lambda name: (name in averages, name)):
        run = next(run for procedure, run in stored_runs(results, REFERENCE) if procedure == name)
        statistic = as_run.statistics[targets[name].statistic]
        nearby = {
            pair.tuning: both
            for place, pair in enumerate(pairs)
            if pair.procedure == name
            for both in _nearby_outcomes(results, REFERENCE, run, place, {"target": statistic}).values()
        }
        if name not in nearby:
            continue
        inherited = sum(
            (errors[member] * nearby[member].change(statistic) for member in nearby if member in errors), Error()
        )
        tuned = Sampled(statistic, outcomes(statistic, statistic.values(run)))
        if error := tuned_value_error(tuned, targets[name].value, nearby[name], inherited):
            errors[name] = error
    return errors
