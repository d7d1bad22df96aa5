"""Works out the errors of tuning from the nearby runs that results store. The method is that of `tuning_error`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

from mse.analysis.noise import Error, Sampled
from mse.analysis.stored import procedure_names, scenario_names, stored_runs
from mse.analysis.tuning_error import Key, NearbyOutcomes, TuningErrors, tuned_value_error
from mse.core.cells import REFERENCE
from mse.language import N_, _
from mse.results.tunings import Nearby, Tuning, stored_nearby, stored_tunings
from mse.results.variables import NEARBY_PREFIX
from mse.statistics.run import Run
from mse.statistics.settings import Statistic
from mse.statistics.summary import ROUNDING, outcomes
from mse.study.study_file import StudyFile

TOO_NARROW = N_("Their standard errors and intervals may be too narrow, and a difference that is marked may be noise.")


def stored_tuning_errors(results: xr.Dataset, as_run: StudyFile, statistics: Mapping[str, Statistic]) -> TuningErrors:
    """The errors that tuning adds to `statistics`. These may differ from those of `as_run`, the study as tuned."""
    procedures = procedure_names(results)
    tunings = [tuning for tuning in stored_tunings(results) if not tuning.problem and tuning.procedure in procedures]
    pairs = stored_nearby(results)
    if pairs is None:
        caution = _(
            "These results are from an earlier fishmse, so the Monte Carlo error of the tuned values is missing "
            "from the statistics of the tuned procedures. {consequence} Run the study again.",
            consequence=_(TOO_NARROW),
        )
        return TuningErrors(cautions=[caution] if tunings else [])
    if REFERENCE not in results.scenario.values or results.sizes["replicate"] != as_run.replicates:
        caution = _(
            "These are only a part of the results, so the error of the tuned values is missing. {consequence}",
            consequence=_(TOO_NARROW),
        )
        return TuningErrors(cautions=[caution] if tunings else [])

    of_values = _errors_of_tuned_values(results, as_run, pairs)
    optimised = [tuning.procedure for tuning in tunings if tuning.optimum]
    lacking_error = [
        tuning.procedure
        for tuning in tunings
        if tuning.procedure not in of_values and not tuning.optimum and not _is_exact(tuning, as_run)
    ]
    lacking_fleets = _lacking_nearby_fleets(results, statistics) if pairs else []
    statistics = {name: statistic for name, statistic in statistics.items() if name not in lacking_fleets}
    nearby: dict[Key, dict[str, NearbyOutcomes]] = {}
    for scenario in scenario_names(results):
        for procedure, run in stored_runs(results, scenario):
            for tuning_name, pair_index in _pairs_of(procedure, pairs).items():
                by_statistic = _nearby_outcomes(results, scenario, run, pair_index, statistics)
                has_failed = bool(statistics) and not by_statistic
                if tuning_name not in of_values or has_failed:
                    lacking_error.append(procedure)
                for name, nearby_outcomes in by_statistic.items():
                    by_tuning = nearby.setdefault((procedure, scenario, name), {})
                    by_tuning[tuning_name] = nearby_outcomes
    cautions = _optimisation_cautions(optimised) + _cautions(lacking_error) + _fleet_cautions(lacking_fleets)
    return TuningErrors(of_values=of_values, nearby=nearby, cautions=cautions)


def _lacking_nearby_fleets(results: xr.Dataset, statistics: Mapping[str, Statistic]) -> list[str]:
    """The statistics that read one fleet's catch, if the nearby runs have only the total.

    That is so if the study had no statistic of a fleet when it was run.
    """
    if NEARBY_PREFIX + "catch_by_fleet" in results:
        return []
    has_discards = "discards_by_fleet" in results  # the other quantities are then made from landings and discards
    return [
        name
        for name, statistic in statistics.items()
        if statistic.fleet and not statistic.requested_variable and (statistic.of == "catch" or not has_discards)
    ]


def _fleet_cautions(statistic_names: list[str]) -> list[str]:
    if not statistic_names:
        return []
    return [
        _(
            "The Monte Carlo error of the tuned values is missing from these statistics: {names}. {consequence} "
            "To include it, add a statistic of a fleet to the study file, and run the study again.",
            names=", ".join(statistic_names),
            consequence=_(TOO_NARROW),
        )
    ]


def _is_exact(tuning: Tuning, as_run: StudyFile) -> bool:
    """Whether the tuned value has no error.

    A statistic that is the same in every replicate fixes the value exactly, unless it is a probability of 0 or 1.
    """
    aim = tuning.aim(as_run.targets[tuning.target])
    if aim is None:
        return False
    statistic = as_run.statistics[aim.statistic]
    return tuning.achieved_se <= ROUNDING * abs(tuning.achieved) and not statistic.is_probability


def _optimisation_cautions(optimised: list[str]) -> list[str]:
    if not optimised:
        return []
    return [
        _(
            "The settings of {names} were chosen as the best on these same replicates. That flatters their "
            "results, and those of any average of them, so quote the results on fresh replicates, under Rules and "
            "tuning. The Monte Carlo error of the chosen settings is missing from their statistics. {consequence}",
            names=", ".join(optimised),
            consequence=_(TOO_NARROW),
        )
    ]


def _cautions(lacking_error: list[str]) -> list[str]:
    if not lacking_error:
        return []
    names = ", ".join(dict.fromkeys(lacking_error))
    return [
        _(
            "The Monte Carlo error of the tuned value is missing from the statistics of {names}: "
            "the target's statistic jumps or has no slope there, or the rule fails at a nearby value. {consequence}",
            names=names,
            consequence=_(TOO_NARROW),
        )
    ]


def _pairs_of(procedure: str, pairs: list[Nearby]) -> dict[str, int]:
    """The index in `pairs` of each pair of nearby runs of this procedure, by the tuning whose value was moved."""
    return {pair.tuning: pair_index for pair_index, pair in enumerate(pairs) if pair.procedure == procedure}


def _errors_of_tuned_values(results: xr.Dataset, as_run: StudyFile, pairs: list[Nearby]) -> dict[str, Error]:
    """The error of each tuned value, by its procedure. Averages come last, as they inherit their members' errors."""
    aims = {tuning.procedure: tuning.aim(as_run.targets[tuning.target]) for tuning in stored_tunings(results)}
    targets = {procedure: aim for procedure, aim in aims.items() if aim}
    averages = {pair.procedure for pair in pairs if pair.tuning != pair.procedure}
    tuned_procedures = set(targets) & set(procedure_names(results))
    errors: dict[str, Error] = {}
    for name in sorted(tuned_procedures, key=lambda name: (name in averages, name)):
        run = dict(stored_runs(results, REFERENCE))[name]
        target = targets[name]
        statistic = as_run.statistics[target.statistic]
        nearby = {}
        for tuning_name, pair_index in _pairs_of(name, pairs).items():
            by_statistic = _nearby_outcomes(results, REFERENCE, run, pair_index, {target.statistic: statistic})
            if by_statistic:
                nearby[tuning_name] = by_statistic[target.statistic]
        if name not in nearby:
            continue
        inherited = Error()
        for member, nearby_outcomes in nearby.items():
            if member in errors:
                inherited += errors[member] * nearby_outcomes.change(statistic)
        tuned = Sampled(statistic, outcomes(statistic, statistic.values(run)))
        error = tuned_value_error(tuned, target.value, nearby[name], inherited)
        if error is not None:
            errors[name] = error
    return errors


