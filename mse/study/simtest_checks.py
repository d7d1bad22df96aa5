"""A simulation test has no real history: its calendar and its stand-in catch table, and its checks."""

from dataclasses import replace

import pandas as pd

from mse.conditioning.base import OperatingModel
from mse.core.available import Available
from mse.core.calendar import Calendar
from mse.core.data import Data
from mse.core.management import Management
from mse.inputs.problems import Keys, Mistake, require_name
from mse.study.simtest import DrivenByF, Simtest
from mse.study.study_file import StudyFile

KEYS: Keys = ("simtest",)
PLACEHOLDER_CATCH = 1e-9  # if F drives the history, only the years and fleets of the catch table are used
RESULT_COLUMNS = {
    "estimator",
    "quantity",
    "replicate",
    "year",
    "converged",
    "short",
    "truth",
    "estimate",
    "fits",
    "failed",
    "bias",
}


def prepare_simtest(settings: StudyFile, data: Data) -> tuple[Calendar, Available]:
    """Check a simulation test. Return its calendar, and the data that each of its fits will have."""
    test = settings.simtest
    assert test
    model = settings.operating_model
    if model is None or not model.history.suits_simulation_tests:
        raise Mistake(
            KEYS,
            "a simulation test needs an operating model whose truth is not fitted: a history of type given or prior.",
        )
    _check_sections(test, settings)
    if test.fishing:
        _check_fishing(test.fishing, model)
        catch = pd.DataFrame(PLACEHOLDER_CATCH, index=test.fishing.years, columns=list(model.fleets))
        data = replace(data, catch=catch)
    _check_estimators(settings)
    _check_factors(test)
    return _calendar_without_projection(data.history), _simulated_data(data, model)


def _check_sections(test: Simtest, settings: StudyFile) -> None:
    if settings.management or settings.procedures or settings.robustness or settings.data.indices:
        raise Mistake(
            KEYS,
            "a simulation test takes no management, procedures, robustness or real indices. "
            "Remove those sections, and use simtest.factors.",
        )
    if bool(test.fishing) == bool(settings.data.catch):
        raise Mistake(KEYS, "give either simtest.fishing or data.catch, to drive the history.")


def _check_fishing(fishing: DrivenByF, model: OperatingModel) -> None:
    keys = (*KEYS, "fishing")
    first_year = fishing.years[0]
    is_one_span = fishing.years == list(range(first_year, fishing.years[-1] + 1))
    if not (model.by_age and is_one_span):
        raise Mistake(
            keys, "simtest.fishing needs an age-structured operating model, and one span of years with no gaps."
        )
    fleet_by_year = fishing.fleet if isinstance(fishing.fleet, dict) else {first_year: fishing.fleet}
    if min(fleet_by_year) > first_year or (fishing.fleet is None and len(model.fleets) > 1):
        raise Mistake(keys, f"say which fleet fishes, from {first_year} on.")
    for fleet in fleet_by_year.values():
        if fleet:
            require_name((*keys, "fleet"), fleet, model.fleets, "a fleet")


def _check_estimators(settings: StudyFile) -> None:
    fitted = settings.fitted_estimators
    for name in settings.estimators:
        if name not in fitted or not fitted[name].estimates_status:
            message = "a simulation test needs a fitted estimate of absolute biomass. Remove this estimator."
            raise Mistake(("estimators", name), message)


def _check_factors(test: Simtest) -> None:
    for factor, levels in test.factors.items():
        if factor in RESULT_COLUMNS or not levels:
            raise Mistake(
                (*KEYS, "factors", factor),
                "give this factor some levels, and a name that is not a column of the results.",
            )
    for term in test.terms():
        for factor in term:
            require_name((*KEYS, "linear_model"), factor, ["estimator", *test.factors], "a factor")


def _calendar_without_projection(history: range) -> Calendar:
    no_years = range(history.stop, history.stop)
    return Calendar(history=history, projection=no_years, management=Management(first_tac_year=history.stop))


def _simulated_data(data: Data, model: OperatingModel) -> Available:
    history = data.history
    index_years = {}
    for name, index in model.indices.items():
        index_years[name] = [year for year in index.years or history if year in history]
    return Available(
        data=data,
        index_years=index_years,
        last_catch_year=history[-1],
        when="in the simulation",
        last_year=history[-1],
        model=model,
    )
