"""Reads the runs of procedures, and the outcomes of statistics, from stored results."""

import json
from collections.abc import Iterator, Mapping
from functools import cache, partial

import numpy as np
import xarray as xr

from mse.analysis.tuning_error import Key
from mse.core.management import Management
from mse.results.format import fleet_names
from mse.results.variables import OPTIONAL_VARIABLES
from mse.statistics.run import Run
from mse.statistics.settings import Statistic
from mse.statistics.summary import outcomes

Outcomes = dict[Key, np.ndarray]


def procedure_names(results: xr.Dataset) -> list[str]:
    return results.procedure.values.tolist() if "procedure" in results.dims else []


def scenario_names(results: xr.Dataset) -> list[str]:
    return results.scenario.values.tolist()


def stored_runs(results: xr.Dataset, scenario: str) -> Iterator[tuple[str, Run]]:
    """The name and the run of each procedure in a scenario. They come one at a time, so that little is in memory."""
    scenario_index = scenario_names(results).index(scenario)
    management = Management.model_validate(json.loads(results.attrs["study"])["management"])
    first_year = int(results.year[0])
    change_years = management.change_years(int(results.year[-1]))
    fleets = fleet_names(results)
    optional = [variable for variable in OPTIONAL_VARIABLES if variable in results]
    for procedure_index, name in enumerate(procedure_names(results)):
        read = cache(partial(_read, results, procedure_index, scenario_index))
        yield name, Run(read=read, first_year=first_year, change_years=change_years, fleets=fleets, optional=optional)


def _read(results: xr.Dataset, procedure_index: int, scenario_index: int, variable: str) -> np.ndarray:
    stored = results.variables[variable]
    return stored.isel(procedure=procedure_index, scenario=scenario_index, missing_dims="ignore").values


def stored_outcomes(results: xr.Dataset, statistics: Mapping[str, Statistic]) -> Outcomes:
    """The outcomes of each statistic, in order of procedure, then of scenario, and then of statistic."""
    by_key: Outcomes = {}
    for scenario in scenario_names(results):
        for procedure, run in stored_runs(results, scenario):
            for name, statistic in statistics.items():
                by_key[procedure, scenario, name] = outcomes(statistic, statistic.values(run))
    procedures = procedure_names(results)

    def procedure_index(key: Key) -> int:
        procedure, _, _ = key
        return procedures.index(procedure)

    return {key: by_key[key] for key in sorted(by_key, key=procedure_index)}