def _nearby_outcomes(
    results: xr.Dataset, scenario: str, run: Run, pair_index: int, statistics: Mapping[str, Statistic]
) -> dict[str, NearbyOutcomes]:
    """The outcomes of one pair of nearby runs, by statistic. There are none if a user's function failed in either."""
    if NEARBY_PREFIX + "ssb" not in results:
        return {}
    low = _nearby_run(results, scenario, run, 2 * pair_index)
    high = _nearby_run(results, scenario, run, 2 * pair_index + 1)
    if np.isnan(low.read("ssb")).any() or np.isnan(high.read("ssb")).any():
        return {}
    return {
        name: NearbyOutcomes(
            low=outcomes(statistic, statistic.values(low)), high=outcomes(statistic, statistic.values(high))
        )
        for name, statistic in statistics.items()
    }


def _nearby_run(results: xr.Dataset, scenario: str, tuned_run: Run, run_index: int) -> Run:
    """One nearby run. Only its projection is stored, so its history is taken from the run of the tuned procedure."""
    scenario_index = scenario_names(results).index(scenario)
    replicates = results.sizes["nearby_replicate"]

    @cache
    def read(variable: str) -> np.ndarray:
        as_tuned = tuned_run.read(variable)
        if "procedure" not in results[variable].dims:
            return as_tuned[:replicates] if "replicate" in results[variable].dims else as_tuned
        projection = results.variables[NEARBY_PREFIX + variable][run_index, scenario_index].values
        history = as_tuned[:replicates, : -projection.shape[1]]
        return np.hstack([history, projection])

    return replace(tuned_run, read=read)
